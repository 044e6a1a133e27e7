//! Carries states through a function's graph, and round its cycles.

use loopbound_budget::caps;
use loopbound_cfg::StatementKind;
use loopbound_model::{Cycle, CycleId, NodeId, statements_at};

use crate::arithmetic::ENDLESS;
use crate::machine::{Among, Machine};
use crate::memory::{State, WHOLE, slot};
use crate::nodes::{Waiting, send};
use crate::tree::{Store, Tree};
use crate::value::Location;

/// One trip from a cycle's header.
struct Pass {
    /// At the latch.
    back: Option<State>,
    /// It got to the body.
    iterates: bool,
    surely_iterates: bool,
    /// Those that left, by where to.
    left: Waiting,
}

fn send_all(waiting: &mut Waiting, states: Waiting) {
    for (to, state) in states {
        state.into_iter().for_each(|state| send(waiting, to, state));
    }
}

impl Machine<'_> {
    /// Runs the body of the function whose frame is the last.
    pub(crate) fn run_body(&mut self, state: State) {
        let (graph, mut waiting) = (self.routine().graph(), Waiting::from([(0, Some(state))]));
        while let Some((node, Some(state))) = waiting.pop_first() {
            match graph.headed_by(node) {
                Some(cycle) => self.run_cycle(cycle, state, &mut waiting),
                None => self.run_node(node, state, &mut waiting),
            }
        }
    }

    /// With `may_iterate` false, the loop's formula has shown that it does not get to its body again.
    fn pass(&mut self, cycle: &Cycle, state: State, may_iterate: bool) -> Pass {
        let graph = self.routine().graph();
        let mut pass = Pass {
            back: None,
            iterates: false,
            surely_iterates: false,
            left: Waiting::from([(cycle.header, Some(state))]),
        };
        while let Some(next) = pass.left.first_entry().filter(|it| cycle.contains(*it.key())) {
            let (node, Some(state)) = next.remove_entry() else { continue };
            pass.iterates |= node == cycle.body_start && may_iterate;
            pass.surely_iterates |= node == cycle.body_start && may_iterate && state.share == WHOLE;
            match graph.headed_by(node).filter(|_| node != cycle.header) {
                _ if node == cycle.body_start && !may_iterate => {}
                _ if node == cycle.latch => pass.back = Some(state),
                Some(inner) => self.run_cycle(inner, state, &mut pass.left),
                None => self.run_node(node, state, &mut pass.left),
            }
        }
        pass
    }

    fn run_cycle(&mut self, id: CycleId, first: State, waiting: &mut Waiting) {
        let graph = self.routine().graph();
        let (cycle, fuel) = (&graph.cycles[id], self.fuel);
        let counts_passes = cycle
            .source
            .filter(|_| !cycle.dispatches && graph.dominates(cycle.body_start, cycle.latch));
        let (mut state, mut iterations, mut passes, mut undecided) = (first.clone(), 0, 0, 0);
        // By its formula, which takes a proof, and so is only asked for where it may help.
        let mut most: Option<i128> = None;
        // A trial goes on until it has seen the declared bound broken.
        let declared = counts_passes
            .filter(|_| self.trial.is_some())
            .and_then(|index| self.routine().declared(index));
        let mut seen = 0;
        loop {
            let spent = fuel - self.fuel;
            let is_short =
                spent < if self.fuel < 0 { caps::SHORT_LOOP / 8 } else { caps::SHORT_LOOP };
            if most.is_none() && (undecided > 0 || !is_short || self.is_spent()) {
                let formula = counts_passes.and_then(|index| self.by_formula(index, &first));
                most = Some(formula.unwrap_or(ENDLESS));
            }
            let left =
                most.map_or(ENDLESS, |most| if most < ENDLESS { most - iterations } else { most });
            // A loop may have a part of the fuel that is left, so those that come later still have some.
            let is_long = match left {
                0 => false,
                _ if self.is_spent() => true,
                _ if state.share == WHOLE && declared.is_some_and(|most| seen <= most) => false,
                ENDLESS => undecided > caps::UNDECIDED_PASSES || !is_short && spent > fuel / 3,
                _ => !is_short && left * i128::from(spent) / passes > (self.fuel / 3).into(),
            };
            if is_long {
                let iterates = self.run_the_rest(cycle, state, left, waiting);
                iterations += if iterates { left } else { 0 };
                break;
            }
            let pass = self.pass(cycle, state, left > 0);
            (iterations, passes) = (iterations + i128::from(pass.iterates), passes + 1);
            seen += i128::from(pass.surely_iterates);
            undecided += u32::from(pass.back.is_some() && !pass.left.is_empty());
            send_all(waiting, pass.left);
            let Some(back) = pass.back else { break };
            state = back;
        }
        cycle.source.inspect(|&index| self.note(Among::All, index, iterations.min(ENDLESS)));
        if let Some(index) = counts_passes.filter(|_| first.share == WHOLE) {
            self.note(Among::LongestSeen, index, seen);
            self.note(Among::ShortestSeen, index, iterations.min(ENDLESS));
        }
    }

    fn by_formula(&self, index: usize, state: &State) -> Option<i128> {
        let value =
            |var| self.memory.load(state, &Location::Part(self.object(var), Vec::new())).scalar();
        self.formulas.most(self.routine(), index, self.memory.is_alone(), &value)
    }

    /// Takes up to `left` more iterations at once: widens the state until a pass adds nothing to it, and
    /// multiplies what that pass counts. Says whether it gets to the body.
    fn run_the_rest(
        &mut self,
        cycle: &Cycle,
        mut state: State,
        left: i128,
        waiting: &mut Waiting,
    ) -> bool {
        let (mut totals, outer) =
            (std::mem::replace(&mut state.totals, Tree::ZERO), std::mem::take(&mut self.peaks));
        state.share = 0;
        // Each level of a nest multiplies the passes. With nothing known, one is enough.
        if self.is_exhausted() {
            self.memory.forget(&mut state);
            for object in self.frame().base..self.top() {
                state.objects.set(&[slot(object)], &Tree::ANY, Store::Sure);
            }
        }
        let first = state.objects.clone();
        let mut last = loop {
            self.peaks.clear();
            let escaped = self.memory.escaped.len();
            let pass = self.pass(cycle, state.clone(), true);
            let grows =
                pass.back.as_ref().is_some_and(|back| state.objects.absorb(&back.objects, true));
            if !grows && escaped == self.memory.escaped.len() {
                break pass;
            }
        };
        // After `for (i = 0; i < 8; i++)`, `i` is 8 or more by now. One more pass makes it 8.
        if let Some(back) = last.back.take().filter(|_| self.fuel > 0) {
            state.objects = first;
            state.objects.absorb(&back.objects, false);
            self.peaks.clear();
            last = self.pass(cycle, state, true);
        }
        // The test runs once more than the body, and may have loops and calls of its own.
        let (source, graph) = (self.routine().source, self.routine().graph());
        let counts = |node: NodeId| {
            let mut statements = statements_at(source, graph, node).iter();
            graph.nodes[node].cycle != graph.nodes[cycle.header].cycle
                || statements.any(|it| matches!(it.kind, StatementKind::Call(_)))
        };
        let is_test = |&node: &NodeId| !graph.dominates(cycle.body_start, node);
        let times = left + i128::from(cycle.nodes().filter(is_test).any(counts));
        let mut counted = State { totals, objects: Tree::ANY, share: 0 };
        for (total, each) in std::mem::replace(&mut self.peaks, outer) {
            self.add(&mut counted, total, each.saturating_mul(times).min(ENDLESS));
        }
        totals = counted.totals;
        for (to, state) in last.left {
            state
                .into_iter()
                .for_each(|it| send(waiting, to, State { totals: totals.clone(), ..it }));
        }
        last.iterates
    }
}
