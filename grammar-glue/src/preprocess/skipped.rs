//! What text that is not read may do: the other branches of a guess, and the headers they include.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::limits;
use super::project::Located;
use super::rivals::Line;
use super::run::Preprocessor;
use super::source::Frame;
use super::{Flags, Premises, Token, TokenKind};

/// One look through skipped text.
struct Scan<'a> {
    /// The macros that it defines are as they were if these hold.
    unless: &'a Premises,
    code: Vec<Token>,
    /// Whether the code of headers is wanted, beside their macros.
    with_headers: bool,
    seen: FxHashSet<u128>,
    /// The names in each `#ifndef` that was passed over, because its macro is sure to be defined.
    settled: Vec<Token>,
    depth: usize,
}

impl<'a> Scan<'a> {
    fn new(unless: &'a Premises, with_headers: bool) -> Self {
        let (code, seen, settled) = Default::default();
        Self { unless, code, with_headers, seen, settled, depth: 0 }
    }
}

impl Preprocessor<'_> {
    /// The code of skipped groups, expanded. A macro that they would replace becomes a guess,
    /// which is right if `unless` holds. `has_rival` says that the branch taken had code.
    pub(super) fn skipped_code(
        &mut self,
        groups: &[Range<usize>],
        unless: &Premises,
        has_rival: bool,
    ) -> Vec<Token> {
        let ends_item = |token: &Token| token.is(";") || token.is("}");
        let is_inside = self.braces.are_open() || !self.output.tokens.last().is_none_or(ends_item);
        let mut scan = Scan::new(unless, has_rival || is_inside);
        groups.iter().for_each(|group| self.scan(group.clone(), &mut scan));
        let outer = std::mem::take(&mut self.expansion.variants);
        let mut code = self.expand_unread(&scan.code);
        if self.braces.in_function() {
            let is_guess = |token: &Token| {
                token.flags.contains(Flags::REPLACEABLE) || self.has_guessed_macro(token)
            };
            let has_guess = scan.code.iter().chain(&code).any(is_guess);
            let mut others = if has_guess { self.variants_of(&scan.code) } else { Vec::new() };
            others.retain(|it| !it.iter().map(|it| it.symbol).eq(code.iter().map(|it| it.symbol)));
            others.push(self.take_offered(|_| None));
            // How the text ends tells how it joins what follows, so these come first.
            code.splice(0..0, self.in_a_row(others));
        }
        self.expansion.variants = outer;
        let packs = |words: &[Token]| {
            words[0].begins_pragma()
                && self.spelling(&words[2]).trim_start_matches(['"', ' ']).starts_with("pack")
        };
        if code.windows(3).any(packs) {
            self.doubt_packing();
        }
        code
    }

    /// Doubts the macros that directives, which only some rivals have, may define.
    pub(super) fn doubt_directives(&mut self, lines: Vec<Line>, unless: &Premises) {
        // Most rivals include the same headers. A second look finds nothing new in one, unless it
        // would now enter an `#ifndef`.
        let mut scan = Scan::new(unless, false);
        for (rival, line) in lines {
            if scan.settled.iter().any(|name| self.test_defined(name) != (true, false)) {
                scan = Scan::new(unless, false);
            }
            self.scan_file(Frame::new(rival, Flags::empty()), line, &mut scan);
        }
    }

    fn scan(&mut self, Range { start: mut at, end }: Range<usize>, scan: &mut Scan) {
        let source = Arc::clone(&self.frame.source);
        while at < end {
            let line = source.line_from(at);
            let directive = source.directive_at(at);
            at += line.len();
            match (directive, line) {
                (Some("define"), [_, _, name, ..]) if source.guard == Some(name.symbol) => {}
                (Some("undef"), [_, _, name, ..]) if !self.is_defined(name.symbol) => {}
                (Some("define" | "undef"), _) => self.doubt_macro(line, scan.unless),
                // A header's default for what is defined anyway.
                (Some("ifndef"), [_, _, name])
                    if scan.depth > 0 && self.test_defined(name) == (true, false) =>
                {
                    scan.settled.push(*name);
                    at = source.group_end(at).unwrap_or(end);
                }
                (Some("pragma"), [_, _, name, ..]) if name.is("pack") => self.doubt_packing(),
                (Some("include" | "import"), [_, _, operands @ ..]) => {
                    let is_unseen = !self.scan_header(operands, scan);
                    self.carried.headers_unseen += usize::from(is_unseen);
                    // Unknown text may do anything, which an unclosed brace tells the parser.
                    if is_unseen && self.braces.are_open() {
                        scan.code.push(self.token(TokenKind::Punctuator, "{", line[0]));
                    }
                }
                _ if line[0].begins_directive() || scan.depth > 0 && !scan.with_headers => {}
                _ => scan.code.extend_from_slice(line),
            }
        }
    }

    /// Whether the header was found.
    fn scan_header(&mut self, operands: &[Token], scan: &mut Scan) -> bool {
        if scan.depth >= limits::INCLUDE_DEPTH
            || self.carried.skipped_tokens > limits::HEADER_TOKENS
        {
            return false;
        }
        let problems = self.output.problems.len();
        self.begin_line();
        let header = self.header_name(operands, false);
        self.output.problems.truncate(problems);
        let Ok(Some(header)) = header else { return false };
        let Located { found, doubt } = self.locate(&header);
        let is_found = !found.is_empty() && doubt.is_none();
        for (candidate, source) in found {
            let is_read = source.guard.is_some_and(|guard| self.is_defined(guard))
                || self.carried.once.contains(&source.identity());
            let is_c_library = candidate.system && !self.setup.is_own(&candidate.path);
            if !is_read && !is_c_library && scan.seen.insert(source.identity()) {
                let all = 0..source.lexed.tokens.len();
                self.carried.skipped_tokens += all.len();
                self.list_include(candidate.path);
                self.scan_file(Frame::new(source, Flags::empty()), all, scan);
            }
        }
        is_found
    }

    fn scan_file(&mut self, frame: Frame, tokens: Range<usize>, scan: &mut Scan) {
        scan.depth += 1;
        self.within(frame, |this| this.scan(tokens, scan));
        scan.depth -= 1;
    }
}
