//! The words for the numbers from entry points.

use std::sync::Arc;

use loopbound_engine::execution::{Chain, FunctionNumbers, LoopNumbers};
use loopbound_engine::{AssumptionKind, Formula};

use super::Prose;
use crate::analysis::{LoopId, Snapshot};
use crate::workspace::{Entered, Link};

/// The most names in one sentence.
const MOST_NAMES: usize = 6;
/// From here on a number is only what the counter's type allows, and tells a reader nothing.
const MEANINGLESS: u64 = i32::MAX as u64;

/// One loop's numbers.
pub(crate) struct Counts {
    pub(crate) program: Arc<Entered>,
    pub(crate) numbers: LoopNumbers,
}

impl Counts {
    pub(crate) fn of(snapshot: &Snapshot, id: LoopId) -> Option<Self> {
        let all = snapshot.numbers()?;
        let numbers = all.functions[id.function].as_ref()?.loops[id.index].clone();
        Some(Self { program: Arc::clone(&all.program), numbers })
    }

    /// The most iterations of one run, if the loop is reached and that is worth knowing.
    pub(crate) fn most(&self) -> Option<u64> {
        self.numbers.per_entry.filter(|&most| self.numbers.reached && most < MEANINGLESS)
    }

    /// The end of a hint, as in `(64)`, unless `bound` says as much.
    pub(super) fn suffix(&self, bound: Option<&Formula>, label: &str) -> Option<String> {
        let star = if entry_assumptions(&self.program).is_empty() { "" } else { "*" };
        if !self.numbers.reached {
            return Some(format!("(not reached{star})"));
        }
        let most = self
            .most()
            .filter(|&most| !matches!(bound, Some(&Formula::Int(own)) if own <= most.into()))?;
        Some(if label.starts_with('≤') {
            format!("({most}{star})")
        } else {
            format!("(≤ {most}{star})")
        })
    }

    /// A hover's paragraph.
    pub(super) fn account(&self) -> Prose {
        let LoopNumbers { reached, per_entry, total, calls, .. } = &self.numbers;
        let lead = from(&self.program).text(": ");
        let claim = match (per_entry, total) {
            _ if !reached => lead.text("not reached"),
            (None, _) => {
                return lead
                    .text("no number found, through ")
                    .then(chain(&self.program, calls))
                    .text(".");
            }
            (Some(most), total) => {
                let in_all = total
                    .filter(|total| total > most)
                    .map(|it| format!(" at a time, and {it} in all"));
                let claim =
                    lead.text(format!("at most {most}{}, through ", in_all.unwrap_or_default()));
                claim.then(chain(&self.program, calls))
            }
        };
        assuming(claim, &self.program)
    }
}

/// As in "From `main`".
pub(super) fn from(program: &Entered) -> Prose {
    Prose::new("From ").then(listed(&program.names))
}

fn listed(names: &[String]) -> Prose {
    let shown = names.iter().take(MOST_NAMES).map(|name| Prose::default().code(name));
    let more = names.len().checked_sub(MOST_NAMES + 1).map(|it| format!(" and {} more", it + 1));
    shown
        .reduce(|all, next| all.text(", ").then(next))
        .unwrap_or_default()
        .text(more.unwrap_or_default())
}

/// As in "`main` → `clear`". Each name links to its call of the next.
pub(super) fn chain(program: &Entered, calls: &Chain) -> Prose {
    let mut links = program.links(calls);
    let last = links.pop();
    // A recursion comes back to the same call.
    links.dedup_by(|a, b| (&a.name, &a.place) == (&b.name, &b.place));
    let is_cut = links.len() > 2 * MOST_NAMES;
    links.truncate(2 * MOST_NAMES);
    let link = |Link { name, place }| match place {
        Some((file, line)) => Prose::default().link(name, file, line),
        None => Prose::default().code(name),
    };
    let all =
        links.into_iter().map(link).chain(is_cut.then(|| Prose::new("…"))).chain(last.map(link));
    all.reduce(|all, next| all.text(" → ").then(next)).unwrap_or_default()
}

/// What every number of the program rests on.
pub(crate) fn entry_assumptions(program: &Entered) -> Vec<(AssumptionKind, Prose)> {
    let unseen = (!program.unseen.is_empty()).then(|| {
        let lead = Prose::new("code out of sight (").then(listed(&program.unseen));
        (
            AssumptionKind::CallPreserves,
            lead.text(") names none of the program's variables and functions"),
        )
    });
    let guesses =
        program.presumes.iter().map(|it| (AssumptionKind::Precondition, Prose::default().code(it)));
    unseen.into_iter().chain(guesses).collect()
}

fn assuming(claim: Prose, program: &Entered) -> Prose {
    match Vec::from_iter(entry_assumptions(program).into_iter().map(|it| it.1)) {
        none if none.is_empty() => claim.text("."),
        assumed => claim.text(", assuming").list(assumed),
    }
}

/// Why a program has no numbers.
pub(crate) fn entry_lost(program: &Entered) -> Option<Prose> {
    let lead = from(program).text(" there are no numbers: ").code(program.lost_in.as_ref()?);
    Some(
        lead.text(" can run, and calls ").code("setjmp").text(
            ", or has code that is not understood or that a missing header switches on or off.",
        ),
    )
}

pub(crate) fn function_numbers(
    snapshot: &Snapshot,
    function: usize,
) -> Option<(Arc<Entered>, FunctionNumbers)> {
    let all = snapshot.numbers()?;
    Some((Arc::clone(&all.program), all.functions[function].clone()?))
}

/// For an entry point.
pub(crate) fn entry_steps(snapshot: &Snapshot, function: usize) -> Option<Prose> {
    let (program, numbers) = function_numbers(snapshot, function)?;
    let entry = numbers.entry?;
    let costliest = (!entry.costliest.is_empty())
        .then(|| Prose::new("; the busiest loop is in ").then(chain(&program, &entry.costliest)));
    let lead = Prose::new("As an entry point it makes ");
    let count = entry
        .steps
        .map_or_else(|| "an unknown number of".to_owned(), |steps| format!("at most {steps}"));
    let claim = lead
        .text(count)
        .text(" iterations and recursive calls")
        .then(costliest.unwrap_or_default());
    Some(assuming(claim, &program))
}

/// The depth of a recursive function that is reached.
pub(super) fn depth_number(snapshot: &Snapshot, function: usize) -> Option<(u64, Prose)> {
    snapshot.recursion(function)?;
    let (program, numbers) = function_numbers(snapshot, function)?;
    let depth = numbers.depth.filter(|_| numbers.reached)?;
    let claim =
        from(&program).text(format!(": at most {depth} calls of its recursion are alive at once"));
    Some((depth, assuming(claim, &program)))
}
