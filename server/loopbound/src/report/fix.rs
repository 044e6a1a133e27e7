//! Edits that write or correct a loop's annotation.

use grammar_glue::{Annotation, AnnotationStyle, LoopLayout, Span};
use loopbound_cfg::Declared;
use loopbound_engine::{Declaration, Formula, LoopReport, Verdict};

use super::printable;
use crate::analysis::{LoopId, Snapshot};
use crate::code::Code;
use crate::text::Text;

pub(crate) struct Fix {
    pub(crate) title: String,
    /// They do not overlap.
    pub(crate) edits: Vec<(Span, String)>,
    /// The problems at the loop that the fix resolves.
    pub(crate) mends: &'static [Code],
}

pub(crate) fn fix(snapshot: &Snapshot, id: LoopId, report: &LoopReport) -> Option<Fix> {
    let (text, layout) = (&*snapshot.text, own_layout(snapshot, id)?);
    let proved = Proved::of(report);
    match (&layout.annotation, report.declared) {
        _ if snapshot.graph(id).declared == Some(Declared::Forever) => None,
        (Some(_), Some(Declaration::Proved { loose: false })) => None,
        (Some(annotation), _) => proved.and_then(|proved| correct(text, annotation, &proved)),
        (None, _) if matches!(report.verdict, Verdict::Endless | Verdict::Unknown) => Some(Fix {
            title: "Mark the loop as deliberately endless".to_owned(),
            edits: vec![comment(snapshot, layout, "forever")],
            mends: &[Code::EndlessLoop, Code::NoBound],
        }),
        (None, _) => proved.and_then(|proved| declare(snapshot, layout, proved)),
    }
}

/// If `FOR_EACH_CELL(x, y)` expands to two loops, an annotation above it cannot name just one.
pub(super) fn own_layout(snapshot: &Snapshot, id: LoopId) -> Option<&LoopLayout> {
    let layout = snapshot.layout(id);
    let shares_place = |other| other != id && snapshot.layout(other).keyword == layout.keyword;
    (!snapshot.loops_of(id.function).any(shares_place)).then_some(layout)
}

/// A bound that assumes nothing, in the forms that annotations take.
pub(super) struct Proved {
    pub(super) expression: Option<String>,
    pub(super) least: u64,
    pub(super) most: Option<u64>,
}

impl Proved {
    pub(super) fn of(report: &LoopReport) -> Option<Self> {
        let bound = report.per_entry.as_ref().filter(|bound| bound.assumes.is_empty())?;
        let constant = match bound.formula {
            Formula::Int(count) => u64::try_from(count).ok(),
            _ => None,
        };
        let most = report.at_most.or(constant);
        Some(Self {
            expression: bound.formula.annotation().or(most.map(|most| most.to_string())),
            least: constant.filter(|&count| bound.exact && most == Some(count)).unwrap_or(0),
            most,
        })
    }
}

/// Falls back on a comment where the chosen style cannot be used: a pragma holds only numbers, and
/// `#pragma HLS loop_tripcount` goes inside the body, which must have braces.
pub(super) fn declare(snapshot: &Snapshot, layout: &LoopLayout, proved: Proved) -> Option<Fix> {
    let text = &snapshot.text;
    let Proved { expression, least, most } = proved;
    let pragma = most.and_then(|most| {
        let range = format!("loopbound min {least} max {most}");
        let edit = match snapshot.config.annotation_style {
            AnnotationStyle::Comment => return None,
            AnnotationStyle::PragmaOperator => {
                above(text, layout, &format!("_Pragma(\"{range}\")"))
            }
            AnnotationStyle::Pragma => above(text, layout, &format!("#pragma {range}")),
            AnnotationStyle::Hls => {
                inside(text, layout, &format!("#pragma HLS loop_tripcount min={least} max={most}"))?
            }
        };
        Some((most.to_string(), edit))
    });
    let commented = || expression.map(|bound| (bound.clone(), comment(snapshot, layout, &bound)));
    let (bound, edit) = pragma.or_else(commented)?;
    let title = format!("Declare the proved bound: {}", printable(&bound));
    Some(Fix { title, edits: vec![edit], mends: &[] })
}

pub(super) fn correct(text: &Text, annotation: &Annotation, proved: &Proved) -> Option<Fix> {
    // If the annotation comes out of a macro, as in `BOUND(10) for (…)`, other loops may share it.
    let written = text.slice(&annotation.span);
    if annotation.bound == annotation.span || !written.to_lowercase().contains("loop") {
        return None;
    }
    let bound = match annotation.style {
        AnnotationStyle::Comment => proved.expression.clone()?,
        _ => proved.most?.to_string(),
    };
    if bound == text.slice(&annotation.bound) {
        return None;
    }
    let title = format!("Correct the declared bound to {}", printable(&bound));
    let mut edits = vec![(annotation.bound.clone(), bound)];
    // In `loopbound min 8 max 8`, the minimum must change too if the loop runs at most 5 times,
    // or exactly 10.
    if annotation.min.is_some_and(|min| Some(min) > proved.most || proved.least > 0) {
        let digits = value_of("min", written)?;
        let span = annotation.span.start + digits.start..annotation.span.start + digits.end;
        edits.push((span, proved.least.to_string()));
        edits.sort_by_key(|(span, _)| span.start);
    }
    Some(Fix { title, edits, mends: &[Code::BoundViolated, Code::BoundUnverified] })
}

/// Where the value after `key` stands in a pragma.
pub(super) fn value_of(key: &str, pragma: &str) -> Option<Span> {
    let after = &pragma[pragma.to_ascii_lowercase().find(key)? + key.len()..];
    let value = after.trim_start_matches([' ', '\t', '=']);
    let rest = value.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
    (rest.len() < value.len()).then(|| pragma.len() - value.len()..pragma.len() - rest.len())
}

/// C89 has no `//`. A file whose comments are all `/* */` may be built as C89 with flags unknown here.
fn comment(snapshot: &Snapshot, layout: &LoopLayout, words: &str) -> (Span, String) {
    let source = snapshot.text.as_str();
    let is_address = |(at, _)| source[..at].ends_with(':');
    let avoids_slashes = source.contains("/*") && source.match_indices("//").all(is_address);
    let line = match avoids_slashes || snapshot.config.options.is_c89() {
        true => format!("/* loopbound: {words} */"),
        false => format!("// loopbound: {words}"),
    };
    above(&snapshot.text, layout, &line)
}

/// Puts `line` above a loop, which moves to a line of its own if it does not start one.
fn above(text: &Text, layout: &LoopLayout, line: &str) -> (Span, String) {
    let start = layout.keyword.start;
    let (before, next) = (text.before(start), new_line(text, start));
    match before.trim_end().len() {
        0 => (start..start, format!("{line}{next}")),
        code => (start - before.len() + code..start, format!("{next}{line}{next}")),
    }
}

/// Puts `line` first in a body that has braces.
fn inside(text: &Text, layout: &LoopLayout, line: &str) -> Option<(Span, String)> {
    let body = text.slice(&layout.body).strip_prefix('{')?;
    let open = layout.body.start + 1;
    let first = open + body.len() - body.trim_start().len();
    if text.line_of(first) > text.line_of(open) {
        return Some((open..open, format!("{}{line}", new_line(text, first))));
    }
    let next = new_line(text, layout.keyword.start);
    Some((open..first, format!("{next}{line}{next}")))
}

/// The line end and the indentation of the line at `offset`.
pub(super) fn new_line(text: &Text, offset: usize) -> String {
    let before = text.before(offset);
    let indentation = &before[..before.len() - before.trim_start_matches([' ', '\t']).len()];
    format!("{}{indentation}", text.line_end(text.line_of(offset)))
}
