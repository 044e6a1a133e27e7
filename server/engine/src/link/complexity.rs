//! A function's overall cost: its loops' totals, and its callees' costs times their calls.

use std::sync::PoisonError;

use loopbound_cfg::{Call, Site, Storage};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use super::{Program, library};
use crate::graph::Graph;
use crate::growth::Growth;
use crate::memory::statements_at;
use crate::report::{Complexity, Explanation, LoopReport};
use crate::words::{say, source_text};

type Reports<'a> = &'a dyn Fn(usize) -> Option<Vec<LoopReport>>;

impl Complexity {
    fn add(&mut self, growth: &Growth, site: Site, conditional: bool) {
        if self.dominant.is_none() || growth.order() > self.growth.order() {
            self.dominant = Some(site);
        }
        self.growth = std::mem::take(&mut self.growth).plus(growth);
        self.conditional |= conditional;
    }
}

impl Program {
    /// `reports(f)` gives the reports on all loops of function `f`, or none while any is missing.
    /// There is no answer then.
    pub fn complexity(&self, function: usize, reports: Reports) -> Option<Complexity> {
        let known = || self.complexities.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(complexity) = known().get(&function) {
            return Some(complexity.clone());
        }
        let source = &self.digests[function].function;
        let own = if function < self.own {
            reports(function)?
        } else {
            vec![LoopReport::unknown(Explanation::default()); source.loops.len()]
        };
        let mut total = Complexity {
            growth: Growth::default(),
            dominant: None,
            conditional: false,
            leaves_out: Vec::new(),
        };
        for (report, looped) in own.iter().zip(&source.loops) {
            match &report.per_call {
                Some(bound) => {
                    total.add(&bound.formula.growth(), looped.site, !bound.assumes.is_empty())
                }
                None => total.leaves_out.push(say("the loop on ").line(looped.site)),
            }
        }
        if let Some(site) = source.broken {
            total.leaves_out.push(say("the text on ").line(site));
        } else {
            self.add_calls(function, &own, reports, &mut total)?;
        }
        let mut seen = FxHashSet::default();
        total.leaves_out.retain(|part| seen.insert(part.clone()));
        known().insert(function, total.clone());
        Some(total)
    }

    fn add_calls(
        &self,
        function: usize,
        own: &[LoopReport],
        reports: Reports,
        total: &mut Complexity,
    ) -> Option<()> {
        let source = &self.digests[function].function;
        let graph = Graph::new(source, |_| false);
        for node in 0..graph.nodes.len() {
            for statement in statements_at(source, &graph, node) {
                let loopbound_cfg::StatementKind::Call(call) = &statement.kind else { continue };
                let name = || Explanation::default().code(source_text::callee(source, call));
                let Some(callee) = library::name_of(call).and_then(|name| self.definition(name))
                else {
                    // A call on the way to ending the program is no part of the cost.
                    let stops = graph.nodes[node].block.is_some_and(|block| {
                        source.blocks[block].terminator == loopbound_cfg::Terminator::Stop
                    });
                    if !stops && !self.summaries.library(call).is_some_and(|entry| entry.brief) {
                        total.leaves_out.push(name());
                    }
                    continue;
                };
                if self.groups()[callee] == self.groups()[function] {
                    total.leaves_out.push(say("the recursion through ").then(name()));
                    continue;
                }
                let cost = self.complexity(callee, reports)?;
                if !cost.leaves_out.is_empty() {
                    total.leaves_out.push(say("part of ").then(name()));
                }
                let enclosing = graph.nodes[node].cycle.map(|cycle| {
                    graph.cycles[cycle].source.and_then(|index| own[index].per_call.as_ref())
                });
                if cost.growth != Growth::default() {
                    let times =
                        enclosing.flatten().map(|bound| bound.formula.growth()).unwrap_or_default();
                    total.add(
                        &self
                            .in_caller(function, callee, call, statement.site, &cost.growth)
                            .times(&times),
                        statement.site,
                        cost.conditional,
                    );
                }
            }
        }
        Some(())
    }

    /// A callee's growth in the names of its caller.
    fn in_caller(
        &self,
        caller: usize,
        callee: usize,
        call: &Call,
        site: Site,
        growth: &Growth,
    ) -> Growth {
        let (source, calls) = (&self.digests[caller].function, self.calls(caller));
        let arguments = calls
            .as_ref()
            .and_then(|calls| calls.iter().find(|call| call.site == site))
            .map(|call| &call.arguments[..]);
        let parameter = |name: &str| {
            self.digests[callee]
                .function
                .vars
                .iter()
                .position(|var| var.storage == Storage::Parameter && &*var.name == name)
        };
        growth.substitute(|size| {
            let followed =
                parameter(size).and_then(|at| arguments?.get(at)?.as_ref()?.growth.clone());
            followed.unwrap_or_else(|| {
                let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
                let mut text = String::new();
                for piece in size.split_inclusive(|letter| !is_word(letter)) {
                    let word = piece.trim_end_matches(|letter| !is_word(letter));
                    let is_member = text.ends_with(['>', '.']);
                    let passed = parameter(word)
                        .filter(|_| !is_member)
                        .and_then(|at| call.arguments.get(at))
                        .map(|argument| source_text::expression(source, argument));
                    text = format!(
                        "{text}{}{}",
                        passed.as_deref().filter(|passed| !passed.contains('…')).unwrap_or(word),
                        &piece[word.len()..]
                    );
                }
                Growth::of(
                    &text
                        .strip_prefix('&')
                        .map_or_else(|| text.clone(), |object| object.replacen("->", ".", 1)),
                )
            })
        })
    }

    fn groups(&self) -> &[usize] {
        self.groups.get_or_init(|| {
            let mut graph = DiGraph::<(), (), usize>::default();
            self.digests.iter().for_each(|_| _ = graph.add_node(()));
            for (callee, callers) in self.callers().iter().enumerate() {
                callers.iter().for_each(|&caller| {
                    _ = graph.add_edge(NodeIndex::new(caller), NodeIndex::new(callee), ())
                });
            }
            let mut groups = vec![0; self.digests.len()];
            for (group, members) in kosaraju_scc(&graph).into_iter().enumerate() {
                members.into_iter().for_each(|member| groups[member.index()] = group);
            }
            groups
        })
    }
}
