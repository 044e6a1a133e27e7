//! The pragmas and comments that matter after preprocessing.

use super::Token;
use crate::{AnnotationStyle, Span};

/// A pragma or a comment. Those in a header are dropped, but for `pack`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Note {
    /// The index of the token that follows it.
    pub(crate) position: usize,
    /// The whole comment, directive (without its line end) or `_Pragma(...)`.
    pub(crate) span: Span,
    pub(crate) kind: NoteKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum NoteKind {
    /// `#pragma pack`, with `push` and `pop` worked out: the packing from here on.
    Pack(Option<u8>),
    /// A declared bound. Macros in `min` and `max` are expanded, and `max` is not empty.
    Bound { style: AnnotationStyle, min: Vec<Token>, max: Vec<Token>, max_span: Span },
    /// `// loopbound: forever`
    Forever,
    /// `// loopbound: allow CODE, CODE`
    Allow(Vec<String>),
}
