//! One line of a Squid access log or of a web server's log in Common (or Combined) Log Format.

use std::net::IpAddr;

use super::clock::{self, Notation};
use super::source::owned;

pub(super) const SQUID: &[&str] =
    &["time", "elapsed", "client", "result", "size", "method", "url", "status"];
pub(super) const COMMON: &[&str] = &["time", "client", "method", "url", "status", "size", "vhost"];

/// `time elapsed client result/status bytes method URL …`
pub(super) fn squid(line: &str) -> Option<Vec<String>> {
    let fields: Vec<_> = line.split_whitespace().take(7).collect();
    let [time, elapsed, client, outcome, size, method, url] = fields[..] else { return None };
    let (result, status) = outcome.split_once('/')?;
    status.parse::<u16>().ok().zip(Notation::SECONDS.read(time).ok())?;
    Some(owned(&[time, elapsed, client, result, body(status, size), method, url, status]))
}

/// `[vhost] client ident user [date] "method URL protocol" status bytes …`
pub(super) fn common(line: &str) -> Option<Vec<String>> {
    let (before, rest) = line.split_once("] \"")?;
    let (who, date) = before.rsplit_once(" [")?;
    let (request, answer) = rest.split_once("\" ")?;
    clock::common_log(date)?;
    // A connection that sent no request is logged as "-".
    let (method, target) = request.split_once(' ').unwrap_or(("", ""));
    let path = target.rsplit_once(" HTTP/").map_or(target, |(url, _)| url).trim();
    let Parties { client, vhost } = Parties::of(who)?;
    // One path on two sites is two objects.
    let url = if path.starts_with('/') { &format!("{vhost}{path}") } else { path };
    let mut answer = answer.split_whitespace();
    let (status, size) = (answer.next().unwrap_or_default(), answer.next().unwrap_or_default());
    Some(owned(&[date, client, method, url, status, body(status, size), vhost]))
}

/// "Not modified" says nothing of the object's size.
fn body<'a>(status: &str, size: &'a str) -> &'a str {
    if status == "304" { "" } else { size }
}

struct Parties<'a> {
    client: &'a str,
    /// Without its port; empty if the log has none.
    vhost: &'a str,
}

impl<'a> Parties<'a> {
    /// The client comes first, unless a virtual host or syslog's prefix stands before it.
    fn of(text: &'a str) -> Option<Self> {
        let is_address = |word: &str| word.trim_end_matches(',').parse::<IpAddr>().is_ok();
        let words: Vec<_> = text.split_whitespace().collect();
        Some(match words[..] {
            [first, ..] if is_address(first) => Self { client: first, vhost: "" },
            [site, client, _, _] if client != "-" && !site.ends_with([',', ':']) => {
                Self { client, vhost: site.rsplit_once(':').map_or(site, |(name, _)| name) }
            }
            [_, .., client, _, _] if is_address(client) => Self { client, vhost: "" },
            _ => Self { client: words.first()?, vhost: "" },
        })
    }
}
