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
