//! Polynomials, tests and counts as text for a trace, given a name for each symbol.

use super::{Count, Poly, Rounding, Sym, Test};

type Names<'a> = &'a dyn Fn(Sym) -> String;

impl Poly {
    /// What is added comes first: `n - 2·i - 1`.
    pub fn show(&self, names: Names) -> String {
        let mut terms: Vec<(i128, Vec<String>)> = (self.terms().iter())
            .map(|(monomial, factor)| (*factor, monomial.symbols().map(names).collect()))
            .collect();
        terms.extend((self.constant() != 0 || terms.is_empty()).then(|| (self.constant(), vec![])));
        terms.sort_by_key(|term| term.0 < 0);
        let term = |(at, (factor, mut factors)): (usize, (i128, Vec<String>))| {
            if factor.abs() != 1 || factors.is_empty() {
                factors.insert(0, factor.abs().to_string());
            }
            let sign = [["", "-"], [" + ", " - "]][usize::from(at > 0)][usize::from(factor < 0)];
            format!("{sign}{}", factors.join("·"))
        };
        terms.into_iter().enumerate().map(term).collect()
    }
}

impl Test {
    /// With no negative term on either side: `i < n`, and not `n - i - 1 >= 0`.
    pub fn show(&self, names: Names) -> String {
        let poly = self.poly();
        let left = Poly::from_terms(poly.terms().iter().copied().filter(|term| term.1 > 0), 0);
        let right = &left - poly;
        let (left, sign, right) = match self {
            Self::Zero(_) => (left, "==", right),
            Self::NonZero(_) => (left, "!=", right),
            Self::NonNegative(_) if left.terms().is_empty() => {
                (right.without_constant(), "<=", poly.constant().into())
            }
            Self::NonNegative(_) if right.constant() == 1 => (left, ">", right - 1),
            Self::NonNegative(_) => (left, ">=", right),
        };
        format!("{} {sign} {}", left.show(names), right.show(names))
    }
}

impl Count {
    pub fn show(&self, names: Names) -> String {
        let all = |separator: &str, show: &dyn Fn(&Self) -> String| {
            self.operands().into_iter().map(show).collect::<Vec<_>>().join(separator)
        };
        let whole = |count: &Self| count.show(names);
        let factor = |count: &Self| match count {
            Self::Poly(poly) if poly.as_symbol().is_some() || poly.terms().is_empty() => {
                whole(count)
            }
            Self::Poly(_) | Self::Sum(_) => format!("({})", whole(count)),
            _ => whole(count),
        };
        match self {
            Self::Poly(poly) => poly.show(names),
            Self::Sum(_) => all(" + ", &whole),
            Self::Product(_) => all("·", &factor),
            Self::Max(_) => format!("max({})", all(", ", &whole)),
            Self::Min(_) => format!("min({})", all(", ", &whole)),
            Self::Quotient(.., Rounding::Down) => format!("⌊{}⌋", all("/", &factor)),
            Self::Quotient(.., Rounding::Up) => format!("⌈{}⌉", all("/", &factor)),
            Self::Power(base, exponent) => format!("{base}^{}", factor(exponent)),
            Self::Root(operand) => format!("√({})", whole(operand)),
            Self::Log(base, operand) => format!("log{base}({})", whole(operand)),
        }
    }
}
