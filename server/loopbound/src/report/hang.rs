//! Hangs and hidden costs as problems, and a witness in a hover.

use std::sync::Arc;

use grammar_glue::Span;
use loopbound_engine::{StepKind, Verdict};

use super::{Problem, Prose};
use crate::analysis::{Hang, LoopId, Snapshot};
use crate::code::{Code, Severity};

/// The witness's one sentence.
pub(crate) fn witness_text(snapshot: &Snapshot, hang: &Hang) -> Prose {
    Prose::explain(snapshot, hang.function, &hang.witness.text)
}

/// The problem with the witness, and with its path as the related places.
pub(super) fn witnessed(
    snapshot: &Snapshot,
    mut problem: Problem,
    hang: Option<Arc<Hang>>,
) -> Problem {
    if let Some(hang) = hang.as_ref().filter(|_| problem.code == Code::MayHang) {
        problem.related = path(snapshot, hang);
        problem.related.retain(|(span, _)| *span != problem.span);
    }
    Problem { hang, ..problem }
}

/// The calls that lead to the hang, the loop, and what its passes do.
pub(crate) fn path(snapshot: &Snapshot, hang: &Hang) -> Vec<(Span, Prose)> {
    let label = |(span, kind): &(Span, StepKind)| {
        let lead = Prose::new(match kind {
            StepKind::Call => "It is reached through ",
            StepKind::Test => "It keeps testing ",
            StepKind::Jump => "It keeps taking ",
            StepKind::Store => "It keeps running ",
            StepKind::Recurs => "It keeps calling ",
        });
        (span.clone(), lead.source(&snapshot.text, span))
    };
    let mut steps: Vec<_> = hang.path.iter().map(label).collect();
    let calls = hang.path.iter().take_while(|(_, kind)| *kind == StepKind::Call).count();
    let head =
        hang.id.map(|id| (snapshot.layout(id).head.clone(), Prose::new("This loop does not end")));
    steps.splice(calls..calls, head);
    steps
}

fn may_hang(snapshot: &Snapshot, hang: Arc<Hang>, span: &Span) -> Problem {
    let presumes = hang
        .id
        .map_or_else(|| snapshot.function_presumes(hang.function), |id| snapshot.presumes(id));
    let message = match &presumes[..] {
        [] => witness_text(snapshot, &hang),
        [first, rest @ ..] => {
            let end = if rest.is_empty() { "." } else { ", among other guesses." };
            witness_text(snapshot, &hang).text(" This presumes ").code(first).text(end)
        }
    };
    // What another branch of an `#if` may refute is worth a remark, but fails no run.
    let is_guess = hang.id.is_some_and(|id| snapshot.caveats(id).presumes_guess);
    let severity = if is_guess { Severity::Information } else { Severity::Warning };
    witnessed(
        snapshot,
        Problem { severity, ..Problem::new(Code::MayHang, span, message) },
        Some(hang),
    )
}

/// For a loop that has no other warning.
pub(super) fn of_loop(snapshot: &Snapshot, id: LoopId) -> Option<Problem> {
    let hang = own(snapshot, id).filter(|hang| hang.witness.accuses)?;
    Some(may_hang(snapshot, hang, &snapshot.layout(id).head))
}

/// The loop's witness, unless that would take a search which is not final.
pub(super) fn own(snapshot: &Snapshot, id: LoopId) -> Option<Arc<Hang>> {
    snapshot.hangs(id.function)?.into_iter().find(|hang| hang.id == Some(id) && hang.call.is_none())
}

/// A recursion that does not return, the calls that make the function hang, and its hidden costs.
pub(super) fn of_function(snapshot: &Snapshot, function: usize) -> Vec<Problem> {
    let layout = &snapshot.parsed.layouts[function];
    let hangs = snapshot.hangs(function).into_iter().flatten().filter(|it| it.witness.accuses);
    let hangs = hangs.filter_map(|hang| match (hang.call.clone(), hang.id) {
        (Some((caller, call)), _) => {
            Some(Problem { function: Some(caller), ..may_hang(snapshot, hang, &call) })
        }
        (None, None) => {
            let subject = layout.whole.start..layout.name.end;
            Some(Problem { subject, ..may_hang(snapshot, hang, &layout.name) })
        }
        (None, Some(_)) => None,
    });
    let costs = snapshot.hidden_quadratics(function).into_iter().map(|(id, call, words)| Problem {
        related: vec![(call, Prose::new("This call starts over"))],
        ..Problem::new(
            Code::HiddenQuadratic,
            &snapshot.layout(id).head,
            Prose::explain(snapshot, function, &words),
        )
    });
    hangs.chain(costs).collect()
}

/// A hover with the witness as its last paragraph. It is left out where a warning beside the hover
/// has the same sentence, or the hover says that the loop is endless.
pub(crate) fn with_witness(
    snapshot: &Snapshot,
    hover: Prose,
    hang: Option<Arc<Hang>>,
    beside_warning: bool,
) -> Prose {
    let is_said = |hang: &Hang, id| {
        let Some(outcome) = snapshot.outcome(id) else { return false };
        let is_warned = hang.witness.accuses && outcome.report.warning.is_none();
        outcome.report.verdict == Verdict::Endless
            || is_warned && super::problem::is_shown(snapshot, id, Code::MayHang)
    };
    match hang.filter(|hang| !beside_warning || hang.id.is_none_or(|id| !is_said(hang, id))) {
        Some(hang) => {
            hover.paragraph(Prose::new("It can hang. ").then(witness_text(snapshot, &hang)))
        }
        None => hover,
    }
}
