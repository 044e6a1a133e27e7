//! Where headers are looked for.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::lexer::Dialect;
use super::run::Preprocessor;
use super::source::Source;
use super::{Flags, Premises};
use crate::digest::digest;
use crate::files::{kind, normalize, path_hash};
use crate::observed::{Question, note};
use crate::options::{Differences, Search};
use crate::target::{Standard, Target};
use crate::toolchain::{CompilerVersion, Toolchain, stand_in};
use crate::{DataModel, Database, Options};

/// What the options and the toolchain come to.
#[derive(Clone)]
pub(super) struct Setup {
    pub(super) target: Target,
    pub(super) dialect: Dialect,
    pub(super) compiler_version: CompilerVersion,
    /// Whether the compiler's system headers are among the directories.
    pub(super) has_system_headers: bool,
    /// How the names begin that the real compiler may define, though it is not known to.
    pub(super) unsure_macros: Vec<&'static str>,
    /// Where a header is looked for if it is in none of the directories.
    pub(super) project: Option<PathBuf>,
    /// Those that flags name.
    pub(super) own_directories: Vec<PathBuf>,
    /// A build has named all its folders, so it does not see a header that is in none of them.
    pub(super) is_complete: bool,
    /// That the flags apply, if they are another file's.
    pub(super) borrowed: Premises,
    /// Where that matters.
    pub(super) differences: Differences,
    directories: Vec<Directory>,
    /// The first that is searched for `<name>`.
    first_angled: usize,
}

#[derive(Clone)]
struct Directory {
    path: PathBuf,
    system: bool,
    /// A flag names it, and the build may have it, but it is not here.
    absent: bool,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            target: Target::new(DataModel::Lp64),
            dialect: Dialect::Plain,
            compiler_version: CompilerVersion::Gcc(0),
            has_system_headers: false,
            unsure_macros: Vec::new(),
            project: None,
            own_directories: Vec::new(),
            is_complete: false,
            borrowed: Premises::default(),
            differences: Differences::default(),
            directories: Vec::new(),
            first_angled: 0,
        }
    }
}

impl Setup {
    /// Whether the header is in a folder that a flag names, and so not the C library's.
    pub(super) fn is_own(&self, path: &Path) -> bool {
        self.own_directories.iter().any(|own| path.starts_with(own))
    }

    /// The first absent folder among so many directories, or else among all.
    pub(super) fn absent_before(&self, count: Option<usize>) -> Option<&Path> {
        let mut searched = self.directories.iter().take(count.unwrap_or(usize::MAX));
        searched.find(|directory| directory.absent).map(|directory| &*directory.path)
    }

    pub(super) fn new(options: &Options, toolchain: &Toolchain) -> Self {
        let target = toolchain.target;
        let system: Vec<_> = (options.directories(Search::System))
            .chain(toolchain.directories.iter().map(|path| &**path))
            .chain(options.directories(Search::After))
            .chain(options.standard_includes().then_some(Path::new(stand_in::DIRECTORY)))
            .collect();
        let own_directories = options.all_directories();
        // Builds name many folders that never exist. One in the project may yet be generated, or
        // have been in the checkout that the flags were written for.
        let may_exist = |path: &Path, root| match path.strip_prefix(root) {
            Ok(inside) => options.relocated || inside.ancestors().any(Database::is_build_folder),
            Err(_) => true,
        };
        let is_absent = |path: &Path| {
            options.project.as_ref().is_some_and(|root| may_exist(path, root))
                && own_directories.iter().any(|own| own == path)
                && kind(path).is_none()
        };
        let directory =
            |path: &Path, system| Directory { path: path.into(), system, absent: is_absent(path) };
        let mut directories: Vec<_> =
            options.directories(Search::Quote).map(|path| directory(path, false)).collect();
        let first_angled = directories.len();
        // As in GCC, each is searched once, and `-I` does not move a system directory.
        let user = options.directories(Search::User).filter(|path| !system.contains(path));
        for (path, system) in
            user.map(|path| (path, false)).chain(system.iter().map(|p| (*p, true)))
        {
            if directories[first_angled..].iter().all(|old| old.path != path) {
                directories.push(directory(path, system));
            }
        }
        let dialect = match target.standard {
            Standard::C89 if !target.gnu => Dialect::StrictC89,
            standard if options.trigraphs || !target.gnu && standard < Standard::C23 => {
                Dialect::Trigraphs
            }
            _ => Dialect::Plain,
        };
        let (mut borrowed, mut differences) = <(Premises, Differences)>::default();
        if let Some(loan) = &options.loan {
            let name = loan.lender.file_name().unwrap_or_default().display();
            borrowed = Premises::granted(format!("the flags of {name} apply"));
            differences = Differences::clone(&loan.differences);
            // A worktree inside a checkout finds that one's database, and with it that one's headers.
            differences.folders |=
                options.project.as_ref().is_some_and(|root| !loan.lender.starts_with(root));
        }
        Self {
            target,
            dialect,
            compiler_version: toolchain.version,
            has_system_headers: !toolchain.directories.is_empty(),
            unsure_macros: toolchain.unsure_macros.clone(),
            project: options.project.clone(),
            is_complete: options.complete && !own_directories.is_empty(),
            borrowed,
            differences,
            own_directories,
            directories,
            first_angled,
        }
    }
}

/// The operand of an `#include`.
pub(super) struct HeaderName {
    pub(super) name: String,
    pub(super) angled: bool,
    /// It is that of an `#include_next`.
    pub(super) next: bool,
}

impl HeaderName {
    pub(super) fn path(&self) -> PathBuf {
        self.name.replace('\\', "/").into()
    }
}

/// A place where a header may be, and how it is read if it is there.
pub(super) struct Candidate {
    pub(super) path: PathBuf,
    pub(super) system: bool,
    pub(super) next_directory: Option<usize>,
}

impl Preprocessor<'_> {
    /// The places to look in, in order.
    pub(super) fn candidates(
        &self,
        header: &HeaderName,
    ) -> impl Iterator<Item = Candidate> + use<> {
        let setup = Arc::clone(&self.setup);
        let name = header.path();
        let resume = self.frame.next_directory.filter(|_| header.next);
        let beside =
            (name.is_absolute() || !header.angled && resume.is_none()).then(|| Candidate {
                path: normalize(
                    &self.frame.source.path.parent().unwrap_or(Path::new("")).join(&name),
                ),
                system: self.frame.flags.contains(Flags::SYSTEM),
                next_directory: Some(0),
            });
        let first = match resume {
            _ if name.is_absolute() => setup.directories.len(),
            Some(index) => index,
            None if header.angled => setup.first_angled,
            None => 0,
        };
        beside.into_iter().chain((first..setup.directories.len()).map(move |index| {
            let Directory { path, system, .. } = &setup.directories[index];
            let path = normalize(&path.join(&name));
            Candidate { path, system: *system, next_directory: Some(index + 1) }
        }))
    }

    pub(super) fn find(&mut self, header: &HeaderName) -> Option<(Candidate, Arc<Source>)> {
        self.candidates(header).find_map(|candidate| {
            let source = self.load(&candidate)?;
            Some((candidate, source))
        })
    }

    pub(super) fn load(&mut self, candidate: &Candidate) -> Option<Arc<Source>> {
        let path = &candidate.path;
        let dialect = match self.setup.dialect {
            Dialect::StrictC89 if candidate.system => Dialect::Trigraphs,
            dialect => dialect,
        };
        let hash = path_hash(path);
        self.output.touched.insert(hash);
        let source = self.cache.source(hash, dialect, self.epoch, || {
            let mut source = match path.strip_prefix(stand_in::DIRECTORY) {
                Ok(name) => Source::new(path.clone(), stand_in::text(name)?, dialect),
                Err(_) => {
                    let text = self.files.read(path)?;
                    let mut source = Source::new(path.clone(), &text, dialect);
                    source.digest = Some(digest(&text));
                    source
                }
            };
            source.lexed.comments.clear();
            source.lexed.tokens.shrink_to_fit();
            Some(source)
        });
        if !path.starts_with(stand_in::DIRECTORY) {
            note(|| Question::Text(path.clone()), source.as_ref().and_then(|it| it.digest));
        }
        source
    }
}
