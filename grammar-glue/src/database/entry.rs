//! One entry of a database, and the options that its command comes to.

use std::path::PathBuf;

use serde::Deserialize;

use super::shell::{first_command, left_to_shell};
use crate::Options;
use crate::arguments::{Origin, split};
use crate::platform::without_launchers;
use crate::relocation::Relocation;

#[derive(Debug, Deserialize)]
pub(super) struct Entry {
    #[serde(default)]
    pub(super) directory: PathBuf,
    pub(super) file: PathBuf,
    /// The file with symbolic links followed.
    #[serde(skip)]
    pub(super) real: PathBuf,
    /// Its directory was written with a drive letter, as on Windows.
    #[serde(skip)]
    pub(super) on_drive: bool,
    pub(super) arguments: Option<Vec<String>>,
    pub(super) command: Option<String>,
}

impl Entry {
    /// One flag a line, as clangd has it. A line that plainly holds several is cut as a shell would.
    pub(super) fn of_flags(text: &str, directory: PathBuf) -> Self {
        let mut arguments = vec!["cc".to_owned()];
        for line in text.split(['\n', '\r']).map(str::trim) {
            let is_value = line.starts_with("-D") && !line.contains(" -D") && !line.contains(" -I");
            match line {
                _ if line.is_empty() || line.starts_with('#') => {}
                _ if line.contains(" -") && !is_value => {
                    arguments.extend(split(line, cfg!(windows)))
                }
                _ => arguments.push(line.into()),
            }
        }
        let (file, real, on_drive) = Default::default();
        Self { directory, file, real, on_drive, arguments: Some(arguments), command: None }
    }

    pub(super) fn options(&self, relocation: Option<&Relocation>) -> Options {
        let origin =
            Origin { directory: &self.directory, relocation, windows: self.is_from_windows() };
        let mut options = Options::default();
        let words = self.words();
        options.unread.extend(left_to_shell(&words, &self.file));
        if let [compiler, flags @ ..] = without_launchers(first_command(&words)) {
            options.set_compiler_from(compiler, origin);
            options.add_flags_from(flags, origin);
            if self.is_c() && is_for_cxx(compiler, flags) {
                options.unread.push("it is compiled as C++".into());
            }
        }
        options
    }

    pub(super) fn is_c(&self) -> bool {
        self.file.extension().is_some_and(|extension| extension == "c")
    }

    fn is_from_windows(&self) -> bool {
        let first = self.command.as_ref().or(self.arguments.iter().flatten().next());
        let has_drive =
            first.is_some_and(|word| word.trim_start_matches('"').get(1..3) == Some(":\\"));
        cfg!(windows) || has_drive || self.on_drive
    }

    pub(super) fn words(&self) -> Vec<String> {
        let command = self.command.as_deref().unwrap_or_default();
        self.arguments.clone().unwrap_or_else(|| split(command, self.is_from_windows()))
    }
}

/// Whether the command takes even a `.c` file for C++.
fn is_for_cxx(compiler: &str, flags: &[String]) -> bool {
    let language = flags.iter().enumerate().rev().find_map(|(at, flag)| match &**flag {
        "-x" => flags.get(at + 1).map(|language| language == "c++"),
        "-xc++" | "/TP" | "-TP" => Some(true),
        "-xc" | "/TC" | "-TC" => Some(false),
        _ => None,
    });
    language
        .unwrap_or_else(|| compiler.rsplit(['/', '\\']).next().is_some_and(|it| it.contains("++")))
}
