//! Functions as graphs of blocks, and the loops that the author wrote in them.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{BlockId, Expr, ExprKind, Model, Name, Place, PlaceKind, Site, Type, VarId};

/// One translation unit.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    /// The functions that the file defines, in source order.
    pub functions: Vec<Arc<Function>>,
    /// Those functions defined in its headers that some function of the unit names.
    pub included: Vec<Arc<Function>>,
    /// File-scope objects and functions that code outside these graphs may reach: those named
    /// in a static initialiser, in an attribute, or in text that was not understood.
    pub escaped: BTreeSet<Name>,
    /// Unseen code may name anything: a header is missing, or the file is itself a header.
    pub open: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Function {
    pub name: Name,
    /// Declared `static`.
    pub internal: bool,
    /// Another definition may replace this one: it is `weak`, or `inline` with external linkage.
    pub replaceable: bool,
    /// The parameters first, in order; then locals, temporaries and the globals that it names.
    pub vars: Vec<Var>,
    /// The variables that are in scope and not shadowed at the start of the body, in ascending
    /// order. Only these can be named in a bound for a whole call.
    pub visible: Vec<VarId>,
    pub blocks: Vec<Block>,
    /// In source order.
    pub loops: Vec<Loop>,
    pub model: Model,
    /// The first text that was not understood. The graph then proves nothing, and only lists
    /// the loops and the names that could be made out.
    pub broken: Option<Site>,
}

impl Function {
    /// A constant whose [`initial`](Var::initial) is what the initialiser of a table gives a member of
    /// its last element, or that element itself if `member` is empty. Of a pointer, only null is told.
    /// These constants follow their table among the variables, under names such as `commands.name`.
    pub fn last_of(&self, table: VarId, member: &str) -> Option<&Var> {
        let (table, rest) = self.vars[table.0 as usize..].split_first()?;
        let own = rest
            .iter()
            .map_while(|var| Some((var.name.strip_prefix(&*table.name)?.strip_prefix('.')?, var)));
        own.filter(|(name, _)| *name == member).map(|(_, var)| var).next()
    }

    /// The bytes of the format, up to its first NUL, if the statement with this index is a [`Call`]
    /// that comes with them. Without them the format may be any, and may still have a `%`.
    pub fn format_of(&self, block: BlockId, statement: usize) -> Option<&[i128]> {
        let statements = &self.blocks.get(block.0 as usize)?.statements;
        let [before, call] = statements.get(statement.checked_sub(1)?..=statement)? else {
            return None;
        };
        if let (StatementKind::Evaluate(value), StatementKind::Call(_)) = (&before.kind, &call.kind)
            && let ExprKind::Address(place) = &value.kind
            && let PlaceKind::Var(var) = place.kind
            && let Var { name, initial, .. } = &self.vars[var.0 as usize]
            && name.is_empty()
        {
            return initial.as_deref();
        }
        None
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Var {
    /// Empty for a temporary. Two globals are one object if their names are equal.
    pub name: Name,
    pub ty: Type,
    pub storage: Storage,
    /// The object is `const` and not `volatile`.
    pub constant: bool,
    /// A `restrict` pointer.
    pub restrict: bool,
    /// What an integer, or a one-dimensional array of integers, of static storage holds when the
    /// program starts, if this unit defines it. Elements past the end of the list are zero. A local array
    /// has those of its initialiser, and a temporary has them only if it is the format of a [`Call`].
    pub initial: Option<Arc<[i128]>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Storage {
    Parameter,
    /// An automatic variable or a temporary.
    Local,
    /// Declared `static` inside the function.
    StaticLocal,
    /// At file scope; `internal` if declared `static`.
    Global {
        internal: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub terminator: Terminator,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Statement {
    pub kind: StatementKind,
    /// The expression that the author wrote, such as `j++`.
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum StatementKind {
    /// The value has the place's type. A declaration without an initialiser assigns
    /// [`Unknown`](crate::ExprKind::Unknown), and so does the start of an aggregate's.
    Assign(Place, Expr),
    Call(Call),
    /// An expression whose value is dropped, as in `(void)*status;`. Its reads, and the addresses
    /// that it takes, still count.
    Evaluate(Expr),
}

/// Where a function whose name ends in `printf` or `scanf` is given a narrow string literal with a
/// `%` as its format, the statement before the call [evaluates](StatementKind::Evaluate) the address
/// of a constant temporary array that holds the text. [`Function::format_of`] reads it. The argument
/// is the same as without it. A literal that `strstr`, `strspn`, `strcmp` or one of their kin looks
/// for, as its second argument, is shown in the same way.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Call {
    pub callee: Callee,
    /// Converted to the parameters' types where a prototype gives them.
    pub arguments: Vec<Expr>,
    /// The temporary that receives the result.
    pub result: Option<VarId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Callee {
    Named {
        name: Name,
        /// Declared `pure` or `const`: it writes nothing.
        pure: bool,
        /// Nothing declares it and a header is missing, so it may be a macro.
        maybe_macro: bool,
    },
    Pointer(Expr),
    /// Inline assembly that may write memory. Its outputs are assigned separately.
    Assembly,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Terminator {
    /// The site is that of a `break`, `continue` or `goto`.
    Jump(BlockId, Option<Site>),
    /// To `then` if the scalar `test` is not zero. A constant test is still a branch.
    Branch {
        test: Expr,
        then: BlockId,
        otherwise: BlockId,
        site: Site,
    },
    Switch {
        value: Expr,
        cases: Vec<Case>,
        default: BlockId,
        site: Site,
    },
    /// To any of these: a computed `goto`, an `asm goto`, or the calls that one through a `const`
    /// table of functions may be.
    Choice(Vec<BlockId>),
    Return(Option<Expr>),
    /// After a call that does not return.
    Stop,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Case {
    pub low: i128,
    pub high: i128,
    pub target: BlockId,
}

impl Terminator {
    pub fn successors(&self) -> Vec<BlockId> {
        match self {
            Self::Jump(target, _) => vec![*target],
            Self::Branch { then, otherwise, .. } => vec![*then, *otherwise],
            Self::Switch { cases, default, .. } => {
                cases.iter().map(|case| case.target).chain([*default]).collect()
            }
            Self::Choice(targets) => targets.clone(),
            Self::Return(_) | Self::Stop => Vec::new(),
        }
    }
}

/// A loop as the author sees it. No two loops share an `entry`, a `head` or a `body`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Loop {
    pub kind: LoopKind,
    /// An empty block that jumps to `head`. A run of the loop starts here, after a `for`'s
    /// initialiser. A label's is reached by falling into it and by forward `goto`s.
    pub entry: BlockId,
    /// Where the loop comes back to: its test, or the start of a `do`'s body, or the label.
    pub head: BlockId,
    /// Each arrival here is one iteration. It is `head` for a `do` or a label. Otherwise only
    /// the test leads here: a label or a loop that opens the body has a block of its own.
    pub body: BlockId,
    /// The variables that are in scope and not shadowed at `entry`, in ascending order. In
    /// `int n; { int n; while (…) … }` that is the inner `n` alone.
    pub visible: Vec<VarId>,
    /// The keyword or the label.
    pub site: Site,
    /// The author wrote no test, or a constant one: `for (;;)`, `while (1)`, a label.
    pub unconditional: bool,
    pub declared: Option<Declared>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum LoopKind {
    For,
    While,
    Do,
    Goto,
}

/// What the author's annotation says of a loop.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Declared {
    /// At most this many iterations, or none if it is negative. It is read at the loop's `entry`,
    /// and its arithmetic does not wrap. `max` and `min` arrive as selections.
    AtMost(Expr),
    /// The loop is meant never to end.
    Forever,
}
