//! Lends the node to Python for the length of one call.
//!
//! Python's `Site`, `Context`, `Store` and `Random` hold nothing. They look here, so one that is
//! kept, or handed to a job's thread, can never reach a node that has moved on.

use ccnemu::Random;
use ccnemu::scheme::Context;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use scoped_tls_hkt::scoped_thread_local;

scoped_thread_local!(static mut NODE: Context);
scoped_thread_local!(static VIEW: Context);
scoped_thread_local!(static mut DICE: Random);

pub fn lend<T>(cx: &mut Context, call: impl FnOnce() -> T) -> T {
    NODE.set(cx, call)
}

/// Lends it only to be looked at.
pub fn show<T>(cx: &Context, call: impl FnOnce() -> T) -> T {
    VIEW.set(cx, call)
}

/// Lends the random stream of an eviction policy, which sees no more of its node.
pub fn lend_random<T>(random: &mut Random, call: impl FnOnce() -> T) -> T {
    DICE.set(random, call)
}

pub fn act<T>(action: impl FnOnce(&mut Context) -> T) -> PyResult<T> {
    match (NODE.is_set(), VIEW.is_set()) {
        (true, _) => Ok(NODE.with(action)),
        (false, true) => Err(PyRuntimeError::new_err("here the node can only be looked at")),
        (false, false) => Err(PyRuntimeError::new_err(
            "the node is within reach only while it calls the rule, and never from a job",
        )),
    }
}

pub fn look<T>(reading: impl FnOnce(&Context) -> T) -> PyResult<T> {
    if VIEW.is_set() { Ok(VIEW.with(reading)) } else { act(|cx| reading(cx)) }
}

pub fn draw<T>(drawing: impl FnOnce(&mut Random) -> T) -> PyResult<T> {
    if DICE.is_set() { Ok(DICE.with(drawing)) } else { act(|cx| drawing(cx.random())) }
}
