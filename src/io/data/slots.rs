//! The byte ranges (slots) of the numbers and names in a file that may be replaced when it is written again.
//!
//! There are several slots for each vertex, so each is packed into four variable-length integers (LEB128). They are
//! differences from earlier slots, so the pages of a binary file repeat, and are stored once.

use std::ops::Range;
use std::sync::Arc;

use crate::io::syntax::number_style::NumberStyle;

/// The number of slots in a page. Pages can be unpacked independently, and so in parallel.
/// It holds whole records of 3, 6 or 12 numbers.
const PAGE: usize = 4092;

/// How a number is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Storage {
    Text,
    /// A table cell with its number style. An unquoted cell also has the delimiter, and gains quotes if its new text
    /// contains that.
    Cell(NumberStyle, Option<u8>),
    /// Text that is declared as a 32-bit float.
    SingleText,
    Binary {
        double: bool,
        big_endian: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Position,
    Normal,
    /// The name of a coordinate's type in a PLY header.
    TypeName,
    /// The name of a material or texture file.
    Reference,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Slot {
    /// The bytes between the slot before and this one.
    pub(crate) gap: Range<usize>,
    pub(crate) span: Range<usize>,
    pub(crate) role: Role,
    /// The index of the vertex, normal or reference.
    pub(crate) index: usize,
    pub(crate) axis: usize,
    pub(crate) storage: Storage,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Slots {
    /// For each page, the cursor before its first slot.
    starts: Vec<Cursor>,
    /// The packed slots of the pages before the last, and of the last.
    full: Vec<Arc<[u8]>>,
    last: Vec<u8>,
    /// The distinct pairs of role and storage. A packed slot holds an index into this list.
    kinds: Vec<(Role, Storage)>,
    count: usize,
    cursor: Cursor,
}

/// The end of the latest slot, and the latest index for each [`Role`].
#[derive(Clone, Copy, Debug, Default)]
struct Cursor {
    end: usize,
    indices: [usize; 4],
}

impl Slots {
    /// Adds a slot, which must come after all earlier ones in the file.
    #[inline(always)]
    pub(crate) fn push(&mut self, span: Range<usize>, role: Role, index: usize, axis: usize, storage: Storage) {
        if self.count.is_multiple_of(PAGE) {
            self.turn_page();
        }
        let kind = self.kinds.iter().position(|&kind| kind == (role, storage)).unwrap_or_else(|| {
            self.kinds.push((role, storage));
            self.kinds.len() - 1
        });
        let step = index.wrapping_sub(std::mem::replace(&mut self.cursor.indices[role as usize], index));
        for mut number in [span.start - self.cursor.end, span.len(), step, 3 * kind + axis] {
            while number >= 128 {
                self.last.push(number as u8 | 128);
                number >>= 7;
            }
            self.last.push(number as u8);
        }
        (self.count, self.cursor.end) = (self.count + 1, span.end);
    }

    fn turn_page(&mut self) {
        if self.count > 0 {
            let same = self.full.last().filter(|page| page[..] == self.last[..]).cloned();
            self.full.push(same.unwrap_or_else(|| self.last[..].into()));
            self.last.clear();
        }
        self.starts.push(self.cursor);
    }

    pub(crate) fn page_count(&self) -> usize {
        self.starts.len()
    }

    /// Where the last slot ends.
    pub(crate) fn end(&self) -> usize {
        self.cursor.end
    }

    pub(crate) fn page(&self, page: usize) -> impl Iterator<Item = Slot> {
        let Cursor { mut end, mut indices } = self.starts[page];
        let mut codes = self.full.get(page).map_or(&self.last[..], |codes| codes).iter();
        let mut number = move || {
            let (mut value, mut shift) = (0, 0);
            loop {
                let byte = *codes.next()?;
                (value, shift) = (value | usize::from(byte & 127) << shift, shift + 7);
                if byte < 128 {
                    return Some(value);
                }
            }
        };
        std::iter::from_fn(move || {
            let gap = end..end + number()?;
            end = gap.end + number()?;
            let (step, code) = (number()?, number()?);
            let (role, storage) = self.kinds[code / 3];
            let index = indices[role as usize].wrapping_add(step);
            indices[role as usize] = index;
            Some(Slot { span: gap.end..end, gap, role, index, axis: code % 3, storage })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slots_come_back_as_they_went_in() {
        let (rng, mut slots, mut given) = (&mut fastrand::Rng::with_seed(1), Slots::default(), Vec::new());
        for k in 0..3 * PAGE + 1 {
            let mut number = || rng.usize(..1 << 17) >> rng.u32(..17);
            let gap = slots.end()..slots.end() + number();
            let (span, index) = (gap.end..gap.end + number(), number() << 14);
            let (role, storage) =
                ([Role::Position, Role::Normal][k % 2], [Storage::Text, Storage::SingleText][k / 5 % 2]);
            slots.push(span.clone(), role, index, k % 3, storage);
            given.push(Slot { gap, span, role, index, axis: k % 3, storage });
        }
        assert!((0..slots.page_count()).flat_map(|page| slots.page(page)).eq(given));
    }
}
