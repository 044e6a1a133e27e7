//! Syntax trees. Expressions and statements lie in arenas, so a long chain of either is dropped
//! without recursion. A bare `usize` is the index of a token.

use std::ops::Index;

use crate::preprocess::Symbol;

/// A run of tokens, both ends included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extent {
    pub(crate) first: usize,
    pub(crate) last: usize,
}

impl Extent {
    pub(crate) fn at(token: usize) -> Self {
        Self { first: token, last: token }
    }

    pub(crate) fn indices(self) -> std::ops::RangeInclusive<usize> {
        self.first..=self.last
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ExprId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StmtId(usize);

#[derive(Debug, Default)]
pub(crate) struct Syntax {
    expressions: Vec<Expression>,
    statements: Vec<Statement>,
}

impl Syntax {
    pub(super) fn add_expression(&mut self, form: Form, extent: Extent) -> ExprId {
        self.expressions.push(Expression { effects: self.effects(&form), form, extent });
        ExprId(self.expressions.len() - 1)
    }

    pub(super) fn set_expression(&mut self, id: ExprId, form: Form, extent: Extent) {
        self.expressions[id.0] = Expression { effects: self.effects(&form), form, extent };
    }

    pub(super) fn add_statement(&mut self, kind: Stmt, extent: Extent) -> StmtId {
        self.statements.push(Statement { kind, extent });
        StmtId(self.statements.len() - 1)
    }

    pub(crate) fn expressions(&self) -> &[Expression] {
        &self.expressions
    }

    pub(crate) fn statements(&self) -> &[Statement] {
        &self.statements
    }

    /// The expression inside any parentheses.
    pub(crate) fn ungrouped(&self, mut id: ExprId) -> ExprId {
        while let Form::Group(inner) = self[id].form {
            id = inner;
        }
        id
    }

    fn effects(&self, form: &Form) -> Effects {
        use super::symbols::{AND, DECREMENT, INCREMENT, OR};
        let of = |id: &ExprId| self[*id].effects;
        let lengths = |name: &TypeName| {
            let lengths = name.declarator.derived.iter().filter_map(|derived| match derived {
                Derived::Array(length, _) => length.as_ref().map(of),
                _ => None,
            });
            lengths.max().map_or(Effects::None, |effects| effects.min(Effects::Stores))
        };
        match form {
            Form::SizeOf(Subject::Type(name)) => lengths(name),
            Form::Cast(name, operand) => lengths(name).max(of(operand)),
            Form::Name | Form::Number | Form::Character | Form::String => Effects::None,
            Form::LabelAddress | Form::SizeOf(_) | Form::AlignOf(_) => Effects::None,
            Form::OffsetOf(..) | Form::Compatible(..) => Effects::None,
            Form::Prefix(INCREMENT | DECREMENT, operand) | Form::Postfix(_, operand) => {
                of(operand).max(Effects::Stores)
            }
            Form::Group(operand) | Form::Prefix(_, operand) => of(operand),
            Form::Member { base, .. } => of(base),
            Form::Binary(AND | OR, left, right)
            | Form::Comma(left, right)
            | Form::Assign(_, left, right)
            | Form::Conditional(left, None, right) => of(left).max(of(right)).max(Effects::Stores),
            Form::Binary(_, left, right) | Form::Index(left, right) => of(left).max(of(right)),
            Form::Conditional(test, Some(then), otherwise) => {
                of(test).max(of(then)).max(of(otherwise))
            }
            Form::Call(..) | Form::Block(_) | Form::Opaque | Form::Generic(..) => Effects::Calls,
            Form::CompoundLiteral(..) | Form::VaArg(..) => Effects::Calls,
        }
    }
}

impl Index<ExprId> for Syntax {
    type Output = Expression;
    fn index(&self, id: ExprId) -> &Expression {
        &self.expressions[id.0]
    }
}

impl Index<StmtId> for Syntax {
    type Output = Statement;
    fn index(&self, id: StmtId) -> &Statement {
        &self.statements[id.0]
    }
}

#[derive(Debug)]
pub(crate) struct Expression {
    pub(crate) form: Form,
    pub(crate) extent: Extent,
    pub(crate) effects: Effects,
}

/// The most that evaluating an expression may take beyond reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effects {
    None,
    /// Stores, or short-circuits.
    Stores,
    Calls,
}

#[derive(Debug)]
pub(crate) enum Form {
    Name,
    Number,
    Character,
    /// Neighbouring literals, perhaps with unknown macros among them.
    String,
    LabelAddress,
    /// Tokens that may do anything to the variables that they name.
    Opaque,
    Group(ExprId),
    Prefix(Symbol, ExprId),
    Postfix(Symbol, ExprId),
    Binary(Symbol, ExprId, ExprId),
    Comma(ExprId, ExprId),
    /// With the binary operator of a compound assignment.
    Assign(Option<Symbol>, ExprId, ExprId),
    Conditional(ExprId, Option<ExprId>, ExprId),
    Call(ExprId, Vec<ExprId>),
    Index(ExprId, ExprId),
    /// The member's name is the last token.
    Member {
        base: ExprId,
        arrow: bool,
    },
    Cast(Box<TypeName>, ExprId),
    SizeOf(Subject),
    AlignOf(Subject),
    OffsetOf(Box<TypeName>, Vec<Designator>),
    Compatible(Box<TypeName>, Box<TypeName>),
    VaArg(ExprId, Box<TypeName>),
    CompoundLiteral(Box<TypeName>, Initializer),
    /// The association without a type is `default`.
    Generic(ExprId, Vec<(Option<TypeName>, ExprId)>),
    /// A statement expression.
    Block(StmtId),
}

/// What `sizeof`, `alignof`, `alignas` or `typeof` is applied to.
#[derive(Debug)]
pub(crate) enum Subject {
    Type(Box<TypeName>),
    Expression(ExprId),
}

#[derive(Debug)]
pub(crate) struct Statement {
    pub(crate) kind: Stmt,
    pub(crate) extent: Extent,
}

#[derive(Debug)]
pub(crate) enum Stmt {
    Empty,
    Expression(ExprId),
    Declaration(Box<Declaration>),
    /// A function defined inside another, with the token of its name.
    Nested(usize),
    LocalLabels(Vec<Symbol>),
    Block(Vec<StmtId>),
    If {
        test: ExprId,
        then: StmtId,
        otherwise: Option<StmtId>,
    },
    Switch {
        value: ExprId,
        body: StmtId,
    },
    Loop(Loop),
    Labeled(Label, StmtId),
    /// `break`, `continue` or `__leave`.
    Exit,
    Goto(Symbol),
    ComputedGoto(ExprId),
    Return(Option<ExprId>),
    Asm(Box<Asm>),
    /// `__try`, with `__except (filter)` or else `__finally`.
    Try {
        body: StmtId,
        filter: Option<ExprId>,
        handler: StmtId,
    },
}

#[derive(Debug)]
pub(crate) struct Loop {
    pub(crate) form: LoopForm,
    pub(crate) init: Option<StmtId>,
    pub(crate) test: Option<ExprId>,
    pub(crate) step: Option<ExprId>,
    pub(crate) body: StmtId,
    pub(crate) head: Extent,
    pub(crate) tail: Option<Extent>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LoopForm {
    For,
    While,
    Do,
    /// An unknown macro with a statement after it. The test is the macro's use.
    Macro,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Label {
    Named(Symbol),
    Case(ExprId, Option<ExprId>),
    Default,
}

#[derive(Debug, Default)]
pub(crate) struct Asm {
    pub(crate) outputs: Vec<ExprId>,
    pub(crate) inputs: Vec<ExprId>,
    pub(crate) labels: Vec<Symbol>,
    pub(crate) writes_memory: bool,
}

/// A function's definition.
#[derive(Debug)]
pub(crate) struct Definition {
    pub(crate) specifiers: Specifiers,
    pub(crate) declarator: Declarator,
    pub(crate) name: usize,
    /// The declarations of a K&R definition's parameters.
    pub(crate) parameters: Vec<Declaration>,
    pub(crate) body: Option<StmtId>,
}

#[derive(Debug)]
pub(crate) struct Declaration {
    pub(crate) specifiers: Specifiers,
    pub(crate) declarators: Vec<Declarator>,
}

/// A type name, or a parameter.
#[derive(Debug)]
pub(crate) struct TypeName {
    pub(crate) specifiers: Specifiers,
    pub(crate) declarator: Declarator,
    pub(crate) extent: Extent,
}

#[derive(Debug, Default)]
pub(crate) struct Specifiers {
    pub(crate) base: Base,
    /// The first word among them that nothing declares.
    pub(crate) undeclared: Option<Symbol>,
    pub(crate) qualifiers: Qualifiers,
    pub(crate) attributes: Attributes,
}

#[derive(Debug, Default)]
pub(crate) enum Base {
    /// No type is given: `int`.
    #[default]
    Implicit,
    Basic {
        basic: Basic,
        longs: u8,
        signed: Option<bool>,
    },
    Named(Symbol),
    Record(Box<Record>),
    Enum(Box<Enumeration>),
    TypeOf {
        subject: Subject,
        qualified: bool,
    },
    /// The initialiser's type.
    Inferred,
    BitInt {
        width: ExprId,
        signed: bool,
    },
    Complex(Box<Base>),
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Basic {
    Void,
    Bool,
    Char,
    Short,
    Int,
    Int32,
    Int64,
    Int128,
    Float,
    Double,
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub(crate) struct Qualifiers: u8 {
        const CONST = 1;
        const VOLATILE = 1 << 1;
        const RESTRICT = 1 << 2;
        /// Always with `VOLATILE`.
        const ATOMIC = 1 << 3;
        /// In a named address space, so pointers to it have a size of their own.
        const SPACE = 1 << 4;
        /// An access of this type may touch an object of any other.
        const MAY_ALIAS = 1 << 5;
    }

    /// Storage classes, and the attributes that take no argument.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub(crate) struct Traits: u32 {
        const TYPEDEF = 1;
        const EXTERN = 1 << 1;
        const STATIC = 1 << 2;
        const AUTO = 1 << 3;
        const CONSTEXPR = 1 << 4;
        const INLINE = 1 << 5;
        const NORETURN = 1 << 6;
        const PURE = 1 << 7;
        const WEAK = 1 << 8;
        const PACKED = 1 << 9;
        /// The linker or the hardware reaches it.
        const USED = 1 << 10;
        /// It is at a fixed address or has a second name, so it changes unseen.
        const SHARED = 1 << 11;
        /// An unknown word is its type, or could change it as `volatile` or `unsigned` would.
        const UNKNOWN_TYPE = 1 << 12;
        /// An unknown macro or an attribute may change its size or alignment.
        const UNKNOWN_LAYOUT = 1 << 13;
        const MAY_ALIAS = 1 << 14;
        /// An unknown word stands beside its type, and could be `static` or `weak`.
        const UNKNOWN_STORAGE = 1 << 15;
        /// `optimize("wrapv")`
        const WRAPS = 1 << 16;
        /// `optimize("no-strict-aliasing")`
        const ALIASES = 1 << 17;
        const RETURNS_TWICE = 1 << 18;
        const THREAD_LOCAL = 1 << 19;
    }
}

#[derive(Debug, Default)]
pub(crate) struct Attributes {
    pub(crate) traits: Traits,
    pub(crate) valued: Vec<Attribute>,
}

#[derive(Debug)]
pub(crate) enum Attribute {
    Aligned(Subject),
    /// The token of the machine mode.
    Mode(usize),
    Vector(ExprId),
    /// The token of the function.
    Cleanup(usize),
    Alias(Symbol),
    /// The name in an `asm` label.
    Label(loopbound_cfg::Name),
}

#[derive(Debug, Default)]
pub(crate) struct Declarator {
    pub(crate) name: Option<usize>,
    /// From the specifiers' type outward: the last is what the name itself is.
    pub(crate) derived: Vec<Derived>,
    pub(crate) attributes: Attributes,
    pub(crate) width: Option<ExprId>,
    pub(crate) initializer: Option<Initializer>,
    pub(crate) extent: Extent,
}

#[derive(Debug)]
pub(crate) enum Derived {
    Pointer(Qualifiers),
    Array(Option<ExprId>, Qualifiers),
    Function(Parameters),
}

#[derive(Debug)]
pub(crate) enum Parameters {
    /// No prototype: the tokens of a K&R list, which may be empty.
    Names(Vec<usize>),
    Typed {
        list: Vec<TypeName>,
        variadic: bool,
    },
}

#[derive(Debug)]
pub(crate) struct Record {
    pub(crate) union: bool,
    pub(crate) tag: Option<usize>,
    pub(crate) members: Option<Vec<Declaration>>,
    pub(crate) attributes: Attributes,
    /// Its last token, where the packing in force is the one that counts.
    pub(crate) end: usize,
}

#[derive(Debug)]
pub(crate) struct Enumeration {
    pub(crate) tag: Option<usize>,
    pub(crate) underlying: Option<Specifiers>,
    pub(crate) enumerators: Option<Vec<(usize, Option<ExprId>)>>,
    pub(crate) attributes: Attributes,
}

#[derive(Debug)]
pub(crate) enum Initializer {
    Expression(ExprId),
    List(Vec<(Vec<Designator>, Initializer)>),
    /// An inner list of a static table. Only the names in it matter, so it is not parsed.
    Skipped,
}

#[derive(Debug)]
pub(crate) enum Designator {
    Member(Symbol),
    Index(ExprId, Option<ExprId>),
}
