//! Declarations, at file scope and in blocks.

use std::sync::Arc;

use loopbound_cfg::{Callee, Name, StatementKind, Storage, Var, VarId};

use super::call::Target;
use super::specify::Said;
use super::{Binding, Input, Lowerer};
use crate::preprocess::Symbol;
use crate::semantics::scope::{Contents, Entity, Key, Linked};
use crate::semantics::types::{Alignment, CType, Kind, Length};
use crate::syntax::ast::{
    Attribute, Base, Declaration, Declarator, ExprId, Initializer, Qualifiers, Syntax, Traits,
};
use crate::syntax::{self, Fault};

/// What a declaration adds to file scope.
#[derive(Debug, Default)]
pub(crate) struct Declared {
    pub(crate) entities: Vec<(Key, Arc<Entity>)>,
    /// The names in its initialisers and attributes.
    pub(crate) escaped: Vec<Symbol>,
    pub(crate) aliased: Vec<Symbol>,
    /// The functions and objects that it does not just declare.
    pub(crate) defined: Vec<Symbol>,
    /// It uses the layout of a struct.
    pub(crate) measures: bool,
}

/// Reads a declaration at file scope.
pub(crate) fn declaration(input: Input) -> Result<Declared, Fault> {
    let (syntax, declaration) =
        syntax::declaration(input.source, &|name| input.file.meaning(name))?;
    at_file_scope(input, &syntax, |lowerer| match &declaration {
        Some(declaration) => lowerer.declaration(declaration),
        None => {
            lowerer.expose(0..input.source.tokens.len());
            lowerer.escape_assembly(0..input.source.tokens.len());
        }
    })
}

/// Reads the head of a function's definition, and also gives the token of its name.
pub(crate) fn head(input: Input) -> Result<(Declared, usize), Fault> {
    let (syntax, head) = syntax::head(input.source, &|name| input.file.meaning(name))?;
    let declared = at_file_scope(input, &syntax, |lowerer| {
        let base = lowerer.base_type(&head.specifiers);
        let ty = lowerer.declared_type(&base, &head.specifiers, &head.declarator);
        lowerer.declare_function(head.name, ty, Said::by(&head.specifiers, &head.declarator), true);
    });
    Ok((declared?, head.name))
}

fn at_file_scope(
    input: Input,
    syntax: &Syntax,
    lower: impl FnOnce(&mut Lowerer),
) -> Result<Declared, Fault> {
    let mut lowerer = Lowerer::new(input, syntax);
    lower(&mut lowerer);
    let Lowerer { names, tags, records, overlaid, findings, .. } = lowerer;
    let names = names.visible().filter_map(|(name, binding)| match binding {
        Binding::Entity(entity) => Some((Key::Name(name), entity.clone())),
        Binding::Local { .. } => None,
    });
    let enums =
        tags.visible().map(|(tag, ty)| (Key::Enum(tag), Arc::new(Entity::Type(ty.clone()))));
    let records = records.into_iter().map(|(id, record)| (Key::Record(id), record)).chain(overlaid);
    let records = records.map(|(key, record)| (key, Arc::new(Entity::Record(record))));
    let spellings = findings.spellings.into_iter();
    let spellings = spellings.map(|(id, it)| (Key::Spelling(id), Arc::new(Entity::Spelling(it))));
    let entities = names.chain(enums).chain(records).chain(spellings).collect();
    let declared = Declared {
        entities,
        escaped: findings.escaped,
        aliased: findings.aliased,
        defined: findings.defined,
        measures: findings.unseen.measures,
    };
    findings.fault.map_or(Ok(declared), Err)
}

impl Lowerer<'_> {
    pub(super) fn declaration(&mut self, Declaration { specifiers, declarators }: &Declaration) {
        let in_block = self.names.depth() > 0;
        if let (Base::Record(record), []) = (&specifiers.base, &declarators[..])
            && let (Some(tag), None) = (record.tag, &record.members)
            && in_block
            && self.tags.get_here(self.source.symbol(tag)).is_none()
        {
            self.declare_tag(self.source.symbol(tag), tag);
        }
        let base = self.base_type(specifiers);
        for declarator in declarators {
            let Some(name) = declarator.name else { continue };
            let said = Said::by(specifiers, declarator);
            let traits = said.traits();
            let mut ty = match (&specifiers.base, &declarator.initializer) {
                (Base::Inferred, Some(Initializer::Expression(id)))
                    if declarator.derived.is_empty() =>
                {
                    if in_block
                        && !traits.intersects(Traits::STATIC | Traits::CONSTEXPR)
                        && said.valued().next().is_none()
                    {
                        self.declare_inferred(name, *id, specifiers.qualifiers, declarator);
                        continue;
                    }
                    self.type_of(*id).decayed().bounded().qualified(specifiers.qualifiers)
                }
                _ => self.declared_type(&base, specifiers, declarator),
            };
            if traits.contains(Traits::CONSTEXPR) {
                ty = ty.qualified(Qualifiers::CONST);
            }
            if traits.contains(Traits::TYPEDEF) {
                self.declare_type(name, ty, said);
            } else if matches!(ty.kind, Kind::Function(_)) {
                self.declare_function(name, ty, said, false);
            } else if !in_block || traits.contains(Traits::EXTERN) {
                self.findings.externs.extend(in_block.then(|| self.source.symbol(name)));
                self.declare_global(name, ty, said, declarator);
            } else {
                self.declare_local(name, ty, said, declarator);
            }
        }
    }

    fn bind_entity(&mut self, name: usize, entity: Entity) {
        self.names.bind(self.source.symbol(name), Binding::Entity(Arc::new(entity)));
    }

    fn declare_type(&mut self, name: usize, mut ty: CType, said: Said) {
        match self.requested_alignment(said) {
            // Keil and IAR let `__packed` stand before `struct`, where GCC ignores it.
            _ if said.traits().contains(Traits::PACKED) => ty.alignment = Alignment::Unknown,
            Some(0) => {}
            Some(bytes) => ty.alignment = Alignment::Bytes(bytes as u32),
            None => ty.alignment = Alignment::Unknown,
        }
        if let Kind::Record(id) = ty.kind
            && ty.qualifiers.is_empty()
        {
            self.findings.spellings.push((id, self.source.name(name)));
        }
        self.bind_entity(name, Entity::Type(ty));
    }

    /// An object or a function with linkage, as this declaration and the earlier ones have it.
    fn linked(&mut self, name: usize, ty: CType, said: Said) -> Linked {
        let symbol = self.source.symbol(name);
        let mut label = None;
        for attribute in said.valued() {
            match attribute {
                Attribute::Label(name) => label = Some(name.clone()),
                // An `asm` label gives a function callers under another name.
                Attribute::Alias(target) if !said.traits().contains(Traits::SHARED) => {
                    self.findings.escaped.push(*target)
                }
                Attribute::Alias(target) => self.findings.aliased.extend([*target, symbol]),
                _ => {}
            }
        }
        let is_relinked =
            label.is_some() || said.traits().intersects(Traits::WEAK | Traits::SHARED);
        self.findings
            .unseen
            .relinked
            .extend((is_relinked && self.names.depth() > 0).then_some(symbol));
        if said.traits().intersects(Traits::USED | Traits::SHARED) {
            self.findings.escaped.push(symbol);
        }
        if label.is_none() && said.valued().any(|it| matches!(it, Attribute::Alias(_))) {
            self.findings.defined.push(symbol);
        }
        let earlier = match self.names.get(symbol) {
            Some(Binding::Entity(entity)) if self.names.depth() == 0 => Some(entity.clone()),
            _ => self.file.get(Key::Name(symbol)),
        };
        let (Some(Entity::Object(earlier)) | Some(Entity::Function(earlier))) = earlier.as_deref()
        else {
            let (name, contents) = (self.source.name(name), Contents::default());
            return Linked { name, ty, traits: said.traits(), defined: false, contents, label };
        };
        let says_less = match (&ty.kind, &earlier.ty.kind) {
            (Kind::Array(_, Length::Omitted), Kind::Array(..)) => true,
            (Kind::Function(new), Kind::Function(_)) => new.parameters.is_none(),
            _ => false,
        };
        let ty = if says_less { earlier.ty.clone() } else { ty.qualified(earlier.ty.qualifiers) };
        let label = label.or_else(|| earlier.label.clone());
        Linked { ty, traits: earlier.traits | said.traits(), label, ..earlier.clone() }
    }

    fn declare_function(&mut self, name: usize, ty: CType, said: Said, defined: bool) {
        let mut function = self.linked(name, ty, said);
        function.defined |= defined;
        self.findings.defined.extend(defined.then(|| self.source.symbol(name)));
        if defined && self.has_rival(name) {
            function.traits |= Traits::WEAK;
        }
        if !self.doubts.is_empty() && self.has_doubtful_head(name) {
            function = function.without_promises();
        }
        self.bind_entity(name, Entity::Function(function));
    }

    fn declare_global(&mut self, name: usize, ty: CType, said: Said, declarator: &Declarator) {
        let mut object = self.linked(name, shared(ty, said), said);
        // Callers cannot tell which object a block's `extern int n __asm__("limit");` is.
        if self.names.depth() > 0 && said.valued().any(|it| matches!(it, Attribute::Label(_))) {
            let target = Target::returning(Callee::Assembly);
            self.emit_call(target, Vec::new(), declarator.extent, false);
        }
        if declarator.initializer.is_some() || !said.traits().contains(Traits::EXTERN) {
            self.findings.defined.push(self.source.symbol(name));
        }
        if let Some(initializer) = &declarator.initializer {
            object.ty = self.completed(object.ty, initializer);
            object.contents = self.static_contents(&object.ty, initializer, declarator);
            object.contents.functions = self.entries(&object.ty, declarator);
            object.contents.last =
                self.last_element(&object.ty, declarator).unwrap_or_default().into();
            object.defined = true;
        } else if object.traits.contains(Traits::STATIC) && !object.defined {
            // Without `static` it may be a common symbol, which another unit initialises.
            object.contents = zeroed(&object.ty, object.traits);
            // `static const int n;` waits for a definition, which a skipped branch may hold.
            if self.source.open && object.ty.is_constant() {
                object.contents = Contents::default();
            }
        }
        if object.traits.intersects(Traits::WEAK | Traits::SHARED) {
            object.contents = Contents::default();
        }
        self.bind_entity(name, Entity::Object(object));
    }

    fn declare_local(&mut self, name: usize, ty: CType, said: Said, declarator: &Declarator) {
        let mut ty = shared(ty, said);
        // If it is static, its initialiser does not run here.
        if said.traits().contains(Traits::UNKNOWN_STORAGE) && ty.is_scalar() {
            ty = CType::unknown();
        }
        if let Some(initializer) = &declarator.initializer {
            ty = self.completed(ty, initializer);
        }
        let fixed = said.traits().contains(Traits::STATIC);
        let storage = if fixed { Storage::StaticLocal } else { Storage::Local };
        let var = self.bind_var(name, ty.clone(), storage);
        self.tables.extend(self.entries(&ty, declarator).map(|entries| (var, entries)));
        // A `goto` or a `case` can lead past the initialiser of an automatic object.
        let is_initialized = |it: &Self| fixed || it.flow.switches.is_empty() && !it.has_goto();
        if matches!(ty.kind, Kind::Array(..))
            && declarator.initializer.is_some()
            && is_initialized(self)
        {
            self.add_last_element(var, &self.last_element(&ty, declarator).unwrap_or_default());
            let numbers = (!fixed).then(|| self.local_table(&ty, declarator)).flatten();
            self.graph.vars[var.0 as usize].initial = numbers.map(Into::into);
        }
        let constant = if fixed {
            let contents = match &declarator.initializer {
                Some(initializer) => self.static_contents(&ty, initializer, declarator),
                None => zeroed(&ty, said.traits()),
            };
            self.graph.vars[var.0 as usize].initial = contents.integers;
            contents.scalar
        } else {
            let object = self.variable(var, ty.clone());
            self.initialize(object, declarator.initializer.as_ref(), declarator.extent)
        };
        for attribute in said.valued() {
            if let Attribute::Cleanup(function) = *attribute {
                self.defer_cleanup(function, self.variable(var, ty.clone()), declarator.extent);
            }
        }
        if constant.is_some() && ty.is_constant() && is_initialized(self) {
            self.names.bind(self.source.symbol(name), Binding::Local { var, ty, constant });
        }
    }

    /// `__auto_type name = value`. Macros nest these, so the value is lowered only once.
    fn declare_inferred(
        &mut self,
        name: usize,
        value: ExprId,
        qualifiers: Qualifiers,
        declarator: &Declarator,
    ) {
        let value = self.value(value);
        let ty = value.ty.clone().bounded().qualified(qualifiers);
        let value = self.convert(value, &ty);
        let var = self.bind_var(name, ty.clone(), Storage::Local);
        self.graph.emit(
            StatementKind::Assign(self.variable(var, ty).place, value.expr),
            declarator.extent,
        );
    }

    pub(super) fn declare_parameter(&mut self, name: Option<usize>, ty: CType) {
        match name {
            Some(name) => self.bind_var(name, ty, Storage::Parameter),
            None => self.add_var("".into(), &ty, Storage::Parameter),
        };
    }

    pub(super) fn bind_var(&mut self, name: usize, ty: CType, storage: Storage) -> VarId {
        let var = self.add_var(self.source.name(name), &ty, storage);
        self.names.bind(self.source.symbol(name), Binding::Local { var, ty, constant: None });
        var
    }

    pub(super) fn add_var(&mut self, name: Name, ty: &CType, storage: Storage) -> VarId {
        let restrict = ty.qualifiers.contains(Qualifiers::RESTRICT) && ty.pointee().is_some();
        let (constant, ty) = (ty.is_constant(), self.machine(ty));
        self.graph.var(Var { name, ty, storage, constant, restrict, initial: None })
    }
}

/// An object at a fixed address or with a second name can change unseen, as a volatile one does.
fn shared(ty: CType, said: Said) -> CType {
    if said.traits().contains(Traits::SHARED) { ty.qualified(Qualifiers::VOLATILE) } else { ty }
}

/// The contents of a static object with no initialiser. A special section may never be cleared.
fn zeroed(ty: &CType, traits: Traits) -> Contents {
    let integers: Option<Arc<[i128]>> = match &ty.kind {
        _ if traits.intersects(Traits::USED | Traits::SHARED) => None,
        Kind::Int(_) => Some([0].into()),
        Kind::Array(element, _) if element.integer().is_some() => Some([].into()),
        _ => None,
    };
    Contents { integers, ..Contents::default() }
}
