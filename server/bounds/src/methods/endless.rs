//! Shows that there is no bound to look for.

use loopbound_transition::{Ending, Transition, TransitionSystem};

use crate::proof::{Obstacle, Outcome};
use crate::surroundings::Surroundings;

/// No exit can follow a step, nor end the first iteration.
pub(crate) fn refute(system: &TransitionSystem, _: &dyn Surroundings) -> Outcome {
    let can_be_taken = |exit: &Transition| {
        exit.iterates && system.can_start(exit)
            || system.steps.iter().any(|step| system.can_follow(step, exit))
    };
    let mut exits = system.exits.iter().filter(|exit| exit.ending == Ending::Leaves);
    let is_endless = !system.has_unseen_exit
        && system.steps.iter().any(|step| system.can_start(step))
        && !exits.any(can_be_taken);
    Err(if is_endless { Obstacle::Endless(system.clone().into()) } else { Obstacle::Inapplicable })
}
