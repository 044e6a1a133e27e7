//! The files of a program, with each name tied to what it means.

use std::cell::OnceCell;
use std::sync::Arc;

use loopbound_cfg::{
    Call, Callee, Declared, Expr, ExprKind, Function, Name, Object, Start, StatementKind, Storage,
    Type, Unit, Var,
};
use loopbound_model::{Graph, NodeId, library};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxHashMap;

use crate::reals::Reals;
use crate::tree::{MEMBERS, Store, Tree};
use crate::value::{FunctionId, Location, ObjectId, Range, Step, Value};

/// One translation unit.
#[derive(Default)]
pub struct File {
    pub unit: Unit,
    pub objects: Vec<Object>,
    /// For each name in [`Unit::escaped`], how often it escapes.
    pub escapes: FxHashMap<Name, usize>,
    /// The objects that must not be followed, such as those with a second name.
    pub opaque: Vec<Name>,
}

/// A name, with its file if it is `static`.
type Key<'a> = (Option<usize>, &'a str);

pub(crate) struct Program<'a> {
    pub files: &'a [&'a File],
    pub functions: Vec<Routine<'a>>,
    /// The objects of static storage.
    pub globals: Vec<Global>,
    pub loops: usize,
    by_name: FxHashMap<Key<'a>, Vec<FunctionId>>,
    objects: FxHashMap<Key<'a>, ObjectId>,
}

pub(crate) struct Routine<'a> {
    pub source: &'a Arc<Function>,
    /// Its file, and its place among that file's functions and then its headers'.
    pub address: (usize, usize),
    /// By variable, its object if that is of static storage.
    pub statics: Vec<Option<ObjectId>>,
    /// The number of its first loop among all the program's.
    pub first_loop: usize,
    /// The same for all functions that can come to call one another by name.
    pub cycle: FunctionId,
    graph: OnceCell<Graph>,
    /// By block, the loops that it enters, each with whether it starts the body.
    starts: Vec<Vec<(usize, bool)>>,
}

pub(crate) struct Global {
    pub start: Tree,
    pub is_constant: bool,
    pub is_defined: bool,
    /// None if its contents are not followed.
    pub ty: Option<Type>,
}

impl Routine<'_> {
    /// A loop's declared bound, if that is a number.
    pub(crate) fn declared(&self, index: usize) -> Option<i128> {
        let Some(Declared::AtMost(Expr { kind: ExprKind::Int(most), .. })) =
            self.source.loops[index].declared
        else {
            return None;
        };
        Some(most)
    }

    pub(crate) fn loops_at(&self, node: NodeId) -> &[(usize, bool)] {
        self.graph().nodes[node].block.map_or(&[], |block| &self.starts[block])
    }

    pub(crate) fn graph(&self) -> &Graph {
        self.graph.get_or_init(|| Graph::new(self.source, |_| false))
    }
}

impl<'a> Program<'a> {
    pub(crate) fn new(files: &'a [&'a File]) -> Self {
        let (functions, globals, by_name, objects) = Default::default();
        let mut program = Self { files, functions, globals, loops: 0, by_name, objects };
        let defined = || {
            files
                .iter()
                .enumerate()
                .flat_map(|(file, it)| it.objects.iter().map(move |it| (file, it)))
        };
        for (file, Object { name, internal, constant, ty, .. }) in defined() {
            let object = program.declare(Some((internal.then_some(file), name)), ty, *constant);
            program.globals[object].is_defined = true;
        }
        for (file, File { unit, .. }) in files.iter().enumerate() {
            for (at, source) in unit.functions.iter().chain(&unit.included).enumerate() {
                let key = (source.internal.then_some(file), &*source.name);
                program.by_name.entry(key).or_default().push(program.functions.len());
                let statics = source.vars.iter().map(|var| program.object(file, var)).collect();
                let (address, first_loop, graph) = ((file, at), program.loops, OnceCell::new());
                let mut starts = vec![Vec::new(); source.blocks.len()];
                for (index, looped) in source.loops.iter().enumerate() {
                    starts[looped.entry.0 as usize].push((index, false));
                    starts[looped.body.0 as usize].push((index, true));
                }
                program.functions.push(Routine {
                    source,
                    cycle: program.functions.len(),
                    address,
                    statics,
                    first_loop,
                    graph,
                    starts,
                });
                program.loops += source.loops.len();
            }
        }
        for (file, File { opaque, .. }) in files.iter().enumerate() {
            for name in opaque {
                program.global(file, name).inspect(|&object| program.globals[object].ty = None);
            }
        }
        // What no file defines belongs to the library or to code out of sight, as `errno` does.
        program.globals.iter_mut().filter(|it| !it.is_defined).for_each(|it| it.ty = None);
        program.find_cycles();
        // `int n;` in one file and `int n = 4;` in another may be one object, or those of two programs.
        let mut starts = FxHashMap::<ObjectId, Tree>::default();
        for (file, Object { name, internal, start, .. }) in defined() {
            let start = program.contents(file, start);
            let object = program.objects[&(internal.then_some(file), &**name)];
            starts.entry(object).or_insert_with(|| start.clone()).absorb(&start, false);
        }
        starts.into_iter().for_each(|(object, start)| program.globals[object].start = start);
        program
    }

    fn find_cycles(&mut self) {
        let mut calls = DiGraphMap::<FunctionId, ()>::new();
        for (caller, routine) in self.functions.iter().enumerate() {
            for statement in routine.source.blocks.iter().flat_map(|block| &block.statements) {
                if let StatementKind::Call(Call { callee: Callee::Named { name, .. }, .. }) =
                    &statement.kind
                {
                    calls.extend(
                        self.named(routine.address.0, name).iter().map(|&callee| (caller, callee)),
                    );
                }
            }
        }
        for members in kosaraju_scc(&calls) {
            members.iter().for_each(|&member| self.functions[member].cycle = members[0]);
        }
    }

    /// Whether the program has a function of its own in place of one of the library's.
    pub(crate) fn replaces_the_library(&self) -> bool {
        let is_known = |name: &str| library::is_standard(name) || library::may_be_ported(name);
        self.functions.iter().any(|it| !it.source.internal && is_known(&it.source.name))
    }

    fn object(&mut self, file: usize, var: &'a Var) -> Option<ObjectId> {
        match var.storage {
            Storage::Parameter | Storage::Local => None,
            Storage::Global { internal } => Some(self.declare(
                Some((internal.then_some(file), &var.name)),
                &var.ty,
                var.constant,
            )),
            Storage::StaticLocal => {
                let object = self.declare(None, &var.ty, var.constant);
                self.globals[object].is_defined = true;
                self.globals[object].start =
                    var.initial.as_ref().map_or(Tree::ANY, |it| filled(&var.ty, it));
                Some(object)
            }
        }
    }

    fn declare(&mut self, key: Option<Key<'a>>, ty: &Type, is_constant: bool) -> ObjectId {
        let Some(&known) = key.and_then(|key| self.objects.get(&key)) else {
            self.objects.extend(key.map(|key| (key, self.globals.len())));
            self.globals.push(Global {
                start: Tree::ANY,
                is_constant,
                is_defined: false,
                ty: Some(ty.clone()),
            });
            return self.globals.len() - 1;
        };
        let global = &mut self.globals[known];
        global.is_constant &= is_constant;
        global.ty.take_if(|own| match (&*own, ty) {
            (Type::Array { element: own, .. }, Type::Array { element, length: None }) => {
                own != element
            }
            (own, _) => own != ty,
        });
        known
    }

    fn contents(&self, file: usize, start: &'a Start) -> Tree {
        let whole = |parts: &'a [Start], step: &dyn Fn(usize) -> Step| {
            let mut tree = Tree::ZERO;
            for (at, part) in parts.iter().enumerate().filter(|it| *it.1 != Start::Zero) {
                tree.set(&[step(at)], &self.contents(file, part), Store::Sure);
            }
            tree
        };
        match start {
            Start::Zero => Tree::ZERO,
            Start::Int(number) => Tree::All(Value::number(*number)),
            Start::Float(bits) => {
                let number = Reals(f64::from_bits(*bits), f64::from_bits(*bits));
                Tree::All(number.rounded(64).map_or(Value::Any, Value::Real))
            }
            Start::Elements(length, parts) if parts.len() as u64 <= *length => {
                whole(parts, &|at| Step::Element(Range(at as i128, at as i128), *length))
            }
            Start::Members(record, parts) if parts.len() <= MEMBERS as usize => {
                whole(parts, &|at| Step::Member(record.clone(), at as u32))
            }
            Start::String(length) => Tree::All(Value::string(*length)),
            Start::Function(name) => Tree::All(self.function_named(file, name)),
            Start::Address(name, ty, stride) => {
                Tree::All(self.address(file, name, ty, *stride).unwrap_or(Value::Any))
            }
            _ => Tree::ANY,
        }
    }

    fn address(&self, file: usize, name: &'a str, ty: &Type, stride: Option<u64>) -> Option<Value> {
        let object = self.global(file, name)?;
        let Global { is_defined: true, ty: Some(own), .. } = &self.globals[object] else {
            return None;
        };
        let (steps, pointee) = match (own == ty).then_some(ty)? {
            Type::Array { element, length } => {
                (vec![Step::Element(Range::ZERO, length.filter(|it| *it > 0)?)], &**element)
            }
            whole => (Vec::new(), whole),
        };
        Some(Value::pointer(Location::Part(object, steps), (pointee.clone(), stride)))
    }

    /// Its address, which is not known if a definition out of sight may take its place.
    pub(crate) fn function_named(&self, file: usize, name: &'a str) -> Value {
        match *self.named(file, name) {
            [only] if !self.functions[only].source.replaceable => {
                Value::Functions([only].into(), false)
            }
            _ => Value::Any,
        }
    }

    /// The definitions that a name may mean in a file.
    pub(crate) fn named(&self, file: usize, name: &'a str) -> &[FunctionId] {
        let found =
            self.by_name.get(&(Some(file), name)).or_else(|| self.by_name.get(&(None, name)));
        found.map_or(&[], Vec::as_slice)
    }

    pub(crate) fn global(&self, file: usize, name: &str) -> Option<ObjectId> {
        let objects: &FxHashMap<Key, _> = &self.objects;
        objects.get(&(Some(file), name)).or_else(|| objects.get(&(None, name))).copied()
    }
}

/// An integer, or an array of them, with these numbers and then zeros.
pub(crate) fn filled(ty: &Type, numbers: &[i128]) -> Tree {
    match (ty, numbers) {
        (_, []) => Tree::ZERO,
        (Type::Int(_), [number]) => Tree::All(Value::number(*number)),
        (Type::Array { element, length: Some(length) }, _) if matches!(**element, Type::Int(_)) => {
            let mut tree = Tree::ZERO;
            for (at, &number) in (0..i128::from(*length)).zip(numbers) {
                tree.set(
                    &[Step::Element(Range(at, at), *length)],
                    &Tree::All(Value::number(number)),
                    Store::Sure,
                );
            }
            tree
        }
        _ => Tree::ANY,
    }
}
