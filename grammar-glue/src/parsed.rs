//! What an update yields: the graphs, where their parts stand in the text, and the problems.

use std::ops::Range;
use std::path::PathBuf;

use loopbound_cfg::Unit;

/// Byte offsets into the file's text. Inside a macro's body, those of the macro's use.
pub type Span = Range<usize>;

#[derive(Clone, Debug, Default)]
pub struct Parsed {
    pub unit: Unit,
    /// Parallel to `unit.functions`.
    pub layouts: Vec<Layout>,
    pub problems: Vec<Problem>,
    /// Every header read, and every path tried for a missing one.
    pub includes: Vec<PathBuf>,
    pub allows: Vec<Allow>,
    /// How many functions this update lowered anew.
    pub lowered: usize,
}

/// Where a function and its parts stand.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    pub name: Span,
    pub whole: Span,
    /// Indexed by [`Site`](loopbound_cfg::Site).
    pub sites: Vec<Span>,
    /// Parallel to the function's loops.
    pub loops: Vec<LoopLayout>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoopLayout {
    /// `for`, `while`, `do`, the label, or the macro's name.
    pub keyword: Span,
    /// From the keyword to `)`; `do`; the label and its colon; or the macro's whole use.
    pub head: Span,
    /// A `do`'s `while (...)`.
    pub tail: Option<Span>,
    pub body: Span,
    pub annotation: Option<Annotation>,
}

/// A bound that the author declared.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Annotation {
    pub span: Span,
    /// The maximum, or the comment's expression, alone.
    pub bound: Span,
    pub style: AnnotationStyle,
    pub min: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AnnotationStyle {
    /// `// loopbound: EXPR`
    Comment,
    /// `_Pragma("loopbound min A max B")`
    PragmaOperator,
    /// `#pragma loopbound min A max B`
    Pragma,
    /// `#pragma HLS loop_tripcount max=B`
    Hls,
}

/// A `// loopbound: allow CODE` comment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Allow {
    pub codes: Vec<String>,
    pub span: Span,
    /// Its own line if code precedes it there, or else the next line of code.
    pub covers: Span,
}

/// An `#include` that the flags did not lead to a file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Lookup {
    /// As written, without its quotes or brackets.
    pub name: String,
    /// What the search of the project gave. With none the header is missing, and with several it
    /// is ambiguous.
    pub found: Vec<PathBuf>,
    /// The build may well use a header that is none of those.
    pub is_guess: bool,
}

impl Lookup {
    /// Whether it led to one header, which was read as any other.
    pub fn is_settled(&self) -> bool {
        self.found.len() == 1 && !self.is_guess
    }
}

/// A fault in the text. One in a header is reported at the `#include`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub kind: ProblemKind,
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProblemKind {
    MissingInclude,
    Syntax,
    Limit,
    /// An annotation is malformed, or attached to no loop.
    Annotation,
}
