//! Exact sums over an outer counter: `n·(n - 1)/2` where the product would be `n²`.

use loopbound_algebra::{Count, Facts, Poly, Rounding, Sym};
use loopbound_model::CycleId;
use loopbound_transition::Loops;
use num_integer::Integer;

/// A polynomial over a positive integer.
type Fraction = (Poly, i128);

/// `Σ k^p` for `k < n` is `n` times this polynomial in `n`, over this number.
const POWER_SUMS: [(&[i128], i128); 4] =
    [(&[1], 1), (&[-1, 1], 2), (&[1, -3, 2], 6), (&[0, 1, -2, 1], 4)];

/// The sum of `cost` over at most `passes` passes, where its heads move by constant steps.
pub(super) fn over_passes(
    loops: &Loops,
    cycle: CycleId,
    cost: &Count,
    passes: &Count,
) -> Option<Count> {
    let varies = |symbol: Sym| loops.values.varies(symbol, loops.values.cycle(cycle));
    let is_fixed = |count: &Count| !count.symbols().into_iter().any(varies);
    match cost {
        _ if is_fixed(cost) => return Some(cost.clone().times(passes.clone())),
        Count::Sum(terms) if terms.iter().all(Count::is_natural) => {
            return terms
                .iter()
                .map(|term| over_passes(loops, cycle, term, passes))
                .collect::<Option<Vec<_>>>()
                .map(Count::sum);
        }
        Count::Product(factors)
            if factors.iter().any(is_fixed) && factors.iter().all(Count::is_natural) =>
        {
            let (fixed, moving): (Vec<Count>, Vec<Count>) =
                factors.iter().cloned().partition(is_fixed);
            return Some(Count::product(fixed).times(over_passes(
                loops,
                cycle,
                &Count::product(moving),
                passes,
            )?));
        }
        _ => {}
    }
    let number = match passes {
        Count::Poly(poly) => poly,
        Count::Max(operands) if operands.len() == 2 && operands[1].as_constant() == Some(0) => {
            operands[0].as_poly()?
        }
        _ => return None,
    };
    let heads: Vec<Sym> = cost.symbols().into_iter().filter(|&symbol| varies(symbol)).collect();
    if !heads.iter().all(|&head| loops.values.is_head(head) && loops.values.cycle_of(head) == cycle)
    {
        return None;
    }
    let system = loops.evolution(heads.clone())?;
    let pass = system.passes();
    let in_pass = |head: &Sym| {
        Some((*head, system.at_start(&(*head).into()) + system.stride(&(*head).into())? * pass))
    };
    let values: Vec<(Sym, Poly)> = heads.iter().map(in_pass).collect::<Option<_>>()?;
    let put_in = |poly: &Poly| {
        poly.substitute(|symbol| {
            values.iter().find(|value| value.0 == symbol).map(|value| value.1.clone())
        })
    };
    // Only the entry's facts hold for the passes that an early exit leaves out, which are summed too.
    let seeds = cost
        .polys()
        .into_iter()
        .map(put_in)
        .chain([number.clone()])
        .flat_map(|poly| poly.symbols().collect::<Vec<_>>());
    let mut facts = loops
        .context(loops.values.cycle(cycle).preheader(), seeds.filter(|&symbol| symbol != pass));
    facts.extend([Poly::from(pass), number - pass - 1]);
    let (term, below) = fraction(cost, &facts, &put_in)?;
    let (mean, divisor) = mean(&term, pass, number)?;
    Some(factored(number, (mean, divisor * below)))
}

/// A fraction that is at least the count, and not negative, where the facts hold.
fn fraction(count: &Count, facts: &Facts, put_in: &dyn Fn(&Poly) -> Poly) -> Option<Fraction> {
    let natural = |fraction: &Fraction| facts.implies(fraction.0.clone());
    let inner = |operand: &Count| fraction(operand, facts, put_in);
    match count {
        Count::Poly(poly) => Some((put_in(poly), 1)).filter(natural),
        Count::Max(operands) => {
            let all: Vec<Poly> = operands
                .iter()
                .map(|operand| operand.as_poly().map(put_in))
                .collect::<Option<_>>()?;
            all.iter()
                .find(|greatest| all.iter().all(|other| facts.implies(*greatest - other)))
                .map(|greatest| (greatest.clone(), 1))
                .filter(natural)
        }
        Count::Min(_) | Count::Log(..) | Count::Root(_) | Count::Power(..) => None,
        Count::Sum(terms) => terms
            .iter()
            .map(inner)
            .reduce(|a, b| a.zip(b).map(|(a, b)| (a.0 * b.1 + b.0 * a.1, a.1 * b.1)))?,
        Count::Product(factors) => factors.iter().map(inner).reduce(|a, b| {
            a.zip(b)
                .filter(|(a, b)| a.0.degree() + b.0.degree() <= 3)
                .map(|(a, b)| (a.0 * b.0, a.1 * b.1))
        })?,
        Count::Quotient(top, divisor, rounding) => {
            let ((top, below), divisor) = (inner(top)?, divisor.as_constant()?);
            Some((
                top + if *rounding == Rounding::Up { (divisor - 1) * below } else { 0 },
                below * divisor,
            ))
        }
    }
}

/// The mean of a polynomial as `pass` runs from 0 to `number - 1`.
fn mean(term: &Poly, pass: Sym, number: &Poly) -> Option<Fraction> {
    const COMMON: i128 = 12;
    let mut sum = Poly::from(term.constant() * COMMON);
    for &(monomial, factor) in term.terms() {
        let (coefficients, divisor) =
            POWER_SUMS.get(monomial.symbols().filter(|&symbol| symbol == pass).count())?;
        let rest = Poly::from(monomial).replace(pass, &1.into());
        if rest.degree() + number.degree() * (coefficients.len() as u32 - 1) > 4 {
            return None;
        }
        let power_mean =
            coefficients.iter().rev().fold(Poly::default(), |sum, &next| sum * number + next);
        sum = sum + rest * power_mean * (factor * COMMON / divisor);
    }
    Some((sum, COMMON))
}

/// `number · mean`, with factors `number + c` taken out of the mean. Those are not negative
/// where `number` is positive, so clamping each factor changes nothing.
fn factored(number: &Poly, (mut mean, mut divisor): Fraction) -> Count {
    let mut factors = vec![number.clone()];
    if let [(monomial, 1)] = number.terms()
        && let Some(symbol) = monomial.as_symbol()
    {
        for offset in [-1, 0, 1, 2, 3] {
            let factor = number + offset;
            if let Some(quotient) =
                (mean.degree() > 1).then(|| divide(&mean, symbol, &factor)).flatten()
            {
                mean = quotient;
                factors.push(factor);
            }
        }
    }
    let content = mean.content().gcd(&mean.constant()).max(1);
    let shared = content.gcd(&divisor);
    divisor /= shared;
    factors.push(mean.divided(content));
    Count::product(factors.into_iter().map(Count::from))
        .scaled(content / shared)
        .over(divisor, Rounding::Down)
}

/// The exact quotient by `factor`, which is `symbol` plus a constant.
fn divide(dividend: &Poly, symbol: Sym, factor: &Poly) -> Option<Poly> {
    let shifted = dividend.replace(symbol, &(Poly::from(symbol) - factor.constant()));
    let lowered = shifted.terms().iter().map(|&(monomial, coefficient)| {
        let mut symbols: Vec<Sym> = monomial.symbols().collect();
        symbols.remove(symbols.iter().position(|&other| other == symbol)?);
        Some(symbols.into_iter().fold(Poly::from(coefficient), |product, next| product * next))
    });
    let quotient = lowered.reduce(|a, b| Some(a? + b?))?.filter(|_| shifted.constant() == 0)?;
    Some(quotient.replace(symbol, factor))
}
