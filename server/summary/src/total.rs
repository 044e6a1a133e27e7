//! A count over a whole call, in a form that a caller can put its own values into.

use loopbound_algebra::{Count, Poly, Sym};
use loopbound_bounds::{Premise, Prover};
use loopbound_budget::caps;
use loopbound_cfg::{
    BinaryOp, Expr, ExprKind, IntType, Place, PlaceKind, Storage, Type, Var, VarId,
};
use loopbound_model::{Def, NodeId, Operation, Quantity, Scope, Size, Values, visit};
use serde::{Deserialize, Serialize};

/// In values as they are when its function starts.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Total {
    /// No name in it hides a product, as `n * n` in `unsigned` would. So its degree shows.
    pub quantity: Quantity,
    /// None if it rests on something that no caller can see.
    pub portable: Option<Portable>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Portable {
    pub count: Count,
    /// Polynomials that must be at least zero, each with the type that would wrap otherwise.
    pub conditions: Vec<(Poly, Option<IntType>)>,
    /// What the symbols of those stand for, over the parameters and `globals`.
    pub sizes: Vec<(Sym, Size)>,
    pub globals: Vec<(VarId, Var)>,
}

impl Total {
    pub fn constant(count: i128) -> Self {
        let (conditions, sizes, globals) = Default::default();
        let portable = Portable { count: count.into(), conditions, sizes, globals };
        Self { quantity: Quantity::Int(count), portable: Some(portable) }
    }

    /// An upper bound on a count that is read at `node`, over values that a total can hold.
    pub fn raised(prover: &Prover, count: &Count, node: NodeId) -> Option<Count> {
        let (values, scope) = (prover.values(), Scope::at_function(prover.values()));
        let keep = |symbol| is_linear(values, symbol) && scope.knows(symbol);
        Some(values.with_partial_records(&prover.raise(count, node, &keep)?).clamped())
    }

    /// Of a count that was [`raised`](Self::raised), and holds under `premises`.
    pub fn new(values: &Values, count: Count, premises: &[Premise]) -> Option<Self> {
        let scope = Scope::at_function(values);
        let quantity = scope.quantity(&count).filter(|_| count.size() <= caps::FORMULA_SIZE)?;
        Some(Self { quantity, portable: Exporter::export(values, count, premises) })
    }
}

/// Whether a value grows no faster than what it is computed from. `1 << n` does not, nor does
/// an unsigned `n * n`, which is one symbol because it may wrap.
pub(crate) fn is_linear(values: &Values, symbol: Sym) -> bool {
    values.unfold(&symbol.into()).into_iter().all(|symbol| match &values[symbol].def {
        Def::Apply(Operation::Binary(BinaryOp::Multiply | BinaryOp::ShiftLeft), ..) => false,
        Def::Apply(_, _, operands) => operands.iter().all(|operand| operand.degree() <= 1),
        Def::Wrap(_, operand) | Def::Floor(operand, _) => operand.degree() <= 1,
        _ => true,
    })
}

/// Turns symbols back into expressions over what a caller can see.
struct Exporter<'a> {
    values: &'a Values,
    globals: Vec<(VarId, Var)>,
}

impl Exporter<'_> {
    fn export(values: &Values, count: Count, premises: &[Premise]) -> Option<Portable> {
        let mut conditions = Vec::new();
        for premise in premises {
            match premise {
                Premise::Holds(poly, wraps) => conditions.push((poly.clone(), *wraps)),
                Premise::Multiple { .. } | Premise::Magnitude(..) => return None,
                Premise::List { .. } | Premise::InBounds { .. } | Premise::Declared(_) => {}
            }
        }
        let mut symbols = count.symbols();
        symbols.extend(conditions.iter().flat_map(|condition| condition.0.symbols()));
        symbols.sort_unstable();
        symbols.dedup();
        let mut exporter = Exporter { values, globals: Vec::new() };
        let sizes = symbols.into_iter().map(|symbol| Some((symbol, exporter.size(symbol)?)));
        let sizes = sizes.collect::<Option<_>>()?;
        Some(Portable { count, conditions, sizes, globals: exporter.globals })
    }

    fn size(&mut self, symbol: Sym) -> Option<Size> {
        match &self.values[symbol].def {
            Def::Length { start, epoch: 0, links: None } => {
                self.operand(start, &Type::Pointer { stride: Some(1) }).map(Size::String)
            }
            Def::Length { start, epoch: 0, links: Some(_) } => {
                let link = self.place(symbol, std::slice::from_ref(start))?;
                matches!(visit::root(&link).kind, PlaceKind::Deref(_)).then_some(Size::List(link))
            }
            _ => self.value(symbol).map(Size::Value),
        }
    }

    fn value(&mut self, symbol: Sym) -> Option<Expr> {
        const WIDEST: Type = Type::Int(IntType { bits: 64, signed: false });
        let convert = |operand: Expr, ty: Type| Expr {
            kind: ExprKind::Convert { operand: operand.into(), spelling: None },
            ty,
        };
        let binary = |op, left: Expr, right: Expr| Expr {
            ty: left.ty.clone(),
            kind: ExprKind::Binary(op, left.into(), right.into()),
        };
        Some(match &self.values[symbol].def {
            Def::Load { locators, epoch: 0, .. } => {
                let place = self.place(symbol, locators)?;
                Expr { ty: place.ty.clone(), kind: ExprKind::Read(place.into()) }
            }
            Def::Address { locators, stride, .. } => Expr {
                kind: ExprKind::Address(self.place(symbol, locators)?.into()),
                ty: Type::Pointer { stride: *stride },
            },
            // The widest unsigned arithmetic agrees with any narrower type's, once it is cut.
            Def::Wrap(ty, sum) => {
                let number =
                    |it: i128| Expr { kind: ExprKind::Int(it.rem_euclid(1 << 64)), ty: WIDEST };
                let mut all = number(sum.constant());
                for &(monomial, factor) in sum.terms() {
                    let term = self.value(monomial.as_symbol()?)?;
                    let term = matches!(term.ty, Type::Int(_)).then(|| convert(term, WIDEST))?;
                    let term = binary(BinaryOp::Multiply, term, number(factor));
                    all = binary(BinaryOp::Add, all, term);
                }
                convert(all, Type::Int(*ty))
            }
            Def::Floor(value, divisor) => {
                let value = self.value(value.as_symbol()?)?;
                let Type::Int(ty) = value.ty else { return None };
                let number = |it: i128| Expr { kind: ExprKind::Int(it), ty: Type::Int(ty) };
                match divisor.count_ones() {
                    _ if *divisor > ty.max() => return None,
                    1 => binary(BinaryOp::ShiftRight, value, number(divisor.ilog2().into())),
                    _ if !ty.signed => binary(BinaryOp::Divide, value, number(*divisor)),
                    _ => return None,
                }
            }
            Def::Apply(Operation::Binary(op), ty @ Type::Int(_), operands) => {
                binary(*op, self.operand(&operands[0], ty)?, self.operand(&operands[1], ty)?)
            }
            _ => return None,
        })
    }

    /// A lone value of just this type, or an integer constant.
    fn operand(&mut self, value: &Poly, ty: &Type) -> Option<Expr> {
        match (value.as_constant(), ty) {
            (Some(number), Type::Int(_)) => {
                Some(Expr { kind: ExprKind::Int(number), ty: ty.clone() })
            }
            _ => self.value(value.as_symbol()?).filter(|expr| expr.ty == *ty),
        }
    }

    /// The place of a symbol's cell, under these values of its pointer and indexes.
    fn place(&mut self, symbol: Sym, locators: &[Poly]) -> Option<Place> {
        let body = &self.values.body;
        let place = body.cells[self.values[symbol].cell?].place()?;
        if let PlaceKind::Var(id) = visit::root(place).kind {
            let var = &body.function.vars[id.0 as usize];
            let is_read = matches!(self.values[symbol].def, Def::Load { .. });
            match var.storage {
                Storage::Global { .. } => self.globals.push((id, var.clone())),
                Storage::Parameter if is_read && visit::root(place) == place => {}
                _ => return None,
            }
        }
        let written = Some(visit::locators(place)).filter(|all| all.len() == locators.len())?;
        let locators =
            locators.iter().zip(written).map(|(value, old)| self.operand(value, &old.ty));
        Some(visit::relocated(place, &locators.collect::<Option<Vec<_>>>()?))
    }
}
