//! Arithmetic that knows nothing of programs: polynomials, what a set of facts about them
//! implies, and the expressions that bounds are made of.

mod compare;
mod constraint;
mod count;
mod elimination;
mod expand;
mod facts;
mod interval;
mod poly;
mod products;
mod recent;
mod show;
mod signature;
mod simplify;
pub mod smt;
mod symbol;
#[cfg(test)]
mod tests;

pub use constraint::Test;
pub use count::{Count, LINEAR, Rounding};
pub use facts::Facts;
pub use interval::Interval;
pub use poly::Poly;
pub use symbol::{Monomial, Sort, Sym};
