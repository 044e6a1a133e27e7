//! Calls: of the program's functions, of the library, and of code that is not in sight.

use loopbound_budget::caps;
use loopbound_cfg::{Call, Callee, Expr, ExprKind, Name, Site, Terminator, Type};
use loopbound_model::library::{self, Outcome, Touches};
use loopbound_model::{Writes, visit};

use crate::arithmetic::ENDLESS;
use crate::machine::{Frame, Machine};
use crate::memory::{MOST_OBJECTS, State, slot};
use crate::pointers::target;
use crate::tree::{Store, Tree};
use crate::value::{FunctionId, Location, Range, Value};

/// The state after a call, and its result.
type Returned = (State, Tree);

impl<'a> Machine<'a> {
    /// None if it does not return.
    pub(crate) fn call(&mut self, state: State, call: &'a Call, site: Site) -> Option<State> {
        self.frames.last_mut().expect("a function is running").at = Some(site);
        let arguments: Vec<Tree> =
            call.arguments.iter().map(|it| self.contents(&state, it)).collect();
        let (program, file) = (self.program, self.routine().address.0);
        let callees = match &call.callee {
            Callee::Named { name, .. } => program.named(file, name).to_vec(),
            Callee::Pointer(pointer)
                if let Value::Functions(all, _) = self.value(&state, pointer) =>
            {
                self.found.followed.extend(&*all);
                all.to_vec()
            }
            Callee::Pointer(_) | Callee::Assembly => Vec::new(),
        };
        let is_sure = callees.iter().any(|&callee| !program.functions[callee].source.replaceable);
        let (mut after, mut result) = (None, None::<Tree>);
        let mut note = |returned: Option<Returned>| {
            if let Some((state, value)) = returned {
                State::merge(&mut after, state);
                result.get_or_insert_with(|| value.clone()).absorb(&value, false);
            }
        };
        let mut copies = state.split(callees.len() + usize::from(!is_sure));
        for (&callee, state) in callees.iter().zip(&mut copies) {
            let source = program.functions[callee].source;
            let passed = visit::parameters(&source.vars).zip(&call.arguments).zip(&arguments);
            let passed =
                passed.map(
                    |((var, given), value)| {
                        if is_same(&var.ty, &given.ty) { value.clone() } else { Tree::ANY }
                    },
                );
            let returned = self.invoke(state, callee, passed.collect());
            note(returned.map(|(state, value)| {
                (state, if self.fits(call, callee) { value } else { Tree::ANY })
            }));
        }
        if let Some(state) = copies.next() {
            arguments.into_iter().for_each(|it| self.give_away(&it.scalar()));
            note(Some(self.outside(state, call)));
        }
        let mut after = after?;
        if let Some((var, result)) = call.result.zip(result) {
            after.objects.set(&[slot(self.object(var))], &result, Store::Sure);
        }
        Some(after)
    }

    /// Whether the caller takes the result for what the callee gives, which without a prototype it may not.
    fn fits(&self, call: &Call, callee: FunctionId) -> bool {
        let Some(var) = call.result else { return false };
        let taken = &self.routine().source.vars[var.0 as usize].ty;
        self.program.functions[callee].source.blocks.iter().all(|block| match &block.terminator {
            Terminator::Return(Some(value)) => is_same(&value.ty, taken),
            _ => true,
        })
    }

    pub(crate) fn invoke(
        &mut self,
        mut state: State,
        callee: FunctionId,
        arguments: Vec<Tree>,
    ) -> Option<Returned> {
        let scalars: Vec<Value> = arguments.iter().cloned().map(Tree::scalar).collect();
        let alive = || self.frames.iter().filter(|frame| frame.function == callee);
        let is_vague =
            |value: &Value| !matches!(value, Value::Int(range) if range.single().is_some());
        let is_stuck = alive().filter(|frame| frame.arguments == scalars).count()
            > if scalars.iter().any(is_vague) { 1 } else { 8 };
        let recurs = self.outermost(callee).is_some();
        let is_too_deep =
            self.frames.len() > caps::CALL_DEPTH || self.top() as u64 > MOST_OBJECTS / 2;
        if self.is_spent() || is_stuck || is_too_deep || recurs && self.fuel < self.allowance / 2 {
            return Some(self.invoke_on_anything(state, callee, scalars));
        }
        if recurs {
            self.add(&mut state, self.steps(), 1);
        }
        self.enter(state, callee, arguments)
    }

    /// The first object that no call has.
    pub(crate) fn top(&self) -> usize {
        let size = |frame: &Frame| self.program.functions[frame.function].source.vars.len();
        self.frames.last().map_or(self.program.globals.len(), |frame| frame.base + size(frame))
    }

    fn enter(
        &mut self,
        mut state: State,
        callee: FunctionId,
        arguments: Vec<Tree>,
    ) -> Option<Returned> {
        let (source, base) = (self.program.functions[callee].source, self.top());
        if source.broken.is_some() || (base + source.vars.len()) as u64 > MOST_OBJECTS {
            self.found.depths.insert(callee, ENDLESS);
            self.found.lost_in = Some(callee);
            return None;
        }
        self.fuel -= source.vars.len() as i64;
        for (at, value) in arguments.iter().enumerate() {
            state.objects.set(&[slot(base + at)], value, Store::Sure);
        }
        let arguments = arguments.into_iter().map(Tree::scalar).collect();
        self.frames.push(Frame {
            function: callee,
            base,
            arguments,
            at: None,
            result: None,
            returned: None,
        });
        self.note_depth(callee);
        self.run_body(state);
        let frame = self.frames.pop().expect("it was pushed");
        let mut state = frame.returned?;
        for object in base..base + source.vars.len() {
            state.objects.set(&[slot(object)], &Tree::ANY, Store::Sure);
            self.memory.release(object);
        }
        Some((state, frame.result?))
    }

    /// The first of the calls that are alive which belongs to the recursion of a function.
    fn outermost(&self, function: FunctionId) -> Option<usize> {
        let cycle = |function: FunctionId| self.program.functions[function].cycle;
        self.frames.iter().position(|frame| cycle(frame.function) == cycle(function))
    }

    fn note_depth(&mut self, callee: FunctionId) {
        let alive = &self.frames[self.outermost(callee).unwrap_or(0)..];
        for frame in alive {
            let depth = self.found.depths.entry(frame.function).or_default();
            *depth = (alive.len() as i128).max(*depth);
        }
    }

    /// One run on any memory stands for all further calls of a function, as long as it allows for their
    /// arguments. Its loops keep their longest runs, and lose their totals.
    fn invoke_on_anything(
        &mut self,
        mut state: State,
        callee: FunctionId,
        mut arguments: Vec<Value>,
    ) -> Returned {
        self.memory.forget(&mut state);
        state.share = 0;
        self.add(&mut state, self.steps(), ENDLESS);
        // What a pointer to a local means depends on the calls that are alive.
        let is_exhausted = self.is_exhausted();
        let is_local = |value: &&mut Value| {
            is_exhausted || matches!(value, Value::Pointer(it) if !self.memory.is_global(&it.to))
        };
        arguments.iter_mut().filter(is_local).for_each(|value| *value = Value::Any);
        let (known, runs) =
            self.run_on_anything.entry(callee).or_insert_with(|| (arguments.clone(), 0));
        let widen = *runs > caps::RUNS_ON_ANYTHING;
        let both: Vec<_> =
            known.iter().zip(&arguments).map(|(old, new)| old.join(new, widen)).collect();
        if *runs == 0 || both != *known {
            (*known, *runs) = (both.clone(), *runs + 1);
            let (outer, depths) =
                (std::mem::take(&mut self.peaks), std::mem::take(&mut self.found.depths));
            self.enter(state.clone(), callee, both.into_iter().map(Tree::All).collect());
            self.found.uncounted.extend(std::mem::replace(&mut self.peaks, outer).into_keys());
            let reached = std::mem::replace(&mut self.found.depths, depths).into_keys();
            self.found.depths.extend(reached.map(|function| (function, ENDLESS)));
        }
        (state, Tree::ANY)
    }

    fn outside(&mut self, mut state: State, call: &'a Call) -> Returned {
        let name = library::name_of(call);
        // A skipped branch stands in a graph as a call of `#if NAME`.
        if library::returns_twice(call) || name.is_some_and(|name| name.starts_with('#')) {
            self.found.lost_in = Some(self.frame().function);
        }
        let entry = library::lookup(call);
        let is_pure =
            matches!(call.callee, Callee::Named { pure: true, .. }) || library::is_nondet(call);
        for (pointer, _) in library::written(call) {
            let to = target(&self.value(&state, pointer));
            self.memory.store(&mut state, &to, &Tree::ANY);
        }
        let unseen = Writes::of_outside(call, self.routine().source);
        let file = self.routine().address.0;
        for name in unseen.globals.iter().map(|it| &**it).chain(unseen.errno.then_some("errno")) {
            if let Some(object) = self.program.global(file, name) {
                self.memory.store(&mut state, &Location::Inside(object), &Tree::ANY);
            }
        }
        // `READ_LENGTH(n)` may assign to `n`.
        if let Callee::Named { maybe_macro: true, .. } = call.callee {
            for argument in call.arguments.iter().map(visit::unconverted) {
                if let ExprKind::Read(place) = &argument.kind {
                    let (to, _) = self.locate_as_stored(&state, place);
                    self.memory.store(&mut state, &to.vague(), &Tree::ANY);
                }
            }
        }
        self.found.uses_hooks |=
            entry.is_some_and(|it| !matches!(it.touches, Touches::Nothing | Touches::Errno));
        if unseen.unknown && !is_pure {
            self.memory.store(&mut state, &Location::Anywhere, &Tree::ANY);
        }
        if entry.is_none()
            && call.callee != Callee::Assembly
            && !library::is_nondet(call)
            && !library::only_leaves(call)
            && !name.is_some_and(|name| name.starts_with("__builtin_"))
        {
            self.found.unseen.insert(name.map(Name::from));
        }
        self.found.calls_out |= !self.found.unseen.is_empty()
            || self.found.uses_hooks
            || call.callee == Callee::Assembly
            || !self.found.installed.is_empty();
        let result = match (entry.map(|it| it.result), call.arguments.first()) {
            (Some(Outcome::Allocation), _) => {
                Value::pointer(Location::Elsewhere, (Type::Void, None)).join(&Value::ZERO, false)
            }
            (Some(Outcome::Length), Some(text)) => {
                self.length(&state, text).map_or(Value::Any, Value::Int)
            }
            _ => Value::Any,
        };
        (state, Tree::All(result))
    }

    /// Of a string literal.
    fn length(&mut self, state: &State, text: &'a Expr) -> Option<Range> {
        let Value::Pointer(pointer) = self.value(state, text) else { return None };
        let Location::Literal(length, index) = pointer.to else { return None };
        index
            .within(Range(0, length.into()))
            .then(|| Range(i128::from(length) - index.1, i128::from(length) - index.0))
    }
}

/// Whether a value of one type is the same value as one of the other.
fn is_same(one: &Type, other: &Type) -> bool {
    one == other && *one != Type::Unknown
        || matches!((one, other), (Type::Pointer { .. }, Type::Pointer { .. }))
}
