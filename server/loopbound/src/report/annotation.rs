//! The edits that give a loop its proved number, for tools that read numbers from the source.

use std::sync::LazyLock;

use grammar_glue::{Annotation, Span};
use loopbound_cfg::Declared;
use loopbound_engine::{AssumptionKind, Formula, LoopReport};
use regex::Regex;

use super::declared::{self, Judgement, judge};
use super::fix::{Proved, correct, declare, new_line, own_layout, value_of};
use super::{Counts, Markup, Prose, entry_assumptions, presumed};
use crate::analysis::{LoopId, Snapshot};
use crate::text::Text;

/// Begins the comment above a number that rests on something.
const MARK: &str = "/* This bound assumes: ";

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
    let edits = own_layout(snapshot, id).zip(number(snapshot, id, report)).and_then(
        |(layout, Number { most, assumes })| {
            let (text, comment) = (&snapshot.text, comment(&assumes));
            let least = Proved::of(report).map(|it| it.least).filter(|&it| it == most).unwrap_or(0);
            let proved = Proved { expression: Some(most.to_string()), least, most: Some(most) };
            let Some(old) = &layout.annotation else {
                is_plain(text, snapshot.parsed.layouts[id.function].whole.start, &layout.keyword)
                    .then_some(())?;
                let (span, mut new) = declare(snapshot, layout, proved)?.edits.pop()?;
                let lead = new.len() - new.trim_start().len();
                let next =
                    if lead > 0 { new[..lead].to_owned() } else { new_line(text, span.start) };
                comment.inspect(|comment| new.insert_str(lead, &format!("{comment}{next}")));
                return Some(vec![(span, new)]);
            };
            let mut edits = correction(snapshot, id, report, old, &proved).unwrap_or_default();
            let is_ours = edits.iter().any(|it| it.0 == old.bound)
                || text.slice(&old.bound) == most.to_string();
            edits.extend(
                is_ours.then(|| remark(text, old.span.start, comment, !edits.is_empty())).flatten(),
            );
            edits.sort_by_key(|(span, _)| span.end);
            (!edits.is_empty()).then_some(edits)
        },
    );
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
    let entered = Counts::of(snapshot, id).and_then(|counts| {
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
    let shortest = Counts::of(snapshot, id).and_then(|it| it.numbers.shortest_seen);
    let is_wrong = shortest.zip(old.min).is_some_and(|(seen, least)| seen.iterations < least);
    if let Some(digits) =
        value_of("min", text.slice(&old.span)).filter(|_| is_wrong && edits.len() < 2)
    {
        edits.push((
            old.span.start + digits.start..old.span.start + digits.end,
            proved.least.to_string(),
        ));
    }
    // In `min=0 max=3 avg=7`, the average must not pass the maximum.
    if let (Some(digits), Some(most), true) =
        (value_of("avg", text.slice(&old.span)), proved.most, is_stale)
    {
        let span = old.span.start + digits.start..old.span.start + digits.end;
        edits.extend(
            text.slice(&span)
                .parse()
                .is_ok_and(|it: u64| it > most)
                .then(|| (span, most.to_string())),
        );
    }
    Some(edits)
}

/// Whether a line can go before the loop: it is no macro's, nor in a macro's argument, nor on a continued line.
fn is_plain(text: &Text, function: usize, keyword: &Span) -> bool {
    static SKIPPED: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"(?s)/\*.*?\*/|//[^\r\n]*|"(\\.|[^"\\])*"|'(\\.|[^'\\])*'"#)
            .expect("a valid pattern")
    });
    let before = SKIPPED.replace_all(text.slice(&(function.min(keyword.start)..keyword.start)), "");
    let line_above =
        text.line_of(keyword.start).checked_sub(1).map(|it| text.slice(&text.line(it)));
    ["for", "while", "do"].contains(&text.slice(keyword))
        && before.matches('(').count() == before.matches(')').count()
        && !line_above.is_some_and(|it| it.trim_end().ends_with('\\'))
}

fn comment(assumes: &[Prose]) -> Option<String> {
    let words =
        assumes.iter().map(|it| it.render(Markup::Plain)).reduce(|all, next| all + "; " + &next)?;
    let spellings = [("≤", "<="), ("≥", ">="), ("·", "*"), ("*/", "* /"), ("/*", "/ *")];
    let words = spellings.into_iter().fold(words, |words, (old, new)| words.replace(old, new));
    Some(format!("{MARK}{}. */", words.replace(|it: char| !it.is_ascii(), "_")))
}

/// Writes, replaces or removes the comment on the line above an annotation. Where the annotation shares
/// its line, the comment goes beside it, and only when its number `changes`.
fn remark(
    text: &Text,
    start: usize,
    comment: Option<String>,
    changes: bool,
) -> Option<(Span, String)> {
    let (line, before) = (text.line_of(start), text.before(start));
    if !before.trim().is_empty() {
        return comment
            .filter(|it| changes && !before.contains(it))
            .map(|it| (start..start, it + " "));
    }
    let is_mark = |it: &Span| {
        let rest = text.slice(it).trim().strip_prefix(MARK);
        rest.and_then(|rest| rest.split_once("*/")).is_some_and(|(_, after)| after.is_empty())
    };
    let (own, above) = (start - before.len(), line.checked_sub(1).map(|it| text.line(it)));
    let span = above.filter(is_mark).map_or(own, |it| it.start)..own;
    let new = comment.map(|it| format!("{before}{it}{}", text.line_end(line))).unwrap_or_default();
    (text.slice(&span) != new).then_some((span, new))
}
