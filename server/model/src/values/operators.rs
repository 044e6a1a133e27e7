//! C's arithmetic. Signed overflow is ideal, all else wraps, and what is no polynomial becomes a
//! symbol with facts and laws.

use loopbound_algebra::{Facts, Interval, Poly, Sort, Sym, Test};
use loopbound_budget::caps;
use loopbound_cfg::{BinaryOp, IntType, Type, UnaryOp};

use super::build::Builder;
use super::symbols::{Def, Law, Operation, Source};

/// Polynomials stay this small, so that sums and products of a few of them cannot overflow.
pub(super) fn is_small(poly: &Poly) -> bool {
    poly.terms().len() <= caps::VALUE_TERMS
        && poly.constant().abs() < 1 << 68
        && poly.terms().iter().all(|term| term.1.abs() < 1 << 36)
}

pub(super) fn law(
    when: impl IntoIterator<Item = Poly>,
    then: impl IntoIterator<Item = Poly>,
) -> Law {
    Law {
        when: when.into_iter().map(Test::from).collect(),
        then: then.into_iter().map(Test::from).collect(),
        value: None,
    }
}

impl Builder<'_> {
    /// The one symbol for a definition. `describe` fills in a new one.
    pub(super) fn shared(
        &mut self,
        def: Def,
        sort: Sort,
        operands: &[Poly],
        describe: impl FnOnce(&mut Self, Sym),
    ) -> Poly {
        if let Some(symbol) = self.known.get(&def) {
            return (*symbol).into();
        }
        let home = operands
            .iter()
            .flat_map(Poly::symbols)
            .map(|symbol| self.values[symbol].home)
            .max()
            .unwrap_or(0);
        let symbol = self.create(def.clone(), sort, home, None);
        self.known.insert(def, symbol);
        describe(self, symbol);
        symbol.into()
    }

    /// States a range as facts, as far as it says more than the range of `int`.
    pub(super) fn confine(&mut self, symbol: Sym, range: Interval) {
        let small = |end| self.body.type_ranges.stated(end);
        let margins = small(range.low)
            .map(|low| Poly::from(symbol) - low)
            .into_iter()
            .chain(small(range.high).map(|high| Poly::from(high) - symbol));
        let known = self.edit(symbol);
        known.range = known.range.meet(range);
        known.facts.extend(margins.map(Test::from));
    }

    pub(super) fn opaque(&mut self, operation: Operation, ty: &Type, operands: Vec<Poly>) -> Poly {
        self.apply(operation, ty, operands, |_, _| {})
    }

    fn apply(
        &mut self,
        operation: Operation,
        ty: &Type,
        operands: Vec<Poly>,
        describe: impl FnOnce(&mut Self, Sym),
    ) -> Poly {
        self.shared(
            Def::Apply(operation, ty.clone(), operands.clone()),
            self.body.sort(ty),
            &operands,
            describe,
        )
    }

    pub(super) fn choice(&mut self, test: Test, then: Poly, otherwise: Poly, sort: Sort) -> Poly {
        match test.outcome() {
            Some(false) => return otherwise,
            None if then != otherwise => {}
            _ => return then,
        }
        let operands = [test.poly().clone(), then.clone(), otherwise.clone()];
        let def = Def::Choice(test.clone(), then.clone(), otherwise.clone());
        self.shared(def, sort, &operands, |builder, symbol| {
            let holding = Facts::from_iter([test.clone()]);
            let failing = Facts::from_iter([test.negated()]);
            let range = |facts: &Facts, arm: &Poly| {
                builder.range(arm).meet(Interval { low: facts.min(arm), high: facts.max(arm) })
            };
            let range = range(&holding, &then).hull(range(&failing, &otherwise));
            builder.confine(symbol, range);
            let gap = &then - &otherwise;
            for sign in [1, -1]
                .into_iter()
                .filter(|&sign| holding.implies(&gap * sign) && failing.implies(&gap * -sign))
            {
                builder
                    .edit(symbol)
                    .facts
                    .extend([&then, &otherwise].map(|arm| Test::from((-arm + symbol) * sign)));
            }
            let picks = |test: Test, value: Poly| Law {
                when: vec![test],
                then: Vec::new(),
                value: Some(value),
            };
            builder.edit(symbol).laws =
                vec![picks(test.clone(), then), picks(test.negated(), otherwise)];
        })
    }

    /// The result of `+`, `-`, `*` or `<<` in a type.
    fn fit(&mut self, ty: IntType, value: Poly) -> Poly {
        if ty.signed && !self.body.function.model.signed_wraps {
            value
        } else {
            self.wrap(ty, value)
        }
    }

    pub(super) fn unary(&mut self, op: UnaryOp, ty: &Type, operand: Poly) -> Poly {
        match (op, ty) {
            (UnaryOp::Negate, Type::Int(ty)) => self.fit(*ty, -operand),
            (UnaryOp::Negate, Type::Float { .. }) => {
                self.opaque(Operation::Negate, ty, vec![operand])
            }
            (UnaryOp::Complement, Type::Int(ty)) => -operand + (ty.min() + ty.max()),
            _ => self.fresh(Source::Other, ty).into(),
        }
    }

    pub(super) fn binary(&mut self, op: BinaryOp, ty: &Type, a: Poly, b: Poly) -> Poly {
        let int = match ty {
            Type::Int(int) => *int,
            Type::Float { .. } => return self.opaque(Operation::Binary(op), ty, vec![a, b]),
            _ => {
                return self.convert(
                    if a.as_constant().is_some() { b } else { a },
                    &Type::Unknown,
                    ty,
                    None,
                );
            }
        };
        let count = b.as_constant().filter(|count| (0..int.bits.into()).contains(count));
        let magnitude = |poly: &Poly| {
            poly.terms()
                .iter()
                .map(|term| term.1.abs())
                .chain([poly.constant().abs()])
                .max()
                .unwrap_or(0)
        };
        let product = |b: &Poly| {
            (a.degree() + b.degree() <= 3
                && magnitude(&a).checked_mul(magnitude(b)).is_some_and(|size| size < 1 << 100))
            .then(|| &a * b)
        };
        let exact = match op {
            BinaryOp::Add => Some(&a + &b),
            BinaryOp::Subtract => Some(&a - &b),
            BinaryOp::Multiply => product(&b),
            BinaryOp::ShiftLeft => count.and_then(|count| product(&Poly::from(1 << count))),
            _ => None,
        };
        if op == BinaryOp::Multiply {
            self.note_rounding(&a, &b);
            self.note_rounding(&b, &a);
        }
        match (op, exact, b.as_constant()) {
            // Compilers let a constant's bits be shifted into the sign.
            (BinaryOp::ShiftLeft, Some(exact), _) if exact.as_constant().is_some() => {
                self.wrap(int, exact)
            }
            (_, Some(exact), _) if is_small(&exact) => self.fit(int, exact),
            (BinaryOp::ShiftRight, ..) if let Some(count) = count => self.floor(a, 1 << count),
            (BinaryOp::Divide, _, Some(divisor @ 1..)) => self.quotient(int, a, divisor),
            (BinaryOp::Divide, _, Some(divisor @ ..-1)) => -self.quotient(int, a, -divisor),
            (BinaryOp::Remainder, _, Some(divisor)) if divisor != 0 => {
                self.remainder(int, a, divisor.abs())
            }
            (BinaryOp::And | BinaryOp::Or | BinaryOp::Xor, _, None)
                if a.as_constant().is_some() =>
            {
                self.binary(op, ty, b, a)
            }
            (BinaryOp::And, _, Some(mask)) => self.mask(int, a, mask),
            (BinaryOp::Or, _, Some(bits)) if let Some(other) = a.as_constant() => {
                (other | bits).into()
            }
            (BinaryOp::Xor, _, Some(bits)) if let Some(other) = a.as_constant() => {
                (other ^ bits).into()
            }
            _ => self.by_variable(op, int, a, b),
        }
    }

    /// `(at / page + 1) * page` lies past `at`. That takes a product, so it is only said of a
    /// quotient that is multiplied by its divisor again.
    fn note_rounding(&mut self, factor: &Poly, divisor: &Poly) {
        let inner =
            if let Some(Def::Wrap(_, inner)) = self.values.def_of(factor) { inner } else { factor };
        let Some(quotient) = inner.without_constant().as_symbol() else { return };
        if let Def::Apply(Operation::Binary(BinaryOp::Divide), Type::Int(_), operands) =
            &self.values[quotient].def
            && operands[1] == *divisor
            && divisor.degree() == 1
        {
            let rest = &operands[0] - divisor * quotient;
            let near = law([divisor - 1], [divisor - &rest - 1, divisor + &rest - 1]);
            let laws = &mut self.edit(quotient).laws;
            laws.extend(laws.iter().all(|known| known.then != near.then).then_some(near));
        }
    }

    fn floor(&mut self, value: Poly, divisor: i128) -> Poly {
        if value.content() % divisor == 0 {
            return value.divided(divisor);
        }
        let range = self.range(&value);
        self.shared(
            Def::Floor(value.clone(), divisor),
            Sort::Ideal,
            std::slice::from_ref(&value),
            |builder, symbol| {
                let remainder = &value - Poly::from(symbol) * divisor;
                let known = builder.edit(symbol);
                known.range = Interval {
                    low: range.low.map(|low| low.div_euclid(divisor)),
                    high: range.high.map(|high| high.div_euclid(divisor)),
                };
                known.facts = vec![(-&remainder + (divisor - 1)).into(), remainder.into()];
            },
        )
    }

    /// C's division, which rounds towards zero.
    fn quotient(&mut self, ty: IntType, value: Poly, divisor: i128) -> Poly {
        let range = self.range(&value);
        match value.as_constant() {
            Some(constant) => return (constant / divisor).into(),
            None if !ty.signed
                || range.low >= Some(0)
                || value.content() % divisor == 0 && value.constant() % divisor == 0 =>
            {
                return self.floor(value, divisor);
            }
            None => {}
        }
        let def = Def::Apply(
            Operation::Binary(BinaryOp::Divide),
            Type::Int(ty),
            vec![value.clone(), divisor.into()],
        );
        self.shared(def, Sort::Ideal, std::slice::from_ref(&value), |builder, symbol| {
            let remainder = &value - Poly::from(symbol) * divisor;
            let known = builder.edit(symbol);
            known.range = Interval {
                low: range.low.map(|low| low / divisor),
                high: range.high.map(|high| high / divisor),
            };
            known.facts =
                vec![(-&remainder + (divisor - 1)).into(), (&remainder + (divisor - 1)).into()];
            known.laws =
                vec![law([value.clone()], [remainder.clone()]), law([-&value - 1], [-remainder])];
        })
    }

    fn remainder(&mut self, ty: IntType, value: Poly, divisor: i128) -> Poly {
        let natural = !ty.signed || self.range(&value).low >= Some(0);
        let remainder = &value - self.quotient(ty, value.clone(), divisor) * divisor;
        self.named_as(
            BinaryOp::Remainder,
            ty,
            [value, divisor.into()],
            remainder,
            Interval::new(if natural { 0 } else { 1 - divisor }, divisor - 1),
        )
    }

    /// A symbol that equals `value`, so that a bound can spell it as the author did.
    fn named_as(
        &mut self,
        op: BinaryOp,
        ty: IntType,
        operands: [Poly; 2],
        value: Poly,
        range: Interval,
    ) -> Poly {
        if value.as_constant().is_some() || value == operands[0] {
            return value;
        }
        self.shared(
            Def::Apply(Operation::Binary(op), Type::Int(ty), operands.to_vec()),
            Sort::Ideal,
            &operands,
            |builder, symbol| {
                builder.edit(symbol).facts.push(Test::Zero(value - symbol));
                builder.confine(symbol, range);
            },
        )
    }

    fn mask(&mut self, ty: IntType, value: Poly, mask: i128) -> Poly {
        let (range, cleared) = (self.range(&value), ty.min() + ty.max() - mask);
        let is_low_bits = |bits: i128| bits >= 0 && bits & (bits + 1) == 0;
        if let Some(constant) = value.as_constant() {
            (constant & mask).into()
        } else if is_low_bits(mask) && range.within(Interval::new(0, mask)) {
            value
        } else if is_low_bits(mask) && mask < 1 << 32 {
            let low = &value - self.floor(value.clone(), mask + 1) * (mask + 1);
            self.named_as(BinaryOp::And, ty, [value, mask.into()], low, Interval::new(0, mask))
        } else if is_low_bits(cleared) && cleared < 1 << 32 {
            let high = self.floor(value.clone(), cleared + 1) * (cleared + 1);
            let range = self.range(&high);
            self.named_as(BinaryOp::And, ty, [value, mask.into()], high, range)
        } else {
            self.by_variable(BinaryOp::And, ty, value, mask.into())
        }
    }

    /// An operation whose result is only known to lie within limits.
    fn by_variable(&mut self, op: BinaryOp, ty: IntType, a: Poly, b: Poly) -> Poly {
        let (first, second) = (self.range(&a), self.range(&b));
        self.apply(
            Operation::Binary(op),
            &Type::Int(ty),
            vec![a.clone(), b.clone()],
            |builder, symbol| {
                let r = Poly::from(symbol);
                let fits = |value: &Poly| -value + ty.max();
                let natural = first.low >= Some(0) && second.low >= Some(0);
                let laws = match op {
                    BinaryOp::Divide => {
                        // It ends the search in `while (rate / d > most) d++`.
                        let limits_b = law([a.clone(), &b - 1, &r - 1], [&a - &r - &b + 1]);
                        let is_counter = b.symbols().any(|symbol| builder.values.is_head(symbol));
                        let laws = [
                            law([a.clone(), &b - 1], [r.clone(), &a - &r]),
                            law([a.clone(), &b - 2], [&a - &r * 2]),
                        ];
                        laws.into_iter().chain(is_counter.then_some(limits_b)).collect()
                    }
                    BinaryOp::Remainder => vec![
                        law([&b - 1], [&b - 1 - &r, &b - 1 + &r]),
                        law([a.clone(), &b - 1], [r.clone(), &a - &r]),
                        law([&b - 1, &a - &b], [&a - &b - &r]),
                        law([a.clone(), &b - 1 - &a, fits(&a)], [&r - &a]),
                    ],
                    BinaryOp::ShiftRight => vec![
                        law([a.clone()], [r.clone(), &a - &r]),
                        law([a.clone(), &b - 1], [&a - &r * 2]),
                    ],
                    BinaryOp::ShiftLeft if a.as_constant() == Some(1) && !ty.signed => {
                        vec![law([], [&r - 1])]
                    }
                    BinaryOp::ShiftLeft
                        if ty.signed && !builder.body.function.model.signed_wraps =>
                    {
                        vec![law([a.clone(), fits(&a), -&b + (i128::from(ty.bits) - 2)], [&r - &a])]
                    }
                    BinaryOp::And => {
                        let within = |it: &Poly| law([it.clone()], [r.clone(), it - &r]);
                        let is_lowest_bit = &a + &b == Poly::default();
                        let is_set = |it: &Poly| law([it - 1, fits(it)], [&r - 1]);
                        let lowest = [&a, &b].into_iter().filter(|_| is_lowest_bit).map(is_set);
                        [within(&a), within(&b)].into_iter().chain(lowest).collect()
                    }
                    BinaryOp::Or => vec![law(
                        [a.clone(), b.clone(), fits(&a), fits(&b)],
                        [&r - &a, &r - &b, &a + &b - &r],
                    )],
                    BinaryOp::Xor => vec![law([a.clone(), b.clone()], [r.clone(), &a + &b - &r])],
                    _ => Vec::new(),
                };
                builder.edit(symbol).laws = laws;
                let high = match op {
                    BinaryOp::And => [first, second]
                        .iter()
                        .filter(|range| range.low >= Some(0))
                        .filter_map(|range| range.high)
                        .min(),
                    BinaryOp::ShiftLeft if natural => first
                        .high
                        .zip(second.high.filter(|count| *count < 32))
                        .map(|(high, count)| high << count),
                    BinaryOp::Or | BinaryOp::Xor if natural => first
                        .high
                        .zip(second.high)
                        .map(|(a, b)| ((a | b) as u128 + 1).next_power_of_two() as i128 - 1),
                    _ => None,
                };
                if let Some(high) = high.filter(|high| *high <= ty.max()) {
                    builder.confine(symbol, Interval::new(0, high));
                }
            },
        )
    }
}
