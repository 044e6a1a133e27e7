//! The functions that assembly or C++ may define, told from the look of each line.
//!
//! A library may have `crc32` in C and again in assembly, and the build picks one. A name too many
//! only keeps a C definition from being used.

use std::path::Path;

#[derive(Clone, Copy)]
pub(super) enum Language {
    Assembly,
    Cpp,
}

impl Language {
    pub(super) fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()? {
            "s" | "S" | "sx" | "asm" | "ASM" => Some(Self::Assembly),
            "cc" | "cpp" | "cxx" | "C" => Some(Self::Cpp),
            _ => None,
        }
    }

    pub(super) fn names(self, text: &str) -> Vec<&str> {
        match self {
            Self::Assembly => text.lines().flat_map(exported).collect(),
            Self::Cpp => text.lines().filter_map(head).collect(),
        }
    }
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

pub(super) fn words(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split(|letter| !is_in_word(letter)).filter(|word| !word.is_empty())
}

/// Of `crc32:`, `.globl _crc32`, `ENTRY(crc32)` and their like.
fn exported(line: &str) -> Vec<&str> {
    let directives = ["glob", "public", "export", "entry", "func", "proc", "weak", "xdef"];
    let exports = words(line).take(2).any(|word| {
        let word = word.to_ascii_lowercase();
        directives.iter().any(|directive| word.contains(directive))
    });
    let label = line.split_once(':').map(|(label, _)| label.trim());
    let names = words(line).filter(|&word| exports || Some(word) == label);
    names.flat_map(|name| [name, name.strip_prefix('_').unwrap_or(name)]).collect()
}

/// The name before the first `(` of a line that is no statement, prototype, directive or comment.
fn head(line: &str) -> Option<&str> {
    let (before, _) = line.split_once('(')?;
    let is_plain = |letter| is_in_word(letter) || " \t*&\":<>".contains(letter);
    let is_head = before.chars().all(is_plain)
        && (line.starts_with(is_in_word) || words(before).count() > 1)
        && !matches!(words(before).next()?, "return" | "else" | "case")
        && !line.trim_end().ends_with(';');
    words(before).next_back().filter(|_| is_head)
}
