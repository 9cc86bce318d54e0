//! Lets `benches/stages.py` measure what each stage is worth.

/// Always true, unless the feature `bench` is on and the variable `WILLMORE_WITHOUT` names this stage.
pub(super) fn uses(stage: &str) -> bool {
    !cfg!(feature = "bench") || std::env::var_os("WILLMORE_WITHOUT").is_none_or(|name| name != stage)
}
