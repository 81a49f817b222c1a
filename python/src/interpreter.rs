//! Answers the registry's questions about a class, with the help of `ccnemu._classes`.

use std::path::PathBuf;

use ccnemu::Eviction;
use ccnemu::scheme::{Refusal, Scheme, Setup};
use ccnemu_node::internal::{Granularity, Interpreter, Needs, Placing, Role, Script, Steering};
use pyo3::prelude::*;

use crate::adapters::{Instance, PyEviction, PyForwarding, PyPlacement, PyScheme, Unmade};

pub struct CPython;

/// `ccnemu._classes.Description`
#[derive(FromPyObject)]
struct Description {
    accepted: Option<Vec<String>>,
    required: Vec<String>,
    files: Vec<PathBuf>,
    everywhere: bool,
    whole_objects: bool,
    replaces_eviction: bool,
    replaces_forwarding: bool,
    sees_queues: bool,
}

impl Description {
    fn needs(&self) -> Needs {
        let replaced = [
            (Role::Eviction, self.replaces_eviction),
            (Role::Forwarding, self.replaces_forwarding),
        ];
        Needs {
            everywhere: self.everywhere,
            replaces: replaced.into_iter().filter_map(|(role, is)| is.then_some(role)).collect(),
            sees_queues: self.sees_queues,
            granularity: self.whole_objects.then_some(Granularity::Object),
            ..Needs::default()
        }
    }
}

impl Interpreter for CPython {
    fn inspect(&self, role: Role, class: &str) -> Result<(Script, Needs), Refusal> {
        Python::attach(|py| {
            let classes = py.import("ccnemu._classes");
            let found = classes.and_then(|m| m.call_method1("describe", (role.key(), class)));
            let description = found.and_then(|found| found.extract::<Description>());
            let description = description.map_err(|error| {
                let text = |name| error.value(py).getattr(name).and_then(|it| it.extract()).ok();
                Refusal {
                    cause: text("cause").unwrap_or_else(|| error.to_string()),
                    remedy: text("remedy").unwrap_or_default(),
                }
            })?;
            let needs = description.needs();
            let Description { accepted, required, files, .. } = description;
            Ok((Script { accepted, required, files }, needs))
        })
    }

    fn scheme(&self, class: &'static str, setup: &Setup) -> Box<dyn Scheme> {
        let made = Instance::make(class, setup, |py, instance| {
            Ok::<Box<dyn Scheme>, _>(if instance.is_a(py, "Placement")? {
                Box::new(Placing(PyPlacement::new(py, instance)?))
            } else if instance.is_a(py, "Forwarding")? {
                Box::new(Steering(PyForwarding::new(py, instance)?))
            } else {
                Box::new(PyScheme::new(py, instance)?)
            })
        });
        made.unwrap_or_else(|| Box::new(Unmade::new(setup)))
    }

    fn eviction(&self, class: &'static str, setup: &Setup) -> Box<dyn Eviction> {
        match Instance::make(class, setup, PyEviction::new) {
            Some(policy) => Box::new(policy),
            None => Box::new(Unmade::new(setup)),
        }
    }
}
