//! The many spellings of a flag, each reduced to one of GCC's.

use crate::platform::Family;

/// A flag under its usual name, and its operand or what follows its `=`.
pub(crate) type Flag = (String, String);

/// Flags whose operand is joined to them or is the next word. None begins with an earlier one.
const JOINED: [(&str, &str); 18] = [
    ("-I", "-I /I"),
    ("-D", "-D /D"),
    ("-U", "-U /U"),
    ("-include-pch", "-include-pch"),
    ("", "-isystem-after -imultilib"),
    ("-isystem", "-isystem -imsvc /imsvc -external:I /external:I"),
    ("-external:env", "-external:env: /external:env:"),
    ("-ivfsoverlay", "-ivfsoverlay"),
    ("-Xarch_", "-Xarch_"),
    ("-iquote", "-iquote"),
    ("-idirafter", "-idirafter"),
    ("-include", "-include /FI -FI"),
    ("-imacros", "-imacros"),
    ("-iprefix", "-iprefix"),
    ("-iwithprefixbefore", "-iwithprefixbefore"),
    ("-iwithprefix", "-iwithprefix"),
    ("-iwithsysroot", "-iwithsysroot"),
    ("--sysroot", "-isysroot"),
];

/// Those of one family alone, which mean other things to GCC.
const JOINED_BY_FAMILY: [(Family, &str, &str); 4] = [
    (Family::Ti, "-I", "-i"),
    (Family::Ti, "-D", "-d"),
    (Family::Ti, "-U", "-u"),
    (Family::Armcc, "-isystem", "-J"),
];

/// Flags whose operand follows a `=` or is the next word. One with no usual name is ignored.
const SEPARATE: [(&str, &str); 21] = [
    ("-I", "--include-directory --include_path"),
    ("-D", "--define-macro --define"),
    ("-U", "--undefine-macro --undefine"),
    ("-isystem", "--system_include_dir"),
    ("-idirafter", "--include-directory-after"),
    ("-include", "--include --preinclude"),
    ("-imacros", "--imacros"),
    ("-iprefix", "--include-prefix"),
    ("-iwithprefixbefore", "--include-with-prefix-before"),
    ("-iwithprefix", "--include-with-prefix --include-with-prefix-after"),
    ("--sysroot", "--sysroot"),
    ("--target", "--target -target -triple"),
    ("-std", "--std"),
    ("-mcpu", "--cpu --chip"),
    ("-arch", "-arch"),
    ("-specs", "--specs -specs"),
    ("--data_model", "--data_model --memory_model"),
    ("--endian", "--endian"),
    ("--core", "--core"),
    ("--cpu_mode", "--cpu_mode"),
    ("", "-o -x -MF -MT -MQ -MJ -L -l -B -T -u -z --param -load -aux-info"),
];

/// Flags without an operand, and what they stand for.
const SWITCHES: [(&str, &str, &str); 13] = [
    ("-ansi", "", "--ansi"),
    ("-trigraphs", "", "--trigraphs /Zc:trigraphs -Zc:trigraphs"),
    ("-nostdinc", "", "--no-standard-includes /X"),
    (
        "-fsigned-char",
        "",
        "--signed-char --fsigned-char --char_is_signed --signed_chars --plain_char=signed",
    ),
    (
        "-funsigned-char",
        "",
        "/J -J --unsigned-char --funsigned-char --char_is_unsigned --unsigned_chars --plain_char=unsigned",
    ),
    ("-fshort-enums", "", "--short-enums"),
    ("-fpack-struct", "1", "/Zp -Zp"),
    ("-mbig-endian", "", "--bigend"),
    ("-mlittle-endian", "", "--littleend --little_endian"),
    ("-mthumb", "", "--thumb"),
    ("-std", "gnu89", "--c89 --c90 --std-c89 --std-sdcc89"),
    ("-std", "gnu99", "--c99 --std-c99 --std-sdcc99"),
    ("-std", "gnu11", "--c11 --std-c11 --std-sdcc11"),
];

/// MSVC's flags for a run-time library, and the macros that they define. To GCC, `-MT` is another flag.
const RUNTIMES: [(&str, &str); 5] = [
    ("MT", "_MT"),
    ("MTd", "_MT _DEBUG"),
    ("MD", "_MT _DLL"),
    ("MDd", "_MT _DLL _DEBUG"),
    ("LDd", "_MT _DEBUG"),
];

fn lists(list: &str, word: &str) -> bool {
    list.split(' ').any(|entry| entry == word)
}

/// The flags among `words`, in order.
pub(crate) fn flags(words: &[String], family: Family) -> Vec<Flag> {
    // A user's own flags for a file of Keil's are GCC's.
    if family == Family::Keil && !words.first().is_some_and(|word| word.starts_with('-')) {
        return directives(&words.join(" "));
    }
    let mut flags = Vec::new();
    // What follows is for MSVC's linker.
    let mut words = words.iter().map(String::as_str).take_while(|it| !lists("/link -link", it));
    let mut runtime = "";
    while let Some(word) = words.next() {
        if matches!(family, Family::Msvc | Family::ClangCl)
            && let Some(row) =
                RUNTIMES.iter().find(|row| word.strip_prefix(['/', '-']) == Some(row.0))
        {
            runtime = row.1;
            continue;
        }
        let (name, value) = word.split_once('=').unwrap_or((word, ""));
        let mut operand = |joined: &str| match joined {
            "" if !word.ends_with('=') => words.next().unwrap_or_default().to_owned(),
            // compile_flags.txt and settings often have `-I dir` as one word.
            joined => joined.trim_start().to_owned(),
        };
        let own = JOINED_BY_FAMILY.iter().filter(|row| row.0 == family).map(|row| (row.1, row.2));
        let joined = JOINED.into_iter().chain(own).find_map(|(usual, spellings)| {
            Some((usual, spellings.split(' ').find_map(|spelling| word.strip_prefix(spelling))?))
        });
        let (name, value) = if let Some((usual, rest)) = joined {
            (usual, operand(rest))
        } else if let Some(row) = SEPARATE.iter().find(|row| lists(row.1, name)) {
            (row.0, operand(value))
        } else if let Some(row) = SWITCHES.iter().find(|row| lists(row.2, word)) {
            (row.0, row.1.into())
        } else {
            microsoft(word).unwrap_or((name, value.into()))
        };
        // A path such as /Users/me/main.c is no `/U`.
        let is_path = word.starts_with('/')
            && matches!(name, "-D" | "-U")
            && value.split('=').next().is_some_and(|name| name.contains(['/', '.']));
        if name.starts_with('-') && !is_path {
            flags.push((name.into(), value));
        }
    }
    flags.splice(0..0, runtime.split_whitespace().map(|name| ("-D".into(), name.into())));
    flags
}

fn microsoft(word: &str) -> Option<(&'static str, String)> {
    let word = word.strip_prefix(['/', '-'])?;
    match word.strip_prefix("std:c") {
        // MSVC keeps its extensions, and has no trigraphs, under any standard.
        Some(year) => Some(("-std", format!("gnu{year}"))),
        None => Some(("-fpack-struct", word.strip_prefix("Zp")?.into())),
    }
}

/// Keil's C51 takes words such as `INCDIR(a;b) DEFINE(A=1,B) NOINTPROMOTE`.
fn directives(mut line: &str) -> Vec<Flag> {
    let mut flags = Vec::new();
    while !line.is_empty() {
        let (name, rest) = line.split_at(line.find([' ', '(']).unwrap_or(line.len()));
        let (operands, rest) = match rest.trim_start().strip_prefix('(') {
            Some(rest) => rest.split_once(')').unwrap_or((rest, "")),
            None => ("", rest),
        };
        let each = |usual: &'static str, separator| {
            operands
                .split(separator)
                .map(move |operand: &str| (usual.into(), operand.trim().into()))
        };
        match &*name.to_ascii_uppercase() {
            "INCDIR" => flags.extend(each("-I", ';')),
            "DEFINE" | "DF" => flags.extend(each("-D", ',')),
            name => flags.push((name.into(), operands.into())),
        }
        line = rest.trim_start();
    }
    flags
}
