//! An adjacency matrix, with or without names along its top and down its side.

use ccnemu_node::decimal;
use ccnemu_node::scheme::Set;

use super::legend::Legend;
use super::marks::Marks;
use super::{Draft, Input, LinkRecord, Properties, edge_list, rows};
use crate::error::Result;
use crate::files::input::folded;
use crate::files::input::table::Separator;
use crate::files::topology::draft::NodeRecord;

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
}

/// `None` where there is no link.
fn value(cell: &str) -> Option<&str> {
    let is_absent =
        ["", "-", "inf", "infinity", "nan", "na", "∞", "-1"].contains(&&*cell.to_lowercase());
    (!is_absent && decimal(cell) != Ok(0.0)).then_some(cell)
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
        (has_side || corner.is_none()).then(|| Self {
            separator,
            corner: corner.unwrap_or_default(),
            has_top: true,
            has_side,
            rows: rows.to_vec(),
            names,
        })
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
        })
    }

    fn cells(&self, row: usize) -> Vec<String> {
        let fields = self.separator.split(self.rows[row].1).unwrap_or_default();
        fields.into_iter().skip(self.has_side.into()).collect()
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
        3 => matrix.has_empty_diagonal() && (matrix.is_binary() || matrix.is_symmetric()),
        4..=6 => matrix.has_empty_diagonal() || matrix.is_binary(),
        _ => true,
    })
}

pub(super) fn read(&Input { text, file, values, .. }: &Input) -> Result<Draft> {
    let matrix = Matrix::find(text).ok_or_else(|| {
        file.error(
            "this is not a square matrix of numbers",
            "give every node one row and one column",
        )
    })?;
    let mut draft = Draft::default();
    draft.has_used_values = true;
    let (line, row) = matrix.rows[0];
    let remarks = text.lines().take(line - 1 - usize::from(matrix.has_top));
    let legend = Legend::new(&matrix.corner, &file.source, remarks);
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
    let mut marks = Marks::default();
    (0..matrix.rows.len()).flat_map(|row| matrix.cells(row)).for_each(|cell| marks.learn(0, &cell));
    for (at, from) in matrix.names.iter().enumerate() {
        let place = file.line(matrix.rows[at].0);
        for (to, cell) in matrix.names.iter().zip(matrix.cells(at)) {
            let Some(cell) = value(&cell) else { continue };
            let mut values = Properties::default();
            if let Some(key) = &key {
                values.add(key, &marks.plain(0, cell, &place)?);
            }
            let link = LinkRecord { one_way: true, ..LinkRecord::new(&place, from, to) };
            values.link(link, &Properties::default(), &mut draft)?;
        }
    }
    Ok(draft)
}
