//! Traces in each format, clean and as people save them.

use super::*;
use crate::files::input::testing::{Saved, as_people_save, survives_damage};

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

/// Each request as `time node object`.
fn read(content: impl AsRef<[u8]>) -> Result<Vec<String>> {
    let show = |Record { time, node, object, .. }| {
        let parts = [time.map(|time| time.to_string()), node, Some(object)];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    };
    open(Saved::new("trace", content).path())?.map(|record| record.map(show)).collect()
}

fn notices(content: &str) -> String {
    let mut trace = open(Saved::new("trace", content).path()).unwrap();
    trace.by_ref().for_each(drop);
    trace.notices().concat()
}

#[test]
fn a_table_reads_alike_however_it_was_saved() {
    let typed = [
        "Time;Node;Object\n0,5;São Paulo;7\n1,500;b;8\n",
        "sep=;\nRequests by time and object;;\n;;\nTIME;NODE;OBJECT;\n0,5;São Paulo;7;\n\n1,5;b;8",
        "object\tTime (ms)\tNode ID\n7\t500\tSão Paulo\n8\t1500\tb\n\t\t\n",
        "\"time\", \"node\", \"object\"\n\"0,5\", \"São Paulo\", \"7\"\n\"1,5\", b , 8\n",
        "# time node object\n5e-1 \"São Paulo\" 7\n# note\n1.5   b   8  \n",
        "0.5,São Paulo,7\n1.5,b,8\n",
        ",time,node,object\n0,500ms,São Paulo,7\n,time,node,object\n1,00:00:01.5,b,8\n",
        "time|node|object\n1.5|b|8\n0.5|São Paulo|7\n",
    ];
    let typed = typed.map(|text| (text, text.as_bytes().to_vec()));
    for (form, bytes) in as_people_save(TABLE).into_iter().chain(typed) {
        assert_eq!(read(bytes).expect(form), ["500ms São Paulo 7", "1.5s b 8"], "{form}");
    }
}

#[test]
fn a_list_has_one_id_a_line_with_or_without_a_heading() {
    for text in ["0\n007\n0\n", "Object\n0\n007\n\n0", "My trace\nid\n\"0\"\n007,\n 0 \n"] {
        assert_eq!(read(text).unwrap(), ["0", "007", "0"], "{text}");
    }
    assert_eq!(read("/a,b\n/name\n").unwrap(), ["/a,b", "/name"]);
    assert_eq!(read("x\nname\ny\n").unwrap(), ["x", "name", "y"]);
}

#[test]
fn logs_count_from_their_first_request_and_keep_only_gets() {
    let squid = ["0s 10.0.0.1 http://a.example/x", "1.001s 10.0.0.2 http://a.example/x,1"];
    assert_eq!(read(SQUID).unwrap(), squid);
    assert_eq!(read(WEB).unwrap(), ["0s b /a b.gif", "1s a /late", "3s c /old"]);
    assert!(notices(WEB).contains("other than GET requests are left out (1)"));
}

#[test]
fn what_is_assumed_or_unused_is_said() {
    assert_eq!(notices(TABLE), "");
    assert!(notices("when,object,size\n1,2,3\n").contains("not used: `when`, `size`"));
    assert!(notices("1 2\n").contains("read as time, object"));
}

#[test]
fn a_doubtful_row_is_refused_with_its_line() {
    for (text, line, cause) in [
        ("time;object\n1,500;a\n", 2, "ambiguous"),
        ("time,node,object\n1,a,7\n0,5,a,7\n", 3, "4 columns, not 3"),
        ("time,node,object\n\n1,,7\n", 3, "no node"),
        ("time,object\n#REF!,a\n", 2, "not a number"),
        ("time,object\n1700000000000,a\n", 2, "too large"),
        ("time,object\n1,\"a\n", 2, "quote"),
        ("when,who,what\n1,a,7\n", 1, "no header"),
        (&format!("{SQUID}cut off"), 4, "Squid"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.cause.contains(cause), "{error}");
        assert_eq!(error.place.unwrap().line, Some(line));
    }
    assert!(read("\n# nothing\n").unwrap_err().cause.contains("no requests"));
}

#[test]
fn disorder_is_mended_only_within_the_window() {
    let late_by = |rows: usize| format!("time,object\n{}1,early\n", "2,x\n".repeat(rows));
    assert_eq!(read(late_by(REORDER_WINDOW)).unwrap()[0], "1s early");
    assert!(read(late_by(REORDER_WINDOW + 1)).unwrap_err().remedy.contains("sort"));
}

#[test]
fn damaged_traces_never_panic() {
    let dated = "Time (ms);object\n2024-03-01T13:55:36.5+01:00;a\n12,5;b\n";
    for sample in [TABLE, SQUID, WEB, dated] {
        survives_damage(sample, |text| drop(read(text)));
    }
}
