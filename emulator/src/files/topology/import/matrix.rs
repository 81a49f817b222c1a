//! An adjacency matrix, with or without names along its top and down its side.

use ccnemu_node::decimal;
use ccnemu_node::scheme::Set;

use super::legend::Legend;
use super::marks::Marks;
use super::no_link::{Extremes, NoLink, Verdict};
use super::{Draft, Input, LinkRecord, Properties, edge_list, rows};
use crate::error::{Place, Result};
use crate::files::input::folded;
use crate::files::input::table::Separator;
use crate::files::topology::draft::NodeRecord;
use crate::files::topology::properties::{Meaning, meaning};
use crate::number::whole;

/// How far down the matrix may begin.
const TITLE_ROWS: usize = 5;

/// Where the cells are. They are split again when needed, so a large matrix costs little memory.
struct Matrix<'a> {
    separator: Separator,
    names: Vec<String>,
    /// What stands above the names down the side.
    corner: String,
    has_top: bool,
    has_side: bool,
    rows: Vec<(usize, &'a str)>,
    marks: Marks,
    /// A number that stands for no link.
    marker: Option<f64>,
}

/// `None` where there is no link.
fn value(cell: &str) -> Option<&str> {
    let is_absent =
        ["", "-", "inf", "infinity", "nan", "na", "n/a", "∞"].contains(&&*cell.to_lowercase());
    (!is_absent && !matches!(decimal(cell), Ok(0.0 | -1.0))).then_some(cell)
}

/// Whether they count up from 0 or 1.
fn are_in_turn(names: &[String]) -> bool {
    (0..=1).any(|first| names.iter().zip(first..).all(|(name, id)| whole(name) == Some(id)))
}

impl<'a> Matrix<'a> {
    fn find(text: &'a str) -> Option<Self> {
        // Untrimmed, since a row may begin with an empty cell.
        let lines: Vec<_> = text.lines().collect();
        let all: Vec<_> = rows(text).map(|(line, _)| (line, lines[line - 1])).collect();
        let is_title = |(_, row): &&(_, &str)| {
            row.trim_start().starts_with(char::is_alphabetic) || row.trim().parse::<usize>().is_ok()
        };
        let titles = all.iter().take(TITLE_ROWS).take_while(is_title).count();
        let within = |rows: &[(usize, &'a str)], separator| {
            Self::named(rows, separator)
                .filter(Self::is_numeric)
                .or_else(|| Self::bare(rows, separator).filter(Self::is_numeric))
        };
        // A row as wide as the matrix is no title, but names that do not match those down the side.
        let after = |skip: usize, separator: Separator| {
            let is_wide = |(_, row): &(_, &str)| {
                let fields = separator.split(row).unwrap_or_default();
                separator != Separator::Blanks && fields.len() >= all.len() - skip
            };
            within(&all[skip..], separator).filter(|_| !all[..skip].iter().any(is_wide))
        };
        (0..=titles).find_map(|skip| Separator::ALL.into_iter().find_map(|s| after(skip, s)))
    }

    /// With a row of names on top.
    fn named(rows: &[(usize, &'a str)], separator: Separator) -> Option<Self> {
        let ((_, top), rows) = rows.split_first()?;
        let mut names = separator.split(top)?;
        let corner = if names.len() == rows.len() + 1 { Some(names.remove(0)) } else { None };
        let are_distinct = || names.iter().collect::<Set<_>>().len() == names.len();
        let is_cell = corner.as_ref().is_some_and(|corner| decimal(corner).is_ok());
        if names.len() != rows.len() || names.len() < 2 || is_cell || !are_distinct() {
            return None;
        }
        let fields = |row| separator.split(row).unwrap_or_default();
        let is_full = |(_, row): &(_, &'a str)| fields(row).len() == names.len() + 1;
        let is_side = |((_, row), name): (&(_, &'a str), &String)| {
            fields(row).first().is_some_and(|own| folded(own) == folded(name))
        };
        let has_side =
            (corner.is_some() || rows.iter().all(is_full)) && rows.iter().zip(&names).all(is_side);
        let has_corner = corner.is_some();
        let matrix = (has_side || !has_corner).then(|| Self {
            separator,
            corner: corner.unwrap_or_default(),
            has_top: true,
            has_side,
            rows: rows.to_vec(),
            marks: Marks::default(),
            marker: None,
            names,
        });
        matrix.filter(|matrix| !has_corner || !matrix.has_cells_for_names())
    }

    /// A symmetric matrix has its first row down its side too, so `inf,4,7` passes for names.
    fn has_cells_for_names(&self) -> bool {
        let is_heading = self.corner.starts_with(char::is_alphabetic)
            && !self.corner.contains(char::is_numeric)
            && value(&self.corner).is_some();
        if is_heading
            || self.names.iter().any(|name| value(name).is_some() && decimal(name).is_err())
        {
            return false;
        }
        let is_blank = |at: usize| self.cells(at).get(at).is_none_or(String::is_empty);
        let has_fraction = |name: &String| decimal(name).is_ok_and(|number| number.fract() != 0.0);
        match self.corner.as_str() {
            "" if self.names.iter().any(has_fraction)
                && self.names.iter().any(|name| value(name).is_none()) =>
            {
                true
            }
            "" => (0..self.rows.len()).all(is_blank) && !are_in_turn(&self.names),
            _ if self.names.iter().any(|name| whole(name).is_none()) => true,
            corner => {
                value(corner).is_none() && self.cells(0).first().is_some_and(|cell| cell == corner)
            }
        }
    }

    /// Whether a first row such as `-,1,2,3` stands down the side too.
    fn may_have_names(&self) -> bool {
        let top = self.cells(0);
        let side = (0..self.rows.len()).filter_map(|row| self.cells(row).into_iter().next());
        !self.has_top
            && !self.has_side
            && top.len() > 3
            && decimal(&top[0]).is_err()
            && are_in_turn(&top[1..])
            && side.eq(top.iter().cloned())
    }

    /// With names down the side, or none at all; nodes are then numbered from 0.
    fn bare(rows: &[(usize, &'a str)], separator: Separator) -> Option<Self> {
        let first = separator.split(rows.first()?.1)?;
        let has_side = first.len() == rows.len() + 1 && decimal(&first[0]).is_err();
        if first.len() != rows.len() + usize::from(has_side) {
            return None;
        }
        let name = |(at, (_, row)): (usize, &(_, &str))| match has_side {
            true => separator.split(row)?.into_iter().next(),
            false => Some(at.to_string()),
        };
        let names = rows.iter().enumerate().map(name).collect::<Option<_>>()?;
        Some(Self {
            separator,
            names,
            corner: String::new(),
            has_top: false,
            has_side,
            rows: rows.to_vec(),
            marks: Marks::default(),
            marker: None,
        })
    }

    fn cells(&self, row: usize) -> Vec<String> {
        let fields = self.separator.split(self.rows[row].1).unwrap_or_default();
        let is_marker =
            |cell: &str| self.marker.is_some() && self.marks.number(0, cell) == self.marker;
        let cells = fields.into_iter().skip(self.has_side.into());
        cells.map(|cell| if is_marker(&cell) { String::new() } else { cell }).collect()
    }

    fn first_row_with(&self, number: f64) -> Option<(usize, &'a str)> {
        let is_it = |cell: &String| self.marks.number(0, cell) == Some(number);
        (0..self.rows.len())
            .find(|&row| self.cells(row).iter().any(is_it))
            .map(|row| self.rows[row])
    }

    /// On the cells that the marker leaves.
    fn judge(&self, are_bandwidths: bool) -> Verdict {
        let mut extremes = Extremes::default();
        for row in 0..self.rows.len() {
            let cells = self.cells(row);
            for column in 0..self.names.len() {
                let cell = cells.get(column).and_then(|cell| value(cell));
                extremes.learn(cell.and_then(|cell| self.marks.number(0, cell)), row.cmp(&column));
            }
        }
        extremes.judge(are_bandwidths)
    }

    /// The number that stands for no link, if its cells bear one out.
    fn find_marker(&self, are_bandwidths: bool, file: &Place) -> Result<Option<f64>> {
        match self.judge(are_bandwidths) {
            Verdict::NoMarker => Ok(None),
            Verdict::Marker(number) => Ok(Some(number)),
            Verdict::InDoubt(number) => {
                let (line, row) = self.first_row_with(number).unwrap_or(self.rows[0]);
                Err(file.line(line).error(
                    format!("{number} could be a link's value, or stand for no link: `{:.60}`", row.trim()),
                    format!("write `topology: {{file: FILE, no_link: {number}}}`, or `no_link: none` if it is a link"),
                ))
            }
        }
    }

    fn is_numeric(&self) -> bool {
        let size = self.names.len();
        let is_cell = |cell: &String| {
            value(cell)
                .is_none_or(|text| text.starts_with(|c: char| c.is_ascii_digit() || c == '.'))
        };
        // A spreadsheet may leave the last cells of a named row empty.
        let fits = |length| {
            length == size || length < size && self.has_side && self.separator != Separator::Blanks
        };
        (0..size)
            .map(|row| self.cells(row))
            .all(|cells| fits(cells.len()) && cells.iter().all(is_cell))
    }

    fn is_binary(&self) -> bool {
        let is_bit = |cell: &String| value(cell).is_none_or(|text| decimal(text) == Ok(1.0));
        (0..self.rows.len()).all(|row| self.cells(row).iter().all(is_bit))
    }

    fn has_empty_diagonal(&self) -> bool {
        (0..self.rows.len())
            .all(|at| self.cells(at).get(at).is_none_or(|cell| value(cell).is_none()))
    }

    fn has_even_diagonal(&self) -> bool {
        let cell = |at: usize| self.cells(at).into_iter().nth(at);
        (1..self.rows.len()).all(|at| cell(at) == cell(0))
    }

    /// Whether its rows, read as links, would name more nodes than they could join up.
    fn is_no_edge_list(&self) -> bool {
        let ends = (0..self.rows.len()).flat_map(|row| self.cells(row).into_iter().take(2));
        ends.collect::<Set<_>>().len() > self.rows.len() + 1
    }

    fn is_symmetric(&self) -> bool {
        let all: Vec<_> = (0..self.rows.len()).map(|row| self.cells(row)).collect();
        (0..all.len()).all(|a| (0..a).all(|b| all[a].get(b) == all[b].get(a)))
    }
}

/// A few short rows of numbers are square by chance, so a small matrix must look like one.
pub(super) fn is_recognised(text: &str) -> bool {
    Matrix::find(text).is_some_and(|matrix| match matrix.names.len() {
        _ if !matrix.has_side && edge_list::has_header(text) => false,
        ..=2 => {
            matrix.has_side
                && matrix.corner.is_empty()
                && matrix.has_empty_diagonal()
                && matrix.is_symmetric()
                && rows(text).count() > 2
        }
        _ if matrix.has_top && matrix.has_side => true,
        3 if matrix.has_empty_diagonal() => {
            matrix.is_binary() || matrix.is_symmetric() || matrix.is_no_edge_list()
        }
        3 => {
            matrix.has_even_diagonal()
                && matrix.is_symmetric()
                && matrix
                    .cells(0)
                    .first()
                    .is_some_and(|cell| decimal(cell).is_ok_and(|n| n >= 99.0))
        }
        4..=6 => matrix.has_empty_diagonal() || matrix.has_even_diagonal() || matrix.is_binary(),
        _ => true,
    })
}

pub(super) fn read(&Input { text, file, values, no_link, .. }: &Input) -> Result<Draft> {
    let mut matrix = Matrix::find(text).ok_or_else(|| {
        file.error(
            "this is not a square matrix of numbers",
            "give every node one row and one column",
        )
    })?;
    let mut draft = Draft::default();
    draft.has_used_values = true;
    let (line, row) = matrix.rows[0];
    if matrix.may_have_names() {
        return Err(file.line(line).error(
            format!(
                "this row could be the nodes' names, or the first node's links: `{:.60}`",
                row.trim()
            ),
            "write `node` in its first cell if they are names, or 0 if not",
        ));
    }
    let remarks = text.lines().take(line - 1 - usize::from(matrix.has_top));
    let legend = Legend::new(&matrix.corner, &file.source, remarks);
    let mut marks = Marks::default();
    (0..matrix.rows.len()).flat_map(|row| matrix.cells(row)).for_each(|cell| marks.learn(0, &cell));
    matrix.marks = marks;
    let named = values.first().cloned().or_else(|| legend.key().ok()).unwrap_or_default();
    let are_bandwidths = matches!(meaning(&named), Some((Meaning::Bandwidth, _)));
    matrix.marker = match no_link {
        Some(NoLink::Number(number)) if matrix.first_row_with(number).is_some() => Some(number),
        Some(NoLink::Absent) => None,
        _ => matrix.find_marker(are_bandwidths, file)?.inspect(|number| {
            draft.say(&format!("{number} fills the diagonal, so it is read as no link"));
        }),
    };
    if let Some(marker) = matrix.marker
        && let Verdict::Marker(other) | Verdict::InDoubt(other) = matrix.judge(are_bandwidths)
    {
        draft.say(&format!(
            "{other} is read as a link; if it stands for none, write {marker} there"
        ));
    }
    if let Some(NoLink::Number(number)) = no_link
        && matrix.marker != Some(number)
    {
        draft.say(&format!("`no_link` has no effect, since no cell is {number}"));
    }
    let refusal = |cause: &str| {
        file.line(line).error(
            format!("{cause}: `{:.60}`", row.trim()),
            "write `topology: {file: FILE, values: delay_ms}`, or `weight`, `bandwidth_mbps` or `none`",
        )
    };
    let key = match values.first() {
        Some(stated) if stated == "none" => None,
        Some(stated) => Some(legend.with_unit(stated).map_err(|cause| refusal(&cause))?),
        None if matrix.is_binary() && !legend.is_explicit() => None,
        None => {
            let key = legend.key().map_err(|cause| refusal(&cause))?;
            draft.list("the matrix's numbers are read as", &key);
            Some(key)
        }
    };
    for (id, (line, _)) in matrix.names.iter().zip(&matrix.rows) {
        draft.node(NodeRecord { id: id.clone(), ..NodeRecord::default() }, &file.line(*line))?;
    }
    for (at, from) in matrix.names.iter().enumerate() {
        let place = file.line(matrix.rows[at].0);
        for (to, cell) in matrix.names.iter().zip(matrix.cells(at)) {
            let Some(cell) = value(&cell) else { continue };
            let mut values = Properties::default();
            if let Some(key) = &key {
                values.add(key, &matrix.marks.plain(0, cell, &place)?);
            }
            let link = LinkRecord { one_way: true, ..LinkRecord::new(&place, from, to) };
            values.link(link, &Properties::default(), &mut draft)?;
        }
    }
    Ok(draft)
}
