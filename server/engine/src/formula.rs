//! A finished bound: arithmetic over unbounded integers, with leaves in the author's C.

use std::collections::BTreeMap;
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    Int(i128),
    /// A C expression without side effects, evaluated by C's rules.
    C(String),
    /// A quantity that C cannot spell, such as "length of the list at p".
    Measure(String),
    Apply(Operator, Vec<Formula>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Max,
    Min,
    FloorDiv,
    CeilDiv,
    Pow,
    /// Of a base and a value `x`: the floor of the logarithm of `max(x, 1)`.
    Log,
}

/// How tightly a piece of text binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Loose,
    Sum,
    Product,
    Atom,
}

/// Who reads the text.
#[derive(Clone, Copy, PartialEq)]
enum Notation {
    Person,
    Annotation,
}

impl Formula {
    /// The formula without its outer `max(…, 0)`, if it has one.
    pub fn without_floor(&self) -> Option<Self> {
        match self {
            Self::Apply(Operator::Max, operands) if operands.contains(&Self::Int(0)) => {
                let mut rest = operands.clone();
                rest.retain(|operand| *operand != Self::Int(0));
                if rest.len() > 1 { Some(Self::Apply(Operator::Max, rest)) } else { rest.pop() }
            }
            _ => None,
        }
    }

    /// The formula as it reads when no size is negative: with no `max(…, 0)` at any depth.
    pub fn brief(&self) -> Self {
        match (self.without_floor(), self) {
            (Some(inner), _) => inner.brief(),
            (None, Self::Apply(operator, operands)) => {
                Self::Apply(*operator, operands.iter().map(Self::brief).collect())
            }
            (None, leaf) => leaf.clone(),
        }
    }

    /// The formula as a declared bound spells it: C with `max`, `min` and `log2`. The result
    /// is never smaller. There is none for a measure or a variable exponent.
    pub fn annotation(&self) -> Option<String> {
        let bare = self.without_floor().unwrap_or_else(|| self.clone());
        bare.spellable().then(|| bare.spell(Notation::Annotation).0)
    }

    fn spellable(&self) -> bool {
        match self {
            Self::Measure(_) => false,
            Self::Apply(Operator::Pow, operands) if !matches!(operands[1], Self::Int(1..=16)) => {
                false
            }
            Self::Apply(_, operands) => operands.iter().all(Self::spellable),
            Self::Int(_) | Self::C(_) => true,
        }
    }

    fn operand(&self, least: Binding, notation: Notation) -> String {
        let (text, binding) = self.spell(notation);
        if binding < least { format!("({text})") } else { text }
    }

    fn spell(&self, notation: Notation) -> (String, Binding) {
        use Binding::{Atom, Loose, Product, Sum};
        let (operator, operands) = match self {
            Self::Int(value) => return (value.to_string(), if *value < 0 { Sum } else { Atom }),
            Self::C(text) => return (text.clone(), binding_of_c(text)),
            Self::Measure(text) => return (text.clone(), Sum),
            Self::Apply(operator, operands) => (operator, operands),
        };
        let person = notation == Notation::Person;
        let at = |index: usize, least| operands[index].operand(least, notation);
        let join = |from, least, separator| {
            (from..operands.len()).map(|index| at(index, least)).collect::<Vec<_>>().join(separator)
        };
        match (operator, &operands[..]) {
            (Operator::Add, _) => (join(0, Sum, " + "), Sum),
            (Operator::Subtract, [Self::Int(0), _]) => (format!("-{}", at(1, Product)), Sum),
            (Operator::Subtract, _) => {
                (format!("{} - {}", at(0, Sum), join(1, Product, " - ")), Sum)
            }
            (Operator::Multiply, _) => (join(0, Atom, if person { "·" } else { " * " }), Product),
            (Operator::Max, _) => (format!("max({})", join(0, Loose, ", ")), Atom),
            (Operator::Min, _) => (format!("min({})", join(0, Loose, ", ")), Atom),
            (Operator::FloorDiv, _) => (format!("{}/{}", at(0, Product), at(1, Atom)), Product),
            (Operator::CeilDiv, _) if person => {
                (format!("⌈{} / {}⌉", at(0, Product), at(1, Atom)), Atom)
            }
            (Operator::CeilDiv, [_, Self::Int(divisor)]) => {
                (format!("({} + {})/{divisor}", at(0, Sum), divisor - 1), Product)
            }
            (Operator::CeilDiv, _) => {
                (format!("({} + {1} - 1)/{1}", at(0, Sum), at(1, Atom)), Product)
            }
            (Operator::Pow, [_, Self::Int(power)]) if person => {
                (format!("{}{}", at(0, Atom), digits(*power, SUPERSCRIPTS)), Atom)
            }
            (Operator::Pow, [_, Self::Int(power)]) => {
                (vec![at(0, Atom); *power as usize].join(" * "), Product)
            }
            (Operator::Pow, _) => (format!("{}^{}", at(0, Atom), at(1, Atom)), Product),
            (Operator::Log, [Self::Int(base), _]) if person => {
                (format!("log{}({})", digits(*base, SUBSCRIPTS), at(1, Loose)), Atom)
            }
            (Operator::Log, _) => (format!("log2({})", at(1, Loose)), Atom),
        }
    }

    /// How the formula grows with the sizes in it.
    pub fn growth(&self) -> Growth {
        let (operator, operands) = match self {
            Self::Int(_) => return Growth::default(),
            Self::C(text) | Self::Measure(text) => return Growth::of(text),
            Self::Apply(operator, operands) => (operator, operands),
        };
        let growths = operands.iter().map(Self::growth);
        match (operator, &operands[..]) {
            (Operator::Subtract, [first, ..]) if first.growth() != Growth::default() => {
                first.growth()
            }
            (Operator::Add | Operator::Subtract | Operator::Max, _) => {
                growths.fold(Growth::default(), |sum, next| sum.plus(&next))
            }
            (Operator::Multiply, _) => {
                growths.fold(Growth::default(), |all, next| all.times(&next))
            }
            (Operator::Min, _) => growths.min_by_key(Growth::order).unwrap_or_default(),
            (Operator::FloorDiv | Operator::CeilDiv, _) => operands[0].growth(),
            (Operator::Pow, [base, Self::Int(power)]) => {
                (0..*power).fold(Growth::default(), |all, _| all.times(&base.growth()))
            }
            (Operator::Pow, _) => Growth::of(&self.to_string()),
            (Operator::Log, _) => operands[1].growth().logarithm(),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.spell(Notation::Person).0)
    }
}

/// The loosest operator outside brackets. Leaves put spaces around binary operators alone.
fn binding_of_c(text: &str) -> Binding {
    let (mut depth, mut outside) = (0, String::new());
    for letter in text.chars() {
        match letter {
            '(' | '[' => depth += 1,
            ')' | ']' => depth -= 1,
            _ if depth == 0 => outside.push(letter),
            _ => {}
        }
    }
    let operators = outside.split(' ').skip(1).step_by(2).map(|operator| match operator {
        "*" | "/" | "%" => Binding::Product,
        "+" | "-" => Binding::Sum,
        _ => Binding::Loose,
    });
    operators.fold(Binding::Atom, |loosest, next| if next < loosest { next } else { loosest })
}

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉";

fn digits(number: i128, alphabet: &str) -> String {
    let number = number.to_string();
    number.chars().filter_map(|digit| alphabet.chars().nth(digit.to_digit(10)? as usize)).collect()
}

/// A product of sizes and their logarithms: each size with its two exponents.
type Term = BTreeMap<String, (u32, u32)>;

/// An order of growth, shown as `O(n²)`. The default is `O(1)`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Growth {
    /// No term is empty, and none grows slower than another in every size.
    terms: Vec<Term>,
}

impl Growth {
    fn of(size: &str) -> Self {
        Self { terms: vec![Term::from([(size.to_owned(), (1, 0))])] }
    }

    /// The polynomial degree, and then the number of logarithmic factors beside it.
    pub fn order(&self) -> (u32, u32) {
        let order =
            |term: &Term| term.values().fold((0, 0), |sum, next| (sum.0 + next.0, sum.1 + next.1));
        self.terms.iter().map(order).max().unwrap_or((0, 0))
    }

    pub(crate) fn plus(mut self, other: &Self) -> Self {
        let covers = |big: &Term, small: &Term| {
            small.iter().all(|(size, powers)| big.get(size) >= Some(powers))
        };
        for term in &other.terms {
            if !self.terms.iter().any(|kept| covers(kept, term)) {
                self.terms.retain(|kept| !covers(term, kept));
                self.terms.push(term.clone());
            }
        }
        self
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        let mut product = self.clone().plus(other);
        for (left, right) in
            self.terms.iter().flat_map(|left| other.terms.iter().map(move |right| (left, right)))
        {
            let mut term = left.clone();
            for (size, (power, logs)) in right {
                let powers = term.entry(size.clone()).or_default();
                *powers = (powers.0 + power, powers.1 + logs);
            }
            product = product.plus(&Self { terms: vec![term] });
        }
        product
    }

    fn logarithm(&self) -> Self {
        let sizes = self.terms.iter().flat_map(Term::keys);
        sizes.fold(Self::default(), |sum, size| {
            sum.plus(&Self { terms: vec![Term::from([(size.clone(), (0, 1))])] })
        })
    }
}

impl fmt::Display for Growth {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let raised =
            |power: u32| if power > 1 { digits(power.into(), SUPERSCRIPTS) } else { String::new() };
        let spell = |term: &Term| {
            let alone = term.len() == 1 && term.values().all(|powers| *powers == (1, 0));
            let name = |size: &String| {
                if size.contains(' ') && !alone { format!("({size})") } else { size.clone() }
            };
            let powers = term.iter().filter(|(_, powers)| powers.0 > 0);
            let logs = term.iter().filter(|(_, powers)| powers.1 > 0);
            let powers = powers.map(|(size, powers)| format!("{}{}", name(size), raised(powers.0)));
            let logs = logs.map(|(size, powers)| format!("log{} {}", raised(powers.1), name(size)));
            powers.chain(logs).collect::<Vec<_>>().join("·")
        };
        let terms: Vec<_> = self.terms.iter().map(spell).collect();
        write!(out, "O({})", if terms.is_empty() { "1".to_owned() } else { terms.join(" + ") })
    }
}
