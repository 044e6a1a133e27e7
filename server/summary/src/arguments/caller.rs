//! The arguments of a function's calls, in terms of its own parameters.

use loopbound_algebra::Interval;
use loopbound_bounds::Prover;
use loopbound_cfg::{Call, Expr, Name, Type};
use loopbound_model::{Assumptions, Body, Probes, Size, Values, library, visit};

use super::limits::Limits;
use crate::function::LinkedFunction;

pub struct CallSite {
    pub callee: Name,
    /// None for one that is no integer.
    arguments: Vec<Option<Argument>>,
    /// Every call of the caller makes it.
    always: bool,
}

struct Argument {
    limits: Limits,
    /// From its type, and from those of the values in it.
    range: Interval,
}

/// What one chain of calls passes to a function.
#[derive(Clone, Default, PartialEq)]
pub struct Passed {
    /// By parameter.
    pub ranges: Vec<Interval>,
    /// Code outside the file can set the chain going, and no test on the way can break it off.
    pub certain: bool,
}

impl Passed {
    pub(crate) fn range(&self, parameter: usize) -> Interval {
        self.ranges.get(parameter).copied().unwrap_or(Interval::ALL)
    }
}

impl CallSite {
    /// A function's calls that can be reached, of the `wanted` ones.
    pub fn all(function: &LinkedFunction, wanted: impl Fn(&Call) -> bool) -> Vec<Self> {
        let source = function.inlined();
        let calls: Vec<_> = visit::calls(&source).filter(|(_, call)| wanted(call)).collect();
        let is_integer = |argument: &&Expr| matches!(argument.ty, Type::Int(_));
        let sizes = |call: &Call| {
            call.arguments.iter().filter(is_integer).cloned().map(Size::Value).collect()
        };
        let probes: Probes = calls.iter().map(|&(key, call)| (key, sizes(call))).collect();
        let body = Body::new(source.clone(), function.callees.clone(), Some(probes));
        let prover = Prover::new(Values::new(&body, &Assumptions::default()));
        let values = prover.values();
        let site = |&(key, call): &((usize, usize), &Call)| {
            let node = body.graph.of_block[key.0].filter(|&node| values.may_reach(node))?;
            let mut probed = values.probed[&key].iter();
            let argument = |expr: &Expr| {
                let Type::Int(ty) = expr.ty else { return None };
                let value = probed.next()?;
                let range = value.range(|symbol| values[symbol].range).meet(ty.into());
                Some(Argument { limits: Limits::new(&prover, value, node), range })
            };
            let arguments = call.arguments.iter().map(argument).collect();
            let callee = library::name_of(call)?.into();
            Some(Self { callee, arguments, always: body.always_reaches(node) })
        };
        calls.iter().filter_map(site).collect()
    }

    /// What it passes, given what its own function was passed.
    pub fn passes(&self, above: &Passed) -> Passed {
        let range = |argument: &Option<Argument>| match argument {
            Some(Argument { limits, range }) => limits.range(above).meet(*range),
            None => Interval::ALL,
        };
        let ranges = self.arguments.iter().map(range).collect();
        Passed { ranges, certain: above.certain && self.always }
    }
}
