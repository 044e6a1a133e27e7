//! Bounds that assume a data structure to be well formed.

use loopbound_algebra::Count;
use loopbound_transition::TransitionSystem;

use super::size_change;
use crate::proof::{Obstacle, Outcome, Premise, Proof, Reason};
use crate::surroundings::Surroundings;

/// `for (p = head; p; p = p->next)` makes one pass for each node, if the list ends.
pub(crate) fn list(system: &TransitionSystem, _: &dyn Surroundings) -> Outcome {
    let list = system.list.as_ref().ok_or(Obstacle::Inapplicable)?;
    let premise = Premise::List {
        start: system.symbols().recurrence(list.head).0,
        stop: list.stop.clone(),
        branches: list.branches,
        relinked: list.relinked,
    };
    let count = Count::from(list.length).plus(i128::from(!list.tested_first));
    Ok(Proof { premises: vec![premise], ..Proof::new(count, Reason::List(list.head)) })
}

/// `while (table[i] != key) i++` ends within the table, if it stays inside.
pub(crate) fn in_bounds(system: &TransitionSystem, around: &dyn Surroundings) -> Outcome {
    let mut proof = size_change::by_tests(system, around)?;
    for subscript in &system.in_bounds {
        let premise = Premise::InBounds {
            index: subscript.written_index.clone(),
            array: subscript.array.clone(),
            length: subscript.length,
        };
        proof.premises.extend((!proof.premises.contains(&premise)).then_some(premise));
    }
    Ok(Proof { exact: false, ..proof })
}
