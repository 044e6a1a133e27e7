//! What a call of the library costs: a step for each element of the program's that it may touch.

use loopbound_algebra::{Count, Sort, Sym};
use loopbound_cfg::{Call, Expr, ExprKind, Name, Type};

use super::formats::{Amount, Conversion, conversions};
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
    __ctype_toupper_loc gettimeofday clock_gettime getpid close lseek isatty strerror malloc_usable_size \
    pthread_self ffs ffsl ffsll";

/// The compiler's own, each a few instructions.
const BUILT_IN: [&str; 11] = [
    "__builtin_popcount",
    "__builtin_clz",
    "__builtin_ctz",
    "__builtin_ffs",
    "__builtin_parity",
    "__builtin_is",
    "__builtin_fpclassify",
    "__builtin_trap",
    "__builtin_unreachable",
    "__atomic_",
    "__sync_",
];

/// By the convention of verifiers, a `nondet()` with no body stands for any value, and does no work.
pub fn is_nondet(call: &Call) -> bool {
    super::name_of(call)
        .is_some_and(|name| name == "nondet" || name.starts_with("__VERIFIER_nondet_"))
}

/// None for a function whose cost is not known, or rests on what its arguments do not show.
/// `format` is the text of a literal format.
pub fn steps(call: &Call, format: Option<&[i128]>) -> Option<Steps> {
    let name = plain_name(call);
    let mut it = Arguments { call, sizes: Vec::new() };
    let mut calls_back = None;
    let count = match name {
        "memset" | "memcpy" | "memmove" | "bcopy" | "strncpy" => it.count(2, Size::Bytes)?,
        "memcmp" | "memchr" | "bcmp" | "read" | "write" | "pread" | "pwrite" | "recv" | "send"
        | "sendto" => it.value(2)?,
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
        "printf" => it.printed(0, format)?,
        "fprintf" | "sprintf" => it.printed(1, format)?,
        "snprintf" => it.printed(2, format)?,
        _ if is_nondet(call) => 0.into(),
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
    fn value(&mut self, at: usize) -> Option<Count> {
        self.count(at, Size::Value)
    }

    /// Where it is negative, as an `int` may be with no prototype, the call is undefined.
    fn count(&mut self, at: usize, size: fn(Expr) -> Size) -> Option<Count> {
        match self.call.arguments.get(at)? {
            Expr { kind: ExprKind::Int(count @ 0..), .. } => Some((*count).into()),
            count @ Expr { ty: Type::Int(_), .. } => {
                Some(self.symbol(size(count.clone())).clamped())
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

    /// The format at this place, and all that it prints.
    fn printed(&mut self, at: usize, format: Option<&[i128]>) -> Option<Count> {
        let Some(format) = format else {
            let is_last = at + 1 == self.call.arguments.len();
            return is_last.then(|| self.string(at))?;
        };
        let (mut parts, mut arguments) = (vec![Count::from(format.len() as i128 + 1)], at + 1..);
        for Conversion { width, precision, longest } in conversions(format)? {
            let mut amount = |amount| match amount {
                Amount::Fixed(number) => Some(Count::from(number)),
                // A negative width pads on the other side.
                Amount::Argument => {
                    let argument = self.call.arguments.get(arguments.next()?)?;
                    let value = self.symbol(Size::Value(argument.clone())).as_poly()?.clone();
                    Some(Count::max([(-&value).into(), value.into()]))
                }
            };
            parts.push(amount(width)?);
            parts.push(amount(precision.unwrap_or(Amount::Fixed(0)))?);
            let argument = arguments.next()?;
            parts.push(match (longest, precision) {
                (Some(digits), _) => digits.into(),
                (None, None) => self.string(argument)?,
                (None, Some(Amount::Fixed(_))) => 0.into(),
                // With `%.*s` the array need hold no NUL, but a negative precision is none.
                (None, Some(Amount::Argument)) => return None,
            });
        }
        Some(Count::sum(parts))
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
