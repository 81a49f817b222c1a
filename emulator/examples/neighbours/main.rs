//! ccnemu with one more scheme.

mod scheme;
#[cfg(test)]
mod tests;

use std::process::ExitCode;

use ccnemu::Registry;
use scheme::{Neighbourhood, PARAMETERS};

const NAME: &str = "neighbours";

fn registry() -> Registry {
    let mut registry = Registry::default();
    let help = "Share the caches of neighbouring routers";
    registry.scheme(NAME, help, PARAMETERS, Neighbourhood::new).everywhere().whole_objects();
    registry
}

fn main() -> ExitCode {
    ccnemu::main(registry())
}
