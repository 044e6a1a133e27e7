//! The keywords of C and of its dialects, by the part that they play.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::ast::{Basic, Qualifiers, Traits};
use crate::preprocess::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Word {
    /// It begins or continues a statement.
    Statement,
    Basic(Basic),
    Long,
    Signed,
    Unsigned,
    Complex,
    Qualifier(Qualifiers),
    Trait(Traits),
    Atomic,
    Struct,
    Union,
    Enum,
    TypeOf {
        qualified: bool,
    },
    AutoType,
    BitInt,
    /// An 8051 register: a volatile integer whose initialiser is its address.
    Register(Basic),
    /// It places an object at the address that follows.
    At,
    Attribute,
    AlignAs,
    Asm,
    Extension,
    StaticAssert,
    LocalLabel,
    Try,
    Except,
    Finally,
    Leave,
    SizeOf,
    AlignOf,
    /// `__real__` or `__imag__`.
    Part,
    Generic,
    OffsetOf,
    Compatible,
    VaArg,
}

impl Word {
    /// Whether a declaration or a type name can begin with it.
    pub(super) fn is_specifier(self) -> bool {
        use Word::*;
        matches!(self, Basic(_) | Long | Signed | Unsigned | Complex | Struct | Union | Enum)
            || matches!(self, TypeOf { .. } | AutoType | BitInt | Register(_) | Atomic)
            || matches!(self, Qualifier(_) | Trait(_) | At | Attribute | AlignAs)
    }
}

/// When a spelling is a keyword. All but the first are also good names for a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reserved {
    Always,
    /// From C99 on, and otherwise as `BeforeName`.
    InC99,
    /// If nothing declares it, and a name or a `*` follows.
    BeforeName,
    /// If nothing declares it, and a `(` follows.
    BeforeParen,
    /// If nothing declares it.
    Undeclared,
}

const ALWAYS: &[(Word, &str)] = &[
    (Word::Statement, "break case continue default do else for goto if return switch while"),
    (Word::Basic(Basic::Void), "void"),
    (Word::Basic(Basic::Bool), "_Bool"),
    (Word::Basic(Basic::Char), "char"),
    (Word::Basic(Basic::Short), "short"),
    (Word::Basic(Basic::Int), "int"),
    (Word::Basic(Basic::Int128), "__int128"),
    (Word::Basic(Basic::Float), "float"),
    (Word::Basic(Basic::Double), "double"),
    (Word::Long, "long"),
    (Word::Signed, "signed __signed __signed__"),
    (Word::Unsigned, "unsigned"),
    (Word::Complex, "_Complex __complex __complex__ _Imaginary"),
    (Word::Qualifier(Qualifiers::CONST), "const __const __const__"),
    (Word::Qualifier(Qualifiers::VOLATILE), "volatile __volatile __volatile__"),
    (Word::Qualifier(Qualifiers::RESTRICT), "__restrict __restrict__"),
    (Word::Qualifier(Qualifiers::empty()), "_Nonnull _Nullable _Null_unspecified"),
    (Word::Trait(Traits::TYPEDEF), "typedef"),
    (Word::Trait(Traits::EXTERN), "extern"),
    (Word::Trait(Traits::STATIC), "static"),
    (Word::Trait(Traits::AUTO), "auto"),
    (Word::Trait(Traits::INLINE), "__inline __inline__ __forceinline"),
    (Word::Trait(Traits::NORETURN), "_Noreturn"),
    (Word::Trait(Traits::THREAD_LOCAL), "_Thread_local __thread"),
    (Word::Trait(Traits::empty()), "register"),
    (Word::Atomic, "_Atomic"),
    (Word::Struct, "struct"),
    (Word::Union, "union"),
    (Word::Enum, "enum"),
    (Word::TypeOf { qualified: true }, "__typeof __typeof__"),
    (Word::TypeOf { qualified: false }, "__typeof_unqual __typeof_unqual__"),
    (Word::AutoType, "__auto_type"),
    (Word::BitInt, "_BitInt"),
    (Word::Attribute, "__attribute __attribute__ __declspec"),
    (Word::AlignAs, "_Alignas"),
    (Word::Asm, "__asm __asm__"),
    (Word::Extension, "__extension__"),
    (Word::StaticAssert, "_Static_assert"),
    (Word::LocalLabel, "__label__"),
    (Word::SizeOf, "sizeof"),
    (Word::AlignOf, "_Alignof __alignof __alignof__"),
    (Word::Part, "__real __real__ __imag __imag__"),
    (Word::Generic, "_Generic"),
    (Word::OffsetOf, "__builtin_offsetof"),
    (Word::Compatible, "__builtin_types_compatible_p"),
    (Word::VaArg, "__builtin_va_arg"),
];

const IN_C99: &[(Word, &str)] =
    &[(Word::Trait(Traits::INLINE), "inline"), (Word::Qualifier(Qualifiers::RESTRICT), "restrict")];

const BEFORE_NAME: &[(Word, &str)] = &[
    (Word::Trait(Traits::CONSTEXPR), "constexpr"),
    (Word::Trait(Traits::NORETURN), "noreturn __noreturn"),
    (Word::Trait(Traits::WEAK), "__weak"),
    (Word::Trait(Traits::PURE), "__pure"),
    (Word::Trait(Traits::INLINE), "_inline"),
    (
        Word::Trait(Traits::USED),
        "interrupt _interrupt __interrupt __irq __fiq __swi __root __task __no_init __persistent",
    ),
    (Word::Trait(Traits::THREAD_LOCAL), "thread_local"),
    (
        Word::Trait(Traits::empty()),
        "cdecl _cdecl __cdecl _stdcall __stdcall _fastcall __fastcall __thiscall \
         __vectorcall __clrcall pascal __pascal __unaligned __w64 __ramfunc __monitor __nested \
         __intrinsic __arm __thumb __interwork __stackless __value_in_regs __softfp __naked \
         reentrant __reentrant __critical __banked __nonbanked",
    ),
    (
        Word::Qualifier(Qualifiers::SPACE),
        "data idata xdata pdata bdata code near far huge _near _far _huge __data __idata __xdata \
         __pdata __bdata __code __near __far __huge __tiny __flash __farflash __memx __eeprom \
         __generic __data16 __data20 __saddr __ptr32 __ptr64 __seg_fs __seg_gs",
    ),
    // Macros of Linux and of Windows that leave a type as it is.
    (
        Word::Trait(Traits::empty()),
        "__init __exit __user __iomem __force __rcu __must_check __maybe_unused __always_inline \
         _In_ _Out_ _Inout_ _In_opt_ _Out_opt_ _Inout_opt_",
    ),
    (Word::Basic(Basic::Bool), "bit __bit"),
    (Word::Register(Basic::Bool), "sbit __sbit"),
    (Word::Register(Basic::Char), "sfr __sfr"),
    (Word::Register(Basic::Short), "sfr16 __sfr16"),
];

const BEFORE_PAREN: &[(Word, &str)] = &[
    (Word::TypeOf { qualified: true }, "typeof"),
    (Word::TypeOf { qualified: false }, "typeof_unqual"),
    (Word::Attribute, "_declspec __pragma"),
    (Word::AlignAs, "alignas __align"),
    (Word::AlignOf, "alignof __ALIGNOF__"),
    (Word::StaticAssert, "static_assert"),
    (Word::OffsetOf, "offsetof"),
    (Word::VaArg, "va_arg"),
    (Word::Except, "__except"),
];

const UNDECLARED: &[(Word, &str)] = &[
    (Word::Basic(Basic::Char), "__int8"),
    (Word::Basic(Basic::Short), "__int16"),
    (Word::Basic(Basic::Int32), "__int32"),
    (Word::Basic(Basic::Int64), "__int64"),
    (Word::Trait(Traits::PACKED), "__packed"),
    (Word::At, "_at_ __at"),
    (Word::Asm, "asm _asm"),
    (Word::Try, "__try"),
    (Word::Finally, "__finally"),
    (Word::Leave, "__leave"),
];

static WORDS: LazyLock<FxHashMap<Symbol, (Word, Reserved)>> = LazyLock::new(|| {
    let tables = [
        (ALWAYS, Reserved::Always),
        (IN_C99, Reserved::InC99),
        (BEFORE_NAME, Reserved::BeforeName),
        (BEFORE_PAREN, Reserved::BeforeParen),
        (UNDECLARED, Reserved::Undeclared),
    ];
    let mut words = FxHashMap::default();
    for (table, reserved) in tables {
        for &(word, spellings) in table {
            words.extend(spellings.split(' ').map(|text| (Symbol::of(text), (word, reserved))));
        }
    }
    words
});

/// The keyword that `symbol` is in some dialect or position.
pub(super) fn possible(symbol: Symbol) -> Option<(Word, Reserved)> {
    WORDS.get(&symbol).copied()
}

/// The keyword that `symbol` is everywhere.
pub(super) fn certain(symbol: Symbol) -> Option<Word> {
    possible(symbol).and_then(|(word, reserved)| (reserved == Reserved::Always).then_some(word))
}

/// Whether a name is spelt as macros usually are.
pub(crate) fn looks_like_macro(text: &str) -> bool {
    text.starts_with('_') || text.len() > 1 && !text.bytes().any(|byte| byte.is_ascii_lowercase())
}
