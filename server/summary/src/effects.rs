//! What one function's own statements write, call and expose.

use std::collections::BTreeSet;

use loopbound_cfg::{Call, Callee, Function, Name, PlaceKind, StatementKind, Terminator, VarId};
use loopbound_model::{
    Access, Graph, Origin, Origins, Target, Writes, library, static_name, visit,
};

/// A call of a function that the file defines.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Invocation {
    pub callee: Name,
    pub arguments: Vec<BTreeSet<Target>>,
    pub pure: bool,
}

#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Effects {
    pub writes: Writes,
    pub calls: BTreeSet<Invocation>,
    /// The variables of static storage, and the functions, whose address it takes.
    pub exposes: BTreeSet<Name>,
    /// The functions among those.
    pub callbacks: BTreeSet<Name>,
    pub returns: bool,
    /// It calls `setjmp`.
    pub catches: bool,
    pub tie: library::Tie,
}

impl Effects {
    /// `defined` tells the functions of the file, whose names are then not the library's.
    pub fn of(function: &Function, defined: impl Fn(&str) -> bool) -> Self {
        let vars = || (0..function.vars.len() as u32).map(VarId);
        let mut effects = Self { returns: true, ..Self::default() };
        if function.broken.is_some() {
            effects.exposes = vars().filter_map(|var| static_name(function, var)).collect();
            effects.writes = Writes {
                globals: effects.exposes.clone(),
                stores: None,
                unknown: true,
                errno: true,
                stops: true,
                ..Writes::default()
            };
            return effects;
        }
        let library = |call: &_| {
            library::lookup(call).filter(|_| !library::name_of(call).is_some_and(&defined))
        };
        let origins = Origins::new(function, library);
        let targets = |all: &BTreeSet<Origin>| -> BTreeSet<Target> {
            let target = |origin: &Origin| match origin {
                Origin::Object(var) => static_name(function, *var).map(Target::Global),
                Origin::Argument(var) => Some(Target::Argument(var.0 as usize)),
                Origin::Unknown | Origin::Foreign => Some(Target::Unknown),
                Origin::Member(member) => Some(Target::Member(member.clone())),
                Origin::Via(_, holder) => Some(Target::Via(holder.clone())),
                Origin::Heap(_) => None,
            };
            all.iter().filter_map(target).collect()
        };
        let store = |writes: &mut Writes, access: Access| {
            let targets = targets(&access.origins);
            // A store to a local record says nothing of the caller's records.
            if targets.iter().any(|it| !it.is_note()) {
                targets.iter().for_each(|target| writes.store(target, &access.kind));
                writes.members.extend(access.kind.members.first().cloned());
            }
        };
        for statement in function.blocks.iter().flat_map(|block| &block.statements) {
            match &statement.kind {
                StatementKind::Assign(place, _) => match visit::root(place).kind {
                    PlaceKind::Var(var) if origins.is_private(var) => {}
                    _ => {
                        if library::is_standard_stream(place, function) {
                            effects.tie = effects.tie.max(library::Tie::Lent);
                        }
                        store(&mut effects.writes, Access::to(place, &origins));
                    }
                },
                StatementKind::Call(Call {
                    callee: Callee::Named { name, pure, .. },
                    arguments,
                    ..
                }) if defined(name) => {
                    let arguments = arguments.iter().map(|it| targets(&origins.of(it))).collect();
                    effects.calls.insert(Invocation {
                        callee: name.clone(),
                        arguments,
                        pure: *pure,
                    });
                }
                StatementKind::Call(call) => {
                    effects.writes.include(&Writes::of_outside(call, function), &[]);
                    for (pointer, extent) in library::written(call) {
                        store(&mut effects.writes, Access::through(pointer, extent, &origins));
                    }
                    effects.catches |= library::returns_twice(call);
                    effects.tie = effects.tie.max(library::tie(call));
                }
                StatementKind::Evaluate(_) => {}
            }
        }
        effects.exposes = vars()
            .filter(|&var| origins.exposes(var))
            .filter_map(|var| static_name(function, var))
            .collect();
        effects.callbacks = visit::functions_named(function);
        effects.exposes.extend(effects.callbacks.iter().cloned());
        let ends = Graph::reachable_blocks(function)
            .into_iter()
            .map(|block| &block.terminator)
            .collect::<Vec<_>>();
        effects.returns = ends.iter().any(|end| matches!(end, Terminator::Return(_)));
        effects.writes.stops |= ends.contains(&&Terminator::Stop);
        effects
    }
}
