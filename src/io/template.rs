//! A file's own bytes, with the places of the numbers that a flow changes.
//!
//! Writing the same format again replaces those numbers and copies the rest, so nothing else can be lost.

use std::io::{self, Write};
use std::ops::Range;

use super::Format;
use super::text::{push_number, write_records};
use crate::mesh::simplex::Vector;

/// How a number is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Storage {
    Text,
    TextWithComma,
    /// Text that is declared as a 32-bit float.
    ShortText,
    Binary {
        double: bool,
        big_endian: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Position,
    Normal,
    /// The name of a coordinate's type in a PLY header.
    TypeName,
    /// The name of a material or texture file.
    Reference,
}

#[derive(Clone, Copy, Debug)]
struct Slot {
    start: usize,
    length: u32,
    index: u32,
    axis: u8,
    role: Role,
    storage: Storage,
}

#[derive(Clone, Debug)]
pub(super) struct Template {
    pub(super) format: Format,
    pub(super) bytes: Vec<u8>,
    /// The narrowest type of a coordinate.
    pub(super) precision: Precision,
    pub(super) slots: Slots,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precision {
    Whole,
    Single,
    Double,
}

/// In the order of the file.
#[derive(Clone, Debug, Default)]
pub(super) struct Slots(Vec<Slot>);

impl Slots {
    #[inline]
    pub(super) fn push(&mut self, span: Range<usize>, role: Role, index: usize, axis: usize, storage: Storage) {
        self.0.push(Slot {
            start: span.start,
            length: span.len() as u32,
            index: index as u32,
            axis: axis as u8,
            role,
            storage,
        });
    }

    pub(super) fn sort(&mut self) {
        self.0.sort_by_key(|slot| slot.start);
    }
}

/// What to put into a template. `None` leaves a number's bytes as they are.
pub(super) struct Filling<'a> {
    pub(super) position: &'a (dyn Fn(usize) -> Option<Vector<3>> + Sync),
    pub(super) normals: &'a [Option<Vector<3>>],
    pub(super) references: &'a [Option<String>],
    /// Whether coordinates become doubles. Every position must then be given.
    pub(super) widen: bool,
}

impl Template {
    pub(super) fn write(&self, out: &mut dyn Write, filling: &Filling) -> io::Result<()> {
        let slots = &self.slots.0;
        let end = |k: usize| k.checked_sub(1).map_or(0, |last| slots[last].start + slots[last].length as usize);
        write_records(out, slots.len(), |k, out| {
            out.extend_from_slice(&self.bytes[end(k)..slots[k].start]);
            if slots[k].fill(filling, out).is_none() {
                out.extend_from_slice(&self.bytes[slots[k].start..end(k + 1)]);
            }
        })?;
        out.write_all(&self.bytes[end(slots.len())..])
    }
}

impl Slot {
    #[inline]
    fn fill(&self, filling: &Filling, out: &mut Vec<u8>) -> Option<()> {
        let (index, axis) = (self.index as usize, usize::from(self.axis));
        let (value, widen) = match self.role {
            Role::Position => ((filling.position)(index)?[axis], filling.widen),
            Role::Normal => (filling.normals.get(index)?.as_ref()?[axis], false),
            Role::TypeName => return filling.widen.then(|| out.extend_from_slice(b"double")),
            Role::Reference => {
                return filling.references.get(index)?.as_ref().map(|name| out.extend_from_slice(name.as_bytes()));
            }
        };
        // A vertex with two coordinates gains a third only if it leaves its plane.
        if self.length == 0 {
            (value != 0.0).then(|| out.push(b' '))?;
        }
        let start = out.len();
        match self.storage {
            Storage::ShortText if !widen => push_number(out, value as f32),
            Storage::Text | Storage::ShortText => push_number(out, value),
            Storage::TextWithComma => {
                push_number(out, value);
                out[start..].iter_mut().filter(|byte| **byte == b'.').for_each(|byte| *byte = b',');
            }
            Storage::Binary { double, big_endian } => {
                match double || widen {
                    true => out.extend_from_slice(&value.to_le_bytes()),
                    false => out.extend_from_slice(&(value as f32).to_le_bytes()),
                }
                if big_endian {
                    out[start..].reverse();
                }
            }
        }
        Some(())
    }
}
