//! Finds a counter that is very likely to wrap by mistake: one narrower than its limit, or than
//! `int`. That `unsigned i` cannot pass a limit of its own type is a condition of the bound, but
//! nothing to warn of.

use loopbound_algebra::{Poly, Sym};
use loopbound_bounds::Premise;
use loopbound_cfg::IntType;
use loopbound_model::{Condition, CycleId, Def, Scope, Values};

/// `for (unsigned char i = 0; i < n; i++)` never ends if `n > 255`.
pub struct Wrap {
    pub counter: Sym,
    pub ty: IntType,
    pub danger: Danger,
}

pub enum Danger {
    /// The counter steps by one, so it does wrap if this holds.
    If(Condition),
    /// A longer step may still land between the limit and the end of the type. It is sure to if
    /// this holds.
    Unless(Condition),
}

impl Wrap {
    pub fn of(values: &Values, cycle: CycleId, premises: &[Premise]) -> Option<Self> {
        premises.iter().find_map(|premise| {
            let Premise::Holds(safe, Some(ty)) = premise else { return None };
            let wraps = |&&head: &&Sym| {
                head.int_type() == Some(*ty) && !before_wrapping(values, cycle, head).is_empty()
            };
            let counter = *values.cycles[&cycle].heads.iter().find(wraps)?;
            let wider = |symbol: Sym| symbol.int_type().is_none_or(|limit| limit.bits > ty.bits);
            let upwards = safe.terms().iter().any(|term| term.1 < 0) && safe.constant() > 0;
            let past_the_type = || {
                let facts = values.context(values.cycle(cycle).preheader(), safe.symbols());
                safe.symbols().any(wider) && facts.machine_max(&-safe).is_none_or(|by| by > 1)
            };
            if !upwards || !(ty.bits < values.body.int().bits || past_the_type()) {
                return None;
            }
            let (scope, by_one) = (Scope::at_loop(values, cycle), Poly::from(counter) + 1);
            let danger =
                match before_wrapping(values, cycle, counter).iter().all(|it| **it == by_one) {
                    true => Danger::If(scope.at_least_zero(&(-safe - 1))?),
                    false => Danger::Unless(scope.at_least_zero(safe)?),
                };
            Some(Self { counter, ty: *ty, danger })
        })
    }
}

/// A head's next values that may wrap, before they do.
fn before_wrapping(values: &Values, cycle: CycleId, head: Sym) -> Vec<&Poly> {
    let nexts = values.alternatives(&values.recurrence(head).1, values.cycle(cycle).nodes());
    let operand = |next: &Poly| match values.def_of(next)? {
        Def::Wrap(_, operand) if operand.mentions(head) => Some(operand),
        _ => None,
    };
    nexts.iter().filter_map(operand).collect()
}
