//! What a callee's bounds or cost need to know of its caller's values.

use loopbound_cfg::{Expr, ExprKind, IntType, Place, PlaceKind, Type};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::visit;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Size {
    Value(Expr),
    /// The same for the size of an object, which cannot be a negative `int` that was converted.
    Bytes(Expr),
    /// The length of the string that this points to.
    String(Expr),
    /// The length of the list whose first link is this place, such as `head->next`.
    List(Place),
}

/// By block and statement: the sizes to find just before it.
pub type Probes = FxHashMap<(usize, usize), Vec<Size>>;

impl Size {
    /// The value, or the pointer from which the length is taken.
    pub fn start(&self) -> &Expr {
        match self {
            Self::Value(start) | Self::Bytes(start) | Self::String(start) => start,
            Self::List(link) => visit::locators(link)[0],
        }
    }

    /// The places whose cells change whenever the length may. A list's second link stands for
    /// all the later ones, as it may lie anywhere.
    pub fn contents(&self) -> Vec<Place> {
        match self {
            Self::Value(_) | Self::Bytes(_) => Vec::new(),
            Self::String(start) => vec![text_at(start)],
            Self::List(link) => {
                let next = Expr { ty: link.ty.clone(), kind: ExprKind::Read(link.clone().into()) };
                vec![link.clone(), visit::relocated(link, &[next])]
            }
        }
    }
}

/// The characters that a pointer points to.
pub(crate) fn text_at(pointer: &Expr) -> Place {
    Place {
        kind: PlaceKind::Deref(pointer.clone()),
        ty: Type::Int(IntType { bits: 8, signed: true }),
        volatile: false,
    }
}
