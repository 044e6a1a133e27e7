//! tree-sitter's parse of a draft, turned into our syntax tree.

use std::cell::RefCell;
use std::sync::LazyLock;

use tree_sitter::{InputEdit, Language, Node, Parser, Point};

use super::Fault;
use super::ast::{ExprId, Extent, Form, Loop, LoopForm, Stmt, StmtId, Subject, Syntax};
use super::reader::{Draft, Piece, Role};
use super::symbols::*;
use crate::preprocess::Symbol;

/// A parse to start from after the next edit.
pub(crate) struct Tree {
    text: String,
    tree: tree_sitter::Tree,
}

static LANGUAGE: LazyLock<Language> = LazyLock::new(|| tree_sitter_c::LANGUAGE.into());

thread_local! {
    static PARSER: RefCell<Parser> = RefCell::new({
        let mut parser = Parser::new();
        parser.set_language(&LANGUAGE).expect("tree-sitter and its C grammar are of one version");
        parser
    });
}

/// The nodes that a draft can give. The children of any other stand in its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Operand,
    Group,
    Prefix,
    Postfix,
    Index,
    Call,
    Binary,
    Assignment,
    Conditional,
    Comma,
    Block,
    Expression,
    /// It stands for a statement that the reader has read.
    Placeholder,
    Labeled,
    If,
    While,
    Do,
    For,
    Return,
    Try,
}

/// By tree-sitter's number for each kind of node.
static KINDS: LazyLock<Vec<Option<Kind>>> = LazyLock::new(|| {
    let kind = |id| match LANGUAGE.node_kind_for_id(id)? {
        "number_literal" | "identifier" => Some(Kind::Operand),
        "parenthesized_expression" => Some(Kind::Group),
        "unary_expression" | "pointer_expression" => Some(Kind::Prefix),
        "field_expression" => Some(Kind::Postfix),
        "subscript_expression" => Some(Kind::Index),
        "call_expression" => Some(Kind::Call),
        "binary_expression" => Some(Kind::Binary),
        "assignment_expression" => Some(Kind::Assignment),
        "conditional_expression" => Some(Kind::Conditional),
        "comma_expression" => Some(Kind::Comma),
        "compound_statement" => Some(Kind::Block),
        "expression_statement" => Some(Kind::Expression),
        "break_statement" => Some(Kind::Placeholder),
        "labeled_statement" => Some(Kind::Labeled),
        "if_statement" => Some(Kind::If),
        "while_statement" => Some(Kind::While),
        "do_statement" => Some(Kind::Do),
        "for_statement" => Some(Kind::For),
        "return_statement" => Some(Kind::Return),
        "seh_try_statement" => Some(Kind::Try),
        _ => None,
    };
    (0..LANGUAGE.node_kind_count() as u16).map(kind).collect()
});

/// Completes a draft, and gives the function's body if it has one. `kept` is the parse of an
/// earlier draft to reuse, and is replaced by this one's unless that has errors.
pub(super) fn parse(
    draft: Draft,
    kept: &mut Option<Tree>,
) -> Result<(Syntax, Option<StmtId>), Fault> {
    let Draft { syntax, pieces, holes } = draft;
    if pieces.is_empty() {
        return Ok((syntax, None));
    }
    let mut text = String::from("{");
    let mut piece_at = vec![0];
    for (index, piece) in pieces.iter().enumerate() {
        text.push_str(piece.text);
        text.push(' ');
        piece_at.resize(text.len(), index as u32);
    }
    text.push('}');
    let mut builder = Builder { syntax, pieces, piece_at, parts: Vec::new() };

    // Recovery from an error depends on the old tree, so errors are taken from a fresh parse.
    let edited = kept.as_ref().and_then(|kept| run(&text, Some(&kept.edited(&text))));
    let tree = edited.filter(|tree| !tree.root_node().has_error()).or_else(|| run(&text, None));
    let tree = tree.ok_or_else(|| builder.misplaced(0))?;
    if tree.root_node().has_error() {
        return Err(builder.misplaced(first_error(tree.root_node())));
    }
    let statements = builder.build(tree.root_node())?;
    let bodies = statements.len().checked_sub(holes.len()).ok_or_else(|| builder.misplaced(0))?;
    for (&hole, &statement) in holes.iter().zip(&statements[bodies..]) {
        let Stmt::Expression(id) = builder.syntax[statement].kind else {
            return Err(builder.misplaced(0));
        };
        builder.syntax.set_expression(hole, Form::Group(id), builder.syntax[id].extent);
    }
    *kept = Some(Tree { text, tree });
    Ok((builder.syntax, statements[..bodies].first().copied()))
}

fn run(text: &str, old: Option<&tree_sitter::Tree>) -> Option<tree_sitter::Tree> {
    PARSER.with_borrow_mut(|parser| parser.parse(text, old))
}

impl Tree {
    /// Its weight in memory, roughly: the length of its text.
    pub(crate) fn size(&self) -> usize {
        self.text.len()
    }

    /// The tree, told of the one edit that turns its text into `text`.
    fn edited(&self, text: &str) -> tree_sitter::Tree {
        let (old, new) = (self.text.as_bytes(), text.as_bytes());
        let same = |(old, new): &(&u8, &u8)| old == new;
        let start = old.iter().zip(new).take_while(same).count();
        let end = old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(same).count();
        let point = |column| Point { row: 0, column };
        let mut tree = self.tree.clone();
        tree.edit(&InputEdit {
            start_byte: start,
            old_end_byte: old.len() - end,
            new_end_byte: new.len() - end,
            start_position: point(start),
            old_end_position: point(old.len() - end),
            new_end_position: point(new.len() - end),
        });
        tree
    }
}

fn first_error(mut node: Node) -> usize {
    let mut cursor = node.walk();
    while let Some(child) = { node }.children(&mut cursor).find(Node::has_error) {
        node = child;
    }
    node.start_byte()
}

/// A finished child of a node that is not finished.
#[derive(Clone, Copy, Debug)]
enum Part {
    Piece(usize),
    Expr(ExprId),
    Stmt(StmtId),
}

struct Builder {
    syntax: Syntax,
    pieces: Vec<Piece>,
    /// For each byte of the text but the last, the piece that wrote it.
    piece_at: Vec<u32>,
    parts: Vec<Part>,
}

impl Builder {
    fn piece(&self, byte: usize) -> usize {
        self.piece_at.get(byte).map_or(self.pieces.len() - 1, |&index| index as usize)
    }

    fn misplaced(&self, byte: usize) -> Fault {
        let piece = &self.pieces[self.piece(byte)];
        let message = match piece.role {
            Role::Token(ELSE) => "this `else` follows no `if`",
            Role::Token(DO) => "this `do` has no `while (...);`",
            _ => "this statement is not complete",
        };
        Fault::syntax(piece.extent.first, message)
    }

    /// Builds bottom-up, without recursion, and gives the statements of the outermost block.
    fn build(&mut self, root: Node) -> Result<Vec<StmtId>, Fault> {
        let mut cursor = root.walk();
        let mut open = Vec::new();
        let mut scratch = Vec::new();
        loop {
            let node = cursor.node();
            let kind = KINDS.get(usize::from(node.kind_id())).copied().flatten();
            if kind != Some(Kind::Placeholder) && cursor.goto_first_child() {
                open.push((kind, self.parts.len(), node.start_byte()));
                continue;
            }
            let piece = self.piece(node.start_byte());
            self.parts.push(match (kind, &self.pieces[piece].role) {
                (Some(Kind::Operand), Role::Operand(id)) => Part::Expr(*id),
                (Some(Kind::Placeholder), Role::Statement(id)) => Part::Stmt(*id),
                _ => Part::Piece(piece),
            });
            while !cursor.goto_next_sibling() {
                let Some((kind, start, byte)) = open.pop() else {
                    return match self.parts[..] {
                        [Part::Stmt(id)] => match &self.syntax[id].kind {
                            Stmt::Block(statements) => Ok(statements.clone()),
                            _ => Err(self.misplaced(0)),
                        },
                        _ => Err(self.misplaced(0)),
                    };
                };
                cursor.goto_parent();
                if let Some(kind) = kind {
                    scratch.clear();
                    scratch.extend(self.parts.drain(start..));
                    let part = self.reduce(kind, &scratch).ok_or_else(|| self.misplaced(byte))?;
                    self.parts.push(part);
                }
            }
        }
    }

    fn extent(&self, part: Part) -> Extent {
        match part {
            Part::Piece(index) => self.pieces[index].extent,
            Part::Expr(id) => self.syntax[id].extent,
            Part::Stmt(id) => self.syntax[id].extent,
        }
    }

    fn across(&self, first: Part, last: Part) -> Extent {
        Extent { first: self.extent(first).first, last: self.extent(last).last }
    }

    fn token(&self, piece: usize) -> Option<Symbol> {
        if let Role::Token(symbol) = self.pieces[piece].role { Some(symbol) } else { None }
    }

    fn reduce(&mut self, kind: Kind, parts: &[Part]) -> Option<Part> {
        let extent = self.across(*parts.first()?, *parts.last()?);
        if let Some(form) = self.expression(kind, parts) {
            return Some(Part::Expr(self.syntax.add_expression(form, extent)));
        }
        let statement = self.statement(kind, parts)?;
        Some(Part::Stmt(self.syntax.add_statement(statement, extent)))
    }

    fn expression(&mut self, kind: Kind, parts: &[Part]) -> Option<Form> {
        use Part::{Expr, Piece};
        Some(match (kind, parts) {
            (Kind::Group, &[_, Expr(inner), _]) => Form::Group(inner),
            (Kind::Group, &[_, Part::Stmt(block), _]) => Form::Block(block),
            (Kind::Prefix, &[Piece(operator), Expr(operand)]) => {
                match std::mem::replace(&mut self.pieces[operator].role, Role::Token(END)) {
                    Role::Token(symbol) => Form::Prefix(symbol, operand),
                    Role::Cast(name) => Form::Cast(name, operand),
                    Role::SizeOf => Form::SizeOf(Subject::Expression(operand)),
                    Role::AlignOf => Form::AlignOf(Subject::Expression(operand)),
                    _ => return None,
                }
            }
            (Kind::Postfix, &[Expr(base), Piece(operator), _]) => match self.token(operator)? {
                symbol @ (DOT | ARROW) => Form::Member { base, arrow: symbol == ARROW },
                symbol => Form::Postfix(symbol, base),
            },
            (Kind::Index, &[Expr(base), _, Expr(index), _]) => Form::Index(base, index),
            (Kind::Call, &[Expr(callee), ref rest @ ..]) => {
                let argument = |part: &Part| if let Expr(id) = part { Some(*id) } else { None };
                Form::Call(callee, rest.iter().filter_map(argument).collect())
            }
            (Kind::Binary, &[Expr(left), Piece(operator), Expr(right)]) => {
                Form::Binary(self.token(operator)?, left, right)
            }
            (Kind::Comma, &[Expr(left), _, Expr(right)]) => Form::Comma(left, right),
            (Kind::Assignment, &[Expr(left), Piece(operator), Expr(right)]) => {
                match self.pieces[operator].role {
                    Role::Update(symbol) => Form::Assign(Some(symbol), left, right),
                    _ => Form::Assign(None, left, right),
                }
            }
            (Kind::Conditional, &[Expr(test), _, Expr(then), _, Expr(otherwise)]) => {
                Form::Conditional(test, Some(then), otherwise)
            }
            (Kind::Conditional, &[Expr(test), _, _, Expr(otherwise)]) => {
                Form::Conditional(test, None, otherwise)
            }
            _ => return None,
        })
    }

    fn statement(&mut self, kind: Kind, parts: &[Part]) -> Option<Stmt> {
        use Part::{Expr, Piece};
        let inside = |group: ExprId| match self.syntax[group].form {
            Form::Group(inner) => inner,
            _ => group,
        };
        Some(match (kind, parts) {
            (Kind::Block, &[_, ref inner @ .., _]) => {
                let statement =
                    |part: &Part| if let Part::Stmt(id) = part { Some(*id) } else { None };
                Stmt::Block(inner.iter().map(statement).collect::<Option<_>>()?)
            }
            (Kind::Expression, &[Expr(id), _]) => Stmt::Expression(id),
            (Kind::Expression, &[Piece(_)]) => Stmt::Empty,
            (Kind::Labeled, &[Piece(label), _, Part::Stmt(body)]) => {
                match self.pieces[label].role {
                    Role::Label(label) => Stmt::Labeled(label, body),
                    _ => return None,
                }
            }
            (Kind::If, &[_, Expr(test), Part::Stmt(then)]) => {
                Stmt::If { test: inside(test), then, otherwise: None }
            }
            (Kind::If, &[_, Expr(test), Part::Stmt(then), _, Part::Stmt(otherwise)]) => {
                Stmt::If { test: inside(test), then, otherwise: Some(otherwise) }
            }
            (Kind::While, &[Piece(keyword), Expr(test), Part::Stmt(body)]) => {
                let form = match self.token(keyword)? {
                    SWITCH => return Some(Stmt::Switch { value: inside(test), body }),
                    WHILE => LoopForm::While,
                    _ => LoopForm::Macro,
                };
                let (head, test) = (self.across(parts[0], parts[1]), Some(inside(test)));
                Stmt::Loop(Loop { form, init: None, test, step: None, body, head, tail: None })
            }
            (Kind::Do, &[keyword, Part::Stmt(body), Piece(tail), Expr(test), _]) => {
                self.token(tail).filter(|&symbol| symbol == WHILE)?;
                let (head, tail) = (self.extent(keyword), Some(self.across(parts[2], parts[3])));
                let test = Some(inside(test));
                Stmt::Loop(Loop {
                    form: LoopForm::Do,
                    init: None,
                    test,
                    step: None,
                    body,
                    head,
                    tail,
                })
            }
            (Kind::For, &[Piece(keyword), _, ref clauses @ .., close, Part::Stmt(body)]) => {
                let mut clauses = clauses.split(|part| matches!(part, Piece(_)));
                let mut next =
                    || if let Some(&[Expr(id)]) = clauses.next() { Some(id) } else { None };
                let (init, test, step) = (next(), next(), next());
                let init = match self.pieces[keyword].role {
                    Role::Statement(declaration) => Some(declaration),
                    _ => init.map(|id| {
                        self.syntax.add_statement(Stmt::Expression(id), self.syntax[id].extent)
                    }),
                };
                let head = self.across(parts[0], close);
                Stmt::Loop(Loop { form: LoopForm::For, init, test, step, body, head, tail: None })
            }
            (Kind::Return, &[Piece(keyword), Expr(value), _]) => match self.token(keyword)? {
                GOTO => Stmt::ComputedGoto(value),
                _ => Stmt::Return(Some(value)),
            },
            (Kind::Return, &[Piece(keyword), _]) if self.token(keyword)? == RETURN => {
                Stmt::Return(None)
            }
            (Kind::Try, &[_, Part::Stmt(body), _, Expr(filter), Part::Stmt(handler)]) => {
                Stmt::Try { body, filter: Some(filter), handler }
            }
            (Kind::Try, &[_, Part::Stmt(body), _, Part::Stmt(handler)]) => {
                Stmt::Try { body, filter: None, handler }
            }
            _ => return None,
        })
    }
}
