//! What the functions of the C library and of POSIX write and run. `results` has what they return,
//! and `steps` what they cost.

mod formats;
mod results;
mod scans;
mod steps;

use loopbound_cfg::{Call, Callee, Expr, ExprKind, Function, Place, PlaceKind, Storage, Type};

use crate::visit;

pub use results::{BitIndex, Entry, Outcome, Touches, lookup};
pub(crate) use results::{Target, end_pointer};
pub use scans::scanned_whole;
pub use steps::{Steps, is_nondet, steps};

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

/// Empty for a name that means nothing without its `__builtin_`, and so may be the program's own.
pub(crate) fn plain_name(call: &Call) -> &str {
    let compilers = "prefetch bswap16 bswap32 bswap64";
    let name = name_of(call).unwrap_or_default();
    name.strip_prefix("__builtin_").unwrap_or(if is_among(name, compilers) { "" } else { name })
}

/// Whether ISO C reserves the name. A program may well have a `read` or a `send` of its own.
pub fn is_standard(name: &str) -> bool {
    let name = name.trim_start_matches("__builtin_");
    let families = ["str", "mem", "va_"];
    let names = "abs labs llabs div ldiv malloc calloc realloc aligned_alloc free rand srand atoi atol \
        atoll atof qsort bsearch abort exit getenv clock time difftime isalnum isalpha isblank iscntrl \
        isdigit isgraph islower isprint ispunct isspace isupper isxdigit tolower toupper frexp modf \
        printf fprintf sprintf snprintf scanf fscanf sscanf getc fgetc getchar putc fputc putchar puts \
        fputs fgets fread fwrite fopen fclose fflush fseek ftell rewind ungetc feof ferror clearerr \
        perror setjmp longjmp";
    let is_known = || results::entry(name).is_some();
    is_among(name, names)
        || results::is_mathematics(name)
        || families.iter().any(|it| name.starts_with(it)) && is_known()
}

/// Whether another file's definition of this name of ISO C may do more than the standard says, as a
/// `putchar` that fills a buffer does. Any `memcpy` or `sqrt` only computes.
pub fn may_be_ported(name: &str) -> bool {
    let computes = || {
        results::entry(name)
            .is_some_and(|it| matches!(it.touches, Touches::Nothing | Touches::Errno))
            && !is_among(name, "rand srand clock time getenv")
    };
    is_standard(name) && !computes()
}

pub(crate) fn writes_a_file(call: &Call) -> bool {
    is_among(plain_name(call), "write pwrite")
}

/// The argument that its result, unless that is null, points into.
pub(crate) fn result_within(call: &Call) -> Option<&Expr> {
    let gives_it_back = "memcpy memmove memset strcpy strncpy strcat strncat fgets";
    let finds = matches!(lookup(call)?.result, Outcome::Finds(_));
    call.arguments.first().filter(|_| finds || is_among(plain_name(call), gives_it_back))
}

/// Whether anything is taken for granted of what a call of this name writes, returns or costs.
pub fn knows(call: &Call) -> bool {
    lookup(call).is_some() || steps(call, Some(&[])).is_some() || !written(call).is_empty()
}

fn is_among(name: &str, names: &str) -> bool {
    // Most names are in no list, which the first test shows several times faster.
    names.contains(name) && names.split(' ').any(|known| known == name)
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
pub fn calls_back(call: &Call) -> Option<usize> {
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
pub fn only_leaves(call: &Call) -> bool {
    let names = "abort exit _exit _Exit quick_exit thrd_exit pthread_exit longjmp _longjmp \
        siglongjmp __assert_fail __assert_func __assert_rtn";
    is_among(plain_name(call), names)
}

/// Whether it may end the program or the thread, or jump away, though it may also return.
pub(crate) fn may_leave(call: &Call) -> bool {
    let names = "error error_at_line err errx verr verrx raise kill killpg tgkill sigqueue \
        pthread_kill pthread_cancel pthread_testcancel setcontext swapcontext reboot syscall \
        execl execle execlp execv execve execvp execvpe execveat fexecve daemon argp_error \
        argp_failure ExitProcess ExitThread TerminateProcess RaiseException vTaskDelete \
        abort exit Exit longjmp siglongjmp assert_fail assert_func";
    only_leaves(call) || is_among(plain_name(call).trim_start_matches('_'), names)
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
