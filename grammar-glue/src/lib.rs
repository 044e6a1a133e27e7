//! C text to one control-flow graph per function.

mod parsed;

pub use parsed::{
    Allow, Annotation, AnnotationStyle, Layout, LoopLayout, Parsed, Problem, ProblemKind, Span,
};
