//! What a method gives: a proof of a bound on one run of a loop, or an obstacle.

use loopbound_algebra::{Count, Facts, Poly, Sym, Test};
use loopbound_cfg::IntType;
use loopbound_model::{CExpr, Condition, CycleId, Scope, Symbols};
use loopbound_transition::TransitionSystem;

pub type Outcome = Result<Proof, Obstacle>;

#[derive(Clone, Debug)]
pub struct Proof {
    /// Never less than the iterations of a run, nor than its passes that come back.
    pub count: Count,
    /// Every run that leaves by one of the system's exits makes just that many iterations.
    pub exact: bool,
    /// A number that no run exceeds, where the count does not show it. `while (0 < x && x < 255)`
    /// has one, though nothing is known of `x` before the test.
    pub ceiling: Option<i128>,
    pub premises: Vec<Premise>,
    pub reason: Reason,
}

#[derive(Clone, Debug)]
pub enum Obstacle {
    /// The method is not for this kind of loop, or has nothing to say of why it failed.
    Inapplicable,
    /// These measures fall, so the loop ends. But nothing limits the values that they start from.
    NoUpperBound(Vec<Measure>),
    /// Once the loop iterates, no exit can be taken.
    Endless(Box<TransitionSystem>),
    /// Nothing bounds these steps.
    NoProgress(Box<TransitionSystem>, Vec<usize>),
    /// The budget ran out first.
    TooComplex,
}

/// What a proof takes for granted, besides the assumptions that its values were built under.
#[derive(Clone, Debug, PartialEq)]
pub enum Premise {
    /// The polynomial is at least zero when the loop starts. With a type, that is there to keep a
    /// value of that type from wrapping.
    Holds(Poly, Option<IntType>),
    /// `for (i = 0; i != n; i += 4)` needs `n` to be a multiple of 4.
    Multiple {
        value: Poly,
        of: i128,
        wraps: Option<IntType>,
    },
    /// The same for a variable step, which another premise says is positive.
    Divides {
        step: Poly,
        value: Poly,
    },
    /// It is one less than a power of two. Other premises say that it is not negative.
    LowBits(Poly),
    /// A floating-point value is no further than this from zero.
    Magnitude(Sym, i128),
    /// Every chain of links from `start` ends, or else comes to `stop`.
    List {
        start: Poly,
        stop: Option<Poly>,
        branches: bool,
        relinked: bool,
    },
    InBounds {
        index: CExpr,
        array: CExpr,
        length: u64,
    },
    /// The author's annotation on this loop is true.
    Declared(CycleId),
}

/// Why the bound holds.
#[derive(Clone, Debug)]
pub enum Reason {
    /// No pass comes back to the header.
    Straight,
    Measures {
        /// From the outermost level in.
        measures: Vec<Measure>,
        /// How many components can follow one another.
        phases: usize,
        /// They fall over every two passes.
        in_pairs: bool,
    },
    /// The head loses a set bit, or has its bits shifted out.
    Bits {
        head: Sym,
        shifts: bool,
    },
    /// The head is shifted until a set bit comes to where the test looks.
    BitArrives(Sym),
    /// The head moves the tested bit until that is a set one.
    BitScans(Sym),
    /// The head, or its remainder, takes every value below the modulus in turn.
    Cycles {
        head: Sym,
        modulus: Poly,
    },
    /// The head rises, and its square stays within the limit.
    Square {
        head: Sym,
        limit: Poly,
    },
    /// A test fails on known values, perhaps on this load from a table.
    Unrolled {
        table: Option<Sym>,
    },
    /// The head is the count of a shift.
    Shifts(Sym),
    Float(Sym),
    List(Sym),
    Declared,
}

/// A quantity that can fall only so often.
#[derive(Clone, Debug, PartialEq)]
pub enum Measure {
    /// It is positive, and falls by at least `step`.
    Linear { norm: Poly, step: Poly },
    /// It is at least `least`, and is divided by at least `base`: the paper's logarithmic norm.
    Shrinks { norm: Poly, base: i128, least: i128 },
    /// It lies between `least` and `limit`, and is multiplied by at least `base`.
    Grows { norm: Poly, base: i128, least: i128, limit: Poly },
    /// The first falls by at least 1. Each later one falls by at least 1 less the one before it,
    /// and the last is not negative.
    Phases(Vec<Poly>),
    /// The greatest of these is positive and falls.
    Greatest(Vec<Poly>),
    /// The least of these is positive and falls.
    Least(Vec<Poly>),
}

impl Measure {
    pub fn norms(&self) -> &[Poly] {
        match self {
            Self::Linear { norm, .. } | Self::Shrinks { norm, .. } | Self::Grows { norm, .. } => {
                std::slice::from_ref(norm)
            }
            Self::Phases(norms) | Self::Greatest(norms) | Self::Least(norms) => norms,
        }
    }

    /// As a trace prints it.
    pub(crate) fn show(&self, symbols: &Symbols) -> String {
        let norms = symbols.show_all(self.norms());
        match self {
            Self::Linear { step, .. } => format!("{norms} falls by {}", symbols.show(step)),
            Self::Shrinks { base, .. } => format!("{norms} is divided by {base}"),
            Self::Grows { base, .. } => format!("{norms} is multiplied by {base}"),
            Self::Phases(_) => format!("{norms} fall in turn"),
            Self::Greatest(_) => format!("the greatest of {norms} falls"),
            Self::Least(_) => format!("the least of {norms} falls"),
        }
    }

    /// Whether it has a fall left wherever the facts hold.
    pub(crate) fn has_room(&self, facts: &Facts) -> bool {
        match self {
            Self::Linear { norm, .. } => facts.implies(norm - 1),
            Self::Shrinks { norm, least, .. } => facts.implies(norm - *least),
            Self::Grows { norm, least, limit, .. } => {
                facts.implies(norm - *least) && facts.implies(limit - norm)
            }
            Self::Phases(norms) => norms.last().is_some_and(|last| facts.implies(last.clone())),
            Self::Greatest(norms) => norms.iter().any(|norm| facts.implies(norm - 1)),
            Self::Least(norms) => norms.iter().all(|norm| facts.implies(norm - 1)),
        }
    }
}

impl Proof {
    pub fn new(count: Count, reason: Reason) -> Self {
        Self { count, exact: false, ceiling: None, premises: Vec::new(), reason }
    }

    /// Whether it follows the links of a tree.
    pub fn branches(&self) -> bool {
        self.premises.iter().any(|premise| matches!(premise, Premise::List { branches: true, .. }))
    }

    /// Whether the loop still is one. An assumption under which it never repeats is not what its
    /// author meant: `do { s->room = 100; produce(s); } while (s->room == 0);`.
    pub fn repeats(&self) -> bool {
        let once = matches!(&self.reason, Reason::Measures { measures, .. } if measures.is_empty());
        !once && self.count.as_constant().is_none_or(|count| count > 1)
    }

    /// The symbols that it speaks of.
    pub fn symbols(&self) -> Vec<Sym> {
        let mut polys: Vec<&Poly> = self.count.polys();
        polys.extend(self.premises.iter().filter_map(Premise::value));
        let head = match &self.reason {
            Reason::Measures { measures, .. } => {
                polys.extend(measures.iter().flat_map(Measure::norms));
                None
            }
            Reason::Bits { head, .. }
            | Reason::BitArrives(head)
            | Reason::BitScans(head)
            | Reason::Cycles { head, .. }
            | Reason::Square { head, .. }
            | Reason::Shifts(head)
            | Reason::Float(head)
            | Reason::List(head) => Some(*head),
            Reason::Unrolled { table } => *table,
            Reason::Straight | Reason::Declared => None,
        };
        polys.into_iter().flat_map(Poly::symbols).chain(head).collect()
    }
}

impl Premise {
    /// The value that it speaks of, if any.
    pub fn value(&self) -> Option<&Poly> {
        match self {
            Self::Holds(poly, _)
            | Self::Multiple { value: poly, .. }
            | Self::Divides { value: poly, .. }
            | Self::LowBits(poly)
            | Self::List { start: poly, .. } => Some(poly),
            Self::Magnitude(..) | Self::InBounds { .. } | Self::Declared(_) => None,
        }
    }

    /// In the author's names, if it is a condition on values and they have names.
    pub fn condition(&self, scope: &Scope) -> Option<Condition> {
        match self {
            Self::Holds(poly, _) => scope.at_least_zero(poly),
            Self::Multiple { value, of, .. } => scope.multiple(value, *of),
            Self::Divides { step, value } => scope.divides(step, value),
            Self::LowBits(mask) => scope.low_bits(mask),
            Self::Magnitude(symbol, limit) => scope.magnitude(*symbol, *limit),
            Self::List { .. } | Self::InBounds { .. } | Self::Declared(_) => None,
        }
    }

    /// What some premises say. There is one `quotient`, so only the first multiple is said.
    pub fn tests(premises: &[Self], quotient: Sym) -> Vec<Test> {
        let holds = premises.iter().filter_map(|premise| match premise {
            Self::Holds(poly, _) => Some(poly.clone().into()),
            _ => None,
        });
        let multiple = premises.iter().find_map(|premise| match premise {
            Self::Multiple { value, of, .. } => {
                Some(Test::Zero(value - Poly::from(quotient) * *of))
            }
            _ => None,
        });
        holds.chain(multiple).collect()
    }
}
