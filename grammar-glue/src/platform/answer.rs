//! What a compiler says of itself.

use std::path::PathBuf;

use crate::target::{Enums, Rank, Spelling, Standard, Target, Unknown};

#[derive(Debug, Hash)]
pub(crate) struct Answer {
    pub(crate) program: PathBuf,
    /// Where it looks for `<name>`.
    pub(crate) directories: Vec<PathBuf>,
    /// Its predefined macros, as `#define` lines.
    pub(crate) macros: String,
}

impl Answer {
    fn value(&self, name: &str) -> Option<&str> {
        self.macros.split_once(&format!("#define {name} "))?.1.lines().next()
    }

    /// The value of a predefined macro that is a number.
    pub(crate) fn number(&self, name: &str) -> Option<u32> {
        self.value(name)?.trim_end_matches('L').parse().ok()
    }

    fn bytes(&self, name: &str) -> Option<u8> {
        self.number(&format!("__SIZEOF_{name}__"))?.try_into().ok().filter(|&bytes| bytes <= 16)
    }

    /// The type that a macro such as `__SIZE_TYPE__` spells, if it is a standard one.
    fn spelling(&self, name: &str) -> Option<Spelling> {
        let words: Vec<_> = self.value(&format!("__{name}_TYPE__"))?.split(' ').collect();
        let rank = match words.iter().filter(|word| **word == "long").count() {
            _ if words.iter().any(|word| word.starts_with('_')) => return None,
            2 => Rank::LongLong,
            1 => Rank::Long,
            _ if words.contains(&"short") => Rank::Short,
            _ if words.contains(&"char") => Rank::Char,
            _ => Rank::Int,
        };
        Some(Spelling { rank, signed: !words.contains(&"unsigned") })
    }

    /// Those of `int`, `long` and pointers, if they are ones that the analysis can follow.
    fn widths(&self) -> Option<[u8; 3]> {
        let [int, long, pointer] = ["INT", "LONG", "POINTER"].map(|name| self.bytes(name));
        let bytes = [int?, long?, pointer?];
        let usual = self.number("__CHAR_BIT__") == Some(8)
            && bytes.iter().all(|bytes| matches!(bytes, 1 | 2 | 4 | 8))
            && self.bytes("SHORT") == Some(bytes[0].min(2))
            && self.bytes("LONG_LONG") == Some(if bytes[1] == 2 { 4 } else { 8 })
            && self.bytes("FLOAT") == Some(4)
            && self.spelling("SIZE").is_some();
        usual.then(|| bytes.map(|bytes| 8 * bytes))
    }

    pub(super) fn has_widths(&self, target: &Target) -> bool {
        let model = target.model;
        self.widths() == Some([model.int_bits, model.long_bits, model.pointer_bits])
    }

    pub(super) fn oddity(&self) -> Option<String> {
        let program = self.program.display();
        self.widths().is_none().then(|| format!("`{program}` has types of unusual widths"))
    }

    /// Takes the defaults in which compilers for one machine differ.
    pub(super) fn adopt(&self, target: &mut Target) {
        target.char_signed = self.number("__CHAR_UNSIGNED__").is_none();
        if let Some(bytes) =
            self.bytes("LONG_DOUBLE").filter(|&bytes| bytes != target.long_double_bytes)
        {
            target.long_double_bytes = bytes;
            target.unknown |= Unknown::LONG_DOUBLE;
        }
        target.standard = match self.number("__STDC_VERSION__") {
            None => Standard::C89,
            Some(..201_112) => Standard::C99,
            Some(201_112..201_710) => Standard::C11,
            Some(201_710) => Standard::C17,
            Some(_) => Standard::C23,
        };
    }

    /// Takes all that its macros tell. They tell nothing of layouts, so those stand only if the
    /// machine is `known` by name and the widths bear that out.
    pub(super) fn adopt_types(&self, target: &mut Target, known: bool) {
        let Some(widths) = self.widths() else { return };
        if !known || !self.has_widths(target) {
            target.unknown |= Unknown::ALIGNMENT | Unknown::BIT_FIELD_SIGN;
            target.enums = Enums::Unknown;
        }
        let model = &mut target.model;
        [model.int_bits, model.long_bits, model.pointer_bits] = widths;
        for (name, rank) in [
            ("SIZE", &mut target.size),
            ("PTRDIFF", &mut target.ptrdiff),
            ("INT32", &mut target.int32),
            ("INT64", &mut target.int64),
        ] {
            *rank = self.spelling(name).map_or(*rank, |spelling| spelling.rank);
        }
        target.wchar = self.spelling("WCHAR");
        match self.bytes("DOUBLE") {
            Some(bytes @ (4 | 8)) => target.double_bytes = bytes,
            _ => target.unknown |= Unknown::DOUBLE,
        }
        if let Some(bytes) = self.number("__ARM_SIZEOF_MINIMAL_ENUM") {
            target.enums = if bytes == 1 { Enums::Short } else { Enums::Wide };
        }
    }
}
