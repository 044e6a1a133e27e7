//! Runs one node of a graph, and sends the state on along its edges.

use std::collections::BTreeMap;

use loopbound_cfg::{
    Comparison, Expr, ExprKind, Place, PlaceKind, StatementKind, Terminator, Type,
};
use loopbound_model::{Edge, NodeId, When, statements_at, visit};

use crate::arithmetic::{ENDLESS, wrap};
use crate::machine::{Among, Machine};
use crate::memory::State;
use crate::program::filled;
use crate::tree::{self, Tree};
use crate::value::{Location, Range, Value};

/// The states that have come to nodes which are yet to run.
pub(crate) type Waiting = BTreeMap<NodeId, Option<State>>;

pub(crate) fn send(waiting: &mut Waiting, to: NodeId, state: State) {
    State::merge(waiting.entry(to).or_default(), state);
}

impl<'a> Machine<'a> {
    pub(crate) fn run_node(&mut self, node: NodeId, mut state: State, waiting: &mut Waiting) {
        self.fuel -= 2 + tree::take_work() / 2;
        let (routine, graph) = (self.routine(), self.routine().graph());
        let (here, source) = (&graph.nodes[node], &**routine.source);
        for &(index, is_body) in routine.loops_at(node) {
            if is_body {
                self.add(&mut state, routine.first_loop + index, 1);
                self.add(&mut state, self.steps(), 1);
            }
            // One that is no cycle of its own has only its total to go by.
            let is_cycle = graph.cycles.iter().any(|it| it.source == Some(index));
            self.note(Among::All, index, if is_cycle { 0 } else { ENDLESS });
        }
        for statement in statements_at(source, graph, node) {
            match &statement.kind {
                StatementKind::Assign(place, value) => self.assign(&mut state, place, value),
                StatementKind::Evaluate(value) => _ = self.value(&state, value),
                StatementKind::Call(call) => match self.call(state, call, statement.site) {
                    Some(after) => state = after,
                    None => return,
                },
            }
        }
        let terminator = here.block.map(|block| &source.blocks[block].terminator);
        let (mut test, mut range) = (None, None);
        match terminator {
            Some(Terminator::Return(value)) => return self.leave(state, value.as_ref()),
            Some(Terminator::Branch { test: tested, .. }) => {
                test = Some((tested, self.truth(&state, tested)))
            }
            Some(Terminator::Switch { value, .. }) => range = self.range(&state, value),
            _ => {}
        }
        let is_taken = |edge: &&Edge| match (edge.when, terminator) {
            (When::Test(outcome), _) => test.is_none_or(|(_, truth)| truth != Some(!outcome)),
            (When::Case(low, high), _) => {
                range.is_none_or(|it| it.meet(Range(low, high)).is_some())
            }
            (When::Default, Some(Terminator::Switch { cases, .. })) => !range
                .is_some_and(|it| cases.iter().any(|case| it.within(Range(case.low, case.high)))),
            _ => true,
        };
        let taken = || here.edges.iter().filter(is_taken);
        for (edge, state) in taken().zip(state.split(taken().count())) {
            match (edge.when, test) {
                (When::Test(outcome), Some((test, None))) => {
                    send(waiting, edge.to, self.assume(state, test, outcome))
                }
                _ => send(waiting, edge.to, state),
            }
        }
    }

    fn assign(&mut self, state: &mut State, place: &'a Place, value: &'a Expr) {
        let vars = &self.routine().source.vars;
        let contents = match (&place.kind, &value.kind) {
            // The declaration of a constant array.
            (PlaceKind::Var(var), ExprKind::Unknown) if vars[var.0 as usize].constant => {
                vars[var.0 as usize].initial.as_ref().map_or(Tree::ANY, |it| filled(&place.ty, it))
            }
            _ => self.contents(state, value),
        };
        let (to, contents) = match (self.locate_as_stored(state, place), contents, &place.ty) {
            ((to, Some(stored)), Tree::All(value), Type::Int(own)) => {
                (to, Tree::All(Value::Int(wrap(stored, value.range(*own)))))
            }
            ((to, Some(_)), ..) => (to, Tree::ANY),
            ((to, None), contents, _) => (to, contents),
        };
        if let (Location::Device | Location::Anywhere, Tree::All(value)) = (&to, &contents) {
            self.give_away(value);
        }
        let is_number =
            matches!(&contents, Tree::All(Value::Int(range)) if range.single().is_some());
        if !is_number
            && (to == Location::Device
                || place.volatile && (to == Location::Anywhere || self.is_device(&to)))
        {
            if let (Type::Pointer { .. }, Tree::All(pointer)) = (&place.ty, &contents) {
                self.memory.lose(pointer);
            }
            self.memory.tell_device(state);
        }
        self.allow_for_earlier_place(state, place, value, &to);
        let to = match (&to, &place.kind) {
            (
                Location::Bytes(_, _, Range(first, last), _),
                PlaceKind::Deref(Expr { ty: Type::Pointer { stride: Some(size) }, .. }),
            ) => to.clone().at(Range(*first, last + i128::from(*size) - 1)),
            (Location::Bytes(..), _) => to.vague(),
            _ => to,
        };
        self.memory.store(state, &to, &contents);
    }

    /// In `t[g] = next()`, `g` may be read before the call. The graph then stores `copy == g ? result : any`
    /// to the later place alone.
    fn allow_for_earlier_place(
        &mut self,
        state: &mut State,
        place: &'a Place,
        value: &'a Expr,
        to: &Location,
    ) {
        let mut value = visit::unconverted(value);
        while let ExprKind::Select { test, then, otherwise } = &value.kind
            && let (ExprKind::Compare(Comparison::Equal, before, after), ExprKind::Unknown) =
                (&test.kind, &otherwise.kind)
            && !matches!(place.kind, PlaceKind::Var(_))
        {
            if self.value(state, before) != self.value(state, after) {
                let is_direct = matches!(visit::root(place).kind, PlaceKind::Var(_));
                self.memory.store(
                    state,
                    &if is_direct { to.vague() } else { Location::Anywhere },
                    &Tree::ANY,
                );
            }
            value = visit::unconverted(then);
        }
    }

    fn leave(&mut self, state: State, value: Option<&'a Expr>) {
        let result = value.map_or(Tree::ANY, |value| self.contents(&state, value));
        let frame = self.frames.last_mut().expect("a function is running");
        frame.result.get_or_insert_with(|| result.clone()).absorb(&result, false);
        State::merge(&mut frame.returned, state);
    }
}
