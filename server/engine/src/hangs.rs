//! Runs that do not end, and calls that make a loop quadratic.

use std::sync::Arc;

use loopbound_cfg::{Declarations, Name, Site, Unit};
use loopbound_program::Links;
use loopbound_summary::Rescan;
use loopbound_witness::{Recall, Searcher, Step, Subject, Suspect};

use crate::explain::{hidden_quadratic, sentence};
use crate::report::{Explanation, LoopReport, Verdict};

/// Searches one translation unit for hangs. It needs no summaries, and changes no bound.
pub struct Hangs {
    searcher: Searcher,
    names: Vec<Name>,
}

/// A run in which a loop or a recursion does not end. An interpreter has confirmed it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    pub subject: Subject,
    /// One sentence with the values. It names no site.
    pub text: Explanation,
    /// C to append to the file. It defines `void reproduce(void)`.
    pub c: String,
    /// Only a signed overflow ends the run.
    pub overflows: bool,
    /// The author cannot have meant it.
    pub accuses: bool,
    /// The call that is to blame, if the function that hangs is not.
    pub call: Option<Step>,
    /// The calls that lead there, and then the way of a pass.
    pub path: Vec<Step>,
}

/// Each pass of a loop calls something that starts over on what the loop walks or grows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HiddenQuadratic {
    /// The loop's index in its function.
    pub index: usize,
    pub call: Site,
    pub message: Explanation,
}

impl HiddenQuadratic {
    pub(crate) fn of(rescan: &Rescan) -> Self {
        Self { index: rescan.index, call: rescan.site, message: hidden_quadratic(rescan) }
    }
}

impl LoopReport {
    /// The loop with this index as something to search, unless it is proved to end.
    pub fn suspect(&self, index: usize) -> Option<Suspect> {
        let (endless, accused) = (self.verdict == Verdict::Endless, self.warning.is_some());
        let may_hang = !matches!(self.verdict, Verdict::Bounded | Verdict::Terminates);
        may_hang.then_some(Suspect { subject: Subject::Loop(index), endless, accused })
    }
}

impl Hangs {
    /// `recall` has what was found in earlier versions of the unit.
    pub fn new(
        unit: &Unit,
        declarations: Arc<dyn Declarations>,
        links: &Links,
        recall: &Arc<Recall>,
    ) -> Self {
        let names = unit.functions.iter().map(|function| function.name.clone()).collect();
        let elsewhere = links.functions.keys().cloned().collect();
        Self {
            searcher: Searcher::new(unit.clone(), declarations, elsewhere, recall.clone()),
            names,
        }
    }

    /// For each suspect at most one witness of its own, and one for each caller that is to blame.
    /// The work is limited by a number of steps, so the answer is always the same.
    pub fn witnesses(&self, function: usize, suspects: &[Suspect]) -> Vec<Witness> {
        let hangs = self.searcher.hangs(function, suspects).into_iter();
        let witnesses = hangs.map(|hang| Witness {
            subject: hang.subject,
            text: sentence(&hang, &self.names[function]),
            overflows: hang.overflows,
            accuses: hang.blame.is_some(),
            call: hang.call(),
            path: hang.path,
            c: hang.reproducer,
        });
        witnesses.collect()
    }
}
