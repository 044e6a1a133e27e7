//! Tokens to syntax trees.
//!
//! tree-sitter-c knows no typedefs and few extensions, and where C is ambiguous without them it
//! picks a reading silently. So the [`Reader`](reader::Reader) takes out all that depends on what
//! a name means: it reads declarations and type names itself, and writes the statements and
//! expressions around and inside them as a text with only one reading. [`tree`] has tree-sitter
//! parse that text, and puts the parts back together.

pub(crate) mod ast;
mod attribute;
mod declaration;
mod declarator;
mod expression;
mod reader;
pub(crate) mod scan;
pub(crate) mod split;
mod statement;
pub(crate) mod symbols;
mod tagged;
mod tree;
mod words;

use loopbound_cfg::Name;

use crate::ProblemKind;
use crate::preprocess::{Preamble, Preprocessed, Symbol, Token};
use crate::target::Target;
use ast::{Declaration, Definition, ExprId, Syntax};
use reader::Reader;
pub(crate) use tree::Tree;
pub(crate) use words::looks_like_macro;

/// How deep statements, expressions and declarators may nest. An `else if` chain, a row of labels
/// and a row of binary operators each count as one level.
pub(crate) const MAX_NESTING: usize = 1024;

/// What a function presumes when it reads `__IO` as CMSIS defines it. The file's scope has a type of
/// this name, so that asking for it records the presumption.
pub(crate) const CMSIS_VOLATILE: &str = "__IO is volatile";

/// What holds the text of long symbols.
pub(crate) trait Spelling {
    fn spell<'a>(&'a self, symbol: &'a Symbol) -> &'a str;
}

impl Spelling for Preprocessed {
    fn spell<'a>(&'a self, symbol: &'a Symbol) -> &'a str {
        self.spelling(symbol)
    }
}

impl Spelling for Preamble {
    fn spell<'a>(&'a self, symbol: &'a Symbol) -> &'a str {
        self.spelling(symbol)
    }
}

/// The tokens of one declaration or function. Syntax trees refer to them by index.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) tokens: &'a [Token],
    pub(crate) spelling: &'a dyn Spelling,
    pub(crate) target: &'a Target,
    /// An undeclared name may be a macro from a header that was not read.
    pub(crate) open: bool,
}

impl<'a> Source<'a> {
    pub(crate) fn symbol(&self, index: usize) -> Symbol {
        scan::symbol(self.tokens, index)
    }

    pub(crate) fn text(&self, index: usize) -> &'a str {
        self.tokens.get(index).map_or("", |token| self.spelling.spell(&token.symbol))
    }

    pub(crate) fn name(&self, index: usize) -> Name {
        self.text(index).into()
    }

    pub(crate) fn slice(self, range: std::ops::Range<usize>) -> Self {
        Self { tokens: &self.tokens[range], ..self }
    }
}

/// As much of a name's meaning as decides how the text around it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Type,
    Value,
    Undeclared,
}

/// The meanings of names at file scope.
pub(crate) type Meanings<'a> = &'a dyn Fn(Symbol) -> Meaning;

/// Text that was not understood, by the index of its token.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    pub(crate) at: usize,
    pub(crate) kind: ProblemKind,
    pub(crate) message: String,
    /// The guessed macro that decides the shape of the function, if that is the fault.
    pub(crate) shaped_by: Option<Name>,
}

impl Fault {
    pub(crate) fn new(at: usize, kind: ProblemKind, message: impl Into<String>) -> Self {
        Self { at, kind, message: message.into(), shaped_by: None }
    }

    pub(crate) fn syntax(at: usize, message: impl Into<String>) -> Self {
        Self::new(at, ProblemKind::Syntax, message)
    }

    pub(crate) fn too_deep(at: usize) -> Self {
        let message = format!("this is nested more than {MAX_NESTING} levels deep");
        Self::new(at, ProblemKind::Limit, message)
    }
}

/// Parses a declaration at file scope. There is none in a static assertion or a lone `;`.
pub(crate) fn declaration(
    source: Source,
    meanings: Meanings,
) -> Result<(Syntax, Option<Declaration>), Fault> {
    external(Reader::new(source, meanings))
}

/// The same, with no [`Initializer::Skipped`](ast::Initializer::Skipped).
pub(crate) fn full_declaration(
    source: Source,
    meanings: Meanings,
) -> Result<(Syntax, Option<Declaration>), Fault> {
    let mut reader = Reader::new(source, meanings);
    reader.in_full = true;
    external(reader)
}

fn external(mut reader: Reader) -> Result<(Syntax, Option<Declaration>), Fault> {
    let declaration = reader.external_declaration()?;
    Ok((tree::parse(reader.finish()?, &mut None)?.0, declaration))
}

/// Parses what stands before a function's body.
pub(crate) fn head(source: Source, meanings: Meanings) -> Result<(Syntax, Definition), Fault> {
    let mut reader = Reader::new(source, meanings);
    let head = reader.function_head(source.tokens.len())?;
    Ok((tree::parse(reader.finish()?, &mut None)?.0, head))
}

/// Parses a function whose body opens at the token `body`. `tree` is that of its last version,
/// if it was kept, and becomes that of this one.
pub(crate) fn function(
    source: Source,
    body: usize,
    meanings: Meanings,
    tree: &mut Option<Tree>,
) -> Result<(Syntax, Definition), Fault> {
    let mut reader = Reader::new(source, meanings);
    let head = reader.function_head(body)?;
    reader.function_body(&head)?;
    let (syntax, body) = tree::parse(reader.finish()?, tree)?;
    Ok((syntax, Definition { body, ..head }))
}

/// Parses the expression of an annotation, in which names that the file lacks are local variables.
pub(crate) fn expression(source: Source, meanings: Meanings) -> Result<(Syntax, ExprId), Fault> {
    let known = |name| match meanings(name) {
        Meaning::Undeclared => Meaning::Value,
        meaning => meaning,
    };
    let mut reader = Reader::new(source, &known);
    let root = reader.hole()?;
    Ok((tree::parse(reader.finish()?, &mut None)?.0, root))
}
