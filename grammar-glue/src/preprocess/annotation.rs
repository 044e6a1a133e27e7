//! Declared bounds, `forever` and `allow`, from pragmas and comments to notes.

use std::sync::Arc;

use super::run::Preprocessor;
use super::token::Place;
use super::{NoteKind, Token};
use crate::{AnnotationStyle, ProblemKind};

impl Preprocessor<'_> {
    /// Acts on the current file's next `loopbound:` comment.
    pub(super) fn read_comment(&mut self) {
        let source = Arc::clone(&self.frame.source);
        let comment = &source.lexed.comments[self.frame.comment];
        self.frame.comment += 1;
        // A reason may follow ` -- `.
        let text = comment.text.split(" -- ").next().unwrap_or_default();
        let text = text.trim_end().trim_end_matches('*');
        let mut words = text.split([' ', '\t', '\r', '\n', ',']).filter(|word| !word.is_empty());
        match words.next() {
            Some("allow") => {
                let is_code = |word: &&str| word.starts_with(|c: char| c.is_ascii_alphabetic());
                match words.take_while(is_code).map(String::from).collect::<Vec<_>>() {
                    codes if codes.is_empty() => self.malformed(
                        comment.place,
                        "`allow` needs a problem's code, as in `// loopbound: allow no-bound`",
                    ),
                    codes => self.add_note(comment.place, NoteKind::Allow(codes)),
                }
            }
            _ if comment.in_define => self.malformed(
                comment.place,
                "a comment is no part of a macro: write `_Pragma(\"loopbound min A max B\")` here",
            ),
            Some("forever") => self.add_note(comment.place, NoteKind::Forever),
            _ => {
                let max = self.lex_at(text, comment.text_start);
                self.declare(comment.place, AnnotationStyle::Comment, &[], &max);
            }
        }
    }

    /// `min A max B`
    pub(super) fn loopbound_pragma(
        &mut self,
        tokens: &[Token],
        place: Place,
        style: AnnotationStyle,
    ) {
        let split = tokens.iter().position(|token| token.is("max")).unwrap_or(tokens.len());
        let max = tokens.get(split + 1..).unwrap_or_default();
        match &tokens[..split] {
            [] => self.declare(place, style, &[], max),
            [word, min @ ..] if word.is("min") && !min.is_empty() => {
                self.declare(place, style, min, max);
            }
            _ => self.declare(place, style, &[], &[]),
        }
    }

    /// `loop_tripcount min=A max=B avg=C`, in any order and either case.
    pub(super) fn hls_pragma(&mut self, tokens: &[Token], place: Place) {
        let spells = |token: &Token, word| self.spelling(token).eq_ignore_ascii_case(word);
        if !tokens.first().is_some_and(|token| spells(token, "loop_tripcount")) {
            return;
        }
        let value = |key| {
            let at = tokens.windows(2).position(|pair| spells(&pair[0], key) && pair[1].is("="))?;
            let rest = &tokens[at + 2..];
            let next_key = rest.windows(2).position(|pair| pair[1].is("="));
            match &rest[..next_key.unwrap_or(rest.len())] {
                [value @ .., comma] if comma.is(",") => Some(value),
                value => Some(value),
            }
        };
        let (min, max) = (value("min").unwrap_or_default(), value("max").unwrap_or_default());
        self.declare(place, AnnotationStyle::Hls, min, max);
    }

    fn declare(&mut self, place: Place, style: AnnotationStyle, min: &[Token], max: &[Token]) {
        let max_span = Place::around(max).span();
        let (min, max) = (self.expand_operands(min), self.expand_operands(max));
        if !max.is_empty() {
            return self.add_note(place, NoteKind::Bound { style, min, max, max_span });
        }
        let form = match style {
            AnnotationStyle::Comment => "`// loopbound: EXPR`, `forever` or `allow CODE`",
            AnnotationStyle::Hls => "`#pragma HLS loop_tripcount max=B`",
            AnnotationStyle::Pragma | AnnotationStyle::PragmaOperator => "`loopbound min A max B`",
        };
        self.malformed(place, &format!("this annotation gives no bound: write {form}"));
    }

    fn malformed(&mut self, place: Place, message: &str) {
        self.report(ProblemKind::Annotation, place, message);
    }

    /// Comments and directives among a macro's arguments are read before any of the use is
    /// emitted. Moves each of their notes to the first token that is written after it.
    pub(super) fn place_notes_in_arguments(&mut self, first_token: usize, first_note: usize) {
        let tokens = &self.output.tokens;
        let mut position = first_token;
        for note in &mut self.output.notes[first_note..] {
            let is_in_stream = matches!(
                note.kind,
                NoteKind::Pack(_) | NoteKind::Bound { style: AnnotationStyle::PragmaOperator, .. }
            );
            if !is_in_stream {
                let follows = |token: &Token| token.span().start >= note.span.end;
                position += tokens[position..].iter().take_while(|token| !follows(token)).count();
                note.position = position;
            }
        }
    }
}
