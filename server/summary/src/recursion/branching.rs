//! How the recursive calls on one path through a function share out its input.

use loopbound_algebra::{Count, Facts, Poly, Sort, Sym};
use loopbound_bounds::Prover;
use loopbound_budget::{attempt, caps, spend};
use loopbound_cfg::{Function, Site};
use loopbound_model::{
    Bindings, CExpr, Def, NodeId, Size, Values, bindings, compose, library, visit,
};

use crate::cost::{Charge, Charges};
use crate::function::{Cost, LinkedFunction};
use crate::total::{Portable, Total};

/// A function that calls itself in no loop, with the values that it passes.
pub(super) struct Branching {
    /// The parts of its own cost at its start, and then the arguments of each recursive call.
    charges: Charges,
    own: usize,
}

/// Divide and conquer: a size that is positive where the function recurses. Each call gets less of it,
/// and together they get no more.
pub(super) struct Division {
    pub size: Total,
    /// With `(a, b)`, one call by itself costs at most `a·size + b`.
    pub linear: Option<(i128, i128)>,
}

impl Branching {
    pub(super) fn new(linked: &LinkedFunction, own: &Cost) -> Option<Self> {
        let mut function = Function::clone(&linked.inlined());
        function.blocks[0].statements.insert(0, compose::mark(Site(0)));
        let mut charges = Vec::new();
        for total in &own.work {
            let work = total.portable.as_ref()?.moved_to(&mut function, &Bindings::default());
            charges.push(Charge { at: (0, 0), work });
        }
        for (at, call) in
            visit::calls(&function).filter(|it| library::name_of(it.1) == Some(&function.name))
        {
            bindings(visit::parameters(&function.vars).map(|var| &var.ty), call)?;
            let size = |(at, argument)| (Sym::new(at, Sort::Ideal), Size::Value(argument));
            let sizes = call.arguments.iter().cloned().enumerate().map(size).collect();
            charges.push(Charge { at, work: Portable::new(0.into(), sizes) });
        }
        Some(Self {
            charges: Charges::new(function, &linked.callees, charges),
            own: own.work.len(),
        })
    }

    /// Each call that can be reached, with its arguments and the calls that can come before it.
    fn calls<'a>(&self, values: &'a Values) -> Vec<Recursive<'a>> {
        let graph = &values.body.graph;
        let placed = |it: &Charge| {
            Some((graph.of_block[it.at.0]?, it.at.1, &values.probed.get(&it.at)?[..]))
        };
        let all: Vec<(NodeId, usize, &[Poly])> =
            self.charges.all[self.own..].iter().filter_map(placed).collect();
        let call = |&(node, at, arguments): &(NodeId, usize, &'a [Poly])| {
            let before = graph.reaching(node);
            let earlier = all.iter().filter(|it| before[it.0] && (it.0, it.1) < (node, at));
            Recursive { node, arguments, earlier: earlier.map(|it| it.2).collect() }
        };
        all.iter().map(call).collect()
    }

    pub(super) fn division(&self) -> Option<Division> {
        let prover = self.charges.prover()?;
        let (values, calls) = (prover.values(), self.calls(prover.values()));
        let is_parameter = |symbol| values.parameter(symbol).is_some();
        let node = calls.first()?.node;
        let tested = values.guards(node).flat_map(|guard| values.unfold(guard.poly()));
        let guards = attempt(caps::METHOD, || values.context(node, tested).project(is_parameter))?;
        let divides = |size: &Poly| {
            let holds = || calls.iter().all(|call| call.divides(prover, size));
            size.is_balanced() && attempt(caps::METHOD, holds) == Some(true)
        };
        let size = Count::from(guards.into_iter().map(|guard| guard + 1).find(divides)?).clamped();
        let linear = || {
            let parts = (0..self.own).map(|index| Some(self.charges.read(values, index)?.0));
            let cost = Count::sum(parts.collect::<Option<Vec<_>>>()?);
            let facts: Facts = values.context(0, cost.symbols().into_iter());
            let limit = |rate, rest: i128| size.clone().scaled(rate).plus(rest);
            let rate = cost.least_factor(caps::FACTOR, |rate| limit(rate, caps::FACTOR), &facts)?;
            Some((rate, cost.least_factor(caps::FACTOR, |rest| limit(rate, rest), &facts)?))
        };
        let linear = attempt(2 * caps::METHOD, linear).flatten();
        Some(Division { size: Total::new(values, size, &[])?, linear })
    }

    /// Whether each call is given a link of the parameter of this name, and no two on a path the same.
    pub(super) fn follows_distinct_links(&self, root: &CExpr) -> bool {
        let Some(values) = self.charges.prover().map(Prover::values) else { return false };
        let mut parameters = visit::parameters(&values.body.function.vars);
        let Some(at) = parameters.position(|var| CExpr::token(var.name.clone()) == *root) else {
            return false;
        };
        let link = |arguments: &[Poly]| {
            let Def::Load { shape, locators, .. } = values.def_of(&arguments[at])? else {
                return None;
            };
            // Two members of a union are one link.
            let place = values.body.cells[values[arguments[at].as_symbol()?].cell?].place()?;
            let in_union = visit::enclosing(place).filter_map(visit::field).any(|it| it.in_union);
            let ([node], false) = (&locators[..], in_union) else { return None };
            (values.parameter(node.as_symbol()?) == Some(at)).then_some(*shape)
        };
        self.calls(values).iter().all(|call| {
            let own = link(call.arguments);
            own.is_some() && call.earlier.iter().all(|earlier| link(earlier) != own)
        })
    }
}

struct Recursive<'a> {
    node: NodeId,
    arguments: &'a [Poly],
    earlier: Vec<&'a [Poly]>,
}

impl Recursive<'_> {
    fn divides(&self, prover: &Prover, size: &Poly) -> bool {
        let passed = |arguments: &[Poly]| {
            size.substitute(|symbol| Some(arguments[prover.values().parameter(symbol)?].clone()))
        };
        let at_most = |part: &Poly, whole: Poly| {
            let (excess, values) = (part - whole, prover.values());
            let facts = prover.loops.context(self.node, excess.symbols().chain(size.symbols()));
            let raised = || {
                prover
                    .raise(&excess.clone().into(), self.node, &|it| values.parameter(it).is_some())
            };
            facts.implies(-&excess)
                || raised().is_some_and(|it| it.never_exceeds(&0.into(), &facts))
        };
        // A part that is negative counts as nothing, so every choice among the earlier calls must fit.
        let own = passed(self.arguments);
        let mut sums = vec![own.clone()];
        for earlier in &self.earlier {
            spend(sums.len());
            sums.extend(sums.iter().map(|sum| sum + passed(earlier)).collect::<Vec<_>>());
        }
        at_most(&1.into(), size.clone())
            && at_most(&own, size - 1)
            && sums[1..].iter().all(|sum| at_most(sum, size.clone()))
    }
}
