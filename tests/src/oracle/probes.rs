//! Turns the claims on a loop or a function into C that reads them.
//!
//! The C travels through the preprocessor in a marker at their position. So macros in a claim mean
//! what they mean there, and a loop that a macro holds is found like any other.

use anyhow::{Context, Result};
use serde_json::json;

use super::formulas::{Formulas, portable};
use super::hints::Hint;
use super::subjects::{Ceiling, FunctionSubject, LoopSubject, Subjects};
use crate::report::{Bound, Function, Loop, Verdict};

/// For a loop it is followed by `((id)(read when the loop starts)(read when its function starts))`,
/// and for a function by `((id)(its name)(read when it starts))`.
pub(super) const MARKER: &str = "lb_marker";

/// The source with a marker before each loop and function.
pub(super) fn marked(source: &str, subjects: &Subjects) -> Result<String> {
    let mut lines: Vec<String> = source.lines().map(String::from).collect();
    let starts: Vec<_> =
        [0].into_iter().chain(source.match_indices('\n').map(|(at, _)| at + 1)).collect();
    let mut order: Vec<_> = subjects.loops.iter().enumerate().collect();
    order.sort_by_key(|(_, subject)| subject.claims.column);
    for (id, subject) in order.into_iter().rev() {
        let Loop { line, column, .. } = *subject.claims;
        let missing = || format!("the file has no line {line}, column {column}");
        let text = lines.get_mut(line.wrapping_sub(1)).with_context(missing)?;
        let (at, _) = text.char_indices().nth(column.wrapping_sub(1)).with_context(missing)?;
        let formulas = Formulas { onwards: Some(&source[starts[line - 1] + at..]) };
        let probe = LoopProbe { id, subject, formulas };
        let (entry, call) = (probe.at_entry()?, probe.at_call()?);
        text.insert_str(at, &format!(" {MARKER}(({id})({entry})({call})) "));
    }
    for (id, subject) in subjects.numbered_functions() {
        let Function { name, line, .. } = subject.claims;
        let missing = || format!("the file has no line {line}");
        let text = lines.get_mut(line.wrapping_sub(1)).with_context(missing)?;
        // The line may start in a comment.
        let head = &text[..text.find(&format!("{name}(")).unwrap_or(0)];
        let at = head.find("*/").map_or(0, |end| end + 2);
        text.insert_str(at, &format!(" {MARKER}(({id})({name})({})) ", costs(subject)?));
    }
    Ok(lines.join("\n") + "\n")
}

fn costs(subject: &FunctionSubject) -> Result<String> {
    let FunctionSubject { claims, work, depth } = subject;
    let mut code = "0".to_owned();
    for (which, bound, ceiling) in
        [("LB_WORK", &claims.work, work), ("LB_DEPTH", &claims.depth, depth)]
    {
        let Some(bound) = bound else { continue };
        let value = Formulas { onwards: None }.c(&bound.expr)?;
        code += &format!(", {}lb_cost({which}, {}, {value})", conditions(bound), binds(bound));
        code += &held_to(ceiling.as_ref(), &format!("lb_cost_ceiling({which}"));
    }
    Ok(code)
}

struct LoopProbe<'a> {
    id: usize,
    subject: &'a LoopSubject<'a>,
    formulas: Formulas<'a>,
}

impl LoopProbe<'_> {
    fn at_entry(&self) -> Result<String> {
        let Self { id, subject: LoopSubject { claims, entry, .. }, .. } = self;
        let read = match &claims.per_entry {
            Some(bound) => self.read("LB_ENTRY", bound, claims.hint.as_deref(), entry.as_ref())?,
            None => format!("lb_claim(&lb_{id}, LB_ENTRY, LB_AT_ONCE, lb_unknown())"),
        };
        Ok(format!("lb_enter(&lb_{id}), {read}"))
    }

    fn at_call(&self) -> Result<String> {
        let Self { id, subject, .. } = self;
        let Loop { verdict, per_entry, per_call, at_most, hint, call_hint, .. } = subject.claims;
        let exact = match (per_entry, hint.as_deref().and_then(Hint::of)) {
            (Some(Bound { exact: true, .. }), Some(Hint { exact: true, .. })) => "LB_SHOWN_EXACT",
            (Some(Bound { exact: true, .. }), _) => "LB_EXACT",
            _ => "LB_INEXACT",
        };
        let endless = u8::from(*verdict == Verdict::Endless);
        let at_most = at_most.and_then(|most| i64::try_from(most).ok());
        let from_side = match per_entry {
            Some(bound) if !bound.assumes.is_empty() => None,
            Some(bound) => bound.expr.as_i64().into_iter().chain(at_most).min(),
            None => at_most,
        };
        let (at_most, from_side) = (at_most.unwrap_or(-1), from_side.unwrap_or(-1));
        let read = match per_call {
            Some(bound) => {
                self.read("LB_CALL", bound, call_hint.as_deref(), subject.call.as_ref())?
            }
            None => "0".to_owned(),
        };
        Ok(format!("lb_begin(&lb_{id}, {id}, {exact}, {endless}, {at_most}, {from_side}), {read}"))
    }

    fn read(
        &self,
        which: &str,
        bound: &Bound,
        hint: Option<&str>,
        ceiling: Option<&Ceiling>,
    ) -> Result<String> {
        let Self { id, formulas, .. } = self;
        let value = formulas.c(&bound.expr)?;
        let mut claim = format!("lb_claim(&lb_{id}, {which}, {}, {value})", binds(bound));
        if let Some(hint) = hint.and_then(Hint::of) {
            // A reader takes a negative total for 0, and nothing else.
            let shown = hint.expr(&bound.expr)?;
            let (bare, floored) = (formulas.c(&shown)?, formulas.c(&json!(["max", shown, 0]))?);
            if value != bare && value != floored {
                claim += &format!(", lb_hint(&lb_{id}, {which}, {floored})");
            }
        }
        let mark = held_to(ceiling, &format!("lb_ceiling(&lb_{id}, {which}"));
        Ok(format!("{}({claim}){mark}", conditions(bound)))
    }
}

/// Each condition that has a C form, followed by `&&`.
fn conditions(bound: &Bound) -> String {
    let conditions = bound.assumes.iter().filter_map(|assumption| assumption.c.as_deref());
    conditions.map(|c| format!("({}) && ", portable(c))).collect()
}

fn binds(bound: &Bound) -> &'static str {
    let unseen: Vec<_> = bound.assumes.iter().filter(|assumption| assumption.c.is_none()).collect();
    // An index is only known to have stayed in bounds once the loop is over.
    match unseen.iter().any(|assumption| assumption.kind == "in-bounds") {
        true => "lb_respected * LB_IF_FINISHED",
        false if unseen.is_empty() => "LB_AT_ONCE",
        false => "lb_respected * LB_AT_ONCE",
    }
}

/// Completes `call` with a mark's value. That is plain C, which would overflow on the largest inputs.
fn held_to(ceiling: Option<&Ceiling>, call: &str) -> String {
    ceiling.map_or_else(String::new, |Ceiling { bound, condition }| {
        format!(", lb_modest && ({}) && {call}, {})", portable(condition), portable(bound))
    })
}
