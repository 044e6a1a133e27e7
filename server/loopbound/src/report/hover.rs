//! The full account of a loop's bound or of a function's complexity.

use loopbound_cfg::Declared;
use loopbound_engine::{
    Assumption, Bound, Complexity, Declaration, Formula, Growth, LoopReport, Verdict,
};

use super::{Code, Prose};
use crate::analysis::{LoopId, Snapshot};

/// The most parts with no known cost that a function's hover names.
const MOST_LEFT_OUT: usize = 5;

/// It leaves out what a diagnostic says, since the two share a popup.
pub(crate) fn loop_hover(snapshot: &Snapshot, id: LoopId, report: &LoopReport) -> Prose {
    let explain = |words| Prose::explain(snapshot, id.function, words);
    let assumptions = |all: Vec<&Assumption>| {
        let explain = |one: &Assumption| Prose::explain(snapshot, id.function, &one.text);
        all.into_iter().map(explain).collect()
    };
    let mut hover = headline(report);
    let entry_assumes = report.per_entry.as_ref().map_or(&[][..], |bound| &bound.assumes);
    if !entry_assumes.is_empty() {
        let list = assumptions(entry_assumes.iter().collect());
        hover = hover.paragraph(Prose::new("Assuming").list(list));
    }
    if let Some(ceiling) = ceiling(snapshot, id, report) {
        hover = hover.paragraph(ceiling);
    }

    let per_call = Prose::new("Per call of ").code(snapshot.name(id.function)).text(": ");
    match (&report.per_call, &report.per_entry) {
        (Some(call), Some(entry)) if is_constant(call) && call.formula == entry.formula => {}
        (Some(call), _) => {
            let mut total = per_call.then(total(&call.formula));
            let further = call.assumes.iter().filter(|one| !entry_assumes.contains(one));
            let further: Vec<_> = further.collect();
            if !further.is_empty() {
                total = total.text(", assuming").list(assumptions(further));
            }
            hover = hover.paragraph(total);
        }
        (None, Some(_)) => hover = hover.paragraph(per_call.text("no total found")),
        (None, None) => {}
    }

    let warned = report.warning.as_ref().filter(|warning| {
        !snapshot.config.excluded && snapshot.config.severity(Code::from(warning.kind)).is_some()
    });
    let repeats = warned.is_some_and(|warning| warning.message.0.starts_with(&report.why.0));
    if !report.why.0.is_empty() && !repeats {
        let why = match report.verdict {
            Verdict::Unknown | Verdict::Endless => explain(&report.why),
            _ => Prose::new("Why: ").then(explain(&report.why)),
        };
        hover = hover.paragraph(why.sentence());
    }
    match declaration(snapshot, id, report) {
        Some(declaration) => hover.paragraph(declaration),
        None => hover,
    }
}

fn is_constant(bound: &Bound) -> bool {
    matches!(bound.formula, Formula::Int(_))
}

fn headline(report: &LoopReport) -> Prose {
    let Some(bound) = &report.per_entry else {
        let verdict = match report.verdict {
            Verdict::Terminates => "This loop ends, but no bound was found",
            Verdict::Endless => "Once it iterates, this loop never ends",
            _ => "No bound found",
        };
        return Prose::new(verdict).bold();
    };
    let floorless = bound.formula.without_floor();
    let exact = bound.exact && floorless.is_none();
    let lead = Prose::new(if exact { "Exactly " } else { "At most " });
    let count = match floorless.as_ref().unwrap_or(&bound.formula) {
        Formula::Int(1) => lead.text("1 iteration"),
        Formula::Int(count) => lead.text(format!("{count} iterations")),
        formula => lead.code(formula).text(" iterations"),
    };
    count.bold().text(if floorless.is_some() { " (none if that is negative)" } else { "" })
}

/// `at_most`, where it says more than the headline.
fn ceiling(snapshot: &Snapshot, id: LoopId, report: &LoopReport) -> Option<Prose> {
    let most = report.at_most?;
    if report.per_entry.as_ref().is_some_and(|bound| bound.formula == Formula::Int(most.into())) {
        return None;
    }
    let ceiling = Prose::new(format!("Never more than {most}"));
    Some(if snapshot.outcome(id)?.report.at_most == Some(most) {
        ceiling.text(".")
    } else {
        ceiling.text(", given what the callers of ").code(snapshot.name(id.function)).text(" pass.")
    })
}

/// As in "at most `n·(n - 1)/2`, O(n²)".
fn total(formula: &Formula) -> Prose {
    let brief = formula.brief();
    let mut total = Prose::new("at most ").code(&brief);
    if brief != *formula.without_floor().as_ref().unwrap_or(formula) {
        total = total.text(" (if no size is negative)");
    }
    match formula.growth() {
        growth if growth == Growth::default() => total,
        growth => total.text(", ").code(growth),
    }
}

fn declaration(snapshot: &Snapshot, id: LoopId, report: &LoopReport) -> Option<Prose> {
    if snapshot.graph(id).declared == Some(Declared::Forever) {
        return Some(Prose::new("It is marked as deliberately endless."));
    }
    let Declaration::Proved { loose } = report.declared? else { return None };
    let declared = &snapshot.layout(id).annotation.as_ref()?.bound;
    let proved =
        Prose::new("The declared bound ").quote(&snapshot.text, declared).text(" is proved");
    Some(proved.text(if loose { ", and is looser than the one above." } else { "." }))
}

pub(crate) fn function_hover(snapshot: &Snapshot, function: usize, cost: &Complexity) -> Prose {
    let mut hover = Prose::new("Complexity: ").code(&cost.growth).bold();
    if !cost.leaves_out.is_empty() {
        hover = hover.text(", as far as it is known");
    }
    if let Some(site) = cost.dominant {
        let span = &snapshot.parsed.layouts[function].sites[site.0 as usize];
        let dominant = snapshot.loops_of(function).find(|&id| snapshot.graph(id).site == site);
        let (kind, span) = match dominant {
            Some(id) => ("the loop ", &snapshot.layout(id).head),
            None => ("", span),
        };
        let dominant = Prose::new(format!("Dominated by {kind}")).quote(&snapshot.text, span);
        hover = hover.paragraph(dominant.text("."));
    }
    if cost.conditional {
        hover = hover.paragraph(Prose::new("It rests on what some loop's bound assumes."));
    }
    if !cost.leaves_out.is_empty() {
        let named = cost.leaves_out.iter().take(MOST_LEFT_OUT);
        let mut parts: Vec<_> =
            named.map(|part| Prose::explain(snapshot, function, part)).collect();
        if cost.leaves_out.len() > MOST_LEFT_OUT {
            parts.push(Prose::new(format!("{} more", cost.leaves_out.len() - MOST_LEFT_OUT)));
        }
        hover = hover.paragraph(Prose::new("It leaves out").list(parts));
    }
    hover
}
