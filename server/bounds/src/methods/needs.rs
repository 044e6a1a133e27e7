//! From what a method needs of a loop's entry to the premises of its proof.

use loopbound_algebra::Poly;
use loopbound_transition::TransitionSystem;

use crate::proof::Premise;
use crate::surroundings::Surroundings;

/// Those of `needs` that are not known to be at least zero. None if a caller could not check them, or
/// not meet them.
pub(super) fn premises(
    system: &TransitionSystem,
    around: &dyn Surroundings,
    needs: Vec<Poly>,
) -> Option<Vec<Premise>> {
    let (mut known, mut premises) = (system.entry.clone(), Vec::new());
    for need in needs {
        let by_range = need.range(|symbol| system.symbols()[symbol].range).low >= Some(0);
        if !by_range && !known.implies(need.clone()) {
            known.add(need.clone());
            premises.push(Premise::Holds(need, None));
        }
    }
    (known.is_feasible() && premises.iter().all(|it| around.can_state(it))).then_some(premises)
}
