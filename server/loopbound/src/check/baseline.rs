//! The file of problems that a team has accepted for now. It holds no line numbers.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::record::FileRecord;
use super::replace;
use crate::config::Complaint;
use crate::paths;

/// Every earlier version must stay readable.
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Baseline<Problems> {
    version: u32,
    problems: Problems,
}

/// One problem. A problem that occurs twice alike is listed twice.
#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// From the baseline's own folder, so that it holds wherever `check` is run.
    path: String,
    function: String,
    code: String,
    source: String,
}

impl Entry {
    /// Reformatting the source does not make a problem new.
    fn key(mut self) -> Self {
        self.source.retain(|character| !character.is_whitespace());
        self
    }
}

/// Parallel to the file's problems.
fn entries(file: &FileRecord, folder: &Path) -> Vec<Entry> {
    let path = name(file, folder);
    let entries = file.problems.iter().map(|problem| Entry {
        path: path.clone(),
        function: problem.function.clone(),
        code: problem.code.name().to_owned(),
        source: problem.source.clone(),
    });
    entries.collect()
}

fn name(file: &FileRecord, folder: &Path) -> String {
    let real_folder = paths::resolve(file.path.parent().unwrap_or(&file.path));
    paths::relative(&real_folder.join(file.path.file_name().unwrap_or_default()), folder)
}

fn folder_of(baseline: &Path) -> PathBuf {
    paths::resolve(&paths::normalise(&baseline.join("..")))
}

/// Takes the problems that the file at `path` lists out of `files`, and counts them.
pub(super) fn subtract(path: &Path, files: &mut [FileRecord]) -> Result<usize, Complaint> {
    let mut listed = BTreeMap::<Entry, usize>::new();
    for entry in read(path)? {
        *listed.entry(entry.key()).or_default() += 1;
    }
    let (folder, mut known) = (folder_of(path), 0);
    for file in files {
        let mut entries = entries(file, &folder).into_iter();
        file.problems.retain(|_| match entries.next().and_then(|one| listed.get_mut(&one.key())) {
            Some(left @ 1..) => {
                *left -= 1;
                known += 1;
                false
            }
            _ => true,
        });
    }
    Ok(known)
}

/// A new baseline, which is in no file until it is saved.
pub(super) struct Draft<'a> {
    path: &'a Path,
    text: String,
}

impl<'a> Draft<'a> {
    /// Takes all problems out of `files`, and counts them. It keeps what was listed for other files
    /// that still exist.
    pub(super) fn new(
        path: &'a Path,
        files: &mut [FileRecord],
    ) -> Result<(Self, usize), Complaint> {
        let folder = folder_of(path);
        // Reading first also keeps a mistyped name from overwriting some other file.
        let is_new = path.metadata().map_or(true, |file| file.is_file() && file.len() == 0);
        let mut problems = if is_new { Vec::new() } else { read(path)? };
        let checked: BTreeSet<_> = files.iter().map(|file| name(file, &folder)).collect();
        problems
            .retain(|entry| !checked.contains(&entry.path) && folder.join(&entry.path).exists());
        problems.extend(files.iter().flat_map(|file| entries(file, &folder)));
        problems.sort();
        let json = serde_json::to_string_pretty(&Baseline { version: VERSION, problems });
        let draft = Self { path, text: json.expect("entries are plain strings") + "\n" };

        // A trial, so that the report does not call problems accepted that cannot be saved.
        replace::rehearse(path, draft.text.as_bytes())?;
        Ok((draft, files.iter_mut().map(|file| file.problems.drain(..).count()).sum()))
    }

    /// Whatever goes wrong, the file holds either all of the old baseline or all of the new.
    pub(super) fn save(self) -> Result<(), Complaint> {
        replace::file(self.path, self.text.as_bytes())
    }
}

fn read(path: &Path) -> Result<Vec<Entry>, Complaint> {
    if !path.is_file() {
        return Err(Complaint::new(path, "no such baseline file; make one with --write-baseline"));
    }
    let bytes =
        fs::read(path).map_err(|error| Complaint::new(path, format!("cannot be read: {error}")))?;
    let text = grammar_glue::decode(&bytes);
    let invalid = |error| Complaint::new(path, format!("not a loopbound baseline: {error}"));
    let header: Baseline<Option<serde::de::IgnoredAny>> =
        serde_json::from_str(&text).map_err(invalid)?;
    if header.version != VERSION {
        let message = format!("baseline version {} needs a newer loopbound", header.version);
        return Err(Complaint::new(path, message));
    }
    Ok(serde_json::from_str::<Baseline<Vec<Entry>>>(&text).map_err(invalid)?.problems)
}
