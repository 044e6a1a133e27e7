//! The table of symbols: what each stands for, and what is known of it wherever it is used.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use loopbound_algebra::{Interval, Poly, Sort, Sym, Test};
use loopbound_budget::caps;
use loopbound_cfg::{BinaryOp, Comparison, IntType, Name, Site, Type};
use rustc_hash::FxHashSet;

use crate::c::CExpr;
use crate::cells::CellId;
use crate::graph::NodeId;
use crate::library::BitIndex;

/// A moment at which memory may have changed. Epoch 0 is the start of the function.
pub(crate) type Epoch = u32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Def {
    /// What a place held at an epoch. Parameters and globals start out as these.
    Load {
        shape: usize,
        locators: Vec<Poly>,
        epoch: Epoch,
    },
    Address {
        shape: usize,
        locators: Vec<Poly>,
        stride: Option<u64>,
    },
    /// The length of the string at `start`, or of the list whose links have this shape.
    Length {
        start: Poly,
        epoch: Epoch,
        links: Option<usize>,
    },
    /// How many elements come before the first zero, from this one on: `argc`, for `argv[0]`.
    Run {
        shape: usize,
        locators: Vec<Poly>,
        epoch: Epoch,
    },
    /// The value of that type that is congruent to the polynomial.
    Wrap(IntType, Poly),
    /// Division by a positive constant, rounding down.
    Floor(Poly, i128),
    Choice(Test, Poly, Poly),
    /// An operation that is no polynomial, with the type of its result.
    Apply(Operation, Type, Vec<Poly>),
    /// The bits of an `f64`.
    Float(u64),
    /// The address of a string literal of this length.
    Literal(u64),
    Fresh(Source),
    /// A φ-node where paths meet: one value for each forward edge into its node.
    Join(Vec<Poly>),
    /// A φ-node at a cycle's header: a cell's value at first, and after each pass.
    Head {
        first: Poly,
        next: Poly,
    },
    /// The passes that a cycle has completed in its current run.
    Passes,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Binary(BinaryOp),
    /// Of two floating-point values.
    Compare(Comparison),
    Negate,
    /// From this type, with the cast's spelling.
    Convert(Type, Option<Name>),
    /// From a function's name to its address, or from a value to a class of characters.
    Function(Name),
    /// In an operand of this many bits.
    BitIndex(BitIndex, u8),
}

/// Why nothing is known of a value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Call(Site),
    Volatile(CExpr),
    Undeclared(Name),
    /// A place whose type was never declared, or is not modelled.
    Untyped(CExpr),
    Other,
}

/// Where `when` holds, so does `then`, and the symbol has `value`. One law of `a % b` is that it
/// is less than `b` where `b` is positive.
#[derive(Clone, Debug, Default)]
pub struct Law {
    pub when: Vec<Test>,
    pub then: Vec<Test>,
    pub value: Option<Poly>,
}

/// What a head is, where the analysis treats that kind of variable in its own way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// The loop only ever sets it to constants, as with `done = 1`.
    Flag,
    /// A floating-point variable of this many bits.
    Float(u8),
    /// No variable of the program: the iterations of an inner loop so far.
    Counter,
}

/// An element of a table, or a member of one, such as `commands[i].name`.
#[derive(Debug)]
pub struct TableEntry {
    pub index: Poly,
    pub length: u64,
    /// The index of the first of `values`. After the last come zeros.
    pub from: u64,
    pub values: Arc<[i128]>,
}

impl TableEntry {
    /// Its value where the index is `at`, if that is known.
    pub fn value(&self, at: u64) -> Option<i128> {
        let known = at.checked_sub(self.from).filter(|_| at < self.length)?;
        Some(self.values.get(usize::try_from(known).ok()?).copied().unwrap_or(0))
    }
}

/// Its facts and laws can be met whatever its operands are. So they stay true where the
/// program never computes it, and say nothing of the operands.
#[derive(Debug)]
pub struct Symbol {
    pub own: Sym,
    pub def: Def,
    /// The last node that gives it, or one of its operands, a new value.
    pub home: NodeId,
    pub cell: Option<CellId>,
    /// Counting the ranges of all types.
    pub range: Interval,
    pub facts: Vec<Test>,
    pub laws: Vec<Law>,
    /// For `s[i]` in a loop that walks a string, or another array that ends in a zero: `i`, and
    /// the index of that zero.
    pub in_string: Option<(Poly, Poly)>,
    /// For a load from a table that never changes.
    pub in_table: Option<Box<TableEntry>>,
    pub role: Role,
    /// For a floating-point value that starts or limits a counter: that value cut to an integer.
    pub truncated: Option<Sym>,
    /// For a join: what holds by whichever edge it came.
    pub(super) common: OnceLock<Vec<Test>>,
}

impl Symbol {
    /// The symbols that it is computed from on the spot.
    pub fn operands(&self) -> Vec<Sym> {
        let polys: Vec<&Poly> = match &self.def {
            Def::Wrap(_, operand) | Def::Floor(operand, _) => vec![operand],
            Def::Choice(test, then, otherwise) => vec![test.poly(), then, otherwise],
            Def::Apply(_, _, operands) => operands.iter().collect(),
            Def::Fresh(_) | Def::Length { .. } => Vec::new(),
            _ => return Vec::new(),
        };
        let laws = self.laws.iter().flat_map(|law| law.when.iter().chain(&law.then));
        let symbols = polys
            .into_iter()
            .chain(self.facts.iter().chain(laws).map(Test::poly))
            .flat_map(Poly::symbols);
        let mut symbols: Vec<Sym> = symbols.collect();
        symbols.sort_unstable();
        symbols.dedup();
        symbols.retain(|&symbol| symbol != self.own);
        symbols
    }
}

#[derive(Debug, Default)]
pub struct Symbols {
    all: Vec<Symbol>,
    /// By cell, and only while a trace is being written.
    pub(super) cell_names: Vec<String>,
}

impl std::ops::Index<Sym> for Symbols {
    type Output = Symbol;
    fn index(&self, symbol: Sym) -> &Symbol {
        &self.all[symbol.index()]
    }
}

impl std::ops::IndexMut<Sym> for Symbols {
    fn index_mut(&mut self, symbol: Sym) -> &mut Symbol {
        &mut self.all[symbol.index()]
    }
}

impl Symbols {
    pub fn create(&mut self, def: Def, sort: Sort, home: NodeId, cell: Option<CellId>) -> Sym {
        let own = Sym::new(self.all.len(), sort);
        self.all.push(Symbol {
            own,
            def,
            home,
            cell,
            range: own.range(true),
            facts: Vec::new(),
            laws: Vec::new(),
            in_string: None,
            in_table: None,
            role: Role::Plain,
            truncated: None,
            common: OnceLock::new(),
        });
        own
    }

    /// The definition of a value that is just one symbol.
    pub fn def_of(&self, value: &Poly) -> Option<&Def> {
        Some(&self[value.as_symbol()?].def)
    }

    /// A value with the same lowest `bits` bits, without the wraps that leave those alone.
    pub fn unwrapped(&self, value: &Poly, bits: u8) -> Poly {
        let bare = value.substitute(|symbol| match &self[symbol].def {
            Def::Wrap(ty, inner) if ty.bits >= bits && value.degree() == 1 => {
                Some(self.unwrapped(inner, bits))
            }
            _ => None,
        });
        bare.without_constant() + IntType { bits, signed: true }.wrap(bare.constant())
    }

    /// The pointer that a pointer was converted from, or itself.
    pub fn uncast(&self, symbol: Sym) -> Sym {
        match &self[symbol].def {
            Def::Apply(Operation::Convert(Type::Pointer { .. }, _), Type::Pointer { .. }, from) => {
                from[0].as_symbol().map_or(symbol, |from| self.uncast(from))
            }
            _ => symbol,
        }
    }

    /// A head's value when its cycle starts, and after a pass.
    pub fn recurrence(&self, head: Sym) -> (Poly, Poly) {
        match &self[head].def {
            Def::Head { first, next } => (first.clone(), next.clone()),
            Def::Passes => (0.into(), Poly::from(head) + 1),
            _ => (head.into(), head.into()),
        }
    }

    pub fn is_head(&self, symbol: Sym) -> bool {
        matches!(self[symbol].def, Def::Head { .. } | Def::Passes)
    }

    /// The symbols of a polynomial, and all that they are computed from on the spot.
    pub fn unfold(&self, poly: &Poly) -> Vec<Sym> {
        let mut all: Vec<Sym> = Vec::new();
        let mut pending: Vec<Sym> = poly.symbols().collect();
        while let Some(symbol) = pending.pop() {
            if !all.contains(&symbol) && all.len() < caps::UNFOLDED_SYMBOLS {
                all.push(symbol);
                pending.extend(self[symbol].operands());
            }
        }
        all
    }

    /// What a value may be once every join and `?:` among some nodes has picked a side.
    pub fn alternatives(&self, value: &Poly, nodes: RangeInclusive<NodeId>) -> Vec<Poly> {
        let (mut found, mut pending, mut seen) = (Vec::new(), vec![value], FxHashSet::default());
        while let Some(value) = pending.pop() {
            let inside = value.as_symbol().filter(|&symbol| nodes.contains(&self[symbol].home));
            match inside.map(|symbol| &self[symbol].def) {
                _ if !seen.insert(value) => {}
                Some(Def::Join(inputs)) => pending.extend(inputs),
                Some(Def::Choice(_, then, otherwise)) => pending.extend([then, otherwise]),
                _ => found.push(value.clone()),
            }
        }
        found
    }

    pub fn of_cell(&self, cell: CellId) -> impl Iterator<Item = &Symbol> {
        self.all.iter().filter(move |symbol| symbol.cell == Some(cell))
    }

    /// The cells that some symbols are read from, or computed from.
    pub fn cells_behind(&self, mut pending: Vec<Sym>) -> Vec<CellId> {
        let mut seen = FxHashSet::default();
        while let Some(symbol) = pending.pop() {
            let polys: Vec<&Poly> = match &self[symbol].def {
                _ if !seen.insert(symbol) => continue,
                Def::Load { locators: polys, .. }
                | Def::Run { locators: polys, .. }
                | Def::Address { locators: polys, .. }
                | Def::Join(polys) => polys.iter().collect(),
                Def::Length { start, .. } => vec![start],
                Def::Head { first, next } => vec![first, next],
                _ => Vec::new(),
            };
            pending
                .extend(polys.into_iter().flat_map(Poly::symbols).chain(self[symbol].operands()));
        }
        seen.into_iter().filter_map(|symbol| self[symbol].cell).collect()
    }
}
