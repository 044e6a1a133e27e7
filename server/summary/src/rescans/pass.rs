//! What the statements of a loop do to a pointer, as far as their text shows.

use loopbound_cfg::{
    BinaryOp, Call, Comparison, Expr, ExprKind, Function, Place, PlaceKind, StatementKind, Storage,
    Type, VarId,
};
use loopbound_model::{Cycle, Graph, library, statements_at, visit};

/// A cursor that moves by more than this may be going from record to record.
const LONGEST_STEP: i128 = 4;

/// Copies through which a value is followed.
const MOST_COPIES: usize = 4;

pub(super) struct Pass<'a> {
    function: &'a Function,
    statements: Vec<&'a StatementKind>,
    expressions: Vec<&'a Expr>,
}

pub(super) fn bare(mut expr: &Expr) -> &Expr {
    while let ExprKind::Convert { operand, .. } = &expr.kind {
        expr = operand;
    }
    expr
}

pub(super) fn variable(expr: &Expr) -> Option<VarId> {
    let ExprKind::Read(place) = &bare(expr).kind else { return None };
    if let PlaceKind::Var(var) = place.kind { Some(var) } else { None }
}

fn contains(expr: &Expr, test: impl Fn(&Expr) -> bool) -> bool {
    let mut found = false;
    visit::each(expr, &mut |inner| found |= test(inner));
    found
}

/// `i` for `2 * i`, as where each pass reads two hexadecimal digits.
fn unscaled(expr: &Expr) -> &Expr {
    match &bare(expr).kind {
        ExprKind::Binary(BinaryOp::Multiply, two, other) if bare(two).kind == ExprKind::Int(2) => {
            other
        }
        ExprKind::Binary(BinaryOp::Multiply, other, two) if bare(two).kind == ExprKind::Int(2) => {
            other
        }
        _ => expr,
    }
}

/// `p` for `p + 1`.
fn base(expr: &Expr) -> &Expr {
    match &bare(expr).kind {
        ExprKind::Offset { pointer, .. } => base(pointer),
        _ => bare(expr),
    }
}

impl<'a> Pass<'a> {
    pub(super) fn new(function: &'a Function, graph: &Graph, cycle: &Cycle) -> Self {
        let statements = cycle.nodes().flat_map(|node| statements_at(function, graph, node));
        let blocks = cycle.nodes().filter_map(|node| graph.nodes[node].block);
        Self {
            function,
            statements: statements.map(|statement| &statement.kind).collect(),
            expressions: blocks
                .flat_map(|it| visit::block_expressions(&function.blocks[it]))
                .collect(),
        }
    }

    fn calls(&self) -> impl Iterator<Item = &'a Call> {
        self.statements
            .iter()
            .filter_map(|it| if let StatementKind::Call(call) = it { Some(call) } else { None })
    }

    fn stores(&self) -> impl Iterator<Item = (&'a Place, &'a Expr)> {
        self.statements.iter().filter_map(|it| match it {
            StatementKind::Assign(place, value) => Some((place, value)),
            _ => None,
        })
    }

    fn values_of(&self, var: VarId) -> impl Iterator<Item = &'a Expr> {
        self.stores().filter(move |(place, _)| place.kind == PlaceKind::Var(var)).map(|it| it.1)
    }

    fn any(&self, test: impl Fn(&Expr) -> bool) -> bool {
        self.expressions.iter().any(|expr| contains(expr, &test))
    }

    /// Whether the loop sets something that the expression reads, or hands out its address.
    pub(super) fn varies(&self, expr: &Expr) -> bool {
        let mut varies = false;
        visit::each(expr, &mut |inner| {
            let ExprKind::Read(read) = &inner.kind else { return };
            varies |= self.stores().any(|(place, _)| place == &**read)
                || self
                    .calls()
                    .any(|call| call.result.is_some_and(|it| read.kind == PlaceKind::Var(it)))
                || self
                    .any(|other| matches!(&other.kind, ExprKind::Address(place) if place == read));
        });
        varies
    }

    /// Whether only this call sets the variable, as in `list = append(list, item)` or `append(&list, item)`.
    pub(super) fn is_kept_by(&self, head: &Expr, call: &Call) -> bool {
        let Some(var) = variable(head) else { return false };
        let is_address = |it: &Expr| matches!(&it.kind, ExprKind::Address(place) if place.kind == PlaceKind::Var(var));
        let is_own = |it: &Expr| call.arguments.iter().any(|own| std::ptr::eq(bare(own), it));
        self.values_of(var).all(|value| self.is_result_of(value, call))
            && self.calls().all(|other| other.result != Some(var))
            && !self.any(|it| is_address(it) && !is_own(it))
    }

    /// Whether the expression moves with a counter that the loop steps, as `i` is by `i++`. `i % 4` does not.
    pub(super) fn counts_with(&self, expr: &Expr) -> bool {
        let is_step = |var, value: &Expr| {
            matches!(&bare(value).kind, ExprKind::Binary(BinaryOp::Add | BinaryOp::Subtract, left, right)
                | ExprKind::Offset { pointer: left, count: right, .. }
                if self.is_copy_of(left, var, MOST_COPIES) && !self.varies(right))
        };
        contains(expr, |it| {
            variable(it).is_some_and(|var| self.values_of(var).any(|it| is_step(var, it)))
        }) && !contains(expr, |it| {
            matches!(it.kind, ExprKind::Binary(BinaryOp::Remainder | BinaryOp::And, ..))
        })
    }

    /// Whether a counter is held against the call, as in `i < strlen(s)` or `!is_last(s, i)`.
    pub(super) fn counts_up_to(&self, call: &Call) -> bool {
        call.arguments.iter().any(|it| self.counts_with(it))
            || self.any(|test| {
                matches!(test.kind, ExprKind::Compare(..))
                    && self.counts_with(test)
                    && contains(test, |it| self.is_result_of(it, call))
            })
    }

    /// Whether it has a test such as `i == 0`, under which a call may be made only once.
    pub(super) fn singles_out_a_pass(&self) -> bool {
        self.any(|it| {
            matches!(&it.kind, ExprKind::Compare(Comparison::Equal, left, _) if variable(left).is_some() && self.counts_with(left))
        })
    }

    fn is_result_of(&self, expr: &Expr, call: &Call) -> bool {
        call.result.is_some_and(|result| self.is_copy_of(expr, result, MOST_COPIES))
    }

    fn is_length_of(&self, expr: &Expr, start: &Expr) -> bool {
        let measures = |call: &&Call| {
            library::written(call).is_empty()
                && library::scanned_whole(call).map(bare) == Some(start)
        };
        self.calls().filter(measures).any(|call| self.is_result_of(expr, call))
    }

    /// Whether the pointer is `start + strlen(start)`.
    fn is_end_of(&self, expr: &Expr, start: &Expr) -> bool {
        matches!(&bare(expr).kind, ExprKind::Offset { pointer, count, negated: false }
            if bare(pointer) == start && self.is_length_of(count, start))
    }

    /// Whether it has a call such as `sprintf(start + strlen(start), …)`.
    pub(super) fn writes_at_the_end(&self, start: &Expr) -> bool {
        self.calls().flat_map(library::written).any(|(written, _)| self.is_end_of(written, start))
    }

    /// Whether the author keeps the string short, as by `strlen(line) < 70` or `63 - strlen(line)`.
    pub(super) fn limits_length(&self, start: &Expr) -> bool {
        let is_size = |it: &Expr| matches!(bare(it).kind, ExprKind::Int(2..));
        self.any(|expr| match &expr.kind {
            ExprKind::Compare(_, length, size)
            | ExprKind::Binary(BinaryOp::Subtract, size, length) => {
                is_size(size) && contains(length, |it| self.is_length_of(it, start))
            }
            _ => false,
        })
    }

    fn is_copy_of(&self, expr: &Expr, var: VarId, copies: usize) -> bool {
        variable(expr).is_some_and(|read| {
            read == var
                || copies > 0 && self.values_of(read).any(|it| self.is_copy_of(it, var, copies - 1))
        })
    }

    /// Whether the loop goes through the elements from `start` on, as with `start[i]`.
    pub(super) fn indexes(&self, start: &Expr) -> bool {
        self.any(|expr| {
            matches!(&expr.kind, ExprKind::Offset { pointer, count, .. } if bare(pointer) == start && self.counts_with(count))
        })
    }

    /// Whether it writes a NUL.
    fn cuts(&self) -> bool {
        self.stores().any(|(place, value)| {
            matches!(place.ty, Type::Int(ty) if ty.bits == 8)
                && bare(value).kind == ExprKind::Int(0)
                && !matches!(place.kind, PlaceKind::Var(_))
        })
    }

    /// Whether a store may make it short again, or a call that can reach it by a global or through
    /// the record that holds it.
    pub(super) fn may_reset(&self, start: &Expr, own: &Call) -> bool {
        let reaches = |call: &Call| {
            contains(start, |holder| {
                variable(holder).is_some_and(|var| {
                    matches!(self.function.vars[var.0 as usize].storage, Storage::Global { .. })
                        || call.arguments.iter().any(|it| variable(it) == Some(var))
                })
            })
        };
        self.cuts()
            || self.stores().any(|(place, _)| matches!(&visit::root(place).kind, PlaceKind::Deref(it) if base(it) == start))
            || self.calls().any(|call| call.callee != own.callee && !library::knows(call) && reaches(call))
    }

    /// Whether a call of another function than `own`'s may put something else there.
    pub(super) fn refills(&self, start: &Expr, own: &Call) -> bool {
        self.calls().filter(|call| call.callee != own.callee).any(|call| {
            match library::knows(call) {
                true => library::written(call).iter().any(|&(written, _)| {
                    base(written) == start
                        && library::scanned_whole(call) != Some(written)
                        && !self.is_end_of(written, start)
                }),
                false => call.arguments.iter().any(|argument| base(argument) == start),
            }
        })
    }

    /// Whether the pointer moves through one string in small steps. In `p += strlen(p) + 1` it goes
    /// from string to string, and so it may in a loop that writes a NUL.
    pub(super) fn creeps(&self, pointer: &Expr, call: &Call) -> bool {
        let creeps = |var| {
            let mut values = self.values_of(var).peekable();
            values.peek().is_some()
                && values.all(|value| self.is_just_past(value, var, call, MOST_COPIES))
        };
        let is_handed_out = |var| {
            self.any(|it| matches!(&it.kind, ExprKind::Address(place) if place.kind == PlaceKind::Var(var)))
        };
        !self.cuts()
            && pointer.ty == Type::Pointer { stride: Some(1) }
            && match &pointer.kind {
                ExprKind::Offset { pointer, count, negated: false } => {
                    !self.varies(pointer) && variable(unscaled(count)).is_some_and(creeps)
                }
                _ => variable(pointer).is_some_and(|var| creeps(var) && !is_handed_out(var)),
            }
    }

    /// Whether the value is the variable's, moved by a small constant, by what `call` has just read, or
    /// to what a search of the library has found.
    fn is_just_past(&self, value: &Expr, var: VarId, call: &Call, copies: usize) -> bool {
        let is_small = |step: &Expr| {
            match (&bare(step).kind, variable(step)) {
            (ExprKind::Int(step), _) => (0..=LONGEST_STEP).contains(step),
            (_, Some(read)) => call.arguments.iter().any(|argument| {
                matches!(&bare(argument).kind, ExprKind::Address(place) if place.kind == PlaceKind::Var(read))
            }),
            _ => false,
        }
        };
        match (&bare(value).kind, variable(value)) {
            (
                ExprKind::Offset { pointer: from, count: step, negated: false }
                | ExprKind::Binary(BinaryOp::Add, from, step),
                _,
            ) => is_small(step) && self.is_just_past(from, var, call, copies),
            (_, Some(read)) if read == var => true,
            (_, Some(read)) if copies > 0 => {
                let seeks_the_end = |call: &Call| {
                    call.arguments.get(1).is_some_and(|it| bare(it).kind == ExprKind::Int(0))
                };
                let searches = self.calls().filter(|it| {
                    it.result == Some(read) && library::knows(it) && !seeks_the_end(it)
                });
                let mut sources = searches
                    .filter_map(|it| it.arguments.first())
                    .chain(self.values_of(read))
                    .peekable();
                matches!(value.ty, Type::Pointer { .. })
                    && sources.peek().is_some()
                    && sources.all(|it| self.is_just_past(it, var, call, copies - 1))
            }
            _ => false,
        }
    }
}
