//! Proves that a run never leaves the way that it is on.
//!
//! It guesses a set of states that holds the present one: each integer is fixed, moves by a constant,
//! or lies in a range. Then the run goes on for one period, with the drift of every value beside it. If
//! no branch can go another way, and the period ends inside the set, so does every later one. If
//! not, the set is widened and the next period tries again.
//!
//! In `while (x > 0) { x += y; y++; }` from `x = 1, y = 0`, both are first taken to be fixed, then
//! to move by a constant, and `x` at last to stay at its value or above. That set recurs.

use std::collections::BTreeMap;

use loopbound_cfg::{CKind, Place, Type, VarId};
use loopbound_interpreter::{Address, Cell, Datum, Home, Machine, Object, ObjectId, Slot};

use crate::drift::{Drift, INFINITE};
use crate::hang::Course;
use crate::probe::Probe;
use crate::trace::{Period, Tag, Trace};

/// Names a value in each period's state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Key {
    Memory(ObjectId, Slot),
    /// Of the innermost call, where the period is one of a recursion.
    Parameter(VarId, Slot),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Guess {
    Line(i128),
    AtLeast,
    AtMost,
    /// With so many low bits that stay.
    Any(u32),
}

type State = BTreeMap<Key, Cell<Tag>>;

#[derive(Default)]
pub(crate) struct Recurrence {
    /// For a recursion, the depth of the call that began this period. The state is what lies
    /// beneath that call, and the parameters of the innermost.
    base: Option<usize>,
    start: State,
    /// What has none is fixed.
    guesses: BTreeMap<Key, Guess>,
}

impl Recurrence {
    fn key(&self, top: usize, id: ObjectId, home: &Home, slot: Slot) -> Option<Key> {
        match (home, self.base) {
            (&Home::Frame(depth, var), Some(_)) if depth == top => Some(Key::Parameter(var, slot)),
            (&Home::Frame(depth, _), Some(base)) if depth >= base => None,
            _ => Some(Key::Memory(id, slot)),
        }
    }

    fn state(&self, machine: &mut Machine<Probe>) -> State {
        let top = machine.frames().len() - 1;
        let mut state = State::new();
        for (id, object) in machine.memory.objects().filter(|(_, object)| !object.read_only) {
            let keyed =
                |cell: &Cell<Tag>| Some((self.key(top, id, &object.home, cell.slot)?, *cell));
            state.extend(object.cells().iter().filter_map(keyed));
        }
        machine.steps = machine.steps.saturating_sub(state.len() as u64 / 2);
        state
    }

    /// Begins a period. `last` is the one before it.
    pub(crate) fn begin(
        &mut self,
        machine: &mut Machine<Probe>,
        is_recursion: bool,
        last: &Period,
    ) {
        let top = machine.frames().len() - 1;
        self.base = is_recursion.then_some(top);
        self.start = self.state(machine);
        let trace = &machine.host.outside.trace;
        let about = |(id, object): (ObjectId, &Object<Tag>)| {
            (id, (object.home.clone(), is_shared(trace, last, id, object)))
        };
        let objects: BTreeMap<_, _> = machine.memory.objects().map(about).collect();
        let mut period = Period::default();
        machine.memory.retag(|id, cell| {
            let (home, shared) = &objects[&id];
            let key = self.key(top, id, home, cell.slot);
            let guess = key.and_then(|key| self.guesses.get(&key));
            let drift = guess.and_then(|guess| guess.drift(cell)).map_or(0, |it| period.note(it));
            let carried = matches!(key, Some(Key::Parameter(..)))
                || last.stored.contains(&Address { object: id, offset: cell.slot.offset });
            Tag { drift, carried, shared: *shared, ..cell.value.tag }
        });
        machine.host.outside.period = Some(period);
    }

    /// Whether the period ended inside the set. If not, the set is widened.
    pub(crate) fn end(&mut self, machine: &mut Machine<Probe>, period: &Period) -> bool {
        let end = self.state(machine);
        let mut is_inside = end.keys().eq(self.start.keys());
        for (key, last) in &end {
            let Some(first) = self.start.get(key) else { continue };
            let guess = self.guesses.get(key).copied().unwrap_or(Guess::Line(0));
            let (Datum::Int(from), Datum::Int(to), true) =
                (first.value.datum, last.value.datum, first.ty == last.ty && last.ty.is_some())
            else {
                // Only an integer may differ: a pointer that moves for ever leaves its object.
                is_inside &= first.value.datum == last.value.datum && guess == Guess::Line(0);
                is_inside &= last.value.tag.drift == 0;
                continue;
            };
            let reached = period.drift(last.value.tag).unwrap_or(Drift::fixed(to));
            let wider = guess.widened(from, reached, last.ty.is_some_and(|ty| ty.signed));
            is_inside &= wider == guess;
            self.guesses.insert(*key, wider);
        }
        is_inside
    }

    /// What becomes of a place of the innermost call, if it holds a number or a pointer.
    pub(crate) fn course<'a>(
        &self,
        machine: &mut Machine<'a, Probe>,
        place: &'a Place,
    ) -> Option<Course> {
        let (id, slot) = machine.find(place).ok()?;
        let key =
            self.key(machine.frames().len() - 1, id, &machine.memory.object(id).ok()?.home, slot)?;
        let guess = self.guesses.get(&key).copied().unwrap_or(Guess::Line(0));
        Some(match (self.start.get(&key)?.value.datum, guess) {
            (Datum::Pointer(_), _) => Course::Stays(None),
            _ if !matches!(place.ty, Type::Int(_)) => return None,
            (Datum::Int(now), Guess::Line(0)) => Course::Stays(Some(now)),
            (Datum::Int(_), Guess::Line(by)) => Course::Moves { by },
            (Datum::Int(now), Guess::AtLeast) => Course::AtLeast(now),
            (Datum::Int(now), Guess::AtMost) => Course::AtMost(now),
            (Datum::Int(_), Guess::Any(_)) => Course::Varies,
            _ => return None,
        })
    }
}

/// Whether an undefined function could change the object. A buffer is taken to be the loop's own,
/// unless it is handed over.
fn is_shared(trace: &Trace, last: &Period, id: ObjectId, object: &Object<Tag>) -> bool {
    let is_buffer = || {
        trace.made(id).is_some_and(|made| {
            made.indexed && made.ty.as_ref().is_some_and(|ty| matches!(ty.kind, CKind::Int(..)))
        })
    };
    match object.home {
        _ if object.read_only => false,
        Home::Frame(..) => object.exposed,
        Home::Host(_) => last.handed_over.contains(&id) || !is_buffer(),
        _ => true,
    }
}

impl Guess {
    fn drift(self, cell: &Cell<Tag>) -> Option<Drift> {
        let Datum::Int(now) = cell.value.datum else { return None };
        Some(match self {
            Self::Line(slope) => Drift::line(now, slope),
            Self::AtLeast => Drift::between(now, now, INFINITE, 0),
            Self::AtMost => Drift::between(now, -INFINITE, now, 0),
            Self::Any(steady_bits) => Drift::any(now, cell.ty?, steady_bits),
        })
    }

    /// Itself if it covers a value that went `from` there to `reached`, or else the next to try.
    fn widened(self, from: i128, reached: Drift, is_signed: bool) -> Self {
        let moved = reached.now - from;
        let steady_bits = reached.steady_bits.min(moved.trailing_zeros());
        match self {
            Self::Line(slope) if moved == slope && reached.slope == Some(slope) => self,
            Self::Any(bits) => Self::Any(bits.min(steady_bits)),
            _ if !is_signed => Self::Any(steady_bits),
            Self::Line(0) if moved != 0 => Self::Line(moved),
            Self::Line(_) | Self::AtLeast if reached.low >= from => Self::AtLeast,
            Self::Line(_) | Self::AtMost if reached.high <= from => Self::AtMost,
            _ => Self::Any(steady_bits),
        }
    }
}
