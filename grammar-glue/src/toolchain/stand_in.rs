//! Small standard headers, for when there is no compiler or it serves another machine.
//!
//! They are in this crate's `include` folder. They give no size or limit that differs between C
//! libraries: `FILE` is incomplete, and `BUFSIZ` is a name without a value.

use std::path::Path;

/// The directory that they seem to be in. No file is ever read from under it.
pub(crate) const DIRECTORY: &str = "<stand-in>";

macro_rules! headers {
    ($($name:literal)*) => {
        &[$((concat!($name, ".h"), include_str!(concat!("../../include/", $name, ".h")))),*]
    };
}

/// Each header's name and text.
pub(crate) const HEADERS: &[(&str, &str)] = headers! {
    "assert" "complex" "ctype" "dirent" "errno" "fcntl" "fenv" "float" "gnu/stubs-32" "inttypes"
    "iso646" "limits" "locale" "math" "pthread" "setjmp" "signal" "stdalign" "stdarg"
    "stdatomic" "stdbit" "stdbool" "stdckdint" "stddef" "stdint" "stdio" "stdlib" "stdnoreturn"
    "string" "strings" "sys/mman" "sys/stat" "sys/time" "sys/types" "sys/wait" "tgmath"
    "threads" "time" "uchar" "unistd" "wchar" "wctype"
};

pub(crate) fn text(name: &Path) -> Option<&'static str> {
    let name = match name.to_str()? {
        "malloc.h" | "alloca.h" => Path::new("stdlib.h"),
        "memory.h" => Path::new("string.h"),
        _ => name,
    };
    HEADERS.iter().find(|header| Path::new(header.0) == name).map(|header| header.1)
}
