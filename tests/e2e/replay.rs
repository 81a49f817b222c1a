//! The replay of a recorded run, played in a browser.

use std::fs;

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::harness::Lab;

/// Ten requests a second for one object. The cache answers until its link fails at 2 s.
const NET: &str = r#"
duration: 4s
interval: 1s
defaults: {node: {cache: 0, retries: 0}}
nodes: {=a: {x: 0, y: 0}, "</script><b>": {cache: 1 objects, x: 2, y: 1}, p: {x: 4, y: 0}}
links: [[=a, "</script><b>"], ["</script><b>", p]]
content: [{prefix: /v, producers: [p], objects: 1, object_size: 1KB}]
workload: [{consumers: [=a], rate: 10/s, arrivals: constant, synchronised: true}]
events: [{at: 2s, link: [=a, "</script><b>"], set: down}]
"#;

/// How many pixels of the picture have the colour of failure.
const RED_PIXELS: &str = "(map => {
    const copy = new OffscreenCanvas(map.width, map.height).getContext('2d');
    copy.drawImage(map, 0, 0);
    const pixels = new Uint32Array(copy.getImageData(0, 0, map.width, map.height).data.buffer);
    return pixels.filter(pixel => pixel == 0xff1b00e0).length
})(document.getElementById('replay-map'))";

fn text(browser: &mut Browser, id: &str) -> String {
    let text = browser.evaluate(&format!("document.getElementById('replay-{id}').innerText"));
    text.as_str().unwrap().into()
}

/// Clicks a point of an element, given as shares of its width and height.
fn click(browser: &mut Browser, id: &str, across: f64, down: f64) {
    let point = browser.evaluate(&format!(
        "(element => {{ element.scrollIntoView({{block: 'center'}});
            const box = element.getBoundingClientRect();
            return [box.left + box.width * {across}, box.top + box.height * {down}]
        }})(document.getElementById('replay-{id}'))"
    ));
    browser.click(&point[0], &point[1]);
}

#[test]
fn a_link_failure_can_be_dragged_to_played_and_inspected() {
    let lab = Lab::with(NET);
    lab.ok(&["sim", "net.yaml", "--out", "x", "--record", "nodes,links"]);
    let alone = lab.path("alone.html");
    fs::copy(lab.path("x/report.html"), &alone).unwrap();
    let browser = &mut Browser::start(&lab.path("profile"));
    browser.open(&alone);
    assert_eq!([text(browser, "clock"), text(browser, "status")], ["0 s to 1 s", ""]);
    assert_eq!(browser.evaluate(RED_PIXELS), 0);

    // The cache stands at the top centre, 90 units down a picture that is 609 high.
    click(browser, "map", 0.5, 90.0 / 609.0);
    let chosen = "document.getElementById('replay-part').selectedOptions[0].text";
    assert_eq!(browser.evaluate(chosen), "</script><b>");
    let curves = text(browser, "curves");
    assert!(curves.contains("hits 9") && curves.contains("misses 1"), "{curves}");
    click(browser, "map", 0.5 - 858.0 / 2016.0 / 2.0, 0.5);
    assert!(text(browser, "curves").contains("</script><b> → =a"));

    click(browser, "time", 2.0 / 3.0, 0.5);
    assert_eq!(text(browser, "clock"), "2 s to 3 s");
    assert!(text(browser, "status").contains("At 2 s: "));
    assert!(browser.evaluate(RED_PIXELS).as_u64() > Some(100));
    click(browser, "map", 0.5, 0.95);
    assert!(text(browser, "curves").contains("Failed requests10"), "{}", text(browser, "curves"));

    click(browser, "play", 0.5, 0.5);
    browser.evaluate(
        "new Promise(done => setInterval(() =>
            document.getElementById('replay-play').innerText == 'Play' && done(), 20))",
    );
    assert_eq!(text(browser, "clock"), "3 s to 4 s");
    assert_eq!(browser.evaluate("document.querySelectorAll('b').length"), 0);
    assert_eq!(browser.console(), Vec::<&Value>::new());
    assert_eq!(browser.requests(), [format!("file://{}", alone.display())]);

    browser.forbid_scripts();
    browser.open(&alone);
    let visible = "['replay', 'replay-absent', 'topology', 'hit_ratio-over-time']
        .map(id => document.getElementById(id).checkVisibility())";
    assert_eq!(browser.evaluate(visible), json!([false, true, true, true]));
}

#[test]
fn a_thousand_nodes_fit_in_ten_megabytes_with_every_hit_counted() {
    let lab = Lab::with(
        "
duration: 3s
interval: 20ms
topology: {generate: grid, rows: 25, columns: 40}
defaults: {node: {cache: 5 objects}}
content: [{prefix: /v, producers: {random: 5}, objects: 100, object_size: 1KB}]
workload: [{consumers: all, rate: 1/s}]
",
    );
    let results = lab.results(&["sim", "net.yaml", "--record", "nodes,links"]);
    let page = results.folder.join("report.html");
    assert!(page.metadata().unwrap().len() < 10_000_000);
    let mut browser = Browser::start(&lab.path("profile"));
    browser.open(&page);
    assert_eq!(
        browser.evaluate("series.hits.values.reduce((a, b) => a + b)"),
        results.summary["served"]["cache"]
    );
    assert_eq!(browser.evaluate("run.step"), 0.04);
    assert_eq!(browser.console(), Vec::<&Value>::new());
}
