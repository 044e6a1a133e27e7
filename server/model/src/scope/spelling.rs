//! Spells a symbol from its definition, as C that gives just that value.

use loopbound_algebra::{Count, Facts, Poly, Sym};
use loopbound_cfg::{BinaryOp, Expr, ExprKind, IntType, Model, Place, PlaceKind, Type};

use super::Scope;
use super::quantity::{Operator, Quantity, Structure};
use super::terms::{Leaf, Terms};
use crate::c::{CExpr, Locator, type_name};
use crate::values::{Def, Operation};
use crate::visit;

pub(super) const LONG_LONG: IntType = IntType { bits: 64, signed: true };

/// Whether the expression's own node means the same once its conversions are left out.
pub(super) fn reads_alike(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Convert { operand, spelling } => {
            matches!((&operand.ty, &expr.ty), (Type::Int(from), Type::Int(to)) if from.bits < to.bits && from.bits < 32 && to.signed)
                && spelling.is_none()
        }
        ExprKind::Int(_) => matches!(expr.ty, Type::Int(_)),
        ExprKind::Read(_)
        | ExprKind::Offset { .. }
        | ExprKind::Binary(BinaryOp::Add | BinaryOp::Subtract, ..) => true,
        _ => false,
    }
}

/// A larger literal would make the arithmetic around it unsigned.
pub(super) fn signed_literal(magnitude: i128) -> Option<CExpr> {
    Some(CExpr::token(i64::try_from(magnitude).ok()?.to_string()))
}

impl Scope<'_> {
    pub(super) fn spell(&self, symbol: Sym) -> Option<Leaf> {
        let (body, known) = (&self.values.body, &self.values[symbol]);
        let model = &body.function.model;
        let place = || body.cells[known.cell.filter(|&cell| self.sees(cell))?].place();
        // `*p` names what was read there only if nothing may have written it since.
        let current = |epoch| known.cell.is_some_and(|cell| self.slot(cell).epoch == epoch);
        match &known.def {
            Def::Load { locators, epoch, .. } if current(*epoch) => {
                Some(Leaf::c(self.located(place()?, locators)?, place()?.ty.clone()))
            }
            Def::Address { locators, stride, .. } => {
                let object = self.located(place()?, locators)?;
                let decays = matches!(&place()?.ty, Type::Array { element, .. }
                    if stride_of(element, model).is_none_or(|size| Some(size) == *stride));
                let address = if decays { object } else { CExpr::Address(object.into()) };
                Some(Leaf::c(address, Type::Pointer { stride: *stride }))
            }
            Def::Length { start, epoch, links } if current(*epoch) => {
                let start = self.pointer(start)?;
                let ty = Type::Int(IntType { bits: model.pointer_bits, signed: false });
                Some(match links {
                    Some(_) => Leaf { quantity: Quantity::Length(self.links, start), c: None, ty },
                    None => Leaf::c(start.passed_to("strlen"), ty),
                })
            }
            Def::Run { locators, epoch, .. } if current(*epoch) => {
                let first = self.located(place()?, locators)?;
                let quantity = Quantity::Length(Structure::NonZeroRun, first);
                Some(Leaf { quantity, c: None, ty: Type::Int(LONG_LONG) })
            }
            Def::Apply(Operation::Convert(Type::Float { .. }, _), Type::Int(ty), operands) => {
                let real = self.leaf(operands[0].as_symbol()?)?.c?;
                Some(Leaf::c(real.cast(type_name(model, *ty)?), Type::Int(*ty)))
            }
            Def::Wrap(ty, operand) => Some(Leaf::c(self.wrapped(*ty, operand)?, Type::Int(*ty))),
            Def::Floor(operand, divisor) => self.floor(operand, *divisor),
            // `a < b ? a : b` is a minimum. Any other choice has no name.
            Def::Choice(_, then, otherwise) => {
                let facts: Facts = known.facts.iter().cloned().collect();
                let arms = [then, otherwise].map(|arm| Count::from(arm.clone()));
                let outside = |sign: i128| {
                    [then, otherwise].into_iter().all(|arm| facts.implies((-arm + symbol) * sign))
                };
                let count = if outside(1) {
                    Count::max(arms)
                } else {
                    outside(-1).then(|| Count::min(arms))?
                };
                Some(Leaf { quantity: self.quantity(&count)?, c: None, ty: Type::Int(LONG_LONG) })
            }
            Def::Apply(Operation::Binary(op), Type::Int(ty), operands) => {
                let shifts = matches!(op, BinaryOp::ShiftLeft | BinaryOp::ShiftRight);
                let right = self.in_type(&operands[1], if shifts { body.int() } else { *ty })?;
                Some(Leaf::c(self.in_type(&operands[0], *ty)?.binary(*op, right), Type::Int(*ty)))
            }
            Def::Apply(
                Operation::Convert(Type::Pointer { .. }, spelling),
                ty @ Type::Pointer { stride },
                operands,
            ) => {
                let name = spelling.as_deref().or((*stride == Some(1)).then_some("char *"))?;
                let operand = self.pointer(&operands[0]).filter(|_| !name.is_empty())?;
                Some(Leaf::c(operand.cast(name), ty.clone()))
            }
            _ => None,
        }
    }

    /// `(unsigned char)(n + 1)`, or `(n + 1) & 7` for a bit-field, whose type has no name.
    fn wrapped(&self, ty: IntType, operand: &Poly) -> Option<CExpr> {
        let model = &self.values.body.function.model;
        let is_narrow = ty.bits < model.int_bits;
        let wide = IntType {
            bits: ty.bits.max(model.int_bits),
            signed: is_narrow && operand.symbols().count() == 1,
        };
        let lone = operand.as_symbol().and_then(|symbol| self.leaf(symbol)?.c);
        match (lone, type_name(model, ty)) {
            (Some(lone), Some(name)) => Some(lone.cast(name)),
            (None, Some(_)) if wide == ty => self.in_type(operand, wide),
            (None, Some(name)) => Some(self.in_type(operand, wide)?.cast(name)),
            (_, None) if is_narrow && !ty.signed => {
                Some(self.in_type(operand, wide)?.binary(BinaryOp::And, CExpr::Number(ty.max())))
            }
            (_, None) => None,
        }
    }

    fn floor(&self, operand: &Poly, divisor: i128) -> Option<Leaf> {
        let quantity = Quantity::Apply(
            Operator::FloorDiv,
            vec![self.numbers(operand)?.quantity(), Quantity::Int(divisor)],
        );
        // `n >> 40` is undefined for an `int`.
        let int_bits = self.values.body.int().bits;
        let is_wide = |leaf: &Leaf| matches!(leaf.ty, Type::Int(ty) if divisor.ilog2() < ty.bits.max(int_bits).into());
        let lone = operand.as_symbol().and_then(|symbol| self.leaf(symbol)).filter(is_wide);
        let fits = |high: i128| high <= LONG_LONG.max();
        let signed = operand.range(|symbol| symbol.range(true)).high.is_none_or(fits)
            || operand.symbols().all(|symbol| symbol.range(true).low < Some(0));
        let wide = IntType { bits: 64, signed };
        let (top, ty) = lone.map_or_else(
            || (self.in_type(operand, wide), Type::Int(wide)),
            |leaf| (leaf.c, leaf.ty),
        );
        // A floor of a value that may be negative only comes from `>>`, so `/` is right otherwise.
        let (op, by) = match divisor.count_ones() {
            1 => (BinaryOp::ShiftRight, divisor.ilog2().into()),
            _ => (BinaryOp::Divide, divisor),
        };
        let c = top.map(|top| top.binary(op, CExpr::token(by.to_string())));
        Some(Leaf { quantity, c, ty })
    }

    /// A place, from the values of its pointer and indexes.
    fn located(&self, place: &Place, locators: &[Poly]) -> Option<CExpr> {
        let locator = |(value, expr): (&Poly, &Expr)| match expr.ty {
            Type::Pointer { .. } => {
                let (locator, ty) = self.indexed(value)?;
                let same_type = !self.is_recast(value) || self.is_read_as(expr, &locator.base);
                (ty == expr.ty && same_type).then_some(locator)
            }
            _ => Some(Locator { base: self.natural(&self.numbers(value)?)?, offset: None }),
        };
        let named = locators.iter().zip(visit::locators(place)).map(locator);
        Some(CExpr::located(&self.values.body.function, place, named.collect::<Option<_>>()?))
    }

    /// After `q = (struct b *)p` the two share a symbol, but `p->x` cannot stand for `q->x`.
    pub(super) fn is_recast(&self, pointer: &Poly) -> bool {
        pointer.symbols().any(|symbol| self.values.recast.contains(&symbol))
    }

    /// Whether a pointer's name is the very variable that the author read it from.
    fn is_read_as(&self, expr: &Expr, name: &CExpr) -> bool {
        let base = if let ExprKind::Offset { pointer, .. } = &expr.kind { pointer } else { expr };
        matches!(&base.kind, ExprKind::Read(place) if matches!(place.kind, PlaceKind::Var(_)))
            && *name == CExpr::of(&self.values.body.function, base)
    }

    /// A pointer as a base and how far it has moved, and the base's type.
    fn indexed(&self, pointer: &Poly) -> Option<(Locator, Type)> {
        let mut terms = self.terms(pointer)?;
        let [(1, base)] = &terms.take_pointers()[..] else { return None };
        let [base] = &base[..] else { return None };
        let is_moved = !terms.terms.is_empty() || terms.constant != 0;
        let offset = if is_moved { Some(self.natural(&terms)?) } else { None };
        Some((Locator { base: base.c.clone()?, offset }, base.ty.clone()))
    }

    pub fn pointer(&self, pointer: &Poly) -> Option<CExpr> {
        Some(match self.indexed(pointer)?.0 {
            Locator { base, offset: Some(offset) } => base.binary(BinaryOp::Add, offset),
            Locator { base, offset: None } => base,
        })
    }

    /// C for a sum whose value fits a `long long`, with casts only where C's own types could wrap.
    fn natural(&self, terms: &Terms) -> Option<CExpr> {
        let int = self.values.body.int();
        let is_signed =
            |leaf: &Leaf| matches!(leaf.ty, Type::Int(ty) if ty.signed || ty.bits < int.bits);
        let plain =
            terms.lone().is_some() || terms.terms.iter().flat_map(|term| &term.1).all(is_signed);
        terms.c(
            &|leaf| if plain { leaf.c.clone() } else { self.cast(leaf, LONG_LONG) },
            &signed_literal,
        )
    }

    /// C for a polynomial, computed in a type at least as wide as `int`.
    fn in_type(&self, poly: &Poly, ty: IntType) -> Option<CExpr> {
        let model = &self.values.body.function.model;
        let length = match ty.bits {
            bits if bits <= model.int_bits => "",
            bits if bits <= model.long_bits => "l",
            _ => "ll",
        };
        let literal = |value: i128| {
            Some(CExpr::token(match ty.signed {
                true => format!("{}{length}", i64::try_from(value).ok()?),
                false => format!("{}u{length}", u64::try_from(value).ok()?),
            }))
        };
        self.numbers(poly)?.c(&|leaf| self.cast(leaf, ty), &literal)
    }

    pub(super) fn cast(&self, leaf: &Leaf, to: IntType) -> Option<CExpr> {
        let (body, c) = (&self.values.body, leaf.c.clone()?);
        match leaf.ty {
            Type::Int(ty) if ty == to || ty.bits < body.int().bits && to == body.int() => Some(c),
            Type::Int(_) => Some(c.cast(type_name(&body.function.model, to)?)),
            _ => None,
        }
    }
}

/// The size of a scalar.
fn stride_of(ty: &Type, model: &Model) -> Option<u64> {
    match ty {
        Type::Int(IntType { bits, .. }) | Type::Float { bits: bits @ (32 | 64) } => {
            Some(u64::from(bits.div_ceil(8)))
        }
        Type::Pointer { .. } => Some(u64::from(model.pointer_bits / 8)),
        _ => None,
    }
}
