//! A file in as many readings as it takes to see every loop that may be compiled.
//!
//! A reading takes one branch of each guessed `#if` and allows for the others, so what it proves
//! of a loop holds wherever that loop is compiled. Further readings bring more loops and calls to light.

use loopbound_cfg::Name;

use super::{Frontend, Linkage};
use crate::preprocess::{Choices, preprocess_with};
use crate::{Files, Options, Parsed, Span};

/// A file with more `#elif`s than this, each with a loop, is left partly unread.
const MOST_READINGS: usize = 32;

#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Survey {
    /// The first is the file as it would be if its missing headers were empty.
    pub readings: Vec<Reading>,
    /// The keywords of the loops that no missing header could enable.
    pub switched_off: Vec<Span>,
    /// Those of the loops that one could, but for which no reading was left.
    pub unread: Vec<Span>,
}

#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Reading {
    pub parsed: Parsed,
    /// The unit and the layouts again, with the loops' [`Caveats::constants`] read as `const`
    /// globals. It has the same functions and loops, and is there only if it differs.
    pub by_name: Option<Parsed>,
    /// For each function, parallel to its loops.
    pub caveats: Vec<Vec<Caveats>>,
    /// For each function, what its cost rests on, as in [`Caveats::presumes`].
    pub presumes: Vec<Vec<Name>>,
    /// For each problem, the header that it reports as missing.
    pub missed: Vec<Option<String>>,
    pub linkage: Linkage,
}

/// What missing headers have to do with one loop.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Caveats {
    /// The loop is compiled only if all these conditions hold.
    pub compiled_if: Vec<Name>,
    /// Its function uses types, functions or macros that are as they were read only if these hold.
    pub presumes: Vec<Name>,
    /// One of those is a guess between texts that were seen, and not just taken for granted.
    pub presumes_guess: bool,
    /// The names that [`Reading::by_name`] takes for constants, as far as they can bear on the loop.
    pub constants: Vec<Name>,
    /// The undeclared names that leave something in its test unknown, or its function unread.
    pub missing: Vec<Name>,
    /// The macro of an `#if` that decides the very shape of its function, which was not lowered.
    pub shaped_by: Option<Name>,
    /// Its test reads a value that a missing header has a part in. The graph allows for any value
    /// there, though no configuration may give the one that goes wrong.
    pub tests_guess: bool,
}

impl Frontend {
    /// As [`Self::update`], with a further reading for the code that a guessed `#if` hides.
    pub fn survey(&mut self, text: &str, options: &Options, files: &dyn Files) -> Survey {
        let (mut survey, mut plan) = (Survey::default(), None);
        let mut choices = Some(Choices::default());
        while let Some(chosen) = choices.filter(|_| survey.readings.len() < MOST_READINGS) {
            let (index, cache) = (survey.readings.len(), &self.headers.0);
            let mut file = preprocess_with(&self.path, text, options, files, cache, &chosen);
            plan = plan.or(file.plan.take());
            choices = plan.as_mut().and_then(|plan| {
                plan.learn(&file.decisions);
                plan.next()
            });
            survey.readings.push(self.read(index, text, file, true));
        }
        self.kept.truncate(survey.readings.len());
        if let Some(plan) = plan {
            (survey.switched_off, survey.unread) = (plan.unread(true), plan.unread(false));
        }
        survey
    }
}
