//! All that any format says of one file, kept after its snapshot is gone.

use std::path::PathBuf;
use std::sync::Arc;

use grammar_glue::Span;
use loopbound_engine::{AssumptionKind, Bound, Complexity, DriverKind, Formula, Verdict};
use serde::{Deserialize, Serialize};

use super::inputs::Input;
use super::numbers;
use crate::analysis::{Hang, LoopId, Outcome, Snapshot};
use crate::code::{Code, Severity};
use crate::fault;
use crate::report::{self, HintStyle, MOST_LEFT_OUT, Markup, Problem, Prose};
use crate::text::{Encoding, Text};

#[derive(Serialize, Deserialize)]
pub(super) struct FileRecord {
    pub(super) shown: String,
    pub(super) path: PathBuf,
    pub(super) problems: Vec<ProblemRecord>,
    pub(super) functions: Vec<FunctionRecord>,
    /// How many loops no build compiles.
    pub(super) switched_off: usize,
}

/// Both count from 1, and a column counts characters.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Place {
    pub(super) line: usize,
    pub(super) column: usize,
}

#[derive(Serialize, Deserialize)]
pub(super) struct ProblemRecord {
    pub(super) start: Place,
    pub(super) end: Place,
    pub(super) code: Code,
    pub(super) severity: Severity,
    pub(super) message: String,
    pub(super) related: Vec<(Place, String)>,
    /// Empty outside functions. With `source`, it tells the problem again after lines have moved.
    pub(super) function: String,
    pub(super) source: String,
    /// The header that it misses.
    pub(super) header: Option<String>,
    pub(super) witness: Option<WitnessRecord>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct WitnessRecord {
    pub(super) text: String,
    pub(super) c: String,
    pub(super) overflows: bool,
    pub(super) path: Vec<(Place, String)>,
}

impl WitnessRecord {
    fn new(snapshot: &Snapshot, hang: &Hang) -> Self {
        let step = |(span, label): (Span, Prose)| {
            (Place::of(&snapshot.text, span.start), label.render(Markup::Backticks))
        };
        Self {
            text: report::witness_text(snapshot, hang).render(Markup::Backticks),
            c: hang.witness.c.clone(),
            overflows: hang.witness.overflows,
            path: report::path(snapshot, hang).into_iter().map(step).collect(),
        }
    }

    /// A fault in the search was reported with the problems.
    fn of(snapshot: &Snapshot, find: impl FnOnce() -> Option<Arc<Hang>>) -> Option<Self> {
        fault::contain(find).ok().flatten().map(|hang| Self::new(snapshot, &hang))
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct FunctionRecord {
    pub(super) name: String,
    pub(super) place: Place,
    pub(super) complexity: Option<Complexity>,
    /// The complexity with what it leaves out, as in `O(n) + parse()`.
    pub(super) cost: String,
    pub(super) work: Option<BoundRecord>,
    /// The guesses that its cost rests on.
    pub(super) presumes: Vec<String>,
    pub(super) recursive: bool,
    pub(super) depth: Option<BoundRecord>,
    /// Empty unless it is recursive.
    pub(super) depth_hint: String,
    /// Of a recursion that does not return.
    pub(super) witness: Option<WitnessRecord>,
    pub(super) from_entry: Option<numbers::Function>,
    pub(super) loops: Vec<LoopRecord>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct LoopRecord {
    pub(super) place: Place,
    pub(super) verdict: Verdict,
    pub(super) per_entry: Option<BoundRecord>,
    pub(super) per_call: Option<BoundRecord>,
    pub(super) at_most: Option<u64>,
    pub(super) why: String,
    pub(super) driver: Option<(DriverKind, String)>,
    /// Its first line up to the end of its head.
    pub(super) source: String,
    pub(super) hint: String,
    pub(super) compiled_if: Option<String>,
    pub(super) presumes: Vec<String>,
    pub(super) call_hint: String,
    pub(super) from_entry: Option<numbers::Loop>,
    pub(super) witness: Option<WitnessRecord>,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub(super) struct BoundRecord {
    pub(super) formula: Formula,
    pub(super) exact: bool,
    pub(super) assumes: Vec<AssumptionRecord>,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub(super) struct AssumptionRecord {
    pub(super) kind: AssumptionKind,
    pub(super) text: String,
    pub(super) c: Option<String>,
}

impl Place {
    fn of(text: &Text, offset: usize) -> Self {
        let (line, column) = text.position(offset, Encoding::Characters);
        Self { line: line + 1, column: column + 1 }
    }
}

impl FileRecord {
    /// Every job of the snapshot is done. Needs a stack of `STACK_SIZE`.
    pub(super) fn new(input: &Input, snapshot: &Snapshot) -> Self {
        let mut problems = report::problems(snapshot);
        let mut functions = Vec::new();
        for (function, layout) in snapshot.parsed.layouts.iter().enumerate() {
            let mut failed = |span: &Span, what, fault: &str| {
                problems.extend(report::internal(snapshot, function, span, what, fault));
            };
            let mut loops = Vec::new();
            for id in snapshot.loops_of(function) {
                let outcome = snapshot.with_callers(id).expect("the loop's job is done");
                if let Some(fault) = &outcome.fault {
                    failed(&snapshot.layout(id).head, "loop", fault);
                }
                loops.push(LoopRecord::new(snapshot, id, &outcome));
            }
            let cost = fault::contain(|| snapshot.cost(function).ok()).unwrap_or_else(|fault| {
                failed(&layout.name, "function", &fault);
                None
            });
            let presumes: Vec<_> =
                cost.iter().flat_map(|it| &it.presumes).map(ToString::to_string).collect();
            let (mut complexity, work) = cost.map(|cost| (cost.complexity, cost.work)).unzip();
            complexity.iter_mut().for_each(|known| known.conditional |= !presumes.is_empty());
            let text = complexity.as_ref().map(|known| cost_text(snapshot, function, known));
            // A fault here was reported with the problems.
            let depth = fault::contain(|| snapshot.depth(function)).ok().flatten().map(Result::ok);
            let hint = |depth: &Option<Bound>| {
                report::depth_hint(snapshot, function, depth.as_ref(), usize::MAX)
            };
            functions.push(FunctionRecord {
                depth_hint: depth.as_ref().map(hint).unwrap_or_default(),
                depth: depth.flatten().map(|depth| BoundRecord::new(snapshot, function, &depth)),
                name: snapshot.name(function).to_owned(),
                place: Place::of(&snapshot.text, layout.name.start),
                cost: text.unwrap_or_default(),
                complexity,
                work: work.flatten().map(|work| BoundRecord::new(snapshot, function, &work)),
                presumes,
                recursive: snapshot.recursion(function).is_some(),
                witness: WitnessRecord::of(snapshot, || snapshot.recursion_witness(function)),
                from_entry: numbers::Function::new(snapshot, function),
                loops,
            });
        }
        report::arrange(&mut problems);
        let problems = problems.iter().map(|one| ProblemRecord::new(snapshot, one)).collect();
        Self { problems, functions, switched_off: snapshot.switched_off, ..Self::empty(input) }
    }

    /// A file with nothing but one problem, at its start.
    pub(super) fn refused(input: &Input, code: Code, message: String) -> Self {
        let start = Place { line: 1, column: 1 };
        let problem = input.config.severity(code).map(|severity| {
            let (related, function, source, header) = Default::default();
            ProblemRecord {
                start,
                end: start,
                code,
                severity,
                message,
                related,
                function,
                source,
                header,
                witness: None,
            }
        });
        Self { problems: problem.into_iter().collect(), ..Self::empty(input) }
    }

    fn empty(input: &Input) -> Self {
        let shown = input.shown.to_string_lossy().into_owned();
        let (problems, functions, switched_off) = Default::default();
        Self { shown, path: input.path.clone(), problems, functions, switched_off }
    }
}

impl ProblemRecord {
    fn new(snapshot: &Snapshot, problem: &Problem) -> Self {
        let text = &snapshot.text;
        let related = |(span, label): &(Span, Prose)| {
            (Place::of(text, span.start), label.render(Markup::Backticks))
        };
        let source = text.slice(&(problem.span.start..problem.subject.end));
        Self {
            header: problem.header.clone(),
            witness: problem.hang.as_ref().map(|hang| WitnessRecord::new(snapshot, hang)),
            start: Place::of(text, problem.span.start),
            end: Place::of(text, problem.span.end),
            code: problem.code,
            severity: problem.severity,
            message: problem.message.render(Markup::Backticks),
            related: problem.related.iter().map(related).collect(),
            function: problem.function.map_or("", |function| snapshot.name(function)).to_owned(),
            source: source.split_whitespace().collect::<Vec<_>>().join(" "),
        }
    }
}

fn cost_text(snapshot: &Snapshot, function: usize, complexity: &Complexity) -> String {
    let spell = |part| Prose::explain(snapshot, function, part).render(Markup::Plain);
    let goes_without_saying =
        complexity.growth.order() == (0, 0) && !complexity.leaves_out.is_empty();
    let mut parts = Vec::from_iter((!goes_without_saying).then(|| complexity.growth.to_string()));
    parts.extend(complexity.leaves_out.iter().take(MOST_LEFT_OUT).map(spell));
    parts.extend((complexity.leaves_out.len() > MOST_LEFT_OUT).then(|| "…".to_owned()));
    parts.join(" + ")
}

impl BoundRecord {
    fn new(snapshot: &Snapshot, function: usize, bound: &Bound) -> Self {
        let assumes = bound.assumes.iter().map(|assumption| AssumptionRecord {
            kind: assumption.kind,
            text: Prose::explain(snapshot, function, &assumption.text).render(Markup::Plain),
            c: assumption.c.clone(),
        });
        Self { formula: bound.formula.clone(), exact: bound.exact, assumes: assumes.collect() }
    }
}

impl LoopRecord {
    fn new(snapshot: &Snapshot, id: LoopId, outcome: &Outcome) -> Self {
        let report = &outcome.report;
        let presumed = report::presumed(snapshot, id, report);
        let (text, layout) = (&snapshot.text, snapshot.layout(id));
        let bound = |bound: &Bound| BoundRecord::new(snapshot, id.function, bound);
        let line = text.line(text.line_of(layout.head.start));
        // Of a long line that holds many loops, each shows its own part.
        let start =
            if layout.head.start - line.start > 40 { layout.head.start } else { line.start };
        let mut source = text.slice(&(start..layout.head.end.min(line.end))).to_owned();
        if let Some(tail) = &layout.tail
            && *tail != layout.head
        {
            source = format!("{source} … {}", text.slice(tail));
        }
        let hint = |per_call| {
            let style = HintStyle { per_call, constants: true, max_length: usize::MAX };
            report::hint(snapshot, id, outcome, style).unwrap_or_default()
        };
        Self {
            place: Place::of(text, layout.keyword.start),
            verdict: report.verdict,
            per_entry: report.per_entry.as_ref().map(bound),
            per_call: report.per_call.as_ref().map(bound),
            at_most: report.at_most,
            why: Prose::explain(snapshot, id.function, &report.why).render(Markup::Backticks),
            driver: report.driver.as_ref().map(|driver| {
                (
                    driver.kind,
                    Prose::explain(snapshot, id.function, &driver.text).render(Markup::Backticks),
                )
            }),
            source,
            compiled_if: report::compiled_if(snapshot, id),
            presumes: presumed.iter().map(ToString::to_string).collect(),
            hint: hint(false),
            call_hint: hint(true),
            from_entry: numbers::Loop::new(snapshot, id),
            witness: WitnessRecord::of(snapshot, || snapshot.witness(id)),
        }
    }
}
