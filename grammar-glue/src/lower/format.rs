//! The text of a format, or of what a search looks for, left where [`Function::format_of`] finds it.
//!
//! [`Function::format_of`]: loopbound_cfg::Function::format_of

use loopbound_cfg::{PlaceKind, StatementKind};

use super::Lowerer;
use crate::preprocess::Flags;
use crate::semantics::types::{CType, Integer, Length, Rank};
use crate::syntax::ast::{ExprId, Extent, Form, Qualifiers};

/// Their second argument is what they look for, and is shown as a format is.
const SEARCHES: [&str; 7] =
    ["strstr", "strspn", "strcspn", "strpbrk", "strcmp", "strncmp", "memcmp"];

impl Lowerer<'_> {
    /// Call it right before emitting the call of `name`, whose prototype has these parameters.
    pub(super) fn show_format(
        &mut self,
        name: &str,
        parameters: &[CType],
        arguments: &[ExprId],
        extent: Extent,
    ) {
        let is_search = SEARCHES.contains(&name.trim_start_matches("__builtin_"));
        let position = if is_search { Some(1) } else { self.format_position(name, parameters) };
        let format = position.and_then(|at| arguments.get(at));
        let Some(bytes) = format.and_then(|&id| self.narrow_text(id)) else { return };
        if !is_search && !bytes.contains(&b'%'.into()) {
            return;
        }
        let byte = CType::from(Integer::new(Rank::Char, false, self.target));
        let ty = byte.qualified(Qualifiers::CONST).array(Length::Known(bytes.len() as u64 + 1));
        let text = self.temporary(&ty);
        if let PlaceKind::Var(var) = text.place.kind {
            self.graph.vars[var.0 as usize].initial = Some(bytes.into());
        }
        self.graph.emit(StatementKind::Evaluate(self.read(text).expr), extent);
    }

    /// Which argument is the format. In `printf(format, "100%")` and `sscanf("5%", format)`, the
    /// literal is not.
    fn format_position(&self, name: &str, parameters: &[CType]) -> Option<usize> {
        let stem = name.strip_suffix("printf").or(name.strip_suffix("scanf"))?;
        let is_text = |ty: &CType| ty.pointee().is_some_and(|unit| self.stride(unit) == Some(1));
        match stem.trim_start_matches("__builtin_").trim_start_matches('v') {
            _ if !parameters.is_empty() => parameters.iter().rposition(is_text),
            "" => Some(0),
            "f" | "s" | "d" => Some(1),
            "sn" => Some(2),
            _ => None,
        }
    }

    /// The bytes of a narrow string literal, up to its first NUL.
    fn narrow_text(&mut self, id: ExprId) -> Option<Vec<i128>> {
        let literal = &self.syntax[self.syntax.ungrouped(id)];
        // A graph does not depend on the line that it stands on, as it would with `__LINE__` in it.
        let moves = |at: usize| self.source.tokens[at].flags.contains(Flags::POSITIONAL);
        if !matches!(literal.form, Form::String) || literal.extent.indices().any(moves) {
            return None;
        }
        let (unit, units) = self.string_units(literal.extent);
        let units = units.filter(|_| self.stride(&unit) == Some(1))?;
        Some(units.into_iter().map(|unit| unit & 0xff).take_while(|&byte| byte != 0).collect())
    }
}
