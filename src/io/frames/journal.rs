//! Records on disk the states pushed to a single-file or resampled animation, so that a resumed run can replay them.
//!
//! Each record is the time and then the coordinates, as little-endian doubles. If the run remeshes, the numbers of
//! vertices and elements come first and the corners last, in 32 bits. The checkpoint stores the number of records and
//! their checksum.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::sink::{Digest, changed_frames_error};
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::mesh::simplex::Vector;

pub(super) struct Journal {
    file: File,
    path: PathBuf,
    digest: Digest,
    has_elements: bool,
}

fn words(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect()
}

/// The next record, which has this number of `vertices` and no elements, or else states its own sizes.
fn read_record<const D: usize>(reader: &mut impl Read, vertices: Option<usize>) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; if vertices.is_some() { 0 } else { 8 }];
    reader.read_exact(&mut bytes)?;
    let [vertices, elements] = vertices.map_or_else(|| [0, 1].map(|k| words(&bytes)[k] as usize), |count| [count, 0]);
    // The buffer grows only as bytes arrive, since the sizes have not been checked yet.
    let length = 8 * (1 + D * vertices) + 4 * D * elements;
    let is_whole = reader.take(length as u64).read_to_end(&mut bytes)? == length;
    if is_whole { Ok(bytes) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

impl Journal {
    /// Opens the journal, checks its first records against `digest`, replays them to `emit`, and discards any later
    /// ones. Unless the records have elements, all states have the connectivity of `first`.
    pub(super) fn open<const D: usize>(
        path: &Path,
        digest: Digest,
        (first, has_elements): (&Mesh<D>, bool),
        mut emit: impl FnMut(&Mesh<D>, f64) -> Result<()>,
    ) -> Result<Self> {
        let opened = File::options().read(true).write(true).create(digest.count == 0).open(path);
        let mut file = opened.map_err(|error| match error.kind() {
            io::ErrorKind::NotFound if digest.count > 0 => changed_frames_error(path),
            _ => Error::io(path)(error),
        })?;
        let fixed_size = (!has_elements).then_some(first.points.len());
        let (mut reader, mut found) = (BufReader::new(&file), Digest::default());
        while found.count < digest.count
            && let Ok(bytes) = read_record::<D>(&mut reader, fixed_size)
        {
            found.add(&bytes);
        }
        if found != digest {
            return Err(changed_frames_error(path));
        }
        reader.rewind().map_err(Error::io(path))?;
        let mut length = 0;
        for _ in 0..digest.count {
            let bytes = read_record::<D>(&mut reader, fixed_size).map_err(Error::io(path))?;
            let (counts, rest) = bytes.split_at(if has_elements { 8 } else { 0 });
            let (numbers, corners) =
                rest.split_at(8 * (1 + D * fixed_size.unwrap_or_else(|| words(counts)[0] as usize)));
            let numbers: Vec<f64> = numbers.as_chunks().0.iter().map(|&number| f64::from_le_bytes(number)).collect();
            let points = numbers[1..].chunks(D).map(Vector::from_column_slice).collect();
            let mesh = if has_elements {
                Mesh::from_parts(points, words(corners).as_chunks().0.into())
            } else {
                first.with_points(points)
            };
            emit(&mesh, numbers[0])?;
            length += bytes.len() as u64;
        }
        file.set_len(length).and_then(|()| file.seek(SeekFrom::Start(length))).map_err(Error::io(path))?;
        Ok(Self { file, path: path.into(), digest, has_elements })
    }

    pub(super) fn push<const D: usize>(&mut self, mesh: &Mesh<D>, time: f64) -> Result<()> {
        let numbers = [&time].into_iter().chain(mesh.points.iter().flatten());
        let counts = [mesh.points.len() as u32, mesh.elements.len() as u32];
        let [counts, corners] = [&counts[..], mesh.elements.as_flattened()]
            .map(|words| words.iter().filter(|_| self.has_elements).flat_map(|word| word.to_le_bytes()));
        let bytes: Vec<u8> = counts.chain(numbers.flat_map(|number| number.to_le_bytes())).chain(corners).collect();
        self.digest.add(&bytes);
        self.file.write_all(&bytes).map_err(Error::io(&self.path))
    }

    /// Flushes the records to disk, and returns their digest.
    pub(super) fn sync(&self) -> Result<Digest> {
        self.file.sync_data().map(|()| self.digest).map_err(Error::io(&self.path))
    }
}
