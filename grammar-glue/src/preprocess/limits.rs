//! The limits that keep a hostile or broken file from taking all time, memory or stack.

/// Headers within headers. GCC stops at the same depth.
pub(super) const INCLUDE_DEPTH: usize = 200;
/// Tokens of headers read for one file, counting a header each time it is entered.
pub(super) const HEADER_TOKENS: usize = 32_000_000;
/// Tokens handled in expanding one use of a macro.
pub(super) const USE_TOKENS: usize = 1_000_000;
/// Tokens handled in expanding all the macros of one file.
pub(super) const FILE_TOKENS: usize = 16_000_000;
/// Making or reading a token's text counts by its length, which `#` and `##` can double.
pub(super) const BYTES_PER_TOKEN: usize = 8;
/// Macro calls within arguments, and operators within operators in an `#if`.
pub(super) const NESTING: usize = 256;
/// Problems reported for one file, beside the first of each kind.
pub(super) const PROBLEMS: usize = 200;

/// A limit that was passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exceeded {
    FileSize,
    IncludeDepth,
    HeaderTokens,
    UseTokens,
    FileTokens,
    MacroNesting,
    ConditionNesting,
}

impl Exceeded {
    pub(super) fn message(self) -> String {
        let millions = |count: usize| count / 1_000_000;
        match self {
            Self::FileSize => format!("the file is larger than {} MiB", crate::MAX_FILE_SIZE >> 20),
            Self::IncludeDepth => format!(
                "headers are nested more than {INCLUDE_DEPTH} deep; does one lack an include guard?"
            ),
            Self::HeaderTokens => {
                format!("the headers come to more than {} million tokens", millions(HEADER_TOKENS))
            }
            Self::UseTokens => {
                format!("this macro expands to more than {} million tokens", millions(USE_TOKENS))
            }
            Self::FileTokens => format!(
                "the file's macros expand to more than {} million tokens, so none is expanded \
                 from here on",
                millions(FILE_TOKENS)
            ),
            Self::MacroNesting => format!("macro calls are nested more than {NESTING} deep"),
            Self::ConditionNesting => format!("this condition is nested more than {NESTING} deep"),
        }
    }
}
