//! From a count over a function's symbols to one over what its callers can see.

use loopbound_algebra::{Count, Poly, Sym};
use loopbound_bounds::Premise;
use loopbound_cfg::{
    BinaryOp, Expr, ExprKind, IntType, Place, PlaceKind, Storage, Type, Var, VarId,
};
use loopbound_model::{Def, Operation, Size, Values, visit};

use super::portable::{Portable, Requirement};

/// Turns symbols back into expressions over what a caller can see.
pub(super) struct Exporter<'a> {
    values: &'a Values,
    globals: Vec<(VarId, Var)>,
}

impl Exporter<'_> {
    pub(super) fn export(values: &Values, count: Count, premises: &[Premise]) -> Option<Portable> {
        let mut conditions = Vec::new();
        for premise in premises {
            match premise {
                Premise::Holds(value, wraps) => conditions.push(Requirement {
                    value: value.clone(),
                    multiple_of: None,
                    wraps: *wraps,
                }),
                Premise::Multiple { value, of, wraps } => conditions.push(Requirement {
                    value: value.clone(),
                    multiple_of: Some(*of),
                    wraps: *wraps,
                }),
                Premise::Divides { .. } | Premise::LowBits(_) | Premise::Magnitude(..) => {
                    return None;
                }
                Premise::List { .. } | Premise::InBounds { .. } | Premise::Declared(_) => {}
            }
        }
        let mut symbols = count.symbols();
        symbols.extend(conditions.iter().flat_map(|condition| condition.value.symbols()));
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
                let is_member = visit::field(&link).is_some() && visit::locators(&link).len() == 1;
                (is_member && matches!(visit::root(&link).kind, PlaceKind::Deref(_)))
                    .then_some(Size::List(link))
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
