//! The compilers that the user allows to be run, to learn their macros and headers.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use clap::Args;
use globset::{GlobBuilder, GlobMatcher};

use crate::paths::resolve;

/// They come only from the command line. An editor's settings would not do: plugins and
/// `.dir-locals.el` let a project add to those.
#[derive(Args, Clone, Debug, Default, PartialEq)]
pub(crate) struct Drivers {
    /// Compilers that may be run to learn their macros and headers, such as '/opt/arm/bin/*gcc'
    #[arg(long, value_name = "GLOBS", value_delimiter = ',', value_parser = Driver::new)]
    query_driver: Vec<Driver>,
}

/// A pattern for the absolute paths of such compilers.
#[derive(Clone, Debug)]
struct Driver(GlobMatcher);

impl PartialEq for Driver {
    fn eq(&self, other: &Self) -> bool {
        self.0.glob() == other.0.glob()
    }
}

impl Driver {
    /// `*` stands for any part of a name, and `**` for any folders.
    fn new(pattern: &str) -> Result<Self, String> {
        let path = match (pattern.strip_prefix("~/"), std::env::home_dir()) {
            (Some(rest), Some(home)) => {
                format!("{}/{rest}", globset::escape(&home.to_string_lossy()))
            }
            _ => pattern.to_owned(),
        };
        // `**/*gcc` would also allow a program that a stranger's repository holds.
        if !Path::new(&path).is_absolute() {
            return Err(format!(
                "`{pattern}` must be an absolute path, such as `/usr/bin/arm-none-eabi-*`"
            ));
        }
        let glob = GlobBuilder::new(&path).literal_separator(true).build();
        Ok(Self(glob.map_err(|error| error.to_string())?.compile_matcher()))
    }

    /// Whether the folders that it spells out lead into `project`, and not just its wildcards.
    fn names(&self, project: &Path) -> bool {
        let is_spelt = |part: &&OsStr| !part.to_string_lossy().contains(['*', '?', '[', '{']);
        let spelt: PathBuf = Path::new(self.0.glob().glob()).iter().take_while(is_spelt).collect();
        spelt.starts_with(project) || resolve(&spelt).starts_with(resolve(project))
    }
}

/// The program that `compiler` names, if it is there. A bare name is looked for on the `PATH`, but
/// not in a relative entry, which would lead into the project.
pub(crate) fn locate(compiler: &Path) -> Option<PathBuf> {
    if compiler.is_absolute() {
        return compiler.is_file().then(|| compiler.into());
    }
    let search_path = std::env::var_os("PATH")?;
    let folders = std::env::split_paths(&search_path).filter(|folder| folder.is_absolute());
    folders.map(|folder| folder.join(compiler)).find(|program| program.is_file())
}

impl Drivers {
    /// The program to run for `compiler`, if the user allows it. `/**/gcc` is meant for
    /// toolchains, and does not allow a `gcc` that lies under one of the project's `tops`.
    pub(super) fn allow<'a>(
        &self,
        compiler: &Path,
        tops: impl Fn() -> Vec<&'a Path>,
    ) -> Option<PathBuf> {
        if self.query_driver.is_empty() {
            return None;
        }
        let program =
            locate(compiler).filter(|program| !program.iter().any(|part| part == ".."))?;
        let mut around = tops();
        around
            .retain(|top| program.starts_with(top) || resolve(&program).starts_with(resolve(top)));
        let allows = |driver: &Driver| {
            driver.0.is_match(&program) && around.iter().all(|top| driver.names(top))
        };
        self.query_driver.iter().any(allows).then_some(program)
    }
}
