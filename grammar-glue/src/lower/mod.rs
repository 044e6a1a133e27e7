//! Syntax trees to control-flow graphs, and declarations to the entities that they declare.
//!
//! One [`Lowerer`] does both, because types hold expressions and expressions hold types. At file
//! scope its graph is thrown away.

mod annotation;
mod assembly;
mod assignment;
mod broken;
mod call;
mod condition;
mod constant;
mod declare;
mod dispatch;
mod expression;
mod format;
mod function;
mod graph;
mod guess;
mod initializer;
mod jump;
mod loops;
mod measure;
mod operator;
mod order;
mod overlay;
mod place;
mod record;
mod rival;
mod sentinel;
mod skipped;
mod specify;
mod start;
mod statement;
mod table;
mod threaded;
mod unseen;

use std::cell::OnceCell;
use std::sync::Arc;

use loopbound_cfg::{Expr, ExprKind, Place, Type, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::preprocess::Symbol;
use crate::scoped::Scoped;
use crate::semantics::scope::{Entity, Entry, Inquiry, Key};
use crate::semantics::types::{CType, Record, RecordId};
use crate::syntax::ast::{Extent, Syntax};
use crate::syntax::{Fault, MAX_NESTING, Source};
use crate::target::Target;
pub(crate) use annotation::{Reach, Request};
pub(crate) use broken::broken;
pub(crate) use declare::{Declared, declaration, head};
pub(crate) use function::{LoopExtents, Lowered, function};
use graph::Graph;
pub(crate) use guess::Doubt;
pub(crate) use start::objects;

/// The `#pragma pack` in force from each of these tokens on, in order.
pub(crate) type Packings = [(usize, Option<u8>)];

/// One declaration or function, and all else that its meaning depends on.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub(crate) source: Source<'a>,
    pub(crate) packings: &'a Packings,
    pub(crate) doubts: &'a [Doubt],
    pub(crate) file: &'a Inquiry<'a>,
    /// An undeclared name that may be a loop's limit is read as a constant.
    pub(crate) by_name: bool,
}

/// A value with its C type.
#[derive(Clone, Debug)]
struct Value {
    expr: Expr,
    ty: CType,
}

/// An object with its C type.
#[derive(Clone, Debug)]
struct Lvalue {
    place: Place,
    ty: CType,
    /// What it always holds.
    constant: Option<Expr>,
    /// Where it lies, if it was reached from a constant pointer, as in a home-made `offsetof`.
    address: Option<i128>,
}

/// What an expression denotes before it is read or decays.
#[derive(Clone, Debug)]
enum Operand {
    Value(Value),
    Lvalue(Lvalue),
}

#[derive(Clone, Debug)]
enum Binding {
    Local { var: VarId, ty: CType, constant: Option<Expr> },
    Entity(Arc<Entity>),
}

struct Lowerer<'a> {
    source: Source<'a>,
    syntax: &'a Syntax,
    target: &'a Target,
    packings: &'a Packings,
    doubts: &'a [Doubt],
    file: &'a Inquiry<'a>,
    by_name: bool,

    /// File scope is where no block is open.
    names: Scoped<Binding>,
    tags: Scoped<CType>,
    records: FxHashMap<RecordId, Arc<Record>>,
    overlaid: FxHashMap<Key, Arc<Record>>,
    globals: FxHashMap<Symbol, VarId>,
    /// The functions that each `const` variable holds, where that is certain.
    tables: FxHashMap<VarId, Arc<[Entry]>>,

    graph: Graph,
    flow: jump::Flow,
    loops: Vec<loops::Draft>,
    annotations: annotation::Annotations<'a>,
    /// The type that `return` converts to.
    result: CType,
    mode: Mode,
    findings: Findings,
    /// The `{` of the innermost block around each doubt of the body, and that doubt's index.
    doubt_blocks: Vec<(usize, usize)>,
    exposed: OnceCell<order::Exposed>,
    limit_tokens: OnceCell<FxHashSet<usize>>,

    depth: usize,
    /// How many levels of syntax the tallest operand so far stands for.
    height: usize,
    /// How many more expressions and statements may be visited.
    fuel: usize,
}

/// What the expression being lowered is part of.
#[derive(Clone, Copy, Debug, Default)]
struct Mode {
    /// The argument of a call, where `__LINE__` is any value.
    argument: bool,
    /// The argument of what may be a macro, which could evaluate it any number of times.
    macro_argument: bool,
    annotation: bool,
    /// Arguments are evaluated from the last to the first. None until a call has chosen.
    backward: Option<bool>,
}

/// What lowering learns beside the graph.
#[derive(Debug, Default)]
struct Findings {
    fault: Option<Fault>,
    /// Names that code outside the graph may reach.
    escaped: Vec<Symbol>,
    /// Names that an `alias` attribute gives a second name.
    aliased: Vec<Symbol>,
    /// The functions and objects with linkage that were given a body, storage or another's address.
    defined: Vec<Symbol>,
    /// The objects that a block declares `extern`.
    externs: Vec<Symbol>,
    /// The words by which file scope names records.
    spellings: Vec<(RecordId, loopbound_cfg::Name)>,
    /// The value of a `__LINE__` or a `__COUNTER__` was used.
    positional: bool,
    /// An object was reached in a way that is exempt from the rule of effective types.
    may_alias: bool,
    unseen: unseen::Unseen,
}

impl<'a> Lowerer<'a> {
    fn new(input: Input<'a>, syntax: &'a Syntax) -> Self {
        Self {
            source: input.source,
            syntax,
            target: input.source.target,
            packings: input.packings,
            doubts: input.doubts,
            file: input.file,
            by_name: input.by_name,
            names: Scoped::default(),
            tags: Scoped::default(),
            records: FxHashMap::default(),
            overlaid: FxHashMap::default(),
            globals: FxHashMap::default(),
            tables: FxHashMap::default(),
            graph: Graph::default(),
            flow: jump::Flow::default(),
            loops: Vec::new(),
            annotations: annotation::Annotations::default(),
            result: CType::unknown(),
            mode: Mode::default(),
            findings: Findings::default(),
            doubt_blocks: Vec::new(),
            exposed: OnceCell::new(),
            limit_tokens: OnceCell::new(),
            depth: 0,
            height: 0,
            fuel: 32 * input.source.tokens.len() + 10_000,
        }
    }

    fn lookup(&self, name: Symbol) -> Option<Binding> {
        self.names
            .get(name)
            .cloned()
            .or_else(|| self.file.get(Key::Name(name)).map(Binding::Entity))
    }

    /// Runs `lower` in a scope of its own.
    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.names.enter();
        self.tags.enter();
        let result = lower(self);
        self.names.leave();
        self.tags.leave();
        result
    }

    /// Runs `lower` one level deeper, unless a limit is reached. After a fault nothing runs.
    fn nested<T>(&mut self, extent: Extent, lower: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.depth >= MAX_NESTING || self.fuel == 0 {
            self.findings.fault.get_or_insert(Fault::too_deep(extent.first));
        }
        if self.findings.fault.is_some() {
            return None;
        }
        self.fuel -= 1;
        self.depth += 1;
        let result = lower(self);
        self.depth -= 1;
        Some(result)
    }

    fn in_mode<T>(&mut self, mode: Mode, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.mode, mode);
        let result = lower(self);
        self.mode = outer;
        result
    }

    /// Runs `lower` for the types and constants that it finds, and leaves no trace in the graph.
    fn unevaluated<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let (mark, vars, loops) = (self.graph.mark(), self.graph.vars.len(), self.loops.len());
        let flow = std::mem::replace(&mut self.flow, jump::Flow::unevaluated());
        let result = lower(self);
        self.flow = flow;
        self.graph.rewind(mark);
        self.loops.truncate(loops);
        if self.graph.vars.len() > vars {
            self.graph.vars.truncate(vars);
            self.globals.retain(|_, var| (var.0 as usize) < vars);
            self.tables.retain(|var, _| (var.0 as usize) < vars);
        }
        result
    }

    fn fault(&mut self, at: usize, message: impl Into<String>) {
        self.findings.fault.get_or_insert_with(|| Fault::syntax(at, message));
    }

    fn typed(&self, kind: ExprKind, ty: CType) -> Value {
        Value { expr: Expr { kind, ty: self.machine(&ty) }, ty }
    }

    /// Any value of the type.
    fn any(&self, ty: CType) -> Value {
        self.typed(ExprKind::Unknown, ty)
    }
}

impl Value {
    fn unknown() -> Self {
        Self { expr: Expr { kind: ExprKind::Unknown, ty: Type::Unknown }, ty: CType::unknown() }
    }

    /// Its value, if it is an integer constant.
    fn integer(&self) -> Option<i128> {
        if let (ExprKind::Int(value), Type::Int(_)) = (&self.expr.kind, &self.expr.ty) {
            return Some(*value);
        }
        None
    }
}

impl Operand {
    fn ty(&self) -> &CType {
        match self {
            Self::Value(Value { ty, .. }) | Self::Lvalue(Lvalue { ty, .. }) => ty,
        }
    }
}
