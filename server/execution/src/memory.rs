//! Loads and stores, and what the entry points see of one another's.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::pointers::target;
use crate::program::Program;
use crate::tree::{Store, Tree};
use crate::value::{Location, ObjectId, Range, Step, Value};

/// The globals, and then the locals of the calls that are alive.
pub(crate) const MOST_OBJECTS: u64 = 1 << 18;

/// What may be so at one point of a run.
#[derive(Clone)]
pub(crate) struct State {
    /// By object.
    pub objects: Tree,
    /// The most iterations so far, by the loop's number.
    pub totals: Tree,
    /// A test that is not decided divides it among its outcomes, and paths that meet add theirs up.
    /// So only where it is [`WHOLE`] does every real run pass.
    pub share: u128,
}

pub(crate) const WHOLE: u128 = 1 << 127;

impl State {
    /// For each of so many ways on. With no copy left over, the last can be changed in place.
    pub(crate) fn split(self, ways: usize) -> impl Iterator<Item = Self> {
        let each = self.share / ways.max(1) as u128;
        // A way with no share could be left unnoticed, so then nothing is sure any more.
        let mut rest = if each == 0 { 0 } else { self.share % ways.max(1) as u128 };
        std::iter::repeat_n(self, ways)
            .map(move |it| Self { share: each + std::mem::take(&mut rest), ..it })
    }

    pub(crate) fn merge(into: &mut Option<Self>, other: Self) {
        match into {
            Some(state) => {
                state.objects.absorb(&other.objects, false);
                state.totals.absorb(&other.totals, false);
                state.share += other.share;
            }
            None => *into = Some(other),
        }
    }
}

pub(crate) fn slot(number: usize) -> Step {
    Step::Element(Range(number as i128, number as i128), MOST_OBJECTS)
}

/// What the run of an entry point may do to the others.
#[derive(Clone, Default)]
pub(crate) struct Published {
    /// All that it stores to each global, over what that starts with.
    pub stores: FxHashMap<ObjectId, Tree>,
    /// It stores through a pointer that is not known, or unseen code does.
    pub stores_anywhere: bool,
}

impl Published {
    pub(crate) fn absorb(&mut self, other: &Self, widen: bool) -> bool {
        let mut changed =
            other.stores_anywhere && !std::mem::replace(&mut self.stores_anywhere, true);
        for (object, stored) in &other.stores {
            match self.stores.get_mut(object) {
                Some(known) => changed |= known.absorb(stored, widen),
                None => changed |= self.stores.insert(*object, stored.clone()).is_none(),
            }
        }
        changed
    }
}

pub(crate) struct Memory<'a> {
    program: &'a Program<'a>,
    /// The objects whose address has been taken.
    pub escaped: FxHashSet<ObjectId>,
    /// Those whose address has been made a number, and those that a device may write at any time.
    numbered: FxHashSet<ObjectId>,
    with_device: FxHashSet<ObjectId>,
    /// What other entry points may do at any time, and what this one does.
    pub others: Published,
    pub own: Published,
}

impl<'a> Memory<'a> {
    pub(crate) fn new(
        program: &'a Program<'a>,
        escaped: FxHashSet<ObjectId>,
        others: Published,
    ) -> Self {
        let (numbered, with_device, own) = Default::default();
        Self { program, escaped, numbered, with_device, others, own }
    }

    /// A local's life is over.
    pub(crate) fn release(&mut self, object: ObjectId) {
        [&mut self.escaped, &mut self.numbered, &mut self.with_device]
            .into_iter()
            .for_each(|it| _ = it.remove(&object));
    }

    /// The pointer becomes a number, or goes to a device.
    pub(crate) fn lose(&mut self, pointer: &Value) {
        match (pointer, target(pointer)) {
            (_, Location::Inside(object)) => _ = self.numbered.insert(object),
            (Value::Any | Value::Pointer(_), Location::Anywhere) => {
                self.numbered.extend(&self.escaped)
            }
            _ => {}
        }
    }

    /// A device is given a value that may be an address, as in `DMA->target = (uint32_t)buffer`.
    pub(crate) fn tell_device(&mut self, state: &mut State) {
        for object in Vec::from_iter(self.numbered.iter().copied()) {
            if !self.is_constant(object) && self.with_device.insert(object) {
                self.put(state, object, &[], &Tree::ANY);
            }
        }
    }

    fn is_constant(&self, object: ObjectId) -> bool {
        self.program.globals.get(object).is_some_and(|global| global.is_constant)
    }

    /// Whether nothing but the run itself changes memory.
    pub(crate) fn is_alone(&self) -> bool {
        self.others.stores.is_empty() && !self.others.stores_anywhere && self.with_device.is_empty()
    }

    /// Whether no other entry point can change it.
    pub(crate) fn is_private(&self, object: ObjectId) -> bool {
        !self.others.stores.contains_key(&object) && !self.is_exposed(object)
    }

    fn is_exposed(&self, object: ObjectId) -> bool {
        self.others.stores_anywhere && self.escaped.contains(&object) && !self.is_constant(object)
            || self.with_device.contains(&object)
    }

    pub(crate) fn load(&self, state: &State, from: &Location) -> Tree {
        match from {
            Location::Part(object, steps) if !self.is_exposed(*object) => {
                let Some(steps) = inside(steps) else { return Tree::ANY };
                let mut found = state.objects.get(&[slot(*object)]).get(&steps);
                self.others
                    .stores
                    .get(object)
                    .inspect(|stored| _ = found.absorb(&stored.get(&steps), false));
                found
            }
            Location::Literal(length, index) if index.single() == Some((*length).into()) => {
                Tree::ZERO
            }
            _ => Tree::ANY,
        }
    }

    /// A [`Location::Bytes`] covers all the bytes that are written.
    pub(crate) fn store(&mut self, state: &mut State, to: &Location, value: &Tree) {
        match to {
            Location::Part(object, steps) if let Some(steps) = inside(steps) => {
                self.put(state, *object, &steps, value)
            }
            Location::Bytes(object, array, bytes, size)
                if bytes.within(Range(0, i128::from(*size) - 1))
                    && let Some(array) = inside(array) =>
            {
                self.put(state, *object, &array, &Tree::ANY);
            }
            Location::Part(object, _) | Location::Bytes(object, ..) | Location::Inside(object) => {
                self.put(state, *object, &[], &Tree::ANY)
            }
            Location::Anywhere => {
                self.own.stores_anywhere = true;
                for &object in self.escaped.iter().filter(|&&it| !self.is_constant(it)) {
                    state.objects.set(&[slot(object)], &Tree::ANY, Store::Sure);
                }
            }
            Location::Literal(..) | Location::Elsewhere | Location::Device => {}
        }
    }

    fn put(&mut self, state: &mut State, object: ObjectId, steps: &[Step], value: &Tree) {
        if let Some(global) = self.program.globals.get(object) {
            // Another entry point has other locals under the same numbers.
            let shared = value.map(&|value| match value {
                Value::Pointer(pointer) if !self.is_global(&pointer.to) => Value::Any,
                other => other.clone(),
            });
            self.own.stores.entry(object).or_insert_with(|| global.start.clone()).set(
                steps,
                &shared,
                Store::Maybe,
            );
        }
        state.objects.element(MOST_OBJECTS, object).set(steps, value, Store::Sure);
    }

    pub(crate) fn is_global(&self, location: &Location) -> bool {
        !matches!(location.vague(), Location::Inside(object) if object >= self.program.globals.len())
    }

    /// Forgets all that any code could change, without saying that some does.
    pub(crate) fn forget(&self, state: &mut State) {
        for object in (0..self.program.globals.len()).chain(self.escaped.iter().copied()) {
            if !self.is_constant(object) {
                state.objects.set(&[slot(object)], &Tree::ANY, Store::Sure);
            }
        }
    }
}

/// The steps with their indexes cut to their arrays. None where a program may mean to go on into what
/// follows, as when a pointer walks all the rows of a matrix.
fn inside(steps: &[Step]) -> Option<Cow<'_, [Step]>> {
    let mut cut = Cow::Borrowed(steps);
    for (at, step) in steps.iter().enumerate() {
        if let Step::Element(index, length) = step
            && !index.within(Range(0, i128::from(*length) - 1))
        {
            let within = index.meet(Range(0, i128::from(*length) - 1)).filter(|_| at == 0)?;
            cut.to_mut()[at] = Step::Element(within, *length);
        }
    }
    Some(cut)
}
