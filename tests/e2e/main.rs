//! End-to-end tests of the built binary.

mod baic;
mod browser;
mod compare;
mod cp_dynamic;
mod dump;
mod expect;
mod harness;
mod icarus;
mod input;
mod nccm;
mod report;
mod rscb;
mod slurm;
mod topologies;
mod vip;
mod workloads;
