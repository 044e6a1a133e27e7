//! From symbols to the author's names, and from proofs to sentences.

mod assumptions;
mod conditions;
mod naming;
pub(crate) mod obstacles;
pub(crate) mod reasons;
pub(crate) mod source_text;
mod spelling;
pub(crate) mod warnings;

pub(crate) use assumptions::{of_premise, of_trust};
pub(crate) use naming::Namer;

use crate::report::Explanation;

pub(crate) fn say(text: &str) -> Explanation {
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

fn code(text: impl Into<String>) -> Explanation {
    Explanation::default().code(text)
}
