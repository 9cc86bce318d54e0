//! A flow as checkpoints store it: in the [`current`] format, or in that of [`version_1`].

mod current;
mod version_1;

pub(crate) use current::Snapshot;
pub(crate) use version_1::SnapshotV1;
