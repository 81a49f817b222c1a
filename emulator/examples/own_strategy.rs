//! ccnemu with one more placement rule.

use std::collections::VecDeque;
use std::process::ExitCode;

use ccnemu::{ChunkId, Parameter, Placement, Registry, Reply, Site};

/// Stores a chunk the second time that it passes, so that what is asked for once stays out.
struct SecondPass {
    seen: VecDeque<ChunkId>,
    memory: usize,
}

impl Placement for SecondPass {
    fn admit(&mut self, _site: &mut Site, reply: Reply) -> bool {
        let Some(chunk) = reply.chunk else { return false };
        let is_known = self.seen.contains(&chunk);
        self.seen.push_front(chunk);
        self.seen.truncate(self.memory);
        is_known
    }
}

const PARAMETERS: &[Parameter] =
    &[Parameter::count("memory", (0, 10_000), "200", "How many passing chunks are remembered")];

fn main() -> ExitCode {
    let mut registry = Registry::default();
    registry.placement("second-pass", "Store what has passed before", PARAMETERS, |parameters| {
        SecondPass { seen: VecDeque::new(), memory: parameters.count("memory") as usize }
    });
    ccnemu::main(registry)
}
