//! CP-Dynamic (Xu, Ci, Li, Lin and Li, Computer Networks, 2016) and its baselines.

mod decomposition;
mod mhp;
mod multipliers;
mod placement;
mod plan;
mod problem;
mod reservation;
mod savings;
