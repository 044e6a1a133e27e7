//! Predefined macros that agree with a target, for when no compiler gives them.

use loopbound_cfg::IntType;

use super::machine::{Machine, Processor, System};
use crate::Options;
use crate::target::{Standard, Target};

#[derive(Default)]
struct Directives(String);

impl Directives {
    fn define(&mut self, name: &str, value: impl std::fmt::Display) {
        self.0.push_str(&format!("#define {name} {value}\n"));
    }

    /// Defines names as 1, or as what follows their `=`.
    fn define_all(&mut self, names: &str) {
        for name in names.split_whitespace() {
            let (name, value) = name.split_once('=').unwrap_or((name, "1"));
            self.define(name, value);
        }
    }

    fn set(&mut self, name: &str, defined: bool) {
        if defined { self.define(name, 1) } else { self.0.push_str(&format!("#undef {name}\n")) }
    }

    /// `__NAME_TYPE__`, `__NAME_MAX__` and `__NAME_WIDTH__`.
    fn integer(&mut self, name: &str, int: IntType, target: &Target) {
        let model = target.model;
        let (spelling, suffix) = match int.bits {
            8 => ("char", ""),
            bits if bits == model.int_bits => ("int", ""),
            16 => ("short", ""),
            bits if bits == model.long_bits => ("long", "L"),
            _ => ("long long", "LL"),
        };
        let sign = if int.signed { "signed" } else { "unsigned" };
        let unsigned = if !int.signed && int.bits >= model.int_bits { "U" } else { "" };
        self.define(&format!("__{name}_TYPE__"), format_args!("{sign} {spelling}"));
        self.define(&format!("__{name}_MAX__"), format_args!("{}{unsigned}{suffix}", int.max()));
        self.define(&format!("__{name}_WIDTH__"), int.bits);
    }

    /// The limits of a binary floating type of so many bytes.
    fn float(&mut self, name: &str, bytes: u8, suffix: &str, x87: bool) {
        let (mantissa, exponent, digits, exponent10) = match bytes {
            4 => (24, 128, 6, 38),
            8 => (53, 1024, 15, 308),
            _ if x87 => (64, 16384, 18, 4932),
            _ => (113, 16384, 33, 4932),
        };
        let spare = (mantissa - 1) % 4;
        let fraction = "f".repeat((mantissa - 1) / 4) + ["", "8", "c", "e"][spare];
        self.define_all(&format!(
            "__{name}_MANT_DIG__={mantissa} __{name}_DIG__={digits} __{name}_MAX_EXP__={exponent} \
             __{name}_MIN_EXP__=(-{}) __{name}_MAX_10_EXP__={exponent10} \
             __{name}_MIN_10_EXP__=(-{}) __{name}_MAX__=0x1.{fraction}p{}{suffix} \
             __{name}_MIN__=0x1p-{}{suffix} __{name}_EPSILON__=0x1p-{}{suffix}",
            exponent - 3,
            exponent10 - 1,
            exponent - 1,
            exponent - 2,
            mantissa - 1,
        ));
    }
}

/// What GCC, or MSVC, would define for this machine.
pub(super) fn of_machine(machine: Machine, target: &Target) -> String {
    let mut out = Directives::default();
    out.define_all(
        "__STDC__ __CHAR_BIT__=8 __SCHAR_MAX__=127 __SHRT_MAX__=32767 __SIZEOF_SHORT__=2 \
         __LONG_LONG_MAX__=9223372036854775807LL __SIZEOF_LONG_LONG__=8 __SIZEOF_FLOAT__=4 \
         __FLT_RADIX__=2 __FLT_EVAL_METHOD__=0 __ORDER_LITTLE_ENDIAN__=1234 \
         __ORDER_BIG_ENDIAN__=4321 __ORDER_PDP_ENDIAN__=3412 __ATOMIC_RELAXED=0 __ATOMIC_CONSUME=1 \
         __ATOMIC_ACQUIRE=2 __ATOMIC_RELEASE=3 __ATOMIC_ACQ_REL=4 __ATOMIC_SEQ_CST=5 \
         __USER_LABEL_PREFIX__=",
    );
    let model = target.model;
    let wide = model.pointer_bits == 64;
    let big_endian = machine.processor == Processor::PowerPc && !wide;
    out.define("__BYTE_ORDER__", if big_endian { 4321 } else { 1234 });
    out.define_all(match machine.system {
        System::Msvc => "_WIN32 _MSC_VER=1930",
        _ => "__GNUC__=12 __GNUC_MINOR__=2 __GNUC_PATCHLEVEL__=0 __VERSION__=\"12.2.0\"",
    });
    out.define_all(match machine.system {
        System::Linux => "__linux__ __linux __unix__ __unix __ELF__",
        System::Apple => "__APPLE__ __MACH__",
        System::Mingw => "_WIN32 __MINGW32__",
        System::Msvc | System::Other => "",
    });
    out.define_all(match (machine.processor, wide) {
        (Processor::X86, true) if machine.system == System::Msvc => "_M_X64=100 _M_AMD64=100",
        (Processor::X86, false) if machine.system == System::Msvc => "_M_IX86=600",
        (Processor::X86, true) => "__x86_64__ __x86_64 __amd64__",
        (Processor::X86, false) => "__i386__ __i386",
        (Processor::Arm, true) => "__aarch64__ __AARCH64EL__",
        (Processor::Arm, false) => "__arm__ __ARMEL__ __ARM_EABI__",
        (Processor::RiscV, true) => "__riscv __riscv_xlen=64",
        (Processor::RiscV, false) => "__riscv __riscv_xlen=32",
        (Processor::PowerPc, true) => "__powerpc__ __powerpc64__",
        (Processor::PowerPc, false) => "__powerpc__",
        (Processor::Xtensa, _) => "__XTENSA__ __xtensa__",
        (Processor::Avr, _) => "__AVR__ __AVR",
        (Processor::Msp430, _) => "__MSP430__",
        (Processor::Other, _) => "",
    });
    if wide {
        out.define_all(if model.long_bits == 64 { "__LP64__ _LP64" } else { "_WIN64" });
    }
    sizes(&mut out, machine, target);
    let x87 = machine.processor == Processor::X86;
    out.float("FLT", 4, "F", x87);
    out.float("DBL", target.double_bytes, "", x87);
    out.float("LDBL", target.long_double_bytes, "L", x87);
    out.0
}

fn sizes(out: &mut Directives, machine: Machine, target: &Target) {
    let model = target.model;
    let signed = |bits| IntType { bits, signed: true };
    let unsigned = |bits| IntType { bits, signed: false };
    for (name, bytes) in [
        ("INT", model.int_bits / 8),
        ("LONG", model.long_bits / 8),
        ("POINTER", model.pointer_bits / 8),
        ("SIZE_T", model.pointer_bits / 8),
        ("PTRDIFF_T", model.pointer_bits / 8),
        ("DOUBLE", target.double_bytes),
        ("LONG_DOUBLE", target.long_double_bytes),
    ] {
        out.define(&format!("__SIZEOF_{name}__"), bytes);
    }
    out.define("__BIGGEST_ALIGNMENT__", target.max_align);
    out.define("__INT_MAX__", signed(model.int_bits).max());
    out.define("__LONG_MAX__", format_args!("{}L", signed(model.long_bits).max()));
    out.integer("SIZE", unsigned(model.pointer_bits), target);
    out.integer("PTRDIFF", signed(model.pointer_bits), target);
    out.integer("WINT", unsigned(target.wchar.bits), target);
    out.integer("SIG_ATOMIC", signed(model.int_bits), target);
    out.integer("CHAR16", unsigned(16), target);
    out.integer("CHAR32", unsigned(32), target);
    wide_character(out, target);
    let mut pair = |name: &str, bits| {
        out.integer(name, signed(bits), target);
        out.integer(&format!("U{name}"), unsigned(bits), target);
    };
    pair("INTPTR", model.pointer_bits);
    pair("INTMAX", 64);
    for bits in [8, 16, 32, 64] {
        pair(&format!("INT{bits}"), bits);
        pair(&format!("INT_LEAST{bits}"), bits);
        let least_fast = match machine.system {
            System::Other if machine.processor != Processor::Avr => model.int_bits,
            System::Linux if bits > 8 => model.long_bits,
            System::Msvc if bits > 8 => model.int_bits,
            _ => bits,
        };
        pair(&format!("INT_FAST{bits}"), bits.max(least_fast));
    }
}

fn wide_character(out: &mut Directives, target: &Target) {
    out.integer("WCHAR", target.wchar, target);
    out.define("__WCHAR_MIN__", if target.wchar.signed { "(-__WCHAR_MAX__ - 1)" } else { "0" });
    out.define("__SIZEOF_WCHAR_T__", target.wchar.bits / 8);
}

/// What flags change, laid over a compiler's macros or those above.
pub(super) fn of_flags(target: &Target, options: &Options) -> String {
    let mut out = Directives::default();
    // No result may depend on the clock.
    out.define("__DATE__", "\"Jan  1 1970\"");
    out.define("__TIME__", "\"00:00:00\"");
    out.define("__TIMESTAMP__", "\"Thu Jan  1 00:00:00 1970\"");
    // Keeps glibc's `isdigit` and its kin calls, which the analysis knows, and not table look-ups.
    out.define("__NO_CTYPE", 1);
    out.define("__STDC_HOSTED__", u8::from(!options.freestanding));
    out.set("__CHAR_UNSIGNED__", !target.char_signed);
    out.set("__STRICT_ANSI__", !target.gnu);
    out.set("__GNUC_GNU_INLINE__", target.standard == Standard::C89);
    out.set("__GNUC_STDC_INLINE__", target.standard != Standard::C89);
    match target.standard {
        Standard::C89 => out.set("__STDC_VERSION__", false),
        Standard::C99 => out.define("__STDC_VERSION__", "199901L"),
        Standard::C11 => out.define("__STDC_VERSION__", "201112L"),
        Standard::C17 => out.define("__STDC_VERSION__", "201710L"),
        Standard::C23 => out.define("__STDC_VERSION__", "202311L"),
    }
    if !target.gnu {
        ["linux", "unix", "i386"].into_iter().for_each(|name| out.set(name, false));
    }
    if let Some(core) = options.cpu.strip_prefix("cortex-m") {
        out.define_all(&cortex_m(core));
    }
    if options.short_wchar {
        wide_character(&mut out, target);
    }
    out.0
}

/// The macros by which CMSIS tells the Cortex-M cores apart, given what follows `cortex-m`.
fn cortex_m(core: &str) -> String {
    let (name, version) = match core.split(|c: char| !c.is_ascii_digit()).next().unwrap_or(core) {
        "0" | "1" => ("6M", 6),
        "3" => ("7M", 7),
        "4" | "7" => ("7EM", 7),
        "23" => ("8M_BASE", 8),
        _ => ("8M_MAIN", 8),
    };
    format!("__thumb__ __ARM_ARCH_PROFILE=77 __ARM_ARCH={version} __ARM_ARCH_{name}__")
}
