//! What assembly or C++ may define, told from the look of the text.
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
            Self::Assembly => text.split(['\n', ';']).flat_map(exported).collect(),
            Self::Cpp => defined_in_cpp(text),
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

/// The names before a `(` in what stands before a `{` and is no statement, and those of constants.
fn defined_in_cpp(text: &str) -> Vec<&str> {
    let (mut names, mut piece) = (Vec::new(), Vec::new());
    for token in tokens(text) {
        if !matches!(token, ";" | "{" | "}") {
            piece.push(token);
            continue;
        }
        let statements = ["if", "else", "for", "while", "switch", "catch", "return", "case"];
        let is_head = token == "{" && piece.first().is_some_and(|it| !statements.contains(it));
        let is_constant = piece.contains(&"const") && (token == "{" || piece.contains(&"="));
        let is_named = |pair: &&[&str]| match pair[1] {
            "(" => is_head,
            "=" | "[" => is_constant,
            _ => false,
        };
        names.extend(piece.windows(2).filter(is_named).map(|pair| pair[0]));
        piece.clear();
    }
    names
}

/// Its words and single marks, without comments, literals and directives.
fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        loop {
            text = text.trim_start();
            let (first, line) = (text.chars().next()?, || text.lines().next().unwrap_or_default());
            let past = |end: Option<usize>, length| end.map_or(text.len(), |at| at + length);
            let (length, is_token) = match first {
                '/' if text.starts_with("/*") => (past(text[2..].find("*/"), 4), false),
                '/' if text.starts_with("//") => (line().len(), false),
                '#' => (line().len(), false),
                '"' | '\'' => (literal_length(line(), first), false),
                _ if is_in_word(first) => (past(text.find(|it| !is_in_word(it)), 0), true),
                _ => (first.len_utf8(), true),
            };
            let token;
            (token, text) = text.split_at(length);
            if is_token {
                return Some(token);
            }
        }
    })
}

/// A quote that nothing on its line closes, as in `1'000`, stands alone.
fn literal_length(line: &str, quote: char) -> usize {
    let mut is_escaped = false;
    let closes = |letter: char| {
        let closes = letter == quote && !is_escaped;
        is_escaped = letter == '\\' && !is_escaped;
        closes
    };
    line[1..].find(closes).map_or(1, |at| at + 2)
}
