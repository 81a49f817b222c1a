//! A choice of the object's column that the first rows leave open, and what may yet settle it.

use ccnemu_node::scheme::Map;

use super::hosts;
use super::source::Row;
use crate::error::{Error, Result};
use crate::network::{Column, Columns};
use crate::number::count;

/// What else the object could be.
#[derive(Clone, Copy)]
pub(super) enum Rival {
    /// The second of three columns with no header, which is being read as the client.
    Client {
        /// The third column behaves as sizes do, over enough rows to tell.
        has_sizes: bool,
    },
    Column(usize),
    /// The path together with the host in this column.
    Host(usize),
}

pub(crate) struct Doubt {
    pub refusal: Error,
    rival: Rival,
    /// The column that is being read as the object.
    object: Column,
    /// Whether both readings may still turn out to group the requests alike.
    pub(super) is_alike: bool,
    /// Each of the rival's values, with the object that it first came with.
    objects: Map<String, String>,
}

/// What a whole trace came to under the reading in doubt, and the scenario round it.
#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    pub requests: u64,
    /// How many different ones the trace names.
    pub objects: u64,
    /// How many objects the content needs for the ids of all its traces.
    pub needed: u64,
    /// The content's `objects`.
    pub stated: Option<u64>,
    pub is_renumbered: bool,
    pub has_one_consumer: bool,
    /// Whether nothing else in the run depends on which number an object has.
    pub are_interchangeable: bool,
}

impl Doubt {
    pub(super) fn new(object: Column, rival: Rival, is_alike: bool, refusal: Error) -> Self {
        Self { refusal, rival, object, is_alike, objects: Map::default() }
    }

    /// Adds to `columns` what makes this reading certain.
    pub(crate) fn state_in(&self, columns: &mut Columns) {
        columns.object = Some(self.object.clone());
        if self.is_about_clients() {
            (columns.time, columns.node) = (Some(Column::Position(1)), Some(Column::Position(2)));
        }
    }

    pub(crate) fn is_about_clients(&self) -> bool {
        matches!(self.rival, Rival::Client { .. })
    }

    pub(super) fn watch(&mut self, row: &Row, object: &str) {
        let rival = match self.rival {
            Rival::Client { .. } => row.field(1).to_owned(),
            Rival::Column(at) => row.field(at).to_owned(),
            Rival::Host(at) => format!("{} {object}", hosts::site(row.field(at))),
        };
        self.is_alike &= self.objects.entry(rival).or_insert_with(|| object.to_owned()) == object;
    }

    /// Holds the hosts against those of the other traces of the content. `sites` has, for each
    /// path so far, the site and path that it first came as.
    pub(crate) fn pool(&mut self, sites: &mut Map<String, String>) {
        if matches!(self.rival, Rival::Host(_)) {
            for (whole, path) in &self.objects {
                self.is_alike &=
                    sites.entry(path.clone()).or_insert_with(|| whole.clone()) == whole;
            }
        }
    }

    /// The refusal, unless the reading is borne out; then a notice, if it rests on the scenario.
    pub(crate) fn settle(&self, outcome: Outcome) -> Result<Option<String>> {
        let reason = if self.gives_same_result(outcome) {
            if matches!(self.rival, Rival::Host(_)) {
                return Ok(None);
            }
            "either gives the same hits".to_owned()
        } else if self.fits_content(outcome) {
            format!("this one fits the content's {} `objects`", count(outcome.stated.unwrap_or(0)))
        } else {
            return Err(self.refusal.clone());
        };
        let remedy = &self.refusal.remedy;
        Ok(Some(format!(
            "its objects could be read in two ways, but {reason}; to be sure, {remedy}"
        )))
    }

    fn gives_same_result(&self, outcome: Outcome) -> bool {
        let Outcome { requests, objects, needed, stated, .. } = outcome;
        let is_alike = self.is_alike && self.objects.len() as u64 == objects;
        if matches!(self.rival, Rival::Host(_)) {
            return is_alike;
        }
        // A cache in % follows the highest id, and a client stays with one consumer.
        let has_same_caches =
            outcome.has_one_consumer && (stated.is_some() || outcome.is_renumbered);
        is_alike
            && outcome.are_interchangeable
            && stated.is_none_or(|stated| needed <= stated)
            && (objects == requests || has_same_caches)
    }

    /// Whether the content's `objects` suits this reading, and not its rival.
    fn fits_content(&self, outcome: Outcome) -> bool {
        let Outcome { objects, needed, stated: Some(stated), .. } = outcome else { return false };
        let rivals = self.objects.len() as u64;
        let fills_content = needed <= stated && 2 * objects >= stated;
        // The largest size may equal `objects` by chance, as both are round numbers.
        let rival_fits = rivals <= stated;
        let is_open = match self.rival {
            Rival::Client { has_sizes: true } if !fills_content || rival_fits => true,
            Rival::Client { .. } if rival_fits && !fills_content && rivals > objects => true,
            Rival::Client { .. } if !outcome.is_renumbered => false,
            _ => rivals == stated,
        };
        !is_open && (needed == stated || fills_content && rivals > stated)
    }
}
