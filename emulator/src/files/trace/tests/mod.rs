//! Sample traces, and the means to read them.

mod columns;
mod formats;
mod times;
mod values;

use ccnemu_node::scheme::Set;

use super::*;
use crate::files::input::testing::{Saved, as_people_save, survives_damage};
use crate::network::{Column, Columns, Filter};

const TABLE: &str = "time,node,object\n0.5,São Paulo,7\n1.5,b,8\n";
const SQUID: &str = "\
1286536308.779    180 10.0.0.1 TCP_MISS/200 411 GET http://a.example/x - DIRECT/10.0.0.9 text/html
1286536309.000      9 10.0.0.1 TCP_MISS/200 411 POST http://a.example/y - DIRECT/10.0.0.9 -
1286536309.780     10 10.0.0.2 TCP_HIT/200 411 GET http://a.example/x,1 - NONE/- text/html
";
const WEB: &str = r#"a - - [31/Dec/1999:23:59:59 -0700] "GET /late HTTP/1.0" 200 2326
b - bob [31/Dec/1999:23:59:58 -0700] "GET /a b.gif HTTP/1.1" 304 - "http://x/" "Agent [en]"
c - - [01/Jan/2000:00:00:00 -0700] "-" 408 0
c - - [01/Jan/2000:07:00:01 +0000] "GET /old" 200 1
"#;

const JSON: &str = r#"{"@timestamp": "2024-03-01T10:00:00Z", "host": "site", "url": "/a", "bytes": 5, "http": {"method": "GET"}}
{"url": 7, "@timestamp": "2024-03-01T10:00:02Z", "bytes": null, "http": {"method": "PUT"}}
"#;

/// A trace on a network whose one node is `b`.
fn opened(content: impl AsRef<[u8]>, reading: &Reading) -> Result<Trace> {
    open(Saved::new("trace", content).path(), reading, &|name| name == "b")
}

/// Each request as `time node object size`.
fn read_as(content: impl AsRef<[u8]>, reading: &Reading) -> Result<Vec<String>> {
    let show = |Record { time, node, object, size, .. }| {
        let parts = [time.map(|t| t.to_string()), node, Some(object), size.map(|s| s.to_string())];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    };
    let mut trace = opened(content, reading)?;
    let records: Vec<_> = trace.by_ref().collect::<Result<_>>()?;
    let objects = records.iter().map(|record| &record.object).collect::<Set<_>>().len() as u64;
    // A scenario that settles nothing.
    let outcome = Outcome {
        requests: records.len() as u64,
        objects,
        needed: objects,
        stated: None,
        is_renumbered: false,
        has_one_consumer: false,
        are_interchangeable: false,
    };
    trace.take_doubt().map(|doubt| doubt.settle(outcome)).transpose()?;
    Ok(records.into_iter().map(show).collect())
}

fn read(content: impl AsRef<[u8]>) -> Result<Vec<String>> {
    read_as(content, &Reading::default())
}

fn notices(content: &str) -> String {
    notices_as(content, &Reading::default())
}

fn notices_as(content: &str, reading: &Reading) -> String {
    let mut trace = opened(content, reading).unwrap();
    trace.by_ref().for_each(drop);
    trace.notices().concat()
}

fn column(name: &str) -> Column {
    name.parse().map_or_else(|_| Column::Heading(name.into()), Column::Position)
}

fn sized() -> Reading {
    Reading { sized: true, ..Reading::default() }
}

fn with_columns(time: &str, object: &str, size: &str) -> Reading {
    let [time, object, size] = [time, object, size].map(|name| Some(column(name)));
    Reading { columns: Columns { time, object, size, ..Columns::default() }, ..sized() }
}

fn keeping(name: &str, value: &str) -> Vec<Filter> {
    vec![Filter { column: column(name), values: vec![value.into()] }]
}
