//! The one error type: where, why and what to do about it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

/// The result of anything that can go wrong for the user.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A place in the user's input: a file and perhaps a line, or a command-line option.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub source: Arc<str>,
    /// Counted from 1.
    pub line: Option<usize>,
}

impl Place {
    pub fn file(path: &Path) -> Self {
        Self::named(&path.display().to_string())
    }

    pub fn named(source: &str) -> Self {
        Self { source: source.into(), line: None }
    }

    pub fn line(&self, line: usize) -> Self {
        Self { source: self.source.clone(), line: Some(line) }
    }

    /// Bad input at this place.
    pub fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error { place: Some(self.clone()), ..Error::input(cause, remedy) }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}", self.source),
            None => f.write_str(&self.source),
        }
    }
}

/// Whose fault an error is, which decides the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Running = 1,
    Input = 2,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub fault: Fault,
    pub place: Option<Place>,
    pub cause: String,
    pub remedy: String,
}

impl Error {
    /// Bad input that has no place in a file.
    pub fn input(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { fault: Fault::Input, place: None, cause: cause.into(), remedy: remedy.into() }
    }

    /// A failure while running.
    pub fn running(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { fault: Fault::Running, ..Self::input(cause, remedy) }
    }

    /// A scheme has given up, or has done what makes no sense.
    #[cold]
    pub fn of_scheme(cause: String) -> Self {
        Self::running(cause, "the results so far are kept; the fault is in the scheme's own code")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.cause)?;
        if !self.remedy.is_empty() {
            write!(f, "\n  help: {}", self.remedy)?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

/// Turns a system error into a failure that says what was being done.
pub trait Doing<T> {
    /// `action` completes "could not ...".
    fn doing(self, action: impl fmt::Display) -> Result<T>;
}

impl<T, E: Into<std::io::Error>> Doing<T> for Result<T, E> {
    fn doing(self, action: impl fmt::Display) -> Result<T> {
        self.map_err(|error| {
            let error = error.into();
            let remedy = match error.raw_os_error() {
                Some(libc::ENOSPC | libc::EDQUOT) => "free some space, or choose another --out",
                Some(libc::EMFILE | libc::ENFILE) => "raise the limit with `ulimit -n`",
                Some(libc::EACCES | libc::EPERM | libc::EROFS) => {
                    "check the permissions; `ccnemu doctor` tests the host"
                }
                _ => "",
            };
            Error::running(format!("could not {action}: {error}"), remedy)
        })
    }
}

/// An error for a name that is not among `known`, which suggests the nearest.
pub fn unknown<'a>(
    place: &Place,
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Error {
    let known: Vec<_> = known.into_iter().collect();
    let typed: String = name.to_lowercase().chars().take(100).collect();
    let likeness = |other: &str| strsim::jaro_winkler(&typed, &other.to_lowercase());
    let nearest =
        known.iter().map(|other| (likeness(other), other)).max_by(|a, b| a.0.total_cmp(&b.0));
    let shown = known.iter().take(24).copied().collect::<Vec<_>>().join(", ");
    let choices = format!("{shown}{}", if known.len() > 24 { ", ..." } else { "" });
    let remedy = match nearest {
        Some((likeness, nearest)) if likeness > 0.7 => format!("did you mean `{nearest}`?"),
        Some(_) => format!("use one of: {choices}"),
        None => format!("there is no {what} to choose here; remove it"),
    };
    place.error(format!("unknown {what} `{name}`"), remedy)
}
