//! One function, from its tokens to its graph.

use std::sync::Arc;

use loopbound_cfg::{Function, Loop, Model, Terminator, VarId};

use super::annotation::{self, Annotations};
use super::loops::Names;
use super::specify::{Said, adjusted};
use super::unseen::Unseen;
use super::{Input, Lowerer, Request, Value};
use crate::preprocess::Symbol;
use crate::semantics::scope::{Entity, Key};
use crate::semantics::types::{CType, Kind};
use crate::syntax::ast::{Base, Definition, Derived, Extent, Parameters, Traits};
use crate::syntax::{self, Fault, Tree, scan};

/// A function's graph, and where its parts are among its tokens.
#[derive(Debug)]
pub(crate) struct Lowered {
    pub(crate) function: Arc<Function>,
    pub(crate) name: usize,
    pub(crate) sites: Vec<Extent>,
    pub(crate) loops: Vec<LoopExtents>,
    /// Why it is broken.
    pub(crate) fault: Option<Fault>,
    /// Annotations that say nothing, by their index among the requests, and why.
    pub(crate) rejected: Vec<(usize, String)>,
    /// Names that code outside the graph may reach.
    pub(crate) escaped: Vec<Symbol>,
    /// It depends on the value of a `__LINE__` or a `__COUNTER__`.
    pub(crate) positional: bool,
    pub(crate) unseen: Unseen,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct LoopExtents {
    pub(crate) head: Extent,
    pub(crate) tail: Option<Extent>,
    pub(crate) body: Extent,
    /// An index among the requests.
    pub(crate) annotation: Option<usize>,
}

/// Lowers the function whose body opens at the token `body`. `tree` is as in [`syntax::function`].
pub(crate) fn function<'a>(
    input: Input<'a>,
    body: usize,
    requests: &[Request<'a>],
    tree: &mut Option<Tree>,
) -> Result<Lowered, Fault> {
    let (syntax, definition) =
        syntax::function(input.source, body, &|name| input.file.meaning(name), tree)?;
    let bounds = annotation::parse(input, requests);
    let mut lowerer = Lowerer::new(input, &syntax);
    lowerer.annotations = Annotations::new(&syntax, requests, &bounds);
    lowerer.function(&definition)
}

impl Lowerer<'_> {
    fn function(mut self, definition: &Definition) -> Result<Lowered, Fault> {
        let mut traits = Said::by(&definition.specifiers, &definition.declarator).traits();
        let entity = self.file.get(Key::Name(self.source.symbol(definition.name)));
        if let Some(Entity::Function(function)) = entity.as_deref() {
            traits |= function.traits;
            if let Kind::Function(signature) = &function.ty.kind {
                self.result = signature.result.clone();
            }
        }
        self.names.enter();
        self.tags.enter();
        self.declare_parameters(definition);
        let names = self.names_here();
        if let Some(body) = definition.body {
            let open = self.syntax[body].extent.first;
            if self.doubts.iter().any(|doubt| doubt.covers(self.syntax[body].extent)) {
                // Another branch has another body for this head.
                traits |= Traits::WEAK;
            }
            self.place_doubts(open);
            self.statement(body);
        }
        if self.graph.current.is_some() {
            self.graph.end(Terminator::Return(None));
        }
        if self.resolve_gotos() {
            self.list_label_loops();
            if self.graph.has_cycle_avoiding(self.loops.iter().map(|draft| draft.head)) {
                self.fault(
                    definition.name,
                    "the jumps of this function make a cycle that no loop accounts for",
                );
            }
        }
        match self.findings.fault.take() {
            Some(fault) => Err(fault),
            None => Ok(self.finish(definition.name, traits, &names)),
        }
    }

    /// Parameters are the first variables, so what their types name is not evaluated before them.
    fn declare_parameters(&mut self, definition: &Definition) {
        let declared = self
            .unevaluated(|lowerer| lowerer.scoped(|lowerer| lowerer.parameter_types(definition)));
        for (name, ty) in declared {
            self.declare_parameter(name, ty);
        }
        // A length such as `n++` or `next()` has an effect that is now lost.
        let head =
            definition.name..definition.body.map_or(0, |body| self.syntax[body].extent.first);
        let (source, mut depth) = (self.source, 0);
        let in_lengths = head.clone().filter(|&at| {
            depth += i32::from(source.text(at) == "[") - i32::from(source.text(at) == "]");
            depth > 0
        });
        let effect = |&at: &usize| match source.text(at) {
            "(" => scan::is_name(source.tokens, at - 1) || matches!(source.text(at - 1), ")" | "]"),
            text => matches!(text, "++" | "--") || text.ends_with('='),
        };
        if let Some(at) = in_lengths.into_iter().find(effect) {
            self.expose(head).into_iter().for_each(|object| self.clobber(object, Extent::at(at)));
            self.emit_call(
                self.pointer_target(Value::unknown()),
                Vec::new(),
                Extent::at(at),
                false,
            );
        }
    }

    fn parameter_types(&mut self, definition: &Definition) -> Vec<(Option<usize>, CType)> {
        let mut declared = Vec::new();
        match definition.declarator.derived.last() {
            Some(Derived::Function(Parameters::Typed { list, .. })) => {
                declared = self.parameters(list)
            }
            Some(Derived::Function(Parameters::Names(names))) => {
                for declaration in &definition.parameters {
                    let base = self.base_type(&declaration.specifiers);
                    for declarator in &declaration.declarators {
                        let ty = adjusted(
                            self.declared_type(&base, &declaration.specifiers, declarator),
                            declarator,
                        );
                        self.declare_parameter(declarator.name, ty.clone());
                        declared.push((declarator.name, ty));
                    }
                }
                // `ISR(TIMER_vect) { ... }` may be a macro's use, and then these are no parameters.
                let bare = matches!(definition.specifiers.base, Base::Implicit)
                    && definition.parameters.is_empty();
                let implicit = if bare && self.source.open {
                    CType::unknown()
                } else {
                    CType::int(self.target)
                };
                let symbol = |at| self.source.symbol(at);
                let typed = |&name: &usize| {
                    let found =
                        declared.iter().find(|(other, _)| other.map(symbol) == Some(symbol(name)));
                    (Some(name), found.map_or(&implicit, |(_, ty)| ty).clone())
                };
                declared = names.iter().map(typed).collect();
            }
            _ => {}
        }
        declared
    }

    /// The variables that names denote, of those that the function has.
    fn visible(&self, names: &Names) -> Vec<VarId> {
        // One that only a block declares has no name outside that, though the file may declare it
        // further down. A name that is read as a constant has no declaration at all.
        let is_declared = |name: Symbol, var: VarId| {
            names.externs.contains(&name)
                || self.file.get(Key::Name(name)).is_some()
                    && !self.findings.externs.contains(&name)
                || self.by_name && self.graph.vars[var.0 as usize].constant
        };
        let globals = self.globals.iter();
        let globals = globals
            .filter(|&(&name, &var)| !names.hidden.contains(&name) && is_declared(name, var));
        let mut visible: Vec<_> =
            globals.map(|(_, &var)| var).chain(names.locals.iter().copied()).collect();
        visible.sort_unstable();
        visible
    }

    fn finish(mut self, name: usize, traits: Traits, names: &Names) -> Lowered {
        let mut drafts = std::mem::take(&mut self.loops);
        drafts.sort_by_key(|draft| draft.extents.head.first);
        let extents = drafts.iter().map(|draft| draft.extents).collect();
        let loops = drafts.into_iter().map(|draft| Loop {
            kind: draft.kind,
            entry: draft.entry,
            head: draft.head,
            body: draft.body,
            visible: draft.names.map(|names| self.visible(&names)).unwrap_or_default(),
            site: self.graph.site(Extent::at(draft.extents.head.first)),
            unconditional: draft.unconditional,
            declared: draft.declared,
        });
        let loops = loops.collect();
        let internal = traits.contains(Traits::STATIC);
        let mut model = self.target.model;
        model.signed_wraps |= traits.contains(Traits::WRAPS);
        model.strict_aliasing &= !traits.contains(Traits::ALIASES);
        let visible = self.visible(names);
        self.graph.blocks.iter_mut().for_each(|block| block.statements.shrink_to_fit());
        self.graph.blocks.shrink_to_fit();
        let function = Function {
            name: self.source.name(name),
            internal,
            replaceable: traits.contains(Traits::WEAK)
                || !internal && traits.intersects(Traits::INLINE | Traits::UNKNOWN_STORAGE),
            visible,
            vars: self.graph.vars,
            blocks: self.graph.blocks,
            loops,
            model: Model {
                strict_aliasing: model.strict_aliasing && !self.findings.may_alias,
                ..model
            },
            broken: None,
        };
        Lowered {
            function: Arc::new(function),
            name,
            sites: self.graph.sites,
            loops: extents,
            fault: None,
            rejected: self.annotations.rejected,
            escaped: self.findings.escaped,
            positional: self.findings.positional,
            unseen: self.findings.unseen,
        }
    }
}
