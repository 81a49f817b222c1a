//! NCCM: a controller that caches and routes coded chunks at the least cost (Wang et al., 2016).

mod network_code;
mod optimiser;
mod popularity;
