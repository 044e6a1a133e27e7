//! The functions of which all that they do is known, with what each returns.

use loopbound_cfg::{Call, Expr, ExprKind, Place, Type};

use super::{is_among, name_of, plain_name};
use crate::visit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Any,
    /// A block that no other pointer points to.
    Allocation,
    /// The length of the string that is its argument.
    Length,
    /// The length of some start of that string.
    Span,
    /// Null, or a place in its first argument where the target lies whole.
    Finds(Target),
    Absolute,
    /// Zero if its argument is zero: a class of characters that NUL is not in, or a change of case.
    ZeroForNul,
    /// From `low` to the argument at this place.
    AtMost {
        argument: usize,
        low: i128,
    },
    /// Where a set bit is in its argument, which has the width of the type with this many `long`s.
    BitIndex(BitIndex, usize),
    Within(i128, i128),
    Natural,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BitIndex {
    TrailingZeros,
    LeadingZeros,
    /// One more than the trailing zeros, or 0.
    FirstSet,
}

/// What a search is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// In a string, whose NUL counts as a part of it.
    Character,
    /// Any character of a second string.
    OneOf,
    String,
    /// Among as many bytes as its third argument says.
    Byte,
}

impl Outcome {
    pub(crate) fn reads_arguments(self) -> bool {
        !matches!(self, Self::Any | Self::Allocation | Self::Within(..) | Self::Natural)
    }

    /// How many of the first arguments are strings whose lengths it depends on.
    pub(crate) fn strings(self) -> usize {
        match self {
            Self::Finds(Target::String) => 2,
            Self::Length | Self::Span | Self::Finds(Target::Character | Target::OneOf) => 1,
            _ => 0,
        }
    }
}

/// What a function touches besides its arguments. Each includes the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Touches {
    Nothing,
    Errno,
    Heap,
    /// The stream at this argument, or else a standard one.
    Stream(Option<usize>),
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub result: Outcome,
    pub touches: Touches,
    /// It may leave a pointer that it was given where the program can find it.
    pub keeps: bool,
}

const MATHEMATICS: &str = "acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc exp exp2 \
    expm1 fabs fdim floor fma fmax fmin fmod hypot ilogb ldexp llrint llround log log10 log1p log2 logb lrint \
    lround nan nearbyint nextafter pow remainder rint round scalbn sin sinh sqrt tan tanh tgamma trunc";

pub(super) fn is_mathematics(name: &str) -> bool {
    [Some(name), name.strip_suffix(['f', 'l'])]
        .into_iter()
        .flatten()
        .any(|stem| is_among(stem, MATHEMATICS))
}

/// The functions of which all that they do is known.
pub fn lookup(call: &Call) -> Option<Entry> {
    let name = plain_name(call);
    match name {
        _ if let Some(result) = counts_bits(name) => {
            let entry = Entry { result, touches: Touches::Nothing, keeps: false };
            // Of these, only `ffs` is also POSIX's.
            let fits = matches!(call.arguments[..], [Expr { ty: Type::Int(_), .. }]);
            (name_of(call) != Some(name) || name.starts_with("ffs") && fits).then_some(entry)
        }
        "read" | "write" | "pread" | "pwrite" | "send" | "sendto" | "recv" => transfer(name, call),
        // A boot loader's `getc()` takes no stream, and is its own.
        _ => entry(name).filter(|entry| match entry.touches {
            Touches::Stream(Some(at)) => at < call.arguments.len(),
            _ => true,
        }),
    }
}

/// Of the built-in function of this name.
fn counts_bits(name: &str) -> Option<Outcome> {
    let stem = name.trim_end_matches('l');
    let index = match stem {
        "popcount" => return Some(Outcome::Within(0, 64)),
        "ctz" => BitIndex::TrailingZeros,
        "clz" => BitIndex::LeadingZeros,
        "ffs" => BitIndex::FirstSet,
        _ => return None,
    };
    Some(Outcome::BitIndex(index, name.len() - stem.len()))
}

/// POSIX: they give -1, or how many bytes they moved, which is at most how many were asked for.
fn transfer(name: &str, call: &Call) -> Option<Entry> {
    let [descriptor, buffer, size, rest @ ..] = &call.arguments[..] else { return None };
    let types = (&descriptor.ty, &buffer.ty, &size.ty);
    let (Type::Int(_), Type::Pointer { stride: Some(1) }, Type::Int(_)) = types else {
        return None;
    };
    // With Linux's `MSG_TRUNC`, it is the length of the whole datagram.
    let may_exceed = name == "recv"
        && !matches!(rest, [Expr { kind: ExprKind::Int(flags), .. }] if flags & 0x20 == 0);
    let result = if may_exceed { Outcome::Any } else { Outcome::AtMost { argument: 2, low: -1 } };
    Some(Entry { result, touches: Touches::Stream(None), keeps: false })
}

/// The `end` of `strtol(text, &end, 10)`, which then points into the text or to its end. With a base
/// that is none, such as 1, it is left as it was.
pub(crate) fn end_pointer(call: &Call) -> Option<&Place> {
    let names = "strtol strtoul strtoll strtoull strtod strtof";
    let is_base = |it: &Expr| matches!(visit::unconverted(it).kind, ExprKind::Int(0 | 2..=36));
    match &call.arguments.get(1)?.kind {
        ExprKind::Address(end)
            if is_among(plain_name(call), names)
                && end.ty == call.arguments[0].ty
                && call.arguments.get(2).is_none_or(is_base) =>
        {
            Some(end)
        }
        _ => None,
    }
}

pub(super) fn entry(name: &str) -> Option<Entry> {
    use Outcome::{
        Absolute, Allocation, Any, AtMost, Finds, Length, Natural, Span, Within, ZeroForNul,
    };
    use Touches::{Errno, Heap, Nothing, Stream};
    let (touches, result) =
        match name {
            "strlen" => (Nothing, Length),
            "strnlen" => (Nothing, AtMost { argument: 1, low: 0 }),
            "abs" | "labs" | "llabs" => (Nothing, Absolute),
            "alloca" => (Nothing, Allocation),
            "malloc" | "calloc" | "realloc" | "aligned_alloc" | "strdup" | "strndup" => {
                (Heap, Allocation)
            }
            "isalnum" | "isalpha" | "isblank" | "isdigit" | "isgraph" | "islower" | "isprint"
            | "ispunct" | "isspace" | "isupper" | "isxdigit" | "tolower" | "toupper" => {
                (Nothing, ZeroForNul)
            }
            "strchr" | "strrchr" => (Nothing, Finds(Target::Character)),
            "strpbrk" => (Nothing, Finds(Target::OneOf)),
            "strstr" => (Nothing, Finds(Target::String)),
            "memchr" => (Nothing, Finds(Target::Byte)),
            "strspn" | "strcspn" => (Nothing, Span),
            "rand" => (Nothing, Natural),
            "iscntrl" | "isascii" | "div" | "ldiv" | "srand" | "memcmp" | "bcmp" | "strcmp"
            | "strncmp" | "strcasecmp" | "strncasecmp" | "difftime" | "bswap16" | "bswap32"
            | "bswap64" | "prefetch" | "isnan" | "isinf" | "isfinite" | "signbit" | "htons"
            | "htonl" | "ntohs" | "ntohl" | "memcpy" | "memmove" | "memset" | "bzero" | "bcopy"
            | "strcpy" | "strncpy" | "strcat" | "strncat" | "va_start" | "va_end" | "va_copy"
            | "va_arg" | "feof" | "ferror" | "fabs" | "fabsf" | "fabsl" => (Nothing, Any),
            "atoi" | "atol" | "atoll" | "atof" | "getenv" | "strcoll" | "strxfrm" | "clock"
            | "time" | "fileno" | "frexp" | "frexpf" | "modf" | "modff" | "strtol" | "strtoul"
            | "strtoll" | "strtoull" => (Errno, Any),
            "free" | "fopen" | "strftime" | "strtod" | "strtof" | "sscanf" | "sprintf"
            | "snprintf" => (Heap, Any),
            "getchar" => (Stream(None), Within(-1, 255)),
            "getc" | "fgetc" | "getc_unlocked" | "_IO_getc" => (Stream(Some(0)), Within(-1, 255)),
            "fread" | "fwrite" => (Stream(Some(3)), AtMost { argument: 2, low: 0 }),
            "printf" | "scanf" | "putchar" | "puts" | "gets" | "perror" => (Stream(None), Any),
            "fprintf" | "fscanf" | "fflush" | "fclose" | "fseek" | "ftell" | "rewind"
            | "clearerr" => (Stream(Some(0)), Any),
            "putc" | "fputc" | "putc_unlocked" | "_IO_putc" | "fputs" | "ungetc" => {
                (Stream(Some(1)), Any)
            }
            "fgets" => (Stream(Some(2)), Any),
            _ if is_mathematics(name) => (Errno, Any),
            _ => return None,
        };
    // What `%p` prints can be read back as a pointer.
    let keeps = name.starts_with("strto") || name.starts_with("va_") || name.ends_with("printf");
    Some(Entry { result, touches, keeps })
}
