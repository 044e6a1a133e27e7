//! The files to measure, each with its compiler flags.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use loopbound_tests::c_files;
use serde::Deserialize;

pub(crate) struct Source {
    pub path: PathBuf,
    /// What `flags` are relative to.
    pub directory: PathBuf,
    pub flags: Vec<String>,
}

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// The C files at `path`. With a compilation database, a folder has only those that it lists.
pub(crate) fn find(path: &Path) -> Result<Vec<Source>> {
    let path = path.canonicalize().with_context(|| format!("cannot read {}", path.display()))?;
    let names = ["compile_commands.json", "build/compile_commands.json"];
    let mut databases = path.ancestors().flat_map(|folder| names.map(|name| folder.join(name)));
    if let Some(database) = databases.find(|database| database.is_file()) {
        let entries: Vec<Entry> = serde_json::from_slice(&fs::read(&database)?)
            .with_context(|| format!("{} is not a compilation database", database.display()))?;
        let mut listed: Vec<_> = entries.into_iter().filter_map(listed).collect();
        listed.retain(|source| source.path.starts_with(&path));
        listed.sort_by(|a, b| a.path.cmp(&b.path));
        listed.dedup_by(|a, b| a.path == b.path);
        if !listed.is_empty() {
            return Ok(listed);
        }
    }
    Ok(c_files(&path)?.into_iter().map(unlisted).collect())
}

fn listed(Entry { directory, file, arguments, command }: Entry) -> Option<Source> {
    let arguments = arguments.or_else(|| shlex::split(&command?))?;
    let path = directory.join(file).canonicalize().ok()?;
    (path.extension()? == "c").then(|| Source { path, directory, flags: reading_flags(arguments) })
}

fn unlisted(path: PathBuf) -> Source {
    let read = |folder: &Path| {
        Some((folder.to_owned(), fs::read_to_string(folder.join("compile_flags.txt")).ok()?))
    };
    let (directory, text) =
        path.ancestors().find_map(read).unwrap_or_else(|| (path.with_file_name(""), String::new()));
    let flags = reading_flags(text.lines().map(|line| line.trim().to_owned()).collect());
    Source { path, directory, flags }
}

/// Only the flags that say how to read the file. Others could make gcc write files or run programs.
fn reading_flags(arguments: Vec<String>) -> Vec<String> {
    const WITH_VALUE: [&str; 6] = ["-I", "-isystem", "-iquote", "-include", "-D", "-U"];
    const PLAIN: [&str; 5] =
        ["-std=", "-m32", "-fwrapv", "-funsigned-char", "-fno-strict-aliasing"];
    let (mut kept, mut arguments) = (Vec::new(), arguments.into_iter());
    while let Some(argument) = arguments.next() {
        if WITH_VALUE.contains(&&*argument) {
            kept.extend([argument].into_iter().chain(arguments.next()));
        } else if WITH_VALUE.iter().chain(&PLAIN).any(|flag| argument.starts_with(flag)) {
            kept.push(argument);
        }
    }
    kept
}
