//! What the C library's functions write, return and run.

use loopbound_cfg::{Call, Callee, Expr, ExprKind, Function, Place, PlaceKind, Storage, Type};

use crate::visit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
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

/// How far a write through a pointer goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// One value or one string, which C requires to fit the object that is pointed to.
    Object,
    Bytes(i128),
    /// A number of bytes that is no constant.
    Unknown,
}

pub fn name_of(call: &Call) -> Option<&str> {
    if let Callee::Named { name, .. } = &call.callee { Some(name) } else { None }
}

fn plain_name(call: &Call) -> &str {
    name_of(call).unwrap_or_default().trim_start_matches("__builtin_")
}

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|known| known == name)
}

/// The pointers that a function of this name writes through. For one that has an [`Entry`], there
/// are no others.
pub fn written(call: &Call) -> Vec<(&Expr, Extent)> {
    let bytes = |factors: &[usize]| {
        let factor = |at: &usize| match visit::unconverted(call.arguments.get(*at)?).kind {
            ExprKind::Int(value @ 0..) => Some(value),
            _ => None,
        };
        let product = factors.iter().try_fold(1, |all: i128, at| all.checked_mul(factor(at)?));
        product.map_or(Extent::Unknown, Extent::Bytes)
    };
    let one = |at: usize, extent| Vec::from_iter(call.arguments.get(at).map(|it| (it, extent)));
    let from = |first: usize| -> Vec<_> {
        let pointers = call.arguments.iter().skip(first);
        let pointers = pointers.filter(|argument| !matches!(argument.ty, Type::Int(_)));
        pointers.map(|pointer| (pointer, Extent::Object)).collect()
    };
    // Only a format that is not seen to be free of `%n` stores through what follows it.
    let counts = |format: usize| match call.arguments.get(format) {
        Some(text) if is_literal(text) => Vec::new(),
        _ => from(format + 1),
    };
    match plain_name(call) {
        "memcpy" | "memmove" | "memset" | "strncpy" | "strxfrm" => one(0, bytes(&[2])),
        "bzero" | "fgets" | "strftime" => one(0, bytes(&[1])),
        "fread" => one(0, bytes(&[1, 2])),
        "bcopy" | "read" | "pread" | "recv" | "recvfrom" => one(1, bytes(&[2])),
        "strcpy" | "strcat" | "strncat" | "gets" | "time" | "va_start" | "va_end" | "va_copy"
        | "va_arg" | "gettimeofday" => one(0, Extent::Object),
        "frexp" | "frexpf" | "modf" | "modff" | "strtol" | "strtoul" | "strtoll" | "strtoull"
        | "strtod" | "strtof" | "stat" | "fstat" | "lstat" | "clock_gettime" => {
            one(1, Extent::Object)
        }
        "scanf" => from(1),
        "fscanf" | "sscanf" => from(2),
        "printf" => counts(0),
        "fprintf" => counts(1),
        "sprintf" => [one(0, Extent::Object), counts(1)].concat(),
        "snprintf" => [one(0, bytes(&[1])), counts(2)].concat(),
        _ => Vec::new(),
    }
}

fn is_literal(text: &Expr) -> bool {
    match &visit::unconverted(text).kind {
        ExprKind::Select { then, otherwise, .. } => is_literal(then) && is_literal(otherwise),
        other => matches!(other, ExprKind::String { .. }),
    }
}

/// The library's own variables that a function of this name sets, `errno` aside.
pub(crate) fn variables_set(call: &Call) -> &'static [&'static str] {
    match plain_name(call) {
        "getopt" | "getopt_long" | "getopt_long_only" => &["optind", "optarg", "optopt"],
        "setenv" | "unsetenv" | "putenv" | "clearenv" => &["environ"],
        "tzset" | "localtime" | "mktime" | "ctime" => &["timezone", "daylight", "tzname"],
        "lgamma" | "lgammaf" | "lgammal" => &["signgam"],
        "error" | "error_at_line" => &["error_message_count"],
        _ => &[],
    }
}

/// How many arguments a function of this name passes to the callbacks or handlers that it runs.
pub(crate) fn calls_back(call: &Call) -> Option<usize> {
    match plain_name(call) {
        "raise" | "kill" | "pause" | "sigsuspend" => Some(1),
        "qsort" | "bsearch" | "lfind" | "lsearch" | "tsearch" | "tfind" => Some(2),
        "qsort_r" | "twalk" | "ftw" => Some(3),
        _ => None,
    }
}

/// Whether the library allocates by calling the program's function of this name, if there is one.
pub fn serves_the_heap(name: &str) -> bool {
    let name = name.trim_start_matches("__wrap_").trim_start_matches('_').trim_end_matches("_r");
    is_among(name, "malloc calloc realloc free memalign aligned_alloc sbrk")
}

/// The same for its streams. Firmware defines one of these to send `printf` to a serial port.
pub fn serves_streams(name: &str) -> bool {
    let name = name.trim_start_matches("__wrap_").trim_start_matches('_').trim_end_matches("_r");
    // Compilers turn `printf("x\n")` into `puts("x")`.
    let names = "write read fputc fgetc putc getc putchar getchar io_putchar io_getchar putch \
        puts fputs fwrite vprintf vfprintf";
    is_among(name, names)
}

/// How a file lets its streams get at the program's memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Tie {
    #[default]
    None,
    /// As with `setvbuf` or `fopencookie`.
    Lent,
    /// As with `fmemopen`, where to write there is the stream's purpose.
    Meant,
}

pub fn tie(call: &Call) -> Tie {
    let buffer = call.arguments.get(1).map(|buffer| &visit::unconverted(buffer).kind);
    match plain_name(call) {
        "setvbuf" | "setbuf" | "setbuffer" if buffer != Some(&ExprKind::Int(0)) => Tie::Lent,
        "fopencookie" | "funopen" | "fdevopen" => Tie::Lent,
        "fmemopen" | "open_memstream" | "open_wmemstream" => Tie::Meant,
        _ => Tie::None,
    }
}

/// Whether the place is `stdin`, `stdout` or `stderr`, as any common library spells them.
pub fn is_standard_stream(place: &Place, function: &Function) -> bool {
    let name = match &place.kind {
        PlaceKind::Var(var) => match &function.vars[var.0 as usize] {
            var if var.storage == (Storage::Global { internal: false }) => &var.name,
            _ => return false,
        },
        PlaceKind::Field(_, field) if &*field.record == "_reent" => &field.name,
        _ => return false,
    };
    is_among(name.trim_start_matches('_').trim_end_matches('p'), "stdin stdout stderr")
}

/// Whether it ends the program or the thread, or jumps away, and does no other work.
pub(crate) fn only_leaves(call: &Call) -> bool {
    let names = "abort exit Exit quick_exit thrd_exit pthread_exit longjmp siglongjmp \
        assert_fail assert_func assert_rtn";
    is_among(plain_name(call).trim_start_matches('_'), names)
}

/// Whether it may end the program or the thread, or jump away, though it may also return.
pub(crate) fn may_leave(call: &Call) -> bool {
    let names = "error error_at_line err errx verr verrx raise kill killpg tgkill sigqueue \
        pthread_kill pthread_cancel pthread_testcancel setcontext swapcontext reboot syscall \
        execl execle execlp execv execve execvp execvpe execveat fexecve daemon argp_error \
        argp_failure ExitProcess ExitThread TerminateProcess RaiseException vTaskDelete";
    only_leaves(call) || is_among(plain_name(call).trim_start_matches('_'), names)
}

/// Whether it has no loop over anything that the program gives it.
pub fn is_brief(call: &Call) -> bool {
    let name = plain_name(call);
    let names = "abs labs llabs div ldiv malloc aligned_alloc alloca free rand srand clock time \
        difftime getc fgetc getchar getc_unlocked _IO_getc putc fputc putchar putc_unlocked \
        _IO_putc ungetc feof ferror clearerr fileno frexp frexpf modf modff signbit prefetch \
        tolower toupper htons htonl ntohs ntohl";
    let families = ["is", "va_", "bswap", "popcount", "clz", "ctz"];
    is_among(name, names) || is_mathematics(name) || families.iter().any(|it| name.starts_with(it))
}

/// `setjmp` and its kin: control can come back from anywhere later, with any values.
pub fn returns_twice(call: &Call) -> bool {
    let name =
        name_of(call).map(|name| name.trim_start_matches("__builtin_").trim_start_matches('_'));
    matches!(
        name,
        Some(
            "setjmp"
                | "setjmp3"
                | "setjmpex"
                | "sigsetjmp"
                | "savectx"
                | "vfork"
                | "getcontext"
                | "swapcontext"
        )
    )
}

const MATHEMATICS: &str = "acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc exp exp2 \
    expm1 fabs fdim floor fma fmax fmin fmod hypot ilogb ldexp llrint llround log log10 log1p log2 logb lrint \
    lround nan nearbyint nextafter pow remainder rint round scalbn sin sinh sqrt tan tanh tgamma trunc";

fn is_mathematics(name: &str) -> bool {
    let suffixes = MATHEMATICS.split(' ').filter_map(|known| name.strip_prefix(known));
    suffixes.into_iter().any(|suffix| matches!(suffix, "" | "f" | "l"))
}

/// The functions of which all that they do is known.
pub fn lookup(call: &Call) -> Option<Entry> {
    use Outcome::{Absolute, Allocation, Any, AtMost, Length, Natural, Within, ZeroForNul};
    use Touches::{Errno, Heap, Nothing, Stream};
    let name = plain_name(call);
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
            "popcount" | "popcountl" | "popcountll" | "clz" | "clzl" | "clzll" | "ctz" | "ctzl"
            | "ctzll"
                if name_of(call) != Some(name) =>
            {
                (Nothing, Within(0, 64))
            }
            "rand" => (Nothing, Natural),
            "iscntrl" | "isascii" | "div" | "ldiv" | "srand" | "memchr" | "memcmp" | "bcmp"
            | "strchr" | "strrchr" | "strcmp" | "strncmp" | "strcasecmp" | "strncasecmp"
            | "strcspn" | "strspn" | "strpbrk" | "strstr" | "difftime" | "bswap16" | "bswap32"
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
