//! The numbers from entry points, in the form that the JSON report has them.

use loopbound_engine::AssumptionKind;
use loopbound_engine::execution::Chain;
use serde::{Deserialize, Serialize};

use crate::analysis::{LoopId, Snapshot};
use crate::report::{self, Counts, Markup, Prose};
use crate::workspace::Entered;

#[derive(Serialize, Deserialize)]
pub(super) struct Loop {
    reached: bool,
    pub(super) per_entry: Option<u64>,
    pub(super) total: Option<u64>,
    pub(super) assumes: Vec<Assumption>,
    calls: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Function {
    reached: bool,
    depth: Option<u64>,
    steps: Option<u64>,
    costliest: Vec<String>,
    assumes: Vec<Assumption>,
    /// The same in a sentence, for an entry point.
    #[serde(skip)]
    pub(super) account: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Assumption {
    kind: String,
    text: String,
    c: Option<String>,
}

impl Loop {
    /// None unless entry points are named.
    pub(super) fn new(snapshot: &Snapshot, id: LoopId) -> Option<Self> {
        snapshot.numbers()?;
        let Some(Counts { program, numbers }) = Counts::of(snapshot, id) else {
            return Some(Self {
                reached: true,
                per_entry: None,
                total: None,
                assumes: Vec::new(),
                calls: Vec::new(),
            });
        };
        let (assumes, calls) = (assumes(&program), names(&program, &numbers.calls));
        Some(Self {
            reached: numbers.reached,
            per_entry: numbers.per_entry,
            total: numbers.total,
            assumes,
            calls,
        })
    }
}

impl Function {
    pub(super) fn new(snapshot: &Snapshot, function: usize) -> Option<Self> {
        snapshot.numbers()?;
        let Some((program, numbers)) = report::function_numbers(snapshot, function) else {
            let (depth, steps, costliest, assumes, account) = Default::default();
            return Some(Self { reached: true, depth, steps, costliest, assumes, account });
        };
        Some(Self {
            reached: numbers.reached,
            depth: numbers.depth.filter(|_| snapshot.recursion(function).is_some()),
            steps: numbers.entry.as_ref().and_then(|entry| entry.steps),
            costliest: numbers.entry.map(|it| names(&program, &it.costliest)).unwrap_or_default(),
            assumes: assumes(&program),
            account: report::entry_steps(snapshot, function).map(|it| it.render(Markup::Plain)),
        })
    }
}

fn names(program: &Entered, chain: &Chain) -> Vec<String> {
    program.links(chain).into_iter().map(|link| link.name.to_string()).collect()
}

fn assumes(program: &Entered) -> Vec<Assumption> {
    let one = |(kind, text): (AssumptionKind, Prose)| Assumption {
        kind: kind_name(kind).to_owned(),
        text: text.render(Markup::Plain),
        c: None,
    };
    report::entry_assumptions(program).into_iter().map(one).collect()
}

pub(super) fn kind_name(kind: AssumptionKind) -> &'static str {
    match kind {
        AssumptionKind::NoWrap => "no-wrap",
        AssumptionKind::Precondition => "precondition",
        AssumptionKind::NoAlias => "no-alias",
        AssumptionKind::CallPreserves => "call-preserves",
        AssumptionKind::FiniteList => "finite-list",
        AssumptionKind::InBounds => "in-bounds",
        AssumptionKind::Declared => "declared",
        AssumptionKind::Undisturbed => "undisturbed",
    }
}
