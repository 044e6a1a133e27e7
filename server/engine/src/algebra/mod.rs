//! Arithmetic that knows nothing of programs: polynomials, what a set of facts about them
//! implies, and the expressions that bounds are made of.

mod compare;
mod constraint;
mod count;
mod elimination;
mod facts;
mod interval;
mod poly;
mod products;
mod signature;
mod simplify;
pub(crate) mod smt;
mod symbol;
#[cfg(test)]
mod tests;

pub(crate) use constraint::Test;
pub(crate) use count::{Count, Rounding};
pub(crate) use facts::Facts;
pub(crate) use interval::Interval;
pub(crate) use poly::Poly;
pub(crate) use symbol::{Monomial, Sort, Sym};
