//! Generations: the runs of an object's chunks that are coded together.

use serde::{Deserialize, Serialize};

use crate::ObjectId;

/// One generation of one object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct GenerationId {
    pub(crate) object: ObjectId,
    pub(crate) index: u32,
}
