//! What each function may do with all that it calls, found callees first.

use std::collections::BTreeSet;
use std::sync::Arc;

use loopbound_cfg::{Function, Name, Unit};
use loopbound_model::{Behaviour, Callees, Indirect, Writes, digest_of, visit};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::imports::{Import, Imports};
use crate::scan::Scan;

#[derive(Default)]
pub struct Behaviours {
    pub callees: Arc<Callees>,
    /// By function, each with a hash of its writes and of whether it returns.
    pub all: Vec<(Behaviour, u128)>,
    /// For each sure callee, that hash, and what a caller takes in with its result or its transfer.
    pub imported: FxHashMap<Name, (u128, Imported)>,
    /// The functions that have a loop, or call something that has.
    pub looping: FxHashSet<Name>,
    /// Of what is known of the globals, which a cost can come to name by way of any callee.
    pub digest: u128,
}

/// A function's graph, and those of the small callees in it, to any depth.
#[derive(Clone, Default)]
pub struct Imported {
    /// Of the graphs, and of all that is known of their calls and their variables.
    pub digest: u128,
    pub globals: BTreeSet<Name>,
}

impl Behaviours {
    pub(crate) fn new(unit: &Unit, scans: &[Arc<Scan>], imports: &Imports) -> Self {
        let (exposed, kept) = (unit.escaped.clone(), unit.escaped.clone());
        let mut callees = Callees { open: unit.open, exposed, kept, ..Callees::default() };
        // The definitions that are sure to run. A name that is defined twice has none.
        let mut sure: FxHashMap<&Name, usize> = FxHashMap::default();
        for (at, Scan { function, effects, .. }) in scans.iter().map(|scan| &**scan).enumerate() {
            callees.exposed.extend(effects.exposes.iter().cloned());
            if callees.names.insert(function.name.clone()) && !function.replaceable {
                sure.insert(&function.name, at);
            } else {
                sure.remove(&function.name);
            }
        }
        let calls =
            |at: usize| scans[at].effects.calls.iter().filter_map(|it| sure.get(&it.callee));
        let (mut all, mut looping) = (vec![None; scans.len()], FxHashSet::default());
        callees.names.extend(imports.names.iter().cloned());
        for Import { scan, behaviour, loops, .. } in &imports.functions {
            callees.functions.insert(scan.function.name.clone(), behaviour.clone());
            looping.extend(loops.then(|| scan.function.name.clone()));
        }
        for (way, writes) in &imports.ports {
            callees.indirect.add_abroad(way.clone(), writes);
        }
        let groups = callees_first(scans.len(), |at| calls(at).copied().collect());
        for group in &groups {
            let recursive = group.len() > 1 || calls(group[0]).any(|&callee| callee == group[0]);
            let members: Vec<&Scan> = group.iter().map(|&at| &*scans[at]).collect();
            let writes =
                writes_of(&members, recursive, |_, name| match callees.functions.get(name) {
                    Some(callee) => Called::Sure(&callee.writes, callee.returns),
                    None if sure.contains_key(name) => Called::InGroup,
                    None => Called::Replaceable,
                });
            callees.written.extend(writes.globals.iter().cloned());
            if members.iter().any(|member| callees.has_unknown_callers(&member.function)) {
                callees.written_on_reentry.extend(writes.globals.iter().cloned());
            }
            let loops = members.iter().any(|member| {
                !member.function.loops.is_empty()
                    || member.effects.calls.iter().any(|call| looping.contains(&call.callee))
            });
            let (writes_digest, writes) = (digest_of(&writes), Arc::new(writes));
            for (&at, member) in group.iter().zip(members) {
                let (name, returns) = (&member.function.name, member.effects.returns);
                let transfer = member.transfer.clone().filter(|_| !recursive).map(|it| it.0);
                let result = member.result.clone();
                let behaviour = Behaviour { writes: writes.clone(), returns, result, transfer };
                note_indirect(
                    &mut callees,
                    member,
                    &writes,
                    writes_digest,
                    sure.contains_key(name),
                );
                if sure.contains_key(name) {
                    callees.functions.insert(name.clone(), behaviour.clone());
                    looping.extend(loops.then(|| name.clone()));
                }
                all[at] = Some((behaviour, digest_of(&(writes_digest, returns))));
            }
        }
        callees.places = places(unit);
        let all: Vec<(Behaviour, u128)> = all.into_iter().flatten().collect();
        let foreign = imports.functions.iter().map(|it| (&it.scan, &it.behaviour, it.digest));
        let own = groups.iter().flatten().map(|&at| (&scans[at], &all[at].0, all[at].1));
        let mut imported: FxHashMap<Name, (u128, Imported)> = FxHashMap::default();
        for (scan, behaviour, digest) in foreign.chain(own) {
            if callees.functions.contains_key(&scan.function.name) {
                let inner = |name: &Name| imported.get(name).map(|(digest, it)| (*digest, it));
                let own = Imported::of(scan, behaviour, &callees, inner);
                imported.insert(scan.function.name.clone(), (digest, own));
            }
        }
        let Callees { exposed, kept, written, written_on_reentry, open, places, .. } = &callees;
        let places = places.iter().map(|it| digest_of(&it)).fold(0, u128::wrapping_add);
        let digest = digest_of(&(exposed, kept, written, written_on_reentry, open, places));
        Self { callees: callees.into(), all, imported, looping, digest }
    }
}

impl Imported {
    /// `inner` gives a callee's hash of writes, and what is taken in with it.
    fn of<'a>(
        scan: &Scan,
        behaviour: &Behaviour,
        callees: &Callees,
        inner: impl Fn(&Name) -> Option<(u128, &'a Self)>,
    ) -> Self {
        let Some((transfer, own)) = scan.transfer.as_ref().filter(|_| behaviour.transfer.is_some())
        else {
            return Self::default();
        };
        let graph = &transfer.graph;
        let inner: Vec<_> = scan.callees.iter().map(inner).collect();
        let digests: Vec<_> = inner.iter().map(|it| it.map(|(own, it)| (own, it.digest))).collect();
        let mut globals: BTreeSet<Name> =
            visit::globals(graph).map(|var| var.name.clone()).collect();
        globals.extend(inner.iter().flatten().flat_map(|it| it.1.globals.iter().cloned()));
        let digest = digest_of(&(own, &scan.defined, digests, callees.reaches(graph)));
        Self { digest, globals }
    }
}

/// See [`Callees::places`].
fn places(unit: &Unit) -> FxHashMap<Name, usize> {
    let included = unit.included.iter().map(|function| (function, 0));
    let mut places = FxHashMap::default();
    for (function, place) in included.chain(unit.functions.iter().zip(1..)) {
        for name in visit::globals_in_scope(function).chain([&function.name]) {
            places.entry(name.clone()).or_insert(place);
        }
    }
    places
}

/// The groups of functions that call one another, each after all that it calls.
pub(crate) fn callees_first(
    count: usize,
    callees: impl Fn(usize) -> Vec<usize>,
) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), (), usize>::default();
    (0..count).for_each(|_| _ = graph.add_node(()));
    for caller in 0..count {
        for callee in callees(caller) {
            graph.add_edge(NodeIndex::new(caller), NodeIndex::new(callee), ());
        }
    }
    let indexes = |group: Vec<NodeIndex<usize>>| group.into_iter().map(NodeIndex::index).collect();
    kosaraju_scc(&graph).into_iter().map(indexes).collect()
}

/// What a call of a defined name runs.
pub(crate) enum Called<'a> {
    /// With whether it returns.
    Sure(&'a Writes, bool),
    InGroup,
    Replaceable,
}

/// What functions that call each other write. `called` is given a member's index and a name.
pub(crate) fn writes_of<'a>(
    members: &[&Scan],
    recursive: bool,
    called: impl Fn(usize, &Name) -> Called<'a>,
) -> Writes {
    let mut writes = Writes::default();
    for (member, effects) in members.iter().map(|member| &member.effects).enumerate() {
        let mut own = effects.writes.clone();
        for call in &effects.calls {
            match called(member, &call.callee) {
                Called::Sure(writes, returns) => {
                    own.include(writes, &call.arguments);
                    own.stops |= !returns;
                }
                Called::InGroup => {}
                Called::Replaceable => {
                    own.include(&Writes::of_replaceable(&call.callee, call.pure), &[])
                }
            }
        }
        if own.unknown {
            own.indirect.extend(effects.callbacks.iter().cloned().map(Indirect::Named));
        }
        if !recursive {
            return own;
        }
        // In a recursion, any argument may end up as any parameter.
        writes.include(&own, &[]);
        // Its own stay listed too, so that no bound assumes a call to leave its argument alone.
        own.stores.iter().flatten().for_each(|(target, kind)| writes.store(target, kind));
    }
    writes
}

/// Notes the ways in which a function can be run other than by a call that is sure to reach it.
fn note_indirect(
    callees: &mut Callees,
    member: &Scan,
    writes: &Arc<Writes>,
    digest: u128,
    is_sure: bool,
) {
    let ways: Vec<Indirect> = ways_into(&member.function, callees, is_sure).collect();
    let (is_callback, indirect) =
        (callees.exposed.contains(&member.function.name), &mut callees.indirect);
    ways.into_iter().for_each(|way| indirect.add(way, writes, digest));
    indirect.unseen_code_may_stop |= member.effects.catches || is_callback && writes.stops;
    indirect.tie = indirect.tie.max(member.effects.tie);
}

pub(crate) fn ways_into(
    function: &Function,
    callees: &Callees,
    is_sure: bool,
) -> impl Iterator<Item = Indirect> {
    let is_callback = callees.exposed.contains(&function.name);
    let ways = [
        is_callback.then(|| Indirect::Pointer(visit::parameters(&function.vars).count())),
        (is_callback || !is_sure).then(|| Indirect::Named(function.name.clone())),
    ];
    let by_library = Indirect::into_library(&function.name).filter(|_| !function.internal);
    ways.into_iter().flatten().chain(by_library)
}
