//! Processors and operating systems, as far as flags name them.

use loopbound_cfg::IntType;

use crate::DataModel;
use crate::target::Target;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Machine {
    pub(super) processor: Processor,
    pub(super) pointer_bits: u8,
    pub(super) system: System,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Processor {
    X86,
    Arm,
    RiscV,
    PowerPc,
    Xtensa,
    Avr,
    Msp430,
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum System {
    Linux,
    Apple,
    Mingw,
    Msvc,
    /// Bare metal, or a system that is not told apart.
    Other,
}

/// How the first part of a triple begins. The first match counts.
const PROCESSORS: [(&str, Processor, u8); 25] = [
    ("x86_64", Processor::X86, 64),
    ("amd64", Processor::X86, 64),
    ("x86", Processor::X86, 32),
    ("i386", Processor::X86, 32),
    ("i486", Processor::X86, 32),
    ("i586", Processor::X86, 32),
    ("i686", Processor::X86, 32),
    ("aarch64", Processor::Arm, 64),
    ("arm64", Processor::Arm, 64),
    ("arm", Processor::Arm, 32),
    ("thumb", Processor::Arm, 32),
    ("riscv64", Processor::RiscV, 64),
    ("riscv", Processor::RiscV, 32),
    ("powerpc64", Processor::PowerPc, 64),
    ("ppc64", Processor::PowerPc, 64),
    ("powerpc", Processor::PowerPc, 32),
    ("xtensa", Processor::Xtensa, 32),
    ("avr32", Processor::Other, 32),
    ("avr", Processor::Avr, 16),
    ("msp430", Processor::Msp430, 16),
    ("mips64", Processor::Other, 64),
    ("mips", Processor::Other, 32),
    ("wasm64", Processor::Other, 64),
    ("wasm32", Processor::Other, 32),
    ("m68k", Processor::Other, 32),
];

impl Machine {
    /// The one that this program runs on.
    pub(crate) fn host() -> Self {
        use std::env::consts::{ARCH, OS};
        let system = System::named(if cfg!(windows) { "mingw" } else { OS });
        let processor = Self::from_triple(ARCH).map_or(Processor::Other, |host| host.processor);
        Self { processor, pointer_bits: usize::BITS as u8, system }
    }

    /// From a triple such as `arm-none-eabi`, which may have more after it.
    pub(crate) fn from_triple(triple: &str) -> Option<Self> {
        let &(_, processor, pointer_bits) =
            PROCESSORS.iter().find(|entry| triple.starts_with(entry.0))?;
        Some(Self { processor, pointer_bits, system: System::named(triple) })
    }

    /// What `-mmcu`, `-mcpu`, `-march` or `-mthumb` makes of `current`, where that is clear.
    pub(crate) fn from_processor(flag: &str, name: &str, current: Option<Self>) -> Option<Self> {
        let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
        let (processor, pointer_bits) = if starts(&["msp430"]) {
            (Processor::Msp430, 16)
        } else if flag.starts_with("-mmcu") && starts(&["at", "avr"]) {
            (Processor::Avr, 16)
        } else if flag == "-mthumb"
            || starts(&["cortex-m", "cortex-r", "arm7", "arm9", "armv6", "armv7"])
        {
            (Processor::Arm, 32)
        } else if starts(&["rv32", "rv64"]) {
            (Processor::RiscV, if starts(&["rv32"]) { 32 } else { 64 })
        } else {
            return None;
        };
        let known = current.or(Some(Self::host())).filter(|known| known.processor == processor);
        let system = known.filter(|known| known.pointer_bits == pointer_bits || current.is_some());
        Some(Self {
            processor,
            pointer_bits,
            system: system.map_or(System::Other, |known| known.system),
        })
    }

    pub(crate) fn with_pointer_bits(self, pointer_bits: u8) -> Self {
        Self { pointer_bits, ..self }
    }

    pub(super) fn is_windows(self) -> bool {
        matches!(self.system, System::Mingw | System::Msvc)
    }

    pub(super) fn data_model(self) -> DataModel {
        match self.pointer_bits {
            16 => DataModel::Int16,
            32 => DataModel::Ilp32,
            _ if self.is_windows() => DataModel::Llp64,
            _ => DataModel::Lp64,
        }
    }

    /// The usual machine with a data model that no flag explains.
    pub(super) fn typical(model: DataModel) -> Self {
        let (processor, pointer_bits, system) = match model {
            DataModel::Lp64 => (Processor::Other, 64, System::Other),
            DataModel::Ilp32 => (Processor::Other, 32, System::Other),
            DataModel::Llp64 => (Processor::X86, 64, System::Msvc),
            DataModel::Int16 => (Processor::Other, 16, System::Other),
        };
        Self { processor, pointer_bits, system }
    }

    /// What its ABI says, before any flag.
    pub(super) fn target(self) -> Target {
        let mut target = Target::new(self.data_model());
        let desktop = self.is_windows() || self.system == System::Apple;
        match (self.processor, self.pointer_bits) {
            (Processor::X86, bits) if self.system != System::Msvc => {
                target.long_double_bytes = if bits == 32 { 12 } else { 16 };
                target.max_align = match bits {
                    32 if self.is_windows() => 8,
                    32 => 4,
                    _ => 16,
                };
            }
            (Processor::Arm, _) if desktop => target.long_double_bytes = 8,
            (Processor::Arm, _) => (target.char_signed, target.wchar.signed) = (false, false),
            (Processor::RiscV | Processor::PowerPc, _) => {
                (target.char_signed, target.long_double_bytes, target.max_align) = (false, 16, 16);
            }
            (Processor::Xtensa, _) => target.char_signed = false,
            (Processor::Avr, _) => (target.double_bytes, target.max_align) = (4, 1),
            (Processor::Msp430, _) => target.wchar.bits = 32,
            _ => {}
        }
        if self.is_windows() {
            (target.wchar, target.ms_bitfields) = (IntType { bits: 16, signed: false }, true);
        }
        target
    }
}

impl System {
    fn named(text: &str) -> Self {
        let has = |words: &[&str]| words.iter().any(|word| text.contains(word));
        if has(&["linux", "android"]) {
            Self::Linux
        } else if has(&["apple", "darwin", "macos"]) {
            Self::Apple
        } else if has(&["mingw", "windows-gnu"]) {
            Self::Mingw
        } else if has(&["windows", "msvc"]) {
            Self::Msvc
        } else {
            Self::Other
        }
    }
}
