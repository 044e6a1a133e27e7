//! C text to one control-flow graph per function.

mod arguments;
mod database;
mod digest;
mod encoding;
mod files;
mod frontend;
mod lower;
mod observed;
mod options;
mod parsed;
mod platform;
mod preprocess;
mod relocation;
mod scoped;
mod semantics;
mod spellings;
mod syntax;
mod target;
mod toolchain;

pub use database::{Command, Database, DatabaseError};
pub use encoding::{decode, splice};
pub use files::{Disk, Files, MAX_FILE_SIZE};
pub use frontend::{
    Caveats, Definition, Definitions, Frontend, Headers, Linkage, Reading, Record, STACK_SIZE,
    Survey, Verifier, unit,
};
pub use observed::{Observations, Observed, observe};
pub use options::Options;
pub use parsed::{
    Allow, Annotation, AnnotationStyle, Layout, Lookup, LoopLayout, Parsed, Problem, ProblemKind,
    Span,
};
pub use target::DataModel;
pub use toolchain::Summary;
