//! The full account of a loop's bound or of a function's complexity.

use loopbound_cfg::{Declared, Name};
use loopbound_engine::{Assumption, Bound, Formula, Growth, LoopReport, Progress, Verdict};

use super::declared::{Judgement, judge};
use super::entered::depth_number;
use super::problem::is_shown;
use super::{Counts, Prose, entry_lost, entry_steps};
use crate::analysis::{Cost, LoopId, Snapshot};

/// The most parts with no known cost that are named for a function.
pub(crate) const MOST_LEFT_OUT: usize = 5;

/// It leaves out what the loop's warning says, since the two share a popup.
pub(crate) fn loop_hover(snapshot: &Snapshot, id: LoopId, report: &LoopReport) -> Prose {
    let repeats = report.warning.as_ref().is_some_and(|warning| {
        warning.message.0.starts_with(&report.why.0) && is_shown(snapshot, id, warning.kind.into())
    });
    account(snapshot, id, report, !repeats)
}

/// The whole hover, for where no warning stands beside it: on a hint, or in `explain`.
pub(crate) fn tooltip(snapshot: &Snapshot, id: LoopId, report: &LoopReport) -> Prose {
    account(snapshot, id, report, true)
}

fn account(snapshot: &Snapshot, id: LoopId, report: &LoopReport, with_why: bool) -> Prose {
    let explain = |words: &_| Prose::explain(snapshot, id.function, words);
    let assuming = |claim: Prose, assumed: Vec<&Assumption>| match assumed.is_empty() {
        true => claim,
        false => {
            claim.text(", assuming").list(assumed.iter().map(|one| explain(&one.text)).collect())
        }
    };
    let assumed = report.per_entry.as_ref().map_or(&[][..], |bound| &bound.assumes);
    let per_call = || Prose::new("Per call of ").code(snapshot.name(id.function)).text(": ");
    let per_call = match (&report.per_call, &report.per_entry) {
        (Some(call), Some(entry)) if is_constant(call) && call.formula == entry.formula => None,
        (Some(call), _) => {
            let further = call.assumes.iter().filter(|one| !assumed.contains(one));
            Some(assuming(per_call().then(total(&call.formula)), further.collect()))
        }
        (None, entry) => entry.as_ref().map(|_| per_call().text("no total found")),
    };
    let why = (with_why && !report.why.0.is_empty()).then(|| match report.verdict {
        Verdict::Unknown | Verdict::Endless => explain(&report.why).sentence(),
        _ => Prose::new("Why: ").then(explain(&report.why)).sentence(),
    });
    let why = why.map(|why| why.then(progress(snapshot, report)));
    let driver = report.driver.as_ref().map(|driver| explain(&driver.text));
    let numbers = Counts::of(snapshot, id).map(|it| it.account());
    let numbers = numbers.or_else(|| entry_lost(&snapshot.numbers()?.program));
    let rest = [
        driver,
        ceiling(snapshot, id, report),
        per_call,
        why,
        numbers,
        declaration(snapshot, id, report),
    ];
    let rest = rest.into_iter().chain(circumstances(snapshot, id, report));
    let headline = assuming(headline(report), assumed.iter().collect());
    rest.flatten().fold(headline, Prose::paragraph)
}

/// As in " It changes in `next_byte`, at `c->at++` (line 21)."
fn progress(snapshot: &Snapshot, report: &LoopReport) -> Prose {
    let place = |progress: &Progress| {
        let callee = Prose::new("in ").code(progress.callee());
        match snapshot.place_of(progress) {
            Some(span) => callee.text(", at ").quote(&snapshot.text, span),
            None => callee,
        }
    };
    let mut places: Vec<Prose> = report.progress.iter().map(place).collect();
    places.dedup();
    let all =
        places.into_iter().take(MOST_LEFT_OUT).reduce(|all, next| all.text(", and ").then(next));
    all.map_or_else(Prose::default, |all| Prose::new(" It changes ").then(all).text("."))
}

/// The condition of the guessed `#if`s around a loop, as C.
pub(crate) fn compiled_if(snapshot: &Snapshot, id: LoopId) -> Option<String> {
    let conditions = &snapshot.caveats(id).compiled_if;
    (!conditions.is_empty()).then(|| conditions.join(" && "))
}

/// The conditions under which the types and macros that a claim rests on were read rightly, such
/// as `!defined(WIDE)`. A loop with no bound and no warning makes no claim, and has none.
pub(crate) fn presumed(snapshot: &Snapshot, id: LoopId, report: &LoopReport) -> Vec<Name> {
    let claims =
        report.verdict != Verdict::Unknown || report.warning.is_some() || report.per_call.is_some();
    if claims { snapshot.presumes(id) } else { Vec::new() }
}

fn presuming(guesses: &[Name]) -> Option<Prose> {
    let items = guesses.iter().map(|guess| Prose::default().code(guess));
    (!guesses.is_empty()).then(|| Prose::new("This presumes").list(items.collect()))
}

/// Which configurations the rest speaks of.
fn circumstances(snapshot: &Snapshot, id: LoopId, report: &LoopReport) -> [Option<Prose>; 3] {
    let (presumed, builds) = (presumed(snapshot, id, report), snapshot.config.builds().count());
    [
        compiled_if(snapshot, id).map(|condition| {
            Prose::new("Compiled only if ")
                .code(condition)
                .text(", which a missing header decides.")
        }),
        presuming(&presumed),
        (builds > 1).then(|| Prose::new(format!("This covers all {builds} builds of the file."))),
    ]
}

fn is_constant(bound: &Bound) -> bool {
    matches!(bound.formula, Formula::Int(_))
}

fn headline(report: &LoopReport) -> Prose {
    let Some(bound) = &report.per_entry else {
        let verdict = match report.verdict {
            Verdict::Terminates => "This loop ends, but no bound was found",
            Verdict::Endless => "Endless, once it iterates",
            _ => "No bound found",
        };
        return Prose::new(verdict).bold();
    };
    let floorless = bound.formula.without_floor();
    let exact = bound.exact && bound.assumes.is_empty();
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
    let (brief, growth) = (formula.brief(), formula.growth());
    let total = Prose::new("at most ").code(&brief);
    if growth == Growth::default() { total } else { total.text(", ").growth(&growth) }
}

fn declaration(snapshot: &Snapshot, id: LoopId, report: &LoopReport) -> Option<Prose> {
    if snapshot.graph(id).declared == Some(Declared::Forever) {
        return Some(Prose::new("It is marked as deliberately endless."));
    }
    let Judgement::Holds(words) = judge(snapshot, id, report)? else { return None };
    Some(words.sentence())
}

/// For a recursive function that has a depth. Where it has none, a problem says why.
pub(crate) fn depth(snapshot: &Snapshot, function: usize) -> Option<Prose> {
    let Bound { formula, assumes, .. } = snapshot.depth(function)?.ok()?;
    let claim =
        Prose::new("At most ").code(formula).text(" calls of its recursion are alive at once");
    let assumed = assumes.iter().map(|it| Prose::explain(snapshot, function, &it.text));
    Some(match assumes.is_empty() {
        true => claim.text("."),
        false => claim.text(", assuming").list(assumed.collect()),
    })
}

pub(crate) fn function_hover(snapshot: &Snapshot, function: usize, cost: &Cost) -> Prose {
    let Cost { complexity: cost, presumes, work } = cost;
    let mut hover = if snapshot.has_loop_without_total(function) {
        let known = Prose::new("What has a bound costs ").growth(&cost.growth).text(".");
        Prose::new("Complexity: unknown").bold().paragraph(known)
    } else {
        let remark = if cost.leaves_out.is_empty() { "" } else { ", as far as it is known" };
        Prose::new("Complexity: ").growth(&cost.growth).bold().text(remark)
    };
    if let Some(work) = work.as_ref().filter(|work| work.formula != Formula::Int(0)) {
        let steps = Prose::new("A call takes at most ").code(work.formula.brief()).text(" steps.");
        hover = hover.paragraph(steps);
    }
    let numbers = [
        depth(snapshot, function),
        depth_number(snapshot, function).map(|it| it.1),
        entry_steps(snapshot, function),
    ];
    hover = numbers.into_iter().flatten().fold(hover, Prose::paragraph);
    if let Some(site) = cost.dominant {
        let span = &snapshot.parsed.layouts[function].sites[site.0 as usize];
        let dominant = snapshot.loops_of(function).find(|&id| snapshot.site(id) == site);
        let (kind, span) = match dominant {
            Some(id) => ("the loop ", &snapshot.layout(id).head),
            None => ("", span),
        };
        let dominant = Prose::new(format!("Dominated by {kind}")).quote(&snapshot.text, span);
        hover = hover.paragraph(dominant.text("."));
    }
    if cost.conditional {
        let assumed = work.iter().flat_map(|work| &work.assumes).take(MOST_LEFT_OUT + 1);
        let assumed: Vec<_> =
            assumed.map(|it| Prose::explain(snapshot, function, &it.text)).collect();
        hover = hover.paragraph(match assumed.len() {
            1..=MOST_LEFT_OUT => Prose::new("It assumes").list(assumed),
            _ => Prose::new("It rests on what some loop's bound assumes."),
        });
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
    presuming(presumes).into_iter().fold(hover, Prose::paragraph)
}
