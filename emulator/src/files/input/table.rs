//! Rows of delimited text as spreadsheets and scripts write them.

/// What divides the fields of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    Char(char),
    Blanks,
}

impl Separator {
    /// In order of trust: a comma may also be a decimal mark, and a blank part of a name.
    pub(crate) const ALL: [Self; 5] =
        [Self::Char('\t'), Self::Char(';'), Self::Char('|'), Self::Char(','), Self::Blanks];

    /// The fields of `row`, trimmed and unquoted, less any empty ones at its end.
    /// `None` if a quote is left open.
    pub(crate) fn split(self, row: &str) -> Option<Vec<String>> {
        let divides =
            |c: char| self == Self::Char(c) || (self == Self::Blanks && c.is_whitespace());
        let padding = |c: char| c.is_whitespace() && self != Self::Char(c);
        let mut fields = Vec::new();
        let mut rest = row;
        while !rest.is_empty() {
            rest = rest.trim_start_matches(padding);
            let mut field = String::new();
            if let Some(quoted) = rest.strip_prefix('"') {
                (field, rest) = unquote(quoted)?;
            }
            let (plain, after) = rest.split_once(divides).unwrap_or((rest, ""));
            field.push_str(plain.trim_end());
            fields.push(field);
            rest = after;
        }
        while fields.last().is_some_and(String::is_empty) {
            fields.pop();
        }
        Some(fields)
    }
}

/// Splits text that follows an opening quote at the closing one; `""` stands for a quote.
fn unquote(mut text: &str) -> Option<(String, &str)> {
    let mut field = String::new();
    loop {
        let (inside, after) = text.split_once('"')?;
        field.push_str(inside);
        let Some(more) = after.strip_prefix('"') else { return Some((field, after)) };
        field.push('"');
        text = more;
    }
}

/// Whether `row` holds nothing: only blanks, the separators of a spreadsheet's empty row, or the
/// fence of a pasted Markdown block.
pub(crate) fn is_empty(row: &str) -> bool {
    row.chars().all(|c| c.is_whitespace() || ",;|\"\u{1a}".contains(c))
        || row.strip_prefix("```").is_some_and(|name| name.trim().chars().all(char::is_alphabetic))
}

/// Whether `row` begins with `#`, other than as a spreadsheet's error value.
pub(crate) fn is_comment(row: &str) -> bool {
    let row = row.trim_start();
    row.starts_with('#') && !is_error_value(row)
}

/// Whether `text` begins with what a spreadsheet writes where a formula has failed.
pub(crate) fn is_error_value(text: &str) -> bool {
    const ERRORS: &[&str] = &["N/A", "REF!", "DIV/0!", "VALUE!", "NAME?", "NUM!", "NULL!"];
    text.strip_prefix('#').is_some_and(|rest| ERRORS.iter().any(|error| rest.starts_with(error)))
}

/// Whether `field` is a number whose comma can only mark decimals. It then does so in its whole file.
pub(crate) fn shows_decimal_comma(field: &str) -> bool {
    field.contains(',') && ccnemu_node::decimal(field).is_ok()
}

/// Whether the points in `number` could mark thousands, as in `1.000` or `12.500.000`.
pub(crate) fn is_grouped(number: &str) -> bool {
    let whole = number.split(',').next().unwrap_or(number);
    whole.split_once('.').is_some_and(|(first, rest)| {
        (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && rest.split('.').all(|group| group.len() == 3)
    })
}

/// The words of a heading in lower case: `Time (ms)` and `time_ms` both give `time`, `ms`.
pub(crate) fn words(heading: &str) -> Vec<String> {
    let words = heading.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_protect_separators_and_padding_is_dropped() {
        let fields = Separator::Char(',').split(r#" a , "b, ""c""",,d,,"#).unwrap();
        assert_eq!(fields, ["a", r#"b, "c""#, "", "d"]);
        assert_eq!(Separator::Blanks.split("  a \t \"b c\"  ").unwrap(), ["a", "b c"]);
        assert_eq!(Separator::Char('\t').split("\ta b\t1").unwrap(), ["", "a b", "1"]);
        assert_eq!(Separator::Char(';').split("a;\"b"), None);
    }
}
