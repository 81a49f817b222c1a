//! Ids, sizes, units and filters.

use super::*;

#[test]
fn sizes_come_from_a_column_or_a_log() {
    let table = |heading, size| read_as(format!("object;{heading}\na;{size}\n"), &sized());
    for (heading, size) in [("size", "1500"), ("Size (KB)", "1,5"), ("bytes", "1.5 KB")] {
        assert_eq!(table(heading, size).unwrap(), ["a 1.5KB"]);
    }
    for size in ["1.500", "1,500", "1.000", "-3", "big"] {
        assert!(table("size", size).unwrap_err().cause.contains("not clearly a size"), "{size}");
    }
    assert!(table("weight", "1").unwrap_err().remedy.contains("columns: {size"));
    assert_eq!(read_as(WEB, &sized()).unwrap()[..2], ["0s b /a b.gif", "1s a /late 2.326KB"]);
    assert!(read_as(SQUID, &sized()).unwrap()[0].ends_with(" 411B"));
    assert!(notices(SQUID).contains("`sizes: trace`"));
}

#[test]
fn a_filter_keeps_the_rows_with_its_values() {
    let text = "time,key,op\n1,a,GET\n2,c,set\n3,d,get\n";
    let filtered = |text, name, value| {
        read_as(text, &Reading { filters: keeping(name, value), ..Reading::default() }).unwrap()
    };
    assert_eq!(filtered(text, "op", "get"), ["1s a", "3s d"]);
    assert_eq!(filtered(text, "3", "set"), ["2s c"]);
    assert!(notices(text).contains("`filter: {op: GET}`"));
    assert_eq!(filtered(WEB, "status", "304"), ["0s b /a b.gif"]);
    assert_eq!(filtered(SQUID, "method", "POST"), ["0s 10.0.0.1 http://a.example/y"]);
    assert_eq!(filtered(JSON, "http.method", "GET"), ["0s /a"]);
}

#[test]
fn a_unit_in_a_heading_or_a_remark_is_used_or_else_refused() {
    let second = |top: &str| {
        read_as(format!("{top}\n0,a,1\n20,c,5\n"), &sized()).map(|rows| rows[1].clone())
    };
    for (top, wanted) in [
        ("Time (milliseconds),object,size_kbytes", "20ms c 5KB"),
        ("requestTimeMs,object,objectSizeMB", "20ms c 5MB"),
        ("# time in ms, sizes in KB\nts,object,size", "20ms c 5KB"),
        ("# response time in ms; cache size in MB\ntime,object,size", "20s c 5B"),
        ("time_usec,object,bytes_sent", "20us c 5B"),
    ] {
        assert_eq!(second(top).expect(top), wanted);
    }
    for top in [
        "time (ticks),object,size",
        "time_100ns,object,size",
        "# time in cycles\ntime,object,size",
        "time,object,Size (Mb)",
    ] {
        assert!(second(top).expect_err(top).cause.contains("not a known unit"), "{top}");
    }
    assert_eq!(read("request_time,url\n0.3,/a\n0.1,/b\n").unwrap(), ["/a", "/b"]);
}

#[test]
fn ids_that_were_rounded_are_refused_in_any_row_until_their_column_is_named() {
    let columns = Columns { object: Some(column("object")), ..Columns::default() };
    let named = Reading { columns, ..Reading::default() };
    let ending_in = |id: &str| format!("time;object\n{}2;{id}\n", "1;k7\n".repeat(2_000));
    for id in [
        "1.23457E+11",
        "1,23457E+11",
        "1.2e+18",
        "-1.2e+18",
        "1.2345678901234568E18",
        "1234567890123456768.0",
        "1.23457e+06",
    ] {
        let error = read(ending_in(id)).expect_err(id);
        assert!(error.cause.contains("lost its last digits"), "{error}");
        assert_eq!(error.place.unwrap().line, Some(2_002));
        assert_eq!(read_as(ending_in(id), &named).unwrap()[2_000], format!("2s {id}"));
        assert!(notices_as(&ending_in(id), &named).contains("on line 2002"));
    }
    for id in ["1.0E+01", "1e+05", "1.2e+07", "1.234567E7", "1.23456789012E+11", "1234e018", "e+11"]
    {
        assert_eq!(read(ending_in(id)).expect(id).len(), 2_001);
    }
    assert!(read(r#"{"object": 1.2e+18}"#).is_err());
}

#[test]
fn a_unit_that_no_value_takes_is_pointed_out() {
    let reading = Reading { time_unit: Some(Span(1)), size_unit: Some(ByteSize(512)), ..sized() };
    let said = notices_as("time,object,size\n10:00:00,a,5KB", &reading);
    assert!(said.contains("`time_unit` is for") && said.contains("`size_unit` is for"), "{said}");
    assert_eq!(notices_as("time,object,size\n1,a,5", &reading), "");
}

#[test]
fn json_integers_keep_every_digit() {
    let id = u128::MAX;
    let line = format!(r#"{{"a": "\\", "b": "\" {id} \u0031", "object": {id}, "time": 1e0}}"#);
    assert_eq!(read(line).unwrap(), [format!("1s {id}")]);
}

#[test]
fn a_placeholder_is_no_object_among_numbers_and_is_pointed_out_among_labels() {
    for id in ["NaN", "n/a", "-", "#REF!", "７"] {
        let error = read(format!("time,object\n0,{id}\n1,7\n2,8")).expect_err(id);
        assert!(error.remedy.contains("`columns: {object: object}`"), "{error}");
        assert_eq!(error.place.unwrap().line, Some(2));
    }
    let said = notices("object\n/a\nnull\n/b\n-\n");
    assert!(said.contains("`null` on line 3") && said.ends_with("rows like it: 2"), "{said}");
}

#[test]
fn a_point_that_may_mark_thousands_is_refused_unless_the_column_settles_it() {
    let last = |rows: &str| {
        read_as(format!("time;object;size_kb\n{rows}"), &sized()).map(|mut all| all.pop().unwrap())
    };
    for rows in
        ["950;a;1\n1.234;b;1", "60;a;1\n3.600;b;1", "0;a;150\n1;b;2.300", "0;a;0,5\n1;b;2.345"]
    {
        assert!(last(rows).expect_err(rows).cause.contains("decimals or thousands"), "{rows}");
    }
    for (rows, wanted) in [
        ("1;a;1\n1.200;b;1", "1.2s b 1KB"),
        ("950;a;1\n1.200;b;1\n0.5;c;1", "950s a 1KB"),
        ("0;a;150\n1;b;2.345", "1s b 2.345KB"),
        ("0;a;1500\n1;b;2.300", "1s b 2.3KB"),
        ("0;a;1.000\n1;b;2.300", "1s b 2.3KB"),
    ] {
        assert_eq!(last(rows).expect(rows), wanted);
    }
}
