//! What the C library's functions write and return.
//!
//! None of these calls back into the program. `printf` is taken to store through an argument
//! (`%n`) only if that points to something wider than a character.

use loopbound_cfg::{Call, Callee, Expr, ExprKind, Type};

use crate::walk;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Any,
    /// A block that no other pointer points to.
    Allocation,
    /// The length of the string that is its argument.
    Length,
    Absolute,
    /// Zero if its argument is zero: a class of characters that NUL is not in, or a change of case.
    ZeroForNul,
    /// From `low` to the argument at this place.
    AtMost {
        argument: usize,
        low: i128,
    },
    Within(i128, i128),
    Natural,
}

impl Outcome {
    pub(crate) fn reads_arguments(self) -> bool {
        matches!(self, Self::Length | Self::Absolute | Self::ZeroForNul | Self::AtMost { .. })
    }
}

#[derive(Clone, Copy, Debug)]
enum Writes {
    Nothing,
    One(usize),
    /// Every argument from this one on.
    From(usize),
    /// `%n`, from this argument on, and the first argument if `buffer`.
    Format {
        from: usize,
        buffer: bool,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    writes: Writes,
    pub result: Outcome,
    /// It may leave a pointer that it was given where the program can find it.
    pub keeps: bool,
    /// Its cost does not grow with a size that the program controls.
    pub brief: bool,
}

impl Entry {
    /// The pointers that the call may write through.
    pub(crate) fn written(self, call: &Call) -> impl Iterator<Item = &Expr> {
        call.arguments
            .iter()
            .enumerate()
            .filter(move |&(at, argument)| {
                let ty = &walk::unconverted(argument).ty;
                match self.writes {
                    Writes::Nothing => false,
                    Writes::One(written) => at == written,
                    Writes::From(first) => at >= first,
                    Writes::Format { from, buffer } => {
                        buffer && at == 0
                            || at >= from && matches!(ty, Type::Pointer { stride: Some(2..) })
                    }
                }
            })
            .map(|(_, argument)| argument)
    }
}

pub(crate) fn name_of(call: &Call) -> Option<&str> {
    if let Callee::Named { name, .. } = &call.callee { Some(name) } else { None }
}

/// How many bytes the call writes, where that is a constant.
pub(crate) fn size(call: &Call) -> Option<i128> {
    let at = |at: usize| {
        if let ExprKind::Int(value) = walk::unconverted(call.arguments.get(at)?).kind {
            Some(value)
        } else {
            None
        }
    };
    match name_of(call)?.trim_start_matches("__builtin_") {
        "fread" => at(1)?.checked_mul(at(2).unwrap_or(1)),
        "memcpy" | "memmove" | "memset" | "bcopy" | "strncpy" => at(2),
        "bzero" => at(1),
        _ => None,
    }
}

/// `setjmp` and its kin: control can come back from anywhere later, with any values.
pub(crate) fn returns_twice(call: &Call) -> bool {
    let name =
        name_of(call).map(|name| name.trim_start_matches("__builtin_").trim_start_matches('_'));
    matches!(
        name,
        Some("setjmp" | "setjmp3" | "setjmpex" | "sigsetjmp" | "savectx" | "vfork" | "getcontext")
    )
}

const MATHEMATICS: &str = "acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc exp exp2 \
    expm1 fabs fdim floor fma fmax fmin fmod hypot ilogb ldexp llrint llround log log10 log1p log2 logb lrint \
    lround nan nearbyint nextafter pow remainder rint round scalbn sin sinh sqrt tan tanh tgamma trunc";

pub(super) fn lookup(call: &Call) -> Option<Entry> {
    use Outcome::{Absolute, Allocation, Any, AtMost, Length, Natural, Within, ZeroForNul};
    use Writes::{Format, From, Nothing, One};
    let name = name_of(call)?.trim_start_matches("__builtin_");
    let (writes, result) = match name {
        "strlen" => (Nothing, Length),
        "strnlen" => (Nothing, AtMost { argument: 1, low: 0 }),
        "abs" | "labs" | "llabs" => (Nothing, Absolute),
        "malloc" | "calloc" | "realloc" | "aligned_alloc" | "alloca" | "strdup" | "strndup" => {
            (Nothing, Allocation)
        }
        "isalnum" | "isalpha" | "isblank" | "isdigit" | "isgraph" | "islower" | "isprint"
        | "ispunct" | "isspace" | "isupper" | "isxdigit" | "tolower" | "toupper" => {
            (Nothing, ZeroForNul)
        }
        "getc" | "fgetc" | "getchar" | "getc_unlocked" | "_IO_getc" => (Nothing, Within(-1, 255)),
        "popcount" | "popcountl" | "popcountll" | "clz" | "clzl" | "clzll" | "ctz" | "ctzl"
        | "ctzll"
            if name_of(call) != Some(name) =>
        {
            (Nothing, Within(0, 64))
        }
        "rand" => (Nothing, Natural),
        "fread" => (One(0), AtMost { argument: 2, low: 0 }),
        "fwrite" => (Nothing, AtMost { argument: 2, low: 0 }),
        "iscntrl" | "isascii" | "atoi" | "atol" | "atoll" | "atof" | "div" | "ldiv" | "free"
        | "srand" | "getenv" | "memchr" | "memcmp" | "bcmp" | "strchr" | "strrchr" | "strcmp"
        | "strncmp" | "strcasecmp" | "strncasecmp" | "strcoll" | "strcspn" | "strspn"
        | "strpbrk" | "strstr" | "strerror" | "clock" | "difftime" | "perror" | "putc"
        | "fputc" | "putchar" | "putc_unlocked" | "_IO_putc" | "puts" | "fputs" | "ungetc"
        | "fflush" | "fopen" | "fclose" | "feof" | "ferror" | "clearerr" | "fseek" | "ftell"
        | "rewind" | "fileno" | "bswap16" | "bswap32" | "bswap64" | "prefetch" | "isnan"
        | "isinf" | "isfinite" | "signbit" | "htons" | "htonl" | "ntohs" | "ntohl" => {
            (Nothing, Any)
        }
        "memcpy" | "memmove" | "memset" | "bzero" | "strcpy" | "strncpy" | "strcat" | "strncat"
        | "strxfrm" | "fgets" | "gets" | "strftime" | "time" | "va_start" | "va_end"
        | "va_copy" | "va_arg" => (One(0), Any),
        "bcopy" | "frexp" | "frexpf" | "modf" | "modff" | "strtol" | "strtoul" | "strtoll"
        | "strtoull" | "strtod" | "strtof" => (One(1), Any),
        "scanf" => (From(1), Any),
        "fscanf" | "sscanf" => (From(2), Any),
        "printf" => (Format { from: 1, buffer: false }, Any),
        "fprintf" => (Format { from: 2, buffer: false }, Any),
        "sprintf" | "snprintf" => (Format { from: 2, buffer: true }, Any),
        _ if MATHEMATICS.split(' ').any(|known| {
            name.strip_prefix(known).is_some_and(|rest| matches!(rest, "" | "f" | "l"))
        }) =>
        {
            (Nothing, Any)
        }
        _ => return None,
    };
    let brief = !["str", "mem", "bc", "bz", "fread", "fwrite", "calloc", "realloc"]
        .iter()
        .any(|prefix| name.starts_with(prefix));
    Some(Entry {
        writes,
        result,
        keeps: name.starts_with("strto") || name.starts_with("va_"),
        brief,
    })
}
