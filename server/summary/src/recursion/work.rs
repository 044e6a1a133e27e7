//! What a recursion costs, from its depth and from what each call costs by itself.

use std::sync::Arc;

use loopbound_algebra::{Count, LINEAR};
use loopbound_cfg::{Function, VarId};
use loopbound_model::{Graph, Operator, Quantity, Structure, compose, library, visit};

use super::as_loop::AsLoop;
use super::branching::Branching;
use super::{Recursion, by_calls};
use crate::assumed::Assumed;
use crate::cost::{Charge, Charged, Charges, combine, distinct, paths};
use crate::finding::Claim;
use crate::function::{Cost, LinkedFunction};
use crate::total::Total;

/// A bound on the steps, and what it assumes besides what the costs that it is made of do.
type Work = (Total, Vec<Assumed>);

impl Recursion {
    /// `own` has the cost of each member without its recursive calls. Where nothing better is found,
    /// that of the first stands, with its gap.
    pub fn cost(&self, own: &[Cost]) -> Cost {
        let Some((total, mut assumes)) = self.work(own) else { return own[0].clone() };
        assumes.iter_mut().for_each(by_calls);
        // The conditions of the members were met at every call, or are among these by now.
        let others = own.iter().flat_map(|cost| &cost.assumes);
        assumes.extend(others.filter(|it| !matches!(it, Assumed::Condition { .. })).cloned());
        Cost { work: vec![total], dominant: None, gaps: Vec::new(), assumes: distinct(assumes) }
    }

    fn work(&self, own: &[Cost]) -> Option<Work> {
        // An annotation is known by its site, which means nothing outside its own function.
        let is_declared = |it: &Assumed| matches!(it, Assumed::Declared(_));
        let declares = own[1..].iter().any(|cost| cost.assumes.iter().any(is_declared));
        let depth =
            self.depth.as_ref().ok().filter(|_| own.iter().all(Cost::is_whole) && !declares)?;
        let sources: Vec<Arc<Function>> =
            self.members.iter().map(LinkedFunction::inlined).collect();
        let width =
            sources.iter().map(|it| self.calls_on_a_path(it)).collect::<Option<Vec<_>>>()?;
        let width = width.into_iter().max()?;
        let branching = (width > 1 && sources.len() == 1)
            .then(|| Branching::new(&self.members[0], &own[0]))
            .flatten();
        let Some(chain) = &self.chain else {
            let (total, assumed) = over_a_tree(depth, own, width, branching)?;
            return Some((total, [&depth.assumes[..], &assumed].concat()));
        };
        let charged = self.charged(&sources, own, width <= 1)?;
        let assumes =
            charged.iter().flat_map(|it| &it.assumes).chain(&chain.assumes).cloned().collect();
        let division = branching.and_then(|it| it.division());
        let mut parts = vec![&chain.total];
        parts.extend(division.iter().map(|it| &it.size));
        parts.extend(charged.iter().map(|it| &it.total));
        let formula = |counts: Vec<Count>| {
            let mut counts = counts.into_iter();
            let depth = Count::sum(counts.by_ref().take(1));
            let size = division.as_ref().and_then(|_| counts.next());
            let costs = counts.zip(&charged);
            if width <= 1 {
                let all = |(cost, it): (Count, &Charged)| {
                    if it.is_summed { cost } else { cost.times(depth.clone()) }
                };
                return Count::sum(costs.map(all)).plus(depth.clone());
            }
            let each = Count::sum(costs.map(|it| it.0)).plus(1);
            let (Some(size), Some(division)) = (size, &division) else {
                return depth.power_of(width).times(each);
            };
            // Fewer than `2·size` calls go on to make others, and their sizes add up to `size` at
            // most on each level.
            let calls = size.clone().scaled(2 * width).plus(1);
            match division.linear {
                Some((rate, rest)) => size.times(depth).scaled(rate).plus(calls.scaled(rest + 1)),
                None => calls.times(each),
            }
        };
        Some((combine(&self.members[0], &parts, formula)?, assumes))
    }

    /// The most recursive calls that one call of a member makes itself, unless one is in a loop.
    fn calls_on_a_path(&self, member: &Function) -> Option<i128> {
        let graph = Graph::new(member, |_| false);
        let is_member = |name: &str| self.members.iter().any(|it| *it.source.name == *name);
        let calls = visit::calls(member).filter(|it| library::name_of(it.1).is_some_and(is_member));
        let nodes: Vec<_> = calls.filter_map(|((block, _), _)| graph.of_block[block]).collect();
        let longest =
            paths(&graph, nodes.iter().copied()).iter().map(|path| path.len() as i128).max();
        longest.filter(|_| nodes.iter().all(|&node| graph.nodes[node].cycle.is_none()))
    }

    /// The members' own costs: with `sum` over a chain of calls where possible, and else for one call.
    fn charged(&self, sources: &[Arc<Function>], own: &[Cost], sum: bool) -> Option<Vec<Charged>> {
        let AsLoop { mut function, starts, .. } = AsLoop::new(sources);
        let mut charges = Vec::new();
        for (cost, (at, parameters)) in own.iter().zip(&starts) {
            let values = parameters.iter().map(|&var| compose::read(&function, var));
            let arguments = (0..).map(VarId).zip(values).collect();
            for total in &cost.work {
                let work = total.portable.as_ref()?.moved_to(&mut function, &arguments);
                charges.push(Charge { at: *at, work });
            }
        }
        let charges = Charges::new(function, &self.members[0].callees, charges);
        (0..charges.all.len()).map(|index| charges.total(index, sum, true)).collect()
    }
}

/// For a function that costs a constant at each node. It follows one link of it, or each at most once.
fn over_a_tree(
    depth: &Claim,
    own: &[Cost],
    width: i128,
    branching: Option<Branching>,
) -> Option<Work> {
    let each: i128 =
        own.iter().flat_map(|it| &it.work).map(Total::as_constant).sum::<Option<_>>()?;
    let times = |factor: i128, size: Quantity| match factor {
        1 => size,
        _ => Quantity::product(vec![Quantity::Int(factor), size]),
    };
    let (quantity, assumed) = match (width, &depth.assumes[..]) {
        (_, [Assumed::FiniteList { .. }, ..]) if width <= 1 => {
            (times(each + 1, depth.quantity.clone()), None)
        }
        (_, [Assumed::FiniteList { start, relinked: false, .. }, ..])
            if branching?.follows_distinct_links(start) =>
        {
            let nodes =
                times((each + 1) * width, Quantity::Length(Structure::Nodes, start.clone()));
            let parts = [nodes].into_iter().chain((each > 0).then_some(Quantity::Int(each)));
            (
                Quantity::apply(Operator::Add, parts.collect()),
                Some(Assumed::Unshared(start.clone())),
            )
        }
        _ => return None,
    };
    Some((Total { quantity, order: LINEAR, portable: None }, Vec::from_iter(assumed)))
}
