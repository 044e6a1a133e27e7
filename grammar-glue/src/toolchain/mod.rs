//! The target, system headers and predefined macros that a set of options comes to.

mod compiler;
pub(crate) mod stand_in;

use std::path::{Path, PathBuf};

pub(crate) use compiler::{AskCompiler, allowed_compiler, system_compiler};

use crate::Options;
use crate::files::entries;
use crate::platform::{Answer, Resolved};
use crate::target::{Rank, Target};

pub(crate) struct Toolchain {
    pub(crate) target: Target,
    /// The system's include directories. The stand-ins serve what is not in them.
    pub(crate) directories: Vec<PathBuf>,
    /// The predefined macros, as directives.
    pub(crate) macros: String,
    /// How the names begin that the real compiler may define, though `macros` does not.
    pub(crate) unsure_macros: Vec<&'static str>,
    pub(crate) version: CompilerVersion,
    /// The compiler that gave the macros and the directories.
    source: Option<&'static Path>,
}

/// The compiler that the predefined macros claim to be.
#[derive(Clone, Copy, Debug)]
pub(crate) enum CompilerVersion {
    Gcc(u32),
    Clang,
}

/// What a set of options comes to, for people to read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Such as "32-bit ARM, bare metal".
    pub machine: String,
    /// What decided it, such as "the compiler's name".
    pub source: String,
    /// Such as "char is unsigned; int has 32 bits, long 32 and size_t 32".
    pub types: String,
    /// The compiler that was asked for its macros and headers.
    pub asked: Option<PathBuf>,
    /// The folders that flags name, in the order of the search.
    pub directories: Vec<PathBuf>,
    /// The compiler's.
    pub system_directories: Vec<PathBuf>,
    /// Built-in stand-ins serve the standard headers that are in none of those.
    pub stand_ins: bool,
}

impl Options {
    /// Why the types may not be those of the real build, each as a clause. None, as a rule.
    pub fn doubts(&self) -> Vec<String> {
        let answer = self.answer();
        let mut doubts = self.unread.clone();
        doubts.extend(self.platform.doubts(answer));
        if let (Some(program), None) = (&self.asked, answer) {
            doubts
                .push(format!("`{}` did not answer when asked for its macros", program.display()));
        }
        doubts
    }

    pub fn summary(&self) -> Summary {
        let Toolchain { target, directories, source, .. } = Toolchain::new(self, system_compiler);
        let sign = if target.char_signed { "signed" } else { "unsigned" };
        let [int, long, size] = [Rank::Int, Rank::Long, target.size].map(|rank| rank.bits(&target));
        Summary {
            machine: self.platform.describe(),
            source: self.platform.source(),
            types: format!("char is {sign}; int has {int} bits, long {long} and size_t {size}"),
            asked: source.map(PathBuf::from),
            directories: self.all_directories(),
            system_directories: directories,
            stand_ins: self.standard_includes(),
        }
    }

    /// That of the build's own compiler, if the user allows it to be asked.
    fn answer(&self) -> Option<&'static Answer> {
        allowed_compiler(self.asked.as_ref()?, self.platform.query_flags())
    }
}

impl Toolchain {
    pub(crate) fn new(options: &Options, ask: AskCompiler) -> Self {
        let own = options.answer();
        let native =
            || ask(options.platform.native()?).filter(|answer| options.platform.suits(answer));
        let answer = own.or_else(native);
        let Resolved { target, macros, unsure_macros } =
            options.platform.resolve(answer, own.is_some());

        let mut directories = answer.map(|answer| answer.directories.clone()).unwrap_or_default();
        if own.is_none() && answer.is_some() {
            // One set of x86 headers serves both widths, though `-m32` may not list all of it.
            let host = ask(false).map_or(&[][..], |host| &host.directories);
            directories.retain(|path| !host.contains(path));
            directories.extend_from_slice(host);
        }
        if let Some(sysroot) = &options.sysroot {
            directories = under_sysroot(sysroot, directories);
        }
        if !options.standard_includes() {
            directories.clear();
        }
        let version = match macros.contains("#define __clang_major__ ") {
            true => CompilerVersion::Clang,
            false => CompilerVersion::Gcc(
                answer.and_then(|answer| answer.number("__GNUC__")).unwrap_or(0),
            ),
        };
        let source = answer.map(|answer| &*answer.program);
        Self { target, directories, macros, unsure_macros, version, source }
    }
}

/// Moves the C library's directories under `sysroot`. The compiler's own stay where they are.
fn under_sysroot(sysroot: &Path, native: Vec<PathBuf>) -> Vec<PathBuf> {
    let mut directories: Vec<_> = (native.into_iter())
        .map(|path| match path.strip_prefix("/") {
            Ok(rest)
                if rest.starts_with("usr/include") || rest.starts_with("usr/local/include") =>
            {
                sysroot.join(rest)
            }
            _ => path,
        })
        .collect();
    // Debian keeps a part of the library in a folder named after the machine.
    let include = sysroot.join("usr/include");
    let mut by_machine = entries(&include);
    by_machine
        .retain(|path| path.file_name().unwrap_or_default().to_string_lossy().contains("-linux-"));
    directories.extend(by_machine.into_iter().chain([include, sysroot.join("include")]));
    directories
}
