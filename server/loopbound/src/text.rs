//! A file's text with an index of its lines, which end in LF, CRLF or a lone CR.

use std::sync::OnceLock;

use grammar_glue::Span;

/// How many bytes of a line are counted through for a column, at either end.
const STRETCH: usize = 256;

/// What a column counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    Utf16,
    Characters,
}

impl Encoding {
    fn width(self, character: char) -> usize {
        match self {
            Self::Utf8 => character.len_utf8(),
            Self::Utf16 => character.len_utf16(),
            Self::Characters => 1,
        }
    }
}

/// Lines and columns count from 0. An offset or a position out of range is clamped.
#[derive(Clone, Debug)]
pub(crate) struct Text {
    content: String,
    line_starts: Vec<usize>,
    /// For each encoding, the width of the text before each stretch. Only a long line needs it.
    widths: [OnceLock<Vec<usize>>; 3],
}

impl PartialEq for Text {
    fn eq(&self, other: &Self) -> bool {
        (&self.content, &self.line_starts) == (&other.content, &other.line_starts)
    }
}

impl Text {
    pub(crate) fn new(content: String) -> Self {
        let line_starts = [0].into_iter().chain(line_starts(&content, 0..content.len())).collect();
        Self { content, line_starts, widths: Default::default() }
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.content
    }

    pub(crate) fn slice(&self, span: &Span) -> &str {
        let end = self.content.floor_char_boundary(span.end);
        &self.content[self.content.floor_char_boundary(span.start).min(end)..end]
    }

    pub(crate) fn line_of(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// A line without its end.
    pub(crate) fn line(&self, line: usize) -> Span {
        let start_of = |line| self.line_starts.get(line).copied().unwrap_or(self.content.len());
        let start = start_of(line);
        let whole = &self.content[start..start_of(line.saturating_add(1))];
        start..start + whole.trim_end_matches(['\r', '\n']).len()
    }

    /// How a line ends, or the one before it if it is the last.
    pub(crate) fn line_end(&self, line: usize) -> &str {
        match self.line_starts.len() {
            1 => "\n",
            lines => {
                let line = line.min(lines - 2);
                &self.content[self.line(line).end..self.line_starts[line + 1]]
            }
        }
    }

    /// The text between the start of a line and `offset`.
    pub(crate) fn before(&self, offset: usize) -> &str {
        self.slice(&(self.line_starts[self.line_of(offset)]..offset))
    }

    pub(crate) fn position(&self, offset: usize, encoding: Encoding) -> (usize, usize) {
        let line = self.line_of(offset);
        let before = self.line_starts[line]..offset.min(self.content.len());
        let column = match before.len() {
            ..=STRETCH => self.width(&before, encoding),
            _ => {
                self.width_before(before.end, encoding) - self.width_before(before.start, encoding)
            }
        };
        (line, column)
    }

    fn width(&self, span: &Span, encoding: Encoding) -> usize {
        self.slice(span).chars().map(|character| encoding.width(character)).sum()
    }

    /// Of all the text up to `offset`.
    fn width_before(&self, offset: usize, encoding: Encoding) -> usize {
        let widths = self.widths[encoding as usize].get_or_init(|| {
            let starts = (0..=self.content.len()).step_by(STRETCH);
            let widths = starts.scan(0, |total, start| {
                let through = *total + self.width(&(start..start + STRETCH), encoding);
                Some(std::mem::replace(total, through))
            });
            widths.collect()
        });
        widths[offset / STRETCH] + self.width(&(offset - offset % STRETCH..offset), encoding)
    }

    pub(crate) fn offset(&self, line: usize, column: usize, encoding: Encoding) -> usize {
        let span = self.line(line);
        let mut columns = 0;
        let past = self.slice(&span).char_indices().find(|&(_, character)| {
            columns += encoding.width(character);
            columns > column
        });
        past.map_or(span.end, |(index, _)| span.start + index)
    }

    /// `span` must lie on character boundaries, as the results of [`Self::offset`] do.
    pub(crate) fn replace(&mut self, span: Span, new: &str) {
        self.content.replace_range(span.clone(), new);
        self.widths = Default::default();
        // Whether a line starts at an offset depends on the bytes before it and at it.
        let first = self.line_starts.partition_point(|&start| start < span.start).max(1);
        let after = self.line_starts.partition_point(|&start| start <= span.end);
        for start in &mut self.line_starts[after..] {
            *start = *start - span.len() + new.len();
        }
        let changed = span.start.saturating_sub(1)..span.start + new.len();
        self.line_starts.splice(first..after, line_starts(&self.content, changed));
    }
}

/// The offset after each line end whose last byte lies in `within`.
fn line_starts(content: &str, within: Span) -> impl Iterator<Item = usize> {
    let bytes = content.as_bytes();
    memchr::memchr2_iter(b'\n', b'\r', &bytes[within.clone()])
        .map(move |index| within.start + index + 1)
        .filter(|&next| bytes[next - 1] == b'\n' || bytes.get(next) != Some(&b'\n'))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn columns_follow_the_encoding() {
        let text = Text::new("a\r\nb\ré😀x\n".into());
        let x = text.as_str().find('x').unwrap();
        for (encoding, column) in
            [(Encoding::Utf8, 6), (Encoding::Utf16, 3), (Encoding::Characters, 2)]
        {
            assert_eq!(text.position(x, encoding), (2, column));
            assert_eq!(text.offset(2, column, encoding), x);
        }
    }

    #[test]
    fn positions_out_of_range_are_clamped() {
        let text = Text::new("ab\r\n😀".into());
        assert_eq!(text.offset(0, 99, Encoding::Utf16), 2);
        assert_eq!(text.offset(1, 1, Encoding::Utf16), 4, "inside a surrogate pair");
        assert_eq!(text.offset(usize::MAX, 0, Encoding::Utf16), 8);
        assert_eq!(text.position(99, Encoding::Utf16), (1, 2));
    }

    proptest! {
        #[test]
        fn columns_of_a_long_line_are_counted_right(first in "[aé😀]{0,200}", line in "[aé😀]{0,400}") {
            let mut text = Text::new(format!("é{first}\n{line}x"));
            text.position(usize::MAX, Encoding::Utf16);
            text.replace(0..2, "");
            let x = text.as_str().len() - 1;
            prop_assert_eq!(text.position(x, Encoding::Utf8), (1, line.len()));
            prop_assert_eq!(text.position(x, Encoding::Utf16), (1, line.encode_utf16().count()));
            prop_assert_eq!(text.position(x, Encoding::Characters), (1, line.chars().count()));
        }

        #[test]
        fn an_edit_keeps_the_index_right(
            before in "[a\r\n]{0,6}", old in "[a\r\n]{0,4}", new in "[a\r\n]{0,4}",
            after in "[a\r\n]{0,6}",
        ) {
            let mut text = Text::new(format!("{before}{old}{after}"));
            text.replace(before.len()..before.len() + old.len(), &new);
            prop_assert_eq!(text, Text::new(format!("{before}{new}{after}")));
        }
    }
}
