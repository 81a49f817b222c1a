//! One line of a Squid access log or of a web server's log in Common (or Combined) Log Format.

use super::clock::{self, Notation, Stamp};

pub(super) struct Entry<'a> {
    pub stamp: Stamp,
    pub client: &'a str,
    pub method: &'a str,
    pub url: &'a str,
}

/// `time elapsed client result/status bytes method URL …`
pub(super) fn squid(line: &str) -> Option<Entry<'_>> {
    let mut fields = line.split_whitespace();
    let stamp = Notation::SECONDS.read(fields.next()?).ok()?;
    let client = fields.nth(1)?;
    fields.next()?.split_once('/')?.1.parse::<u16>().ok()?;
    Some(Entry { stamp, client, method: fields.nth(1)?, url: fields.next()? })
}

/// `client ident user [date] "method URL protocol" status bytes …`
pub(super) fn common(line: &str) -> Option<Entry<'_>> {
    let (who, rest) = line.split_once(" [")?;
    let (date, rest) = rest.split_once("] \"")?;
    let request = rest.split_once("\" ")?.0;
    // A connection that sent no request is logged as "-".
    let (method, target) = request.split_once(' ').unwrap_or(("", ""));
    Some(Entry {
        stamp: clock::common_log(date)?,
        client: who.split_whitespace().next()?,
        method,
        url: target.rsplit_once(" HTTP/").map_or(target, |(url, _)| url).trim(),
    })
}
