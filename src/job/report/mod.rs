//! What a job tells the user: the [`summary`] of a run, its [`warnings`], and the formatting of [`numbers`].

pub(crate) mod numbers;
mod openings;
pub(crate) mod summary;
pub(crate) mod warnings;
