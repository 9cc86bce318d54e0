//! Flags, spelt as Python's keywords.

use std::sync::LazyLock;

use clap::{Arg, Args, Command};
use willmore::cli::flags::{FairArgs, FlowArgs, RecordArgs, ShapeArgs, SmoothArgs};

static FLAGS: LazyLock<Vec<Arg>> = LazyLock::new(|| {
    let all: [fn(Command) -> Command; _] = [
        SmoothArgs::augment_args,
        FlowArgs::augment_args,
        FairArgs::augment_args,
        RecordArgs::augment_args,
        ShapeArgs::augment_args,
    ];
    all.iter().flat_map(|augment| augment(Command::new("")).get_arguments().cloned().collect::<Vec<_>>()).collect()
});

/// The keyword of a flag, or of an option's field.
pub(crate) fn keyword(name: &str) -> String {
    if name == "lambda" { "lambda_".into() } else { name.replace('-', "_") }
}

/// A message of the library, with `keep="volume"` for `--keep volume`, and `remesh=True` for `--remesh`.
pub(crate) fn with_keywords(message: &str) -> String {
    let word = |text: &str| text.find(|c: char| !c.is_ascii_lowercase() && c != '-').unwrap_or(text.len());
    let (mut spelt, mut rest) = (String::new(), message);
    while let Some((before, after)) = rest.split_once("--") {
        spelt += before;
        let (name, after_name) = after.split_at(word(after));
        let begins_word = spelt.chars().last().is_none_or(|last| " (".contains(last));
        let Some(flag) = FLAGS.iter().find(|flag| begins_word && flag.get_long() == Some(name)) else {
            (spelt, rest) = (spelt + "--", after);
            continue;
        };
        (spelt, rest) = (spelt + &keyword(name), after_name);
        let next = rest.strip_prefix(' ').map_or("", |next| &next[..word(next)]);
        if !flag.get_action().takes_values() {
            spelt += "=True";
        } else if flag.get_possible_values().iter().any(|value| value.get_name() == next) {
            (spelt, rest) = (format!("{spelt}=\"{next}\""), &rest[1 + next.len()..]);
        }
    }
    spelt + rest
}
