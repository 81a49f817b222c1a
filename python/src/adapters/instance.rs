//! One node's object of a user's class, and what becomes of its exceptions.

use std::cell::Cell;

use ccnemu::scheme::{Scheme, Setup};
use ccnemu::{Eviction, Item, Random, Slot};
use ccnemu_node::internal::{Alarm, Script};
use pyo3::prelude::*;

/// A bound method; `None` where the class keeps the default, which is then never called.
pub type Method = Option<Py<PyAny>>;

pub struct Instance {
    class: &'static str,
    object: Py<PyAny>,
    alarm: Alarm,
    /// After an exception its state cannot be trusted, so it is called no more.
    has_failed: Cell<bool>,
}

impl Instance {
    /// Calls the constructor and then `adapt`. If either raises, so is the alarm.
    pub fn make<T>(
        class: &'static str,
        setup: &Setup,
        adapt: impl FnOnce(Python, Self) -> PyResult<T>,
    ) -> Option<T> {
        Python::attach(|py| {
            let arguments: Vec<_> = Script::arguments(setup.parameters).collect();
            let made = classes(py).and_then(|module| {
                let object = module.call_method1("make", (class, arguments))?.unbind();
                let alarm = setup.alarm.clone();
                adapt(py, Self { class, object, alarm, has_failed: Cell::new(false) })
            });
            made.map_err(|error| setup.alarm.raise(class, explain(py, error))).ok()
        })
    }

    /// Whether it derives from the class of this name in `ccnemu`.
    pub fn is_a(&self, py: Python, base: &str) -> PyResult<bool> {
        self.object.bind(py).is_instance(&py.import("ccnemu")?.getattr(base)?)
    }

    pub fn method(&self, py: Python, name: &str) -> PyResult<Method> {
        let method = classes(py)?.call_method1("own_method", (&self.object, name))?;
        Ok((!method.is_none()).then(|| method.unbind()))
    }

    /// Has `call` call the method. `None` if there is none, or if the rule has failed.
    #[inline]
    pub fn call<T>(
        &self,
        method: &Method,
        call: impl for<'py> FnOnce(Python<'py>, &Bound<'py, PyAny>) -> PyResult<T>,
    ) -> Option<T> {
        let method = method.as_ref().filter(|_| !self.has_failed.get())?;
        Python::attach(|py| call(py, method.bind(py)).map_err(|error| self.fail(py, error)).ok())
    }

    #[cold]
    pub fn fail(&self, py: Python, error: PyErr) {
        self.has_failed.set(true);
        self.alarm.raise(self.class, explain(py, error));
    }
}

fn classes(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    py.import("ccnemu._classes")
}

/// The exception with its traceback.
fn explain(py: Python, error: PyErr) -> String {
    let plain = error.to_string();
    let told =
        classes(py).and_then(|module| module.call_method1("explain", (error.into_value(py),)));
    told.and_then(|text| text.extract()).unwrap_or(plain)
}

/// Stands in for a rule whose constructor raised, until the node hears the alarm.
pub struct Unmade {
    /// A node listens only to an alarm that some rule holds.
    _alarm: Alarm,
}

impl Unmade {
    pub fn new(setup: &Setup) -> Self {
        Self { _alarm: setup.alarm.clone() }
    }
}

impl Scheme for Unmade {}

impl Eviction for Unmade {
    fn inserted(&mut self, _: Slot, _: Item) {}

    fn removed(&mut self, _: Slot) {}

    fn victim(&mut self, _: Item, _: &mut Random) -> Option<Slot> {
        None
    }
}
