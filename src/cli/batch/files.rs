//! The flags that name the files of a command, and the output that belongs to each input.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use crate::cli::failure::{Failure, Outcome};
use crate::error::Error;
use crate::io::files::output::extension;
use crate::io::files::paths::resolve;
use crate::io::formats::{extensions_for, input_help, written_with};
use crate::io::images::label_map_stem;
use crate::io::{OutputFile, is_label_map};
use crate::job::Observer;

#[derive(clap::Args)]
pub(crate) struct Inputs {
    #[arg(value_name = "IN", required = true, help = input_help() + ". Several files or folders are processed side by side")]
    inputs: Vec<PathBuf>,
    /// Write a list of what was found, done and warned of, with one object for each input
    #[arg(long, value_name = "FILE.json", help_heading = "Many files")]
    pub(super) report: Option<PathBuf>,
}

#[derive(clap::Args)]
pub(crate) struct Outputs {
    /// The result, whose extension picks the format, or a FOLDER/ for the results
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    /// The format of the results in a folder, such as stl [default: that of each input, and vtp for a label map]
    #[arg(long, value_name = "EXT", help_heading = "Many files")]
    format: Option<String>,
}

impl Inputs {
    /// Whether these are several files, or may be.
    pub(crate) fn are_many(&self) -> bool {
        self.inputs.len() > 1 || self.inputs[0].is_dir()
    }

    /// The files, with each folder replaced by the surfaces directly in it, and its label maps if those are wanted.
    pub(super) fn files(&self, with_label_maps: bool, observer: &mut dyn Observer) -> Outcome<Vec<PathBuf>> {
        let mut files = Vec::new();
        for input in &self.inputs {
            if !input.is_dir() {
                files.push(input.clone());
                continue;
            }
            let entries = input.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
            let mut found: Vec<PathBuf> = entries.map_err(Error::io(input))?;
            // Hidden files, such as the `._scan.ply` that macOS leaves, are no meshes.
            found.retain(|path| !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")));
            found.sort();
            let is_known = |path: &PathBuf| {
                !path.is_dir()
                    && (extensions_for(3).contains(&&*extension(path)) || (with_label_maps && is_label_map(path)))
            };
            let (found, others): (Vec<_>, Vec<_>) = found.into_iter().partition(is_known);
            if found.is_empty() {
                let known = extensions_for(3).join(", .");
                return Err(Failure::Run(format!(
                    "{}: has no .{known} file; subfolders are not searched",
                    input.display()
                )));
            }
            let kind =
                |path: &PathBuf| if path.is_dir() { "subfolders".into() } else { format!("*.{}", extension(path)) };
            let kinds = Vec::from_iter(BTreeSet::from_iter(others.iter().map(kind)));
            if !kinds.is_empty() {
                observer.note(&format!(
                    "{}: {} of its entries are no input: {}",
                    input.display(),
                    others.len(),
                    kinds.join(", ")
                ));
            }
            files.extend(found);
        }
        Ok(files)
    }
}

impl Outputs {
    fn is_folder(&self) -> bool {
        let last = self.output.as_os_str().as_encoded_bytes().last();
        self.output.is_dir() || last.is_some_and(|&byte| std::path::is_separator(byte.into()))
    }

    /// The output of each of the `inputs`. Their folder is created if it is missing.
    pub(super) fn for_each(&self, inputs: &[PathBuf], are_many: bool) -> Outcome<Vec<PathBuf>> {
        if !self.is_folder() {
            let cure =
                format!("needs a folder as the output; write `-o {}/`", self.output.with_extension("").display());
            return match (are_many, &self.format) {
                (true, _) => Err(Failure::Usage(format!("a run on several files {cure}"))),
                (_, Some(_)) => Err(Failure::Usage(format!("--format {cure}"))),
                _ => Ok(vec![self.output.clone()]),
            };
        }
        let format = self.format.as_deref().map(|format| format.trim_start_matches('.'));
        if format.is_some_and(|format| ![3, 2].map(extensions_for).concat().contains(&&*format.to_lowercase())) {
            return Err(Failure::Usage(format!("--format must be one of {}", extensions_for(3).join(", "))));
        }
        let name = |input: &PathBuf| match (label_map_stem(input), format) {
            (Some(stem), _) => stem.with_added_extension(format.unwrap_or("vtp")),
            (None, Some(format)) => Path::new(input.file_name().unwrap_or_default()).with_extension(format),
            (None, None) => input.file_name().unwrap_or_default().into(),
        };
        let outputs: Vec<PathBuf> = inputs.iter().map(|input| self.output.join(name(input))).collect();
        check_distinct(inputs, &outputs)?;
        std::fs::create_dir_all(&self.output).map_err(Error::io(&self.output))?;
        Ok(outputs)
    }
}

/// Many file systems ignore the case of a name, and results are often copied to one that does.
fn identity(path: &Path) -> String {
    resolve(path).to_string_lossy().to_lowercase()
}

/// Refuses two inputs with one output, and an output that is an input. A slip could otherwise cost a whole folder.
fn check_distinct(inputs: &[PathBuf], outputs: &[PathBuf]) -> Outcome {
    let (read, mut written): (HashMap<_, _>, _) =
        (inputs.iter().map(|input| (identity(input), input)).collect(), HashMap::new());
    for (input, file) in inputs
        .iter()
        .zip(outputs)
        .flat_map(|(input, output)| written_with(output).into_iter().map(move |file| (input, file)))
    {
        let (key, [own, name]) = (identity(&file), [input, &file].map(|path| path.display()));
        if let Some(other) = written.insert(key.clone(), input) {
            return Err(Failure::Usage(format!(
                "{} and {own} would both be written to {name}; rename one, or give them separate runs",
                other.display()
            )));
        }
        if read.contains_key(&key) {
            return Err(Failure::Usage(format!(
                "the result of {own} would replace the input {name}; choose another folder"
            )));
        }
    }
    Ok(())
}

/// Begins the report at `path`, unless that is one of the other `files`.
pub(super) fn begin_report<'a>(path: &Path, mut files: impl Iterator<Item = &'a PathBuf>) -> Outcome<OutputFile> {
    if extension(path) != "json" || files.any(|file| identity(file) == identity(path)) {
        return Err(Failure::Usage(format!(
            "--report {} must end in .json, and be no other file of this command",
            path.display()
        )));
    }
    Ok(OutputFile::create(path)?)
}
