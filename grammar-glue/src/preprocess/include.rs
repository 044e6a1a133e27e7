//! `#include` and `#embed`.

use std::path::PathBuf;
use std::sync::Arc;

use super::limits::{self, Exceeded};
use super::project::{Found, Located};
use super::rivals::{Agreement, Line, agreement, shared_path};
use super::run::Preprocessor;
use super::search::{Candidate, HeaderName};
use super::source::{Frame, Source};
use super::token::Place;
use super::{Finding, Flags, Premises, Token, TokenKind};
use crate::ProblemKind;
use crate::files::{Kind, kind as kind_of, path_hash, read_bytes};
use crate::observed::{Question, note};

/// What looking for a header costs against [`limits::HEADER_TOKENS`].
const SEARCH_COST: usize = 100;

fn redefines_nothing(header: &HeaderName) -> Premises {
    Premises::unprovable(format!("{} redefines nothing", header.name))
}

impl Preprocessor<'_> {
    pub(super) fn include(&mut self, directive: &str, operands: &[Token], place: Place) {
        if self.expansion.in_arguments {
            let message = "`#include` cannot stand among a macro's arguments";
            return self.report(ProblemKind::Syntax, place, message);
        }
        self.begin_line();
        self.expansion.presumed = Some(Premises::default());
        let header = self.header_name(operands, directive == "include_next");
        let presumed = self.expansion.presumed.take().unwrap_or_default();
        match header {
            // A guessed macro may name another header.
            Ok(Some(header)) => self.guessing(&presumed, |this| {
                this.include_header(&header, place, directive == "import")
            }),
            Ok(None) => {
                self.miss_header();
                let message = "`#include` needs a \"file\" or a <file>, or a macro that gives one";
                let is_macro = operands.first().is_some_and(Token::is_identifier);
                let kind = if is_macro { ProblemKind::MissingInclude } else { ProblemKind::Syntax };
                self.report(kind, place, message);
            }
            Err(limit) => self.report_limit(place, limit),
        }
    }

    /// Reads a header that is the right one only if `presumed` holds. The other is as good as missing.
    fn guessing(&mut self, presumed: &Premises, read: impl FnOnce(&mut Self)) {
        let (premises, flags) = (self.premises.clone(), self.frame.flags);
        if !presumed.is_empty() {
            self.miss_header();
            self.assume(premises.and(presumed));
            self.frame.flags |= Flags::GUESSED;
        }
        read(self);
        self.frame.flags = flags;
        self.assume(premises);
    }

    pub(super) fn include_header(&mut self, header: &HeaderName, place: Place, once: bool) {
        self.unwinding &= self.depth > 0;
        self.carried.header_tokens += SEARCH_COST;
        if self.unwinding {
            return;
        }
        if self.depth >= limits::INCLUDE_DEPTH {
            return self.give_up(place, Exceeded::IncludeDepth);
        }
        if self.carried.header_tokens > limits::HEADER_TOKENS {
            return self.give_up(place, Exceeded::HeaderTokens);
        }
        let Located { found, doubt } = self.locate(header);
        let mut presumed = Premises::default();
        if let (Some(doubt), [(first, _), others @ ..]) = (doubt, &found[..]) {
            let others = if others.is_empty() { "" } else { " or its like" };
            let (name, path) = (&header.name, self.shown(&first.path) + others);
            let message = format!(
                "`{name}` may not be {path}, since {doubt}. It is read only as a guess: add the \
                 right folder with -I, or generate the header"
            );
            self.report_header(ProblemKind::MissingInclude, header, place, &message);
            presumed = Premises::unprovable(format!("{name} is {path}"));
        }
        self.guessing(&presumed, |this| this.include_found(header, found, place, once));
    }

    fn include_found(
        &mut self,
        header: &HeaderName,
        mut found: Vec<Found>,
        place: Place,
        once: bool,
    ) {
        // Rivals lose their own guards, so what they agree on is read once in their stead.
        let once = once || found.len() > 1 && found.iter().any(|(_, source)| source.is_guarded());
        let mut unread = Vec::new();
        let (candidate, source) = match found.len() {
            0 => return self.report_missing(header, place),
            1 => found.remove(0),
            _ => match self.settle(header, found, place, &mut unread) {
                Some(agreed) => agreed,
                None => return,
            },
        };
        let is_once =
            !self.carried.once.is_empty() && self.carried.once.contains(&source.identity());
        // A header that was read only under a guess is read again where it is certain.
        if let Some(guard) = source.guard.filter(|_| self.premises.is_empty() && !is_once)
            && self.definition(guard).is_some_and(|found| self.is_guess(found))
        {
            self.remember_fact(guard.bits().into());
            self.macros.insert(guard, None);
        }
        if is_once || source.guard.is_some_and(|guard| self.is_defined(guard)) {
            return self.list_include(candidate.path);
        }
        if once {
            self.mark_once(&source);
        }
        let mut flags = self.frame.flags & Flags::GUESSED;
        flags.set(Flags::SYSTEM, candidate.system);
        let Candidate { path, next_directory, system } = candidate;
        // The C library is the same under every guess.
        let outer = self.premises.clone();
        if system && !self.setup.is_own(&path) {
            self.assume(Premises::default());
        }
        let frame = Frame { next_directory, ..Frame::new(source, flags) };
        self.list_include(path);
        if self.depth == 0 {
            self.include_place = place;
        }
        if self.preamble_can_grow() {
            self.extend_preamble(frame)
        } else {
            self.read_header(frame)
        }
        self.assume(outer);
        match unread[..] {
            [] => {}
            _ if self.preamble_can_grow() => {
                self.extend_by_doubts(unread, &redefines_nothing(header));
            }
            _ => self.doubt_directives(unread, &redefines_nothing(header)),
        }
    }

    /// Notes that a header stands here of which nothing is seen.
    fn miss_header(&mut self) {
        self.carried.headers_unseen += 1;
        self.miss_text();
    }

    /// Notes that text which is not read stands here.
    fn miss_text(&mut self) {
        self.carried.headers_missed += 1;
        self.output.trail.gaps.push(self.output.tokens.len());
    }

    /// What rivals agree on, as one header, unless that has been read and may not be again.
    /// `unread` gets the `#include`s that they do not agree on.
    fn settle(
        &mut self,
        header: &HeaderName,
        found: Vec<Found>,
        place: Place,
        unread: &mut Vec<Line>,
    ) -> Option<Found> {
        let rivals: Vec<_> = found.into_iter().map(|(_, source)| source).collect();
        let path = shared_path(&rivals);
        if self.carried.once.contains(&path_hash(&path)) {
            return None;
        }
        self.carried.header_tokens += rivals.iter().map(|it| it.lexed.tokens.len()).sum::<usize>();
        let Agreement { source, complete, disputed, includes, packs } = agreement(&rivals);
        source.rivals.iter().for_each(|path| self.list_include(path.clone()));
        if !complete {
            self.miss_text();
            *unread = includes;
            if packs {
                self.doubt_packing();
            }
            self.doubt_directives(disputed, &redefines_nothing(header));
            let message = format!(
                "`{}` may be any of {} files, such as {} and {}, so only what they agree on is \
                 used: add the right folder with -I, in compile_flags.txt or loopbound.toml",
                header.name,
                rivals.len(),
                self.shown(&source.rivals[0]),
                self.shown(&source.rivals[1]),
            );
            self.report_header(ProblemKind::MissingInclude, header, place, &message);
        }
        Some((Candidate { path, system: false, next_directory: Some(0) }, Arc::new(source)))
    }

    pub(super) fn read_header(&mut self, frame: Frame) {
        self.carried.header_tokens += frame.source.lexed.tokens.len();
        self.depth += 1;
        let in_directive = std::mem::take(&mut self.expansion.in_directive);
        self.within(frame, Self::read_all);
        self.expansion.in_directive = in_directive;
        self.depth -= 1;
    }

    /// Runs `read` with another file as the current one.
    pub(super) fn within(&mut self, frame: Frame, read: impl FnOnce(&mut Self)) {
        if self.spelt.insert(path_hash(&frame.source.path)) {
            self.spellings.copy_all(&frame.source.spellings);
        }
        let outer = std::mem::replace(&mut self.frame, frame);
        read(self);
        self.frame = outer;
    }

    pub(super) fn mark_once(&mut self, source: &Source) {
        self.remember_fact(source.identity());
        Arc::make_mut(&mut self.carried.once).insert(source.identity());
    }

    /// No answer if only the project has the header, since the build may or may not see it there,
    /// nor if it may be in a folder on another machine.
    pub(super) fn has_include(
        &mut self,
        operand: &[Token],
        next: bool,
    ) -> Result<Option<bool>, Exceeded> {
        self.charge(SEARCH_COST)?;
        let Some(header) = self.header_name(operand, next)? else { return Ok(Some(false)) };
        let found = self.find(&header).is_some();
        if self.setup.differences.folders && !self.in_c_library() {
            self.rely_on_loan();
        }
        let may_be_away = self.setup.absent_before(None).is_some() && !self.in_c_library();
        let is_open = !found && (may_be_away || !self.search(&header).found.is_empty());
        self.carried.headers_missed += usize::from(is_open);
        Ok((!is_open).then_some(found))
    }

    /// Emits a file's bytes. With parameters, or with no such file, emits a mark that leaves the
    /// declaration around it unread, since any guess would give an array a false length.
    pub(super) fn embed(&mut self, name: Token, operands: &[Token], place: Place) {
        let model = Token { flags: self.frame.flags | Flags::MACRO, place, ..name };
        self.begin_line();
        let header =
            self.header_name(operands, false).ok().flatten().filter(|_| operands.len() == 1);
        let bytes = header.and_then(|header| {
            self.candidates(&header).find_map(|Candidate { path, .. }| {
                self.output.touched.insert(path_hash(&path));
                let limit = limits::USE_TOKENS as u64 / 2;
                let bytes =
                    note(|| Question::Bytes(path.clone(), limit), read_bytes(&path, limit))?;
                self.list_include(path);
                Some(bytes)
            })
        });
        let Some(bytes) = bytes else { return self.emit(model.spoilt()) };
        if let Err(limit) = self.charge(2 * bytes.len()) {
            self.report_limit(place, limit);
            return self.emit(model.spoilt());
        }
        let comma = self.token(TokenKind::Punctuator, ",", model);
        for (index, byte) in bytes.iter().enumerate() {
            if index > 0 {
                self.emit(comma);
            }
            let number = self.token(TokenKind::Number, &byte.to_string(), model);
            self.emit(number);
        }
    }

    pub(super) fn header_name(
        &mut self,
        tokens: &[Token],
        next: bool,
    ) -> Result<Option<HeaderName>, Exceeded> {
        let expanded;
        let tokens = if tokens.first().is_some_and(Token::is_identifier) {
            expanded = self.expand_all(tokens)?;
            &expanded
        } else {
            tokens
        };
        let text = match tokens {
            [string, ..] if string.kind == TokenKind::String => self.spelling(string).to_owned(),
            _ => match tokens.iter().position(|token| token.is(">")) {
                Some(close) => self.join(&tokens[..=close]),
                None => return Ok(None),
            },
        };
        let name = text.strip_prefix(['<', '"']).and_then(|text| text.strip_suffix(['>', '"']));
        let name = name.map(str::trim).filter(|name| !name.is_empty());
        Ok(name.map(|name| HeaderName { name: name.into(), angled: text.starts_with('<'), next }))
    }

    pub(super) fn list_include(&mut self, path: PathBuf) {
        // Stand-ins, and what rivals agree on, are in folders such as `<stand-in>`.
        let is_real = !path.as_os_str().as_encoded_bytes().starts_with(b"<");
        if is_real && self.output.includes.last() != Some(&path) {
            self.output.includes.push(path);
        }
    }

    fn give_up(&mut self, place: Place, limit: Exceeded) {
        self.unwinding = true;
        self.miss_header();
        self.report_limit(place, limit);
    }

    fn report_missing(&mut self, header: &HeaderName, place: Place) {
        self.miss_header();
        let name = &header.name;
        let mut kind = ProblemKind::MissingInclude;
        let mut message = format!(
            "cannot find `{name}`: add its folder with -I, in compile_flags.txt or loopbound.toml, \
             or generate a compile_commands.json"
        );
        if header.angled && !self.setup.has_system_headers {
            message.push_str(" (no compiler's system headers are in use for this target)");
        }
        for Candidate { path, .. } in self.candidates(header) {
            match kind_of(&path) {
                Some(Kind::TooLarge) => {
                    kind = ProblemKind::Limit;
                    message = format!("`{name}` is not read: {}", Exceeded::FileSize.message());
                }
                Some(Kind::File) => {
                    message = format!("cannot read `{}`: check its permissions", path.display());
                }
                Some(Kind::Other) => {
                    message = format!("`{name}` is not read: it is not a regular file")
                }
                None => {}
            }
            self.list_include(path);
        }
        self.report_header(kind, header, place, &message);
    }

    fn report_header(
        &mut self,
        kind: ProblemKind,
        header: &HeaderName,
        place: Place,
        message: &str,
    ) {
        let header = (kind == ProblemKind::MissingInclude).then(|| header.name.clone());
        self.add_problem(Finding { header, ..self.finding(kind, place, message) });
    }
}
