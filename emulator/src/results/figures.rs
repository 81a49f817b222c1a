//! The single values of a summary, named by dotted paths.

use serde_json::{Map, Value as Json};

/// Every single value of a summary under its dotted path; a link's is `links.FROM.TO.FIELD`.
/// `warnings` is their number.
pub fn figures(summary: &Json) -> Map<String, Json> {
    fn collect(path: &str, value: &Json, all: &mut Map<String, Json>) {
        match value {
            Json::Object(fields) => {
                fields
                    .iter()
                    .for_each(|(key, value)| collect(&format!("{path}.{key}"), value, all));
            }
            Json::Array(rows) if path == "warnings" => {
                _ = all.insert(path.into(), rows.len().into())
            }
            Json::Array(rows) => {
                for row in rows {
                    if let (Some(from), Some(to)) = (row["from"].as_str(), row["to"].as_str()) {
                        collect(&format!("{path}.{from}.{to}"), row, all);
                    }
                }
            }
            _ => _ = all.insert(path.into(), value.clone()),
        }
    }
    let mut all = Map::new();
    summary
        .as_object()
        .into_iter()
        .flatten()
        .for_each(|(key, value)| collect(key, value, &mut all));
    all
}

/// Whether the dotted `path` is `outer` or lies under it.
pub fn is_within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}
