//! End-to-end tests of the built binary.

mod baic;
mod browser;
mod compare;
mod dump;
mod expect;
mod harness;
mod icarus;
mod input;
mod report;
mod rscb;
mod slurm;
mod vip;
mod topologies;
mod workloads;
