//! The flags that choose a machine or change its types.

use super::machine::{Machine, Processor, System, begins};
use super::{Family, Platform};
use crate::target::{Enums, Standard, Unknown};

/// What flags ask for, where the target has a default.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Choices {
    /// The standard, and whether GNU's extensions are on.
    pub(super) standard: Option<(Standard, bool)>,
    pub(super) freestanding: bool,
    pub(super) signed_wraps: bool,
    pub(super) no_strict_aliasing: bool,
    pub(super) char_signed: Option<bool>,
    pub(super) enums: Option<Enums>,
    pub(super) short_wchar: Option<bool>,
    pub(super) ms_bitfields: Option<bool>,
    pub(super) unsigned_bit_fields: Option<bool>,
    pub(super) packed: bool,
    pub(super) pack: Option<u8>,
    pub(super) int8: bool,
    pub(super) align_double: bool,
    pub(super) double_bytes: Option<u8>,
    pub(super) thumb: Option<bool>,
    pub(super) unknown: Unknown,
}

/// A flag that is not known is taken to change types if its name has one of these words.
const TELLTALES: &str = "abi align alignment bitfield bitfields char charset double doubles endian \
    enum enums huge iamcu ilp int integer large long lp model pack pointer pointers precision ptr short \
    size struct structure type wchar";

/// How those begin that have such a word, and still leave types alone.
const HARMLESS: &str = "align- malign- no-align- unaligned strict-align no-strict-align \
    stack- no-stack- function-align sanitize no-sanitize omit- no-omit- delete- no-delete- \
    strict- no-strict- reg-struct pcc-struct long-calls no-long-calls short-calls long-jump \
    tls- code-model code_model large-code large-data large-scalar large-const large-function \
    float-abi abi- excess-precision tree- no-tree- ipa- no-ipa- debug- no-debug- emit- no-emit- \
    eliminate- no-eliminate- diagnostics no-diagnostics diag input-charset source-charset cf- \
    wrapv-pointer no-wrapv-pointer double-promotion single-float double-float opt- max-type-align \
    isolate- no-isolate- split- no-split- analyzer profile- section-align loop-size \
    low-precision no-low-precision recip pointer-alias limit-function-alignment schedule- \
    no_size_constraints model-small model-medium model-large xram- iram- code- xstack- \
    indirect- force-indirect fix- no-fix- slow- no-wchar-size-warning no-enum-size-warning \
    aapcs- no-aapcs- fp- inhibit- large-source lto min-function vect no-struct-path amx- fine- \
    no-fine- chkp check- double-square no-elide int-long-reent pack-iram no-pack-iram";

impl Platform {
    /// `name` is up to the `=`, with GCC's spelling where it has one.
    pub(crate) fn add_flag(&mut self, name: &str, value: &str) {
        let flag = || if value.is_empty() { name.to_owned() } else { format!("{name}={value}") };
        let known = super::vendors::add_flag(self, name, value)
            || self.choose_machine(name, value)
            || self.choices.add(name, value);
        if !known && may_change_types(name, self.family()) {
            self.unknown_flags.push(flag());
        }
        if name.starts_with("-m") && !begins(name, "-mllvm -module")
            || matches!(name, "-specs" | "-EB" | "-EL")
        {
            self.machine_flags.push(flag());
        } else if name == "-arch" {
            self.machine_flags.extend([name, value].map(String::from));
        }
    }

    /// False if it is no such flag.
    fn choose_machine(&mut self, name: &str, value: &str) -> bool {
        let old = self.flagged_machine();
        let sized = |bits, narrow| Machine { bits, narrow, ..old };
        let new = match (name, value, old.processor) {
            ("--target", ..) => {
                (self.triple, self.unknown_model) = (Some(value.into()), None);
                Machine::from_triple(&value.to_ascii_lowercase())
            }
            // Apple's compilers take the processor alone.
            ("-arch", ..) => {
                let machine = Machine::from_triple(&format!("{value}-apple"));
                if machine.is_none_or(|machine| machine.system != System::Apple) {
                    self.unknown_model = Some(format!("-arch {value}"));
                }
                machine
            }
            ("-mcpu" | "-mmcu" | "-march", ..) => self.choose_model(name, value),
            ("-mthumb" | "-marm", ..) => {
                self.choices.thumb = Some(name == "-mthumb");
                let is_arm = (old.processor, old.bits) == (Processor::Arm, 32);
                (!is_arm && !self.is_named()).then_some(Machine::new(
                    Processor::Arm,
                    32,
                    System::Bare,
                ))
            }
            // GCC's -m16 is -m32 with other assembly: `int` still has 32 bits.
            ("-m16" | "-m32", ..) if old.bits > 16 => Some(sized(32, false)),
            ("-m64", ..) if old.bits > 16 => Some(sized(64, false)),
            ("-mx32", ..) => Some(Machine { processor: Processor::X86, ..sized(64, true) }),
            ("-mbig-endian" | "-mbig" | "-EB" | "-meb", ..) => {
                Some(Machine { big_endian: true, ..old })
            }
            ("-mlittle-endian" | "-mlittle" | "-EL" | "-mel", ..) => {
                old.big_endian.then_some(Machine { big_endian: false, ..old })
            }
            ("-mabi", "32", Processor::Mips) => Some(sized(32, false)),
            ("-mabi", "n32", Processor::Mips) => Some(sized(64, true)),
            ("-mabi", "64", Processor::Mips) => Some(sized(64, false)),
            ("-mabi", "ilp32" | "lp64", Processor::Arm) => Some(sized(64, value == "ilp32")),
            ("-mabi", "aapcs" | "aapcs-linux", _) => {
                if !self.is_clang() {
                    let enums = if value == "aapcs" { Enums::Short } else { Enums::Wide };
                    self.choices.enums.get_or_insert(enums);
                }
                None
            }
            // RISC-V's, which may come before the `-march` that names it.
            ("-mabi", ..) if begins(value, "ilp32 lp64") => {
                if value.ends_with('e') {
                    self.choices.unknown |= Unknown::ALIGNMENT;
                }
                let bits = if value.starts_with("lp64") { 64 } else { 32 };
                (old.processor == Processor::RiscV).then_some(sized(bits, false))
            }
            ("-mabi", "ms" | "sysv" | "elfv1" | "elfv2" | "altivec" | "call0" | "windowed", _) => {
                None
            }
            _ => return false,
        };
        if new.is_some_and(|new| new != old) || name == "--target" || begins(name, "-m16 -m32 -m64")
        {
            (self.machine, self.data_model) = (new, None);
        }
        true
    }

    /// Whether a triple or the compiler's name gives the machine.
    fn is_named(&self) -> bool {
        self.triple.is_some() || self.compiler.machine.is_some()
    }

    fn choose_model(&mut self, name: &str, value: &str) -> Option<Machine> {
        let (old, named) = (self.flagged_machine(), self.is_named());
        let model = value.to_ascii_lowercase();
        let new = old.with_model(&model, named);
        if new.is_none() && !named && (self.machine.is_none() || name == "-mmcu") {
            self.unknown_model = Some(format!("{name}={value}"));
        } else if new.is_some_and(|new| new != old) {
            self.unknown_model = None;
        }
        // A device says more than its core, and a core more than its architecture.
        let is_device = self.machine_flags.iter().any(|flag| flag.starts_with("-mmcu"));
        if name == "-mmcu" || name == "-mcpu" && !is_device || self.model.is_empty() {
            self.model = model;
        }
        // A vendor's compiler has one processor, but for XC8, which is also one for AVR.
        let may_switch =
            matches!(self.family(), Family::Unnamed | Family::Gcc | Family::Clang | Family::Xc8);
        new.filter(|new| !named || new.processor == old.processor || may_switch)
    }
}

impl Choices {
    /// False if it is no such flag.
    fn add(&mut self, name: &str, value: &str) -> bool {
        let (on, switch) = match name.split_at_checked(2) {
            Some((kind, rest)) if let Some(rest) = rest.strip_prefix("no-") => {
                (false, format!("{kind}{rest}"))
            }
            _ => (true, name.to_owned()),
        };
        match (&*switch, value) {
            ("-std", _) => self.standard = standard(value).or(self.standard),
            ("-ansi", _) => self.standard = Some((Standard::C89, false)),
            ("-ffreestanding", _) => self.freestanding = on,
            ("-fhosted", _) => self.freestanding = !on,
            ("-fwrapv", _) => self.signed_wraps = on,
            ("-fstrict-overflow", _) => self.signed_wraps = !on,
            ("-ftrapv", _) => self.signed_wraps &= !on,
            ("-fstrict-aliasing", _) => self.no_strict_aliasing = !on,
            ("-fsigned-char", _) => self.char_signed = Some(on),
            ("-funsigned-char", _) => self.char_signed = Some(!on),
            ("-fsigned-bitfields", _) => self.unsigned_bit_fields = Some(!on),
            ("-funsigned-bitfields", _) => self.unsigned_bit_fields = Some(on),
            ("-fshort-enums", _) => self.enums = Some(if on { Enums::Short } else { Enums::Wide }),
            ("-fshort-wchar", _) => self.short_wchar = Some(on),
            ("-fshort-double", _) => self.double_bytes = on.then_some(4),
            ("-fpack-struct", "") => (self.packed, self.pack) = (on, None),
            ("-fpack-struct", "1" | "2" | "4" | "8" | "16") => self.pack = value.parse().ok(),
            ("-fexec-charset", _) => return begins(&value.to_ascii_lowercase(), "utf-8 utf8"),
            ("-mms-bitfields", _) => self.ms_bitfields = Some(on),
            ("-mint8", _) => self.int8 = on,
            ("-malign-double", _) => self.align_double = on,
            (
                "-malign-int" | "-mstructure-size-boundary" | "-malign-natural" | "-malign-power",
                _,
            ) => {
                self.unknown |= Unknown::ALIGNMENT;
            }
            ("-mdouble", "32" | "64") => {
                self.double_bytes = Some(if value == "32" { 4 } else { 8 });
                self.unknown |= Unknown::LONG_DOUBLE;
            }
            _ if name.contains("long-double") || value.ends_with("longdouble") => {
                self.unknown |= Unknown::LONG_DOUBLE;
            }
            _ => return false,
        }
        true
    }
}

fn may_change_types(name: &str, family: Family) -> bool {
    let is_gnu = matches!(family, Family::Unnamed | Family::Gcc | Family::Clang);
    let rest = match name.split_at_checked(2) {
        Some(("-m" | "-f", rest)) => rest,
        Some(("--", rest)) if !is_gnu => rest,
        _ => return false,
    };
    let mut words = rest.split(|c: char| !c.is_ascii_alphabetic());
    !begins(rest, HARMLESS)
        && words.any(|word| TELLTALES.split_whitespace().any(|tell| tell == word))
}

fn standard(name: &str) -> Option<(Standard, bool)> {
    let year = ["gnu", "c", "iso9899:"].iter().find_map(|prefix| name.strip_prefix(prefix))?;
    let standard = match year {
        "89" | "90" | "1990" | "199409" => Standard::C89,
        "99" | "9x" | "1999" | "199x" => Standard::C99,
        "11" | "1x" | "2011" => Standard::C11,
        "17" | "18" | "2017" | "2018" => Standard::C17,
        "23" | "2x" | "2y" | "2024" | "latest" => Standard::C23,
        _ => return None,
    };
    Some((standard, name.starts_with("gnu")))
}
