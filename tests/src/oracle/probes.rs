//! Turns a loop's claims into C that reads them.
//!
//! The C travels through the preprocessor in a marker at the loop's position. So macros in a
//! claim mean what they mean there, and a loop that a macro holds is found like any other.

use anyhow::{Context, Result, bail};
use serde_json::Value;

use super::tokens::tokens;
use super::{Ceiling, Subject};
use crate::report::{Bound, Loop, Verdict};

/// It is followed by `((id)(read when the loop starts)(read when its function starts))`.
pub(super) const MARKER: &str = "lb_marker";

/// The source with a marker before each loop.
pub(super) fn marked(source: &str, subjects: &[Subject]) -> Result<String> {
    let mut lines: Vec<String> = source.lines().map(String::from).collect();
    let mut order: Vec<_> = subjects.iter().enumerate().collect();
    order.sort_by_key(|(_, subject)| subject.claims.column);
    for (id, subject) in order.into_iter().rev() {
        let Loop { line, column, .. } = *subject.claims;
        let missing = || format!("the file has no line {line}, column {column}");
        let text = lines.get_mut(line.wrapping_sub(1)).with_context(missing)?;
        let (at, _) = text.char_indices().nth(column.wrapping_sub(1)).with_context(missing)?;
        let (entry, call) = (at_entry(id, subject)?, at_call(id, subject)?);
        text.insert_str(at, &format!(" {MARKER}(({id})({entry})({call})) "));
    }
    Ok(lines.join("\n") + "\n")
}

fn at_entry(id: usize, subject: &Subject) -> Result<String> {
    let read = match &subject.claims.per_entry {
        Some(bound) => read(id, "LB_ENTRY", bound, subject.entry.as_ref())?,
        None => format!("lb_claim(&lb_{id}, LB_ENTRY, LB_AT_ONCE, lb_unknown())"),
    };
    Ok(format!("lb_enter(&lb_{id}), {read}"))
}

fn at_call(id: usize, subject: &Subject) -> Result<String> {
    let Loop { verdict, per_entry, per_call, at_most, .. } = subject.claims;
    let exact = u8::from(per_entry.as_ref().is_some_and(|bound| bound.exact));
    let endless = u8::from(*verdict == Verdict::Endless);
    let at_most = at_most.and_then(|most| i64::try_from(most).ok());
    let from_side = match per_entry {
        Some(bound) if !bound.assumes.is_empty() => None,
        Some(bound) => bound.expr.as_i64().into_iter().chain(at_most).min(),
        None => at_most,
    };
    let (at_most, from_side) = (at_most.unwrap_or(-1), from_side.unwrap_or(-1));
    let read = match per_call {
        Some(bound) => read(id, "LB_CALL", bound, subject.call.as_ref())?,
        None => "0".to_owned(),
    };
    Ok(format!("lb_begin(&lb_{id}, {id}, {exact}, {endless}, {at_most}, {from_side}), {read}"))
}

fn read(id: usize, which: &str, bound: &Bound, ceiling: Option<&Ceiling>) -> Result<String> {
    let conditions = bound.assumes.iter().filter_map(|assumption| assumption.c.as_deref());
    let conditions: String = conditions.map(|c| format!("({}) && ", portable(c))).collect();
    let unseen: Vec<_> = bound.assumes.iter().filter(|assumption| assumption.c.is_none()).collect();
    // An index is only known to have stayed in bounds once the loop is over.
    let binds = match unseen.iter().any(|assumption| assumption.kind == "in-bounds") {
        true => "lb_respected * LB_IF_FINISHED",
        false if unseen.is_empty() => "LB_AT_ONCE",
        false => "lb_respected * LB_AT_ONCE",
    };
    let value = formula(&bound.expr)?;
    let mut code = format!("{conditions}lb_claim(&lb_{id}, {which}, {binds}, {value})");
    // A mark is plain C, which would overflow on the largest inputs.
    if let Some(Ceiling { bound, condition }) = ceiling {
        let (bound, condition) = (portable(bound), portable(condition));
        code += &format!(", lb_modest && ({condition}) && lb_ceiling(&lb_{id}, {which}, {bound})");
    }
    Ok(code)
}

/// The expression, with the functions that it may use without a header.
fn portable(c: &str) -> String {
    let rename = |word| match word {
        "MAX" => "lb_max",
        "MIN" => "lb_min",
        "LOG2" => "lb_log2",
        "strlen" => "__builtin_strlen",
        other => other,
    };
    tokens(c).iter().flat_map(|token| [token.gap, rename(token.text)]).collect()
}

/// The first element of a zero-terminated array of scalars, if the measure is the length of one.
fn first_of_run(measure: &str) -> Option<&str> {
    let first = measure.strip_prefix("length of the non-zero run from ")?;
    (first.starts_with('*') || first.ends_with(']')).then_some(first)
}

fn formula(expr: &Value) -> Result<String> {
    Ok(match expr {
        Value::Number(number) => match (number.as_i64(), number.as_u64()) {
            (_, Some(natural)) => format!("{natural}ULL"),
            (Some(negative), _) => format!("-(lb_int){}ULL", negative.unsigned_abs()),
            _ => "lb_unknown()".to_owned(),
        },
        Value::Object(leaf) => match (leaf.get("c"), leaf.get("measure")) {
            (Some(Value::String(c)), None) => format!("(lb_int)({})", portable(c)),
            (None, Some(measure)) => match measure.as_str().and_then(first_of_run) {
                Some(first) => format!(
                    "({{ long lb_at = 0; while ((&{})[lb_at]) lb_at++; (lb_int)lb_at; }})",
                    portable(first)
                ),
                None => "lb_unknown()".to_owned(),
            },
            _ => bail!("{expr} is not a leaf"),
        },
        Value::Array(parts) if parts.len() >= 3 => {
            let function = match parts[0].as_str() {
                Some("+") => "add",
                Some("-") => "subtract",
                Some("*") => "multiply",
                Some(name @ ("max" | "min")) => name,
                Some(name @ ("floordiv" | "ceildiv" | "pow" | "log")) if parts.len() == 3 => name,
                _ => bail!("{expr} has no known operator"),
            };
            parts[2..].iter().try_fold(formula(&parts[1])?, |left, right| {
                formula(right).map(|right| format!("lb_{function}({left}, {right})"))
            })?
        }
        _ => bail!("{expr} is not a formula"),
    })
}
