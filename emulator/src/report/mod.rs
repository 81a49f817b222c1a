//! `report.html` and `plots/*.svg`, made from nothing but the files of a results folder.

mod axis;
mod canvas;
mod chart;
mod curves;
mod layout;
mod network;
mod page;
mod records;
mod replay;
mod run;
mod summary;
mod topology;

pub(crate) use axis::{Axis, ValueAxis};
pub(crate) use chart::{Chart, Point, Series, Style};
pub(crate) use page::Page;
pub(crate) use run::{NamedRun, delay_and_hits, write};
pub(crate) use summary::Summary;
pub(crate) use topology::figure as topology_figure;
