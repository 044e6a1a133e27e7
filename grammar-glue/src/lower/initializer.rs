//! Initialisers: the lengths that they give arrays, the tables that they fill, and their effects.

use loopbound_cfg::{Expr, ExprKind, StatementKind};

use super::{Lowerer, Lvalue, Mode, Value};
use crate::preprocess::Flags;
use crate::semantics::arithmetic;
use crate::semantics::scope::Contents;
use crate::semantics::types::{CType, Kind, Length};
use crate::syntax::ast::{Declarator, Designator, Effects, ExprId, Extent, Form, Initializer};

/// The longest table whose elements are kept.
pub(super) const LONGEST_TABLE: u64 = 1 << 20;

/// The largest struct whose members get their first values one by one. Each is a statement.
const MOST_MEMBERS: usize = 16;

pub(super) type Element = (Vec<Designator>, Initializer);

impl Lowerer<'_> {
    /// The type with the length that the initialiser gives it, if it lacks one.
    pub(super) fn completed(&mut self, ty: CType, initializer: &Initializer) -> CType {
        let Kind::Array(element, Length::Omitted) = &ty.kind else { return ty };
        let length = match (self.string_for(element, initializer), initializer) {
            (Some(string), _) => self.string_units(string).1.map(|units| units.len() as u64 + 1),
            (None, Initializer::List(elements)) => self.count(element, elements),
            _ => None,
        };
        CType::clone(element).array(length.map_or(Length::Unknown, Length::Known))
    }

    /// The string, perhaps in braces, that initialises a whole array of `element`.
    pub(super) fn string_for(&self, element: &CType, initializer: &Initializer) -> Option<Extent> {
        let string = sole(initializer).map(|id| &self.syntax[self.syntax.ungrouped(id)])?;
        (element.integer().is_some() && matches!(string.form, Form::String))
            .then_some(string.extent)
    }

    fn count(&mut self, element: &CType, mut rest: &[Element]) -> Option<u64> {
        let (mut index, mut length) = (0u64, 0);
        while let Some((designators, _)) = rest.first() {
            if let Some(first) = designators.first() {
                index = *self.indices(first)?.end();
            }
            if designators.len() > 1 {
                // What follows without a designator would go on inside this element.
                rest = &rest[1..];
                rest.first().is_none_or(|(designators, _)| !designators.is_empty()).then_some(())?;
            } else {
                self.consume(element, &mut rest)?;
            }
            index = index.checked_add(1)?;
            length = length.max(index);
        }
        Some(length)
    }

    pub(super) fn indices(
        &mut self,
        designator: &Designator,
    ) -> Option<std::ops::RangeInclusive<u64>> {
        let Designator::Index(low, high) = *designator else { return None };
        let low = u64::try_from(self.constant(low)?).ok()?;
        Some(low..=high.map_or(Some(low), |high| u64::try_from(self.constant(high)?).ok())?)
    }

    /// Takes the initialisers of one object of type `ty`, whose braces may be left out.
    fn consume(&mut self, ty: &CType, rest: &mut &[Element]) -> Option<()> {
        let (_, first) = rest.first()?;
        let whole = match (first, &ty.kind) {
            (Initializer::List(_) | Initializer::Skipped, _) => true,
            (Initializer::Expression(id), _) if self.may_be_several(*id) => return None,
            (_, Kind::Array(element, _)) => self.string_for(element, first).is_some(),
            (Initializer::Expression(id), Kind::Record(_)) => self.type_of(*id).compatible(ty)?,
            _ => ty.is_scalar().then_some(true)?,
        };
        if whole {
            *rest = &rest[1..];
            return Some(());
        }
        let record = self.record(ty);
        let parts: Box<dyn Iterator<Item = &CType>> = match (&ty.kind, &record) {
            (Kind::Array(element, Length::Known(length)), _) => {
                Box::new((0..*length).map(|_| &**element))
            }
            (_, Some(record)) if record.shape.is_some() => {
                let count = if record.union { 1 } else { usize::MAX };
                Box::new(record.members.iter().take(count).map(|member| &member.ty))
            }
            _ => return None,
        };
        let before = rest.len();
        for part in parts {
            if rest.len() < before
                && rest.first().is_none_or(|(designators, _)| !designators.is_empty())
            {
                break;
            }
            self.nested(Extent::default(), |lowerer| lowerer.consume(part, rest))??;
        }
        (rest.len() < before).then_some(())
    }

    /// Whether it is the use of an unknown macro, which could stand for any number of elements.
    pub(super) fn may_be_several(&self, id: ExprId) -> bool {
        match self.syntax[id].form {
            Form::Name => self.lookup(self.source.symbol(self.syntax[id].extent.first)).is_none(),
            // As `COND_CODE_1(CONFIG_A, (1, 2), (3))` leaves it.
            Form::Number => {
                self.source.tokens[self.syntax[id].extent.first].flags.contains(Flags::REPLACEABLE)
            }
            Form::Call(callee, _) => self.source.open && self.may_be_several(callee),
            // A hole's value is a group that spans no parentheses.
            Form::Group(inner) if self.syntax[inner].extent == self.syntax[id].extent => {
                self.may_be_several(inner)
            }
            _ => false,
        }
    }

    /// What an object of static storage starts with. Unless that is all numbers, the names in
    /// its initialiser escape.
    pub(super) fn static_contents(
        &mut self,
        ty: &CType,
        initializer: &Initializer,
        declarator: &Declarator,
    ) -> Contents {
        let contents = self.unevaluated(|lowerer| {
            lowerer.in_mode(Mode::default(), |lowerer| match &ty.kind {
                Kind::Array(element, length) => {
                    let integers = lowerer.table(element, *length, initializer);
                    Contents { integers: integers.map(Into::into), ..Contents::default() }
                }
                Kind::Int(_) | Kind::Float(_) => {
                    let scalar = lowerer.scalar(ty, initializer).map(|value| value.expr);
                    let scalar = scalar.filter(arithmetic::is_constant);
                    Contents {
                        integers: scalar.as_ref().and_then(integer).map(|value| [value].into()),
                        scalar,
                        ..Contents::default()
                    }
                }
                _ => Contents::default(),
            })
        });
        if contents == Contents::default() {
            let after_name = declarator.name.map_or(declarator.extent.first, |name| name + 1);
            self.expose(after_name..declarator.extent.last + 1);
        }
        if ty.is_volatile() { Contents::default() } else { contents }
    }

    /// The numbers that an automatic array starts with, if they are all constants.
    pub(super) fn local_table(&mut self, ty: &CType, declarator: &Declarator) -> Option<Vec<i128>> {
        let Kind::Array(element, length) = &ty.kind else { return None };
        let initializer = declarator.initializer.as_ref().filter(|it| !self.has_effects(it))?;
        self.certain_initializer(declarator).filter(|_| !ty.is_volatile())?;
        self.unevaluated(|lowerer| lowerer.table(element, *length, initializer))
    }

    pub(super) fn table(
        &mut self,
        element: &CType,
        length: Length,
        initializer: &Initializer,
    ) -> Option<Vec<i128>> {
        let range = element.integer()?.range;
        let mut table = Vec::new();
        if let Some(string) = self.string_for(element, initializer) {
            table.extend(self.string_units(string).1?.into_iter().map(|unit| range.wrap(unit)));
        } else {
            let Initializer::List(elements) = initializer else { return None };
            let mut next = 0;
            for (designators, value) in elements {
                let indices = match &designators[..] {
                    [] => next..=next,
                    [designator] => self.indices(designator)?,
                    _ => return None,
                };
                let value = integer(&self.scalar(element, value)?.expr)?;
                next = (*indices.end() < LONGEST_TABLE).then(|| indices.end() + 1)?;
                table.resize(table.len().max(next as usize), 0);
                table.get_mut(*indices.start() as usize..next as usize)?.fill(value);
            }
        }
        if let Length::Known(length) = length {
            table.truncate(usize::try_from(length).ok()?);
        }
        Some(table)
    }

    /// The value of an initialiser that is one expression, perhaps in braces, or `{}`.
    pub(super) fn scalar(&mut self, ty: &CType, initializer: &Initializer) -> Option<Value> {
        let value = match initializer {
            Initializer::List(elements) if elements.is_empty() => self.int_value(0),
            _ => self.value(sole(initializer)?),
        };
        Some(self.convert(value, ty))
    }

    /// Gives an automatic object its first value, which is returned if it is a constant.
    pub(super) fn initialize(
        &mut self,
        object: Lvalue,
        initializer: Option<&Initializer>,
        extent: Extent,
    ) -> Option<Expr> {
        let whole = object.ty.is_scalar()
            || matches!(initializer, Some(Initializer::Expression(_)))
                && !matches!(object.ty.kind, Kind::Array(..));
        if let Some(value) = initializer
            .filter(|_| whole)
            .and_then(|initializer| self.scalar(&object.ty, initializer))
        {
            let constant = (arithmetic::is_constant(&value.expr) && object.ty.pointee().is_none())
                .then(|| value.expr.clone());
            self.graph.emit(StatementKind::Assign(object.place, value.expr), extent);
            return constant;
        }
        self.clobber(object.clone(), extent);
        initializer.inspect(|initializer| self.evaluate_elements(initializer));
        if let Some(list @ Initializer::List(elements)) = initializer
            && !self.has_effects(list)
        {
            self.set_members(object, elements, extent);
        }
        None
    }

    /// After `struct stack s = { .room = n };`, `s.room` is `n` and each other number in `s` is 0.
    fn set_members(&mut self, object: Lvalue, elements: &[Element], extent: Extent) -> Option<()> {
        let record = self.record(&object.ty).filter(|it| !it.union && it.shape.is_some())?;
        let members = Some(&record.members).filter(|all| all.len() <= MOST_MEMBERS)?;
        let (mut given, mut next) = (vec![None; members.len()], 0);
        for (designators, value) in elements {
            let at = match designators[..] {
                [] => next,
                [Designator::Member(name)] => {
                    members.iter().position(|it| it.symbol == Some(name))?
                }
                _ => return None,
            };
            // Without braces, an inner array or record takes the elements that follow too.
            let is_whole = match value {
                Initializer::Expression(id) => {
                    (members.get(at)?.ty.is_scalar() || elements.len() == 1)
                        && !self.may_be_several(*id)
                }
                other => matches!(other, Initializer::List(_)),
            };
            *given.get_mut(at).filter(|_| is_whole)? = Some(value);
            next = at + 1;
        }
        for (member, value) in members.iter().zip(given) {
            if let Some(name) = member.symbol.filter(|_| member.ty.is_scalar()) {
                let member = self.member_named(object.clone(), name);
                let value =
                    self.scalar(&member.ty, value.unwrap_or(&Initializer::List(Vec::new())))?;
                self.graph.emit(StatementKind::Assign(member.place, value.expr), extent);
            }
        }
        Some(())
    }

    fn has_effects(&self, initializer: &Initializer) -> bool {
        match initializer {
            Initializer::Expression(id) => self.syntax[*id].effects > Effects::None,
            Initializer::List(elements) => elements.iter().any(|(_, it)| self.has_effects(it)),
            Initializer::Skipped => false,
        }
    }

    fn evaluate_elements(&mut self, initializer: &Initializer) {
        match initializer {
            Initializer::Expression(id) => {
                let value = self.value(*id);
                self.evaluate(value, self.syntax[*id].extent);
            }
            Initializer::List(elements) => {
                let may_override = elements.iter().any(|(designators, _)| !designators.is_empty());
                for (_, value) in elements {
                    // In `{ .a = n++, .a = 1 }` the first need not be evaluated.
                    let skip =
                        (may_override && self.has_effects(value)).then(|| self.graph.block());
                    skip.inspect(|&skip| self.graph.may_go(skip));
                    self.evaluate_elements(value);
                    if let Some(skip) = skip {
                        self.graph.fall_to(skip);
                        self.graph.enter(skip);
                    }
                }
            }
            Initializer::Skipped => {}
        }
    }
}

/// The one expression of an initialiser, perhaps in braces.
fn sole(initializer: &Initializer) -> Option<ExprId> {
    match initializer {
        Initializer::Expression(id) => Some(*id),
        Initializer::List(elements) => match &elements[..] {
            [(designators, inner)] if designators.is_empty() => sole(inner),
            _ => None,
        },
        Initializer::Skipped => None,
    }
}

fn integer(expr: &Expr) -> Option<i128> {
    if let ExprKind::Int(value) = expr.kind { Some(value) } else { None }
}
