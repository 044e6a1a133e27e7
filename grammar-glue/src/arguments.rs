//! Command lines: cutting one into words, and reading `@response` files.

use std::path::{Path, PathBuf};

use crate::files::normalize;
use crate::platform::Family;
use crate::relocation::{Relocation, portable};
use crate::{Disk, Files};

/// Response files may name each other, even in a circle.
const MAX_RESPONSE_FILES: usize = 64;

/// Where a command line was written.
#[derive(Clone, Copy)]
pub(crate) struct Origin<'a> {
    /// Where its relative paths start.
    pub(crate) directory: &'a Path,
    /// How its absolute paths lead to this checkout, if it was written for another.
    pub(crate) relocation: Option<&'a Relocation>,
    pub(crate) windows: bool,
}

impl<'a> Origin<'a> {
    pub(crate) fn here(directory: &'a Path) -> Self {
        Self { directory, relocation: None, windows: cfg!(windows) }
    }

    pub(crate) fn path(self, text: &str) -> PathBuf {
        let written = portable(text);
        match self.relocation {
            Some(relocation) if written.has_root() => relocation.apply(&normalize(&written)),
            _ => normalize(&self.directory.join(written)),
        }
    }
}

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
            ('\\', None) if !windows && characters.next_if_eq(&'\n').is_some() => {}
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

/// The flags with each `@file` replaced by its words, and the files that could not be read.
///
/// What `-Wp,`, `-Xpreprocessor` and `-Xclang` pass on comes last, as in GCC and Clang: under
/// `-Wp,-DN=1 -DN=2`, `N` is 1.
pub(crate) fn flatten(
    flags: &[String],
    origin: Origin,
    family: Family,
) -> (Vec<String>, Vec<PathBuf>) {
    let mut pending: Vec<String> = flags.iter().rev().cloned().collect();
    let (mut flat, mut passed) = (Vec::with_capacity(flags.len()), Vec::<String>::new());
    let (mut read, mut unread) = (Vec::new(), Vec::new());
    loop {
        if pending.is_empty() {
            pending.extend(passed.drain(..).rev());
        }
        let Some(flag) = pending.pop() else { return (flat, unread) };
        if let Some(name) = response_file(&flag, &mut pending, family) {
            let path = origin.path(&name);
            match (read.len() < MAX_RESPONSE_FILES).then(|| Disk.read(&path)).flatten() {
                Some(text) => {
                    let windows = origin.windows || family == Family::Msvc;
                    let text = text.trim_end_matches('\x1a');
                    let text = if flag.starts_with('@') { text } else { &without_comments(text) };
                    pending.extend(split(text, windows).into_iter().rev());
                    read.push(path);
                }
                None if read.contains(&path) || unread.contains(&path) => {}
                None => unread.push(path),
            }
        } else if let Some(list) = flag.strip_prefix("-Wp").filter(|it| it.starts_with([',', '-']))
        {
            // SDCC needs no comma after the `-Wp`.
            passed.extend(list.split(',').filter(|word| !word.is_empty()).map(String::from));
        } else if let Some(flag) =
            ["/clang:", "-clang:", "-Xclang="].iter().find_map(|it| flag.strip_prefix(it))
        {
            passed.push(flag.into());
        } else if matches!(&*flag, "-Xpreprocessor" | "-Xclang") {
            passed.extend(pending.pop());
        } else if matches!(&*flag, "-Xlinker" | "-Xassembler" | "-mllvm") {
            pending.pop();
        } else {
            flat.push(flag);
        }
    }
}

/// An `@file` has no comments. Clang's, Arm's, IAR's and TI's own files of flags each have some kind.
fn without_comments(text: &str) -> String {
    let mut code = String::new();
    let mut rest = text;
    while let Some(next) = rest.chars().next() {
        let begins_word = code.chars().next_back().is_none_or(char::is_whitespace);
        let end = match begins_word {
            true if rest.starts_with("/*") => "*/",
            true if rest.starts_with(['#', ';']) || rest.starts_with("//") => "\n",
            _ => {
                code.push(next);
                rest = &rest[next.len_utf8()..];
                continue;
            }
        };
        rest = rest.split_once(end).unwrap_or_default().1;
    }
    code
}

/// The file of more flags that `flag` names, in any compiler's way. It may be the next word.
fn response_file(flag: &str, pending: &mut Vec<String>, family: Family) -> Option<String> {
    match flag.split_once('=').unwrap_or((flag, "")) {
        ("--via" | "--cmd_file" | "--config" | "-@", "") => pending.pop(),
        ("--via" | "--cmd_file" | "--config" | "-@", name) => Some(name.into()),
        ("-f" | "--f", "") if family == Family::Iar => pending.pop(),
        _ => flag.strip_prefix('@').or(flag.strip_prefix("-@")).map(String::from),
    }
}
