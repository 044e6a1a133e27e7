//! Compiler flags.

mod loan;

use std::path::{Path, PathBuf};

pub(crate) use loan::{Differences, Loan};

use crate::arguments::{Origin, flatten};
use crate::files::normalize;
use crate::platform::{Family, Platform};
use crate::spellings::{self, Flag};
use crate::{DataModel, Disk, Files};

/// How a file is compiled. What is not set is as the user's own compiler has it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    directories: Vec<(Search, PathBuf)>,
    /// `-D` and `-U`, as directives.
    pub(crate) macros: Vec<String>,
    pub(crate) forced: Vec<Forced>,
    pub(crate) sysroot: Option<PathBuf>,
    no_standard_includes: bool,
    pub(crate) trigraphs: bool,
    pub(crate) platform: Platform,
    /// As the command line has it, unless that is a bare `cc` or the like.
    compiler: Option<PathBuf>,
    /// The program that may be asked for its macros and headers.
    pub(crate) asked: Option<PathBuf>,
    /// Why some flags are missing, each as a clause.
    pub(crate) unread: Vec<String>,
    pub(crate) project: Option<PathBuf>,
    /// They name every folder that the build looks in.
    pub(crate) complete: bool,
    /// They were written in another checkout, which may have folders that this one lacks.
    pub(crate) relocated: bool,
    pub(crate) loan: Option<Loan>,
}

/// The parts of the search path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Search {
    Quote,
    User,
    System,
    After,
}

/// A file that `-include` or `-imacros` names.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Forced {
    pub(crate) directory: PathBuf,
    pub(crate) name: String,
    pub(crate) macros_only: bool,
}

impl Options {
    /// Adds GCC's flags, or MSVC's. Later ones win, paths are relative to `directory`, and flags
    /// that do not change what the code means are ignored.
    pub fn add_flags(&mut self, flags: &[String], directory: &Path) {
        self.add_flags_from(flags, Origin::here(directory));
    }

    /// Takes the types and the spelling of flags from a compiler's name or path. It is not run.
    pub fn set_compiler(&mut self, program: &str, directory: &Path) {
        self.set_compiler_from(program, Origin::here(directory));
    }

    /// The compiler that was named: a bare name, or an absolute path.
    pub fn compiler(&self) -> Option<&Path> {
        self.compiler.as_deref()
    }

    /// Whether the flags ask for C89, with or without GNU's extensions.
    pub fn is_c89(&self) -> bool {
        self.platform.is_c89()
    }

    /// Whether the compiler takes GCC's flags, so that it can be asked for its macros and headers.
    pub fn can_ask(&self) -> bool {
        use Family::*;
        matches!(self.platform.family(), Unnamed | Gcc | Clang | Xc16 | Xc32 | Unknown)
    }

    /// Has `program` run to learn them. Call this only with a program that the user has allowed,
    /// and never on the word of a project's files.
    pub fn ask_compiler(&mut self, program: &Path) {
        self.asked = self.can_ask().then(|| program.into());
    }

    /// Overrides the widths that the flags so far imply.
    pub fn set_data_model(&mut self, model: DataModel) {
        self.platform.set_data_model(model);
    }

    /// Has a header that the flags do not lead to looked for in all folders under `root`.
    pub fn set_project(&mut self, root: &Path) {
        self.project = Some(normalize(root));
    }

    pub(crate) fn directories(&self, search: Search) -> impl Iterator<Item = &Path> {
        self.directories.iter().filter(move |entry| entry.0 == search).map(|entry| &*entry.1)
    }

    /// In the order of the search.
    pub(crate) fn all_directories(&self) -> Vec<PathBuf> {
        let mut directories = self.directories.clone();
        directories.sort_by_key(|entry| entry.0);
        directories.into_iter().map(|entry| entry.1).collect()
    }

    pub(crate) fn standard_includes(&self) -> bool {
        !self.no_standard_includes
    }

    pub(crate) fn set_compiler_from(&mut self, program: &str, origin: Origin) {
        self.platform.set_compiler(program);
        self.compiler = match program.contains(['/', '\\']) {
            true => Some(origin.path(program)),
            false => (!self.platform.is_plain()).then(|| program.into()),
        };
    }

    pub(crate) fn add_flags_from(&mut self, words: &[String], origin: Origin) {
        let family = self.platform.family();
        let (words, unread) = flatten(words, origin, family);
        let unread = unread.iter().map(|path| path.display());
        self.unread.extend(unread.map(|path| format!("the response file `{path}` cannot be read")));
        let mut prefix = String::new();
        let mut flags = spellings::flags(&words, family);
        // These apply to the flags before them too, as in `-m32 --target=x86_64-linux`.
        flags.sort_by_key(|(name, _)| !matches!(&**name, "--sysroot" | "--target" | "-arch"));
        self.relocated |= origin.relocation.is_some();
        self.unread.extend(flags.iter().filter_map(|flag| unfollowed(flag, &flags, origin)));
        for (name, value) in flags {
            let value = &*value;
            match &*name {
                "-iprefix" => prefix = value.into(),
                "-iwithprefixbefore" => {
                    self.add_directory(Search::User, &format!("{prefix}{value}"), origin)
                }
                "-iwithprefix" => {
                    self.add_directory(Search::System, &format!("{prefix}{value}"), origin)
                }
                "-iwithsysroot" => self.add_directory(Search::System, &format!("={value}"), origin),
                "-I" => self.add_directory(Search::User, value, origin),
                "-iquote" => self.add_directory(Search::Quote, value, origin),
                "-isystem" => self.add_directory(Search::System, value, origin),
                "-idirafter" => self.add_directory(Search::After, value, origin),
                "--sysroot" | "-include" | "-imacros" | "-D" | "-U" | "--target"
                    if value.is_empty() => {}
                "--sysroot" => self.sysroot = Some(origin.path(value)),
                "-include" | "-imacros" => self.add_forced(value, name == "-imacros", origin),
                "-D" | "-U" => self.add_macro(value, name == "-D"),
                "-pthread" => self.add_macro("_REENTRANT", true),
                "-trigraphs" => self.trigraphs = true,
                "-nostdinc" => self.no_standard_includes = true,
                _ => self.platform.add_flag(&name, value),
            }
        }
    }

    fn add_directory(&mut self, search: Search, operand: &str, origin: Origin) {
        let in_sysroot = operand.strip_prefix('=').or(operand.strip_prefix("$SYSROOT"));
        let path = match (in_sysroot, &self.sysroot) {
            _ if operand.is_empty() => return,
            (Some(rest), Some(sysroot)) => normalize(&sysroot.join(rest.trim_start_matches('/'))),
            (rest, _) => origin.path(rest.unwrap_or(operand)),
        };
        self.directories.push((search, path));
    }

    fn add_forced(&mut self, name: &str, macros_only: bool, origin: Origin) {
        // A relative name is looked for on the whole search path.
        let name = match crate::relocation::portable(name).has_root() {
            true => origin.path(name).to_string_lossy().into(),
            false => name.into(),
        };
        self.forced.push(Forced { directory: normalize(origin.directory), name, macros_only });
    }

    fn add_macro(&mut self, operand: &str, define: bool) {
        let line = operand.lines().next().unwrap_or_default();
        // MSVC also takes `/DNAME#value`.
        let (name, value) = line.split_once(['=', '#']).unwrap_or((line, "1"));
        self.macros.push(if define {
            format!("#define {name} {value}")
        } else {
            format!("#undef {name}")
        });
    }
}

/// Why a flag that changes macros or the search for headers cannot be followed.
fn unfollowed((name, value): &Flag, all: &[Flag], origin: Origin) -> Option<String> {
    let is_unknown = match &**name {
        "-I" => value == "-",
        "-undef" | "-working-directory" | "-ivfsoverlay" | "-external:env" | "-Xarch_" => true,
        // The file is compiled once for each.
        "-arch" => all.iter().any(|other| other.0 == *name && other.1 < *value),
        "-specs" => match Disk.read(&origin.path(value)) {
            Some(text) if value.contains('/') => {
                ["-D", "-U", "-I", "-include", "-imacros"].iter().any(|flag| text.contains(flag))
            }
            Some(_) => true,
            // The compiler's own, such as `nano.specs`, only choose a library.
            None => value.contains('/'),
        },
        // CMake names the header beside what it has compiled of it.
        "-include-pch" => all.iter().all(|(name, _)| name != "-include"),
        _ => false,
    };
    is_unknown
        .then(|| format!("what `{}` does is not followed", format!("{name} {value}").trim_end()))
}
