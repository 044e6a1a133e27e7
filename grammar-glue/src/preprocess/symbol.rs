//! Spellings in eight bytes, with no global table to lock or to grow.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xxhash_rust::{const_xxh3, xxh3};

/// A spelling: the text itself if it fits, and otherwise 59 bits of its hash.
///
/// The same text is the same symbol in every file, edit and thread.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(align(8))]
pub(crate) struct Symbol([u8; 8]);

/// No byte of UTF-8 has all these bits, so in the last byte they mark a hash.
const HASHED: u8 = 0xF8;

impl Symbol {
    /// For constants, which can be patterns: `const FOR: Symbol = Symbol::of("for")`.
    #[inline]
    pub(crate) const fn of(text: &str) -> Self {
        match Self::inline(text.as_bytes()) {
            Some(symbol) => symbol,
            None => Self::hashed(const_xxh3::xxh3_64(text.as_bytes())),
        }
    }

    #[inline]
    const fn inline(text: &[u8]) -> Option<Self> {
        if text.len() > 8 || matches!(text.last(), Some(0)) {
            return None;
        }
        let (mut bits, mut index) = (0, text.len());
        while index > 0 {
            index -= 1;
            bits = bits << 8 | text[index] as u64;
        }
        Some(Self(bits.to_le_bytes()))
    }

    const fn hashed(hash: u64) -> Self {
        Self((hash | (HASHED as u64) << 56).to_le_bytes())
    }

    pub(crate) const fn bits(self) -> u64 {
        u64::from_le_bytes(self.0)
    }

    /// The text, if it is short enough to be held here.
    pub(crate) fn short_text(&self) -> Option<&str> {
        let length = 8 - self.bits().leading_zeros() as usize / 8;
        if self.0[7] >= HASHED { None } else { std::str::from_utf8(&self.0[..length]).ok() }
    }
}

impl std::hash::Hash for Symbol {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u64(self.bits());
    }
}

impl std::fmt::Debug for Symbol {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.short_text() {
            Some(text) => write!(f, "{text:?}"),
            None => write!(f, "#{:x}", self.bits()),
        }
    }
}

/// The text of the symbols that are too long to hold their own.
#[derive(Debug, Default)]
pub(super) struct Spellings(FxHashMap<Symbol, Arc<str>>);

impl Spellings {
    pub(super) fn intern(&mut self, text: &str) -> Symbol {
        Symbol::inline(text.as_bytes()).unwrap_or_else(|| {
            let symbol = Symbol::hashed(xxh3::xxh3_64(text.as_bytes()));
            self.0.entry(symbol).or_insert_with(|| text.into());
            symbol
        })
    }

    pub(super) fn get<'a>(&'a self, symbol: &'a Symbol) -> Option<&'a str> {
        symbol.short_text().or_else(|| self.0.get(symbol).map(|text| &**text))
    }

    /// Takes one spelling from `other`, if it is there.
    pub(super) fn copy(&mut self, symbol: Symbol, other: &Self) {
        if let Some(text) = other.0.get(&symbol) {
            self.0.entry(symbol).or_insert_with(|| Arc::clone(text));
        }
    }

    pub(super) fn copy_all(&mut self, other: &Self) {
        self.0.extend(other.0.iter().map(|(symbol, text)| (*symbol, Arc::clone(text))));
    }

    /// Roughly the bytes that it holds.
    pub(super) fn weight(&self) -> usize {
        self.0.values().map(|text| 48 + text.len()).sum()
    }
}
