//! Keywords, parsed as the flags of the same names. So they have the same defaults, limits and conflicts.

use std::collections::BTreeMap;
use std::error::Error as _;
use std::ffi::OsString;

use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, Args, Command};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::spelling::{keyword, with_keywords};

/// `Keywords` of `_keywords.py`.
#[derive(FromPyObject)]
pub(crate) struct Keywords {
    values: BTreeMap<String, Value>,
    /// The TOML of an anisotropy that was given as an object.
    pub(crate) anisotropy: Option<String>,
    /// A region that was given as an array.
    pub(crate) region: Option<Vec<usize>>,
}

#[derive(FromPyObject)]
enum Value {
    Switch(bool),
    Text(OsString),
}

impl Keywords {
    pub(crate) fn parse<T: Args>(&self) -> PyResult<T> {
        let command = T::augment_args(Command::new("").no_binary_name(true));
        let mut words = Vec::new();
        let flags = command.get_arguments().filter(|flag| !flag.is_positional());
        for flag in flags.chain(command.get_positionals()) {
            let name = keyword(flag.get_id().as_str());
            words.extend(flag.is_positional().then(|| "--".into()));
            words.extend(self.values.get(&name).map(|value| word(flag, &name, value)).transpose()?.flatten());
        }
        let parsed = command.clone().try_get_matches_from(&words).and_then(|matches| T::from_arg_matches(&matches));
        parsed.map_err(|error| PyValueError::new_err(explain(&error, &command, &words)))
    }
}

/// What a command line would have for this `value`.
fn word(flag: &Arg, name: &str, value: &Value) -> PyResult<Option<OsString>> {
    let (takes_value, long) = (flag.get_action().takes_values(), flag.get_long());
    match value {
        Value::Switch(is_on) if !takes_value => Ok(long.filter(|_| *is_on).map(|long| format!("--{long}").into())),
        Value::Text(text) if takes_value => {
            let mut word = OsString::from(long.map_or(String::new(), |long| format!("--{long}=")));
            word.push(text);
            Ok(Some(word))
        }
        Value::Switch(_) => Err(PyValueError::new_err(format!("{name} takes a value, and not True or False"))),
        Value::Text(text) => Err(PyValueError::new_err(format!("{name} must be True or False, not {text:?}"))),
    }
}

fn explain(error: &clap::Error, command: &Command, words: &[OsString]) -> String {
    let text = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    // It comes as `--max-move <D>` or `<KIND>`.
    let name = |kind| keyword(text(kind).split(' ').next().unwrap_or_default().trim_matches(['-', '<', '>']));
    let (flag, value) = (name(ContextKind::InvalidArg).to_lowercase(), text(ContextKind::InvalidValue));
    match error.kind() {
        ErrorKind::InvalidValue | ErrorKind::ValueValidation if value.is_empty() => format!("{flag} is empty"),
        ErrorKind::InvalidValue => format!("{flag} must be one of {}, not {value:?}", text(ContextKind::ValidValue)),
        ErrorKind::ValueValidation => {
            let why = match error.source() {
                Some(cause) if cause.is::<std::num::ParseIntError>() => "give a whole number, 0 or above".into(),
                Some(cause) if cause.is::<std::num::ParseFloatError>() => "give one number".into(),
                cause => cause.map(ToString::to_string).unwrap_or_default().replace("..=", " to "),
            };
            format!("{flag} cannot be {value}: {why}")
        }
        ErrorKind::ArgumentConflict => {
            format!("{flag} cannot be combined with {}; give one of them", name(ContextKind::PriorArg))
        }
        ErrorKind::MissingRequiredArgument => {
            let missing = text(ContextKind::InvalidArg);
            let lacks_it = |error: clap::Error| {
                error.get(ContextKind::InvalidArg).is_some_and(|own| missing.starts_with(&own.to_string()))
            };
            let needy = words.iter().find(|word| command.clone().try_get_matches_from([word]).is_err_and(lacks_it));
            let needy = needy.map(|word| word.to_string_lossy()).unwrap_or_default();
            let [needy, missing] =
                [&*needy, &missing].map(|text| text.split([' ', '=', ',']).next().unwrap_or_default());
            with_keywords(&format!("{needy} applies only with {missing}"))
        }
        _ => with_keywords(error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: ")),
    }
}
