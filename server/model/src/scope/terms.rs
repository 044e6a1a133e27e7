//! Polynomials whose symbols have been given names.

use loopbound_cfg::Type;

use super::quantity::{Operator, Quantity};
use crate::c::CExpr;

/// A value as the reader can find it.
#[derive(Clone, Debug)]
pub(super) struct Leaf {
    pub quantity: Quantity,
    /// The same in C, where C can say it.
    pub c: Option<CExpr>,
    /// Of that C expression.
    pub ty: Type,
}

impl Leaf {
    pub(super) fn c(c: CExpr, ty: Type) -> Self {
        Self { quantity: Quantity::C(c.clone()), c: Some(c), ty }
    }

    pub(super) fn is_pointer(&self) -> bool {
        matches!(self.ty, Type::Pointer { .. })
    }
}

/// A polynomial over leaves.
#[derive(Clone, Debug, Default)]
pub(super) struct Terms {
    pub terms: Vec<(i128, Vec<Leaf>)>,
    pub constant: i128,
}

impl Terms {
    /// Its only leaf, if it is no more than that.
    pub(super) fn lone(&self) -> Option<&Leaf> {
        match (&self.terms[..], self.constant) {
            ([(1, leaves)], 0) if leaves.len() == 1 => Some(&leaves[0]),
            _ => None,
        }
    }

    /// Removes the terms that have a pointer in them, and gives them.
    pub(super) fn take_pointers(&mut self) -> Vec<(i128, Vec<Leaf>)> {
        self.terms.extract_if(.., |term| term.1.iter().any(Leaf::is_pointer)).collect()
    }

    /// What is added comes first, as in `hi - lo + 1`, `n - 1 - i` and `255 - x`.
    pub(super) fn quantity(&self) -> Quantity {
        let product = |(factor, leaves): &(i128, Vec<Leaf>)| {
            let factor = (factor.abs() > 1).then_some(Quantity::Int(factor.abs()));
            let leaves = leaves.iter().map(|leaf| leaf.quantity.clone());
            Quantity::product(factor.into_iter().chain(leaves).collect())
        };
        let side = |sign: i128| -> Vec<Quantity> {
            self.terms.iter().filter(|term| term.0.signum() == sign).map(product).collect()
        };
        let (mut added, mut taken, mut constant) = (side(1), side(-1), self.constant);
        if added.is_empty() {
            added.push(Quantity::Int(std::mem::take(&mut constant)));
        } else if constant < 0 {
            taken.insert(0, Quantity::Int(-std::mem::take(&mut constant)));
        }
        taken.insert(0, Quantity::apply(Operator::Add, added));
        let difference = Quantity::apply(Operator::Subtract, taken);
        if constant > 0 {
            Quantity::apply(Operator::Add, vec![difference, Quantity::Int(constant)])
        } else {
            difference
        }
    }

    /// C, from the spellings of a leaf and of a number without its sign.
    pub(super) fn c(
        &self,
        leaf: &dyn Fn(&Leaf) -> Option<CExpr>,
        magnitude: &dyn Fn(i128) -> Option<CExpr>,
    ) -> Option<CExpr> {
        let mut parts: Vec<(bool, Vec<CExpr>)> = Vec::new();
        for (factor, leaves) in &self.terms {
            let number = (factor.abs() > 1).then(|| magnitude(factor.abs()));
            let factors = number.into_iter().chain(leaves.iter().map(leaf));
            parts.push((*factor < 0, factors.collect::<Option<_>>()?));
        }
        if self.constant != 0 || parts.is_empty() {
            parts.push((self.constant < 0, vec![magnitude(self.constant.abs())?]));
        }
        parts.sort_by_key(|part| part.0);
        match &mut parts[..] {
            [(false, factors)] if factors.len() == 1 => factors.pop(),
            _ => Some(CExpr::Sum(parts)),
        }
    }
}
