//! Makes one total of several, which were found over different symbols.

use loopbound_algebra::{Count, Facts, Poly, Sym, Test};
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
    let charges = at_start(function, parts)?;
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

/// Whether no call can meet the conditions of all parts, as with `step(n, s); step(n, -s);`.
pub(super) fn conflict<'a>(
    function: &LinkedFunction,
    parts: impl Iterator<Item = &'a Total>,
) -> bool {
    let is_conditional =
        |it: &&Total| it.portable.as_ref().is_some_and(|it| !it.conditions.is_empty());
    let parts: Vec<&Total> = parts.filter(is_conditional).collect();
    let can_hold = || {
        let charges = at_start(function, &parts)?;
        let values = charges.prover()?.values();
        let read = (0..parts.len()).filter_map(|index| charges.read(values, index));
        let premises: Vec<Premise> = read.flat_map(|it| it.1).collect();
        let symbols = premises.iter().filter_map(Premise::value).flat_map(Poly::symbols);
        let mut pairs =
            premises.iter().flat_map(|one| premises.iter().map(move |other| (one, other)));
        if pairs.any(|(one, other)| need_other_remainders(one, other)) {
            return Some(false);
        }
        let tests: Vec<Test> = premises.iter().filter_map(inequality).collect();
        attempt(caps::METHOD, || {
            values.context_with(0, symbols, &tests, &|_| Vec::new()).is_feasible()
        })
    };
    parts.len() > 1 && can_hold() == Some(false)
}

fn inequality(premise: &Premise) -> Option<Test> {
    if let Premise::Holds(value, _) = premise { Some(value.clone().into()) } else { None }
}

/// As `n % 2 == 0` and `(n + 1) % 4 == 0` do.
fn need_other_remainders(one: &Premise, other: &Premise) -> bool {
    let (Premise::Multiple { value, of, .. }, Premise::Multiple { value: second, of: larger, .. }) =
        (one, other)
    else {
        return false;
    };
    larger % of == 0 && (value - second).as_constant().is_some_and(|gap| gap % of != 0)
}

/// None if a part is not portable.
fn at_start(function: &LinkedFunction, parts: &[&Total]) -> Option<Charges> {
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
    Some(Charges::new(empty, &function.callees, charges))
}
