//! A finished bound: arithmetic over unbounded integers, with leaves in the author's C.

use std::fmt;

use loopbound_model::{CExpr, Operator, Quantity, Structure};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Formula {
    Int(i128),
    /// A C expression without side effects, evaluated by C's rules.
    C(String),
    /// A quantity that C cannot spell, such as "length of the list at p".
    Measure(String),
    Apply(Operator, Vec<Formula>),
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
    pub(crate) fn of(quantity: &Quantity) -> Self {
        match quantity {
            Quantity::Int(value) => Self::Int(*value),
            Quantity::C(expr) => Self::C(expr.to_string()),
            Quantity::Length(structure, start) => Self::Measure(match structure {
                Structure::List => format!("length of the list at {start}"),
                Structure::Tree => format!("depth of the tree at {start}"),
                Structure::Nodes => format!("nodes of the tree at {start}"),
                Structure::NonZeroRun => format!("length of the non-zero run from {start}"),
            }),
            Quantity::Apply(operator, operands) => {
                Self::Apply(*operator, operands.iter().map(Self::of).collect())
            }
        }
    }

    /// The `x` of the power in a [`Quantity::root`]. The bound holds for the true root, so that is what is shown.
    pub(crate) fn under_root(&self) -> Option<&Self> {
        match self.operands(Operator::Pow)? {
            [Self::Int(2), half]
                if let [digits, Self::Int(2)] = half.operands(Operator::CeilDiv)?
                    && let [log, Self::Int(1)] = digits.operands(Operator::Add)?
                    && let [Self::Int(2), operand] = log.operands(Operator::Log)? =>
            {
                Some(operand)
            }
            _ => None,
        }
    }

    fn operands(&self, of: Operator) -> Option<&[Self]> {
        match self {
            Self::Apply(operator, operands) if *operator == of => Some(operands),
            _ => None,
        }
    }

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

    /// The formula for a reader who takes a negative result as 0. That makes a `max(…, 0)`
    /// needless on the outside, and under a product or a quotient there, but not in a sum:
    /// `max(n - i, 0) + max(m - j, 0)` can be 5 where `n - i + m - j` is 0.
    pub fn brief(&self) -> Self {
        use Operator::{CeilDiv, FloorDiv, Max, Min, Multiply, Pow};
        match (self.without_floor(), self) {
            (Some(inner), _) => inner.brief(),
            (None, Self::Apply(operator @ (Multiply | Max | Min), operands)) => {
                Self::Apply(*operator, operands.iter().map(Self::brief).collect())
            }
            (None, Self::Apply(operator @ (FloorDiv | CeilDiv | Pow), operands)) => {
                Self::Apply(*operator, vec![operands[0].brief(), operands[1].clone()])
            }
            (None, other) => other.clone(),
        }
    }

    /// The sum, with its numbers added up and its equal terms counted.
    pub(crate) fn sum(terms: impl Iterator<Item = Self>) -> Self {
        let (mut counted, mut constant) = (Vec::<(Self, i128)>::new(), 0_i128);
        for term in terms {
            match (&term, counted.iter_mut().find(|known| known.0 == term)) {
                (Self::Int(value), _) if let Some(sum) = constant.checked_add(*value) => {
                    constant = sum;
                }
                (_, Some(known)) => known.1 += 1,
                (_, None) => counted.push((term, 1)),
            }
        }
        let mut terms: Vec<Self> =
            counted.into_iter().map(|(term, times)| Self::Int(times).times(term)).collect();
        terms.extend((constant != 0 || terms.is_empty()).then_some(Self::Int(constant)));
        if terms.len() == 1 { terms.remove(0) } else { Self::Apply(Operator::Add, terms) }
    }

    pub(crate) fn times(self, other: Self) -> Self {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) if let Some(product) = a.checked_mul(b) => {
                Self::Int(product)
            }
            (Self::Int(0), _) | (_, Self::Int(0)) => Self::Int(0),
            (Self::Int(1), factor) | (factor, Self::Int(1)) => factor,
            (a, b) => Self::Apply(Operator::Multiply, vec![a, b]),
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
            Self::Int(value @ 0..) if notation == Notation::Person => {
                let text = CExpr::Number(*value).to_string();
                return (text.clone(), binding_of_c(&text));
            }
            Self::Int(value) => return (value.to_string(), if *value < 0 { Sum } else { Atom }),
            Self::C(text) => return (text.clone(), binding_of_c(text)),
            // In `(length of the list at p) + 1`, the 1 is not added to `p`.
            Self::Measure(text) => return (text.clone(), Loose),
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
            (Operator::Min, [root, whole])
                if root.under_root().is_some_and(|it| it.brief() == whole.brief()) =>
            {
                root.spell(notation)
            }
            (Operator::Min, _) => (format!("min({})", join(0, Loose, ", ")), Atom),
            (Operator::FloorDiv, _) => (format!("{}/{}", at(0, Product), at(1, Atom)), Product),
            (Operator::CeilDiv, _) if person => {
                let top = at(0, Product);
                let top = if top.contains('/') { at(0, Atom) } else { top };
                (format!("⌈{top} / {}⌉", at(1, Atom)), Atom)
            }
            (Operator::CeilDiv, [_, Self::Int(divisor)]) => {
                (format!("({} + {})/{divisor}", at(0, Sum), divisor - 1), Product)
            }
            (Operator::CeilDiv, _) => {
                (format!("({} + {1} - 1)/{1}", at(0, Sum), at(1, Atom)), Product)
            }
            (Operator::Pow, _) if let Some(operand) = self.under_root() => {
                let is_name =
                    matches!(operand, Self::C(it) if !it.contains(|it| "-.[(* ".contains(it)));
                let text = operand.operand(Loose, notation);
                (if is_name { format!("√{text}") } else { format!("√({text})") }, Atom)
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

pub(crate) const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉";

pub(crate) fn digits(number: i128, alphabet: &str) -> String {
    let number = number.to_string();
    number.chars().filter_map(|digit| alphabet.chars().nth(digit.to_digit(10)? as usize)).collect()
}
