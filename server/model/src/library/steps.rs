//! What a call of the library costs: a step for each element of the program's that it may touch.

use loopbound_algebra::{Count, Sort, Sym};
use loopbound_cfg::{Call, Expr, ExprKind, Name, Type};

use super::results::is_mathematics;
use super::{is_among, only_leaves, plain_name};
use crate::size::Size;
use crate::visit;

pub struct Steps {
    pub count: Count,
    /// What the symbols of the count stand for, in the caller's terms.
    pub sizes: Vec<(Sym, Size)>,
    /// A function that it may call at each step.
    pub calls_back: Option<Name>,
}

/// Those that have no loop over anything that the program gives them.
const BRIEF: &str = "abs labs llabs div ldiv malloc aligned_alloc alloca free rand srand clock time \
    difftime getc fgetc getchar getc_unlocked _IO_getc putc fputc putchar putc_unlocked _IO_putc \
    ungetc feof ferror clearerr fileno fflush fclose fseek ftell rewind frexp frexpf modf modff \
    signbit prefetch htons htonl ntohs ntohl va_start va_end va_copy va_arg bswap16 bswap32 bswap64 \
    isalnum isalpha isascii isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper \
    isxdigit tolower toupper isnan isinf isfinite __errno_location __ctype_b_loc __ctype_tolower_loc \
    __ctype_toupper_loc gettimeofday clock_gettime getpid";

/// The compiler's own, each a few instructions.
const BUILT_IN: [&str; 12] = [
    "__builtin_popcount",
    "__builtin_clz",
    "__builtin_ctz",
    "__builtin_ffs",
    "__builtin_parity",
    "__builtin_is",
    "__builtin_fpclassify",
    "__builtin_trap",
    "__builtin_unreachable",
    "__atomic_load",
    "__atomic_store",
    "__atomic_thread_fence",
];

/// None for a function whose cost is not known, or rests on what its arguments do not show.
pub fn steps(call: &Call) -> Option<Steps> {
    let name = plain_name(call);
    let mut it = Arguments { call, sizes: Vec::new() };
    let mut calls_back = None;
    let count = match name {
        "memset" | "memcpy" | "memmove" | "memcmp" | "memchr" | "bcmp" | "bcopy" | "strncpy"
        | "read" | "write" | "pread" | "pwrite" | "recv" | "send" | "sendto" => it.value(2)?,
        "bzero" | "strnlen" | "strndup" | "realloc" | "fgets" => it.value(1)?,
        "calloc" => it.value(0)?.times(it.value(1)?),
        "fread" | "fwrite" => it.value(1)?.times(it.value(2)?),
        "strlen" | "strchr" | "strrchr" | "strdup" | "puts" | "fputs" | "fopen" | "atoi"
        | "atol" | "atoll" | "atof" | "strtol" | "strtoul" | "strtoll" | "strtoull" | "strtod"
        | "strtof" => it.string(0)?,
        "strcpy" => it.string(1)?,
        "strcat" | "sscanf" => it.string(0)?.plus(it.string(1)?),
        "strncat" => it.string(0)?.plus(it.value(2)?),
        "strstr" | "strspn" | "strcspn" | "strpbrk" => it.string(0)?.times(it.string(1)?),
        "strcmp" | "strcasecmp" => match it.literal() {
            Some(literal) => literal,
            None => Count::min([it.string(0)?, it.string(1)?]),
        },
        // Neither array need hold a NUL.
        "strncmp" | "strncasecmp" => it.literal().or_else(|| it.value(2))?,
        // The standard sets no cost. Some libraries have a quicksort, which can be quadratic.
        "qsort" => {
            calls_back = Some(it.function(3)?);
            Count::product([it.value(1)?, it.value(1)?, Count::max([it.value(2)?, 1.into()])])
        }
        "bsearch" => {
            calls_back = Some(it.function(4)?);
            it.value(2)?.log(2).plus(1)
        }
        _ if is_among(name, BRIEF) || is_mathematics(name) || only_leaves(call) => 0.into(),
        _ => {
            let full = super::name_of(call)?;
            let checks = full.starts_with("__builtin_") && full.ends_with("_overflow");
            (checks || BUILT_IN.iter().any(|it| full.starts_with(it))).then(|| 0.into())?
        }
    };
    Some(Steps { count, sizes: it.sizes, calls_back })
}

struct Arguments<'a> {
    call: &'a Call,
    sizes: Vec<(Sym, Size)>,
}

impl Arguments<'_> {
    /// A count. Where it is negative, as an `int` may be with no prototype, the call is undefined.
    fn value(&mut self, at: usize) -> Option<Count> {
        match self.call.arguments.get(at)? {
            Expr { kind: ExprKind::Int(count @ 0..), .. } => Some((*count).into()),
            count @ Expr { ty: Type::Int(_), .. } => {
                Some(self.symbol(Size::Value(count.clone())).clamped())
            }
            _ => None,
        }
    }

    /// The characters of a string, with its NUL.
    fn string(&mut self, at: usize) -> Option<Count> {
        let start =
            self.call.arguments.get(at).filter(|it| it.ty == Type::Pointer { stride: Some(1) })?;
        Some(match visit::unconverted(start).kind {
            ExprKind::String { length } => (i128::from(length) + 1).into(),
            _ => self.symbol(Size::String(start.clone())).plus(1),
        })
    }

    /// The same for the shorter literal among the first two arguments, if there is one.
    fn literal(&self) -> Option<Count> {
        let length = |argument: &Expr| match visit::unconverted(argument).kind {
            ExprKind::String { length } => Some(i128::from(length) + 1),
            _ => None,
        };
        self.call.arguments.iter().take(2).filter_map(length).min().map(Count::from)
    }

    fn function(&self, at: usize) -> Option<Name> {
        match &visit::unconverted(self.call.arguments.get(at)?).kind {
            ExprKind::Function(name) => Some(name.clone()),
            _ => None,
        }
    }

    fn symbol(&mut self, size: Size) -> Count {
        let symbol = Sym::new(self.sizes.len(), Sort::Ideal);
        self.sizes.push((symbol, size));
        symbol.into()
    }
}
