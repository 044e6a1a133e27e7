//! A temporary folder of files, and the binary run inside it.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use crate::{binary, faulty_binary};

/// The folder is removed when this is dropped.
pub struct Project(TempDir);

impl Project {
    /// With these files, each a relative path and its text.
    pub fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(TempDir::with_prefix("loopbound").unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// `loopbound` with these words as its arguments.
    pub fn command(&self, arguments: &str) -> Command {
        self.command_of(binary(), arguments)
    }

    /// The same with these faults planted, which the source of [`faulty_binary`] describes.
    pub fn faulty_command(&self, arguments: &str, faults: &str) -> Command {
        let mut command = self.command_of(faulty_binary(), arguments);
        command.env("LOOPBOUND_TEST_FAULTS", faults);
        command
    }

    fn command_of(&self, program: PathBuf, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace()).current_dir(self.path(""));
        command.env("XDG_CACHE_HOME", self.path(".cache")).env_remove("CLICOLOR_FORCE");
        command.env_remove("RUST_BACKTRACE");
        command
    }
}
