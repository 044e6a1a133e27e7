//! What a bound assumes, as a clause.

use loopbound_budget::caps;
use loopbound_model::CExpr;
use loopbound_summary::{Assumed, Object};

use super::{callee, code, listed, say};
use crate::report::{Assumption, AssumptionKind, Explanation};

impl Assumption {
    pub(crate) fn of(assumed: &Assumed) -> Self {
        let c = match assumed {
            Assumed::Condition { condition, .. } => Some(condition.runnable.to_string()),
            _ => None,
        };
        Self { kind: kind(assumed), text: clause(assumed), c }
    }
}

/// Why a loop has no bound after all.
pub(crate) fn not_met(condition: &Assumed) -> Explanation {
    say("Its bound needs ")
        .then(clause(condition))
        .text(", which a call in this file does not meet.")
}

fn kind(assumed: &Assumed) -> AssumptionKind {
    match assumed {
        Assumed::Condition { against_a_wrap: true, .. } => AssumptionKind::NoWrap,
        Assumed::Condition { .. } | Assumed::NoFailure(_) => AssumptionKind::Precondition,
        Assumed::FiniteList { .. } | Assumed::LeadsTo { .. } | Assumed::Unshared(_) => {
            AssumptionKind::FiniteList
        }
        Assumed::Undisturbed(_) => AssumptionKind::Undisturbed,
        Assumed::InBounds { .. } => AssumptionKind::InBounds,
        Assumed::Unchanged { stores: true, .. } => AssumptionKind::NoAlias,
        Assumed::Unchanged { .. } | Assumed::NotReentered(_) => AssumptionKind::CallPreserves,
        Assumed::Inside { assumed: Some(assumed), .. } => kind(assumed),
        Assumed::Declared(_) | Assumed::Inside { assumed: None, .. } => AssumptionKind::Declared,
    }
}

fn clause(assumed: &Assumed) -> Explanation {
    match assumed {
        Assumed::Condition { condition, .. } => code(&condition.readable),
        Assumed::FiniteList { start, branches, relinked, by_calls } => {
            let walk = if *by_calls { "recursion" } else { "loop" };
            let list = if *branches { "every chain of links from " } else { "the list at " };
            let rest = if *relinked { "the rest of it" } else { "it" };
            say(list).then(code(start)).text(format!(" ends and the {walk} does not relink {rest}"))
        }
        Assumed::LeadsTo { start, stop } => {
            let list = say("the list at ").then(code(start));
            let end =
                if start == stop { say(" is a ring") } else { say(" leads to ").then(code(stop)) };
            list.then(end).text(" and is not relinked on the way")
        }
        Assumed::Undisturbed(objects) => say("only this function writes the volatile ")
            .then(listed(objects.iter().map(code).collect(), "and"))
            .text(" while it runs"),
        Assumed::Unshared(start) => {
            say("no two chains of links from ").then(code(start)).text(" lead to one node")
        }
        Assumed::InBounds { index, array, length } => {
            let index = if index.is_partial() { say("the index") } else { code(index) };
            index.text(" stays inside ").code(format!("{array}[{length}]"))
        }
        Assumed::Declared(site) => {
            say("the bound declared for the loop on ").line(*site).text(" holds")
        }
        Assumed::Unchanged { stores, writers, objects } => {
            let subject = match (stores, writers.len()) {
                (true, 1) => say("the store to "),
                (true, _) => say("the stores to "),
                (false, _) => Explanation::default(),
            };
            subject
                .then(some_of(writers))
                .text(if writers.len() == 1 { " does not change " } else { " do not change " })
                .then(listed(objects.iter().map(object).collect(), "or"))
        }
        Assumed::NotReentered(calls) => some_of(calls)
            .text(if calls.len() == 1 { " does" } else { " do" })
            .text(" not call back into the recursion"),
        Assumed::NoFailure(name) => {
            code(format!("{name}()")).text(", which does not return, is not called")
        }
        Assumed::Inside { call, assumed } => {
            let inner = assumed
                .as_deref()
                .map_or_else(|| say("what its loops' bounds assume holds"), clause);
            say("in ").then(callee(call)).text(", ").then(inner)
        }
    }
}

/// Calls or places that are stored to: the first few, and how many more there are.
fn some_of(writers: &[CExpr]) -> Explanation {
    let writer = |writer: &CExpr| match writer {
        CExpr::Nameless => code("a pointer"),
        _ => callee(writer),
    };
    let (shown, more) = writers.split_at(writers.len().min(caps::LISTED_WRITERS));
    let more = (!more.is_empty()).then(|| say(&format!("{} more", more.len())));
    listed(shown.iter().map(writer).chain(more).collect(), "and")
}

fn object(object: &Object) -> Explanation {
    match object {
        Object::Place(place) => code(place),
        Object::String(start) => say("the string at ").then(code(start)),
        Object::Nameless { string: true } => say("the string that the loop reads"),
        Object::Nameless { string: false } => say("what the loop's test reads"),
    }
}
