//! What a compiler's name and flags say about the machine, and the types and macros that follow.
//!
//! Where a fact is not known, either the types that depend on it are unknown, or there is a
//! [doubt](Platform::doubts) for the user to hear of.

mod abi;
mod answer;
mod compilers;
mod flags;
mod identity;
mod machine;
mod macros;
mod vendors;

pub(crate) use answer::Answer;
pub(crate) use compilers::{Family, without_launchers};

use crate::DataModel;
use crate::target::{BitFields, Enums, Rank, Standard, Target, Unknown};
use abi::Abi;
use compilers::Compiler;
use flags::Choices;
use machine::{Machine, Processor, System};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Platform {
    compiler: Compiler,
    /// What flags have made of the compiler's machine.
    machine: Option<Machine>,
    /// The operand of `--target`.
    triple: Option<String>,
    /// Those of `-mcpu`, `-mmcu` and `-march`, in lower case.
    model: String,
    /// A flag with a model that tells nothing, where nothing else names the machine.
    unknown_model: Option<String>,
    data_model: Option<DataModel>,
    choices: Choices,
    /// Flags that seem to change types, in a way that is not known.
    unknown_flags: Vec<String>,
    /// The flags that choose a processor's features or its library.
    machine_flags: Vec<String>,
}

/// The types and the macros of a platform.
pub(crate) struct Resolved {
    pub(crate) target: Target,
    /// The predefined macros, as directives.
    pub(crate) macros: String,
    /// How the names begin that the real compiler may define, though `macros` does not.
    pub(crate) unsure_macros: Vec<&'static str>,
}

impl Platform {
    /// `program` is a name or a path, as a command line has it.
    pub(crate) fn set_compiler(&mut self, program: &str) {
        self.compiler = Compiler::named(program);
        if self.compiler.machine.is_some() {
            (self.machine, self.triple, self.unknown_model) = (None, None, None);
        }
    }

    pub(crate) fn set_data_model(&mut self, model: DataModel) {
        self.data_model = Some(model);
    }

    pub(crate) fn is_c89(&self) -> bool {
        matches!(self.choices.standard, Some((Standard::C89, _)))
    }

    pub(crate) fn family(&self) -> Family {
        match self.compiler.family {
            Family::Unnamed | Family::Unknown if self.triple.is_some() => Family::Clang,
            family => family,
        }
    }

    /// Whether the compiler is this machine's own, such as `cc` or `gcc-12`.
    pub(crate) fn is_plain(&self) -> bool {
        self.compiler == Compiler::default()
    }

    fn is_clang(&self) -> bool {
        matches!(self.family(), Family::Clang | Family::ClangCl)
    }

    /// As the compiler's name and the flags have it.
    fn flagged_machine(&self) -> Machine {
        self.machine.or(self.compiler.machine).unwrap_or_else(Machine::host)
    }

    fn machine(&self) -> Machine {
        match (self.data_model, self.flagged_machine()) {
            (Some(model), machine) if model != machine.data_model() => Machine::typical(model),
            (_, machine) => machine,
        }
    }

    /// Whether the user's own compiler serves this platform, and if so whether under `-m32`.
    pub(crate) fn native(&self) -> Option<bool> {
        let (machine, host) = (self.machine(), Machine::host());
        let m32 = host.processor == Processor::X86 && machine == Machine { bits: 32, ..host };
        (machine == host || m32).then_some(machine != host)
    }

    /// The flags to ask a cross-compiler with. None holds a path or names a program.
    pub(crate) fn query_flags(&self) -> Vec<String> {
        let is_plain = |flag: &String| {
            flag.chars().all(|c| c.is_ascii_alphanumeric() || "-_=+.,".contains(c))
                && !flag.contains("..")
        };
        let triple = self.triple.iter().map(|triple| format!("--target={triple}"));
        triple.chain(self.machine_flags.iter().cloned()).filter(is_plain).collect()
    }

    /// What it is, such as "32-bit ARM, bare metal".
    pub(crate) fn describe(&self) -> String {
        self.machine().to_string()
    }

    /// What decided the machine.
    pub(crate) fn source(&self) -> String {
        match (self.data_model, self.machine, &self.triple) {
            (Some(_), ..) => "`data-model`".into(),
            (_, Some(_), Some(triple)) => format!("`--target={triple}`"),
            _ if self.compiler.machine.is_some() => {
                format!("the compiler's name, `{}`", self.compiler.name)
            }
            (_, Some(_), _) => "the flags".into(),
            _ => "the machine that loopbound runs on".into(),
        }
    }

    /// Why the types may not be the real compiler's, each as a clause. `asked` is the answer of the
    /// build's own compiler, which settles the widths, as a data model does.
    pub(crate) fn doubts(&self, asked: Option<&Answer>) -> Vec<String> {
        let mut doubts = Vec::new();
        if let Some(answer) = asked {
            doubts.extend(answer.oddity());
        } else {
            doubts.extend(self.unknown_machine().filter(|_| self.data_model.is_none()));
            doubts.extend(vendors::oddity(self));
        }
        let flags = self.unknown_flags.iter();
        doubts.extend(
            flags.map(|flag| format!("`{flag}` may change types, in a way that is not known")),
        );
        doubts
    }

    fn unknown_machine(&self) -> Option<String> {
        let is_known = |machine: Machine| {
            machine.processor != Processor::Other && machine.system != System::Unknown
        };
        let name = &self.compiler.name;
        match (&self.triple, self.compiler.family) {
            (Some(triple), _) => (!Machine::from_triple(triple).is_some_and(is_known))
                .then(|| format!("the target `{triple}` is not known")),
            (None, Family::Unknown) => Some(format!("the compiler `{name}` is not known")),
            (None, Family::Gcc | Family::Clang) if !self.compiler.machine.is_none_or(is_known) => {
                Some(format!("the target of `{name}` is not known"))
            }
            _ => self
                .unknown_model
                .as_ref()
                .map(|flag| format!("the processor of `{flag}` is not known")),
        }
    }

    fn abi(&self) -> Abi {
        let mut abi = Abi::of(self.machine(), self.is_clang());
        vendors::adjust(self, &mut abi);
        abi
    }

    /// Whether the user's own compiler has the widths that it should.
    pub(crate) fn suits(&self, answer: &Answer) -> bool {
        answer.has_widths(&self.abi().target)
    }

    /// `answer` is a compiler's, and `asked` says that it is the build's own and has seen the flags.
    pub(crate) fn resolve(&self, answer: Option<&Answer>, asked: bool) -> Resolved {
        let machine = self.machine();
        let mut abi = self.abi();
        if let Some(answer) = answer {
            answer.adopt(&mut abi.target);
        }
        if let Some(answer) = answer.filter(|_| asked) {
            answer.adopt_types(&mut abi.target, self.unknown_machine().is_none());
        }
        self.apply_choices(&mut abi);
        let macros = match answer {
            Some(answer) if asked || !self.is_clang() => answer.macros.clone(),
            Some(answer) => answer.macros.clone() + &macros::as_clang(&abi),
            None => macros::of_types(machine, &abi) + &identity::macros(self, &abi.target),
        };
        let mut macros = identity::without_removable(&macros, self, asked);
        macros.push_str(&macros::of_flags(&abi.target, &self.choices));
        let unsure_macros = identity::unsure(self, answer.is_some(), asked);
        Resolved { target: abi.target, macros, unsure_macros }
    }

    fn apply_choices(&self, abi: &mut Abi) {
        let choices = &self.choices;
        if choices.int8 {
            abi.halve_integers();
        }
        let target = &mut abi.target;
        target.model.signed_wraps = choices.signed_wraps;
        target.model.strict_aliasing &= !choices.no_strict_aliasing;
        target.char_signed = choices.char_signed.unwrap_or(target.char_signed);
        target.enums = match (choices.enums, target.enums) {
            (None | Some(Enums::Wide), Enums::Int) => Enums::Int,
            (chosen, usual) => chosen.unwrap_or(usual),
        };
        target.packed = choices.packed && !self.is_clang();
        target.pack = choices.pack.or((choices.packed && self.is_clang()).then_some(1));
        (target.standard, target.gnu) = choices.standard.unwrap_or((target.standard, true));
        if let Some(unsigned) = choices.unsigned_bit_fields.filter(|_| !self.is_clang()) {
            target.unsigned_bit_fields = unsigned;
        }
        target.bit_fields = match (choices.ms_bitfields, target.bit_fields) {
            (Some(true), _) => BitFields::Microsoft,
            (Some(false), BitFields::Microsoft) if self.machine().system == System::Mingw => {
                BitFields::SystemV
            }
            (_, rule) => rule,
        };
        if choices.ms_bitfields == Some(true) && target.max_align == 4 {
            // It also aligns a `double` to 8, in some records.
            target.unknown |= Unknown::ALIGNMENT;
        }
        match choices.short_wchar {
            Some(true) => target.wchar = target.exact(16).map(Rank::unsigned),
            Some(false) if self.machine().is_windows() => target.wchar = None,
            _ => {}
        }
        if choices.align_double && target.max_align == 4 {
            target.max_align = 8;
            // Clang aligns it to 8 as well, and GCC does not.
            target.unknown |= Unknown::LONG_DOUBLE;
        }
        if let Some(bytes) = choices.double_bytes {
            target.double_bytes = bytes;
            target.unknown -= Unknown::DOUBLE;
        }
        target.unknown |= choices.unknown;
    }
}
