//! Traces in each format, clean, damaged and as people save them.

use super::*;

fn oracle_general(records: &[(u32, u64, u32, i64)]) -> Vec<u8> {
    let bytes = |(time, id, size, next): &(u32, u64, u32, i64)| {
        [&time.to_le_bytes()[..], &id.to_le_bytes(), &size.to_le_bytes(), &next.to_le_bytes()]
            .concat()
    };
    records.iter().flat_map(bytes).collect()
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
    assert_eq!(read("```csv\nobject\n7\n8\n```\n").unwrap(), ["7", "8"]);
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
fn a_doubtful_row_is_refused_with_its_line() {
    for (text, line, cause) in [
        ("time;object\n1,500;a\n", 2, "ambiguous"),
        ("time,node,object\n1,a,7\n0,5,a,7\n", 3, "4 columns, not 3"),
        ("time,node,object\n\n1,,7\n", 3, "no node"),
        ("time,object\n#REF!,a\n", 2, "not a number"),
        ("time,object\n1700000000000,a\n", 2, "too large"),
        ("time,object\n1,\"a\n", 2, "quote"),
        (&"x".repeat(40_000), 1, "longer than the limit"),
        ("when,who,what\n1,a,7\n", 2, "no header"),
        (&format!("{SQUID}cut off"), 4, "Squid"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.cause.contains(cause), "{error}");
        assert_eq!(error.place.unwrap().line, Some(line));
    }
    assert!(read("\n# nothing\n").unwrap_err().cause.contains("no requests"));
}

#[test]
fn a_word_above_numbers_or_paths_is_a_heading() {
    assert_eq!(read("film\n8\n9\n8\n").unwrap(), ["8", "9", "8"]);
    assert_eq!(read("page\n/a\n/b\n").unwrap(), ["/a", "/b"]);
    assert!(notices("film\n8\n9\n").contains("line 1 (`film`) is read as a heading"));
    assert_eq!(read("a\n8\nb\n9\n").unwrap().len(), 4);
}

#[test]
fn a_virtual_host_is_part_of_the_object_and_no_client() {
    let entry = |who| format!("{who} [01/Mar/2024:10:00:00 +0000] \"GET /a HTTP/1.1\" 200 5\n");
    for (who, request) in [
        ("x.example:443 192.0.2.1 - -", "0s 192.0.2.1 x.example/a"),
        ("y.example pc.example - ann", "0s pc.example y.example/a"),
        ("pc.example - Ann Lee", "0s pc.example /a"),
        ("Mar 1 10:00:00 web nginx: 192.0.2.1 - -", "0s 192.0.2.1 /a"),
    ] {
        assert_eq!(read(entry(who)).unwrap(), [request]);
    }
}

#[test]
fn json_lines_are_read_by_their_keys() {
    assert_eq!(read_as(JSON, &sized()).unwrap(), ["0s /a 5B", "2s 7"]);
    assert_eq!(read(format!("{JSON}{{\"url\"")).unwrap_err().place.unwrap().line, Some(3));
    assert!(read("[\n{\"url\": 1}\n]").unwrap_err().cause.contains("one JSON document"));
}

#[test]
fn oracle_general_is_known_by_its_records() {
    let bytes =
        oracle_general(&[(3, u64::MAX, 70, 3), (3, 5, 1_000, -1), (9, u64::MAX, 70, i64::MAX)]);
    let hash = u64::MAX;
    assert_eq!(
        read_as(&bytes, &sized()).unwrap(),
        [format!("3s {hash} 70B"), "3s 5 1KB".into(), format!("9s {hash} 70B")]
    );
    assert!(read(&bytes[..60]).unwrap_err().cause.contains("ends inside"));
    assert!(read([0; 48]).unwrap_err().cause.contains("not text"));
}

#[test]
fn a_first_row_with_an_open_quote_is_no_heading() {
    let error = read_as("0,\"a\n1,b,5\n2,c,5\n", &with_columns("1", "2", "3")).unwrap_err();
    assert!(error.cause.contains("quote"), "{error}");
}

#[test]
fn damaged_traces_never_panic() {
    let dated = "Time (ms);object\n2024-03-01T13:55:36.5+01:00;a\n12,5;b\n";
    for sample in [TABLE, SQUID, WEB, JSON, dated] {
        survives_damage(sample, |text| drop(read(text)));
    }
}
