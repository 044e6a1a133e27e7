//! The edits that give a loop its proved number, for tools that read numbers from the source.

use grammar_glue::{Annotation, Span};
use loopbound_cfg::Declared;
use loopbound_engine::{AssumptionKind, Formula, LoopReport};

use super::declared::{self, Judgement, judge};
use super::fix::{Proved, correct, declare, minimum, new_line, own_layout};
use super::{Counts, Markup, Prose, entry_assumptions, presumed};
use crate::analysis::{LoopId, Snapshot};
use crate::text::Text;

/// Begins the comment above a number that rests on something.
const MARK: &str = "/* The next loop's bound assumes: ";

pub(crate) enum Outcome {
    /// The edits are ASCII, in order, and do not overlap.
    Written(Vec<(Span, String)>),
    Corrected(Vec<(Span, String)>),
    /// Its annotation stays.
    Kept,
    NoNumber,
}

struct Number {
    most: u64,
    assumes: Vec<Prose>,
}

pub(crate) fn annotate(snapshot: &Snapshot, id: LoopId, report: &LoopReport) -> Outcome {
    let edits =
        own_layout(snapshot, id).zip(number(snapshot, id, report)).and_then(|(layout, number)| {
            let text = &snapshot.text;
            let least =
                Proved::of(report).map(|it| it.least).filter(|&it| it == number.most).unwrap_or(0);
            let proved = Proved {
                expression: Some(number.most.to_string()),
                least,
                most: Some(number.most),
            };
            let (mut edits, start) = match &layout.annotation {
                Some(old) => (
                    correction(snapshot, id, report, old, &proved)?,
                    old.span.start.min(layout.keyword.start),
                ),
                None => (declare(snapshot, layout, proved)?.edits, layout.keyword.start),
            };
            edits.splice(0..0, mark(text, start, &number.assumes));
            edits.sort_by_key(|(span, _)| span.end);
            Some(edits)
        });
    match (edits, snapshot.graph(id).declared.is_some()) {
        (Some(edits), false) => Outcome::Written(edits),
        (Some(edits), true) => Outcome::Corrected(edits),
        (None, true) => Outcome::Kept,
        (None, false) => Outcome::NoNumber,
    }
}

/// The lower of the numbers for any caller and from the entry points.
fn number(snapshot: &Snapshot, id: LoopId, report: &LoopReport) -> Option<Number> {
    let own = report.per_entry.as_ref().and_then(|bound| {
        bound.assumes.iter().all(|it| it.kind != AssumptionKind::Declared).then_some(())?;
        let constant =
            if let Formula::Int(most) = bound.formula { most.try_into().ok() } else { None };
        let assumed =
            bound.assumes.iter().map(|it| Prose::explain(snapshot, id.function, &it.text));
        let guesses =
            presumed(snapshot, id, report).into_iter().map(|it| Prose::default().code(it));
        Some(Number {
            most: report.at_most.or(constant)?,
            assumes: assumed.chain(guesses).collect(),
        })
    });
    let entered = Counts::of(snapshot, id, report).and_then(|counts| {
        let assumes = entry_assumptions(&counts.program).into_iter().map(|it| it.1).collect();
        Some(Number { most: counts.most()?, assumes })
    });
    own.into_iter().chain(entered).min_by_key(|it| (it.most, it.assumes.len()))
}

/// A lower number that is not refuted stays, since its author may know more.
fn correction(
    snapshot: &Snapshot,
    id: LoopId,
    report: &LoopReport,
    old: &Annotation,
    proved: &Proved,
) -> Option<Vec<(Span, String)>> {
    (snapshot.graph(id).declared != Some(Declared::Forever)).then_some(())?;
    let text = &snapshot.text;
    let judgement = judge(snapshot, id, report)?;
    // A name or a formula, as in `max LENGTH`, follows the source by itself.
    let is_plain = text.slice(&old.bound).bytes().all(|it| it.is_ascii_digit());
    let is_stale = matches!(judgement, Judgement::TooLow(_))
        || is_plain && declared::number(snapshot, id) > proved.most;
    let mut edits = is_stale
        .then(|| correct(text, old, proved))
        .flatten()
        .map(|it| it.edits)
        .unwrap_or_default();
    let shortest = Counts::of(snapshot, id, report).and_then(|it| it.numbers.shortest_seen);
    let is_wrong = shortest.zip(old.min).is_some_and(|(seen, least)| seen.iterations < least);
    if let Some(digits) = minimum(text.slice(&old.span)).filter(|_| is_wrong && edits.len() < 2) {
        edits.push((
            old.span.start + digits.start..old.span.start + digits.end,
            proved.least.to_string(),
        ));
    }
    (!edits.is_empty()).then_some(edits)
}

/// Writes, replaces or removes the comment above the line of `start`.
fn mark(text: &Text, start: usize, assumes: &[Prose]) -> Option<(Span, String)> {
    let line = text.line_of(start);
    let own = text.line(line).start;
    let above = line
        .checked_sub(1)
        .map(|it| text.line(it))
        .filter(|it| text.slice(it).trim_start().starts_with(MARK));
    let span = above.map_or(own, |it| it.start)..own;
    if assumes.is_empty() {
        return (!span.is_empty()).then(|| (span, String::new()));
    }
    let words = assumes.iter().map(|it| it.render(Markup::Plain)).collect::<Vec<_>>().join("; ");
    let words = words
        .replace('≤', "<=")
        .replace('≥', ">=")
        .replace('·', "*")
        .replace("*/", "* /")
        .replace("/*", "/ *");
    let words: String = words.chars().map(|it| if it.is_ascii() { it } else { '_' }).collect();
    let next = new_line(text, start);
    let (end, indentation) = next.split_at(text.line_end(line).len());
    Some((span, format!("{indentation}{MARK}{words}. */{end}")))
}
