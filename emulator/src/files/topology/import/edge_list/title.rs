//! What stands above an edge list's links: units, other meanings, and rows that may be links too.

use ccnemu_node::decimal;

use super::super::legend::{Legend, is_about_links, key_in, unit_of};
use super::{Draft, Layout, Properties, bandwidth, rows};
use crate::error::Result;
use crate::files::topology::properties::Meaning;

/// How many lines are read as remarks.
const MOST_REMARKS: usize = 100;
/// How many columns may take their unit from them.
const MOST_COLUMNS: usize = 100;

impl Layout<'_> {
    /// The lines above the first link, less the header.
    fn remarks(&self, body: &[(usize, &str)]) -> Vec<&str> {
        let above = body.first().map_or(0, |(line, _)| line - 1).min(MOST_REMARKS);
        let is_header = |line| self.header.as_ref().is_some_and(|header| header.line == line);
        let lines = (1..=above).zip(self.input.text.lines());
        lines.filter(|(line, _)| !is_header(*line)).map(|(_, remark)| remark).collect()
    }

    /// The units that remarks give to bare numbers, under the keys with which a graph states them.
    pub(super) fn units(&self, body: &[(usize, &str)], draft: &mut Draft) -> Result<Properties> {
        let (remarks, mut units) = (self.remarks(body), Properties::default());
        let names = self.header.as_ref().map_or(self.input.values, |header| &header.headings);
        let is_stated = self.input.values.iter().any(|name| bandwidth::unit_in(name).is_some());
        for (at, name) in names.iter().enumerate().take(MOST_COLUMNS) {
            let column = if self.header.is_some() { at } else { at + 2 };
            let is_bare = |(_, row): &&(_, &str)| {
                self.fields(row).get(column).is_some_and(|field| decimal(field).is_ok())
            };
            let Some((meaning, None)) = super::meaning(name) else { continue };
            let Some(&key) = meaning.unit_keys().first() else { continue };
            let unit = unit_of(name, &remarks);
            if unit == Ok(None) || is_stated && meaning == Meaning::Bandwidth {
                continue;
            }
            let Some((line, row)) = body.iter().find(is_bare) else { continue };
            let unit = unit.map_err(|cause| {
                self.input.file.line(*line).error(
                    format!("a remark leaves the unit in doubt ({cause}): `{:.60}`", row.trim()),
                    format!(
                        "add the unit to the name `{name}`, as in `delay_us` or `capacity_gbps`"
                    ),
                )
            })?;
            if let Some(unit) = unit {
                draft.list("units read from the remarks", &format!("`{name}` in {unit}"));
                units.add(key, &unit);
            }
        }
        Ok(units)
    }

    /// Refuses a row above the header that has the shape of the links, and one of their nodes.
    pub(super) fn check_title(&self, body: &[(usize, &str)], draft: &Draft) -> Result<()> {
        let (Some(header), Some((_, first))) = (&self.header, body.first()) else { return Ok(()) };
        let width = self.fields(first).len();
        let is_link = |(_, row): &(usize, &str)| {
            let fields = self.fields(row);
            let is_node = |&end: &usize| fields.get(end).is_some_and(|name| draft.has_node(name));
            !row.starts_with('%') && fields.len() == width && header.ends.iter().any(is_node)
        };
        let mut above = rows(self.input.text).take_while(|(line, _)| *line < header.line);
        above.find(is_link).map_or(Ok(()), |(line, row)| {
            Err(self.input.file.line(line).error(
                format!(
                    "`{row:.60}` could be a link, or a title above the header on line {}",
                    header.line
                ),
                "start a title with `#`, or put a header such as `from to` above all links",
            ))
        })
    }

    /// Refuses a bare third column, which would be a delay in ms, if the file says otherwise.
    pub(super) fn check_legend(&self, body: &[(usize, &str)]) -> Result<()> {
        let super::Input { file, name, values, .. } = self.input;
        // The first row may be counts or a heading.
        let is_bare = |(_, row): &&(_, &str)| {
            self.fields(row).get(2).is_some_and(|field| decimal(field).is_ok())
        };
        let (Some((line, row)), None, [], false) =
            (body.iter().take(2).find(is_bare), &self.header, values, name.contains("weight"))
        else {
            return Ok(());
        };
        let above = self.remarks(body).into_iter();
        let remarks: Vec<_> = above.filter(|remark| is_about_links(remark)).collect();
        let in_name = Some(Legend::new("", &file.source, [].into_iter()))
            .filter(Legend::is_explicit)
            .and_then(|legend| legend.key().ok());
        let (source, key) = match (key_in(&remarks), in_name) {
            (Some(key), _) => ("a comment", key),
            (None, Some(key)) => ("the file's name", key),
            (None, None) => return Ok(()),
        };
        if ["delay", "latency", "delay_ms", "latency_ms"].contains(&key.as_str()) {
            return Ok(());
        }
        Err(file.line(*line).error(
            format!("{source} suggests that column 3 is no delay in ms: `{:.60}`", row.trim()),
            format!("write `topology: {{file: FILE, values: {key}}}`, or `values: delay_ms`"),
        ))
    }
}
