//! From proofs, obstacles and assumptions to sentences.

mod assumptions;
mod costs;
mod drivers;
mod findings;
mod hangs;
mod obstacles;
mod reasons;
mod rescans;
mod warnings;

use loopbound_model::CExpr;

use crate::report::Explanation;

pub(crate) use assumptions::not_met;
pub(crate) use costs::no_depth;
pub(crate) use hangs::sentence;
pub(crate) use rescans::hidden_quadratic;

fn say(text: &str) -> Explanation {
    Explanation::default().text(text)
}

/// "a", "a and b", "a, b and c".
fn listed(items: Vec<Explanation>, last: &str) -> Explanation {
    let count = items.len();
    items.into_iter().enumerate().fold(Explanation::default(), |list, (at, item)| match at {
        0 => item,
        _ if at + 1 == count => list.text(format!(" {last} ")).then(item),
        _ => list.text(", ").then(item),
    })
}

fn code(text: impl ToString) -> Explanation {
    Explanation::default().code(text.to_string())
}

/// A call, as `report()`.
fn callee(call: &CExpr) -> Explanation {
    match call {
        CExpr::Call(pointer, _) if **pointer == CExpr::Nameless => code("a call through a pointer"),
        _ => code(call),
    }
}
