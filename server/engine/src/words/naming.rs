//! Writes polynomials and counts in the names that are valid at one point of the function.

use std::cell::{Cell, RefCell};

use loopbound_cfg::{PlaceKind, Type, VarId};
use rustc_hash::FxHashMap;

use crate::algebra::{Count, Poly, Rounding, Sym};
use crate::formula::{Formula, Operator};
use crate::graph::CycleId;
use crate::memory::CellId;
use crate::values::{Def, Operation, Slot, State};
use crate::walk;
use crate::world::World;

const DEEPEST: usize = 6;
const MOST_STAND_INS: usize = 3;

/// A value as the reader can find it.
#[derive(Clone, Debug)]
pub(super) struct Leaf {
    pub formula: Formula,
    /// The same in C, where C can say it.
    pub c: Option<String>,
    /// Of that C expression.
    pub ty: Type,
}

impl Leaf {
    pub(super) fn c(text: String, ty: Type) -> Self {
        Self { formula: Formula::C(text.clone()), c: Some(text), ty }
    }
}

/// A polynomial over leaves.
#[derive(Clone, Debug, Default)]
pub(super) struct Terms {
    pub terms: Vec<(i128, Vec<Leaf>)>,
    pub constant: i128,
}

pub(crate) struct Namer<'a> {
    pub(super) world: &'a World,
    /// None at the start of the function.
    state: Option<&'a State>,
    /// None where the text is only for reading, and scope does not matter.
    visible: Option<&'a [VarId]>,
    /// The cells that hold a value here, the best names first, each with whether it is a last resort.
    holders: Vec<(CellId, &'a Poly, bool)>,
    /// How many of them the loop's tests read and the loop leaves alone.
    limits: usize,
    leaves: RefCell<FxHashMap<Sym, Option<Leaf>>>,
    depth: Cell<usize>,
    /// The loop follows more than one kind of link.
    pub in_tree: bool,
}

impl<'a> Namer<'a> {
    pub(crate) fn at_function(world: &'a World) -> Self {
        Self {
            world,
            state: None,
            visible: Some(&world.frame.function.visible),
            holders: Vec::new(),
            limits: 0,
            leaves: RefCell::default(),
            depth: Cell::new(0),
            in_tree: false,
        }
    }

    /// Where a run of the cycle starts.
    pub(crate) fn at_loop(world: &'a World, cycle: CycleId) -> Self {
        let visible = world.frame.source(cycle).map_or(&[][..], |source| &source.visible);
        Self::at(world, cycle, world.values.state(world.cycle(cycle).preheader()), Some(visible))
    }

    /// At the start of a pass.
    pub(crate) fn at_header(world: &'a World, cycle: CycleId) -> Self {
        Self::at(world, cycle, &world.values.cycles[&cycle].state, None)
    }

    fn at(
        world: &'a World,
        cycle: CycleId,
        state: &'a State,
        visible: Option<&'a [VarId]>,
    ) -> Self {
        let (frame, values) = (&world.frame, &world.values);
        let in_pass = &values.cycles[&cycle].state;
        let tested = frame.cells.tested_by(cycle, &frame.function, &frame.graph);
        let holders = state
            .iter()
            .enumerate()
            .filter_map(|(cell, &slot)| Some((cell, values.stored(slot)?, slot != in_pass[cell])));
        let mut holders: Vec<_> = holders
            .filter(|(cell, value, _)| {
                !frame.cells[*cell].temporary && value.as_constant().is_none()
            })
            .collect();
        let is_limit =
            |&(cell, _, changes): &(CellId, &Poly, bool)| !changes && tested.contains(&cell);
        holders.sort_by_key(|holder| {
            (
                !is_limit(holder),
                holder.2,
                frame.cells[holder.0].var().is_none(),
                !tested.contains(&holder.0),
            )
        });
        let limits = holders.iter().take_while(|holder| is_limit(holder)).count();
        Self { state: Some(state), visible, holders, limits, ..Self::at_function(world) }
    }

    pub(crate) fn knows(&self, symbol: Sym) -> bool {
        self.terms(&symbol.into()).is_some()
    }

    pub(super) fn slot(&self, cell: CellId) -> Slot {
        self.state.map_or_else(Slot::default, |state| state[cell])
    }

    pub(super) fn sees(&self, cell: CellId) -> bool {
        match self.world.frame.cells[cell].place().map(|place| &walk::root(place).kind) {
            Some(PlaceKind::Var(var)) => {
                self.visible.map_or(!self.world.frame.cells[cell].temporary, |visible| {
                    visible.binary_search(var).is_ok()
                })
            }
            other => other.is_some(),
        }
    }

    pub(super) fn leaf(&self, symbol: Sym) -> Option<Leaf> {
        if let Some(known) = self.leaves.borrow().get(&symbol) {
            return known.clone();
        }
        if self.depth.get() > DEEPEST || symbol != symbol.now() {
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
        let is_cast =
            matches!(self.world.values[symbol].def, Def::Apply(Operation::Convert(..), ..));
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
        let (frame, place) = (&self.world.frame, self.world.frame.cells[cell].place()?);
        let mut plain = self.sees(cell);
        for locator in walk::locators(place) {
            plain &= frame.cells.read_by(locator).into_iter().all(|cell| self.sees(cell));
            walk::visit(locator, &mut |inner| plain &= super::spelling::reads_alike(inner));
        }
        plain.then(|| Leaf::c(super::source_text::place(&frame.function, place), place.ty.clone()))
    }

    /// The polynomial over leaves. A limit that the author named keeps its name.
    pub(super) fn terms(&self, poly: &Poly) -> Option<Terms> {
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
        // A value that has no name of its own may be part of what a cell holds.
        let nameless =
            |poly: &Poly| poly.part(|symbol| !is_extra(symbol) && self.leaf(symbol).is_none());
        for _ in 0..MOST_STAND_INS {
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
    pub(super) fn numbers(&self, poly: &Poly) -> Option<Terms> {
        let Terms { mut terms, constant } = self.terms(poly)?;
        let mut pointers: Vec<(i128, Vec<Leaf>)> = terms
            .extract_if(.., |term| {
                term.1.iter().any(|leaf| matches!(leaf.ty, Type::Pointer { .. }))
            })
            .collect();
        let values = &self.world.values;
        let recast = poly
            .symbols()
            .any(|symbol| values.recast.contains(&symbol) || values.straddles(symbol));
        // Pointers that went through a cast may have different types under their names here, or
        // be no whole number of elements apart.
        let distance = |to: &[Leaf], from: &[Leaf]| {
            let ([Leaf { c: Some(to), ty, .. }], [Leaf { c: Some(from), .. }]) = (to, from) else {
                return None;
            };
            let (to, from) = (super::source_text::enclosed(to), super::source_text::enclosed(from));
            Some(match ty {
                Type::Pointer { stride: Some(1) } if recast => {
                    format!("(char *){to} - (char *){from}")
                }
                Type::Pointer { stride: Some(size) } if recast => {
                    format!("((char *){to} - (char *){from}) / {size}")
                }
                _ => format!("{to} - {from}"),
            })
        };
        while let Some(to) = pointers.iter().position(|term| term.0 > 0) {
            let from = pointers
                .iter()
                .position(|term| term.0 < 0 && term.1[0].ty == pointers[to].1[0].ty)?;
            let factor = pointers[to].0.min(-pointers[from].0);
            let ty = Type::Int(loopbound_cfg::IntType {
                bits: self.world.frame.function.model.pointer_bits,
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

    pub(crate) fn formula(&self, count: &Count) -> Option<Formula> {
        let all = |operands: &[Count]| {
            operands.iter().map(|operand| self.formula(operand)).collect::<Option<Vec<_>>>()
        };
        Some(match count {
            Count::Poly(poly) => self.numbers(poly)?.formula(),
            Count::Sum(terms) => match all(terms)?.split_last()? {
                (Formula::Int(less @ ..0), rest) => Formula::Apply(
                    Operator::Subtract,
                    vec![apply(Operator::Add, rest.to_vec()), Formula::Int(-less)],
                ),
                (last, rest) => apply(Operator::Add, [rest, std::slice::from_ref(last)].concat()),
            },
            Count::Product(factors) => product(all(factors)?),
            Count::Max(operands) => apply(Operator::Max, all(operands)?),
            Count::Min(operands) => apply(Operator::Min, all(operands)?),
            Count::Quotient(top, divisor, rounding) => {
                let operator =
                    if *rounding == Rounding::Up { Operator::CeilDiv } else { Operator::FloorDiv };
                Formula::Apply(operator, vec![self.formula(top)?, self.formula(divisor)?])
            }
            Count::Log(base, operand) => {
                Formula::Apply(Operator::Log, vec![Formula::Int(*base), self.formula(operand)?])
            }
        })
    }

    /// A polynomial as text for an explanation.
    pub(super) fn text(&self, poly: &Poly) -> Option<String> {
        Some(self.terms(poly)?.formula().to_string())
    }
}

impl Terms {
    /// What is added comes first, as in `hi - lo + 1`, `n - 1 - i` and `255 - x`.
    pub(super) fn formula(&self) -> Formula {
        let side = |sign: i128| -> Vec<Formula> {
            let terms = self.terms.iter().filter(|term| term.0.signum() == sign);
            let factors = |(factor, leaves): &(i128, Vec<Leaf>)| {
                (factor.abs() > 1)
                    .then_some(Formula::Int(factor.abs()))
                    .into_iter()
                    .chain(leaves.iter().map(|leaf| leaf.formula.clone()))
                    .collect()
            };
            terms.map(|term| product(factors(term))).collect()
        };
        let (mut added, mut taken, mut constant) = (side(1), side(-1), self.constant);
        if added.is_empty() {
            added.push(Formula::Int(std::mem::take(&mut constant)));
        } else if constant < 0 {
            taken.insert(0, Formula::Int(-std::mem::take(&mut constant)));
        }
        taken.insert(0, apply(Operator::Add, added));
        let difference = apply(Operator::Subtract, taken);
        if constant > 0 {
            apply(Operator::Add, vec![difference, Formula::Int(constant)])
        } else {
            difference
        }
    }
}

/// Of one operand, that operand. A sum, maximum or minimum inside another joins it.
fn apply(operator: Operator, operands: Vec<Formula>) -> Formula {
    let mut flat: Vec<Formula> = operands
        .into_iter()
        .flat_map(|operand| match operand {
            Formula::Apply(inner, operands)
                if inner == operator && operator != Operator::Subtract =>
            {
                operands
            }
            other => vec![other],
        })
        .collect();
    if flat.len() == 1 { flat.remove(0) } else { Formula::Apply(operator, flat) }
}

/// Equal factors become a power.
fn product(factors: Vec<Formula>) -> Formula {
    let mut powers: Vec<(Formula, i128)> = Vec::new();
    for factor in factors {
        match powers.iter_mut().find(|known| known.0 == factor) {
            Some(known) => known.1 += 1,
            None => powers.push((factor, 1)),
        }
    }
    let power = |(base, power)| {
        if power == 1 {
            base
        } else {
            Formula::Apply(Operator::Pow, vec![base, Formula::Int(power)])
        }
    };
    apply(Operator::Multiply, powers.into_iter().map(power).collect())
}
