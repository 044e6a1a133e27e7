//! A counter that lands on its `!=` by a variable step, as in `while (left) left -= row`.

use loopbound_algebra::{Count, Poly, Rounding, Test};
use loopbound_model::{Def, Operation};
use loopbound_transition::TransitionSystem;

use super::needs::premises;
use crate::proof::{Measure, Obstacle, Outcome, Premise, Proof, Reason};
use crate::surroundings::Surroundings;

pub(crate) fn prove(system: &TransitionSystem, around: &dyn Surroundings) -> Outcome {
    let (symbols, looped) = (system.symbols(), &system.recurrences);
    let by_guard = |guard: &Test| {
        let Test::NonZero(gap) = guard else { return None };
        let moving = gap.part(|symbol| system.varies(symbol));
        let head = moving.as_symbol().or((-&moving).as_symbol())?;
        let target = (&moving - gap) * moving.coefficient(head);
        let (first, next) = looped.variables.contains(&head).then(|| symbols.recurrence(head))?;
        let next = match symbols.def_of(&next) {
            // It stays between its first value and the target, so it does not wrap if it holds both.
            Some(Def::Wrap(ty, inner)) if Some(*ty) == head.int_type() => {
                target.range(|it| symbols[it].range).within((*ty).into()).then_some(inner)?
            }
            _ => &next,
        };
        let gain = next - head;
        let direction = [1, -1].into_iter().find(|&sign| (&gain * sign).as_symbol().is_some())?;
        let (step, distance) = (gain * direction, (&target - first) * direction);
        // Pointers that were cast may be no whole number of elements apart.
        let is_cast = |it| matches!(symbols[it].def, Def::Apply(Operation::Convert(..), ..));
        let is_plain = distance.degree() == 1 && !distance.symbols().any(is_cast);
        (system.is_fixed(&step) && is_plain).then_some(())?;
        let lands = Premise::Divides { step: step.clone(), value: distance.clone() };
        let mut premises = premises(system, around, vec![&step - 1, distance.clone()])?;
        premises.push(around.can_state(&lands).then_some(lands)?);
        let divisor = Count::max([step.clone().into(), 1.into()]);
        let passes = Count::from(distance).clamped().over(divisor, Rounding::Down);
        let count = passes.plus(i128::from(!looped.before_body.contains(guard)));
        let measures =
            vec![Measure::Linear { norm: (target - Poly::from(head)) * direction, step }];
        let reason = Reason::Measures { measures, phases: 1, in_pairs: false };
        Some(Proof { premises, ..Proof::new(count, reason) })
    };
    looped.before_latch.iter().find_map(by_guard).ok_or(Obstacle::Inapplicable)
}
