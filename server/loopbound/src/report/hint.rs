//! The few characters that stand at the end of a loop's head.

use loopbound_cfg::Name;
use loopbound_engine::{Assumption, AssumptionKind, Bound, Formula, Phrase, Verdict};

use super::entered::depth_number;
use super::{Counts, Markup, Prose, entry_assumptions, presumed, printable, shorten};
use crate::analysis::{LoopId, Outcome, Snapshot};

/// Guesses that take more room than this are left to the hover, however long a hint may be.
const LONGEST_GUESSES: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct HintStyle {
    /// Count over a whole call of the function, not over one run of the loop.
    pub(crate) per_call: bool,
    /// Show proved constants too.
    pub(crate) constants: bool,
    pub(crate) max_length: usize,
}

pub(crate) fn hint(
    snapshot: &Snapshot,
    id: LoopId,
    outcome: &Outcome,
    style: HintStyle,
) -> Option<String> {
    let report = &outcome.report;
    let presumed = &presumed(snapshot, id, report);
    let driver = report.driver.as_ref().map(|driver| {
        Prose::explain_beside(snapshot, id.function, &driver.brief, &driver.text)
            .render(Markup::Plain)
    });
    let hedged = |claim: &str| {
        let spelt = conditions(&[], presumed).map(|conditions| format!("{claim} {conditions}"));
        let star = if presumed.is_empty() { "" } else { "*" };
        spelt.filter(|text| fits(text, style.max_length)).unwrap_or(format!("{claim}{star}"))
    };
    let (bound, at_most) = match style.per_call {
        true => (&report.per_call, None),
        false => (&report.per_entry, report.at_most),
    };
    let label = match (bound, report.verdict) {
        (Some(Bound { formula: Formula::Int(_), assumes, .. }), _)
            if assumes.is_empty() && presumed.is_empty() && !style.constants =>
        {
            return None;
        }
        (Some(bound), _) => spell(Some(outcome), bound, at_most, presumed, style.max_length),
        // Not per call: `for (;;) while (n > 0) n--;` enters a finite loop without end.
        (None, Verdict::Terminates) if !style.per_call => hedged("finite"),
        (None, Verdict::Endless) => hedged("∞"),
        (None, _) => driver.map_or_else(|| "?".to_owned(), |it| shorten(&it, style.max_length)),
    };
    let suffix = Counts::of(snapshot, id).filter(|_| !style.per_call);
    let suffix = suffix.and_then(|it| it.suffix(bound.as_ref().map(|it| &it.formula), &label));
    Some(printable(&suffix.into_iter().fold(label, |label, suffix| format!("{label} {suffix}"))))
}

/// For a recursive function, as in `depth ≤ log₂(n) + 2`.
pub(crate) fn depth_hint(
    snapshot: &Snapshot,
    function: usize,
    depth: Option<&Bound>,
    max_length: usize,
) -> String {
    let presumed = &snapshot.function_presumes(function);
    const LEAD: &str = "depth ";
    let spelt =
        depth.map(|it| spell(None, it, None, presumed, max_length.saturating_sub(LEAD.len())));
    let star = snapshot
        .numbers()
        .filter(|it| !entry_assumptions(&it.program).is_empty())
        .map_or("", |_| "*");
    let sign = if depth.is_some() { "" } else { "≤ " };
    let number =
        depth_number(snapshot, function).map(|(depth, _)| format!(" ({sign}{depth}{star})"));
    printable(&format!("{LEAD}{}{}", spelt.as_deref().unwrap_or("?"), number.unwrap_or_default()))
}

fn fits(text: &str, length: usize) -> bool {
    text.chars().count() <= length
}

/// The most telling spelling that fits. A star stands for the assumptions and guesses that are
/// not spelled out.
fn spell(
    outcome: Option<&Outcome>,
    bound: &Bound,
    at_most: Option<u64>,
    presumed: &[Name],
    max_length: usize,
) -> String {
    let brief = bound.formula.brief();
    let mut assumes: Vec<_> = bound.assumes.iter().collect();
    assumes.retain(|it| {
        !outcome.is_some_and(|outcome| outcome.goes_without_saying(it, &bound.formula))
    });
    let star_for = |assumes: bool| if assumes || !presumed.is_empty() { "*" } else { "" };
    let star = star_for(!assumes.is_empty());
    // `for (i = 0; i < n; i++)` runs exactly `max(n, 0)` times. Shortened to `n`, it takes a `≤`.
    let relation =
        if bound.exact && bound.assumes.is_empty() && brief == bound.formula { '=' } else { '≤' };
    let bare = format!("{relation} {brief}");
    let spellings = [
        conditions(&assumes, presumed).map(|conditions| format!("{bare} {conditions}")),
        Some(format!("{bare}{star}")),
        at_most.map(|most| format!("≤ {most}{}", star_for(!bound.assumes.is_empty()))),
        Some(format!("{}{star}", bound.formula.growth())),
    ];
    let fitting = spellings.into_iter().flatten().find(|text| fits(text, max_length));
    fitting.unwrap_or_else(|| shorten(&bare, max_length.saturating_sub(star.len())) + star)
}

fn conditions(assumes: &[&Assumption], presumed: &[Name]) -> Option<String> {
    let guesses = presumed.iter().map(|guess| Some(&**guess));
    let all: Option<Vec<_>> = assumes.iter().copied().map(condition).chain(guesses).collect();
    match (assumes, all) {
        _ if !fits(&presumed.join(", "), LONGEST_GUESSES) => None,
        (_, Some(all)) => {
            let signs = all.join(", ").replace(" <= ", " ≤ ").replace(" >= ", " ≥ ");
            (!all.is_empty()).then(|| format!("if {signs}"))
        }
        ([only], None) if only.kind == AssumptionKind::Declared && presumed.is_empty() => {
            Some("as declared".to_owned())
        }
        _ => None,
    }
}

/// A condition on entry as it is read, without the casts that make it safe to run.
fn condition(assumption: &Assumption) -> Option<&str> {
    match (&assumption.c, &assumption.text.0[..]) {
        (Some(_), [Phrase::Code(text)]) => Some(text),
        _ => None,
    }
}
