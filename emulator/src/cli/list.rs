//! `ccnemu list`

use std::fmt::Write;

use ccnemu_node::internal::Role;
use ccnemu_node::{Parameter, Registry};

use crate::scenario::BUILT_IN;

pub fn text(registry: &Registry) -> String {
    let mut out = String::from("scenario\n");
    for (name, text) in BUILT_IN {
        // Each begins with a comment that says what it is.
        _ = writeln!(
            out,
            "  {name:<22} {}",
            text.lines().next().unwrap_or_default().trim_start_matches("# ")
        );
    }
    for role in Role::ALL {
        _ = writeln!(out, "\n{}", role.key());
        for entry in registry.entries(role) {
            _ = writeln!(out, "  {:<22} {}", entry.name, entry.help);
            for Parameter { name, kind, default, help } in entry.parameters {
                _ = writeln!(out, "    {name:<20}   {help} ({kind}; default {default})");
            }
        }
    }
    out
}
