//! What one file can take from another, besides graphs.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Name, Type};

/// A condition under which a definition is as it was read, where a header is missing.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Presumption {
    pub text: Name,
    /// Some text that was seen says otherwise, or may. If not, it only might be false.
    pub is_guess: bool,
}

/// A `const` integer, or array of them, that other files can name.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Constant {
    /// An array's has no length.
    pub ty: Type,
    /// As in [`Var::initial`](crate::Var::initial).
    pub values: Arc<[i128]>,
    pub presumes: Vec<Presumption>,
}
