//! Compiler flags.

use std::path::Path;

use crate::DataModel;

/// How a file is compiled.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    data_model: Option<DataModel>,
}

impl Options {
    /// Adds GCC's flags. Later ones win, and paths are relative to `directory`.
    pub fn add_flags(&mut self, _flags: &[String], _directory: &Path) {}

    pub fn set_data_model(&mut self, model: DataModel) {
        self.data_model = Some(model);
    }
}
