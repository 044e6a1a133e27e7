//! The problems of a snapshot, under its project's rules.

use std::collections::BTreeSet;
use std::sync::Arc;

use grammar_glue::{Allow, Options, ProblemKind, Span};
use loopbound_cfg::Declared;
use loopbound_engine::{LoopReport, Verdict, WarningKind};

use super::declared::{Judgement, judge};
use super::entered::depth_number;
use super::{Counts, Prose, hang};
use crate::analysis::{Hang, LoopId, Snapshot};
use crate::code::{Code, Severity};
use crate::config::code_named;
use crate::fault;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Problem {
    pub(crate) code: Code,
    pub(crate) severity: Severity,
    pub(crate) span: Span,
    pub(crate) message: Prose,
    /// What to say in place of `message` next to the hover, where that would repeat it.
    pub(crate) beside_hover: Option<Prose>,
    /// Other places that it concerns, each with a label.
    pub(crate) related: Vec<(Span, Prose)>,
    pub(crate) function: Option<usize>,
    /// The source that it is about: an `allow` on any of its lines silences it.
    pub(crate) subject: Span,
    /// The header that it reports as missing.
    pub(crate) header: Option<String>,
    /// The run that shows it.
    pub(crate) hang: Option<Arc<Hang>>,
}

impl Problem {
    pub(super) fn new(code: Code, span: &Span, message: Prose) -> Self {
        Self {
            code,
            severity: code.default_severity(),
            span: span.clone(),
            message,
            beside_hover: None,
            related: Vec::new(),
            function: None,
            subject: span.clone(),
            header: None,
            hang: None,
        }
    }

    fn internal(span: &Span, what: &str, fault: &str) -> Self {
        let message = format!("A bug in loopbound stopped its analysis of this {what}: {fault}");
        Self::new(Code::Internal, span, Prose::new(message))
    }
}

impl From<WarningKind> for Code {
    fn from(kind: WarningKind) -> Self {
        match kind {
            WarningKind::EndlessLoop => Self::EndlessLoop,
            WarningKind::MayWrap => Self::MayWrap,
        }
    }
}

/// In source order. A loop whose job is not done has none yet. Needs a stack of `STACK_SIZE`.
pub(crate) fn problems(snapshot: &Snapshot) -> Vec<Problem> {
    let mut all = in_text(snapshot);
    all.extend(unknown_target(snapshot));
    for (function, layout) in snapshot.parsed.layouts.iter().enumerate() {
        let found = fault::contain(|| {
            let of_loops = snapshot.loops_of(function).flat_map(|id| of_loop(snapshot, id));
            of_loops
                .chain(over_budget(snapshot, function))
                .chain(recursion(snapshot, function))
                .chain(hang::of_function(snapshot, function))
                .collect()
        });
        let found: Vec<_> =
            found.unwrap_or_else(|fault| vec![Problem::internal(&layout.name, "function", &fault)]);
        all.extend(
            found
                .into_iter()
                .map(|found| Problem { function: found.function.or(Some(function)), ..found }),
        );
    }
    let mut all = all.into_iter().filter_map(|found| rated(snapshot, found)).collect();
    arrange(&mut all);
    all
}

/// Sorts by place, and says nothing twice: the loops of one macro often share a message.
pub(crate) fn arrange(problems: &mut Vec<Problem>) {
    problems.sort_by_key(|problem| (problem.span.start, problem.code));
    problems.dedup();
}

/// The problem for a panic in a function or one of its loops, unless it is silenced.
pub(crate) fn internal(
    snapshot: &Snapshot,
    function: usize,
    span: &Span,
    what: &str,
    fault: &str,
) -> Option<Problem> {
    rated(snapshot, Problem { function: Some(function), ..Problem::internal(span, what, fault) })
}

fn rated(snapshot: &Snapshot, problem: Problem) -> Option<Problem> {
    let configured = severity(snapshot, problem.code, &problem.subject)?;
    let is_chosen = snapshot.config.chooses_severity(problem.code);
    Some(Problem { severity: if is_chosen { configured } else { problem.severity }, ..problem })
}

/// There is none if the file is excluded, the code is off, or an `allow` covers the subject.
fn severity(snapshot: &Snapshot, code: Code, subject: &Span) -> Option<Severity> {
    let allowed = snapshot.parsed.allows.iter().any(|Allow { covers, codes, .. }| {
        let overlaps =
            covers.start < subject.end.max(subject.start + 1) && subject.start < covers.end;
        overlaps && codes.iter().any(|allowed| allowed == code.name())
    });
    snapshot.config.severity(code).filter(|_| !allowed && !snapshot.config.excluded)
}

/// Whether the user sees a loop's warning.
pub(super) fn is_shown(snapshot: &Snapshot, id: LoopId, warning: Code) -> bool {
    severity(snapshot, warning, &snapshot.layout(id).head).is_some()
        && snapshot.graph(id).declared != Some(Declared::Forever)
}

fn in_text(snapshot: &Snapshot) -> Vec<Problem> {
    let found = snapshot.parsed.problems.iter().zip(&snapshot.missed).map(|(problem, header)| {
        let code = match problem.kind {
            ProblemKind::MissingInclude => Code::MissingInclude,
            ProblemKind::Syntax => Code::Syntax,
            ProblemKind::Limit => Code::Limit,
            ProblemKind::Annotation => Code::BadAnnotation,
        };
        let message = Prose::new(&problem.message).sentence();
        Problem { header: header.clone(), ..Problem::new(code, &problem.span, message) }
    });
    let misspelt = snapshot.parsed.allows.iter().flat_map(|allow| {
        let wrong = allow.codes.iter().filter_map(|code| code_named(code).err());
        wrong.map(|why| Problem::new(Code::BadAnnotation, &allow.span, Prose::new(why).sentence()))
    });
    let fault = snapshot.fault.iter().map(|fault| Problem::internal(&(0..0), "file", fault));
    let unread = snapshot.unread.iter().flat_map(|span| {
        let message = Prose::new("This loop is not read: the file has too many guessed branches.");
        [Code::Limit, Code::NoBound].map(|code| Problem::new(code, span, message.clone()))
    });
    found.chain(misspelt).chain(fault).chain(unread).collect()
}

/// One problem for all the doubts about all the file's builds.
fn unknown_target(snapshot: &Snapshot) -> Option<Problem> {
    let first = snapshot.parsed.layouts.first()?;
    let doubts: BTreeSet<_> = snapshot.config.builds().flat_map(Options::doubts).collect();
    let doubts = doubts.into_iter().reduce(|all, doubt| format!("{all}; {doubt}"))?;
    let message =
        Prose::new(format!("The bounds in this file may not hold for your build: {doubts}"));
    Some(Problem {
        subject: first.whole.start..first.name.end,
        ..Problem::new(Code::UnknownTarget, &first.name, message.sentence())
    })
}

fn of_loop(snapshot: &Snapshot, id: LoopId) -> Vec<Problem> {
    let Some(outcome) = snapshot.with_callers_if_needed(id) else { return Vec::new() };
    let (layout, report) = (snapshot.layout(id), &outcome.report);
    if let Some(fault) = &outcome.fault {
        return vec![Problem::internal(&layout.head, "loop", fault)];
    }
    let hangs = report.warning.is_none().then(|| hang::of_loop(snapshot, id)).flatten();
    let is_warned = report.warning.is_some() || hangs.is_some();
    let is_plain = report.per_entry.is_some() && !is_warned && report.declared.is_none();
    if is_plain || snapshot.graph(id).declared == Some(Declared::Forever) {
        return Vec::new();
    }
    let why = Prose::explain(snapshot, id.function, &report.why);
    let warning = report.warning.as_ref().map(|warning| {
        let message = Prose::explain(snapshot, id.function, &warning.message).sentence();
        Problem {
            severity: if report.remote { Severity::Information } else { Severity::Warning },
            related: related(snapshot, id, message.places().chain(why.places())),
            ..Problem::new(warning.kind.into(), &layout.head, message)
        }
    });
    let warning =
        warning.map(|it| hang::witnessed(snapshot, it, hang::own(snapshot, id))).or(hangs);
    // A loop with a warning such as `endless-loop` gets no `no-bound` besides. The exception is
    // where only `no-bound` is an error, as under `require-bounds`: the run must still fail.
    let error = Some(Severity::Error);
    let covered = warning.as_ref().is_some_and(|warning| {
        snapshot.config.severity(Code::NoBound) != error
            || severity(snapshot, warning.code, &warning.subject) == error
    });
    let accepted = &snapshot.config.accepted_drivers;
    let is_accepted = report.driver.as_ref().is_some_and(|driver| accepted.contains(&driver.kind));
    let has_number = Counts::of(snapshot, id).is_some_and(|it| it.most().is_some());
    let unbounded = report.per_entry.is_none()
        && !has_number
        && report.declared.is_none()
        && !covered
        && !is_accepted;
    let missing = unbounded.then(|| no_bound(snapshot, id, report.verdict, why));
    [warning, missing, of_declaration(snapshot, id, report)].into_iter().flatten().collect()
}

/// Those of `places` that are worth a link: the problem itself already marks the loop's head.
fn related<'a>(
    snapshot: &Snapshot,
    id: LoopId,
    places: impl Iterator<Item = &'a Span>,
) -> Vec<(Span, Prose)> {
    let head = &snapshot.layout(id).head;
    let mut places: Vec<_> = places.filter(|span| !head.contains(&span.start)).cloned().collect();
    places.sort_by_key(|span| (span.start, span.end));
    places.dedup();
    let label = |span: &Span| Prose::new("See ").source(&snapshot.text, span);
    places.into_iter().map(|span| (span.clone(), label(&span))).collect()
}

fn no_bound(snapshot: &Snapshot, id: LoopId, verdict: Verdict, why: Prose) -> Problem {
    let layout = snapshot.layout(id);
    let lead = match verdict {
        Verdict::Terminates => "This loop ends, but no bound was found",
        Verdict::Endless => "This loop never ends",
        _ => "No bound found",
    };
    let advice = match verdict {
        Verdict::Endless => {
            Prose::new("If it is meant to be endless, mark it ").code("// loopbound: forever")
        }
        _ => Prose::new("If you know its limit, declare it as ").code("// loopbound: N"),
    };
    let status = match snapshot.config.severity(Code::NoBound) {
        Some(Severity::Error) => "This project requires a bound on every loop. ",
        _ => "This loop lacks a bound. ",
    };
    let related = related(snapshot, id, why.places());
    let message = Prose::new(lead).text(if why.is_empty() { "" } else { ": " }).then(why);
    Problem {
        beside_hover: Some(Prose::new(status).then(advice).sentence()),
        related,
        subject: layout.head.clone(),
        ..Problem::new(Code::NoBound, &layout.keyword, message.sentence())
    }
}

fn of_declaration(snapshot: &Snapshot, id: LoopId, report: &LoopReport) -> Option<Problem> {
    let layout = snapshot.layout(id);
    let annotation = layout.annotation.as_ref()?;
    let (code, span, message) = match judge(snapshot, id, report)? {
        Judgement::Holds(_) => return None,
        Judgement::Loose(message) => (Code::BoundLoose, &layout.keyword, message),
        Judgement::TooLow(message) | Judgement::WrongMinimum(message) => {
            (Code::BoundViolated, &layout.head, message)
        }
        Judgement::Open(message) => (Code::BoundUnverified, &layout.keyword, message),
    };
    Some(Problem {
        related: vec![(annotation.span.clone(), Prose::new("The bound is declared here"))],
        subject: annotation.span.start.min(layout.head.start)..layout.head.end,
        ..Problem::new(code, span, message.sentence())
    })
}

/// Recursion repeats like a loop, so it needs a bound as one does.
fn recursion(snapshot: &Snapshot, function: usize) -> Option<Problem> {
    let layout = &snapshot.parsed.layouts[function];
    let call = &layout.sites[snapshot.recursion(function)?.0 as usize];
    let why =
        snapshot.depth(function)?.err().filter(|_| depth_number(snapshot, function).is_none())?;
    let message = Prose::new("No bound found: ")
        .code(snapshot.name(function))
        .text(" can call itself through ")
        .quote(&snapshot.text, call)
        .text(", and ")
        .then(Prose::explain(snapshot, function, &why))
        .text(".");
    Some(Problem {
        related: vec![(call.clone(), Prose::new("The recursive call"))],
        subject: layout.whole.start..layout.name.end,
        ..Problem::new(Code::NoBound, &layout.name, message)
    })
}

fn over_budget(snapshot: &Snapshot, function: usize) -> Option<Problem> {
    let most = snapshot.config.max_degree?;
    let complexity = snapshot.cost(function).ok()?.complexity;
    let (degree, logarithms) = complexity.growth.order();
    if (degree, logarithms) <= (most, 0) {
        return None;
    }
    let layout = &snapshot.parsed.layouts[function];
    let budget =
        |lead: Prose| lead.text(" is over the budget of ").code(format!("max-degree = {most}"));
    let cost = Prose::new("The complexity of ").code(snapshot.name(function)).text(", ");
    let growth = match degree {
        u32::MAX => "Exponential growth".to_owned(),
        _ if degree > most => format!("Degree {degree}"),
        _ => format!("Degree {degree} with a logarithmic factor"),
    };
    let dominant = complexity.dominant.map(|site| layout.sites[site.0 as usize].clone());
    let message = budget(cost.growth(&complexity.growth).text(",")).sentence();
    Some(Problem {
        beside_hover: Some(budget(Prose::new(growth)).sentence()),
        related: dominant.map(|span| (span, Prose::new("This costs most"))).into_iter().collect(),
        subject: layout.whole.start..layout.name.end,
        ..Problem::new(Code::OverBudget, &layout.name, message)
    })
}
