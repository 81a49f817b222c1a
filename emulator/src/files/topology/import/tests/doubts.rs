//! Rows and numbers that can be read in two ways.

use super::*;

#[test]
fn a_first_row_that_counts_the_rest_is_no_link() {
    for text in [
        "3 2\n0 1\n1 2",
        "3\n0 1\n1 2",
        "3 3 2\n0 1\n1 2",
        "3,2\n0,1,7\n1,2,7",
        "3 4\n0 1\n1 0\n1 2\n2 1",
    ] {
        assert_eq!(links(&read(text).expect(text)), "0-1 1-2", "{text}");
        assert!(notices(text).contains("is read as counts"));
    }
    assert_eq!(links(&read("1 2\n2 3\n3 4").unwrap()), "1-2 2-3 3-4");
}

#[test]
fn a_first_row_that_could_be_either_is_refused_until_the_format_is_stated() {
    let text = "3 2\n1 2\n1 3";
    assert!(read(text).unwrap_err().remedy.contains("format: edges"));
    assert_eq!(links(&hinted(text, "edges", &[]).unwrap()), "3-2 1-2 1-3");
    assert_eq!(links(&hinted(text, "edges-after-counts", &[]).unwrap()), "1-2 1-3");
    assert!(read("3 9\n0 1 5\n1 2 5").is_err());
}

#[test]
fn an_unknown_heading_is_no_link() {
    for (text, wanted) in [
        ("left right\n1 2\n2 3", "1-2 2-3"),
        ("Node A,Node B\nx,y\ny,z", "x-y y-z"),
        ("linkID\tnodeID\tnodeID\tLength(Km)\n1\t5\t6\t200", "5-6"),
        ("from,to\nx,y\nfrom,to\ny,z", "x-y y-z"),
        ("node1,node2\nnode3,node4\nnode4,node5", "node1-node2 node3-node4 node4-node5"),
    ] {
        assert_eq!(links(&read(text).expect(text)), wanted);
    }
    assert!(notices("My campus\nx y\ny z").contains("`My campus` is read as a link, though"));
}

#[test]
fn rows_that_make_no_network_are_refused() {
    let text: String = (0..12).map(|n| format!("r{n},r{} {n}00 0\n", n + 1)).collect();
    assert!(read(&text).is_err());
}

#[test]
fn values_name_the_columns_after_the_ends() {
    let link =
        hinted("a b 10 x 3", "", &["bandwidth_gbps", "none", "weight"]).unwrap().edges[0].forward;
    assert_eq!((link.bandwidth, link.weight, link.delay), ("10Gbps".parse().ok(), Some(3.0), None));
    assert!(hinted(GML, "", &["weight"]).unwrap_err().remedy.contains("remove `values`"));
}

#[test]
fn a_point_marks_thousands_where_commas_mark_decimals() {
    let table = |rows: &str| format!("from;to;delay_ms;bw_mbps\n{rows}");
    let bandwidth = |rows| first_link(&table(rows)).bandwidth.unwrap().to_string();
    assert_eq!(bandwidth("a;b;0,5;2.500\nb;c;1;10"), "2.5Gbps");
    assert_eq!(bandwidth("a;b;1;1.000,5"), "1.0005Gbps");
    assert_eq!(bandwidth("a;b;0.5;2.500\nb;c;1;10"), "2.5Mbps");
    assert_eq!(bandwidth("a;b;1;1.544\nb;c;1;10"), "1.544Mbps");
    for rows in ["a;b;1;1.000\nb;c;1;10", "a;b;0,5;1.000\nb;c;0.5;10"] {
        assert!(read(&table(rows)).unwrap_err().cause.contains("ambiguous"), "{rows}");
    }
}

#[test]
fn a_bare_number_is_in_the_unit_of_its_heading_or_else_of_its_tool() {
    let ndnsim = |heading| format!("router\na\nb\nlink\n{heading}\na b 9000 1 2");
    let link = first_link(&ndnsim("#x y capacity(kbps) OSPF Delay (ms)"));
    assert_eq!((link.bandwidth, link.delay), ("9Mbps".parse().ok(), "2ms".parse().ok()));
    assert_eq!(first_link(&ndnsim("")).bandwidth, "9kbps".parse().ok());
    assert!(notices(&ndnsim("")).contains("bandwidths are read as bps, delays are read as s"));
    let mininet = "[nodes]\na:\nb:\n[links]\na:b delay=250";
    assert_eq!(first_link(mininet).delay, "250us".parse().ok());
    assert!(notices(mininet).contains("microseconds"));
}

#[test]
fn a_label_gives_the_speed_only_where_no_number_does() {
    let zoo = |values| {
        format!("graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 {values} ] ]")
    };
    assert_eq!(first_link(&zoo("LinkLabel \"STM-1\"")).bandwidth, "155.52Mbps".parse().ok());
    assert_eq!(
        first_link(&zoo("LinkLabel \"STM-1\" LinkSpeedRaw 8000")).bandwidth,
        "8kbps".parse().ok()
    );
    assert!(notices(&zoo("LinkLabel \"Fibre\"")).contains("no single speed: `Fibre`"));
}

#[test]
fn a_number_that_may_stand_for_no_link_is_borne_out_or_refused() {
    let matrix = |own: &str, far: &str| format!("{own} 4 {far}\n4 {own} 20\n{far} 20 {own}");
    let read = |text: &str, name: &str, no_link| {
        let graph = parse(text, &Place::named(name), &Hints { no_link, ..Hints::default() });
        graph.map(|graph| links(&graph))
    };
    for far in ["99", "9999", "9999.0", "65535", "1000", "1e9"] {
        let error = read(&matrix("0", far), "delay.txt", None).expect_err(far);
        assert!(error.remedy.contains("no_link: "), "{error}");
        assert_eq!(read(&matrix(far, far), "delay.txt", None).expect(far), "0-1 1-2");
        let stated = Some(NoLink::Number(far.parse().unwrap()));
        assert_eq!(read(&matrix("0", far), "delay.txt", stated).unwrap(), "0-1 1-2");
    }
    for (far, name, no_link) in [
        ("9999", "delay.txt", Some(NoLink::Absent)),
        ("120", "delay.txt", None),
        ("10000", "bandwidth.txt", None),
    ] {
        assert_eq!(read(&matrix("0", far), name, no_link).expect(far), "0-1 0-2 1-2");
    }
    let grouped = ";a;b;c\na;0;0,5;9.999\nb;0,5;0;2\nc;9.999;2;0";
    assert_eq!(read(grouped, "delay.txt", Some(NoLink::Number(9_999.0))).unwrap(), "a-b b-c");
    assert!(read(grouped, "delay.txt", Some(NoLink::Number(999.0))).is_err());
    let plain = read("0 1 999\n1 0 1\n999 1 0", "net.txt", Some(NoLink::Number(999.0)));
    assert_eq!(plain.unwrap(), "0-1 1-2");
    let two = "X 4 9999 X\n4 X 20 5\n9999 20 X 6\nX 5 6 X".replace('X', "999999");
    let notices = parse(&two, &Place::named("delay.txt"), &Hints::default()).unwrap().notices;
    assert!(notices.iter().any(|it| it.contains("9999 is read as a link")), "{notices:?}");
}

#[test]
fn three_rows_that_make_no_network_as_links_are_a_matrix() {
    assert_eq!(links(&hinted("0 5 7\n6 0 2\n8 3 0", "", &["delay_ms"]).unwrap()), "0-1 0-2 1-2");
}

#[test]
fn bare_bandwidths_that_suggest_two_units_are_refused_until_one_is_stated() {
    let text = "from,to,capacity\na,b,64000\nb,c,1544000";
    assert!(read(text).unwrap_err().remedy.contains("values: bandwidth_bps"));
    let edges = hinted(text, "", &["bandwidth_bps"]).unwrap().edges;
    let bandwidths = [0, 1].map(|at| edges[at].forward.bandwidth);
    assert_eq!(bandwidths, ["64kbps", "1.544Mbps"].map(|rate| rate.parse().ok()));
}

#[test]
fn a_heading_tells_bytes_from_bits_and_a_least_delay_from_minutes() {
    let link = first_link("from,to,delay_min,delay,bw_MBps\na,b,2,3,10");
    assert_eq!((link.delay, link.bandwidth), ("3ms".parse().ok(), "80Mbps".parse().ok()));
}

#[test]
fn a_third_column_is_no_delay_in_ms_below_a_comment_with_another_unit() {
    for (remark, key) in [
        ("delays in microseconds", "delay_us"),
        ("capacity in Gbps", "bandwidth_gbps"),
        ("delay in microseconds; jitter in ms", "delay_UNIT"),
        ("distance in miles", "_UNIT"),
    ] {
        assert!(read(&format!("# {remark}\na b 5")).unwrap_err().remedy.contains(key), "{key}");
    }
    for remark in ["in ms", "delays from distances in km", "cities in US", "coordinates in km"] {
        assert_eq!(first_link(&format!("# {remark}\na b 5")).delay, "5ms".parse().ok());
    }
}

#[test]
fn one_number_in_two_spellings_is_one_as_and_elsewhere_pointed_out() {
    assert_eq!(links(&read("1.0E+01|20|-1\n2.0E+01|30|0").unwrap()), "10-20 20-30");
    assert_eq!(links(&read("10.0,20.0,-1.0\n20.0,30.0,0.0").unwrap()), "10-20 20-30");
    assert!(notices("from,to\n1.0,2\n2.0,3").contains("same number: `2.0` and `2`"));
}

#[test]
fn the_first_row_of_a_symmetric_matrix_is_no_row_of_names() {
    let matrix = |own: &str| format!("{own},4,7,5\n4,{own},2,3\n7,2,{own},0\n5,3,0,{own}");
    for own in ["inf", "NaN", "-"] {
        let graph = hinted(&matrix(own), "", &["delay_ms"]).expect(own);
        assert_eq!(links(&graph), "0-1 0-2 0-3 1-2 1-3", "{own}");
    }
    assert!(hinted(&matrix(""), "", &["delay_ms"]).is_err());
    for corner in ["", "AS"] {
        let text = format!("{corner},701,174,3356\n701,0,1,1\n174,1,0,0\n3356,1,0,0");
        assert_eq!(links(&read(&text).expect(corner)), "701-174 701-3356");
    }
}

#[test]
fn numbers_in_turn_along_the_top_are_names_or_in_doubt() {
    let matrix = |corner: &str, own: &str, point: &str| {
        let text = format!(
            "{corner},1{point},2{point},3{point}\n1{point},{own},5,7\n2{point},5,{own},9\n3{point},7,9,{own}"
        );
        hinted(&text, "", &["delay_ms"])
    };
    assert!(matrix("-", "-", "").unwrap_err().remedy.contains("`node`"));
    assert_eq!(matrix("node", "-", "").unwrap().edges.len(), 3);
    assert_eq!(matrix("0", "-", "").unwrap().edges.len(), 6);
    assert_eq!(matrix("", "0", ".0").unwrap().edges.len(), 3);
}

#[test]
fn only_gaps_among_the_links_show_that_a_number_is_one() {
    let delays = |rows: &str| hinted(&format!(",a,b,c\n{rows}"), "", &["delay_ms"]);
    for rows in [
        "a,0,5,1000\nb,,0,12\nc,,,0",
        "a,0,600,999\nb,600,0,12\nc,999,12,0",
        "a,1,1,0\nb,1,1,0.5\nc,0,0.5,1",
    ] {
        assert!(delays(rows).expect_err(rows).remedy.contains("no_link: "), "{rows}");
    }
    assert_eq!(links(&delays("a,0,99.4,inf\nb,99.4,0,3\nc,inf,3,0").unwrap()), "a-b b-c");
}

#[test]
fn a_unit_that_no_bandwidth_would_take_is_refused() {
    let error = hinted(MININDN, "", &["bandwidth_kbps"]).unwrap_err();
    assert!(error.remedy.contains("remove `values`"), "{error}");
}

#[test]
fn a_decimal_comma_counts_however_far_down_it_is() {
    let rows: String = (0..2_000).map(|n| format!("{n};{};1;1.000\n", n + 1)).collect();
    let text = format!("from;to;delay_ms;bw_mbps\n{rows}0;9;0,5;1.000");
    assert_eq!(first_link(&text).bandwidth, "1Gbps".parse().ok());
}

#[test]
fn values_give_the_unit_of_bandwidths_that_rows_name_themselves() {
    for text in ["a b {'bandwidth': 64}", "a b bw=64"] {
        let graph = hinted(text, "", &["bandwidth_kbps"]).expect(text);
        assert_eq!(graph.edges[0].forward.bandwidth, "64kbps".parse().ok(), "{text}");
    }
    assert!(hinted("a b", "", &["weight"]).unwrap().notices.concat().contains("no effect"));
}

#[test]
fn a_third_column_is_no_delay_in_ms_if_a_comment_or_the_files_name_calls_it_something_else() {
    let read = |name, text: &str| parse(text, &Place::named(name), &Hints::default());
    for (name, text, key) in [
        ("net.txt", "# link capacities\na b 5", "values: capacity}"),
        ("net.txt", "# column 3: cost\na b 5", "values: cost}"),
        ("net.txt", "# delays in microseconds\n3 2\n0 1 5\n1 2 5", "values: delay_us}"),
        ("latency_us.txt", "a b 5", "values: latency_us}"),
        ("bandwidths.txt", "a b 5", "values: bandwidth}"),
    ] {
        assert!(read(name, text).expect_err(key).remedy.contains(key), "{key}");
    }
    for (name, text) in [
        ("net.txt", "# the bandwidth is 1Gbps throughout\na b 5"),
        ("low-bandwidth.txt", "a b 5"),
        ("us_delays.txt", "a b 5"),
        ("latencies.intra", "a b 5"),
    ] {
        assert_eq!(read(name, text).expect(name).edges[0].forward.delay, "5ms".parse().ok());
    }
}

#[test]
fn an_empty_first_cell_makes_no_names_of_a_row_of_delays() {
    let text = ",1.5,12,0\n1.5,0,0,4\n12,0,0,9\n0,4,9,0";
    assert_eq!(links(&hinted(text, "", &["delay_ms"]).unwrap()), "0-1 0-2 1-3 2-3");
}

#[test]
fn a_first_link_with_a_dictionary_is_no_header() {
    assert_eq!(links(&read("a b {'weight': 3}\nb c {'weight': 4}").unwrap()), "a-b b-c");
}

#[test]
fn links_above_a_header_are_never_taken_for_its_title() {
    for text in ["x y 3\ny z 4\n# source target weight\nz w 1", "source a\nsource target\na b"] {
        assert!(read(text).expect_err(text).cause.contains("could be a link, or a title"));
    }
    assert_eq!(links(&read("Ulm campus map\nfrom to\nUlm Bonn").unwrap()), "Ulm-Bonn");
    assert_eq!(links(&read("from to\nsource a\nsource target").unwrap()), "source-a source-target");
}

#[test]
fn a_bare_number_takes_the_unit_in_a_remark_or_beside_it() {
    let table = |above: &str| format!("{above}\nfrom,to,latency,capacity\nx,y,300,10");
    for text in [
        table("# delays in microseconds, and bandwidth in Gbps; queues in bytes"),
        table("Capacities in Gbit/s\n# unit: us"),
        "from,to,delay,delay_unit,bw,unit\nx,y,300,us,10,Gbps".into(),
        "from,to,delay_us,bw_MB_s\nx,y,300,1250".into(),
    ] {
        let link = first_link(&text);
        assert_eq!(
            (link.delay, link.bandwidth),
            ("300us".parse().ok(), "10Gbps".parse().ok()),
            "{text}"
        );
        assert!(!notices(&text).contains("not used"), "{text}");
    }
    assert_eq!(first_link(&table("# link failures in seconds")).delay, "300ms".parse().ok());
    assert!(read(&table("# delays in ticks")).unwrap_err().remedy.contains("`latency`"));
    let named = hinted("# in microseconds\nx y 300", "", &["delay"]).unwrap();
    assert_eq!(named.edges[0].forward.delay, "300us".parse().ok());
}
