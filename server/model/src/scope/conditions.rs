//! Conditions on values, once for reading and once as C that can be run.

use loopbound_algebra::{Poly, Sym};
use loopbound_cfg::{BinaryOp, Comparison, Type, UnaryOp};
use serde::{Deserialize, Serialize};

use super::Scope;
use super::spelling::{LONG_LONG, signed_literal};
use super::terms::{Leaf, Terms};
use crate::c::CExpr;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Condition {
    /// Over unbounded integers: `n + 1 <= m`.
    pub readable: CExpr,
    /// With the casts that make C agree: `(long long)n + 1 <= (long long)m`.
    pub runnable: CExpr,
}

impl Scope<'_> {
    /// That a floating-point value is no further from zero than a power of ten.
    pub fn magnitude(&self, symbol: Sym, limit: i128) -> Option<Condition> {
        let (value, high) = (self.leaf(symbol)?.c?, CExpr::token(format!("1e{}", limit.ilog10())));
        let low = CExpr::Unary(UnaryOp::Negate, high.clone().into());
        let at_most = |a: &CExpr, b: &CExpr| a.clone().compare(Comparison::LessOrEqual, b.clone());
        Some(Condition {
            runnable: CExpr::And(at_most(&low, &value).into(), at_most(&value, &high).into()),
            readable: at_most(&value.passed_to("fabs"), &high),
        })
    }

    /// As `(end - begin) % 4 == 0`.
    pub fn multiple(&self, value: &Poly, of: i128) -> Option<Condition> {
        let smallest = (value.constant() + of / 2).rem_euclid(of) - of / 2;
        let terms = self.numbers(&(value.without_constant() + smallest))?;
        let divisible = |value: CExpr| {
            let remainder = value.binary(BinaryOp::Remainder, CExpr::Number(of));
            remainder.compare(Comparison::Equal, CExpr::Number(0))
        };
        let readable = divisible(readable(&terms)?);
        let runnable = match terms.lone() {
            Some(_) => readable.clone(),
            None => divisible(self.widened(&terms)?),
        };
        Some(Condition { readable, runnable })
    }

    /// As `size % row == 0`. It can be run whatever the step is.
    pub fn divides(&self, step: &Poly, value: &Poly) -> Option<Condition> {
        let (step, value) = (self.numbers(step)?, self.numbers(value)?);
        let is_zero = |it: CExpr| it.compare(Comparison::Equal, CExpr::Number(0));
        let is_positive = self.widened(&step)?.compare(Comparison::Greater, CExpr::Number(0));
        let remainder = self.widened(&value)?.binary(BinaryOp::Remainder, self.widened(&step)?);
        Some(Condition {
            readable: is_zero(readable(&value)?.binary(BinaryOp::Remainder, readable(&step)?)),
            runnable: CExpr::And(is_positive.into(), is_zero(remainder).into()),
        })
    }

    /// As `(size & (size - 1)) == 0`.
    pub fn low_bits(&self, mask: &Poly) -> Option<Condition> {
        let (mask, size) = (self.numbers(mask)?, self.numbers(&(mask + 1))?);
        let (left, right) = if mask.constant == 0 { (mask, size) } else { (size, mask) };
        let are_apart = |spell: &dyn Fn(&Terms) -> Option<CExpr>| {
            let shared = spell(&left)?.binary(BinaryOp::And, spell(&right)?);
            Some(shared.compare(Comparison::Equal, CExpr::Number(0)))
        };
        Some(Condition {
            readable: are_apart(&readable)?,
            runnable: are_apart(&|it| self.widened(it))?,
        })
    }

    /// As `begin <= end`, `step > 0` or `n <= 255`.
    pub fn at_least_zero(&self, poly: &Poly) -> Option<Condition> {
        // Two pointers can be compared as they are, unless a cast has changed the type of one.
        let is_pair = |terms: &Terms| terms.terms.len() == 2 && matches!(terms.constant, 0 | -1);
        let pair = self.terms(poly).filter(|terms| is_pair(terms) && !self.is_recast(poly));
        let all = pair
            .or_else(|| self.numbers(poly))
            .filter(|terms| poly.is_balanced() && !terms.terms.is_empty())?;
        let side = |sign: i128| {
            let terms = all.terms.iter().filter(|term| term.0.signum() == sign);
            Terms { terms: terms.map(|term| (term.0.abs(), term.1.clone())).collect(), constant: 0 }
        };
        let (left, op, right) = match (side(-1), side(1), all.constant) {
            (less, more, -1) if less.terms.is_empty() => (more, Comparison::Greater, less),
            (less, more, constant) if less.terms.is_empty() => {
                (more, Comparison::GreaterOrEqual, Terms { constant: -constant, ..less })
            }
            (less, more, -1) => (less, Comparison::Less, more),
            (less, more, constant) => (less, Comparison::LessOrEqual, Terms { constant, ..more }),
        };
        let compared = |spell: &dyn Fn(&Terms) -> Option<CExpr>| {
            Some(spell(&left)?.compare(op, spell(&right)?))
        };
        let literal = |value: i128| {
            signed_literal(value)
                .or_else(|| Some(CExpr::token(format!("{}u", u64::try_from(value).ok()?))))
        };
        let runnable = match self.compares_as_written(&left, &right) {
            true => compared(&|terms| terms.c(&|leaf| leaf.c.clone(), &literal)),
            false => compared(&|terms| self.widened(terms)),
        };
        Some(Condition { readable: compared(&readable)?, runnable: runnable? })
    }

    /// Whether C compares the two by value. It does not in `i < n` with an `int` and a `size_t`.
    fn compares_as_written(&self, left: &Terms, right: &Terms) -> bool {
        let int = self.values.body.int();
        let wraps =
            |leaf: &Leaf| matches!(leaf.ty, Type::Int(ty) if !ty.signed && ty.bits >= int.bits);
        match (left.lone(), right.lone()) {
            (Some(left), Some(right)) => wraps(left) == wraps(right),
            (Some(_), None) if !right.terms.is_empty() => false,
            (Some(left), None) if wraps(left) => right.constant >= 0,
            (Some(_), None) => right.constant.abs() < 1 << 63,
            (None, _) => false,
        }
    }

    /// C for a sum, in a type that holds it.
    fn widened(&self, terms: &Terms) -> Option<CExpr> {
        let wide = |leaf: &Leaf| matches!(leaf.ty, Type::Int(ty) if ty.bits > 32);
        let factors: i128 = terms.terms.iter().map(|term| term.0.abs()).sum();
        if terms.terms.iter().any(|term| term.1.len() > 1 || term.1.iter().any(wide))
            || factors >= 1 << 30
            || terms.constant.abs() >= 1 << 62
        {
            let cast = |leaf: &Leaf| {
                Some(leaf.c.clone().filter(|_| matches!(leaf.ty, Type::Int(_)))?.cast(WIDEST))
            };
            terms.c(&cast, &|value| signed_literal(value).or_else(|| Some(widest_literal(value))))
        } else {
            terms.c(&|leaf| self.cast(leaf, LONG_LONG), &signed_literal)
        }
    }
}

const WIDEST: &str = "__int128";

/// C has no literals of 128 bits.
fn widest_literal(magnitude: i128) -> CExpr {
    let low = CExpr::token(format!("{}u", magnitude as u64));
    match magnitude >> 64 {
        0 => low.cast(WIDEST),
        high => CExpr::Number(high)
            .cast(WIDEST)
            .binary(BinaryOp::ShiftLeft, CExpr::Number(64))
            .binary(BinaryOp::Or, low),
    }
}

fn readable(terms: &Terms) -> Option<CExpr> {
    terms.c(&|leaf| leaf.c.clone(), &|value| Some(CExpr::Number(value)))
}
