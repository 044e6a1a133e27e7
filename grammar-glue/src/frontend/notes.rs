//! Annotations and `allow` comments, placed by the lines that they stand on.

use std::ops::Range;

use crate::lower::{Reach, Request};
use crate::preprocess::{Note, NoteKind, Token, TokenKind};
use crate::semantics::literal::{self, Number};
use crate::syntax::symbols::{COLON, DO, FOR, WHILE};
use crate::syntax::{Source, scan};
use crate::{Allow, Annotation, AnnotationStyle, Span};

/// A declared bound or a `forever`, with its reach in the file's tokens.
pub(super) struct Placed<'a> {
    reach: Reach,
    bound: Option<&'a [Token]>,
    pub(super) annotation: Annotation,
}

impl<'a> Placed<'a> {
    /// A token of the function that it belongs to.
    pub(super) fn anchor(&self) -> usize {
        match &self.reach {
            Reach::Before(line) => line.start,
            Reach::Beside(line) => line.end - 1,
            Reach::Inside(at) => *at,
        }
    }

    /// As seen from the function with these tokens.
    pub(super) fn request(&self, function: &Range<usize>) -> Request<'a> {
        let within = |at: usize| at.clamp(function.start, function.end) - function.start;
        let reach = match &self.reach {
            Reach::Before(line) => Reach::Before(within(line.start)..within(line.end)),
            Reach::Beside(line) => Reach::Beside(within(line.start)..within(line.end)),
            Reach::Inside(at) => Reach::Inside(within(*at)),
        };
        Request { reach, bound: self.bound }
    }
}

/// The main file, as text and as tokens.
#[derive(Clone, Copy)]
pub(super) struct Lines<'a> {
    pub(super) text: &'a str,
    pub(super) source: Source<'a>,
}

impl<'a> Lines<'a> {
    /// In the order of their anchors.
    pub(super) fn annotations(&self, notes: &'a [Note]) -> Vec<Placed<'a>> {
        let mut placed: Vec<_> = notes.iter().filter_map(|note| self.annotation(note)).collect();
        placed.sort_by_key(Placed::anchor);
        placed
    }

    fn annotation(&self, note: &'a Note) -> Option<Placed<'a>> {
        let span = note.span.clone();
        let (bound, annotation) = match &note.kind {
            NoteKind::Bound { style, min, max, max_span } => (
                Some(&max[..]),
                Annotation { span, bound: max_span.clone(), style: *style, min: self.number(min) },
            ),
            NoteKind::Forever => {
                let start =
                    span.start + self.text.get(span.clone())?.find("forever").unwrap_or_default();
                let bound = start..span.end.min(start + "forever".len());
                (None, Annotation { span, bound, style: AnnotationStyle::Comment, min: None })
            }
            NoteKind::Pack(_) | NoteKind::Allow(_) | NoteKind::Guess { .. } => return None,
        };
        let reach = match (annotation.style, self.code_before(note)) {
            (AnnotationStyle::Hls, _) => Reach::Inside(note.position),
            (AnnotationStyle::Comment, line) if !line.is_empty() && !self.precedes_loop(note) => {
                Reach::Beside(line)
            }
            _ => {
                // A label on a line of its own does not part an annotation from its loop.
                let end = self.line_end(note.position);
                let labelled = scan::symbol(self.source.tokens, end.wrapping_sub(1)) == COLON;
                Reach::Before(note.position..if labelled { self.line_end(end) } else { end })
            }
        };
        Some(Placed { reach, bound, annotation })
    }

    /// Whether a loop's keyword follows the note on its line.
    fn precedes_loop(&self, note: &Note) -> bool {
        self.source.tokens.get(note.position).is_some_and(|token| {
            matches!(token.symbol, FOR | WHILE | DO)
                && token.span().start < self.line(note.span.end).end
        })
    }

    /// The value of a number, perhaps in parentheses.
    fn number(&self, tokens: &[Token]) -> Option<u64> {
        let mut rest =
            tokens.iter().filter(|token| !matches!(token.symbol.short_text(), Some("(" | ")")));
        let token =
            rest.next().filter(|token| token.kind == TokenKind::Number && rest.next().is_none())?;
        match literal::number(self.source.spelling.spell(&token.symbol), self.source.target)? {
            Number::Int(value, _) => value.try_into().ok(),
            _ => None,
        }
    }

    pub(super) fn allow(&self, note: &Note) -> Option<Allow> {
        let NoteKind::Allow(codes) = &note.kind else { return None };
        let own = self.line(note.span.start);
        let rest = self.text.get(note.span.end..)?;
        let below = self.line(self.text.len() - rest.trim_start().len());
        let covers = if !self.code_before(note).is_empty() || self.is_directive(&own) {
            own
        } else if self.is_directive(&below) && self.text[below.clone()].contains("include") {
            below
        } else {
            let next = self.source.tokens.get(note.position).map(|token| token.span().start);
            next.filter(|&start| start >= note.span.end).map_or(own, |start| self.line(start))
        };
        Some(Allow { codes: codes.clone(), span: note.span.clone(), covers })
    }

    fn is_directive(&self, line: &Span) -> bool {
        self.text[line.clone()].trim_start().starts_with('#')
    }

    /// The line around a byte, without its end.
    fn line(&self, at: usize) -> Span {
        let (before, after) = self.text.as_bytes().split_at(at.min(self.text.len()));
        let start = memchr::memrchr2(b'\n', b'\r', before).map_or(0, |end| end + 1);
        start..before.len() + memchr::memchr2(b'\n', b'\r', after).unwrap_or(after.len())
    }

    /// The tokens before a note on its line.
    fn code_before(&self, note: &Note) -> Range<usize> {
        let start = self.line(note.span.start).start;
        let before = self.source.tokens[..note.position].iter().rev();
        note.position - before.take_while(|token| token.span().end > start).count()..note.position
    }

    /// Just past the last token that begins on the line of the token `first`.
    fn line_end(&self, first: usize) -> usize {
        let rest = &self.source.tokens[first..];
        let end = rest.first().map_or(0, |token| self.line(token.span().start).end);
        first + rest.iter().take_while(|token| token.span().start < end).count()
    }
}
