//! C types: what lies at an offset in one, and how one is written.

use loopbound_cfg::{CKind, CType, Declarations, IntType, Type};
use loopbound_interpreter::Slot;

/// A number or a pointer inside an object.
pub(crate) struct Part {
    pub(crate) ty: CType,
    /// As in `.header.sizes[2]`.
    pub(crate) path: String,
    pub(crate) is_element: bool,
}

pub(crate) fn byte() -> CType {
    let kind = CKind::Int(IntType { bits: 8, signed: false }, "unsigned char");
    CType { kind, constant: false, volatile: false, size: Some(1) }
}

pub(crate) fn is_byte(ty: &CType) -> bool {
    matches!(ty.kind, CKind::Int(IntType { bits: 8, .. }, _))
}

/// The part that fills just this slot, can be read as `read`, and can be assigned.
pub(crate) fn part_at(all: &dyn Declarations, ty: &CType, slot: Slot, read: &Type) -> Option<Part> {
    let inside = |ty: &CType, start: u64, step: String, is_element| {
        let slot = Slot { offset: slot.offset.checked_sub(start)?, ..slot };
        let part = part_at(all, ty, slot, read)?;
        let is_element = if part.path.is_empty() { is_element } else { part.is_element };
        Some(Part { path: step + &part.path, is_element, ..part })
    };
    let fills = slot.offset == 0 && (slot.bit_field.is_some() || ty.size == Some(slot.size));
    match (&ty.kind, read) {
        _ if ty.constant => None,
        (CKind::Array(element, length), _) => {
            let each = element.size?;
            let index = slot.offset.checked_div(each).filter(|&index| Some(index) < *length)?;
            inside(element, index * each, format!("[{index}]"), true)
        }
        (CKind::Record(id), _) => {
            let layout = all.layout(*id)?;
            (0..).zip(&layout.members).find_map(|(index, member)| {
                let is_scalar = !matches!(member.ty.kind, CKind::Record(_) | CKind::Array(..));
                let is_other = is_scalar && slot.bit_field != member.bit_field.then_some(index);
                let is_past = slot.offset >= member.offset + member.ty.size?;
                let dot = if member.name.is_empty() { "" } else { "." };
                let step = || format!("{dot}{}", member.name);
                (!is_other && !is_past && member.offset <= slot.offset)
                    .then(|| inside(&member.ty, member.offset, step(), false))?
            })
        }
        (CKind::Int(own, _), Type::Int(read)) if own.bits != read.bits => None,
        (CKind::Int(..), Type::Int(_))
        | (CKind::Float(_), Type::Float { .. })
        | (CKind::Pointer(_), Type::Pointer { .. }) => {
            fills.then(|| Part { ty: ty.clone(), path: String::new(), is_element: false })
        }
        _ => None,
    }
}

/// Without the qualifiers that would keep a reproducer from filling it in.
pub(crate) fn unqualified(ty: &CType) -> CType {
    let kind = match &ty.kind {
        CKind::Array(element, length) => CKind::Array(unqualified(element).into(), *length),
        other => other.clone(),
    };
    CType { kind, constant: false, volatile: false, size: ty.size }
}

/// A declaration, such as `const char *name`. None if the type has no name.
pub(crate) fn declare(all: &dyn Declarations, ty: &CType, declarator: &str) -> Option<String> {
    let words = [(ty.constant, "const "), (ty.volatile, "volatile ")];
    let qualifiers: String = words.iter().filter(|it| it.0).map(|it| it.1).collect();
    let base = |name: &str| Some(format!("{qualifiers}{name} {declarator}").trim_end().to_owned());
    match &ty.kind {
        CKind::Void => base("void"),
        CKind::Int(_, name) | CKind::Float(name) => base(name),
        CKind::Record(id) => base(&all.spelling(*id)?),
        CKind::Pointer(to) if matches!(to.kind, CKind::Array(..) | CKind::Function(_)) => {
            declare(all, to, &format!("(*{qualifiers}{declarator})"))
        }
        CKind::Pointer(to) => declare(all, to, &format!("*{qualifiers}{declarator}")),
        CKind::Array(element, length) => {
            let length = length.map(|length| length.to_string()).unwrap_or_default();
            declare(all, element, &format!("{declarator}[{length}]"))
        }
        CKind::Function(prototype) => {
            let list = match &prototype.parameters {
                Some(parameters) => {
                    parameter_list(all, parameters, prototype.variadic, |_| String::new())?
                }
                None => String::new(),
            };
            declare(all, &prototype.result, &format!("{declarator}({list})"))
        }
        CKind::Unknown => None,
    }
}

pub(crate) fn parameter_list(
    all: &dyn Declarations,
    parameters: &[CType],
    variadic: bool,
    name: impl Fn(usize) -> String,
) -> Option<String> {
    let each = parameters.iter().enumerate().map(|(index, ty)| declare(all, ty, &name(index)));
    let list: Vec<_> =
        each.chain(variadic.then(|| Some("...".to_owned()))).collect::<Option<_>>()?;
    Some(if list.is_empty() { "void".to_owned() } else { list.join(", ") })
}

/// Keywords for an integer type of the graph.
pub(crate) fn integer_name(ty: IntType) -> String {
    format!("__{}INT{}_TYPE__", if ty.signed { "" } else { "U" }, ty.bits.max(8))
}

/// A constant that converts to this value in any type that holds it.
pub(crate) fn literal(value: i128) -> String {
    match i64::try_from(value) {
        Ok(i64::MIN) => format!("({} - 1)", value + 1),
        Ok(_) => value.to_string(),
        Err(_) => format!("{value}u"),
    }
}
