//! Makes one total of several, which were found over different symbols.

use loopbound_algebra::{Count, Facts, Sym};
use loopbound_bounds::Premise;
use loopbound_budget::{attempt, caps};
use loopbound_cfg::{Block, Function, Site, Terminator};
use loopbound_model::{Bindings, Scope, compose};

use super::charges::{Charge, Charges};
use crate::function::LinkedFunction;
use crate::total::Total;

/// `formula` is given the count of each part. None if a part is not portable.
pub(crate) fn combine(
    function: &LinkedFunction,
    parts: &[&Total],
    formula: impl FnOnce(Vec<Count>) -> Count,
) -> Option<Total> {
    let constant = |part: &&Total| part.as_constant().map(Count::from);
    if let Some(counts) = parts.iter().map(constant).collect() {
        return attempt(caps::METHOD, || formula(counts).as_constant())?.map(Total::constant);
    }
    // All are read where the function starts, so a function that only starts will do.
    let source = &function.source;
    let start =
        Block { statements: vec![compose::mark(Site(0))], terminator: Terminator::Return(None) };
    let mut empty = Function {
        name: source.name.clone(),
        vars: source.vars.clone(),
        visible: source.visible.clone(),
        blocks: vec![start],
        loops: Vec::new(),
        ..**source
    };
    let charge = |part: &&Total| {
        Some(Charge {
            at: (0, 0),
            work: part.portable.as_ref()?.moved_to(&mut empty, &Bindings::default()),
        })
    };
    let charges = parts.iter().map(charge).collect::<Option<_>>()?;
    let charges = Charges::new(empty, &function.callees, charges);
    let values = charges.prover()?.values();
    attempt(4 * caps::METHOD, || {
        let (mut counts, mut premises) = (Vec::new(), Vec::<Premise>::new());
        for index in 0..parts.len() {
            let (count, needed) = charges.read(values, index)?;
            counts.push(count);
            for premise in needed {
                premises.extend((!premises.contains(&premise)).then_some(premise));
            }
        }
        let mut facts: Facts = Premise::tests(&premises, Sym::scratch(1)).into_iter().collect();
        let simplified = |count: &Count, facts: &Facts| {
            attempt(caps::METHOD / 4, || count.simplified(facts)).unwrap_or_else(|| count.clone())
        };
        let mut count = formula(counts);
        facts = facts.and(&values.context(0, count.symbols().into_iter()));
        let mut shown = simplified(&count, &facts);
        if shown.size() > caps::SHORT_FORMULA {
            let rounded = attempt(caps::METHOD, || count.rounded_up());
            if let Some(rounded) = rounded.filter(|it| it.size() < shown.size()) {
                (shown, count) = (simplified(&rounded, &facts), rounded);
            }
        }
        let quantity = Scope::at_function(values).quantity(&shown)?;
        Some(Total { quantity, ..Total::new(values, count, &premises)? })
    })?
}
