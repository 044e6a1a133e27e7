//! The predefined macros that name a compiler, a system and a processor.

use super::machine::{Machine, Processor, System, begins};
use super::macros::Directives;
use super::{Family, Platform};
use crate::target::{Enums, Target};

/// How the names begin that depend on flags which are ignored, such as `-O2` and `-fopenmp`.
const OF_IGNORED_FLAGS: &str = "__OPTIMIZE __NO_INLINE__ __FAST_MATH__ __SANITIZE_ _OPENMP \
    __PIC__ __pic__ __PIE__ __pie__ __SSP __CET__ __EXCEPTIONS";

/// Those of an x86's features, which `-mavx2` adds to and `-mno-sse` takes from.
const OF_X86: &str =
    "__SSE __SSSE __AVX __MMX __BMI __FMA __AES __SHA __PCLMUL __POPCNT __LZCNT __F16C";

/// For when no compiler gives them.
pub(super) fn macros(platform: &Platform, target: &Target) -> String {
    let machine = platform.machine();
    let mut out = Directives::default();
    out.define_all(&of_compiler(platform));
    out.define_all(of_system(machine));
    if machine.is_linux() && target.gnu {
        out.define_all("linux unix");
    }
    out.define_all(match (target.model.long_bits, machine.bits) {
        (64, _) => "__LP64__ _LP64",
        (_, 64) if machine.narrow => "__ILP32__ _ILP32",
        (_, 64) if machine.system == System::Mingw => "_WIN64 __MINGW64__",
        (_, 64) => "_WIN64",
        _ => "",
    });
    if machine.system == System::Msvc {
        out.define_all(match (machine.processor, machine.bits) {
            (Processor::X86, 64) => "_M_X64=100 _M_AMD64=100",
            (Processor::X86, _) => "_M_IX86=600",
            (Processor::Arm, 64) => "_M_ARM64",
            _ => "_M_ARM=7",
        });
    }
    if platform.family() != Family::Msvc {
        out.define_all(of_processor(machine));
    }
    if platform.is_clang() {
        out.define_all(if machine.big_endian { "__BIG_ENDIAN__" } else { "__LITTLE_ENDIAN__" });
    }
    let model = &platform.model;
    match machine.processor {
        Processor::Arm if machine.bits == 32 => arm(&mut out, platform, target),
        Processor::Avr => out.define_all(&avr_device(model).unwrap_or_default()),
        Processor::Msp430 if model.len() > "msp430xv2".len() => {
            out.define_all(&format!("__{}__", model.to_ascii_uppercase().replace("430I", "430i")));
        }
        _ => {}
    }
    out.0
}

fn of_compiler(platform: &Platform) -> String {
    const GCC: &str = "__GNUC__=12 __GNUC_MINOR__=2 __GNUC_PATCHLEVEL__=0 __VERSION__=\"12.2.0\"";
    const CLANG: &str = "__clang__ __llvm__ __clang_major__? __clang_minor__?";
    const AS_GCC: &str = "__GNUC__=4 __GNUC_MINOR__=2 __GNUC_PATCHLEVEL__=1 __VERSION__=\"Clang\"";
    let name = platform.compiler.name.to_ascii_uppercase();
    match platform.family() {
        _ if platform.machine().system == System::Msvc => {
            format!("_MSC_VER=1930 {}", if platform.is_clang() { CLANG } else { "" })
        }
        Family::Clang if name == "ARMCLANG" => format!("{CLANG} {AS_GCC} __ARMCC_VERSION=6190004"),
        Family::Clang | Family::ClangCl => format!("{CLANG} {AS_GCC}"),
        Family::Sdcc => {
            let port = if platform.model.is_empty() { "mcs51" } else { &platform.model };
            format!("__SDCC? __SDCC_{port}")
        }
        Family::Xc8 => "__XC __XC8 __XC8__ __XC8_VERSION?".into(),
        Family::Xc16 => format!("{GCC} __XC__ __XC16 __XC16__ __C30 __C30__"),
        Family::Xc32 => format!("{GCC} __XC __XC__ __XC32 __XC32__"),
        Family::Iar => format!("__IAR_SYSTEMS_ICC__? __VER__? __{name}__"),
        Family::Ti => "__TI_COMPILER_VERSION__?".into(),
        Family::Keil if name == "CX51" => "__KEIL__ __C51__? __CX51__?".into(),
        Family::Keil => format!("__KEIL__ __{name}__?"),
        Family::Armcc => "__CC_ARM __ARMCC_VERSION=5060960".into(),
        Family::Unnamed | Family::Gcc | Family::Msvc | Family::Unknown => GCC.into(),
    }
}

fn of_system(machine: Machine) -> &'static str {
    match machine.system {
        System::Linux => "__gnu_linux__ __linux__ __linux __unix__ __unix __ELF__",
        System::Musl => "__linux__ __linux __unix__ __unix __ELF__",
        System::Android => "__ANDROID__ __linux__ __linux __unix__ __unix __ELF__",
        System::Apple => "__APPLE__ __MACH__",
        System::FreeBsd => "__FreeBSD__? __unix__ __unix __ELF__",
        System::Mingw => "_WIN32 __WIN32__ WIN32 __MINGW32__",
        System::Msvc => "_WIN32",
        System::Wasi => "__wasi__",
        System::Emscripten => "__EMSCRIPTEN__ __unix__ __unix",
        System::Bare | System::Unknown => "",
    }
}

fn of_processor(machine: Machine) -> &'static str {
    match (machine.processor, machine.bits, machine.big_endian) {
        (Processor::X86, 64, _) => {
            "__x86_64__ __x86_64 __amd64__ __amd64 __MMX__ __SSE__ __SSE2__ __SIZEOF_INT128__=16"
        }
        (Processor::X86, ..) => "__i386__ __i386",
        (Processor::Arm, 64, false) => "__aarch64__ __AARCH64EL__ __SIZEOF_INT128__=16",
        (Processor::Arm, 64, true) => {
            "__aarch64__ __AARCH64EB__ __ARM_BIG_ENDIAN __SIZEOF_INT128__=16"
        }
        (Processor::Arm, _, false) => "__arm__ __ARMEL__",
        (Processor::Arm, _, true) => "__arm__ __ARMEB__ __ARM_BIG_ENDIAN",
        (Processor::RiscV, 64, _) => "__riscv __riscv_xlen=64 __SIZEOF_INT128__=16",
        (Processor::RiscV, ..) => "__riscv __riscv_xlen=32",
        (Processor::PowerPc, 64, true) => {
            "__powerpc__ __PPC__ __powerpc64__ __PPC64__ __BIG_ENDIAN__ __SIZEOF_INT128__=16"
        }
        (Processor::PowerPc, 64, false) => {
            "__powerpc__ __PPC__ __powerpc64__ __PPC64__ __LITTLE_ENDIAN__ __SIZEOF_INT128__=16"
        }
        (Processor::PowerPc, _, true) => "__powerpc__ __PPC__ __BIG_ENDIAN__",
        (Processor::PowerPc, _, false) => "__powerpc__ __PPC__ __LITTLE_ENDIAN__",
        (Processor::Mips, 64, true) => {
            "__mips__ __mips=64 __mips64 __MIPSEB__ __SIZEOF_INT128__=16"
        }
        (Processor::Mips, 64, false) => {
            "__mips__ __mips=64 __mips64 __MIPSEL__ __SIZEOF_INT128__=16"
        }
        (Processor::Mips, _, true) => "__mips__ __mips? __MIPSEB__",
        (Processor::Mips, _, false) => "__mips__ __mips? __MIPSEL__",
        (Processor::Sparc, 64, _) => "__sparc__ __sparc __arch64__ __SIZEOF_INT128__=16",
        (Processor::Sparc, ..) => "__sparc__ __sparc",
        (Processor::S390, ..) => "__s390__ __s390x__ __SIZEOF_INT128__=16",
        (Processor::LoongArch, ..) => "__loongarch__ __loongarch64 __SIZEOF_INT128__=16",
        (Processor::Wasm, 64, _) => "__wasm__ __wasm64__ __SIZEOF_INT128__=16",
        (Processor::Wasm, ..) => "__wasm__ __wasm32__ __SIZEOF_INT128__=16",
        (Processor::M68k, ..) => "__m68k__",
        (Processor::Xtensa, ..) => "__XTENSA__ __xtensa__",
        (Processor::Avr, ..) => "__AVR__ __AVR",
        (Processor::Msp430, ..) => "__MSP430__",
        (Processor::Other, ..) => "",
    }
}

/// The macros by which CMSIS tells the Cortex-M cores apart.
fn arm(out: &mut Directives, platform: &Platform, target: &Target) {
    if !platform.machine().is_windows() {
        out.define_all("__ARM_EABI__");
    }
    if let Enums::Short | Enums::Wide = target.enums {
        out.define("__ARM_SIZEOF_MINIMAL_ENUM", if target.enums == Enums::Short { 1 } else { 4 });
    }
    if let Some((name, version)) = cortex_m(platform) {
        out.define_all(&format!("__ARM_ARCH_PROFILE=77 __ARM_ARCH={version} __ARM_ARCH_{name}__"));
    }
    if cortex_m(platform).is_some() || platform.choices.thumb == Some(true) {
        out.define_all("__thumb__");
    }
}

/// The name and the version of an M-profile architecture, from a core, `-march` or the triple.
fn cortex_m(platform: &Platform) -> Option<(&'static str, u8)> {
    let triple = platform.triple.as_deref().and_then(|triple| triple.split('-').next());
    let model = Some(&*platform.model).filter(|model| !model.is_empty()).or(triple)?;
    let model = model.split('+').next()?.replace(['-', '.'], "").replace("thumb", "arm");
    match model
        .strip_prefix("cortexm")
        .map_or(&*model, |core| core.trim_end_matches(char::is_alphabetic))
    {
        "0" | "1" | "armv6m" | "armv6sm" => Some(("6M", 6)),
        "3" | "armv7m" => Some(("7M", 7)),
        "4" | "7" | "armv7em" => Some(("7EM", 7)),
        "23" | "armv8mbase" => Some(("8M_BASE", 8)),
        "33" | "35" | "armv8mmain" => Some(("8M_MAIN", 8)),
        _ => None,
    }
}

/// `atmega328p` is `__AVR_ATmega328P__`. A family, such as `avr5`, has no such macro.
fn avr_device(model: &str) -> Option<String> {
    let is_family =
        model.len() <= "avr51".len() && model.starts_with("avr") || begins(model, "avrx avrt");
    let is_name = model.chars().all(|c| c.is_ascii_alphanumeric());
    let name = ["xmega", "mega", "tiny"].iter().fold(model.to_ascii_uppercase(), |name, word| {
        name.replace(&word.to_ascii_uppercase(), word)
    });
    (is_name && !is_family && !model.is_empty()).then(|| format!("__AVR_{name}__"))
}

/// How the names begin that the real compiler may define, though loopbound does not. `answered`
/// says that a compiler gave the macros, and `asked` that it was the build's own, with its flags.
pub(super) fn unsure(platform: &Platform, answered: bool, asked: bool) -> Vec<&'static str> {
    let mut lists = vec![OF_IGNORED_FLAGS];
    let machine = platform.machine();
    if !asked && (!answered || !platform.machine_flags.is_empty()) {
        lists.push(match machine.processor {
            Processor::X86 => OF_X86,
            Processor::Arm if cortex_m(platform).is_some() => {
                "__ARM_FEATURE __ARM_FP __ARM_PCS __ARM_ARCH_ISA __ARM_ARCH_EXT __SOFTFP __VFP __thumb2 \
                 __THUMB __TARGET_ __APCS __ARM_SIZEOF __ARM_32 __ARM_ACLE __ARM_ALIGN __ARM_ASM"
            }
            Processor::Arm if machine.bits == 64 => "__ARM_",
            Processor::Arm => "__ARM_ __SOFTFP __VFP __thumb __THUMB __TARGET_ __APCS",
            Processor::RiscV => "__riscv_",
            Processor::PowerPc => "__ALTIVEC __VSX __POWER _ARCH_ _CALL_",
            Processor::Mips => "__mips_ _MIPS",
            Processor::Wasm => "__wasm_",
            Processor::Xtensa => "__XTENSA_ __XCHAL",
            Processor::Avr => "__AVR_HAVE __AVR_ARCH __AVR_MEGA __AVR_XMEGA __AVR_TINY __AVR_ENH __AVR_2 __AVR_3 __FLASH __MEMX",
            Processor::Msp430 => "__MSP430X __MSP430_ __LARGE_",
            _ => "",
        });
    }
    if platform.machine_flags.iter().any(|flag| flag == "-municode") && !asked {
        lists.push("UNICODE");
    }
    if !answered {
        lists.push("__ELF__ __GCC_");
    }
    if !asked {
        lists.push(match platform.family() {
            Family::Clang => "__clang_",
            Family::ClangCl => "__clang_ _CHAR_UNSIGNED _MT",
            Family::Msvc => "_CHAR_UNSIGNED _MT",
            Family::Sdcc => "SDCC __SDCC_MODEL __SDCC_VERSION __SDCC_STACK",
            Family::Xc8 => "_PIC __PIC _10 _12 _16 _18 __10 __12 __16 __18 _MPC _HTC",
            Family::Xc16 => "__PIC __dsPIC __HAS_ __XC16_ __XC_",
            Family::Xc32 => "__PIC32 __32 __SAM __ATSAM __XC32_",
            Family::Iar => {
                "__CORE __ARM __CPU __DATA_MODEL __CODE_MODEL __MEMORY_MODEL __LITTLE_ENDIAN __AT"
            }
            Family::Ti => "__TI_ __TMS _TMS __little_endian __big_endian",
            Family::Keil => "__MODEL__",
            _ => "",
        });
    }
    lists.into_iter().flat_map(str::split_whitespace).collect()
}

/// Predefined `macros` without those that a flag may take away, as `-fno-pie` does `__PIE__`. They
/// are among the [`unsure`] ones.
pub(super) fn without_removable(macros: &str, platform: &Platform, asked: bool) -> String {
    let has_less = !asked && platform.machine_flags.iter().any(|flag| flag.starts_with("-mno-"));
    let is_removable = |name| begins(name, OF_IGNORED_FLAGS) || has_less && begins(name, OF_X86);
    let lines = macros.split_inclusive('\n');
    lines.filter(|line| !line.strip_prefix("#define ").is_some_and(is_removable)).collect()
}
