//! Where the members of a struct or a union lie: as GCC has it, or with Microsoft's bit-fields.

use super::types::Shape;

/// A member, with what its attributes say.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub(crate) shape: Shape,
    pub(crate) width: Option<u64>,
    pub(crate) named: bool,
    pub(crate) packed: bool,
    /// From `aligned` or `alignas`, or else 1.
    pub(crate) aligned: u64,
}

/// A record whose members are being placed one by one. All but alignments is in bits.
#[derive(Debug, Default)]
pub(crate) struct Placer {
    union: bool,
    microsoft: bool,
    /// The `#pragma pack` in force.
    pack: Option<u64>,
    next: u128,
    size: u128,
    align: u64,
    /// The size of Microsoft's open unit of bit-fields, and the bits left in it.
    unit: Option<(u128, u128)>,
}

impl Placer {
    pub(crate) fn new(union: bool, microsoft: bool, pack: Option<u64>) -> Self {
        Self { union, microsoft, pack, align: 1, ..Self::default() }
    }

    /// Places the next member, and gives its offset in bytes.
    pub(crate) fn place(&mut self, slot: Slot) -> Option<u64> {
        if self.union {
            (self.next, self.unit) = (0, None);
        }
        let natural = if slot.packed { 1 } else { slot.shape.align };
        let align = natural.max(slot.aligned).min(self.pack.unwrap_or(u64::MAX));
        let size = 8 * u128::from(slot.shape.size);
        let start = match slot.width.map(u128::from) {
            Some(width) if self.microsoft => self.microsoft_bits(size, width, align),
            Some(width) => self.bits(slot, width, align),
            None => {
                self.unit = None;
                self.take(size, align)
            }
        };
        self.size = self.size.max(self.next);
        u64::try_from(start / 8).ok()
    }

    /// `aligned` is from the record's own attribute, or else 1.
    pub(crate) fn finish(&self, aligned: u64) -> Option<Shape> {
        let align = self.align.max(aligned);
        Some(Shape { size: u64::try_from(round_up(self.size, align) / 8).ok()?, align })
    }

    fn take(&mut self, size: u128, align: u64) -> u128 {
        let start = round_up(self.next, align);
        self.next = start + size;
        self.align = self.align.max(align);
        start
    }

    fn bits(&mut self, slot: Slot, width: u128, align: u64) -> u128 {
        if slot.aligned > 1 {
            let aligned = if width == 0 { slot.aligned } else { slot.aligned.min(align) };
            self.next = round_up(self.next, aligned);
        }
        let used = self.next % (8 * u128::from(slot.shape.align));
        let straddles = used + width > 8 * u128::from(slot.shape.size);
        if width == 0 || straddles && !slot.packed && self.pack.is_none() {
            self.next = round_up(self.next, slot.shape.align);
        }
        if slot.named {
            // Under a pragma, GCC lets a bit-field's type count even where it is `packed`.
            let capped = self.pack.map_or(align, |pack| slot.shape.align.min(pack));
            self.align = self.align.max(align).max(capped);
        }
        self.next += width;
        self.next - width
    }

    fn microsoft_bits(&mut self, size: u128, width: u128, align: u64) -> u128 {
        match self.unit.take() {
            None if width == 0 => self.next,
            Some(_) if width == 0 => self.take(0, align),
            Some((unit, left)) if unit == size && width <= left => {
                self.unit = Some((size, left - width));
                self.next - left
            }
            _ => {
                self.unit = Some((size, size.saturating_sub(width)));
                self.take(size, align)
            }
        }
    }
}

fn round_up(bits: u128, align: u64) -> u128 {
    bits.next_multiple_of(8 * u128::from(align))
}
