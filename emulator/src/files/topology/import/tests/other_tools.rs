//! Inet, CAIDA, SNDlib, DOT, matrices and Mini-CCNx.

use ccnemu_node::internal::Capacity;

use super::*;

const INET: &str = "3 2\n0\t10\t20\n1\t30\t40\n2\t50\t60\n0\t1\t28\n2\t1\t29\n";
const CAIDA: &str = "# a comment\n7|8|-1\n8|9|0\n";
const SNDLIB: &str = "?SNDlib native format; type: network; version: 1.0
META (\n  unit = GBITPERSEC\n)
NODES (\n  a ( 0.5 0.0 )\n  b ( 1.5 0.0 )\n  c (2.5 0.0)\n)
LINKS (\n  L1 ( a b ) 2.5 0 0 0 ( 40 9 )\n  L2 ( b c ) 0.00 0 0 0 ( 40 9 )\n)
DEMANDS (\n  D ( a c ) 1 5 UNLIMITED\n)
ADMISSIBLE_PATHS (\n  D (\n    P ( L1 L2 )\n  )\n)\n";
const SNDLIB_XML: &str = r#"<network><meta><unit>GBITPERSEC</unit></meta><networkStructure>
<nodes coordinatesType="geographical">
<node id="a"><coordinates><x>0.5</x><y>0</y></coordinates></node>
<node id="b"><coordinates><x>1.5</x><y>0</y></coordinates></node>
<node id="c"><coordinates><x>2.5</x><y>0</y></coordinates></node></nodes>
<links><link id="1"><source>a</source><target>b</target>
<preInstalledModule><capacity>2.5</capacity></preInstalledModule></link>
<link id="2"><source>b</source><target>c</target>
<additionalModules><addModule><capacity>40</capacity></addModule></additionalModules></link></links>
</networkStructure><demands><demand><source>a</source><target>c</target></demand></demands></network>"#;
const DOT: &str = r#"/* a map */ strict graph "net" {
  graph [rankdir=LR]; edge [delay="5ms"]  // for all that follow
  0 [label="New" + " York", pos="1,2!"]
  0 -- b:eth0:n -- "c \"3\"" [delay="2ms"][label="1Gbps"];
  subgraph cluster { edge [delay="9ms"] d -- {e f} }
  f -- 0
}"#;
const MATRIX: &str = ",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\n";

#[test]
fn inet_has_counts_then_places_then_weighted_links() {
    let graph = read(INET).unwrap();
    assert_eq!(links(&graph), "0-1 2-1");
    assert_eq!(graph.sites[2].position, Some(Position::Plane { x: 50.0, y: 60.0 }));
    assert_eq!((graph.edges[0].reverse.weight, graph.edges[0].reverse.delay), (Some(28.0), None));
    let cut = read(INET.trim_end_matches("2\t1\t29\n")).unwrap_err();
    assert!(cut.cause.contains("2 links are announced"), "{cut}");
}

#[test]
fn an_as_relationship_is_no_delay() {
    for text in [CAIDA, "7|8|0|bgp\n8|9|0|mlp\n", "7 8 -1\n8 9 2\n"] {
        assert_eq!(links(&read(text).unwrap()), "7-8 8-9");
        assert_eq!(first_link(text), Adjustment::default());
    }
    assert_eq!(first_link("7|8|1\n8|9|2\n").delay, "1ms".parse().ok());
}

#[test]
fn sndlib_gives_installed_capacity_and_distance_and_no_demand_as_a_link() {
    for text in [SNDLIB, SNDLIB_XML] {
        let graph = read(text).unwrap();
        assert_eq!(links(&graph), "a-b b-c");
        let bandwidths = [0, 1].map(|at| graph.edges[at].forward.bandwidth);
        assert_eq!(bandwidths, ["2.5Gbps".parse().ok(), None]);
        // A degree of the equator is 111.19 km.
        assert!((first_link(text).delay.unwrap().as_millis() - 0.556).abs() < 1e-3);
    }
    let drawing = SNDLIB.replace(".5 0.0", "00 7");
    assert_eq!(first_link(&drawing).delay, None);
    assert_eq!(first_link(&SNDLIB_XML.replace("geographical", "pixel")).delay, None);
    assert!(
        read(&SNDLIB[..SNDLIB.find("  L2").unwrap()]).unwrap_err().cause.contains("ends inside")
    );
}

#[test]
fn dot_has_chains_subgraphs_and_scoped_defaults() {
    let graph = read(DOT).unwrap();
    assert_eq!(links(&graph), "New York-b b-c \"3\" d-e d-f f-New York");
    let delays = graph.edges.iter().map(|edge| edge.reverse.delay.unwrap().as_millis());
    assert_eq!(delays.collect::<Vec<_>>(), [2.0, 2.0, 9.0, 9.0, 5.0]);
    assert_eq!(graph.edges[0].forward.bandwidth, "1Gbps".parse().ok());
    assert_eq!(graph.sites[0].position, Some(Position::Plane { x: 1.0, y: 2.0 }));
    let both = read("digraph{a->b[weight=2] b->a[weight=3]}").unwrap();
    assert_eq!(
        (both.edges[0].forward.weight, both.edges[0].reverse.weight),
        (Some(2.0), Some(3.0))
    );
}

#[test]
fn faulty_or_explosive_dot_is_refused() {
    let many = |letter| (0..1_000).map(|n| format!("{letter}{n} ")).collect::<String>();
    for (text, cause) in [
        ("graph { a -- b".into(), "the file ends"),
        ("graph { a -- \"b }".into(), "not closed"),
        ("graph { r-1 -- r-2 }".into(), "needs `--`"),
        (format!("graph {}", "{".repeat(100_000)), "nests"),
        (format!("graph {{ {{{}}} -- {{{}}} }}", many('a'), many('b')), "more than 500000 links"),
    ] {
        let error = read(&text).unwrap_err();
        assert!(error.cause.contains(cause), "{error}");
    }
}

#[test]
fn a_matrix_may_have_names_and_only_one_triangle() {
    for text in [
        MATRIX,
        "a b c\n0 1 1\n0 0 0\n0 0 0",
        "a 0 1 1\nb 1 0 0\nc 1 0 0",
        ";a;b;c\na;;1;1\nb;1\nc;1",
    ] {
        assert_eq!(links(&read(text).expect(text)), "a-b a-c", "{text}");
    }
    for text in
        ["0 1 1\n1 0 0\n1 0 0", "3\n0.0 1e0 1\n1 0 0\n1 0 0", ",0,1,2\n0,0,1,1\n1,1,0,0\n2,1,0,0"]
    {
        assert_eq!(links(&read(text).expect(text)), "0-1 0-2", "{text}");
    }
    assert_eq!(links(&read("0 1 0 1\n1 0 1 0\n0 1 0 0\n1 0 0 0").unwrap()), "0-1 0-3 1-2");
    assert!(read("node,c,b,a\na,1,1,0\nb,0,0,1\nc,0,0,1").is_err());
    assert_eq!(first_link(MATRIX), Adjustment::default());
    assert_eq!(links(&read("0 1 5\n1 2 5\n2 0 5").unwrap()), "0-1 1-2 2-0");
}

#[test]
fn a_matrix_of_numbers_must_be_told_what_they_are() {
    let text = "0 4 0 0\n6 0 2 0\n0 2 0 1\n0 0 1 0";
    assert!(read(text).unwrap_err().remedy.contains("values: delay_ms"));
    let link = &hinted(text, "", &["delay_us"]).unwrap().edges[0];
    assert_eq!([link.forward.delay, link.reverse.delay], ["4us", "6us"].map(|d| d.parse().ok()));
    let grouped = hinted(";a;b;c\na;0;1.200;0,5\nb;0;0;0\nc;0;0;0", "", &["delay_ms"]).unwrap();
    assert_eq!(grouped.edges[0].forward.delay, "1.2s".parse().ok());
    let named = parse(text, &Place::named("weights.txt"), &Hints::default()).unwrap();
    assert_eq!(named.edges[0].forward.weight, Some(4.0));
}

#[test]
fn mini_ndn_and_mini_ccnx_keep_caches_and_a_switch_has_none() {
    let text =
        "[hosts]\nh: _ ccnx:/,r\n[routers]\nr: cache=70\n[switches]\ns: _\n[links]\nh:r\nr:s";
    let graph = read(text).unwrap();
    assert_eq!(links(&graph), "h-r r-s");
    let caches: Vec<_> = graph.sites.iter().map(|site| site.cache).collect();
    assert_eq!(caches, [None, Some(Capacity::Chunks(70)), Some(Capacity::NONE)]);
}

#[test]
fn a_format_that_is_not_read_is_named() {
    for (text, format) in [
        ("<?xml version='1.0'?>\n<gexf><graph/></gexf>", "GEXF"),
        ("<rspec/>", "<rspec>"),
        ("c a map\np edge 2 1\ne 1 2", "DIMACS"),
        ("network N\n{\nsubmodules:\n}", "NED"),
        ("1 Rome\n2 Oslo\n#\n1 2", "TGF"),
    ] {
        assert!(read(text).unwrap_err().cause.contains(format), "{format}");
    }
}

#[test]
fn damaged_files_never_panic() {
    for sample in [INET, CAIDA, SNDLIB, SNDLIB_XML, DOT, MATRIX] {
        survives_damage(sample, |text| drop(read(text)));
    }
}

#[test]
fn a_matrix_takes_its_unit_from_its_name_or_a_remark() {
    let link = |name: &str, remark: &str, cell: u32| {
        let text = format!("{remark}\n0 {cell} {cell}\n{cell} 0 0\n{cell} 0 0");
        parse(&text, &Place::named(name), &Hints::default()).map(|graph| graph.edges[0].forward)
    };
    for (name, remark, delay) in [
        ("delay_us.csv", "", "500us"),
        ("Delays-matrix-usec.txt", "", "500us"),
        ("latency.txt", "# in microseconds", "500us"),
        ("us_latencies.txt", "# measured in US cities", "500ms"),
        ("delay_min.csv", "", "500ms"),
    ] {
        assert_eq!(link(name, remark, 500).expect(name).delay, delay.parse().ok(), "{name}");
    }
    for (name, cell, bandwidth) in [
        ("capacity_gbps.csv", 10, "10Gbps"),
        ("abilene_bw_MBps.csv", 10, "80Mbps"),
        ("bandwidth_gbps.csv", 1, "1Gbps"),
    ] {
        assert_eq!(link(name, "", cell).expect(name).bandwidth, bandwidth.parse().ok(), "{name}");
    }
    assert_eq!(link("low_latency_net.csv", "", 1).unwrap(), Adjustment::default());
    for (name, remark) in
        [("delay_us.csv", "# in ms"), ("distance_miles.csv", ""), ("bw_delay.csv", "")]
    {
        assert!(link(name, remark, 5).expect_err(name).remedy.contains("values: delay_ms"));
    }
}

#[test]
fn a_cache_that_is_no_count_is_set_aside_with_a_notice() {
    let text = "[nodes]\na: _ cache=-1\nb: _ cache=None\n[links]\na:b delay=10ms";
    assert!(read(text).unwrap().sites.iter().all(|site| site.cache.is_none()));
    assert!(notices(text).contains("`cache=-1`, `cache=None`"));
}

#[test]
fn sndlib_has_degrees_if_either_coordinate_has_a_fraction_and_says_when_not() {
    let text = |y| format!("NODES (\na ( 10 50 )\nb ( 10 {y} )\n)\nLINKS (\nL ( a b ) 0\n)");
    // Half a degree of a meridian is 55.6 km.
    assert!((first_link(&text("50.5")).delay.unwrap().as_millis() - 0.278).abs() < 1e-3);
    assert!(notices(&text("51")).contains("give no delays"));
}

#[test]
fn a_strict_graph_takes_what_is_restated_but_no_later_default() {
    let body = "graph { edge [delay=1 weight=2] a--b; edge [weight=9] b--a [delay=50] }";
    let link = first_link(&format!("strict {body}"));
    assert_eq!((link.delay, link.weight), ("50ms".parse().ok(), Some(2.0)));
    assert_eq!(first_link(body).delay, "1ms".parse().ok());
}
