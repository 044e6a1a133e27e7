//! A count that any function can put its own values into.

use loopbound_algebra::{Count, Poly, Sym};
use loopbound_bounds::Premise;
use loopbound_cfg::{Function, IntType, Var, VarId};
use loopbound_model::{Bindings, Size, adopt, rewrite, visit};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Portable {
    pub count: Count,
    pub conditions: Vec<Requirement>,
    /// What the symbols of those stand for, over the parameters and `globals`.
    pub sizes: Vec<(Sym, Size)>,
    pub globals: Vec<(VarId, Var)>,
}

/// A value is at least zero, or else a multiple of a number.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Requirement {
    pub value: Poly,
    pub multiple_of: Option<i128>,
    /// The type that would wrap otherwise.
    pub wraps: Option<IntType>,
}

impl Portable {
    pub(crate) fn new(count: Count, sizes: Vec<(Sym, Size)>) -> Self {
        Self { count, conditions: Vec::new(), sizes, globals: Vec::new() }
    }

    /// The same in the terms of another function, which comes to know its globals. A parameter
    /// that has no argument stays as it is.
    pub(crate) fn moved_to(&self, function: &mut Function, arguments: &Bindings) -> Self {
        let adopted =
            self.globals.iter().map(|(id, global)| (*id, adopt(&mut function.vars, global)));
        let renamed: FxHashMap<VarId, VarId> = adopted.collect();
        let moved = |expr| rewrite(expr, arguments, &mut |var| *renamed.get(&var).unwrap_or(&var));
        let sizes = self.sizes.iter().map(|(symbol, size)| {
            let start = moved(size.start());
            let size = match size {
                Size::Value(_) => Size::Value(start),
                Size::Bytes(_) => Size::Bytes(start),
                Size::String(_) => Size::String(start),
                // The link stays behind its pointer, even where that is `&node`.
                Size::List(link) => Size::List(visit::relocated(link, &[start])),
            };
            (*symbol, size)
        });
        Self {
            conditions: self.conditions.clone(),
            ..Self::new(self.count.clone(), sizes.collect())
        }
    }

    /// Its count and its conditions, given the value of each size.
    pub(crate) fn read(&self, values: &[Poly]) -> (Count, Vec<Premise>) {
        let value =
            |symbol| self.sizes.iter().position(|it| it.0 == symbol).map(|at| values[at].clone());
        let put_in = |poly: &Poly| poly.substitute(value);
        let premise = |it: &Requirement| match it.multiple_of {
            Some(of) => Premise::Multiple { value: put_in(&it.value), of, wraps: it.wraps },
            None => Premise::Holds(put_in(&it.value), it.wraps),
        };
        (self.count.map(&put_in), self.conditions.iter().map(premise).collect())
    }
}
