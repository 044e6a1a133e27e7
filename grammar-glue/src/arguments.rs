//! Command lines: cutting one into words, and reading `@response` files.

use std::path::Path;

use crate::{Disk, Files};

/// Response files may name each other, even in a circle.
const MAX_RESPONSE_FILES: usize = 64;

/// Cuts a command as a POSIX shell does. With `windows`, a backslash escapes only a double quote.
pub(crate) fn split(command: &str, windows: bool) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    let mut characters = command.chars().peekable();
    while let Some(character) = characters.next() {
        match (character, quote) {
            (_, None) if character.is_whitespace() => words.extend(word.take()),
            ('"' | '\'', None) if character == '"' || !windows => {
                word.get_or_insert_default();
                quote = Some(character);
            }
            _ if Some(character) == quote => quote = None,
            ('\\', None | Some('"')) => {
                let escapes = |next: &char| {
                    *next == '"'
                        || !windows && (quote.is_none() || matches!(next, '\\' | '$' | '`'))
                };
                word.get_or_insert_default().push(characters.next_if(escapes).unwrap_or('\\'));
            }
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    words
}

/// The flags with each `@file` replaced by its words, and with what `-Wp,`, `-Xpreprocessor` and
/// `-Xclang` pass on unwrapped.
pub(crate) fn flatten(flags: &[String], directory: &Path) -> Vec<String> {
    let mut pending: Vec<String> = flags.iter().rev().cloned().collect();
    let (mut flat, mut files) = (Vec::with_capacity(flags.len()), 0);
    while let Some(flag) = pending.pop() {
        if let Some(name) = flag.strip_prefix('@') {
            files += 1;
            if files <= MAX_RESPONSE_FILES
                && let Some(text) = Disk.read(&directory.join(name))
            {
                pending.extend(split(&text, cfg!(windows)).into_iter().rev());
            }
        } else if let Some(passed) = flag.strip_prefix("-Wp,") {
            flat.extend(passed.split(',').map(String::from));
        } else if !matches!(&*flag, "-Xpreprocessor" | "-Xclang") {
            flat.push(flag);
        }
    }
    flat
}
