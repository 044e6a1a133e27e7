//! Counts over the author's names, arranged as a person would write them.

use serde::{Deserialize, Serialize};

use crate::c::CExpr;

/// Arithmetic over unbounded integers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Quantity {
    Int(i128),
    /// Evaluated by C's rules.
    C(CExpr),
    /// Of the structure that starts there.
    Length(Structure, CExpr),
    Apply(Operator, Vec<Quantity>),
}

/// Something whose length C cannot spell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Structure {
    List,
    /// The longest chain of links counts.
    Tree,
    /// A tree too, of which every node counts.
    Nodes,
    /// The elements before the first zero, as in `argv`.
    NonZeroRun,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Max,
    Min,
    FloorDiv,
    CeilDiv,
    Pow,
    /// Of a base and a value `x`: the floor of the logarithm of `max(x, 1)`.
    Log,
}

impl Quantity {
    /// Of one operand, that operand. A sum, maximum or minimum inside another joins it.
    pub fn apply(operator: Operator, operands: Vec<Self>) -> Self {
        let flatten = |operand| match operand {
            Self::Apply(inner, operands) if inner == operator && inner != Operator::Subtract => {
                operands
            }
            other => vec![other],
        };
        let mut flat: Vec<Self> = operands.into_iter().flat_map(flatten).collect();
        if flat.len() == 1 { flat.remove(0) } else { Self::Apply(operator, flat) }
    }

    /// `2^⌈(log₂ x + 1) / 2⌉`, or `x` where that is less. Either is at least `√x`. Programs evaluate quantities, and have no root.
    pub fn root(operand: Self) -> Self {
        let apply = |operator, left, right| Self::Apply(operator, vec![left, right]);
        let digits =
            apply(Operator::Add, apply(Operator::Log, Self::Int(2), operand.clone()), Self::Int(1));
        let rounded =
            apply(Operator::Pow, Self::Int(2), apply(Operator::CeilDiv, digits, Self::Int(2)));
        apply(Operator::Min, rounded, apply(Operator::Max, operand, Self::Int(0)))
    }

    /// Equal factors become a power.
    pub fn product(factors: Vec<Self>) -> Self {
        let mut powers: Vec<(Self, i128)> = Vec::new();
        for factor in factors {
            match powers.iter_mut().find(|known| known.0 == factor) {
                Some(known) => known.1 += 1,
                None => powers.push((factor, 1)),
            }
        }
        let power = |(base, power)| match power {
            1 => base,
            _ => Self::Apply(Operator::Pow, vec![base, Self::Int(power)]),
        };
        Self::apply(Operator::Multiply, powers.into_iter().map(power).collect())
    }
}
