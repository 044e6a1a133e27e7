//! All that the objects of a declaration start with, for a run of the whole program.

use loopbound_cfg::{ExprKind, Object, PlaceKind, Start, Type};

use super::initializer::{Element, LONGEST_TABLE};
use super::{Input, Lowerer};
use crate::preprocess::Symbol;
use crate::semantics::scope::{Entity, Key};
use crate::semantics::types::{CType, Kind, Length};
use crate::syntax;
use crate::syntax::ast::{Designator, Initializer, Traits};

/// The objects that a declaration at file scope defines. `input` has the scope at the file's end.
pub(crate) fn objects(input: Input) -> Vec<(Symbol, Object)> {
    let read = syntax::full_declaration(input.source, &|name| input.file.meaning(name));
    let Ok((syntax, Some(declaration))) = read else { return Vec::new() };
    let mut lowerer = Lowerer::new(input, &syntax);
    let object = |declarator: &syntax::ast::Declarator| {
        let symbol = input.source.symbol(declarator.name?);
        let entity = input.file.get(Key::Name(symbol))?;
        let Entity::Object(object) = &*entity else { return None };
        // A special section may never be cleared, and a linker script may fill it.
        let is_special = Traits::USED | Traits::SHARED | Traits::WEAK | Traits::UNKNOWN_STORAGE;
        let start = match &declarator.initializer {
            _ if object.traits.intersects(is_special) || object.label.is_some() => Start::Unknown,
            Some(initializer) => lowerer.unevaluated(|it| it.start(&object.ty, initializer)),
            None if object.defined => return None,
            None => Start::Zero,
        };
        let (name, internal) = (object.name.clone(), object.traits.contains(Traits::STATIC));
        Some((
            symbol,
            Object {
                name,
                internal,
                constant: object.ty.is_constant(),
                ty: lowerer.machine(&object.ty),
                start,
            },
        ))
    };
    declaration.declarators.iter().filter_map(object).collect()
}

impl Lowerer<'_> {
    fn start(&mut self, ty: &CType, initializer: &Initializer) -> Start {
        let found = match (&ty.kind, initializer) {
            (Kind::Array(element, Length::Known(length)), _) if element.integer().is_some() => {
                let numbers = self.table(element, Length::Known(*length), initializer);
                numbers.map(|it| Start::Elements(*length, it.into_iter().map(Start::Int).collect()))
            }
            (Kind::Array(element, Length::Known(length)), Initializer::List(list)) => {
                self.element_starts(element, list).map(|it| Start::Elements(*length, it))
            }
            (Kind::Record(_), Initializer::List(list)) => self.member_starts(ty, list),
            _ if ty.is_scalar() => self.first_value(ty, initializer),
            _ => None,
        };
        found.unwrap_or(Start::Unknown)
    }

    /// None unless the initialiser is for just this part. Without braces, as in
    /// `int a[2][2] = { 1, 2, 3, 4 }`, an inner array or struct takes those that follow too.
    fn part(&mut self, ty: &CType, initializer: &Initializer) -> Option<Start> {
        let is_whole = match (initializer, &ty.kind) {
            (Initializer::Expression(_), Kind::Array(element, _)) => {
                self.string_for(element, initializer).is_some()
            }
            (Initializer::Expression(id), _) => ty.is_scalar() && !self.may_be_several(*id),
            (other, _) => matches!(other, Initializer::List(_)),
        };
        is_whole.then(|| self.start(ty, initializer))
    }

    fn element_starts(&mut self, element: &CType, list: &[Element]) -> Option<Vec<Start>> {
        let (mut all, mut next) = (Vec::new(), 0);
        for (designators, value) in list {
            let indices = match &designators[..] {
                [] => next..=next,
                [designator] => self.indices(designator)?,
                _ => return None,
            };
            next = (*indices.end() < LONGEST_TABLE).then(|| indices.end() + 1)?;
            all.resize(all.len().max(next as usize), Start::Zero);
            all.get_mut(*indices.start() as usize..next as usize)?.fill(self.part(element, value)?);
        }
        Some(all)
    }

    fn member_starts(&mut self, ty: &CType, list: &[Element]) -> Option<Start> {
        let record = self.record(ty).filter(|it| !it.union && it.shape.is_some())?;
        let (mut all, mut next) = (vec![Start::Zero; record.members.len()], 0);
        for (designators, value) in list {
            let at = match designators[..] {
                [] => next,
                [Designator::Member(name)] => {
                    record.members.iter().position(|it| it.symbol == Some(name))?
                }
                _ => return None,
            };
            all[at] = self.part(&record.members.get(at)?.ty, value)?;
            next = at + 1;
        }
        Some(Start::Members(record.name.clone(), all))
    }

    fn first_value(&mut self, ty: &CType, initializer: &Initializer) -> Option<Start> {
        let mut value = self.scalar(ty, initializer)?.expr;
        while let (ExprKind::Convert { operand, .. }, Type::Pointer { .. }) =
            (&value.kind, &value.ty)
        {
            value = matches!(operand.ty, Type::Pointer { .. }).then(|| (**operand).clone())?;
        }
        match (value.kind, value.ty) {
            (ExprKind::Int(0), _) => Some(Start::Zero),
            (ExprKind::Int(number), Type::Int(_)) => Some(Start::Int(number)),
            (ExprKind::Float(bits), Type::Float { bits: 32 | 64 }) => Some(Start::Float(bits)),
            (ExprKind::String { length }, _) => Some(Start::String(length)),
            (ExprKind::Function(name), _) => Some(Start::Function(name)),
            (ExprKind::Address(place), Type::Pointer { stride }) => {
                let PlaceKind::Var(var) = place.kind else { return None };
                let name = &self.graph.vars[var.0 as usize].name;
                (!name.is_empty()).then(|| Start::Address(name.clone(), place.ty, stride))
            }
            _ => None,
        }
    }
}
