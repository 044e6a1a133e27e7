//! Calls, and the compiler's built-in functions.

use loopbound_cfg::{Call, Callee, ExprKind, PlaceKind, StatementKind, Terminator};

use super::{Binding, Lowerer, Mode, Operand, Value};
use crate::preprocess::{Flags, Symbol};
use crate::semantics::arithmetic;
use crate::semantics::scope::{Entity, Linked};
use crate::semantics::standard;
use crate::semantics::types::{CType, Integer, Kind, Rank};
use crate::syntax::ast::{Effects, ExprId, Extent, Form, Traits};
use crate::syntax::symbols::{AMPERSAND, STAR};

/// What `errno` calls to find its object in glibc and musl, newlib, the BSDs, Windows and others.
const ERRNO_LOCATORS: [&str; 6] =
    ["__errno_location", "__errno", "__error", "_errno", "___errno", "__aeabi_errno_addr"];

/// What is called, and all that is known of it.
pub(super) struct Target {
    callee: Callee,
    /// A function type, or else the result's.
    ty: CType,
    returns: bool,
}

impl Target {
    /// One without a result.
    pub(super) fn returning(callee: Callee) -> Self {
        Self { callee, ty: Kind::Void.into(), returns: true }
    }

    /// `is_hidden` says that a guessed macro of its name may be meant, which keeps none of its promises.
    pub(super) fn of(function: &Linked, is_hidden: bool) -> Self {
        let weakened = is_hidden.then(|| function.without_promises());
        let Linked { name, ty, traits, defined, .. } = weakened.as_ref().unwrap_or(function);
        let stops = traits.contains(Traits::NORETURN)
            || !is_hidden && !defined && standard::never_returns(name);
        let pure = traits.contains(Traits::PURE);
        let callee = Callee::Named { name: name.clone(), pure, maybe_macro: false };
        Self { callee, ty: ty.clone(), returns: !stops }
    }

    /// The type of its result, and those of the parameters that a prototype gives.
    pub(super) fn signature(&self) -> (CType, &[CType]) {
        match &self.ty.kind {
            Kind::Function(it) => (it.result.clone(), it.parameters.as_deref().unwrap_or_default()),
            _ => (self.ty.clone(), &[]),
        }
    }
}

impl Lowerer<'_> {
    /// The token of a callee that is a plain name, or that of a function in `(*f)` or `(&f)`.
    fn callee_name(&self, callee: ExprId) -> Option<usize> {
        let callee = &self.syntax[self.syntax.ungrouped(callee)];
        let is_function = |&at: &usize| {
            let binding = self.lookup(self.source.symbol(at));
            matches!(binding, Some(Binding::Entity(it)) if matches!(*it, Entity::Function(_)))
        };
        match callee.form {
            Form::Name => Some(callee.extent.first),
            Form::Prefix(STAR | AMPERSAND, operand) => {
                self.callee_name(operand).filter(is_function)
            }
            _ => None,
        }
    }

    pub(super) fn call(
        &mut self,
        callee: ExprId,
        arguments: &[ExprId],
        extent: Extent,
        used: bool,
    ) -> Operand {
        let name = self.callee_name(callee);
        if let Some(result) = name.and_then(|name| self.builtin(name, arguments)) {
            return result;
        }
        let named = name.and_then(|name| self.named_target(name));
        let returns_twice = name.is_some_and(|name| self.returns_twice(name));
        let maybe_macro =
            matches!(named, Some(Target { callee: Callee::Named { maybe_macro: true, .. }, .. }));
        // The engine must see the very variables that a macro is given.
        let mut beside = self.beside_calls(&[arguments, &[callee]].concat());
        beside.iter_mut().for_each(|beside| *beside &= !maybe_macro);
        let watches: Vec<_> =
            (0..arguments.len()).map(|at| self.watch(&arguments[at..=at], &beside[at..])).collect();
        let (mut dispatch, mut watched) = (None, None);
        let mut target = named.unwrap_or_else(|| {
            let later = arguments.iter().map(|&id| self.syntax[id].effects).max();
            let watch = self.watch(&[callee], &beside[arguments.len()..]);
            let operand = self.operand(callee);
            let choices = self.choices(callee, &operand);
            let kept = self.kept(operand, callee, later.unwrap_or(Effects::None));
            let pointer = self.load(kept);
            watched = choices.is_empty().then(|| (watch, pointer.ty.clone()));
            dispatch = (!choices.is_empty()).then(|| (pointer.clone(), choices));
            self.pointer_target(pointer)
        });
        let mode = Mode { macro_argument: self.mode.macro_argument || maybe_macro, ..self.mode };
        let values = self.in_mode(mode, |lowerer| lowerer.arguments(arguments, extent));
        let settled = watches
            .into_iter()
            .zip(values)
            .map(|(watch, value)| self.unless_changed(watch, value, extent));
        let values = settled.collect();
        // In `handler(next())`, `next` may change `handler` before it is read, or after.
        if let (Some((watch, ty)), Callee::Pointer(expr)) = (watched, &mut target.callee) {
            *expr = self.unless_changed(watch, Value { expr: expr.clone(), ty }, extent).expr;
        }
        self.height = 0;
        if let Callee::Named { name, .. } = &target.callee {
            self.show_format(name, target.signature().1, arguments, extent);
        }
        let result = match dispatch {
            Some((pointer, choices)) => self.emit_choice(pointer, choices, values, extent, used),
            None => self.emit_call(target, values, extent, used),
        };
        if returns_twice {
            // The graph knows such a function by this name alone.
            let callee = Callee::Named { name: "setjmp".into(), pure: false, maybe_macro: false };
            self.emit_call(Target::returning(callee), Vec::new(), extent, false);
        }
        Operand::Value(result)
    }

    fn returns_twice(&self, name: usize) -> bool {
        let Some(Binding::Entity(entity)) = self.lookup(self.source.symbol(name)) else {
            return false;
        };
        matches!(&*entity, Entity::Function(it) if it.traits.contains(Traits::RETURNS_TWICE))
    }

    /// The function that a name denotes, unless it denotes an object.
    pub(super) fn named_target(&self, at: usize) -> Option<Target> {
        let text = self.source.text(at);
        let is_hidden = self.source.tokens[at].flags.contains(Flags::HIDDEN);
        let library = || self.lookup(Symbol::of(text.strip_prefix("__builtin_")?));
        let function = |binding: &Binding| matches!(binding, Binding::Entity(entity) if matches!(**entity, Entity::Function(_)));
        let Some(binding) =
            self.lookup(self.source.symbol(at)).or_else(|| library().filter(function))
        else {
            let maybe_macro = self.source.open && !text.starts_with("__builtin_");
            let callee = Callee::Named {
                name: text.into(),
                pure: standard::is_pure_builtin(text),
                maybe_macro,
            };
            let ty = if is_hidden {
                CType::unknown()
            } else {
                standard::undeclared_result(text, self.target)
            };
            return Some(Target {
                callee,
                ty,
                returns: is_hidden || !standard::never_returns(text),
            });
        };
        let Binding::Entity(entity) = binding else { return None };
        let Entity::Function(function) = &*entity else { return None };
        Some(Target::of(function, is_hidden))
    }

    pub(super) fn pointer_target(&self, pointer: Value) -> Target {
        let Value { expr, ty } = self.as_pointer(pointer);
        let ty = ty.pointee().filter(|ty| matches!(ty.kind, Kind::Function(_))).cloned();
        Target {
            callee: Callee::Pointer(expr),
            ty: ty.unwrap_or_else(CType::unknown),
            returns: true,
        }
    }

    pub(super) fn emit_call(
        &mut self,
        target: Target,
        values: Vec<Value>,
        extent: Extent,
        used: bool,
    ) -> Value {
        let (ty, parameters) = target.signature();
        let arguments =
            values.into_iter().enumerate().map(|(index, value)| match parameters.get(index) {
                Some(parameter) => self.convert(value, parameter).expr,
                None => value.expr,
            });
        let arguments = arguments.collect();
        let temporary = (used && ty.kind != Kind::Void).then(|| self.temporary(&ty));
        let result = temporary.as_ref().and_then(|temporary| match temporary.place.kind {
            PlaceKind::Var(var) => Some(var),
            _ => None,
        });
        self.graph
            .emit(StatementKind::Call(Call { callee: target.callee, arguments, result }), extent);
        if !target.returns {
            self.stop();
        }
        temporary.map_or_else(|| self.any(ty), |temporary| self.read(temporary))
    }

    fn stop(&mut self) {
        if !self.mode.macro_argument {
            self.graph.advance();
            self.graph.end(Terminator::Stop);
        }
    }

    /// The test in `__builtin_expect(test, constant)`, where the conversion keeps its truth.
    pub(super) fn expected_truth(&self, id: ExprId) -> Option<ExprId> {
        let Form::Call(callee, arguments) = &self.syntax[id].form else { return None };
        let &[test, hint] = &arguments[..] else { return None };
        let expect = self.source.text(self.callee_name(*callee)?) == "__builtin_expect";
        (expect && self.is_logical(test) && self.syntax[hint].effects == Effects::None)
            .then_some(test)
    }

    /// The built-in functions that are no calls.
    fn builtin(&mut self, name: usize, arguments: &[ExprId]) -> Option<Operand> {
        let text = self.source.text(name);
        if self.mode.annotation {
            return self.annotation_function(text, arguments).map(Operand::Value);
        }
        if arguments.is_empty() && ERRNO_LOCATORS.contains(&text) {
            return Some(Operand::Value(self.errno_address()));
        }
        let void = self.any(Kind::Void.into());
        Some(Operand::Value(match (text.strip_prefix("__builtin_")?, arguments) {
            ("expect" | "expect_with_probability", [value, hints @ ..]) => {
                hints.iter().for_each(|hint| self.discard(*hint));
                let value = self.value(*value);
                self.convert(value, &Integer::new(Rank::Long, true, self.target).into())
            }
            ("assume_aligned", [pointer, hints @ ..]) => {
                hints.iter().for_each(|hint| self.discard(*hint));
                let pointer = self.value(*pointer);
                self.convert(pointer, &CType::from(Kind::Void).pointer())
            }
            ("unreachable" | "trap", []) => {
                self.stop();
                void
            }
            // For any other operand, the answer depends on the optimiser.
            ("constant_p", &[id]) => {
                let literal = self.syntax[id].extent.indices().all(|at| !self.names_object(at));
                match literal
                    && self.unevaluated(|lowerer| arithmetic::is_constant(&lowerer.value(id).expr))
                {
                    true => self.int_value(1),
                    false => self.any(CType::int(self.target)),
                }
            }
            ("choose_expr", &[test, then, otherwise]) => {
                return Some(match self.constant(test) {
                    Some(test) => self.operand(if test != 0 { then } else { otherwise }),
                    None => self.one_of(&[then, otherwise]),
                });
            }
            ("object_size" | "dynamic_object_size", _) => {
                self.typed(ExprKind::Unknown, CType::size(false, self.target))
            }
            ("classify_type", _) => self.any(CType::int(self.target)),
            ("assume", _) => void,
            ("va_start" | "c23_va_start" | "va_copy" | "va_end", [list, ..]) => {
                self.clobber_operand(*list);
                void
            }
            _ => return None,
        }))
    }

    fn names_object(&self, at: usize) -> bool {
        match self.lookup(self.source.symbol(at)) {
            Some(Binding::Entity(entity)) => matches!(*entity, Entity::Object(_)),
            binding => binding.is_some(),
        }
    }
}
