//! A loop's formula, worked out for the values that a run starts it with.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use loopbound_algebra::Interval;
use loopbound_cfg::{BinaryOp, Comparison, Type, VarId};
use loopbound_model::{CExpr, Operator, Origins, Quantity};
use loopbound_program::Linker;
use loopbound_summary::{Assumed, Cause, Claim, LoopAnalysis, Subject};
use rustc_hash::FxHashMap;

use crate::arithmetic::{ENDLESS, compare};
use crate::program::{Program, Routine};
use crate::value::{Range, Value};

/// The bounds of a program's loops, each proved when it is first asked for.
pub(crate) struct Formulas<'a> {
    program: &'a Program<'a>,
    /// A proof sees one file, and so not what another file's `putchar` writes.
    has_standard_library: bool,
    linked: Vec<OnceCell<loopbound_program::Program>>,
    analyses: RefCell<FxHashMap<(usize, usize), Rc<LoopAnalysis>>>,
    claims: RefCell<FxHashMap<usize, Option<Rc<Proved>>>>,
}

struct Proved {
    claim: Claim,
    /// The loop's exits depend on its function's own variables alone, whose address is never taken.
    is_local: bool,
}

fn tests_only_locals(subject: &Subject) -> bool {
    let body = &subject.prover.values().body;
    let (cells, origins) = (&body.cells, Origins::new(&body.function, |_| None));
    let tested = cells.tested_by(subject.cycle, &body.function, &body.graph);
    cells
        .with_sources(tested)
        .into_iter()
        .all(|cell| cells[cell].var().is_some_and(|var| origins.is_private(var)))
}

impl<'a> Formulas<'a> {
    pub(crate) fn new(program: &'a Program<'a>) -> Self {
        let linked = program.files.iter().map(|_| OnceCell::new()).collect();
        Self {
            program,
            has_standard_library: !program.replaces_the_library(),
            linked,
            analyses: RefCell::default(),
            claims: RefCell::default(),
        }
    }

    fn of(&self, routine: &Routine, index: usize) -> Option<Rc<Proved>> {
        let (file, at) = routine.address;
        let prove = || {
            let linked = self.linked[file]
                .get_or_init(|| Linker::default().link(&self.program.files[file].unit));
            let mut analyses = self.analyses.borrow_mut();
            let analysis = analyses
                .entry(routine.address)
                .or_insert_with(|| LoopAnalysis::new(linked.linked(at)).into());
            let finding = analysis.finding(index);
            let is_local =
                matches!(&finding.cause, Cause::Proof(subject, _) if tests_only_locals(subject));
            Some(Proved { claim: finding.per_entry.clone()?, is_local }.into())
        };
        self.claims.borrow_mut().entry(routine.first_loop + index).or_insert_with(prove).clone()
    }

    /// The most iterations of a run of a loop, if the formula's conditions hold for these values of the
    /// variables. A proof takes for granted that no interrupt or task writes what is not volatile, so
    /// unless the run `is_alone`, only one about locals counts.
    pub(crate) fn most(
        &self,
        routine: &Routine,
        index: usize,
        is_alone: bool,
        value: &dyn Fn(VarId) -> Value,
    ) -> Option<i128> {
        let proved = self
            .of(routine, index)
            .filter(|it| it.is_local || is_alone && self.has_standard_library)?;
        let variable = |name: &str| {
            let vars = &routine.source.vars;
            let var = *routine.source.loops[index]
                .visible
                .iter()
                .find(|var| *vars[var.0 as usize].name == *name)?;
            let Type::Int(ty) = vars[var.0 as usize].ty else { return None };
            Some(value(var).range(ty))
        };
        let values = Values(&variable);
        proved
            .claim
            .assumes
            .iter()
            .all(|assumed| values.holds(assumed) == Some(true))
            .then_some(())?;
        Some(values.quantity(&proved.claim.quantity)?.1.clamp(0, ENDLESS))
    }
}

/// Gives the range of a variable by its name.
struct Values<'a>(&'a dyn Fn(&str) -> Option<Range>);

impl Values<'_> {
    fn holds(&self, assumed: &Assumed) -> Option<bool> {
        let Assumed::Condition { condition, .. } = assumed else { return None };
        let CExpr::Compare(op, left, right) = &condition.readable else { return None };
        match (op, &**left) {
            (Comparison::Equal, CExpr::Binary(BinaryOp::Remainder, value, divisor)) => Some(
                self.sum(value)?.single()?.checked_rem(self.sum(divisor)?.single()?)?
                    == self.sum(right)?.single()?,
            ),
            _ => compare(*op, self.sum(left)?, self.sum(right)?),
        }
    }

    /// Over unbounded integers. A cast, or an operator that may wrap, has no value here.
    fn sum(&self, expr: &CExpr) -> Option<Range> {
        let CExpr::Sum(terms) = expr else { return self.leaf(expr) };
        let term = |(is_taken, factors): &(bool, Vec<CExpr>)| {
            let sign = if *is_taken { -1 } else { 1 };
            factors.iter().try_fold(Range(sign, sign), |all, it| product(all, self.leaf(it)?))
        };
        terms.iter().try_fold(Range::ZERO, |all, it| sum(all, term(it)?))
    }

    fn leaf(&self, expr: &CExpr) -> Option<Range> {
        match expr {
            CExpr::Number(value) => Some(Range(*value, *value)),
            CExpr::Token(name) => self.0(name),
            _ => None,
        }
    }

    fn quantity(&self, quantity: &Quantity) -> Option<Range> {
        let (operator, operands) = match quantity {
            Quantity::Int(value) => return Some(Range(*value, *value)),
            Quantity::C(expr) => return self.leaf(expr),
            Quantity::Length(..) => return None,
            Quantity::Apply(operator, operands) => (operator, operands),
        };
        // What has no value here only makes a minimum smaller.
        let unknown = (*operator == Operator::Min).then_some(Range(-ENDLESS, ENDLESS));
        let mut ranges = operands.iter().map(|it| self.quantity(it).or(unknown));
        let first = ranges.next()??;
        ranges.try_fold(first, |a, b| apply(*operator, a, b?)).filter(|it| it.1 < ENDLESS)
    }
}

fn apply(operator: Operator, a: Range, b: Range) -> Option<Range> {
    let quotient = |up: bool| {
        let divide =
            |top: i128, by: i128| if up { -(-top).div_euclid(by) } else { top.div_euclid(by) };
        (b.0 > 0).then(|| {
            Range(divide(a.0, b.0).min(divide(a.0, b.1)), divide(a.1, b.0).max(divide(a.1, b.1)))
        })
    };
    match operator {
        Operator::Add => sum(a, b),
        Operator::Subtract => sum(a, Range(-b.1, -b.0)),
        Operator::Multiply => product(a, b),
        Operator::Max => Some(Range(a.0.max(b.0), a.1.max(b.1))),
        Operator::Min => Some(Range(a.0.min(b.0), a.1.min(b.1))),
        Operator::FloorDiv => quotient(false),
        Operator::CeilDiv => quotient(true),
        Operator::Pow if a.0 >= 1 && b.0 >= 0 => Some(Range(
            a.0.checked_pow(b.0.try_into().ok()?)?,
            a.1.checked_pow(b.1.try_into().ok()?)?,
        )),
        Operator::Pow => None,
        Operator::Log => {
            let base = a.single().filter(|base| *base > 1)?;
            Some(Range(b.0.max(1).ilog(base).into(), b.1.max(1).ilog(base).into()))
        }
    }
}

fn sum(a: Range, b: Range) -> Option<Range> {
    Some(Range(a.0.checked_add(b.0)?, a.1.checked_add(b.1)?))
}

fn product(a: Range, b: Range) -> Option<Range> {
    let Interval { low, high } = Interval::new(a.0, a.1).times(Interval::new(b.0, b.1));
    Some(Range(low?, high?))
}
