//! The target, system headers and predefined macros that a set of options comes to.

mod compiler;
mod machine;
mod predefined;
pub(crate) mod stand_in;

use std::path::{Path, PathBuf};

pub(crate) use compiler::{AskCompiler, system_compiler};
use loopbound_cfg::IntType;
pub(crate) use machine::Machine;

use crate::Options;
use crate::target::{Standard, Target};
use compiler::Compiler;
use machine::{Processor, System};

pub(crate) struct Toolchain {
    pub(crate) target: Target,
    /// The system's include directories. The stand-ins serve what is not in them.
    pub(crate) directories: Vec<PathBuf>,
    /// The predefined macros, as directives.
    pub(crate) macros: String,
    pub(crate) version: CompilerVersion,
}

/// The compiler that the predefined macros claim to be.
#[derive(Clone, Copy, Debug)]
pub(crate) enum CompilerVersion {
    Gcc(u32),
    Clang,
}

impl Toolchain {
    pub(crate) fn new(options: &Options, ask: AskCompiler) -> Self {
        let machine = match options.data_model {
            Some(model) if model != options.machine().data_model() => Machine::typical(model),
            _ => options.machine(),
        };
        let mut target = machine.target();
        let compiler = native_compiler(machine, &target, ask);
        if let Some(compiler) = compiler {
            adopt_defaults(&mut target, compiler);
        }
        target.model.strict_aliasing = machine.system != System::Msvc;
        apply_flags(&mut target, options);

        let mut directories = Vec::new();
        if let Some(compiler) = compiler {
            // One set of x86 headers serves both widths, though `-m32` may not list all of it.
            let host = ask(false).map_or(&[][..], |host| &host.directories);
            let own = compiler.directories.iter().filter(|path| !host.contains(path));
            directories.extend(own.chain(host).cloned());
        }
        if let Some(sysroot) = &options.sysroot {
            directories = under_sysroot(sysroot, directories);
        }
        if !options.standard_includes() {
            directories.clear();
        }
        let mut macros = compiler
            .map_or_else(|| predefined::of_machine(machine, &target), |found| found.macros.clone());
        macros.push_str(&predefined::of_flags(&target, options));
        let version = match compiler {
            Some(compiler) if compiler.number("__clang__").is_some() => CompilerVersion::Clang,
            _ => CompilerVersion::Gcc(compiler.and_then(|c| c.number("__GNUC__")).unwrap_or(0)),
        };
        Self { target, directories, macros, version }
    }
}

/// The user's compiler, if it compiles for this machine.
fn native_compiler(
    machine: Machine,
    target: &Target,
    ask: AskCompiler,
) -> Option<&'static Compiler> {
    let host = Machine::host();
    let m32 = machine != host;
    if m32 && (host.processor != Processor::X86 || machine != host.with_pointer_bits(32)) {
        return None;
    }
    let model = target.model;
    let widths =
        [("INT", model.int_bits), ("LONG", model.long_bits), ("POINTER", model.pointer_bits)];
    ask(m32).filter(|compiler| {
        let size = |name| compiler.number(&format!("__SIZEOF_{name}__"));
        widths.iter().all(|&(name, bits)| size(name) == Some(u32::from(bits / 8)))
    })
}

fn adopt_defaults(target: &mut Target, compiler: &Compiler) {
    target.char_signed = compiler.number("__CHAR_UNSIGNED__").is_none();
    if let Some(bytes) = compiler.number("__SIZEOF_LONG_DOUBLE__") {
        target.long_double_bytes = bytes as u8;
    }
    target.standard = match compiler.number("__STDC_VERSION__") {
        None => Standard::C89,
        Some(..201_112) => Standard::C99,
        Some(201_112..201_710) => Standard::C11,
        Some(201_710) => Standard::C17,
        Some(_) => Standard::C23,
    };
}

fn apply_flags(target: &mut Target, options: &Options) {
    target.model.signed_wraps = options.signed_wraps;
    target.model.strict_aliasing &= !options.no_strict_aliasing;
    target.char_signed = options.char_signed.unwrap_or(target.char_signed);
    target.ms_bitfields = options.ms_bitfields.unwrap_or(target.ms_bitfields);
    target.short_enums = options.short_enums;
    target.pack = options.pack;
    (target.standard, target.gnu) = options.standard.unwrap_or((target.standard, true));
    if options.short_wchar {
        target.wchar = IntType { bits: 16, signed: false };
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
    let mut by_machine: Vec<_> = (include.read_dir().into_iter().flatten().flatten())
        .filter(|entry| entry.file_name().to_string_lossy().contains("-linux-"))
        .map(|entry| entry.path())
        .collect();
    by_machine.sort();
    directories.extend(by_machine.into_iter().chain([include, sysroot.join("include")]));
    directories
}
