//! Flags, data models and the stand-in headers.

use std::path::Path;
use std::process::Command;

use super::{MAIN, Project, options};
use crate::preprocess::{Cache, Preprocessed, preprocess};
use crate::target::{Enums, Standard, Target};
use crate::toolchain::stand_in::HEADERS;
use crate::{DataModel, Disk, Options};

fn target(flags: &str) -> Target {
    Project::new(flags, &[]).run("").target
}

/// A project with the given flags alone, and no compiler.
fn bare(flags: &str) -> Project {
    Project { options: options(flags, Path::new("/project")), ..Project::new("", &[]) }
}

/// Checks that the predefined macros and the headers agree with the target.
#[track_caller]
fn check_widths(run: impl Fn(&str) -> Preprocessed, (int, long, pointer): (u8, u8, u8)) {
    let max = |bits: u8| u64::MAX >> (64 - bits);
    let result = run(&format!(
        "#include <limits.h>\n#include <stdint.h>\n#include <stdio.h>\n\
         #if UINT_MAX == {}u && ULONG_MAX == {}u && SIZE_MAX == {}u && UINTPTR_MAX == SIZE_MAX \
         && INT32_MIN == -2147483648 && UINT64_C(1) << 63 > 0 && __SIZEOF_POINTER__ * 8 == {pointer}\n\
         agree\n#endif",
        max(int),
        max(long),
        max(pointer),
    ));
    assert_eq!(result.code(), "agree");
    let model = result.target.model;
    assert_eq!((model.int_bits, model.long_bits, model.pointer_bits), (int, long, pointer));
}

#[test]
fn data_models_with_and_without_a_compiler() {
    for (model, widths) in [
        (DataModel::Lp64, (32, 64, 64)),
        (DataModel::Ilp32, (32, 32, 32)),
        (DataModel::Llp64, (32, 32, 64)),
        (DataModel::Int16, (16, 32, 16)),
    ] {
        let mut project = bare("");
        project.options.set_data_model(model);
        check_widths(|text| project.run(text), widths);
        let (options, cache) = (&project.options, Cache::default());
        check_widths(|text| preprocess(Path::new(MAIN), text, options, &Disk, &cache), widths);
    }
    let (m32, cache) = (options("-m32", Path::new("/")), Cache::default());
    check_widths(|text| preprocess(Path::new(MAIN), text, &m32, &Disk, &cache), (32, 32, 32));
}

#[test]
fn flags_that_name_a_machine() {
    for (flags, widths, char_signed) in [
        ("--target=x86_64-linux-gnu -m32 -m64", (32, 64, 64), true),
        ("--target=x86_64-linux-gnu -m16", (32, 32, 32), true),
        ("-target x86_64-pc-windows-msvc", (32, 32, 64), true),
        ("--target aarch64-linux-gnu", (32, 64, 64), false),
        ("--target=arm64-apple-darwin", (32, 64, 64), true),
        ("-mcpu=cortex-m4 -mthumb", (32, 32, 32), false),
        ("-mcpu=cortex-m0plus -fsigned-char", (32, 32, 32), true),
        ("-march=rv32imac", (32, 32, 32), false),
        ("-mmcu=atmega328p", (16, 32, 16), true),
        ("-mmcu=msp430g2553 -funsigned-char", (16, 32, 16), false),
    ] {
        let project = bare(flags);
        check_widths(|text| project.run(text), widths);
        let result = project.run("#include <limits.h>\nCHAR_MAX");
        assert_eq!(result.target.char_signed, char_signed, "{flags}");
        assert_eq!(result.code(), if char_signed { "127" } else { "255" });
    }
    assert_eq!(bare("-mcpu=cortex-m4").run("__ARM_ARCH_7EM__ __arm__").code(), "1 1");
}

#[test]
fn later_flags_win() {
    assert!(
        target("-fwrapv").model.signed_wraps && target("-fno-strict-overflow").model.signed_wraps
    );
    assert!(!target("-fwrapv -fno-wrapv").model.signed_wraps);
    assert!(
        target("").model.strict_aliasing && !target("-fno-strict-aliasing").model.strict_aliasing
    );
    assert_eq!(target("-fshort-enums").enums, Enums::Short);
    assert_eq!((target("-fpack-struct").pack, target("-fpack-struct=4").pack), (Some(1), Some(4)));
    let dialect = |flags| (target(flags).standard, target(flags).gnu);
    assert_eq!(dialect("-std=c11 -ansi"), (Standard::C89, false));
    assert_eq!(dialect("-std=c11 -std=gnu2x -std=c++17"), (Standard::C23, true));
    let project = Project::new("-std=c99 -ffreestanding -DA=1 -DA=2 -UB -DB -DC -UC -DD=", &[]);
    assert_eq!(project.run("__STDC_VERSION__ __STDC_HOSTED__ A B C D").code(), "199901L 0 2 1 C");
}

#[test]
fn spellings_of_one_flag_are_equal() {
    let parse = |flags| options(flags, Path::new("/project"));
    for flags in ["-I inc -D A=1", "/Iinc /D A=1", "-Wp,-I./inc,-DA", "'-I inc' -Xclang -DA"] {
        assert_eq!(parse(flags), parse("-I/project/inc -DA"), "{flags}");
    }
    let ignored = "-O2 -Wall -o -DA -MF -Ideps -c /Users/me/a.c -imultilib a -fplugin=a.so -I";
    assert_eq!(parse(ignored), Options::default());
}

#[test]
fn nostdinc_and_sysroot() {
    assert_eq!(Project::new("-nostdinc", &[]).run("#include <stdio.h>").problems.len(), 1);
    let headers = [("root/usr/include/stdio.h", "own"), ("root/opt/x.h", "x")];
    let project = Project::new("--sysroot=root -I=/opt", &headers);
    assert_eq!(project.run("#include <stdio.h>\n#include <x.h>").spellings(), ["own", "x"]);
}

#[test]
fn the_stand_ins_are_valid_c() {
    let includes = HEADERS.iter().map(|header| format!("#include <{}>\n", header.0));
    let text = includes.collect::<String>()
        + "_Static_assert(sizeof(int64_t) == 8 && sizeof(UINT8_C(1)) == sizeof(int), \"\");\n\
           _Static_assert(DBL_MAX == 1.7976931348623157e308 && FLT_EPSILON == 1.1920929e-7F, \"\");\n\
           int f(atomic_int *a) { assert(a); return atomic_fetch_add(a, BUFSIZ) + isnan(M_PI); }";
    let result = Project::new("", &[]).run(&text);
    assert_eq!(result.problems, []);
    assert_eq!(result.includes, [] as [&Path; 0]);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("all.c");
    std::fs::write(&path, result.spellings().join(" ").replace(';', ";\n")).unwrap();
    let output = Command::new("cc").args(["-fsyntax-only", "-w"]).arg(path).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn a_stand_in_invents_no_limit() {
    let result = Project::new("", &[]).run("#include <stdio.h>\n#if BUFSIZ > 512\n#endif\nBUFSIZ");
    assert_eq!((&*result.code(), &*result.guesses[0].name), ("BUFSIZ", "BUFSIZ"));
}
