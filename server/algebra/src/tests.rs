//! Each answer of the algebra, held against plain evaluation at a point.

use proptest::prelude::*;

use super::{Count, Facts, Poly, Rounding, Sort, Sym, Test};

type Point = [i128; 3];

fn symbol(at: usize) -> Sym {
    Sym::new(at, Sort::Ideal)
}

fn at(poly: &Poly, point: Point) -> i128 {
    poly.substitute(|symbol| Some(point[symbol.index()].into())).constant()
}

fn value(count: &Count, point: Point) -> i128 {
    let all = || count.operands().into_iter().map(|operand| value(operand, point));
    match count {
        Count::Poly(poly) => at(poly, point),
        Count::Sum(_) => all().sum(),
        Count::Product(_) => all().product(),
        Count::Max(_) => all().max().unwrap(),
        Count::Min(_) => all().min().unwrap(),
        Count::Quotient(top, divisor, Rounding::Down) => {
            value(top, point).div_euclid(value(divisor, point))
        }
        Count::Quotient(top, divisor, Rounding::Up) => {
            -(-value(top, point)).div_euclid(value(divisor, point))
        }
        Count::Log(base, operand) => value(operand, point).max(1).ilog(*base).into(),
        Count::Root(operand) => value(operand, point).max(0).isqrt(),
        Count::Power(base, exponent) => base.saturating_pow(value(exponent, point).max(0) as u32),
    }
}

fn point() -> impl Strategy<Value = Point> {
    [-6_i128..9, -6_i128..9, -6_i128..9]
}

/// Mostly linear, and mostly short.
fn poly() -> impl Strategy<Value = Poly> {
    let factor = || prop_oneof![3 => Just(0_i128), 2 => -1_i128..2, 1 => -4_i128..5];
    let product = prop_oneof![6 => Just(None), 1 => (0_usize..3, 0_usize..3).prop_map(Some)];
    ([factor(), factor(), factor()], -6_i128..7, product).prop_map(
        |(factors, constant, product)| {
            let linear = (0..3)
                .fold(Poly::from(constant), |sum, at| sum + Poly::from(symbol(at)) * factors[at]);
            linear + product.map(|(a, b)| Poly::from(symbol(a)) * symbol(b)).unwrap_or_default()
        },
    )
}

/// A point, and facts that hold at it.
fn situation() -> impl Strategy<Value = (Point, Facts)> {
    (point(), prop::collection::vec((poly(), 0_i128..5), 0..6)).prop_map(|(point, tests)| {
        let test = |(poly, slack): (Poly, i128)| match (&poly - at(&poly, point), slack) {
            (zero, 3) => Test::Zero(zero),
            (zero, 4) => Test::NonZero(zero + 1),
            (zero, slack) => Test::NonNegative(zero + slack),
        };
        (point, tests.into_iter().map(test).collect())
    })
}

/// A count as its constructors build it, and what they were asked to build at a point.
fn count(point: Point) -> impl Strategy<Value = (Count, i128)> {
    poly().prop_map(move |poly| (poly.clone().into(), at(&poly, point))).prop_recursive(
        3,
        10,
        2,
        |inner| {
            (inner.clone(), inner, 0..9, 2_i128..5).prop_map(|((a, x), (b, y), operator, k)| {
                match operator {
                    0 => (Count::plus(a, b), x + y),
                    1 => (Count::times(a, b), x.max(0) * y.max(0)),
                    2 => (Count::max([a, b]), x.max(y)),
                    3 => (Count::min([a, b]), x.min(y)),
                    4 => (Count::clamped(a), x.max(0)),
                    5 => (Count::over(a, k, Rounding::Down), x.div_euclid(k)),
                    6 => (Count::over(a, k, Rounding::Up), -(-x).div_euclid(k)),
                    7 => (Count::scaled(a, k), x * k),
                    _ => (Count::log(a, k), x.max(1).ilog(k).into()),
                }
            })
        },
    )
}

fn counts() -> impl Strategy<Value = (Point, Facts, [(Count, i128); 2])> {
    situation()
        .prop_flat_map(|(point, facts)| (Just(point), Just(facts), [count(point), count(point)]))
}

/// The answer, unless the numbers grew too large for one.
fn tried<T>(work: impl FnOnce() -> T) -> Option<T> {
    loopbound_budget::attempt(i64::MAX, work)
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(2000))]

    #[test]
    fn polynomials_add_and_multiply_like_their_values(a in poly(), b in poly(), point in point()) {
        prop_assert_eq!(at(&(&a - &b), point), at(&a, point) - at(&b, point));
        prop_assert_eq!(at(&(&a * &b), point), at(&a, point) * at(&b, point));
    }

    #[test]
    fn facts_never_rule_out_a_point_that_meets_them((point, facts) in situation(), asked in poly()) {
        prop_assert!(facts.is_feasible());
        prop_assert!(!facts.implies(asked.clone()) || at(&asked, point) >= 0);
        prop_assert!(facts.max(&asked).is_none_or(|max| max >= at(&asked, point)));
        for (top, divisor) in facts.upper_bounds(&asked, |kept| kept != symbol(0)) {
            prop_assert!(!top.mentions(symbol(0)) && at(&top, point) >= divisor * at(&asked, point));
        }
        for row in facts.project(|kept| kept != symbol(0)) {
            prop_assert!(at(&row, point) >= 0);
        }
    }

    #[test]
    fn building_and_simplifying_keep_the_value((point, facts, [(count, expected), _]) in counts()) {
        prop_assert_eq!(value(&count, point), expected);
        prop_assert!(!count.is_natural() || expected >= 0);
        if let Some(simple) = tried(|| count.simplified(&facts)) {
            prop_assert_eq!(value(&simple, point), expected);
        }
    }

    #[test]
    fn comparisons_and_ceilings_are_true((_, facts, [(a, x), (b, y)]) in counts()) {
        prop_assert!(tried(|| a.never_exceeds(&b, &facts)) != Some(true) || x <= y);
        prop_assert!(tried(|| a.ceiling(&facts, &|limit| limit >= 1 << 30)).flatten().is_none_or(|ceiling| ceiling >= x));
    }
}

#[test]
fn rounding_sees_a_stride() {
    let (i, k) = (Poly::from(symbol(0)), Poly::from(symbol(1)));
    let facts: Facts = [Test::Zero(&i - k * 5), (-&i + 19).into()].into_iter().collect();
    assert_eq!(facts.max(&i), Some(15));
}

#[test]
fn counts_are_simplified_to_what_a_person_would_write() {
    let n = Poly::from(symbol(0));
    let (none, less) = (Facts::default(), Count::from(&n - 1).clamped());
    assert_eq!(less.clone().plus(1).simplified(&none), Count::max([n.clone().into(), 1.into()]));
    assert_eq!(
        less.clone().over(2, Rounding::Up).simplified(&none),
        Count::from(n.clone()).clamped().over(2, Rounding::Down)
    );
    assert_eq!(less.simplified(&none.with(&n - 1)), Count::from(n - 1));
}
