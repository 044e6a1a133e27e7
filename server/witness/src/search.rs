//! The search for the hangs of one function: from its own start, and then from its callers'.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use loopbound_budget::caps;
use loopbound_cfg::{Declarations, Name, Unit};
use loopbound_interpreter::Code;

use crate::blame::Case;
use crate::describe::describe;
use crate::explore::Explorer;
use crate::file::File;
use crate::hang::{Blame, Hang, Suspect};
use crate::inputs::{Assignment, Inputs};
use crate::recall::{Recall, Version};
use crate::reproducer::reproducer;
use crate::run::Runner;
use crate::target::{Goal, Target};
use crate::trace::Trace;
use crate::watch::Confirmed;

/// For one translation unit.
pub struct Searcher {
    unit: Unit,
    declarations: Arc<dyn Declarations>,
    elsewhere: BTreeSet<Name>,
    file: OnceLock<File>,
    recall: Arc<Recall>,
}

impl Searcher {
    /// `elsewhere` has the functions that other files of the project define.
    pub fn new(
        unit: Unit,
        declarations: Arc<dyn Declarations>,
        elsewhere: BTreeSet<Name>,
        recall: Arc<Recall>,
    ) -> Self {
        Self { unit, declarations, elsewhere, file: OnceLock::new(), recall }
    }

    /// For each suspect at most one hang that is its own, and those that [`Hang::call`] puts down
    /// to a caller.
    pub fn hangs(&self, function: usize, suspects: &[Suspect]) -> Vec<Hang> {
        let Self { unit, declarations, recall, .. } = self;
        let code = Code::new(unit, &**declarations);
        let file = self.file.get_or_init(|| {
            recall.prune(&code);
            File::new(unit, &code, self.elsewhere.clone())
        });
        let (graph, version) = (code.functions[function], Version { unit, declarations, file });
        if code.function(&graph.name) != Some(function) {
            return Vec::new();
        }
        if let Some(known) = recall.get(version, &graph.name, suspects) {
            return known;
        }
        let targets: Vec<_> = suspects.iter().map(|&it| Target::new(graph, it)).collect();
        let mut search = Search { code: &code, file, function, ran: BTreeSet::new() };
        let direct = search.best_from(function, &[], targets.iter().collect());
        let found =
            direct.into_iter().zip(&targets).filter_map(|(hang, target)| Some((hang?, target)));
        let all: Vec<_> =
            found.flat_map(|(hang, target)| search.with_callers(hang, target)).collect();
        recall.keep(version, &code, function, suspects, &search.ran, &all);
        all
    }
}

struct Search<'a> {
    code: &'a Code<'a>,
    file: &'a File,
    function: usize,
    /// The functions that its runs have entered.
    ran: BTreeSet<usize>,
}

impl Search<'_> {
    /// A private function hangs only if a caller lets it. Any caller may be to blame.
    fn with_callers(&mut self, direct: Hang, target: &Target) -> Vec<Hang> {
        let needs_no_caller =
            direct.blame.is_some_and(|it| !matches!(it, Blame::Data | Blame::Skip));
        let stands = !self.file.is_private(self.code, self.function)
            || needs_no_caller
            || target.suspect.accused
            || target.suspect.endless;
        if stands && (direct.blame.is_some() || target.suspect.endless) {
            return vec![direct];
        }
        let (mut own, mut at_calls) = (stands.then_some(direct), Vec::new());
        let (mut through, mut entries) =
            (vec![self.function], self.file.callers[self.function].clone());
        entries.retain(|&entry| entry != self.function);
        for turn in 0..caps::HANG_CALLERS {
            let Some(&entry) = entries.get(turn) else { break };
            let is_sure = self.code.function(&self.code.functions[entry].name) == Some(entry);
            let found =
                is_sure.then(|| self.best_from(entry, &through, vec![target]).pop().flatten());
            let Some(hang) = found.flatten() else { continue };
            if hang.call().is_some() {
                at_calls.push(hang);
                continue;
            }
            if !self.file.is_private(self.code, entry)
                && own.as_ref().is_none_or(|own| !stands && rank(&hang) > rank(own))
            {
                own = Some(hang);
            }
            through.push(entry);
            let further = self.file.callers[entry]
                .iter()
                .filter(|it| !entries.contains(it) && **it != self.function);
            entries.extend(further.copied().collect::<Vec<_>>());
        }
        own.into_iter().chain(at_calls).collect()
    }

    /// The best hang of each target, in runs that start at `entry`.
    fn best_from(
        &mut self,
        entry: usize,
        through: &[usize],
        targets: Vec<&Target>,
    ) -> Vec<Option<Hang>> {
        let mut best: Vec<Option<Hang>> = vec![None; targets.len()];
        let mut weighed = vec![0; targets.len()];
        let budget = caps::HANG_SEARCH * (1 + targets.len().min(5) as u64) / 2;
        let goal = Goal::new(self.code, entry, through, self.function, targets);
        let mut runner = Runner {
            code: self.code,
            file: self.file,
            goal,
            inputs: Inputs::default(),
            runs: 0,
            ran: [entry].into(),
        };
        let mut explorer = Explorer::new(Assignment::new());
        while explorer.spent
            < if explorer.has_reached_a_target() { budget } else { caps::HANG_APPROACH }
            && weighed.iter().any(|&count| count < caps::HANGS_WEIGHED)
            && let Some((run, assignment)) = explorer.next(&mut runner, |_, _, _| true)
        {
            let Ok(Some(confirmed)) = &run.end else { continue };
            let at = confirmed.target;
            if weighed[at] >= caps::HANGS_WEIGHED {
                continue;
            }
            let before = runner.runs;
            let blame = Case { assignment: &assignment, trace: &run.trace, hang: confirmed }
                .blame(&mut runner);
            let is_better = best[at]
                .as_ref()
                .is_none_or(|known| (blame.is_some(), !confirmed.period.overflows) > rank(known));
            let c =
                is_better.then(|| in_every_order(&mut runner, &assignment, &run.trace, confirmed));
            weighed[at] += usize::from(runner.runs > before);
            let Some(c) = c.flatten() else { continue };
            let hang = describe(&runner, &run.trace, confirmed, blame, c);
            if !hang.overflows && (blame.is_some() || runner.goal.targets[at].suspect.endless) {
                weighed[at] = caps::HANGS_WEIGHED;
            }
            best[at] = Some(hang);
        }
        self.ran.append(&mut runner.ran);
        best
    }
}

fn rank(hang: &Hang) -> (bool, bool) {
    (hang.blame.is_some(), !hang.overflows)
}

/// The reproducer, if it hangs whichever way is taken where the graph leaves that open, as it does
/// for the operands of `f() + g()`.
fn in_every_order(
    runner: &mut Runner,
    assignment: &Assignment,
    trace: &Trace,
    hang: &Confirmed,
) -> Option<String> {
    let write = |runner: &Runner, trace: &Trace| {
        let entry = &runner.code.functions[runner.goal.entry].name;
        reproducer(runner.code.declarations, &runner.inputs, entry, trace)
    };
    let c = write(runner, trace)?;
    let (mut ways, mut forks) = (Vec::new(), trace.forks.clone());
    for _ in 0..caps::EVALUATION_ORDERS {
        ways.resize(forks.len(), 0);
        let Some(last) = (0..forks.len()).rfind(|&at| ways[at] + 1 < forks[at]) else {
            return Some(c);
        };
        ways.truncate(last + 1);
        ways[last] += 1;
        let run = runner.run(assignment, &ways, caps::LONG_RUN);
        let other = run.end.ok()??;
        let is_same =
            other.target == hang.target && other.period.overflows <= hang.period.overflows;
        (is_same && write(runner, &run.trace)? == c).then_some(())?;
        forks = run.trace.forks;
    }
    None
}
