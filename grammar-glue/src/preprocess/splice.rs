//! Trigraphs and continued lines (translation phases 1 and 2), with a map back to the text.

use std::borrow::Cow;

/// Text with its trigraphs replaced and its continued lines joined.
pub(super) struct Spliced<'a> {
    pub(super) original: &'a str,
    pub(super) text: Cow<'a, str>,
    /// Each place where `text` resumes after a change: its offset there, and in the original.
    jumps: Vec<(usize, usize)>,
}

impl<'a> Spliced<'a> {
    pub(super) fn new(original: &'a str, trigraphs: bool) -> Self {
        let bytes = original.as_bytes();
        let (mut text, mut jumps, mut copied) = (String::new(), Vec::new(), 0);
        for at in memchr::memchr2_iter(b'\\', if trigraphs { b'?' } else { b'\\' }, bytes) {
            let (character, mut end) = match bytes[at] {
                b'\\' => ('\\', at + 1),
                _ => match trigraph(&bytes[at..]) {
                    Some(character) => (character, at + 3),
                    None => continue,
                },
            };
            let line_end = if character == '\\' { line_end(&bytes[end..]) } else { None };
            if line_end.is_none() && end == at + 1 {
                continue;
            }
            text.reserve(bytes.len() - copied);
            text.push_str(&original[copied..at]);
            match line_end {
                Some(length) => end += length,
                None => text.push(character),
            }
            jumps.push((text.len(), end));
            copied = end;
        }
        if jumps.is_empty() {
            return Self { original, text: original.into(), jumps };
        }
        text.push_str(&original[copied..]);
        Self { original, text: text.into(), jumps }
    }

    /// The original offsets of `start..end`. `cursor` begins at 0, and is kept between calls that
    /// move forward through the text.
    #[inline]
    pub(super) fn locate(&self, start: usize, end: usize, cursor: &mut usize) -> (usize, usize) {
        let first = self.offset(start, cursor);
        if self.jumps.get(*cursor).is_none_or(|jump| jump.0 > end) {
            return (first, first + end - start);
        }
        let last = self.offset(end - 1, cursor);
        let replaced = self.original.as_bytes()[last] != self.text.as_bytes()[end - 1];
        (first, last + if replaced { 3 } else { 1 })
    }

    #[inline]
    fn offset(&self, at: usize, cursor: &mut usize) -> usize {
        while self.jumps.get(*cursor).is_some_and(|jump| jump.0 <= at) {
            *cursor += 1;
        }
        let (from, to) = cursor.checked_sub(1).map_or((0, 0), |index| self.jumps[index]);
        to + (at - from)
    }
}

fn trigraph(bytes: &[u8]) -> Option<char> {
    let [b'?', b'?', last, ..] = bytes else { return None };
    let index = b"=/'()!<>-".iter().position(|byte| byte == last)?;
    Some(b"#\\^[]|{}~"[index].into())
}

/// The length of the line end that `bytes` begins with. As in GCC, blanks may stand before it.
fn line_end(bytes: &[u8]) -> Option<usize> {
    let blanks = bytes.iter().take_while(|byte| b" \t\x0B\x0C\0".contains(byte)).count();
    match bytes[blanks..] {
        [b'\r', b'\n', ..] => Some(blanks + 2),
        [b'\r' | b'\n', ..] => Some(blanks + 1),
        _ => None,
    }
}
