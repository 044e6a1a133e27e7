//! The contents of memory as a tree, whose copies share all that they have not changed.
//!
//! An array is split by the digits of its index, so a store copies a few short nodes, and two states
//! are merged in the time that their differences take.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use loopbound_cfg::Name;

use crate::value::{Range, Step, Value};

const FAN: usize = 8;
/// A record is split as an array of this many members would be. Later ones are not followed.
pub(crate) const MEMBERS: u32 = 512;
/// A store to one of more elements than this forgets the array.
const WIDEST_STORE: i128 = 512;

#[derive(Clone, Debug)]
pub(crate) enum Tree {
    /// Every scalar in it has this value.
    All(Value),
    Split(Rc<Node>),
    /// Memory that is seen as two kinds of record holds anything.
    Record(Name, Rc<Tree>),
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    parts: [Tree; FAN],
    /// What any of its elements may be, kept for loads at an index that is not known.
    any: OnceCell<Tree>,
}

thread_local! {
    static MERGED: Cell<i64> = const { Cell::new(0) };
}

/// How many nodes were merged since this was last asked. A run pays for them as for its steps.
pub(crate) fn take_work() -> i64 {
    MERGED.take()
}

/// How a value gets into a place.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Store {
    Sure,
    /// It may go to another of several places instead.
    Maybe,
}

impl Tree {
    pub(crate) const ANY: Self = Self::All(Value::Any);
    pub(crate) const ZERO: Self = Self::All(Value::ZERO);

    fn is_any(&self) -> bool {
        matches!(self, Self::All(Value::Any))
    }

    /// `steps` stay inside their arrays.
    pub(crate) fn get(&self, steps: &[Step]) -> Self {
        match (self, steps) {
            (Self::All(_), _) | (_, []) => self.clone(),
            (Self::Record(own, members), [Step::Member(name, index), rest @ ..]) if own == name => {
                members.elements(
                    span(MEMBERS.into()),
                    Range((*index).into(), (*index).into()),
                    rest,
                )
            }
            (Self::Split(_), [Step::Element(index, length), rest @ ..]) => {
                self.elements(span(*length), *index, rest)
            }
            _ => Self::ANY,
        }
    }

    /// Of a node that covers `span` elements.
    fn elements(&self, span: i128, index: Range, rest: &[Step]) -> Self {
        if let Some(at) = index.single() {
            let mut tree = self;
            for digit in digits(span, at) {
                let Self::Split(node) = tree else { return tree.uniform() };
                tree = &node.parts[digit];
            }
            return tree.get(rest);
        }
        let Self::Split(node) = self else { return self.uniform() };
        let any = |rest: &[Step]| {
            let part = |(at, index): (usize, Range)| {
                node.parts[at].elements(span / FAN as i128, index, rest)
            };
            Self::either(covered(span, index).map(part))
        };
        if index == Range(0, span - 1) {
            node.any.get_or_init(|| any(&[])).get(rest)
        } else {
            any(rest)
        }
    }

    fn either(mut trees: impl Iterator<Item = Self>) -> Self {
        let mut all = trees.next().unwrap_or(Self::ANY);
        while !all.is_any()
            && let Some(next) = trees.next()
        {
            all.absorb(&next, false);
        }
        all
    }

    fn uniform(&self) -> Self {
        if let Self::All(_) = self { self.clone() } else { Self::ANY }
    }

    pub(crate) fn set(&mut self, steps: &[Step], value: &Self, store: Store) {
        match steps {
            _ if store == Store::Maybe && self.is_any() => {}
            [] if store == Store::Sure => *self = value.clone(),
            [] => _ = self.absorb(value, false),
            [Step::Member(name, index), rest @ ..] => {
                if !matches!(self, Self::Record(own, _) if own == name) {
                    *self = Self::Record(name.clone(), self.uniform().into());
                }
                if let Self::Record(_, members) = self {
                    let index = Range((*index).into(), (*index).into());
                    Rc::make_mut(members).set_elements(
                        span(MEMBERS.into()),
                        index,
                        rest,
                        value,
                        store,
                    );
                }
            }
            [Step::Element(index, _), ..] if index.1 - index.0 > WIDEST_STORE => *self = Self::ANY,
            [Step::Element(index, length), rest @ ..] => {
                let store = if index.single().is_some() { store } else { Store::Maybe };
                self.set_elements(span(*length), *index, rest, value, store);
            }
        }
    }

    /// Of an array of that length.
    pub(crate) fn element(&mut self, length: u64, at: usize) -> &mut Self {
        self.leaf(span(length), at as i128)
    }

    /// Of a node that covers `span` elements, which is split down to that one.
    fn leaf(&mut self, span: i128, at: i128) -> &mut Self {
        digits(span, at).fold(self, |tree, digit| &mut tree.parts()[digit])
    }

    fn set_elements(
        &mut self,
        span: i128,
        index: Range,
        rest: &[Step],
        value: &Self,
        store: Store,
    ) {
        if store == Store::Maybe && self.is_any() {
            return;
        }
        if let Some(at) = index.single() {
            return self.leaf(span, at).set(rest, value, store);
        }
        let parts = self.parts();
        for (at, inner) in covered(span, index) {
            parts[at].set_elements(span / FAN as i128, inner, rest, value, store);
        }
    }

    fn split(parts: [Self; FAN]) -> Self {
        Self::Split(Node { parts, any: OnceCell::new() }.into())
    }

    fn parts(&mut self) -> &mut [Self; FAN] {
        if !matches!(self, Self::Split(_)) {
            *self = Self::split(std::array::from_fn(|_| self.uniform()));
        }
        let Self::Split(node) = self else { unreachable!("it was just split") };
        let node = Rc::make_mut(node);
        node.any.take();
        &mut node.parts
    }

    /// Comes to allow for `other` too, and says whether that changed it.
    pub(crate) fn absorb(&mut self, other: &Self, widen: bool) -> bool {
        MERGED.set(MERGED.get() + 1);
        match (&mut *self, other) {
            (Self::All(Value::Any), _) => false,
            (Self::All(old), Self::All(new)) if old == new => false,
            (Self::All(old), Self::All(new)) => {
                let joined = old.join(new, widen);
                joined != std::mem::replace(old, joined.clone())
            }
            (Self::Split(old), Self::Split(new)) if Rc::ptr_eq(old, new) => false,
            (Self::Record(_, old), Self::Record(_, new)) if Rc::ptr_eq(old, new) => false,
            (Self::Record(own, old), Self::Record(name, new)) if own == name => {
                Rc::make_mut(old).absorb(new, widen)
            }
            (Self::Record(_, old), Self::All(_)) => Rc::make_mut(old).absorb(other, widen),
            (_, Self::All(Value::Any)) => {
                *self = Self::ANY;
                true
            }
            (Self::All(_), Self::Record(name, _)) => {
                *self = Self::Record(name.clone(), self.clone().into());
                self.absorb(other, widen)
            }
            (Self::All(_) | Self::Split(_), Self::Split(new)) => {
                let pairs = self.parts().iter_mut().zip(&new.parts);
                pairs.fold(false, |changed, (old, new)| old.absorb(new, widen) | changed)
            }
            (Self::Split(_), Self::All(_)) => self
                .parts()
                .iter_mut()
                .fold(false, |changed, old| old.absorb(other, widen) | changed),
            _ => {
                *self = Self::ANY;
                true
            }
        }
    }

    /// With each scalar changed.
    pub(crate) fn map(&self, change: &dyn Fn(&Value) -> Value) -> Self {
        match self {
            Self::All(value) => Self::All(change(value)),
            Self::Split(node) => Self::split(node.parts.each_ref().map(|it| it.map(change))),
            Self::Record(name, members) => Self::Record(name.clone(), members.map(change).into()),
        }
    }

    pub(crate) fn scalar(self) -> Value {
        if let Self::All(value) = self { value } else { Value::Any }
    }
}

/// How many elements the root of an array of this length covers. It is always split at least once.
fn span(length: u64) -> i128 {
    1 << ((length.max(2) - 1).ilog2() + 1).next_multiple_of(FAN.trailing_zeros())
}

/// The parts that lead from a node to one of its elements.
fn digits(span: i128, index: i128) -> impl Iterator<Item = usize> {
    const BITS: u32 = FAN.trailing_zeros();
    (0..span.trailing_zeros() / BITS)
        .rev()
        .map(move |level| (index >> (level * BITS)) as usize % FAN)
}

/// The parts of a node that some indexes lie in, each with those indexes counted from its start.
fn covered(span: i128, index: Range) -> impl Iterator<Item = (usize, Range)> {
    let shift = span.trailing_zeros() - FAN.trailing_zeros();
    ((index.0 >> shift) as usize..(index.1 >> shift) as usize + 1).map(move |at| {
        let start = (at as i128) << shift;
        (at, Range((index.0 - start).max(0), (index.1 - start).min((1 << shift) - 1)))
    })
}
