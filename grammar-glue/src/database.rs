//! Compilation databases: `compile_commands.json` and `compile_flags.txt`.

use std::path::{Path, PathBuf};

use crate::Options;

/// The flags of a project's files.
#[derive(Debug)]
pub struct Database {}

/// Why a database could not be read. It prints as `path:line: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DatabaseError {
    pub path: PathBuf,
    /// From 1, where the fault has a place.
    pub line: Option<usize>,
    pub message: String,
}

impl Database {
    /// The names that a database has, for a file watcher.
    pub const FILE_NAMES: [&str; 2] = ["compile_commands.json", "compile_flags.txt"];

    /// The database that governs the files in `directory`: the nearest upward, or in a `build/`.
    pub fn find(_directory: &Path) -> Option<PathBuf> {
        None
    }

    /// Reads a database, given its path or its directory.
    pub fn load(path: &Path) -> Result<Self, DatabaseError> {
        Err(DatabaseError { path: path.into(), line: None, message: "not readable".into() })
    }

    /// The C files that it lists: absolute, sorted, each once.
    pub fn files(&self) -> Vec<PathBuf> {
        Vec::new()
    }

    /// The options of `file`. One that is not listed borrows those of the nearest that is.
    pub fn options(&self, _file: &Path) -> Options {
        Options::default()
    }
}

impl std::fmt::Display for DatabaseError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.path.display())?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}", self.message)
    }
}

impl std::error::Error for DatabaseError {}
