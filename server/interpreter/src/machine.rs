//! Statements, branches and calls.

use loopbound_cfg::{
    BlockId, Call, Callee, Expr, ExprKind, Place, StatementKind, Storage, Terminator, Type, Var,
    VarId,
};

use crate::host::{Host, Spot, Use};
use crate::memory::{Cell, Home, Slot};
use crate::state::{Frame, Machine};
use crate::value::{Address, Datum, Stop, Value};

/// How the innermost call came to be where it is.
#[derive(Clone, Copy, Debug)]
pub enum Event<T> {
    /// It is at the start of a block.
    Jumped,
    /// It has just been called.
    Called,
    /// Its callee has just returned.
    Returned,
    /// No call is left. A record, or no result, is unknown.
    Finished(Value<T>),
}

/// What is passed or returned.
enum Operand<T> {
    Scalar(Value<T>),
    Record(Vec<Cell<T>>),
}

impl<'a, H: Host> Machine<'a, H> {
    /// Calls the function with this index, which then runs by [`Self::step`].
    ///
    /// # Errors
    /// If the arguments do not fit it.
    pub fn start(&mut self, function: usize, arguments: &[Value<H::Tag>]) -> Result<(), Stop> {
        self.enter(function, arguments.iter().copied().map(Operand::Scalar).collect())
    }

    /// Runs to the next jump, call or return.
    ///
    /// # Errors
    /// If the run cannot go on. The machine must not be stepped again.
    pub fn step(&mut self) -> Result<Event<H::Tag>, Stop> {
        loop {
            self.spend(1)?;
            let frame = self.frames.last_mut().expect("a call is running");
            let block = &frame.function.blocks[frame.block.0 as usize];
            let Some(statement) = block.statements.get(frame.statement) else {
                return self.leave(&block.terminator);
            };
            frame.statement += 1;
            match &statement.kind {
                StatementKind::Assign(place, value) => self.assign(place, value)?,
                StatementKind::Evaluate(value) => _ = self.operand(value)?,
                StatementKind::Call(call) if self.call(call)? => return Ok(Event::Called),
                StatementKind::Call(_) => {}
            }
        }
    }

    fn operand(&mut self, expr: &'a Expr) -> Result<Operand<H::Tag>, Stop> {
        match expr.ty {
            Type::Record => self.record(expr).map(Operand::Record),
            _ => self.evaluate(expr).map(Operand::Scalar),
        }
    }

    fn assign(&mut self, place: &'a Place, value: &'a Expr) -> Result<(), Stop> {
        if value.kind == ExprKind::Unknown {
            let location = self.locate(place, None)?;
            // A variable whose size no access has shown holds nothing yet.
            if location.size.is_none() && self.memory.object(location.at.object)?.size.is_none() {
                return Ok(());
            }
            return self.store(
                location.at.object,
                location.slot()?,
                &place.ty,
                Datum::Unknown.into(),
            );
        }
        match self.operand(value)? {
            Operand::Scalar(value) => {
                let location = self.locate(place, None)?;
                self.store(location.at.object, location.slot()?, &place.ty, value)
            }
            Operand::Record(cells) => {
                let location = self.locate(place, cells.first().map(|whole| whole.slot.size))?;
                self.paste(location.at, &cells)
            }
        }
    }

    /// Gives a value to a variable of the innermost call.
    fn bind(&mut self, var: VarId, operand: Operand<H::Tag>) -> Result<(), Stop> {
        let (id, ty) = (self.variable(var)?, &self.function().vars[var.0 as usize].ty);
        match operand {
            Operand::Scalar(value) => {
                let size = self.size_of(ty).ok_or(Stop::Unknown)?;
                self.store(id, Slot::new(0, size), ty, value)
            }
            Operand::Record(cells) => {
                self.memory.object_mut(id)?.size = cells.first().map(|whole| whole.slot.size);
                self.paste(Address::of(id), &cells)
            }
        }
    }

    /// Says whether it entered a function.
    fn call(&mut self, call: &'a Call) -> Result<bool, Stop> {
        let callee = match &call.callee {
            Callee::Named { maybe_macro: true, .. } | Callee::Assembly => None,
            Callee::Named { name, .. } if self.code.defines(name) => self.code.function(name),
            Callee::Named { name, .. } => {
                let arguments = call.arguments.iter().map(|argument| self.evaluate(argument));
                let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
                let result = match self.routine(name, call, &arguments).transpose() {
                    Some(result) => result?,
                    None => self.host.call(&mut self.memory, name, call, &arguments)?,
                };
                call.result.map_or(Ok(()), |var| self.bind(var, Operand::Scalar(result)))?;
                return Ok(false);
            }
            Callee::Pointer(pointer) => {
                let pointer = self.evaluate(pointer)?;
                self.host.uses(Use::Address, &pointer);
                if let Datum::Function(index) = pointer.datum { Some(index) } else { None }
            }
        };
        let callee = callee.ok_or(Stop::Unknown)?;
        // With no prototype, an argument is not converted to its parameter's type.
        let parameters = self.code.functions[callee].vars.iter();
        let mut pairs =
            parameters.take_while(|it| it.storage == Storage::Parameter).zip(&call.arguments);
        if !pairs.all(|(parameter, argument)| are_alike(&parameter.ty, &argument.ty)) {
            return Err(Stop::Unknown);
        }
        let arguments = call.arguments.iter().map(|argument| self.operand(argument));
        let arguments = arguments.collect::<Result<_, _>>()?;
        self.enter(callee, arguments).map(|()| true)
    }

    fn enter(&mut self, index: usize, arguments: Vec<Operand<H::Tag>>) -> Result<(), Stop> {
        let function = self.code.functions[index];
        self.spend(1 + function.vars.len() as u64 / 32)?;
        // The graph does not have the length of `int a[n]`, which must be positive.
        let is_variable = |var: &Var| var.storage == Storage::Local && has_variable_length(&var.ty);
        if function.vars.iter().any(is_variable) {
            return Err(Stop::Unknown);
        }
        let objects = vec![None; function.vars.len()];
        self.frames.push(Frame { index, function, block: BlockId(0), statement: 0, objects });
        let parameters = function.vars.iter().take_while(|it| it.storage == Storage::Parameter);
        let mut arguments = arguments.into_iter();
        for var in (0..parameters.count() as u32).map(VarId) {
            self.bind(var, arguments.next().ok_or(Stop::Undefined)?)?;
        }
        Ok(())
    }

    fn leave(&mut self, terminator: &'a Terminator) -> Result<Event<H::Tag>, Stop> {
        let next = match terminator {
            Terminator::Jump(target, _) => *target,
            Terminator::Branch { test, then, otherwise, .. } => {
                let value = self.evaluate(test)?;
                if self.test(&value, Spot::of(test))? { *then } else { *otherwise }
            }
            Terminator::Switch { value: tested, cases, default, .. } => {
                let value = self.evaluate(tested)?;
                self.host.uses(Use::Switch(Spot::of(tested), cases), &value);
                let value = value.int()?;
                let case = cases.iter().find(|case| (case.low..=case.high).contains(&value));
                case.map_or(*default, |case| case.target)
            }
            Terminator::Choice(targets) => {
                *targets.get(self.host.choose(targets.len())?).ok_or(Stop::Unknown)?
            }
            Terminator::Return(value) => return self.finish(value.as_ref()),
            Terminator::Stop => return Err(Stop::Exit),
        };
        let frame = self.frames.last_mut().expect("a call is running");
        (frame.block, frame.statement) = (next, 0);
        Ok(Event::Jumped)
    }

    fn finish(&mut self, value: Option<&'a Expr>) -> Result<Event<H::Tag>, Stop> {
        let result = value.map(|value| self.operand(value)).transpose()?;
        let frame = self.frames.pop().expect("a call is running");
        for id in frame.objects.into_iter().flatten() {
            if matches!(self.memory.object(id)?.home, Home::Frame(..)) {
                self.memory.release(id);
            }
        }
        let result = result.unwrap_or(Operand::Scalar(Datum::Unknown.into()));
        let Some(caller) = self.frames.last() else {
            let Operand::Scalar(value) = result else {
                return Ok(Event::Finished(Datum::Unknown.into()));
            };
            return Ok(Event::Finished(value));
        };
        let statements = &caller.function.blocks[caller.block.0 as usize].statements;
        if let StatementKind::Call(Call { result: Some(var), .. }) =
            statements[caller.statement - 1].kind
        {
            let expected = &caller.function.vars[var.0 as usize].ty;
            if value.is_some_and(|value| !are_alike(&value.ty, expected)) {
                return Err(Stop::Unknown);
            }
            self.bind(var, result)?;
        }
        Ok(Event::Returned)
    }
}

fn has_variable_length(ty: &Type) -> bool {
    matches!(ty, Type::Array { element, length } if length.is_none() || has_variable_length(element))
}

fn are_alike(one: &Type, other: &Type) -> bool {
    one == other || matches!((one, other), (Type::Pointer { .. }, Type::Pointer { .. }))
}
