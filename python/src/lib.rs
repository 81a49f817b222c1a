//! `ccnemu._native`: the command line, and the bridge between a node and its rules in Python.

mod adapters;
mod classes;
mod interpreter;
mod lending;

use pyo3::prelude::*;

/// The compiled part of ccnemu.
#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use ccnemu::embedding::{self, Host, LiveNetwork};
    use pyo3::exceptions::{PyConnectionError, PyValueError};
    use pyo3::prelude::*;
    use pyo3::types::PyDict;

    #[pymodule_export]
    use crate::classes::{
        Catalogue, ChunkId, Context, Data, Destination, Interest, Item, Name, Random, Reply,
        Routes, Site, Store, Tags, Topology, Via,
    };
    use crate::interpreter::CPython;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command line, and gives its exit status. `executable` with `options` starts it
    /// again, and `library` is this module's file.
    #[pyfunction]
    fn main(
        py: Python,
        arguments: Vec<OsString>,
        executable: PathBuf,
        options: Vec<OsString>,
        library: PathBuf,
    ) -> u8 {
        let host = Host { executable, arguments: options, library };
        let status = py.detach(|| embedding::main(host, &CPython, break_in, arguments));
        // An interrupt that no rule has met is of no further use.
        _ = py.check_signals();
        status
    }

    /// Raises `KeyboardInterrupt` in the rule that is running.
    #[allow(unsafe_code)]
    fn break_in() {
        // SAFETY: the function is async-signal-safe, and needs no attached thread.
        unsafe { pyo3::ffi::PyErr_SetInterrupt() }
    }

    /// The text of `summary.json` as the command prints it.
    #[pyfunction]
    fn readable(summary: &str) -> PyResult<String> {
        let summary = serde_json::from_str(summary);
        Ok(embedding::readable(&summary.map_err(|why| PyValueError::new_err(why.to_string()))?))
    }

    /// The results folder of a network that is up, and a record of each node.
    #[pyfunction]
    fn live_network<'py>(
        py: Python<'py>,
        name: &str,
    ) -> PyResult<(PathBuf, Vec<Bound<'py, PyDict>>)> {
        let LiveNetwork { results, nodes } =
            py.detach(|| embedding::live_network(name)).map_err(PyConnectionError::new_err)?;
        let records = nodes.into_iter().map(|node| {
            let record = PyDict::new(py);
            record.set_item("name", node.name)?;
            record.set_item("host", node.host)?;
            record.set_item("ip", node.ip)?;
            record.set_item("neighbours", node.neighbours).map(|()| record)
        });
        Ok((results, records.collect::<PyResult<_>>()?))
    }
}
