//! The methods, in the order that they are tried.

mod bits;
mod counting;
mod endless;
mod floats;
mod needs;
mod preconditions;
mod refine;
mod residues;
mod roots;
mod scans;
mod shifts;
mod size_change;
mod strides;
mod structures;
mod unrolling;

use loopbound_transition::TransitionSystem;

use crate::proof::Outcome;
use crate::surroundings::Surroundings;

pub(crate) struct Method {
    /// As a trace prints it.
    pub name: &'static str,
    pub view: View,
    pub tried: Tried,
    /// In quarters of the loop's budget.
    pub effort: i64,
    pub prove: fn(&TransitionSystem, &dyn Surroundings) -> Outcome,
}

/// Which transition system of the loop a method is given. Later ones cost more to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum View {
    /// The exits that every pass tests, with no invariants.
    MainExits,
    /// The same with invariants.
    MainExitsWithInvariants,
    /// Every exit and the branches that control one, with invariants.
    AllExits,
    /// The same, where a character is known not to be zero before the end of its string.
    Strings,
    /// The fuller of those two without invariants, for a method that finds its own.
    Fullest,
    /// No paths, but the links that the loop follows.
    Links,
    /// The main exits, once for each array that the loop searches, with its indexes in bounds.
    InBounds,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tried {
    /// If no method before it found a bound.
    WithoutBound,
    /// Also if the bound so far grows faster than `n`. The slower-growing one is kept.
    UntilLinear,
    /// Only where nothing else helps, not even assuming that stores leave the loop's cells alone.
    /// Its bound assumes something of a data structure, which no caller can check.
    Last,
}

#[rustfmt::skip]
pub(crate) const METHODS: &[Method] = {
    use Tried::{Last, UntilLinear, WithoutBound};
    use View::{AllExits, Fullest, InBounds, Links, MainExits, MainExitsWithInvariants, Strings};
    const fn row(
        name: &'static str, view: View, tried: Tried, effort: i64,
        prove: fn(&TransitionSystem, &dyn Surroundings) -> Outcome,
    ) -> Method {
        Method { name, view, tried, effort, prove }
    }
    &[
        row("shifts",               MainExits,               WithoutBound, 4, shifts::prove),
        row("counting",             MainExits,               WithoutBound, 4, counting::prove),
        row("bits",                 MainExits,               WithoutBound, 4, bits::prove),
        row("residues",             MainExits,               WithoutBound, 4, residues::proved),
        row("floats",               MainExits,               WithoutBound, 4, floats::of_known_size),
        row("remainders",           MainExitsWithInvariants, WithoutBound, 8, refine::remainders),
        row("size-change",          MainExitsWithInvariants, WithoutBound, 4, size_change::by_tests),
        row("unrolling",            MainExits,               WithoutBound, 4, unrolling::prove),
        row("size-change with z3",  AllExits,                UntilLinear,  8, size_change::by_solver),
        row("endless",              AllExits,                WithoutBound, 4, endless::refute),
        row("refinement",           AllExits,                UntilLinear,  4, refine::prove),
        row("strings",              Strings,                 WithoutBound, 8, size_change::by_tests),
        row("residues in range",    Fullest,                 WithoutBound, 4, residues::prove),
        row("scans",                MainExits,               WithoutBound, 4, scans::prove),
        row("strides",              MainExits,               WithoutBound, 4, strides::prove),
        row("preconditions",        Fullest,                 WithoutBound, 8, preconditions::prove),
        row("floats of small size", MainExits,               WithoutBound, 4, floats::prove),
        row("lists",                Links,                   Last,         4, structures::list),
        row("array bounds",         InBounds,                Last,         2, structures::in_bounds),
    ]
};
