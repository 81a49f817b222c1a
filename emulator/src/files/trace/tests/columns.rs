//! Which column is which, and when that is in doubt.

use super::*;

/// 400 rows, each made from its number and one of 40 ids, of which the low ones are popular.
fn rows_of(row: impl Fn(usize, usize) -> String) -> String {
    (0..400).map(|n| row(n, 400 / (n * 37 % 400 + 1)) + "\n").collect()
}

#[test]
fn what_is_assumed_or_unused_is_said() {
    assert_eq!(notices(TABLE), "");
    assert!(notices("when,object,size\n1,2,3\n").contains("not used: `when`, `size`"));
    assert!(notices("1 2\n").contains("read as time, object"));
}

#[test]
fn columns_without_a_header_are_guessed_only_where_the_values_bear_it_out() {
    for (text, first) in [
        ("1 7 20\n2 7 21\n3 8 20\n4 8 22\n", "1s 7 20"),
        ("1 10.0.0.1 20\n", "1s 10.0.0.1 20"),
        ("1 ann /x\n", "1s ann /x"),
        ("1 b 20\n", "1s b 20"),
        ("0,5 7\n1,5 8\n", "500ms 7"),
    ] {
        assert_eq!(read(text).expect(text)[0], first);
    }
    for text in [
        "1 7 900\n2 8 300\n3 7 900\n",
        "0.1\t7\t900\n0.2\t8\t900\n",
        "1 /x 900\n2 /x 300\n",
        "1 7 512\n2 7 1024\n",
        "1 7 get\n2 8 set\n",
        "9 100\n4 200\n7 100\n2 300\n",
        "/a,100\n/b,200\n",
        "1,k,4,100,get\n",
    ] {
        let error = read(text).expect_err(text);
        assert!(error.remedy.contains("`columns: {time: 1, object: 2"), "{error}");
    }
    assert!(read("1 7 900\n2 8 300\n").unwrap_err().cause.ends_with("3: `900`, `300`"));
    assert_eq!(read_as("1 7 900\n2 8 300\n", &sized()).unwrap(), ["1s 7 900B", "2s 8 300B"]);
}

#[test]
fn columns_are_named_by_position_or_heading_with_or_without_a_title() {
    let rows = "x\t1\t-5\t2000\nx\t2\t6\t30\n";
    let headed = format!("kind\tat_s\tdigest\tLength B\n{rows}");
    let titled = format!("Cache log\n\n{headed}");
    let (numbered, named) =
        (with_columns("2", "3", "4"), with_columns("AT_S", "digest", "length_b"));
    for (text, reading) in
        [(rows, &numbered), (&headed, &numbered), (&titled, &numbered), (&titled, &named)]
    {
        for separator in ["\t", ",", ";"] {
            let text = text.replace('\t', separator);
            assert_eq!(read_as(&text, reading).expect(&text), ["1s -5 2KB", "2s 6 30B"]);
        }
    }
    assert!(read(&headed).unwrap_err().cause.contains("3 digest: `-5`, `6`"));
    for (reading, cause) in [
        (with_columns("2", "hash", "4"), "no column `hash`"),
        (with_columns("2", "3", "5"), "no column `5`"),
        (with_columns("2", "3", "3"), "`3` twice"),
    ] {
        assert!(read_as(&headed, &reading).unwrap_err().cause.contains(cause), "{cause}");
    }
}

#[test]
fn a_heading_that_the_values_contradict_is_refused() {
    for (text, key) in [
        ("id,time,film\n1,0,7\n2,1,7\n3,2,8\n", "columns: {object"),
        ("timestamp,time,url\n1,90,/a\n2,40,/a\n3,10,/b\n", "columns: {time: timestamp}"),
        ("timestamp,object\n44000.25,1\n44001.25,1\n", "time_unit: d"),
    ] {
        assert!(read(text).unwrap_err().remedy.contains(key), "{key}");
    }
}

#[test]
fn a_third_column_that_describes_the_second_is_no_object() {
    for text in [
        rows_of(|n, id| format!("{n} {id} {}", ["HIT", "MISS"][n % 2])),
        rows_of(|n, id| format!("{n} {id} {}", ["jpg", "html", "mp4"][id % 3])),
        rows_of(|n, id| format!("{n} k{id} 10.0.0.{}", n % 50)),
        rows_of(|n, id| format!("{n} {id} {}", 100 + n * 7)),
        rows_of(|n, id| format!("{n} user{id} 1000")),
        rows_of(|n, id| format!("{n} video{} {id}", n % 7)),
        "0 1 100\n1 2 200\n2 1 150\n3 3 300\n".into(),
    ] {
        assert!(read(&text).expect_err(&text).remedy.contains("columns: {time: 1, object: 2"));
    }
    for text in [
        rows_of(|n, id| format!("{n} {} {id}", n % 7)),
        rows_of(|n, id| format!("{n} pc{} film{id}", n % 7)),
        rows_of(|n, id| format!("{n} {n} /{id}")),
        rows_of(|n, id| format!("{n} {n} video_{}", id % 3)),
        rows_of(|n, id| format!("{n} user{n} {id}")),
        rows_of(|n, id| format!("{n} user{id} {}", id % 3)),
        rows_of(|n, _| format!("{n} client1 700")),
        rows_of(|n, id| format!("{n} {} {}", n % 7, if id > 10 { 1 } else { n })),
        rows_of(|n, id| format!("{} {id}", 400 - n)),
    ] {
        assert_eq!(read(&text).expect(&text).len(), 400);
    }
}

#[test]
fn rival_headings_are_refused_unless_the_values_settle_it() {
    for (text, key) in [
        ("time,content,url\n0,image,/a\n1,image,/b\n", "{object: url}"),
        ("time,name,video_id\n0,ann,1\n1,bob,1\n2,ann,2\n", "{object: video_id}"),
        ("id,time,clip\n10,0,7\n13,1,7\n19,2,8\n", "{object: id}"),
        ("time,host,user,path\n0,a.com,u,/x\n1,b.com,u,/x\n", "{node: user}"),
        ("time,client,host,path\n0,u,a.com,/x\n1,u,b.com,/x\n", "{object: path}"),
    ] {
        assert!(read(text).expect_err(text).remedy.contains(key), "{key}");
    }
    for text in [
        "time,id,note\n0,1,x\n1,2,x\n2,3,x\n",
        "time,key,name\n0,1,x\n1,2,y\n2,1,x\n",
        "id,time,key\n1,0,7\n2,1,7\n3,2,8\n",
        "time,url,name\n0,/a,ann\n1,/a,bob\n2,/b,ann\n",
    ] {
        assert_eq!(read(text).expect(text).len(), 3);
    }
}

#[test]
fn one_path_under_several_hosts_is_one_object_only_if_they_serve_the_same() {
    let table = |first: &str, second: &str, size: u32| {
        format!(
            "client,host,path,size\nu,{first},/x,5\nu,{first},/y,7\nu,{second},/x,{size}\nu,{second},/y,7\n"
        )
    };
    for text in [
        table("a.com", "WWW.a.com:443", 6),
        table("10.0.0.1", "10.0.0.2", 6),
        table("east", "west", 5),
    ] {
        assert_eq!(read(&text).expect(&text), ["u /x", "u /y", "u /x", "u /y"]);
    }
    let sites = table("a.com", "b.com", 6);
    assert!(read(&sites).unwrap_err().remedy.contains("`columns: {host: host}`"));
    let columns = Columns { host: Some(column("host")), ..Columns::default() };
    assert_eq!(
        read_as(&sites, &Reading { columns, ..Reading::default() }).unwrap()[2],
        "u b.com/x"
    );

    let joined =
        |last: &str| format!("client,host,path\n{}u,b.com,{last}\n", "u,a.com,/x\n".repeat(2_000));
    assert!(read(joined("/x")).is_err());
    assert_eq!(read(joined("/y")).unwrap().len(), 2_001);

    let nginx = |host| {
        format!("{{\"remote_addr\": \"u\", \"host\": \"{host}\", \"request_uri\": \"/x\"}}\n")
    };
    assert_eq!(read(nginx("a.com") + &nginx("b.com")).unwrap(), ["u a.com/x", "u b.com/x"]);
    assert_eq!(read(nginx("a.com")).unwrap(), ["u a.com/x"]);

    let pino = [("web-0", 1), ("web-1", 1), ("web-0", 2), ("web-1", 2)].map(|(host, n)| {
        format!("{{\"hostname\": \"{host}\", \"url\": \"/{n}\", \"size\": {n}}}\n")
    });
    assert_eq!(read(pino.concat()).unwrap(), ["/1", "/1", "/2", "/2"]);
}
