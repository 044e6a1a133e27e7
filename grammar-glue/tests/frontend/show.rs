//! Graphs as short text.

use loopbound_cfg::*;

pub(crate) fn ty(of: &Type) -> String {
    match of {
        Type::Void => "void".into(),
        Type::Int(int) => format!("{}{}", if int.signed { 'i' } else { 'u' }, int.bits),
        Type::Float { bits } => format!("f{bits}"),
        Type::Pointer { stride } => {
            format!("*{}", stride.map_or("?".into(), |stride| stride.to_string()))
        }
        Type::Array { element, length } => {
            format!("{}[{}]", ty(element), length.map_or("?".into(), |length| length.to_string()))
        }
        Type::Record => "record".into(),
        Type::Unknown => "unknown".into(),
    }
}

pub(crate) struct Show<'a>(pub(crate) &'a Function);

impl Show<'_> {
    fn var(&self, var: VarId) -> String {
        let vars = &self.0.vars[..=var.0 as usize];
        match &*vars[var.0 as usize].name {
            "" => format!(
                "t{}",
                vars.iter()
                    .filter(|var| var.name.is_empty() && var.storage == Storage::Local)
                    .count()
            ),
            name => name.into(),
        }
    }

    fn place(&self, place: &Place) -> String {
        let text = match &place.kind {
            PlaceKind::Var(var) => self.var(*var),
            PlaceKind::Deref(pointer) => format!("[{}]", self.expr(pointer)),
            PlaceKind::Field(base, field) => format!("{}.{}", self.place(base), field.name),
            PlaceKind::Element(base, index) => {
                format!("{}[{}]", self.place(base), self.expr(index))
            }
        };
        if place.volatile { format!("{text}!") } else { text }
    }

    fn operand(&self, expr: &Expr) -> String {
        match expr.kind {
            ExprKind::Binary(..)
            | ExprKind::Compare(..)
            | ExprKind::Offset { .. }
            | ExprKind::Distance(..)
            | ExprKind::Select { .. } => {
                format!("({})", self.expr(expr))
            }
            _ => self.expr(expr),
        }
    }

    pub(crate) fn expr(&self, expr: &Expr) -> String {
        let infix = |left, operator: &str, right| {
            format!("{} {operator} {}", self.operand(left), self.operand(right))
        };
        match &expr.kind {
            ExprKind::Int(value) => value.to_string(),
            ExprKind::Float(bits) => format!("{:?}", f64::from_bits(*bits)),
            ExprKind::String { length } => format!("string({length})"),
            ExprKind::Read(place) => self.place(place),
            ExprKind::Address(place) => format!("&{}", self.place(place)),
            ExprKind::Function(name) => format!("&{name}"),
            ExprKind::Unary(op, operand) => {
                format!("{}{}", ["-", "~", "log2 "][*op as usize], self.operand(operand))
            }
            ExprKind::Binary(op, left, right) => infix(
                left,
                ["+", "-", "*", "/", "%", "<<", ">>", "&", "|", "^"][*op as usize],
                right,
            ),
            ExprKind::Compare(op, left, right) => {
                infix(left, ["<", "<=", ">", ">=", "==", "!="][*op as usize], right)
            }
            ExprKind::Convert { operand, spelling: Some(spelling) } => {
                format!("({spelling}){}", self.operand(operand))
            }
            ExprKind::Convert { operand, .. } => {
                format!("{}({})", ty(&expr.ty), self.expr(operand))
            }
            ExprKind::Offset { pointer, count, negated } => {
                infix(pointer, if *negated { "-" } else { "+" }, count)
            }
            ExprKind::Distance(left, right) => infix(left, "-", right),
            ExprKind::Select { test, then, otherwise } => {
                format!("{} ? {}", self.operand(test), infix(then, ":", otherwise))
            }
            ExprKind::Undeclared(name) => format!("?{name}"),
            ExprKind::Unknown => "?".into(),
        }
    }

    fn statement(&self, statement: &Statement) -> String {
        let call = match &statement.kind {
            StatementKind::Assign(place, value) => {
                return format!("{} = {}", self.place(place), self.expr(value));
            }
            StatementKind::Evaluate(value) => return format!("use {}", self.expr(value)),
            StatementKind::Call(call) => call,
        };
        let callee = match &call.callee {
            Callee::Named { name, pure: true, .. } => format!("pure {name}"),
            Callee::Named { name, maybe_macro: true, .. } => format!("macro {name}"),
            Callee::Named { name, .. } => name.to_string(),
            Callee::Pointer(pointer) => format!("[{}]", self.expr(pointer)),
            Callee::Assembly => "asm".into(),
        };
        let arguments: Vec<_> = call.arguments.iter().map(|argument| self.expr(argument)).collect();
        let result = call.result.map_or(String::new(), |var| format!("{} = ", self.var(var)));
        format!("{result}{callee}({})", arguments.join(", "))
    }

    /// Past the blocks that only jump.
    fn landing(&self, mut id: BlockId) -> BlockId {
        for _ in &self.0.blocks {
            match &self.0.blocks[id.0 as usize] {
                Block { statements, terminator: Terminator::Jump(next, _) }
                    if statements.is_empty() =>
                {
                    id = *next
                }
                _ => break,
            }
        }
        id
    }

    /// The reachable code, as `a; if b 1 2 | 1: c; goto 2 | 2: return`. Blocks are numbered as
    /// they are met, and those that only jump are left out.
    pub(crate) fn graph(&self) -> String {
        let mut order = vec![self.landing(BlockId(0))];
        let mut blocks = Vec::new();
        while let Some(&id) = order.get(blocks.len()) {
            let block = &self.0.blocks[id.0 as usize];
            let mut number = |id: &BlockId| {
                let id = self.landing(*id);
                order.extend((!order.contains(&id)).then_some(id));
                order.iter().position(|other| *other == id).unwrap().to_string()
            };
            let mut parts: Vec<_> =
                block.statements.iter().map(|statement| self.statement(statement)).collect();
            parts.push(match &block.terminator {
                Terminator::Jump(target, _) => format!("goto {}", number(target)),
                Terminator::Branch { test, then, otherwise, .. } => {
                    format!("if {} {} {}", self.expr(test), number(then), number(otherwise))
                }
                Terminator::Switch { value, cases, default, .. } => {
                    let case = |case: &Case| {
                        format!("{}..{}:{} ", case.low, case.high, number(&case.target))
                    };
                    let cases: String = cases.iter().map(case).collect();
                    format!("switch {} {cases}{}", self.expr(value), number(default))
                }
                Terminator::Choice(targets) => {
                    format!("choose {}", targets.iter().map(number).collect::<Vec<_>>().join(" "))
                }
                Terminator::Return(Some(value)) => format!("return {}", self.expr(value)),
                Terminator::Return(None) => "return".into(),
                Terminator::Stop => "stop".into(),
            });
            let label =
                if blocks.is_empty() { String::new() } else { format!("{}: ", blocks.len()) };
            blocks.push(label + &parts.join("; "));
        }
        blocks.join(" | ")
    }
}
