//! C text to one control-flow graph per function.

mod arguments;
mod database;
mod encoding;
mod files;
mod options;
mod parsed;
mod preprocess;
mod target;
mod toolchain;

pub use database::{Database, DatabaseError};
pub use encoding::decode;
pub use files::{Disk, Files, MAX_FILE_SIZE};
pub use options::Options;
pub use parsed::{
    Allow, Annotation, AnnotationStyle, Layout, LoopLayout, Parsed, Problem, ProblemKind, Span,
};
pub use target::DataModel;
