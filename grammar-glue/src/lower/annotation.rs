//! Declared bounds: the loop that each speaks of, and its expression in that loop's scope.

use std::ops::Range;

use loopbound_cfg::{Comparison, Declared, UnaryOp};
use rustc_hash::FxHashMap;

use super::{Input, Lowerer, Mode, Value};
use crate::preprocess::Token;
use crate::semantics::arithmetic;
use crate::semantics::types::{Integer, Rank};
use crate::syntax::ast::{ExprId, Extent, Label, Stmt, Syntax};
use crate::syntax::{self, Fault, Source};

/// How many arguments the calls of `max` and `min` in one bound may have.
const MOST_SELECTED: usize = 14;

/// An annotation in a function.
#[derive(Clone, Debug)]
pub(crate) struct Request<'a> {
    pub(crate) reach: Reach,
    /// None for `forever`.
    pub(crate) bound: Option<&'a [Token]>,
}

/// Where an annotation's loop is, in the function's tokens.
#[derive(Clone, Debug, Hash)]
pub(crate) enum Reach {
    /// It is the first to begin among these, which are the next line's.
    Before(Range<usize>),
    /// It is the first whose head, or tail, ends among these, which are the annotation's line's.
    Beside(Range<usize>),
    /// It is the innermost around this one.
    Inside(usize),
}

/// The expression of a bound.
pub(super) type Bound<'a> = (Source<'a>, Result<(Syntax, ExprId), Fault>);

#[derive(Default)]
pub(super) struct Annotations<'a> {
    /// Parallel to the requests.
    bounds: &'a [Option<Bound<'a>>],
    /// The request for the loop that begins at each token.
    attached: FxHashMap<usize, usize>,
    /// How many of those the bound being lowered has had.
    selections: usize,
    /// What is wrong with some of the requests.
    pub(super) rejected: Vec<(usize, String)>,
}

pub(super) fn parse<'a>(input: Input<'a>, requests: &[Request<'a>]) -> Vec<Option<Bound<'a>>> {
    let parse = |tokens| {
        let source = Source { tokens, ..input.source };
        (source, syntax::expression(source, &|name| input.file.meaning(name)))
    };
    requests.iter().map(|request| request.bound.map(parse)).collect()
}

impl<'a> Annotations<'a> {
    pub(super) fn new(
        syntax: &Syntax,
        requests: &[Request],
        bounds: &'a [Option<Bound<'a>>],
    ) -> Self {
        let mut annotations = Self { bounds, ..Self::default() };
        for (index, request) in requests.iter().enumerate() {
            let Some(at) = addressee(syntax, &request.reach) else { continue };
            if *annotations.attached.entry(at).or_insert(index) != index {
                annotations.rejected.push((index, "this loop has a declared bound already".into()));
            }
        }
        annotations
    }
}

/// The first token of the loop that an annotation reaches, or failing that of the label.
fn addressee(syntax: &Syntax, reach: &Reach) -> Option<usize> {
    let candidates = syntax.statements().iter().filter_map(|statement| {
        let Extent { first, last } = statement.extent;
        let (is_label, ends) = match &statement.kind {
            Stmt::Loop(written) => {
                (false, [written.head.last, written.tail.unwrap_or(written.head).last])
            }
            Stmt::Labeled(Label::Named(_), _) => (true, [first + 1; 2]),
            _ => return None,
        };
        let order = match reach {
            Reach::Before(line) => line.contains(&first).then_some(first)?,
            Reach::Beside(line) => ends.iter().any(|end| line.contains(end)).then_some(first)?,
            Reach::Inside(at) => (!is_label && first < *at && *at <= last).then(|| at - first)?,
        };
        Some((is_label, order, first))
    });
    candidates.min().map(|(_, _, first)| first)
}

impl Lowerer<'_> {
    /// The request for the loop that begins at the token `at`, and what it declares.
    pub(super) fn declared_bound(&mut self, at: usize) -> Option<(usize, Declared)> {
        let index = *self.annotations.attached.get(&at).filter(|_| !self.mode.annotation)?;
        let Some((source, parsed)) = &self.annotations.bounds[index] else {
            return Some((index, Declared::Forever));
        };
        let lowered = parsed.as_ref().map_err(Fault::clone).and_then(|(syntax, root)| {
            let outer = (self.source, self.syntax, self.findings.fault.take());
            (self.source, self.syntax) = (*source, syntax);
            let bound = self.in_mode(Mode { annotation: true, ..Mode::default() }, |lowerer| {
                lowerer.bound(*root)
            });
            let fault = self.findings.fault.take();
            (self.source, self.syntax, self.findings.fault) = outer;
            fault.map_or(Ok(bound), Err)
        });
        match lowered {
            Ok(bound) => return Some((index, Declared::AtMost(bound.expr))),
            Err(fault) => self.annotations.rejected.push((index, fault.message)),
        }
        None
    }

    fn bound(&mut self, root: ExprId) -> Value {
        let mark = self.graph.mark();
        let flow = std::mem::replace(&mut self.flow, super::jump::Flow::unevaluated());
        let loops = self.loops.len();
        self.annotations.selections = 0;
        let mut value = self.value(root);
        if self.graph.has_advanced(mark) {
            self.fault(0, "a bound cannot assign, short-circuit, or call any function but `max`, `min` and `log2`");
        }
        self.flow = flow;
        self.loops.truncate(loops);
        self.graph.rewind(mark);
        if value.ty.is_unknown()
            || arithmetic::is_constant(&value.expr) && value.ty.integer().is_none()
        {
            value = self.widened(value);
        }
        if value.ty.integer().is_none() {
            self.fault(0, "a bound must be an integer");
        }
        value
    }

    /// The value as a `long long`, unless it is an integer that one may not hold.
    fn widened(&self, value: Value) -> Value {
        match value.ty.integer() {
            Some(integer) if integer.range.bits == 64 => value,
            _ => self.convert(value, &Integer::new(Rank::LongLong, true, self.target).into()),
        }
    }

    /// `max`, `min` and `log2`.
    pub(super) fn annotation_function(
        &mut self,
        name: &str,
        arguments: &[ExprId],
    ) -> Option<Value> {
        let keeps_left = match (name, arguments) {
            ("log2", &[argument]) => {
                let value = self.value(argument);
                let Value { expr, ty } = self.promote(self.as_count(value));
                return Some(Value { expr: arithmetic::unary(UnaryOp::Log2, expr), ty });
            }
            ("max", _) => Comparison::Greater,
            ("min", _) => Comparison::Less,
            _ => return None,
        };
        // A selection holds each operand twice, so the expression doubles with each call.
        self.annotations.selections += arguments.len();
        if self.annotations.selections > MOST_SELECTED {
            self.fault(
                0,
                format!("`max` and `min` may have {MOST_SELECTED} arguments between them"),
            );
            return Some(Value::unknown());
        }
        let values: Vec<_> = arguments.iter().map(|&argument| self.value(argument)).collect();
        values.into_iter().reduce(|left, right| {
            let mixed = left.ty != right.ty;
            let [left, right] =
                [left, right].map(|value| if mixed { self.widened(value) } else { value });
            self.select(self.compare(keeps_left, left.clone(), right.clone()), left, right)
        })
    }
}
