//! Command lines: cutting one into words, and reading `@response` files.

use std::path::{Path, PathBuf};

use crate::files::normalize;
use crate::platform::{Family, without_launchers};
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

/// The words before a shell's first operator, such as `&&`.
pub(crate) fn first_command(words: &[String]) -> &[String] {
    let is_operator = |word: &String| ["&&", "||", "|", ";"].contains(&&**word);
    words.split(is_operator).next().unwrap_or_default()
}

/// Why the flags with which these words compile `file` cannot all be told from the words alone.
pub(crate) fn left_to_shell(words: &[String], file: &Path) -> Option<String> {
    let first = first_command(words);
    let (launchers, command) = first.split_at(first.len() - without_launchers(first).len());
    let names_file = |word: &String| portable(word).file_name() == file.file_name();
    let moves_search = |word: &&String| {
        let name = word.split('=').next().unwrap_or_default();
        ["CPATH", "C_INCLUDE_PATH", "INCLUDE", "CL", "-C", "--chdir"].contains(&name)
    };
    let is_shell = |word: &&String| {
        portable(word)
            .file_stem()
            .is_some_and(|name| ["sh", "bash", "dash", "cmd"].iter().any(|it| name == *it))
    };
    let is_expanded = |word: &&String| ["$(", "${", "`"].iter().any(|it| word.starts_with(it));
    let word = (words.get(first.len()).filter(|_| !first.iter().any(names_file)))
        .or(launchers.iter().find(moves_search))
        .or(command.first().filter(is_shell))
        .or(command.iter().find(is_expanded))?;
    Some(format!("what `{}` does in its command is not followed", word.replace('`', "'")))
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
    let (mut flat, mut passed) = (Vec::with_capacity(flags.len()), Vec::new());
    let (mut read, mut unread) = (Vec::new(), Vec::new());
    while let Some(flag) = pending.pop() {
        if let Some(name) = response_file(&flag, &mut pending, family) {
            let path = origin.path(&name);
            match (read.len() < MAX_RESPONSE_FILES).then(|| Disk.read(&path)).flatten() {
                Some(text) => {
                    let windows = origin.windows || family == Family::Msvc;
                    pending.extend(split(text.trim_end_matches('\x1a'), windows).into_iter().rev());
                    read.push(path);
                }
                None if read.contains(&path) || unread.contains(&path) => {}
                None => unread.push(path),
            }
        } else if let Some(list) = flag.strip_prefix("-Wp,") {
            passed.extend(list.split(',').map(String::from));
        } else if let Some(flag) = flag.strip_prefix("/clang:").or(flag.strip_prefix("-clang:")) {
            passed.push(flag.into());
        } else if matches!(&*flag, "-Xpreprocessor" | "-Xclang") {
            passed.extend(pending.pop());
        } else if matches!(&*flag, "-Xlinker" | "-Xassembler" | "-mllvm") {
            pending.pop();
        } else {
            flat.push(flag);
        }
    }
    flat.append(&mut passed);
    (flat, unread)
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
