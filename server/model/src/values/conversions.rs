//! Conversions between C's types, and the wrapping of integers.

use loopbound_algebra::{Interval, Poly, Sym};
use loopbound_cfg::{IntType, Name, Type};

use super::build::Builder;
use super::operators::{is_small, law};
use super::symbols::{Def, Law, Operation, Source};

impl Builder<'_> {
    pub(super) fn convert(
        &mut self,
        value: Poly,
        from: &Type,
        to: &Type,
        spelling: Option<Name>,
    ) -> Poly {
        match (from, to) {
            // A sum that overflows `int` still wraps in an `unsigned` bit-field of 31 bits.
            (Type::Int(from), Type::Int(to))
                if to.bits >= from.bits
                    && Interval::from(*from).meet(self.range(&value)).within((*to).into()) =>
            {
                value
            }
            (Type::Int(_), Type::Int(to)) => self.wrap(*to, value),
            (Type::Int(_) | Type::Pointer { .. }, Type::Pointer { .. })
                if value == Poly::default() =>
            {
                value
            }
            (Type::Int(_), Type::Pointer { stride: Some(stride @ 1..) })
                if value
                    .as_constant()
                    .is_some_and(|address| address > 0 && address % i128::from(*stride) == 0) =>
            {
                value.divided(i128::from(*stride))
            }
            (Type::Pointer { stride }, Type::Pointer { .. })
                if from == to && (spelling.is_none() || stride.is_some_and(|size| size <= 8)) =>
            {
                if spelling.is_some() || *stride == Some(1) {
                    self.values.recast.extend(value.symbols());
                }
                value
            }
            (Type::Float { bits: from }, Type::Float { bits: to })
                if from == to || (*from, *to) == (32, 64) =>
            {
                value
            }
            (Type::Unknown | Type::Void | Type::Record, _)
            | (_, Type::Unknown | Type::Void | Type::Record) => {
                let cause = value.as_symbol().and_then(|symbol| {
                    if let Def::Fresh(source) = &self.values[symbol].def {
                        Some(source.clone())
                    } else {
                        None
                    }
                });
                self.fresh(cause.unwrap_or(Source::Other), to).into()
            }
            _ => self.opaque(Operation::Convert(from.clone(), spelling), to, vec![value]),
        }
    }

    /// Two integers that compare as two reals do, if one is an integer converted exactly and the
    /// other a constant. Both are doubled, so that a fraction becomes an odd number.
    pub(super) fn as_integers(&self, a: &Poly, b: &Poly) -> Option<(Poly, Poly)> {
        let doubled = |value: &Poly| match &self.values[value.as_symbol()?].def {
            Def::Apply(Operation::Convert(Type::Int(from), _), Type::Float { bits: 64 }, whole)
                if from.bits <= 32 =>
            {
                Some(&whole[0] * 2)
            }
            Def::Float(bits) => Some(f64::from_bits(*bits))
                .filter(|real| real.abs() < 1e15)
                .map(|real| Poly::from(real.floor() as i128 + real.ceil() as i128)),
            _ => None,
        };
        let is_constant = |value: &Poly| {
            value.as_symbol().is_some_and(|symbol| matches!(self.values[symbol].def, Def::Float(_)))
        };
        doubled(a).zip(doubled(b)).filter(|_| !(is_constant(a) && is_constant(b)))
    }

    /// The value of a type that is congruent to `value`.
    pub(super) fn wrap(&mut self, ty: IntType, value: Poly) -> Poly {
        if let Some(inside) = self.unwrapped(ty, &value) {
            return inside;
        }
        // Wrapping twice is wrapping once, and so is adding a multiple of the modulus.
        let inner = |symbol: Sym| match &self.values[symbol].def {
            Def::Wrap(inner, operand)
                if inner.bits >= ty.bits
                    && value.degree() == 1
                    && value.coefficient(symbol).abs() == 1 =>
            {
                Some(operand.clone())
            }
            _ => None,
        };
        let flat = Some(value.substitute(inner)).filter(is_small).unwrap_or_else(|| value.clone());
        let residue = |number: i128| IntType { signed: true, ..ty }.wrap(number);
        let flat = Poly::from_terms(
            flat.terms().iter().map(|term| (term.0, residue(term.1))),
            residue(flat.constant()),
        );
        if flat != value
            && let Some(inside) = self.unwrapped(ty, &flat)
        {
            return inside;
        }
        let (sort, range, modulus) =
            (self.body.sort(&Type::Int(ty)), self.range(&flat), ty.modulus());
        self.shared(
            Def::Wrap(ty, flat.clone()),
            sort,
            std::slice::from_ref(&flat),
            |builder, symbol| {
                let window = |turns: i128| {
                    Interval::new(ty.min() + turns * modulus, ty.max() + turns * modulus)
                };
                let near = range.within(window(-2).hull(window(2)));
                let turns = [0, 1, -1]
                    .into_iter()
                    .filter(|&turns| (turns == 0 || near) && !window(turns).meet(range).is_empty());
                let laws = turns.map(|turns| {
                    let shifted = &flat - turns * modulus;
                    Law {
                        value: Some(shifted.clone()),
                        ..law([&shifted - ty.min(), -shifted + ty.max()], [])
                    }
                });
                let known = builder.edit(symbol);
                known.laws = laws.chain([law([&flat - ty.min()], [&flat - symbol])]).collect();
                // `8 * n` stays a multiple of 8, so `at += 8` cannot wrap on its way there.
                let zeros = (flat.content() | flat.constant()).trailing_zeros();
                if !ty.signed && (1..ty.bits.into()).contains(&zeros) {
                    known.facts.push((-Poly::from(symbol) + (modulus - (1 << zeros))).into());
                }
            },
        )
    }

    /// The wrapped value as a polynomial, if the tests that lead here show how often it wraps.
    fn unwrapped(&mut self, ty: IntType, value: &Poly) -> Option<Poly> {
        let range = self.range(value);
        let shift = range
            .low
            .map(|low| ty.wrap(low) - low)
            .filter(|&shift| range.plus(Interval::new(shift, shift)).within(ty.into()));
        if let Some(shift) = shift {
            return Some(value + shift);
        }
        let margins = [
            (range.low < Some(ty.min())).then(|| value - ty.min()),
            range.high.is_none_or(|high| high > ty.max()).then(|| -value + ty.max()),
        ];
        let facts =
            self.values.context_with(self.node, value.symbols(), &self.assumed, &|_| Vec::new());
        let about = |symbol: Sym| facts.tests().iter().any(|test| test.poly().mentions(symbol));
        (value.symbols().any(about)
            && margins.into_iter().flatten().all(|margin| facts.implies(margin)))
        .then(|| value.clone())
    }
}
