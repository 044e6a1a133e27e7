//! Polynomials and counts in the names that are valid at one point of the function.
//!
//! A bound that cannot be named is of no use, so the search for one asks here what can be.

mod conditions;
mod quantity;
mod spelling;
mod terms;

use std::cell::{Cell, RefCell};

use loopbound_algebra::{Count, Poly, Rounding, Sym};
use loopbound_budget::caps;
use loopbound_cfg::{BinaryOp, IntType, PlaceKind, Type, VarId};
use rustc_hash::FxHashMap;

use crate::c::CExpr;
use crate::cells::CellId;
use crate::graph::CycleId;
use crate::values::{Def, Operation, Slot, State, Values};
use crate::visit;
use spelling::reads_alike;
use terms::{Leaf, Terms};

pub use conditions::Condition;
pub use quantity::{Operator, Quantity, Structure};

pub struct Scope<'a> {
    pub values: &'a Values,
    /// None at the start of the function.
    state: Option<&'a State>,
    /// None where the text is only for reading, and scope does not matter.
    visible: Option<&'a [VarId]>,
    /// The cells that hold a value here, the best names first, each with whether the loop changes
    /// it. After `i = n`, a loop that counts `i` down is bounded by `n`, and only failing that by `i`.
    holders: Vec<(CellId, &'a Poly, bool)>,
    /// How many of them the loop's tests read and the loop leaves alone.
    limits: usize,
    leaves: RefCell<FxHashMap<Sym, Option<Leaf>>>,
    depth: Cell<usize>,
    /// What the links that a length follows make up.
    pub links: Structure,
}

impl<'a> Scope<'a> {
    pub fn at_function(values: &'a Values) -> Self {
        Self {
            values,
            state: None,
            visible: Some(&values.body.function.visible),
            holders: Vec::new(),
            limits: 0,
            leaves: RefCell::default(),
            depth: Cell::new(0),
            links: Structure::List,
        }
    }

    /// Where a run of the cycle starts.
    pub fn at_loop(values: &'a Values, cycle: CycleId) -> Self {
        let visible = values.body.source(cycle).map_or(&[][..], |source| &source.visible);
        Self::at(values, cycle, values.state(values.cycle(cycle).preheader()), Some(visible))
    }

    /// At the start of a pass.
    pub fn at_header(values: &'a Values, cycle: CycleId) -> Self {
        Self::at(values, cycle, &values.cycles[&cycle].state, None)
    }

    fn at(
        values: &'a Values,
        cycle: CycleId,
        state: &'a State,
        visible: Option<&'a [VarId]>,
    ) -> Self {
        let body = &values.body;
        let in_pass = &values.cycles[&cycle].state;
        let tested = body.cells.tested_by(cycle, &body.function, &body.graph);
        let holders = state
            .iter()
            .enumerate()
            .filter_map(|(cell, &slot)| Some((cell, values.stored(slot)?, slot != in_pass[cell])));
        let mut holders: Vec<_> = holders
            .filter(|(cell, value, _)| {
                !body.cells[*cell].temporary && value.as_constant().is_none()
            })
            .collect();
        let is_limit =
            |&(cell, _, changes): &(CellId, &Poly, bool)| !changes && tested.contains(&cell);
        holders.sort_by_key(|holder| {
            (
                !is_limit(holder),
                holder.2,
                body.cells[holder.0].var().is_none(),
                !tested.contains(&holder.0),
            )
        });
        let limits = holders.iter().take_while(|holder| is_limit(holder)).count();
        Self { state: Some(state), visible, holders, limits, ..Self::at_function(values) }
    }

    pub fn knows(&self, symbol: Sym) -> bool {
        self.terms(&symbol.into()).is_some()
    }

    fn slot(&self, cell: CellId) -> Slot {
        self.state.map_or_else(Slot::default, |state| state[cell])
    }

    fn sees(&self, cell: CellId) -> bool {
        match self.values.body.cells[cell].place().map(|place| &visit::root(place).kind) {
            Some(PlaceKind::Var(var)) => {
                self.visible.map_or(!self.values.body.cells[cell].temporary, |visible| {
                    visible.binary_search(var).is_ok()
                })
            }
            other => other.is_some(),
        }
    }

    fn leaf(&self, symbol: Sym) -> Option<Leaf> {
        if let Some(known) = self.leaves.borrow().get(&symbol) {
            return known.clone();
        }
        if self.depth.get() > caps::NAME_DEPTH || symbol != symbol.now() {
            return None;
        }
        self.depth.set(self.depth.get() + 1);
        let held = |last_resort: bool| {
            let mut holders = self
                .holders
                .iter()
                .filter(|holder| holder.2 == last_resort && holder.1.as_symbol() == Some(symbol));
            holders.find_map(|holder| self.holder(holder.0))
        };
        let is_cast = matches!(self.values[symbol].def, Def::Apply(Operation::Convert(..), ..));
        let leaf = held(false)
            .or_else(|| is_cast.then(|| held(true))?)
            .or_else(|| self.spell(symbol))
            .or_else(|| held(true));
        self.depth.set(self.depth.get() - 1);
        self.leaves.borrow_mut().insert(symbol, leaf.clone());
        leaf
    }

    /// A cell by its own text, if all the variables in that are in scope.
    fn holder(&self, cell: CellId) -> Option<Leaf> {
        let (body, place) = (&self.values.body, self.values.body.cells[cell].place()?);
        let mut plain = self.sees(cell);
        for locator in visit::locators(place) {
            plain &= body.cells.read_by(locator).into_iter().all(|cell| self.sees(cell));
            visit::each(locator, &mut |inner| plain &= reads_alike(inner));
        }
        plain.then(|| Leaf::c(CExpr::of_place(&body.function, place), place.ty.clone()))
    }

    /// The polynomial over leaves. A limit that the author named keeps its name: after
    /// `total = rows * cols`, a loop up to `total` is bounded by that.
    fn terms(&self, poly: &Poly) -> Option<Terms> {
        let mut extra: Vec<Leaf> = Vec::new();
        let mut poly = poly.clone();
        let mut stand_in = |leaf: Leaf| {
            extra.push(leaf);
            Poly::from(Sym::scratch(extra.len()))
        };
        for &(cell, value, _) in &self.holders[..self.limits] {
            let simpler = (&poly - value).terms().len() + value.terms().len() == poly.terms().len()
                && (&poly - value).constant().abs() <= poly.constant().abs() + 1;
            if simpler
                && value.is_balanced()
                && value.as_symbol().is_none()
                && let Some(leaf) = self.holder(cell)
            {
                poly = poly - value + stand_in(leaf);
            }
        }
        let is_extra = |symbol: Sym| symbol >= Sym::scratch(63);
        // After `end = f() + 1`, the call's result has no name, but it is `end - 1`.
        let nameless =
            |poly: &Poly| poly.part(|symbol| !is_extra(symbol) && self.leaf(symbol).is_none());
        for _ in 0..caps::STAND_INS {
            let Some(&(monomial, factor)) = nameless(&poly).terms().last() else { break };
            let without = |&(cell, value, _): &(CellId, &Poly, bool)| {
                let times = value
                    .terms()
                    .iter()
                    .find(|term| term.0 == monomial && factor % term.1 == 0)
                    .map(|term| factor / term.1)?;
                Some((&poly - value * times, times, self.holder(cell)?))
            };
            let (rest, times, leaf) =
                self.holders.iter().filter_map(without).min_by_key(|found| {
                    (nameless(&found.0).terms().len(), found.0.terms().len())
                })?;
            poly = rest + stand_in(leaf) * times;
        }
        let leaf = |symbol: Sym| {
            if is_extra(symbol) {
                (1..)
                    .zip(&extra)
                    .find(|(at, _)| Sym::scratch(*at) == symbol)
                    .map(|found| found.1.clone())
            } else {
                self.leaf(symbol)
            }
        };
        let terms = poly.terms().iter().map(|&(monomial, factor)| {
            let mut leaves: Vec<Leaf> = monomial.symbols().map(leaf).collect::<Option<_>>()?;
            leaves.reverse();
            Some((factor, leaves))
        });
        Some(Terms { terms: terms.collect::<Option<_>>()?, constant: poly.constant() })
    }

    /// The same, with each two pointers made into their distance.
    fn numbers(&self, poly: &Poly) -> Option<Terms> {
        let mut all = self.terms(poly)?;
        let mut pointers = all.take_pointers();
        let Terms { mut terms, constant } = all;
        let values = self.values;
        let recast = poly
            .symbols()
            .any(|symbol| values.recast.contains(&symbol) || values.straddles(symbol));
        // Pointers that went through a cast may have different types under their names here, or
        // be no whole number of elements apart.
        let distance = |to: &[Leaf], from: &[Leaf]| {
            let ([Leaf { c: Some(to), ty, .. }], [Leaf { c: Some(from), .. }]) = (to, from) else {
                return None;
            };
            let (to, from) = (to.clone(), from.clone());
            let bytes = || {
                to.clone().cast("char *").binary(BinaryOp::Subtract, from.clone().cast("char *"))
            };
            Some(match ty {
                Type::Pointer { stride: Some(1) } if recast => bytes(),
                Type::Pointer { stride: Some(size) } if recast => {
                    bytes().binary(BinaryOp::Divide, CExpr::Number((*size).into()))
                }
                _ => to.binary(BinaryOp::Subtract, from),
            })
        };
        while let Some(to) = pointers.iter().position(|term| term.0 > 0) {
            let from = pointers
                .iter()
                .position(|term| term.0 < 0 && term.1[0].ty == pointers[to].1[0].ty)?;
            let factor = pointers[to].0.min(-pointers[from].0);
            let ty = Type::Int(IntType {
                bits: self.values.body.function.model.pointer_bits,
                signed: true,
            });
            terms.insert(
                0,
                (factor, vec![Leaf::c(distance(&pointers[to].1, &pointers[from].1)?, ty)]),
            );
            pointers[to].0 -= factor;
            pointers[from].0 += factor;
        }
        pointers.iter().all(|term| term.0 == 0).then_some(Terms { terms, constant })
    }

    /// A polynomial that need be no number, such as a pointer, to speak of it in a reason.
    pub fn mention(&self, poly: &Poly) -> Option<Quantity> {
        Some(self.terms(poly)?.quantity())
    }

    pub fn quantity(&self, count: &Count) -> Option<Quantity> {
        let all = |operands: &[Count]| {
            operands.iter().map(|operand| self.quantity(operand)).collect::<Option<Vec<_>>>()
        };
        Some(match count {
            Count::Poly(poly) => self.numbers(poly)?.quantity(),
            Count::Sum(terms) => match all(terms)?.split_last()? {
                (Quantity::Int(less @ ..0), rest) => Quantity::Apply(
                    Operator::Subtract,
                    vec![Quantity::apply(Operator::Add, rest.to_vec()), Quantity::Int(-less)],
                ),
                (last, rest) => {
                    Quantity::apply(Operator::Add, [rest, std::slice::from_ref(last)].concat())
                }
            },
            Count::Product(factors) => Quantity::product(all(factors)?),
            Count::Max(operands) => Quantity::apply(Operator::Max, all(operands)?),
            Count::Min(operands) => Quantity::apply(Operator::Min, all(operands)?),
            Count::Quotient(top, divisor, rounding) => {
                let operator =
                    if *rounding == Rounding::Up { Operator::CeilDiv } else { Operator::FloorDiv };
                Quantity::Apply(operator, vec![self.quantity(top)?, self.quantity(divisor)?])
            }
            Count::Power(base, exponent) => {
                Quantity::Apply(Operator::Pow, vec![Quantity::Int(*base), self.quantity(exponent)?])
            }
            Count::Root(operand) => Quantity::root(self.quantity(operand)?),
            Count::Log(base, operand) => {
                Quantity::Apply(Operator::Log, vec![Quantity::Int(*base), self.quantity(operand)?])
            }
        })
    }
}
