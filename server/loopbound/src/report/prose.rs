//! Sentences with code and places in them, spelled as plain text or as Markdown.

use std::path::PathBuf;

use grammar_glue::Span;
use loopbound_engine::{Explanation, Growth, Phrase};

use tower_lsp::lsp_types::Url;

use super::registers;
use crate::analysis::Snapshot;
use crate::text::Text;

/// The most characters of source that a sentence quotes.
const LONGEST_QUOTE: usize = 48;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Prose(Vec<Piece>);

#[derive(Clone, Debug, PartialEq)]
enum Piece {
    Text(String),
    Code(String),
    /// "line 5", for the source at the span.
    Line(usize, Span),
    /// Code, which in Markdown links to a line of any file.
    Link(String, PathBuf, usize),
    Bold(Prose),
    Paragraph,
    Item,
}

#[derive(Clone, Copy)]
pub(crate) enum Markup<'a> {
    Plain,
    /// Plain, but with code in backticks.
    Backticks,
    /// Lines link to the file at this URI.
    Markdown(&'a str),
}

impl Prose {
    pub(crate) fn new(text: impl Into<String>) -> Self {
        Self::default().text(text)
    }

    /// The engine's words about a function, with its sites looked up.
    pub(crate) fn explain(snapshot: &Snapshot, function: usize, words: &Explanation) -> Self {
        Self::explain_beside(snapshot, function, words, words)
    }

    /// The same, with the names of registers taken from the source that `context` quotes.
    pub(crate) fn explain_beside(
        snapshot: &Snapshot,
        function: usize,
        words: &Explanation,
        context: &Explanation,
    ) -> Self {
        let sites = &snapshot.parsed.layouts[function].sites;
        let quoted = context.0.iter().filter_map(|phrase| match phrase {
            Phrase::Quote(site) => Some(snapshot.text.slice(&sites[site.0 as usize])),
            _ => None,
        });
        words.0.iter().fold(Self::default(), |prose, phrase| match phrase {
            Phrase::Text(text) => prose.text(text),
            Phrase::Code(code) => match registers::named(code, quoted.clone()) {
                named if named.trim_start_matches('*').starts_with('…') => {
                    prose.text("a register")
                }
                named => prose.code(named),
            },
            Phrase::Quote(site) => prose.quote(&snapshot.text, &sites[site.0 as usize]),
            Phrase::Line(site) => prose.line(&snapshot.text, &sites[site.0 as usize]),
        })
    }

    fn with(mut self, piece: Piece) -> Self {
        self.0.push(piece);
        self
    }

    pub(crate) fn text(self, text: impl Into<String>) -> Self {
        self.with(Piece::Text(text.into()))
    }

    pub(crate) fn code(self, code: impl ToString) -> Self {
        self.with(Piece::Code(code.to_string()))
    }

    /// As in "O(n²)". It is set as code if its sizes are more than plain names.
    pub(crate) fn growth(self, growth: &Growth) -> Self {
        let text = growth.to_string();
        let is_plain = text.chars().all(|one| one.is_alphanumeric() || "()·√+ ".contains(one));
        if is_plain { self.text(text) } else { self.code(text) }
    }

    /// The source at `span`, on one line and cut short.
    pub(crate) fn source(self, text: &Text, span: &Span) -> Self {
        let source = text.slice(span).trim_end_matches(';');
        let words: Vec<_> = source.split_whitespace().take(LONGEST_QUOTE).collect();
        self.code(shorten(&words.join(" "), LONGEST_QUOTE))
    }

    pub(crate) fn line(self, text: &Text, span: &Span) -> Self {
        self.with(Piece::Line(text.line_of(span.start) + 1, span.clone()))
    }

    pub(crate) fn link(self, code: impl ToString, file: PathBuf, line: usize) -> Self {
        self.with(Piece::Link(code.to_string(), file, line))
    }

    /// As in "`j++` (line 5)".
    pub(crate) fn quote(self, text: &Text, span: &Span) -> Self {
        self.source(text, span).text(" (").line(text, span).text(")")
    }

    pub(crate) fn then(mut self, rest: Self) -> Self {
        self.0.extend(rest.0);
        self
    }

    pub(crate) fn bold(self) -> Self {
        Self(vec![Piece::Bold(self)])
    }

    pub(crate) fn paragraph(self, next: Self) -> Self {
        self.with(Piece::Paragraph).then(next)
    }

    /// Ends a sentence with its one item, or with a colon and a list of them.
    pub(crate) fn list(self, mut items: Vec<Self>) -> Self {
        if items.len() == 1 {
            return self.text(" ").then(items.remove(0)).text(".");
        }
        items.into_iter().fold(self.text(":"), |list, item| list.with(Piece::Item).then(item))
    }

    /// The same with a capital letter and a full stop.
    pub(crate) fn sentence(mut self) -> Self {
        if let Some(Piece::Text(text)) = self.0.first_mut()
            && let Some(initial) = text.get_mut(..1)
        {
            initial.make_ascii_uppercase();
        }
        match self.0.last() {
            Some(Piece::Text(text)) if text.ends_with(['.', '?']) => self,
            Some(_) => self.text("."),
            None => self,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The places that it names.
    pub(crate) fn places(&self) -> impl Iterator<Item = &Span> {
        self.0.iter().filter_map(|piece| match piece {
            Piece::Line(_, span) => Some(span),
            _ => None,
        })
    }

    /// Whatever came from the source stays text: it can add no markup and move no cursor.
    pub(crate) fn render(&self, markup: Markup) -> String {
        let spell = |piece: &Piece| match (piece, markup) {
            (Piece::Text(text), Markup::Markdown(_)) => escape(&printable(text)),
            (Piece::Text(text), _) | (Piece::Code(text) | Piece::Link(text, ..), Markup::Plain) => {
                printable(text)
            }
            (Piece::Link(code, file, line), Markup::Markdown(_))
                if let Ok(uri) = Url::from_file_path(file) =>
            {
                link(&code_span(&printable(code)), uri.as_str(), *line)
            }
            (Piece::Code(code) | Piece::Link(code, ..), _) => code_span(&printable(code)),
            (Piece::Line(line, _), Markup::Markdown(uri)) => {
                link(&format!("line {line}"), uri, *line)
            }
            (Piece::Line(line, _), _) => format!("line {line}"),
            (Piece::Bold(inner), Markup::Markdown(_)) => format!("**{}**", inner.render(markup)),
            (Piece::Bold(inner), _) => inner.render(markup),
            (Piece::Paragraph, _) => "\n\n".to_owned(),
            (Piece::Item, _) => "\n- ".to_owned(),
        };
        self.0.iter().map(spell).collect()
    }
}

/// One line with no control character, and none that reorders the text around it.
pub(crate) fn printable(text: &str) -> String {
    let tame = |character: char| match character {
        '\t'..='\r' | '\u{2028}' | '\u{2029}' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.chars().map(tame).collect()
}

/// At most `most` characters, the last an ellipsis if any were cut.
pub(crate) fn shorten(text: &str, most: usize) -> String {
    match text.chars().nth(most) {
        Some(_) => text.chars().take(most.saturating_sub(1)).chain(['…']).collect(),
        None => text.to_owned(),
    }
}

fn link(label: &str, uri: &str, line: usize) -> String {
    let uri = uri.replace('(', "%28").replace(')', "%29").replace(' ', "%20");
    format!("[{label}]({uri}#L{line})")
}

fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if "\\`*_[]<&~$|#".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

/// Fenced by more backticks than stand together inside it.
fn code_span(code: &str) -> String {
    match code.split(|character| character != '`').map(str::len).max() {
        Some(inside @ 1..) => format!("{0} {code} {0}", "`".repeat(inside + 1)),
        _ => format!("`{code}`"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn source_text_adds_no_markup() {
        let prose = Prose::new("[a](b) *c* <d> ").code("x == '`'\n\n# \x1b[2J");
        assert_eq!(
            prose.render(Markup::Markdown("file:///a.c")),
            "\\[a\\](b) \\*c\\* \\<d> `` x == '`'  # \u{fffd}[2J ``"
        );
        assert_eq!(prose.render(Markup::Plain), "[a](b) *c* <d> x == '`'  # \u{fffd}[2J");
    }
}
