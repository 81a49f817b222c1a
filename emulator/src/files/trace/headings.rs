//! The words with which traces head their columns.

use super::clock::SECOND;
use crate::files::input::table::words;

/// The headings that name one column, best first, and the units that they may end with.
pub(super) struct Names {
    words: &'static [&'static str],
    units: &'static [(&'static str, u64)],
}

pub(super) const TIME: Names = Names {
    words: &["time", "timestamp", "ts", "t", "datetime", "seconds", "start", "arrival"],
    units: &[
        ("ns", 1),
        ("us", 1_000),
        ("µs", 1_000),
        ("ms", 1_000_000),
        ("millis", 1_000_000),
        ("s", SECOND),
        ("sec", SECOND),
        ("seconds", SECOND),
        ("min", 60 * SECOND),
        ("hours", 3_600 * SECOND),
        ("days", 86_400 * SECOND),
    ],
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
    units: &[
        ("b", 1),
        ("bytes", 1),
        ("kb", 1_000),
        ("kib", 1 << 10),
        ("mb", 1_000_000),
        ("mib", 1 << 20),
        ("gb", 1_000_000_000),
        ("gib", 1 << 30),
    ],
};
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

    /// The unit that `heading` ends with, in nanoseconds or bytes.
    pub(super) fn unit(&self, heading: &str) -> Option<u64> {
        let words = words(heading);
        let joined = words.concat();
        let after_name = self.words.iter().find_map(|name| self.scale(joined.strip_prefix(name)?));
        after_name.or_else(|| self.scale(words.last()?))
    }

    fn scale(&self, word: &str) -> Option<u64> {
        self.units.iter().find(|(name, _)| *name == word).map(|&(_, scale)| scale)
    }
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
