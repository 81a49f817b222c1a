//! Splits DOT into ids and marks.

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    /// It may be a keyword.
    Word(&'a str),
    /// A string in quotes or in angle brackets.
    Text(String),
    /// `--` or `->`.
    Edge,
    Mark(char),
    /// A string or a comment that runs to the end of the file.
    Unclosed,
}

impl Token<'_> {
    pub(super) fn is(&self, keyword: &str) -> bool {
        matches!(self, Self::Word(word) if word.eq_ignore_ascii_case(keyword))
    }
}

/// Yields each token with its line.
pub(super) struct Tokens<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1 }
    }

    fn advance(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.matches('\n').count();
        self.rest = rest;
        taken
    }

    /// `None` if a comment is not closed.
    fn skip_blanks(&mut self) -> Option<()> {
        loop {
            self.advance(self.rest.len() - self.rest.trim_start().len());
            if self.rest.starts_with('#') || self.rest.starts_with("//") {
                self.advance(self.rest.find('\n').unwrap_or(self.rest.len()));
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                self.advance(comment.find("*/")? + 4);
            } else {
                return Some(());
            }
        }
    }

    fn quoted(&mut self) -> Option<String> {
        let mut is_escaped = true;
        let end = self.rest.find(|c| {
            let closes = c == '"' && !is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            closes
        })?;
        Some(self.advance(end + 1)[1..end].replace("\\\"", "\"").replace("\\\n", ""))
    }

    fn html(&mut self) -> Option<String> {
        let mut depth = 0;
        let end = self.rest.find(|c| {
            depth += i64::from(c == '<') - i64::from(c == '>');
            depth == 0
        })?;
        Some(self.advance(end + 1).to_owned())
    }

    fn token(&mut self, first: char) -> Option<Token<'a>> {
        let is_in_word = |c: char| {
            c.is_ascii_alphanumeric() || "_.".contains(c) || !c.is_ascii() && !c.is_whitespace()
        };
        Some(match first {
            '"' => Token::Text(self.quoted()?),
            '<' => Token::Text(self.html()?),
            '-' if self.rest[1..].starts_with(['-', '>']) => {
                self.advance(2);
                Token::Edge
            }
            _ if is_in_word(first)
                || first == '-'
                    && self.rest[1..].starts_with(|c: char| c.is_ascii_digit() || c == '.') =>
            {
                let sign = usize::from(first == '-');
                let length = self.rest[sign..].find(|c| !is_in_word(c));
                Token::Word(self.advance(length.map_or(self.rest.len(), |length| sign + length)))
            }
            _ => {
                self.advance(first.len_utf8());
                Token::Mark(first)
            }
        })
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = (usize, Token<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        let is_closed = self.skip_blanks();
        let (line, first) = (self.line, self.rest.chars().next()?);
        let token = is_closed.and_then(|()| self.token(first)).unwrap_or_else(|| {
            self.rest = "";
            Token::Unclosed
        });
        Some((line, token))
    }
}
