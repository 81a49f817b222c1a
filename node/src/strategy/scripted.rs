//! Rules that an interpreter runs, and that enter the registry when a scenario names them.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::registration::{Build, Needs};
use super::{Choice, Eviction, Parameters, Registration, Registry, Role, Setting, Setup};
use crate::scheme::{Refusal, Scheme};

/// Runs the classes that scenarios name as `FILE:CLASS` or `MODULE:CLASS`.
pub trait Interpreter: Sync {
    /// Loads the class, and checks that it can play `role`.
    fn inspect(&self, role: Role, class: &str) -> Result<(Script, Needs), Refusal>;

    /// One node's strategy or forwarding rule. If it cannot be made, it raises the setup's alarm.
    fn scheme(&self, class: &'static str, setup: &Setup) -> Box<dyn Scheme>;

    /// Likewise its eviction policy.
    fn eviction(&self, class: &'static str, setup: &Setup) -> Box<dyn Eviction>;
}

/// What a scenario's reader must know of a class.
#[derive(Clone, Debug, Default)]
pub struct Script {
    /// The names of its constructor's arguments; `None` if it takes any.
    pub accepted: Option<Vec<String>>,
    /// Those without a default.
    pub required: Vec<String>,
    /// The source files that decide what it does.
    pub files: Vec<PathBuf>,
}

impl Script {
    /// The scenario's key for a class. Among a choice's parameters it holds the class's number,
    /// by which all nodes tell its marks from those of other classes.
    pub const KEY: &str = "python";

    /// The constructor's arguments, each as JSON.
    pub fn arguments(parameters: &Parameters) -> impl Iterator<Item = (&str, &str)> {
        parameters.0.iter().filter_map(|(key, setting)| match setting {
            Setting::Word(json) => Some((key.as_str(), json.as_str())),
            _ => None,
        })
    }
}

/// A rule has given up.
pub(crate) struct Failure {
    pub rule: &'static str,
    pub cause: String,
}

/// Lets a rule stop the run where it has no `Context` to [fail](crate::scheme::Context::fail) with.
#[derive(Clone, Default)]
pub struct Alarm(Rc<Cell<Option<Box<Failure>>>>);

impl Alarm {
    /// The first cause stands.
    pub fn raise(&self, rule: &'static str, cause: String) {
        self.0.set(self.0.take().or_else(|| Some(Box::new(Failure { rule, cause }))));
    }

    /// Whether any rule has kept a copy, and so may raise it.
    pub(crate) fn is_held(&self) -> bool {
        Rc::strong_count(&self.0) > 1
    }

    #[inline]
    pub(crate) fn take(&self) -> Option<Box<Failure>> {
        self.0.take()
    }
}

/// The classes that have been loaded. Like the interpreter's modules, they last as long as the
/// process.
#[derive(Default)]
pub(super) struct Scripts {
    interpreter: Option<&'static dyn Interpreter>,
    loaded: Mutex<Vec<&'static Registration>>,
}

impl Scripts {
    fn loaded(&self) -> MutexGuard<'_, Vec<&'static Registration>> {
        self.loaded.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn find(&self, role: Role, class: &str) -> Option<&'static Registration> {
        self.loaded().iter().copied().find(|entry| (entry.role, entry.name) == (role, class))
    }
}

#[doc(hidden)]
impl Registry {
    pub fn interpret_with(&mut self, interpreter: &'static dyn Interpreter) {
        self.scripts.interpreter = Some(interpreter);
    }

    /// The classes that scenarios have named so far, in that order.
    pub fn scripted(&self) -> Vec<&Registration> {
        self.scripts.loaded().clone()
    }

    /// The entry of a class, which is loaded if it is new. That runs its file.
    pub fn load_class(&self, role: Role, class: &str) -> Result<&Registration, Refusal> {
        let interpreter = self.scripts.interpreter.ok_or_else(|| Refusal {
            cause: "this `ccnemu` was built by cargo, and cannot run a rule in Python".into(),
            remedy: "`pip install .` in ccnemu's source folder gives a `ccnemu` that can".into(),
        })?;
        if let Some(entry) = self.scripts.find(role, class) {
            return Ok(entry);
        }
        let (script, needs) = interpreter.inspect(role, class)?;
        let class: &'static str = String::leak(class.into());
        let build = match role {
            Role::Eviction => {
                Build::Eviction(Box::new(move |setup| interpreter.eviction(class, setup)))
            }
            _ => Build::Scheme(Box::new(move |setup| interpreter.scheme(class, setup))),
        };
        let plain = Registration::new(role, class, "", &[], build);
        let entry = &*Box::leak(Box::new(Registration { needs, script: Some(script), ..plain }));
        self.scripts.loaded().push(entry);
        Ok(entry)
    }
}

#[doc(hidden)]
impl Choice {
    /// The number of its class, if it names one.
    pub fn class_number(&self) -> Option<usize> {
        match self.parameters.0.get(Script::KEY) {
            Some(&Setting::Count(number)) => Some(number as usize),
            _ => None,
        }
    }

    /// Its name in results, which leaves out the folder of a class's file.
    pub fn label(&self) -> &str {
        if self.class_number().is_some() { without_folder(&self.name) } else { &self.name }
    }
}

/// `FILE:CLASS` without the file's folder.
pub fn without_folder(class: &str) -> &str {
    Path::new(class).file_name().and_then(|name| name.to_str()).unwrap_or(class)
}
