//! Why a loop has no bound: the value that is not known, or the path that makes no progress.

use loopbound_algebra::{Poly, Sym};
use loopbound_budget::caps;
use loopbound_cfg::{Site, StatementKind, Terminator};
use loopbound_model::{CExpr, CellId, Def, NodeId, Operation, Role, Source};
use loopbound_transition::{Transition, TransitionSystem, Via};

use super::reasons::Writer;
use super::{callee, code, listed, say};
use crate::report::Explanation;

impl Writer<'_> {
    pub(super) fn obstacle(&self, system: &TransitionSystem, blocked: &[usize]) -> Explanation {
        let steps: Vec<&Transition> = blocked.iter().map(|&step| &system.steps[step]).collect();
        let worst = steps.iter().find(|step| system.is_stuck(step));
        let by_path = worst.into_iter().chain(&steps).find_map(|step| self.on_path(system, step));
        let by_norms = || {
            let norms: Vec<Explanation> = system
                .norms(steps.iter().copied())
                .iter()
                .filter(|norm| !self.values.body.type_ranges.explain(norm.constant().abs()))
                .filter_map(|norm| self.mention(norm))
                .take(caps::EXPLAINED_MEASURES)
                .collect();
            match (norms.len(), steps.len()) {
                (0, _) => None,
                (1, _) => Some(listed(norms, "").text(" is not sure to fall in every iteration.")),
                (2, 1) => Some(
                    say("Neither ")
                        .then(listed(norms, "nor"))
                        .text(" is sure to fall in every iteration."),
                ),
                (_, 1) => Some(
                    say("None of ")
                        .then(listed(norms, "and"))
                        .text(" is sure to fall in every iteration."),
                ),
                _ => Some(
                    say("What one path through the loop takes off ")
                        .then(listed(norms, "or"))
                        .text(", another may put back."),
                ),
            }
        };
        let unknown = self.unknown_in_tests();
        let (limit, data) = if unknown.as_ref().is_some_and(|found| found.1) {
            (unknown, None)
        } else {
            (None, unknown)
        };
        let found = limit
            .map(|found| found.0)
            .or(by_path)
            .or_else(|| data.filter(|_| worst.is_some()).map(|found| found.0))
            .or_else(|| self.by_flag(system))
            .or_else(by_norms);
        found.or_else(|| self.unknown_in_tests().map(|found| found.0)).unwrap_or_else(|| match self
            .first_test()
        {
            Some(site) => say("Nothing that the loop changes is sure to bring ")
                .quote(site)
                .text(" closer to ending it."),
            None => say("The loop has no test that ends it; only a function that it calls can."),
        })
    }

    /// For a loop that only a flag ends, where no norm would tell the author anything.
    fn by_flag(&self, system: &TransitionSystem) -> Option<Explanation> {
        let [node] = self.ordinary_tests()[..] else { return None };
        let [flag] = self.tested(node)[..] else { return None };
        let is_flag = self.values[flag].role == Role::Flag && system.variables().contains(&flag);
        Some(
            say("The test ")
                .quote(self.test_site(node).filter(|_| is_flag)?)
                .text(" reads a flag, and nothing is sure to give it a value that ends the loop."),
        )
    }

    /// The branches that can leave the cycle, the most ordinary first.
    pub(super) fn exit_tests(&self) -> Vec<NodeId> {
        let (body, latch) = (&self.values.body, self.values.cycle(self.cycle).latch);
        let mut exits: Vec<NodeId> =
            body.graph.exits(self.cycle).filter(|&node| self.test_site(node).is_some()).collect();
        exits.sort_by_cached_key(|&node| {
            (body.exit(self.cycle, node), !body.graph.dominates(node, latch))
        });
        exits
    }

    /// Those that normally end it, which are the ones to blame: not the check for an error in its body.
    fn ordinary_tests(&self) -> Vec<NodeId> {
        let (mut exits, kind) = (self.exit_tests(), |node| self.values.body.exit(self.cycle, node));
        let best = exits.first().and_then(|&node| kind(node));
        exits.retain(|&node| kind(node) == best);
        exits
    }

    pub(super) fn test_site(&self, node: NodeId) -> Option<Site> {
        match self.values.body.terminator(node)? {
            Terminator::Branch { site, .. } | Terminator::Switch { site, .. } => Some(*site),
            _ => None,
        }
    }

    fn first_test(&self) -> Option<Site> {
        self.test_site(*self.ordinary_tests().first()?)
    }

    pub(super) fn tested(&self, node: NodeId) -> Vec<Sym> {
        let values = self.values;
        values.tests[node]
            .iter()
            .flatten()
            .take(1)
            .flat_map(|test| values.unfold(test.poly()))
            .collect()
    }

    /// The first value in an exit's test that is new in each pass, and whether it is the limit
    /// of a counter.
    fn unknown_in_tests(&self) -> Option<(Explanation, bool)> {
        let (values, cycle) = (self.values, self.values.cycle(self.cycle));
        self.ordinary_tests().into_iter().find_map(|node| {
            let symbols: Vec<Sym> = self
                .tested(node)
                .into_iter()
                .filter(|&symbol| values.varies(symbol, cycle))
                .collect();
            let inputs = |symbol: Sym| match values[symbol].def {
                Def::Head { .. } => {
                    values.alternatives(&values.recurrence(symbol).1, cycle.nodes())
                }
                _ => values.alternatives(&symbol.into(), cycle.nodes()),
            };
            let copied = symbols
                .iter()
                .flat_map(|&symbol| inputs(symbol))
                .filter_map(|input| input.as_symbol())
                .flat_map(|symbol| values.unfold(&symbol.into()));
            let direct = symbols.iter().find_map(|&symbol| self.unknown(symbol));
            let is_limit = direct.is_some() && symbols.iter().any(|&symbol| values.is_head(symbol));
            let what =
                direct.or_else(|| copied.into_iter().find_map(|symbol| self.unknown(symbol)))?;
            Some((
                say("The test ")
                    .quote(self.test_site(node)?)
                    .text(" depends on ")
                    .then(what)
                    .text("."),
                is_limit,
            ))
        })
    }

    /// A noun phrase for a value of which nothing is known.
    fn unknown(&self, symbol: Sym) -> Option<Explanation> {
        let (body, known) = (&self.values.body, &self.values[symbol]);
        if symbol != symbol.now() || !self.values.varies(symbol, self.values.cycle(self.cycle)) {
            return None;
        }
        Some(match &known.def {
            Def::Fresh(Source::Call(site)) => {
                let (call, _) =
                    body.calls([known.home].into_iter()).find(|call| call.1 == *site)?;
                say("the result of ")
                    .then(callee(&CExpr::of_call(&body.function, call)))
                    .text(", which can be anything")
            }
            Def::Fresh(Source::Volatile(text)) => {
                // The report finds the name of a register such as `…->status` in the source.
                let is_register = text.starts_nameless();
                (if is_register { code(text) } else { or_memory(text) })
                    .text(", which is volatile and can change at any time")
            }
            // The frontend's name for a branch of an `#if` that it had to guess at.
            Def::Fresh(Source::Undeclared(name)) if name.starts_with('#') => {
                say("what the code under ").code(&**name).text(" assigns")
            }
            Def::Fresh(Source::Undeclared(name)) => {
                code(&**name).text(", which is not declared; a header may be missing")
            }
            Def::Fresh(Source::Untyped(text)) => {
                or_memory(text).text(", whose type is not known; a header may be missing")
            }
            Def::Fresh(Source::Other) => say("a value that is not followed"),
            Def::Apply(Operation::Compare(_), ..) => {
                say("floating-point values, whose progress is not known")
            }
            Def::Load { locators, .. } => {
                let name = or_memory(&body.name(known.cell?)?);
                let moves = locators
                    .iter()
                    .flat_map(Poly::symbols)
                    .any(|symbol| self.values.varies(symbol, self.values.cycle(self.cycle)));
                match self.clobber(known.cell?).filter(|_| !moves) {
                    Some(site) => name.text(", which ").quote(site).text(" may change"),
                    None => name.text(", whose contents are not known"),
                }
            }
            _ => return None,
        })
    }

    /// A statement of the cycle that may change a cell without naming it; one that visibly does, if any.
    fn clobber(&self, cell: CellId) -> Option<Site> {
        let body = &self.values.body;
        let statements = || body.effects(self.cycle);
        let visible = statements().find(|(_, effect)| effect.clobbers.visible.contains(&cell));
        let found = visible
            .or_else(|| statements().find(|(_, effect)| effect.clobbers.possible.contains(&cell)))?
            .0;
        (!matches!(found.kind, StatementKind::Evaluate(_))).then_some(found.site)
    }

    /// What is wrong with one path, by the norms that it tests.
    fn on_path(&self, system: &TransitionSystem, step: &Transition) -> Option<Explanation> {
        let values = self.values;
        let in_exit = |symbol: Sym| {
            self.ordinary_tests().into_iter().any(|node| self.tested(node).contains(&symbol))
        };
        let is_counter = |symbol: Sym| {
            system.varies(symbol) && values[symbol].role != Role::Flag && in_exit(symbol)
        };
        let norms: Vec<Poly> = system
            .guards(step)
            .into_iter()
            .filter(|guard| guard.symbols().any(is_counter))
            .map(|guard| guard + 1)
            .collect();
        if norms.iter().any(|norm| step.facts.implies(-system.gain(step, norm) - 1)) {
            return None;
        }
        let norm = norms.first()?;
        let (gain, counter) =
            (system.gain(step, norm), norm.symbols().find(|&symbol| is_counter(symbol))?);
        let case = system.edge_cases_of(step).find(|case| !case.divides);
        let name = self.name(&counter.into());
        let unknown = gain
            .symbols()
            .flat_map(|symbol| values.unfold(&symbol.now().into()))
            .find_map(|symbol| self.unknown(symbol));
        let is_float = |symbol: Sym| matches!(values[symbol].role, Role::Float(_));
        Some(match (case, unknown) {
            _ if is_float(counter) => return None,
            _ if gain == Poly::default() => {
                self.path(step).text(" ").then(self.changes_none(norm)).text(".")
            }
            (_, Some(unknown)) => {
                say("The next value of ").then(name).text(" depends on ").then(unknown).text(".")
            }
            (Some(case), _) if case.wraps.is_some() => name
                .text(" can wrap around")
                .then(self.at(norm))
                .text(" before the test ends the loop."),
            (Some(_), _) => say("Nothing shows that ")
                .then(name)
                .text(" lands on the value that ends the loop."),
            _ if step.facts.implies(gain.clone() - 1) && system.steps.len() == 1 => self
                .name(norm)
                .text(" grows")
                .then(self.at(norm))
                .text(", so the test does not come closer to ending the loop."),
            _ => {
                let test = self
                    .ordinary_tests()
                    .into_iter()
                    .find(|&node| self.tested(node).contains(&counter))?;
                self.path(step)
                    .text(" is not sure to move ")
                    .then(name)
                    .text(" towards ending the loop at ")
                    .quote(self.test_site(test)?)
                    .text(".")
            }
        })
    }

    fn path(&self, step: &Transition) -> Explanation {
        match step.via {
            Some(Via::Jump(site)) => say("The path through ").quote(site),
            Some(Via::Branch(site, outcome)) => say("The path on which ")
                .quote(site)
                .text(if outcome { " holds" } else { " fails" }),
            None => say("A path through the loop"),
        }
    }

    /// "changes neither `i` nor `n`".
    pub(super) fn changes_none(&self, norm: &Poly) -> Explanation {
        let mut symbols: Vec<Sym> = norm.symbols().collect();
        symbols.sort_by_key(|&symbol| !self.values.varies(symbol, self.values.cycle(self.cycle)));
        symbols.dedup();
        let names: Vec<Explanation> =
            symbols.into_iter().filter_map(|symbol| self.mention(&symbol.into())).collect();
        match names.len() {
            0 => say("does not change what the test reads"),
            1 => say("does not change ").then(listed(names, "")),
            2 => say("changes neither ").then(listed(names, "nor")),
            _ => say("changes none of ").then(listed(names, "and")),
        }
    }
}

/// A place by its text, unless a part of that is lost.
fn or_memory(place: &CExpr) -> Explanation {
    if place.is_partial() { say("memory") } else { code(place) }
}
