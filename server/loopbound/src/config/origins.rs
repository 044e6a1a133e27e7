//! Where a file's flags come from, for `doctor`.

use std::path::{Path, PathBuf};

use super::file::ConfigFile;
use super::{Choices, Projects, nearest_file};

/// One of the places that give a file flags.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    /// A compilation database. If it was written in another checkout, the pair is the folder that
    /// its paths name and the one here that they are mapped to.
    Database(PathBuf, Option<(PathBuf, PathBuf)>),
    File(PathBuf),
    /// The command line, or the editor's settings.
    User,
}

#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub(crate) place: Place,
    pub(crate) words: Vec<String>,
    /// For a file that is not in the database, such as a header: the file whose flags it is given.
    pub(crate) lender: Option<PathBuf>,
}

impl Projects {
    /// In the order in which they apply. `path` is normalised.
    pub(crate) fn origins(&mut self, path: &Path, choices: &Choices) -> Vec<Origin> {
        let mut origins = Vec::new();
        for source in self.databases(path, choices, &mut Vec::new()) {
            let Ok(database) = self.builds.load(&source) else { continue };
            let moved = database.relocation().map(|(from, to)| (from.into(), to.into()));
            origins.extend(database.commands(path).into_iter().map(|command| Origin {
                place: Place::Database(source.clone(), moved.clone()),
                words: command.words,
                lender: command.file.filter(|_| !database.lists(path)),
            }));
        }
        let own = nearest_file(path).map(|file| {
            let words = self.files.get(&file, ConfigFile::read).words(path);
            (Place::File(file), words)
        });
        let others = own.into_iter().chain([(Place::User, choices.flags.clone())]);
        let others = others.filter(|(_, words)| !words.is_empty());
        origins.extend(others.map(|(place, words)| Origin { place, words, lender: None }));
        origins
    }
}
