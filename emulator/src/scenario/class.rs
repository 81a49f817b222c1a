//! The choice of a Python class as a rule: `{python: rules.py:SecondPass, memory: 500}`.

use ccnemu_node::internal::{Choice, Role, Script, Setting, without_folder};
use ccnemu_node::{Parameters, UnitError};
use serde_json::{Map, Value as Json, json};

use super::nodes::Context;
use super::resolved::absolute;
use super::{Field, Shape, Value, source};
use crate::error::{Result, unknown};

/// A choice that names a class.
pub struct Class<'a> {
    /// `FILE:CLASS` or `MODULE:CLASS`.
    name: &'a Value,
    pub arguments: Vec<&'a Field>,
}

impl<'a> Class<'a> {
    /// The class that `value` names: under `python`, or where a rule's name would stand.
    pub fn named_by(value: &'a Value) -> Option<Self> {
        let has_colon = |name: &&Value| name.text().is_ok_and(|text| text.contains(':'));
        let Shape::Map(fields) = &value.shape else {
            return Some(value).filter(has_colon).map(|name| Self { name, arguments: Vec::new() });
        };
        let key = if value.at(Script::KEY).is_some() { Script::KEY } else { "name" };
        let name = value.at(key).filter(|name| key == Script::KEY || has_colon(name))?;
        let is_argument = |field: &&Field| field.key != key && !field.value.is_null();
        Some(Self { name, arguments: fields.iter().filter(is_argument).collect() })
    }

    pub fn label(&self) -> &'a str {
        without_folder(self.name.text().unwrap_or_default())
    }

    /// Loads the class, and holds the arguments against its constructor.
    pub(super) fn read(&self, role: Role, context: &Context) -> Result<Choice> {
        let (value, registry) = (self.name, context.registry);
        let parts = value.text()?.rsplit_once(':').filter(|(o, c)| !o.is_empty() && !c.is_empty());
        let (origin, class) =
            parts.ok_or_else(|| value.expected("a class such as rules.py:SecondPass"))?;
        let name = match origin.ends_with(".py") {
            true => {
                format!("{}:{class}", absolute(&source::locate(context.folder, origin, value)?))
            }
            false => format!("{origin}:{class}"),
        };
        let entry = registry.load_class(role, &name);
        let entry = entry.map_err(|UnitError { cause, remedy }| value.error(cause, remedy))?;
        let Script { accepted, required, .. } = entry.script.clone().unwrap_or_default();

        let mut parameters = Parameters::default();
        for Field { key, place, value } in &self.arguments {
            if let Some(known) = accepted.as_ref().filter(|known| !known.contains(key)) {
                let what = format!("parameter of {class}");
                return Err(unknown(place, &what, key, known.iter().map(String::as_str)));
            }
            parameters.0.insert(key.clone(), Setting::Word(to_json(value).to_string()));
        }
        if let Some(key) = required.iter().find(|key| !parameters.0.contains_key(*key)) {
            let remedy = format!("add `{key}` beside the class, or give it a default in __init__");
            return Err(value.error(format!("`{class}` needs the parameter `{key}`"), remedy));
        }
        let number = registry.scripted().iter().position(|other| std::ptr::eq(*other, entry));
        parameters.0.insert(Script::KEY.into(), Setting::Count(number.unwrap_or(0) as u64));
        Ok(Choice { name, parameters })
    }
}

pub fn describe(choice: &Choice) -> Json {
    let read = |(key, json): (&str, &str)| Some((key.into(), serde_json::from_str(json).ok()?));
    let mut all = Map::from_iter([(Script::KEY.into(), json!(choice.name))]);
    all.extend(Script::arguments(&choice.parameters).filter_map(read));
    all.into()
}

/// As everywhere in a scenario, a key whose value is null has not been given.
fn to_json(value: &Value) -> Json {
    match &value.shape {
        _ if value.is_null() => Json::Null,
        Shape::Scalar { text, plain: false } => json!(text),
        Shape::Scalar { text, .. } => {
            let number = || text.parse().ok().filter(|number: &f64| number.is_finite());
            (text.to_lowercase().parse().ok().map(Json::Bool))
                .or_else(|| text.parse::<i64>().ok().map(Json::from))
                .or_else(|| text.parse::<u64>().ok().map(Json::from))
                .or_else(|| number().map(Json::from))
                .unwrap_or_else(|| json!(text))
        }
        Shape::List(items) => items.iter().map(to_json).collect(),
        Shape::Map(fields) => {
            let given = fields.iter().filter(|field| !field.value.is_null());
            Json::Object(given.map(|field| (field.key.clone(), to_json(&field.value))).collect())
        }
    }
}
