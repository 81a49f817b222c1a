//! BAIC (Cai, Wang, Li, Cheng and Cao): a manager learns which objects suit which routers.

mod attributes;
mod learning;
mod mapping;
mod tally;
