//! `report.html` and `plots/*.svg`, made from nothing but the files of a results folder.

mod axis;
mod canvas;
mod chart;
mod curves;
mod experiment;
mod layout;
mod network;
mod page;
mod records;
mod replay;
mod run;
mod summary;
mod topology;

pub(crate) use experiment::write as write_experiment;
pub(crate) use run::write;
pub(crate) use summary::Summary;
