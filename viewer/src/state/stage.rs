//! A mesh that the user has arrived at, and the way there.
//!
//! The result of each step is written to a scratch file and read back. The next step thus starts from the same
//! rounded, repaired mesh as it does on the command line.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use tempfile::TempDir;
use willmore::inspect::Memo;
use willmore::io::Document;
use willmore::{Anisotropy, Mesh};

use super::film::{Content, Film};
use super::recipe::{Command, Recipe};
use super::region::Region;
use super::settings::Settings;
use super::shape::Shape;
use super::source::has_extension;
use crate::failure::{Failure, Message, Outcome};

/// What a step starts from.
#[derive(Clone)]
pub struct Basis<const D: usize> {
    pub shape: Arc<Shape<D>>,
    /// That of the recipe's input.
    pub original: Arc<Shape<D>>,
    pub recipe: Recipe,
    /// Made for the first step, and deleted with the last stage.
    scratch: Arc<OnceLock<TempDir>>,
    /// With it, another strength need not find the noise again.
    pub memo: Memo,
}

/// The step that has led to a stage.
#[derive(Clone)]
pub struct Making<const D: usize> {
    pub from: Basis<D>,
    pub settings: Settings,
    pub region: Region,
    /// As it was asked for, though a flow may since have been cut short.
    pub command: Command,
    /// As it was before it was written.
    pub result: Arc<Mesh<D>>,
}

#[derive(Clone)]
pub struct Stage<const D: usize> {
    pub basis: Basis<D>,
    pub making: Option<Making<D>>,
    pub anisotropy: Arc<Anisotropy<D>>,
    /// The film that it is a frame of, and which.
    pub film: Option<(Arc<Film<D>>, usize)>,
    pub report: Vec<Message>,
}

impl<const D: usize> Basis<D> {
    pub fn opened(shape: Arc<Shape<D>>, inputs: Vec<PathBuf>) -> Self {
        shape.look();
        let recipe = Recipe { inputs, commands: Vec::new() };
        Self { original: shape.clone(), shape, recipe, scratch: Arc::default(), memo: Memo::empty() }
    }

    /// Where `command` leads from here, given its `result`.
    pub fn after(&self, command: Command, result: &Mesh<D>) -> Outcome<Self> {
        let unfit = |cause: String| Failure(format!("{cause}; free some room, or set TMPDIR to another folder"));
        let scratch = match self.scratch.get() {
            Some(scratch) => scratch,
            None => {
                let new = TempDir::with_prefix("willmore-").map_err(|error| unfit(error.to_string()))?;
                self.scratch.get_or_init(|| new)
            }
        };
        let mut recipe = self.recipe.clone();
        recipe.commands.push(command);
        let path = scratch.path().join(format!("step.{}", recipe.extension()));
        self.shape.model.write(result, &path).map_err(|error| match error {
            willmore::Error::Io { .. } => unfit(error.to_string()),
            _ => error.into(),
        })?;
        let shape = Shape::new(Document::read(&path)?, std::slice::from_ref(&path))?;
        // A viewer that is killed leaves less litter. But a glTF buffer is replaced only while its file is there.
        if !has_extension(&path, "gltf") {
            let _ = std::fs::remove_file(path);
        }
        shape.look();
        Ok(Self { shape, recipe, ..self.clone() })
    }
}

impl<const D: usize> Stage<D> {
    pub fn mesh(&self) -> &Mesh<D> {
        self.basis.shape.mesh()
    }

    /// What it is compared with: the opened file, or the first frame of a recording.
    pub fn before(&self) -> &Arc<Shape<D>> {
        match (&self.making, &self.film) {
            (None, Some((recording, _))) => &recording.start,
            _ => &self.basis.original,
        }
    }

    /// The same at another frame of its film.
    pub fn at_frame(&self, index: usize) -> Outcome<Self> {
        let Some((film, _)) = self.film.clone() else { return Ok(self.clone()) };
        let frame = film.frame(index);
        let (basis, making) = match (frame.content, self.making.clone()) {
            (Content::Files(moment), _) => (Basis::opened(film.shape(index)?, moment.parts), None),
            (Content::Step(step, result), Some(making)) => {
                let mut command = making.command.clone();
                if !film.ends_at(index) {
                    command.cut(step);
                }
                (making.from.after(command, &result)?, Some(Making { result, ..making }))
            }
            (Content::Step(..), None) => return Ok(self.clone()),
        };
        Ok(Self { basis, making, film: Some((film, index)), ..self.clone() })
    }

    /// Writes what its command line would, and returns the notes.
    pub fn write(&self, path: &Path) -> Outcome<Vec<String>> {
        let notes = match &self.making {
            Some(making) => making.from.shape.model.write(&making.result, path),
            None => self.basis.shape.model.document().write(path, None),
        }?;
        // What is missing beside the scratch file is missing beside the input.
        let scratch = self.basis.scratch.get().map(|scratch| scratch.path().to_string_lossy());
        let plain = |note: String| scratch.iter().fold(note, |note, path| note.replace(&**path, "the input's folder"));
        Ok(notes.into_iter().map(plain).collect())
    }

    /// An estimate of its memory.
    pub fn bytes(&self) -> usize {
        self.basis.shape.bytes + self.film.as_ref().map_or(0, |(film, _)| film.bytes())
    }
}
