//! Rocketfuel's `.cch` router maps. Its `.intra` files are edge lists.

use super::{Draft, Input, LinkRecord, rows};
use crate::error::Result;

/// `uid @place [+] [bb] (degree) [&externals] -> <uid>… {-external}… =name rN`
fn router(row: &str) -> Option<(&str, &str)> {
    let (about, neighbours) = row.split_once("->")?;
    let (id, rest) = about.split_once(char::is_whitespace)?;
    (id.parse::<u64>().is_ok() && rest.contains('(')).then_some((id, neighbours))
}

pub(super) fn is_router(row: &str) -> bool {
    router(row).is_some()
}

pub(super) fn read(&Input { text, file, .. }: &Input) -> Result<Draft> {
    const EXTERNAL: &str = "routers of other networks, and links to them, are left out";
    let mut draft = Draft::default();
    for (line, row) in rows(text) {
        let place = file.line(line);
        if row.starts_with('-') || row.contains("{-") {
            draft.say(EXTERNAL);
        }
        if row.starts_with('-') {
            continue;
        }
        let malformed = || {
            place.error(
                "this is not a Rocketfuel router",
                "write `1 @place (2) -> <2> <3> =name r0`",
            )
        };
        let (id, neighbours) = router(row).ok_or_else(malformed)?;
        draft.mention(id, &place)?;
        for neighbour in neighbours.split('<').skip(1) {
            let (neighbour, _) = neighbour.split_once('>').ok_or_else(malformed)?;
            draft.mention(neighbour, &place)?;
            draft.link(LinkRecord { one_way: true, ..LinkRecord::new(&place, id, neighbour) })?;
        }
    }
    Ok(draft)
}
