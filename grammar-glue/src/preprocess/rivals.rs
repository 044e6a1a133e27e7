//! What several headers of one name agree on, such as the `board.h` of each board.
//!
//! Each is cut into pieces: a directive, a whole `#if`, or a declaration. The pieces that all of
//! them hold are read, and the others are as good as a missing header.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::lexer::Dialect;
use super::source::Source;
use super::{Flags, Symbol, Token};
use crate::digest::digest;

/// A rival, and the tokens of one of its lines.
pub(super) type Line = (Arc<Source>, Range<usize>);

pub(super) struct Agreement {
    pub(super) source: Source,
    /// Nothing was left out.
    pub(super) complete: bool,
    /// The `#define`s and `#undef`s in the pieces that were left out.
    pub(super) disputed: Vec<Line>,
    /// The `#include`s in those pieces.
    pub(super) includes: Vec<Line>,
    /// Some rival has a `#pragma pack`.
    pub(super) packs: bool,
}

#[derive(Clone, Copy)]
struct Piece<'a> {
    tokens: &'a [Token],
    /// The index of the first in its header.
    start: usize,
    key: u128,
}

impl<'a> Piece<'a> {
    fn new(tokens: &'a [Token], start: usize) -> Self {
        // Spacing matters only in `#define F (x)`, and line ends only in directives.
        let shape = |at: usize| {
            let after_name = at >= 3 && tokens[at - 3].begins_directive() && tokens[at].is("(");
            let seen = if after_name { Flags::SPACE } else { Flags::empty() };
            (tokens[at].symbol, tokens[at].flags & (seen | Flags::LINE_START))
        };
        Self { tokens, start, key: digest(&(0..tokens.len()).map(shape).collect::<Vec<_>>()) }
    }

    /// The first operand of each directive with one of these names.
    fn operands(self, names: &[&str]) -> impl Iterator<Item = &'a Token> {
        let named = |line: &&[Token]| {
            line[0].begins_directive() && names.iter().any(|name| line[1].is(name))
        };
        self.tokens.windows(3).filter(named).map(|line| &line[2])
    }

    fn macros(self) -> impl Iterator<Item = &'a Token> {
        self.operands(&["define", "undef"])
    }
}

/// Where what they agree on seems to be. No file is beside it.
pub(super) fn shared_path(rivals: &[Arc<Source>]) -> PathBuf {
    let paths: Vec<_> = rivals.iter().map(|rival| &rival.path).collect();
    let folder = PathBuf::from(format!("<rivals {:x}>", digest(&paths)));
    folder.join(paths[0].file_name().unwrap_or_default())
}

pub(super) fn agreement(rivals: &[Arc<Source>]) -> Agreement {
    let pieces: Vec<_> = rivals.iter().map(|rival| pieces(rival)).collect();
    let keys = |pieces: &Vec<Piece>| pieces.iter().map(|piece| piece.key).collect::<Vec<_>>();
    let complete = pieces.iter().all(|other| keys(other) == keys(&pieces[0]));
    let sets = pieces.iter().map(|pieces| keys(pieces).into_iter().collect::<FxHashSet<_>>());
    let mut shared = sets.reduce(|all, next| &all & &next).unwrap_or_default();
    let mut names = FxHashSet::<Symbol>::default();
    // A shared `#define N 4` is worth nothing if one rival goes on to replace it, nor is a shared
    // struct if one packs it. Order is not compared, so a macro that is ever undefined goes too.
    let all = || pieces.iter().flatten().copied();
    let packs = all().any(|piece| piece.operands(&["pragma"]).any(|word| word.is("pack")));
    names.extend(all().flat_map(|piece| piece.operands(&["undef"])).map(|name| name.symbol));
    let mut is_settled = complete;
    while !is_settled {
        let before = (shared.len(), names.len());
        for piece in all() {
            let is_packed = packs && !piece.tokens.get(1).is_some_and(|word| word.is("define"));
            if is_packed || piece.macros().any(|name| names.contains(&name.symbol)) {
                shared.remove(&piece.key);
            }
            if !shared.contains(&piece.key) {
                names.extend(piece.macros().map(|name| name.symbol));
            }
        }
        is_settled = before == (shared.len(), names.len());
    }

    let mut text = String::new();
    for token in pieces[0].iter().filter(|it| shared.contains(&it.key)).flat_map(|it| it.tokens) {
        if token.flags.contains(Flags::LINE_START) {
            text.push('\n');
        } else if token.flags.contains(Flags::SPACE) {
            text.push(' ');
        }
        text.push_str(rivals[0].spellings.get(&token.symbol).unwrap_or_default());
    }
    let mut source = Source::new(shared_path(rivals), &text, Dialect::Plain);
    source.rivals = rivals.iter().map(|rival| rival.path.clone()).collect();
    let (mut disputed, mut includes, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
    for (rival, pieces) in rivals.iter().zip(&pieces) {
        for piece in pieces.iter().filter(|piece| !shared.contains(&piece.key)) {
            // The same `#include` may lead elsewhere from each rival, but a `#define` is the same.
            let is_new = seen.insert(piece.key);
            for at in piece.start..piece.start + piece.tokens.len() {
                let lines = match rival.directive_at(at) {
                    Some("define" | "undef") if is_new => &mut disputed,
                    Some("include") => &mut includes,
                    _ => continue,
                };
                lines.push((Arc::clone(rival), at..at + rival.line_from(at).len()));
            }
        }
    }
    Agreement { source, complete, disputed, includes, packs }
}

/// Without the include guard, whose name is each rival's own.
fn pieces(source: &Source) -> Vec<Piece<'_>> {
    let tokens = &source.lexed.tokens[..];
    let (mut at, mut end) = (0, tokens.len());
    if source.guard.is_some() {
        at = source.line_from(0).len();
        end = source.group_end(at).unwrap_or(end);
    }
    let mut pieces = Vec::new();
    while at < end {
        let next = piece_end(source, at).min(end);
        let guards = match &tokens[at..next] {
            [_, define, name] if define.is("define") => source.guard == Some(name.symbol),
            [_, pragma, once] => pragma.is("pragma") && once.is("once"),
            _ => false,
        };
        pieces.extend((!guards).then(|| Piece::new(&tokens[at..next], at)));
        at = next;
    }
    pieces
}

/// A piece is whole lines, in which each bracket and each `#if` is closed.
fn piece_end(source: &Source, start: usize) -> usize {
    let is_code = !source.lexed.tokens[start].begins_directive();
    let (mut at, mut conditionals, mut braces) = (start, 0, 0);
    while at < source.lexed.tokens.len() {
        let line = source.line_from(at);
        match source.directive_at(at) {
            Some("if" | "ifdef" | "ifndef") => conditionals += 1,
            Some("endif") => conditionals -= 1,
            _ if line[0].begins_directive() => {}
            _ => {
                let depth = |token: &Token| i32::from(token.is("{")) - i32::from(token.is("}"));
                braces += line.iter().map(depth).sum::<i32>();
            }
        }
        at += line.len();
        let ends_function = || {
            let opens_body = |two: &[Token]| two[0].is(")") && two[1].is("{");
            line[line.len() - 1].is("}")
                && source.lexed.tokens[start..at].windows(2).any(opens_body)
        };
        let is_whole = || braces <= 0 && (line[line.len() - 1].is(";") || ends_function());
        if conditionals <= 0 && (!is_code || is_whole()) {
            break;
        }
    }
    at
}
