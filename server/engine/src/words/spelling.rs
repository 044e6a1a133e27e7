//! Spells a symbol from its definition, as C that gives just that value.

use loopbound_cfg::{BinaryOp, Expr, ExprKind, IntType, Model, Place, PlaceKind, Type};

use super::naming::{Leaf, Namer, Terms};
use super::source_text::{self, Locator, enclosed};
use crate::algebra::{Count, Facts, Poly, Sym};
use crate::formula::{Formula, Operator};
use crate::values::{Def, Operation};
use crate::walk;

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
pub(super) fn signed_literal(magnitude: i128) -> Option<String> {
    Some(i64::try_from(magnitude).ok()?.to_string())
}

pub(super) fn type_name(model: &Model, ty: IntType) -> Option<String> {
    let names = [
        (model.int_bits, "int"),
        (8, "char"),
        (16, "short"),
        (model.long_bits, "long"),
        (64, "long long"),
    ];
    Some(match (names.iter().find(|name| name.0 == ty.bits)?.1, ty.signed) {
        ("int", false) => "unsigned".to_owned(),
        ("char", true) => "signed char".to_owned(),
        (name, true) => name.to_owned(),
        (name, false) => format!("unsigned {name}"),
    })
}

impl Namer<'_> {
    pub(super) fn spell(&self, symbol: Sym) -> Option<Leaf> {
        let (frame, known) = (&self.world.frame, &self.world.values[symbol]);
        let model = &frame.function.model;
        let place = || {
            frame.cells[known.cell?]
                .place()
                .filter(|_| known.cell.is_some_and(|cell| self.sees(cell)))
        };
        let current = |epoch| known.cell.is_some_and(|cell| self.slot(cell).epoch == epoch);
        match &known.def {
            Def::Load { locators, epoch, .. } if current(*epoch) => {
                Some(Leaf::c(self.located(place()?, locators)?, place()?.ty.clone()))
            }
            Def::Address { locators, stride, .. } => {
                let (text, ty) =
                    (self.located(place()?, locators)?, Type::Pointer { stride: *stride });
                match &place()?.ty {
                    Type::Array { element, .. }
                        if stride_of(element, model).is_none_or(|size| Some(size) == *stride) =>
                    {
                        Some(Leaf::c(text, ty))
                    }
                    _ => Some(Leaf::c(format!("&{text}"), ty)),
                }
            }
            Def::Length { start, epoch, links } if current(*epoch) => {
                let (start, size) = (
                    self.pointer(start)?,
                    Type::Int(IntType { bits: model.pointer_bits, signed: false }),
                );
                Some(match links {
                    Some(_) => Leaf {
                        formula: Formula::Measure(if self.in_tree {
                            format!("depth of the tree at {start}")
                        } else {
                            format!("length of the list at {start}")
                        }),
                        c: None,
                        ty: size,
                    },
                    None => Leaf::c(format!("strlen({start})"), size),
                })
            }
            Def::Run { locators, epoch, .. } if current(*epoch) => {
                let first = self.located(place()?, locators)?;
                let text = format!("length of the non-zero run from {first}");
                Some(Leaf { formula: Formula::Measure(text), c: None, ty: Type::Int(LONG_LONG) })
            }
            Def::Apply(Operation::Convert(Type::Float { .. }, _), Type::Int(ty), operands) => {
                let real = self.leaf(operands[0].as_symbol()?)?.c?;
                Some(Leaf::c(
                    format!("({}){}", type_name(model, *ty)?, enclosed(&real)),
                    Type::Int(*ty),
                ))
            }
            Def::Wrap(ty, operand) => {
                let wide = IntType {
                    bits: ty.bits.max(model.int_bits),
                    signed: ty.bits < model.int_bits && operand.symbols().count() == 1,
                };
                let lone = operand.as_symbol().and_then(|symbol| self.leaf(symbol)?.c);
                match (lone, type_name(model, *ty)) {
                    (Some(lone), Some(name)) => Some(format!("({name}){}", enclosed(&lone))),
                    (None, Some(_)) if wide == *ty => self.in_type(operand, wide),
                    (None, Some(name)) => {
                        Some(format!("({name}){}", enclosed(&self.in_type(operand, wide)?)))
                    }
                    (_, None) => (!ty.signed && ty.bits < model.int_bits).then(|| {
                        Some(format!("{} & {}", enclosed(&self.in_type(operand, wide)?), ty.max()))
                    })?,
                }
                .map(|text| Leaf::c(text, Type::Int(*ty)))
            }
            Def::Floor(operand, divisor) => {
                let formula = Formula::Apply(
                    Operator::FloorDiv,
                    vec![self.numbers(operand)?.formula(), Formula::Int(*divisor)],
                );
                let is_wide = |leaf: &Leaf| matches!(leaf.ty, Type::Int(ty) if divisor.ilog2() < ty.bits.max(model.int_bits).into());
                let lone = operand.as_symbol().and_then(|symbol| self.leaf(symbol)).filter(is_wide);
                let wide = IntType {
                    bits: 64,
                    signed: operand
                        .range(|symbol| symbol.range(true))
                        .high
                        .is_none_or(|high| high <= LONG_LONG.max())
                        || operand.symbols().all(|symbol| symbol.range(true).low < Some(0)),
                };
                let (top, ty) = lone.map_or_else(
                    || (self.in_type(operand, wide), Type::Int(wide)),
                    |leaf| (leaf.c, leaf.ty),
                );
                // Only a shift is ever given something negative.
                let by = if divisor & (divisor - 1) == 0 {
                    format!(">> {}", divisor.ilog2())
                } else {
                    format!("/ {divisor}")
                };
                Some(Leaf { formula, c: top.map(|top| format!("{} {by}", enclosed(&top))), ty })
            }
            Def::Choice(_, then, otherwise) => {
                let facts: Facts = known.facts.iter().cloned().collect();
                let arms = [then, otherwise].map(|arm| Count::from(arm.clone()));
                let beyond = |sign: i128| {
                    [then, otherwise].into_iter().all(|arm| facts.implies((-arm + symbol) * sign))
                };
                let count = if beyond(1) {
                    Count::max(arms)
                } else {
                    beyond(-1).then(|| Count::min(arms))?
                };
                Some(Leaf { formula: self.formula(&count)?, c: None, ty: Type::Int(LONG_LONG) })
            }
            Def::Apply(Operation::Binary(op), Type::Int(ty), operands) => {
                let shifts = matches!(op, BinaryOp::ShiftLeft | BinaryOp::ShiftRight);
                let right = if shifts {
                    self.in_type(&operands[1], frame.int())
                } else {
                    self.in_type(&operands[1], *ty)
                };
                Some(Leaf::c(
                    format!(
                        "{} {} {}",
                        enclosed(&self.in_type(&operands[0], *ty)?),
                        source_text::sign(*op),
                        enclosed(&right?)
                    ),
                    Type::Int(*ty),
                ))
            }
            Def::Apply(
                Operation::Convert(Type::Pointer { .. }, spelling),
                ty @ Type::Pointer { stride },
                operands,
            ) => {
                let name = spelling.as_deref().or((*stride == Some(1)).then_some("char *"))?;
                Some(Leaf::c(
                    format!("({name}){}", enclosed(&self.pointer(&operands[0])?)),
                    ty.clone(),
                ))
            }
            _ => None,
        }
    }

    /// A place, from the values of its pointer and indexes.
    fn located(&self, place: &Place, locators: &[Poly]) -> Option<String> {
        let locator = |(value, expr): (&Poly, &Expr)| match expr.ty {
            Type::Pointer { .. } => self
                .indexed(value)
                .filter(|(_, ty)| {
                    *ty == expr.ty && (!self.is_recast(value) || self.is_read_as(expr, value))
                })
                .map(|found| found.0),
            _ => Some(Locator { text: self.natural(&self.numbers(value)?)?, index: None }),
        };
        let texts: Option<Vec<Locator>> =
            locators.iter().zip(walk::locators(place)).map(locator).collect();
        Some(source_text::located(&self.world.frame.function, place, &texts?))
    }

    fn is_recast(&self, pointer: &Poly) -> bool {
        pointer.symbols().any(|symbol| self.world.values.recast.contains(&symbol))
    }

    /// Whether the pointer is named by the very variable that the author read it from.
    fn is_read_as(&self, expr: &Expr, value: &Poly) -> bool {
        let base = if let ExprKind::Offset { pointer, .. } = &expr.kind { pointer } else { expr };
        let named =
            matches!(&base.kind, ExprKind::Read(place) if matches!(place.kind, PlaceKind::Var(_)));
        named
            && self.indexed(value).is_some_and(|(locator, _)| {
                locator.text == source_text::expression(&self.world.frame.function, base)
            })
    }

    /// A pointer as a base, how far it has moved, and the base's type.
    fn indexed(&self, pointer: &Poly) -> Option<(Locator, Type)> {
        let mut terms = self.terms(pointer)?;
        let bases: Vec<_> = terms
            .terms
            .extract_if(.., |term| {
                term.1.iter().any(|leaf| matches!(leaf.ty, Type::Pointer { .. }))
            })
            .collect();
        let [(1, base)] = &bases[..] else { return None };
        let index = if terms.terms.is_empty() && terms.constant == 0 {
            None
        } else {
            Some(self.natural(&terms)?)
        };
        Some((
            Locator { text: base[0].c.clone().filter(|_| base.len() == 1)?, index },
            base[0].ty.clone(),
        ))
    }

    pub(super) fn pointer(&self, pointer: &Poly) -> Option<String> {
        Some(match self.indexed(pointer)?.0 {
            Locator { text, index: Some(index) } => {
                format!("{} + {}", enclosed(&text), enclosed(&index))
            }
            Locator { text, index: None } => text,
        })
    }

    /// C for a sum whose value fits a `long long`, with casts only where C's own types could wrap.
    fn natural(&self, terms: &Terms) -> Option<String> {
        let int = self.world.frame.int();
        let signed = terms
            .terms
            .iter()
            .flat_map(|term| &term.1)
            .all(|leaf| matches!(leaf.ty, Type::Int(ty) if ty.signed || ty.bits < int.bits));
        let lone =
            terms.constant == 0 && matches!(&terms.terms[..], [(1, leaves)] if leaves.len() == 1);
        terms.c(
            &|leaf| if signed || lone { leaf.c.clone() } else { self.cast(leaf, LONG_LONG) },
            &signed_literal,
        )
    }

    /// C for a polynomial, computed in a type at least as wide as `int`.
    pub(super) fn in_type(&self, poly: &Poly, ty: IntType) -> Option<String> {
        let model = &self.world.frame.function.model;
        let length = if ty.bits <= model.int_bits {
            ""
        } else if ty.bits <= model.long_bits {
            "l"
        } else {
            "ll"
        };
        let literal = |value: i128| match ty.signed {
            true => Some(signed_literal(value)? + length),
            false => Some(format!("{}u{length}", u64::try_from(value).ok()?)),
        };
        self.numbers(poly)?.c(&|leaf| self.cast(leaf, ty), &literal)
    }

    pub(super) fn cast(&self, leaf: &Leaf, to: IntType) -> Option<String> {
        let (frame, text) = (&self.world.frame, leaf.c.as_ref()?);
        match leaf.ty {
            Type::Int(ty) if ty == to || ty.bits < frame.int().bits && to == frame.int() => {
                Some(text.clone())
            }
            Type::Int(_) => {
                Some(format!("({}){}", type_name(&frame.function.model, to)?, enclosed(text)))
            }
            _ => None,
        }
    }
}

impl Terms {
    /// C, from the spellings of a leaf and of a number without its sign.
    pub(super) fn c(
        &self,
        leaf: &dyn Fn(&Leaf) -> Option<String>,
        magnitude: &dyn Fn(i128) -> Option<String>,
    ) -> Option<String> {
        let number = |value: i128| magnitude(value.abs());
        let mut parts: Vec<(bool, String)> = Vec::new();
        for (factor, leaves) in &self.terms {
            let factors = (factor.abs() > 1)
                .then(|| number(*factor))
                .into_iter()
                .chain(leaves.iter().map(leaf))
                .collect::<Option<Vec<String>>>()?;
            let alone =
                self.terms.len() == 1 && factors.len() == 1 && self.constant == 0 && *factor == 1;
            parts.push((
                *factor < 0,
                if alone {
                    factors.concat()
                } else {
                    factors.iter().map(|factor| enclosed(factor)).collect::<Vec<_>>().join(" * ")
                },
            ));
        }
        if self.constant != 0 || parts.is_empty() {
            parts.push((self.constant < 0, number(self.constant)?));
        }
        parts.sort_by_key(|part| part.0);
        let joined = parts.iter().enumerate().map(|(at, (negative, text))| {
            format!(
                "{}{text}",
                [["", "-"], [" + ", " - "]][usize::from(at > 0)][usize::from(*negative)]
            )
        });
        Some(joined.collect())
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
