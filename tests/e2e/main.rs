//! End-to-end tests of the built binary.

mod baic;
mod browser;
mod caching;
mod compare;
mod cp_dynamic;
mod dump;
mod expect;
mod faults;
mod harness;
mod icarus;
mod input;
mod nccm;
mod links;
mod names;
mod networks;
mod nfd_frames;
mod outages;
mod processes;
mod report;
mod reproducibility;
mod rscb;
mod slurm;
mod topologies;
mod vip;
mod workloads;
