//! Text to preprocessing tokens (translation phase 3).

use memchr::{memchr, memchr2};

use super::splice::Spliced;
use super::symbol::Spellings;
use super::token::Place;
use super::{Flags, Symbol, Token, TokenKind};

/// The choices of `-std` that change how text is cut into tokens.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Dialect {
    #[default]
    Plain,
    Trigraphs,
    /// Trigraphs, and `//*` is a division and the start of a comment.
    StrictC89,
}

#[derive(Debug, Default)]
pub(super) struct Lexed {
    pub(super) tokens: Vec<Token>,
    pub(super) comments: Vec<Comment>,
    /// The `/*` of a comment that runs to the end of the text.
    pub(super) unclosed_comment: Option<Place>,
}

/// A comment that begins with `loopbound:`.
#[derive(Debug)]
pub(super) struct Comment {
    /// The index of the token that follows it.
    pub(super) position: usize,
    pub(super) place: Place,
    /// What follows the colon as it is written, and its offset.
    pub(super) text: String,
    pub(super) text_start: u32,
    pub(super) in_define: bool,
}

pub(super) fn lex(text: &str, dialect: Dialect, spellings: &mut Spellings) -> Lexed {
    let spliced = Spliced::new(text, dialect != Dialect::Plain);
    let mut lexer = Lexer {
        spliced: &spliced,
        text: &spliced.text,
        bytes: spliced.text.as_bytes(),
        dialect,
        cursor: 0,
        line: 0,
        lexed: Lexed { tokens: Vec::with_capacity(text.len() / 6), ..Lexed::default() },
    };
    lexer.run(spellings);
    lexer.lexed
}

struct Lexer<'a> {
    spliced: &'a Spliced<'a>,
    text: &'a str,
    bytes: &'a [u8],
    dialect: Dialect,
    /// For [`Spliced::locate`].
    cursor: usize,
    /// The index of the first token on this line.
    line: usize,
    lexed: Lexed,
}

/// Which bytes are ASCII letters, digits, `_` or `$`.
const WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$';
        byte += 1;
    }
    table
};

impl Lexer<'_> {
    fn run(&mut self, spellings: &mut Spellings) {
        let (mut at, mut flags) = (0, Flags::LINE_START);
        while let Some(&byte) = self.bytes.get(at) {
            let (kind, end) = match byte {
                b'\n' | b'\r' => {
                    (at, flags) = (at + 1, Flags::LINE_START | Flags::SPACE);
                    self.line = self.lexed.tokens.len();
                    continue;
                }
                // The last is Ctrl-Z, with which DOS ends a file.
                b' ' | b'\t' | 0x0B | 0x0C | 0 | 0x1A => {
                    (at, flags) = (at + 1, flags | Flags::SPACE);
                    continue;
                }
                b'/' if self.starts_comment(at) => {
                    (at, flags) = (self.comment(at), flags | Flags::SPACE);
                    continue;
                }
                b'0'..=b'9' => (TokenKind::Number, self.number(at)),
                b'.' if self.byte(at + 1).is_ascii_digit() => (TokenKind::Number, self.number(at)),
                b'"' | b'\'' => self.quoted(at),
                b'<' if self.in_directive(&[INCLUDE, INCLUDE_NEXT, IMPORT, EMBED], 2..=2) => {
                    self.header_name(at)
                }
                _ => match self.word(at) {
                    end if end > at && self.is_literal_prefix(at, end) => self.quoted(end),
                    end if end > at => (TokenKind::Identifier, end),
                    _ if byte.is_ascii() => self.punctuator(at),
                    _ => {
                        (at, flags) = (self.text.ceil_char_boundary(at + 1), flags | Flags::SPACE);
                        continue;
                    }
                },
            };
            let text = &self.text[at..end];
            let symbol = match kind {
                TokenKind::Punctuator => undo_digraph(Symbol::of(text)),
                TokenKind::Identifier if text.contains('\\') => spellings.intern(&undo_names(text)),
                _ => spellings.intern(text),
            };
            let place = self.place(at, end);
            self.lexed.tokens.push(Token { symbol, kind, flags, place });
            (at, flags) = (end, Flags::empty());
        }
    }

    fn byte(&self, at: usize) -> u8 {
        self.bytes.get(at).copied().unwrap_or(b'\n')
    }

    #[inline]
    fn place(&mut self, start: usize, end: usize) -> Place {
        let (start, end) = self.spliced.locate(start, end, &mut self.cursor);
        Place::new(start as u32, end as u32)
    }

    fn line_end(&self, at: usize) -> usize {
        memchr2(b'\n', b'\r', &self.bytes[at..]).map_or(self.bytes.len(), |length| at + length)
    }

    /// Whether this line is one of these directives, with so many tokens read.
    fn in_directive(&self, names: &[Symbol], read: std::ops::RangeInclusive<usize>) -> bool {
        let line = &self.lexed.tokens[self.line..];
        read.contains(&line.len()) && line[0].symbol == HASH && names.contains(&line[1].symbol)
    }

    fn starts_comment(&self, at: usize) -> bool {
        match self.byte(at + 1) {
            b'*' => true,
            b'/' => self.dialect != Dialect::StrictC89 || self.byte(at + 2) != b'*',
            _ => false,
        }
    }

    fn comment(&mut self, start: usize) -> usize {
        let (content_end, end) = if self.bytes[start + 1] == b'/' {
            let end = self.line_end(start);
            (end, end)
        } else if let Some(end) = self.block_comment_end(start) {
            (end - 2, end)
        } else {
            self.lexed.unclosed_comment = Some(self.place(start, start + 2));
            return self.bytes.len();
        };
        let content = self.text[start + 2..content_end].trim_start_matches(['/', '*', '!', '<']);
        if let Some(text) = content.trim_ascii_start().strip_prefix("loopbound:") {
            let mut cursor = self.cursor;
            let colon = content_end - text.len() - 1;
            let (colon, text_end) = self.spliced.locate(colon, content_end, &mut cursor);
            let comment = Comment {
                position: self.lexed.tokens.len(),
                place: self.place(start, end),
                text: self.spliced.original[colon + 1..text_end].into(),
                text_start: colon as u32 + 1,
                in_define: self.in_directive(&[DEFINE], 2..=usize::MAX),
            };
            self.lexed.comments.push(comment);
        }
        end
    }

    fn block_comment_end(&self, start: usize) -> Option<usize> {
        let mut at = start + 3;
        loop {
            at += memchr(b'/', self.bytes.get(at..)?)? + 1;
            if self.bytes[at - 2] == b'*' {
                return Some(at);
            }
        }
    }

    /// The end of the run of identifier characters at `at`.
    #[inline]
    fn word(&self, mut at: usize) -> usize {
        loop {
            while WORD[usize::from(self.byte(at))] {
                at += 1;
            }
            at += match self.byte(at) {
                b'\\' => match universal_name(&self.text[at..]) {
                    Some((_, length)) => length,
                    None => return at,
                },
                0x80.. => match self.text[at..].chars().next() {
                    Some(next) if !next.is_whitespace() && next != '\u{FEFF}' => next.len_utf8(),
                    _ => return at,
                },
                _ => return at,
            };
        }
    }

    fn is_literal_prefix(&self, start: usize, end: usize) -> bool {
        matches!(self.byte(end), b'"' | b'\'')
            && matches!(&self.bytes[start..end], b"L" | b"u" | b"U" | b"u8")
    }

    fn number(&self, start: usize) -> usize {
        let mut at = start + 1;
        loop {
            at = self.word(at);
            match self.byte(at) {
                b'.' => {}
                b'+' | b'-' if matches!(self.bytes[at - 1], b'e' | b'E' | b'p' | b'P') => {}
                b'\'' if self.byte(at + 1).is_ascii_hexdigit() => {}
                _ => return at,
            }
            at += 1;
        }
    }

    fn quoted(&self, open: usize) -> (TokenKind, usize) {
        let (quote, mut at) = (self.bytes[open], open + 1);
        loop {
            match self.byte(at) {
                b'\n' | b'\r' => return (TokenKind::Other, at),
                b'\\' if !matches!(self.byte(at + 1), b'\n' | b'\r') => at += 2,
                b'"' if quote == b'"' => return (TokenKind::String, at + 1),
                b'\'' if quote == b'\'' => return (TokenKind::Character, at + 1),
                _ => at += 1,
            }
        }
    }

    /// `<name>`, in which quotes and slashes mean nothing, as one string.
    fn header_name(&self, start: usize) -> (TokenKind, usize) {
        match memchr(b'>', &self.bytes[start..self.line_end(start)]) {
            Some(length) => (TokenKind::String, start + length + 1),
            None => self.punctuator(start),
        }
    }

    #[inline]
    fn punctuator(&self, at: usize) -> (TokenKind, usize) {
        let length = match self.bytes[at..] {
            [b'(' | b')' | b',' | b';' | b'{' | b'}' | b'[' | b']' | b'?' | b'~', ..] => 1,
            [b'%', b':', b'%', b':', ..] => 4,
            [b'.', b'.', b'.', ..] | [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => 3,
            [b'-', b'>' | b'-', ..] | [b'+', b'+', ..] | [b'&', b'&', ..] | [b'|', b'|', ..] => 2,
            [b'<', b'<' | b':' | b'%', ..] | [b'>' | b':', b'>', ..] => 2,
            [b'%', b':' | b'>', ..] | [b'#', b'#', ..] => 2,
            [b'.' | b':' | b'#', ..] => 1,
            [first, ..] if b"=+-*/%&|^!<>".contains(&first) => {
                1 + usize::from(self.byte(at + 1) == b'=')
            }
            _ => return (TokenKind::Other, at + 1),
        };
        (TokenKind::Punctuator, at + length)
    }
}

const HASH: Symbol = Symbol::of("#");
const DEFINE: Symbol = Symbol::of("define");
const EMBED: Symbol = Symbol::of("embed");
const IMPORT: Symbol = Symbol::of("import");
const INCLUDE: Symbol = Symbol::of("include");
const INCLUDE_NEXT: Symbol = Symbol::of("include_next");

fn undo_digraph(symbol: Symbol) -> Symbol {
    const DIGRAPHS: [(Symbol, Symbol); 6] = [
        (Symbol::of("<:"), Symbol::of("[")),
        (Symbol::of(":>"), Symbol::of("]")),
        (Symbol::of("<%"), Symbol::of("{")),
        (Symbol::of("%>"), Symbol::of("}")),
        (Symbol::of("%:"), Symbol::of("#")),
        (Symbol::of("%:%:"), Symbol::of("##")),
    ];
    if symbol.bits() < 0x100 {
        return symbol;
    }
    DIGRAPHS.iter().find(|pair| pair.0 == symbol).map_or(symbol, |pair| pair.1)
}

/// The character that `text` names with `\uXXXX` or `\UXXXXXXXX`, and the length of that name.
fn universal_name(text: &str) -> Option<(char, usize)> {
    let length = match text.as_bytes() {
        [b'\\', b'u', ..] => 6,
        [b'\\', b'U', ..] => 10,
        _ => return None,
    };
    let digits = text.get(2..length).filter(|digits| !digits.starts_with('+'))?;
    let character = char::from_u32(u32::from_str_radix(digits, 16).ok()?)?;
    (character > '\u{A0}').then_some((character, length))
}

/// `caf\u00e9` and `café` are one identifier.
fn undo_names(mut text: &str) -> String {
    let mut plain = String::new();
    while let Some(first) = text.chars().next() {
        let (character, length) = universal_name(text).unwrap_or((first, first.len_utf8()));
        plain.push(character);
        text = &text[length..];
    }
    plain
}
