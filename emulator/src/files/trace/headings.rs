//! The words with which traces head their columns.

use super::units::{self, Units};
use crate::files::input::table::words;

/// The headings that name one column, best first, and the units that they may end with.
pub(super) struct Names {
    words: &'static [&'static str],
    units: Units,
}

pub(super) const TIME: Names = Names {
    words: &["time", "timestamp", "ts", "t", "datetime", "seconds", "start", "arrival"],
    units: units::OF_TIME,
};
pub(super) const NODE: Names = plain(&["node", "consumer", "client", "receiver", "host", "user"]);
pub(super) const OBJECT: Names =
    plain(&["object", "obj", "content", "url", "uri", "key", "item", "file", "path", "name", "id"]);
pub(super) const SIZE: Names = Names {
    words: &[
        "size",
        "objectsize",
        "objsize",
        "filesize",
        "contentsize",
        "responsesize",
        "contentlength",
        "bytes",
        "bodybytessent",
        "bytessent",
    ],
    units: units::OF_SIZE,
};
/// Not taken for the object, but they put a heading as vague as `name` in doubt.
pub(super) const THING: Names = plain(&[
    "video", "movie", "film", "song", "page", "document", "asset", "resource", "product", "block",
]);
pub(super) const HOST: Names = plain(&["host", "vhost", "httphost", "domain", "site"]);
pub(super) const DATE: Names = plain(&["date", "day"]);
pub(super) const OPERATION: Names = plain(&["op", "operation", "method", "cmd", "command", "rw"]);
/// What web servers call them in JSON, where `host` is the server.
pub(super) const WEB_TIME: Names = plain(&["timelocal", "timeiso8601"]);
pub(super) const WEB_CLIENT: Names = plain(&[
    "node",
    "consumer",
    "client",
    "clientip",
    "remoteaddr",
    "remoteip",
    "receiver",
    "user",
]);
pub(super) const WEB_OBJECT: Names = plain(&["requesturi"]);

const fn plain(words: &'static [&'static str]) -> Names {
    Names { words, units: &[] }
}

impl Names {
    /// The columns with one of these names, alone or as in `Object ID`, `objectId` or `time (ms)`.
    pub(super) fn all(&self, headings: &[String]) -> impl Iterator<Item = usize> {
        // `/file` and `a.name` are objects, not headings.
        let is_word = |heading: &str| {
            heading.trim_start_matches('@').starts_with(char::is_alphabetic)
                && !heading.contains('.')
        };
        let spelt: Vec<_> =
            headings.iter().map(|h| is_word(h).then(|| words(h).concat())).collect();
        let is = |at: usize, name: &str| {
            let suffix = spelt[at].as_ref().and_then(|heading| heading.strip_prefix(name));
            suffix.is_some_and(|s| ["", "id", "name"].contains(&s) || self.scale(s).is_some())
        };
        let found = self.words.iter().flat_map(|name| (0..spelt.len()).filter(|&at| is(at, name)));
        found.collect::<Vec<_>>().into_iter()
    }

    pub(super) fn find(&self, headings: &[String]) -> Option<usize> {
        self.all(headings).next()
    }

    /// The unit, in nanoseconds or bytes, that follows the name in a heading such as `timems`.
    pub(super) fn joined_unit(&self, heading: &str) -> Option<u64> {
        let joined = words(heading).concat();
        let unit = self.words.iter().find_map(|name| self.scale(joined.strip_prefix(name)?));
        // `ts` is no `t` in seconds.
        unit.filter(|_| !self.has(&joined))
    }

    pub(super) fn has(&self, word: &str) -> bool {
        self.words.contains(&word)
    }

    pub(super) fn scale(&self, word: &str) -> Option<u64> {
        self.units.iter().find(|(names, _)| names.contains(&word)).map(|&(_, scale)| scale)
    }
}

/// The words of a heading, with those of `requestTimeMs` apart.
pub(super) fn parts(heading: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in heading.chars() {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    words(&spaced)
}

/// Whether a heading such as `request_time` or `time (ticks)` may say when requests start.
pub(super) fn suggests_time(heading: &str) -> bool {
    const KINDS: &[&str] =
        &["request", "req", "arrival", "access", "event", "start", "unix", "epoch", "relative"];
    let parts = parts(heading);
    let name = parts.iter().find(|part| !KINDS.contains(&part.as_str()));
    name.is_some_and(|name| ["time", "timestamp", "ts"].contains(&name.as_str()))
}

/// The column that the scenario calls `name`: as it is spelt, or else in any case and spacing.
pub(super) fn position(headings: &[String], name: &str) -> Option<usize> {
    let loosely = words(name).concat();
    let is_like = |heading: &String| !loosely.is_empty() && words(heading).concat() == loosely;
    headings
        .iter()
        .position(|heading| heading == name)
        .or_else(|| headings.iter().position(is_like))
}
