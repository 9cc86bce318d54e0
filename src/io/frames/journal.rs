//! The states that an animation in a single file has been given, kept on disk so that a resumed run can give them again.
//!
//! Each is its time and then its coordinates, as little-endian doubles. The checkpoint has their number and checksum.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::sink::{Tally, discontinued};
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::mesh::simplex::Vector;

pub(super) struct Journal {
    file: File,
    path: PathBuf,
    tally: Tally,
}

impl Journal {
    /// Goes on after the states of the `tally`, which have the connectivity of `first`, and hands each of them to `emit`.
    pub(super) fn open<const D: usize>(
        path: &Path,
        tally: Tally,
        first: &Mesh<D>,
        mut emit: impl FnMut(&Mesh<D>, f64) -> Result<()>,
    ) -> Result<Self> {
        let opened = File::options().read(true).write(true).create(tally.count == 0).open(path);
        let (mut file, mut bytes) = (
            opened.map_err(|error| match error.kind() {
                io::ErrorKind::NotFound if tally.count > 0 => discontinued(path),
                _ => Error::io(path)(error),
            })?,
            vec![0; 8 * (1 + D * first.points.len())],
        );
        let (mut reader, mut found) = (BufReader::new(&file), Tally::default());
        while found.count < tally.count && reader.read_exact(&mut bytes).is_ok() {
            found.add(&bytes);
        }
        if found != tally {
            return Err(discontinued(path));
        }
        reader.rewind().map_err(Error::io(path))?;
        for _ in 0..tally.count {
            reader.read_exact(&mut bytes).map_err(Error::io(path))?;
            let numbers: Vec<f64> = bytes.as_chunks().0.iter().map(|&number| f64::from_le_bytes(number)).collect();
            emit(&first.with_points(numbers[1..].chunks(D).map(Vector::from_column_slice).collect()), numbers[0])?;
        }
        let length = (tally.count * bytes.len()) as u64;
        file.set_len(length).and_then(|()| file.seek(SeekFrom::Start(length))).map_err(Error::io(path))?;
        Ok(Self { file, path: path.into(), tally })
    }

    pub(super) fn push<const D: usize>(&mut self, mesh: &Mesh<D>, time: f64) -> Result<()> {
        let numbers = [&time].into_iter().chain(mesh.points.iter().flatten());
        let bytes: Vec<u8> = numbers.flat_map(|number| number.to_le_bytes()).collect();
        self.tally.add(&bytes);
        self.file.write_all(&bytes).map_err(Error::io(&self.path))
    }

    /// Waits until the disk has the states so far.
    pub(super) fn sync(&self) -> Result<Tally> {
        self.file.sync_data().map(|()| self.tally).map_err(Error::io(&self.path))
    }
}
