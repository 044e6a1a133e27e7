//! The promises that the graph's types make, checked on whatever the frontend gives.

use std::collections::HashSet;

use grammar_glue::Parsed;
use loopbound_cfg::*;

pub(crate) fn check(parsed: &Parsed, text: &str) {
    assert_eq!(parsed.layouts.len(), parsed.unit.functions.len());
    for (function, layout) in parsed.unit.functions.iter().zip(&parsed.layouts) {
        Checker { function, sites: layout.sites.len() }.function();
        assert_eq!(layout.loops.len(), function.loops.len());
        let loops =
            layout.loops.iter().flat_map(|found| [&found.keyword, &found.head, &found.body]);
        for span in layout.sites.iter().chain(loops).chain([&layout.name, &layout.whole]) {
            assert!(text.get(span.clone()).is_some(), "{span:?} in {}", function.name);
        }
    }
    for function in &parsed.unit.included {
        Checker { function, sites: usize::MAX }.function();
    }
    for problem in &parsed.problems {
        assert!(text.get(problem.span.clone()).is_some(), "{problem:?}");
    }
}

struct Checker<'a> {
    function: &'a Function,
    sites: usize,
}

impl Checker<'_> {
    #[track_caller]
    fn require(&self, holds: bool, about: &dyn std::fmt::Debug) {
        assert!(holds, "in {}: {about:?}", self.function.name);
    }

    fn block(&self, id: BlockId) -> &Block {
        &self.function.blocks[id.0 as usize]
    }

    fn function(&self) {
        let Function { vars, blocks, loops, visible, .. } = self.function;
        self.require(vars.is_sorted_by_key(|var| var.storage != Storage::Parameter), vars);
        self.visible(visible);
        for block in blocks {
            block.statements.iter().for_each(|statement| self.statement(statement));
            self.terminator(&block.terminator);
        }
        let mut owned = HashSet::new();
        for found in loops {
            let Loop { entry, head, body, .. } = *found;
            self.require(
                *self.block(entry)
                    == Block { statements: vec![], terminator: Terminator::Jump(head, None) },
                found,
            );
            self.require(
                (body == head) == matches!(found.kind, LoopKind::Do | LoopKind::Goto),
                found,
            );
            self.require(
                owned.insert(entry) && owned.insert(head) && (body == head || owned.insert(body)),
                found,
            );
            self.require((found.site.0 as usize) < self.sites, found);
            self.visible(&found.visible);
            if let Some(Declared::AtMost(bound)) = &found.declared {
                self.require(matches!(bound.ty, Type::Int(_)), bound);
                self.expr(bound, 0);
            }
        }
        self.cycles();
    }

    fn visible(&self, visible: &[VarId]) {
        self.require(visible.is_sorted_by(|left, right| left < right), &visible);
        let names: HashSet<_> =
            visible.iter().map(|var| &self.function.vars[var.0 as usize].name).collect();
        self.require(names.len() == visible.len() && !names.contains(&Name::from("")), &names);
    }

    /// Every cycle passes a loop's head.
    fn cycles(&self) {
        let mut edges: Vec<_> =
            self.function.blocks.iter().map(|block| block.terminator.successors()).collect();
        self.function.loops.iter().for_each(|found| edges[found.head.0 as usize].clear());
        let mut waiting = vec![0; edges.len()];
        edges.iter().flatten().for_each(|next| waiting[next.0 as usize] += 1);
        let mut ready: Vec<_> = (0..edges.len()).filter(|&block| waiting[block] == 0).collect();
        while let Some(block) = ready.pop() {
            for next in &edges[block] {
                waiting[next.0 as usize] -= 1;
                ready.extend((waiting[next.0 as usize] == 0).then_some(next.0 as usize));
            }
        }
        self.require(waiting.iter().all(|&count| count == 0), &"a cycle passes no head");
    }

    fn statement(&self, statement: &Statement) {
        self.require((statement.site.0 as usize) < self.sites, statement);
        match &statement.kind {
            StatementKind::Assign(place, value) => {
                self.require(place.ty == value.ty, statement);
                self.place(place, 0);
                self.expr(value, 0);
            }
            StatementKind::Evaluate(value) => self.expr(value, 0),
            StatementKind::Call(Call { callee, arguments, result }) => {
                let pointer =
                    if let Callee::Pointer(pointer) = callee { Some(pointer) } else { None };
                arguments.iter().chain(pointer).for_each(|argument| self.expr(argument, 0));
                self.require(
                    result.is_none_or(|var| self.function.vars[var.0 as usize].name.is_empty()),
                    statement,
                );
            }
        }
    }

    fn terminator(&self, terminator: &Terminator) {
        let inside = |next: &BlockId| (1..self.function.blocks.len()).contains(&(next.0 as usize));
        self.require(terminator.successors().iter().all(inside), terminator);
        match terminator {
            Terminator::Branch { test: value, site, .. }
            | Terminator::Switch { value, site, .. } => {
                self.require((site.0 as usize) < self.sites, terminator);
                self.require(
                    !matches!(value.ty, Type::Void | Type::Record | Type::Array { .. }),
                    value,
                );
                self.expr(value, 0);
            }
            Terminator::Return(Some(value)) => self.expr(value, 0),
            _ => {}
        }
    }

    fn place(&self, place: &Place, depth: usize) {
        match &place.kind {
            PlaceKind::Var(var) => {
                self.require(self.function.vars[var.0 as usize].ty == place.ty, place)
            }
            PlaceKind::Deref(pointer) => {
                self.require(matches!(pointer.ty, Type::Pointer { .. }), place);
                self.expr(pointer, depth + 1);
            }
            PlaceKind::Field(base, _) => self.place(base, depth + 1),
            PlaceKind::Element(base, index) => {
                self.require(
                    matches!(&base.ty, Type::Array { element, .. } if **element == place.ty),
                    place,
                );
                self.require(matches!(index.ty, Type::Int(_)), place);
                self.place(base, depth + 1);
                self.expr(index, depth + 1);
            }
        }
    }

    fn expr(&self, expr: &Expr, depth: usize) {
        self.require(depth < 220, &"too deep");
        let pointer = |expr: &Expr| matches!(expr.ty, Type::Pointer { .. });
        let integer = |expr: &Expr| matches!(expr.ty, Type::Int(_));
        let (holds, operands): (bool, Vec<&Expr>) = match &expr.kind {
            ExprKind::Int(value) => match expr.ty {
                Type::Int(ty) => (ty.wrap(*value) == *value, vec![]),
                _ => (pointer(expr), vec![]),
            },
            ExprKind::Float(_) => (matches!(expr.ty, Type::Float { .. }), vec![]),
            ExprKind::String { .. } | ExprKind::Function(_) => (pointer(expr), vec![]),
            ExprKind::Read(place) => {
                self.place(place, depth + 1);
                (place.ty == expr.ty && !matches!(place.ty, Type::Array { .. }), vec![])
            }
            ExprKind::Address(place) => {
                self.place(place, depth + 1);
                (pointer(expr), vec![])
            }
            ExprKind::Unary(_, operand) => (operand.ty == expr.ty, vec![operand]),
            ExprKind::Binary(op, left, right) => {
                let shift =
                    matches!(op, BinaryOp::ShiftLeft | BinaryOp::ShiftRight) && integer(right);
                (
                    left.ty == expr.ty && (right.ty == expr.ty || shift) && !pointer(expr),
                    vec![left, right],
                )
            }
            ExprKind::Compare(_, left, right) => (
                integer(expr) && (left.ty == right.ty || pointer(left) && pointer(right)),
                vec![left, right],
            ),
            ExprKind::Convert { operand, spelling } => {
                (spelling.is_none() || pointer(expr), vec![operand])
            }
            ExprKind::Offset { pointer: base, count, .. } => {
                (pointer(expr) && base.ty == expr.ty && integer(count), vec![base, count])
            }
            ExprKind::Distance(left, right) => {
                (integer(expr) && pointer(left) && pointer(right), vec![left, right])
            }
            ExprKind::Select { test, then, otherwise } => {
                (then.ty == expr.ty && otherwise.ty == expr.ty, vec![test, then, otherwise])
            }
            ExprKind::Undeclared(_) | ExprKind::Unknown => (true, vec![]),
        };
        self.require(holds, expr);
        operands.into_iter().for_each(|operand| self.expr(operand, depth + 1));
    }
}
