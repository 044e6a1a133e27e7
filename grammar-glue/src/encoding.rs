//! Bytes as people save them to text.

use std::ops::Range;

use encoding_rs::{Encoding, GB18030, SHIFT_JIS, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes a source file. A byte order mark is dropped and line ends are kept, so positions are
/// those of the file as saved.
pub fn decode(bytes: &[u8]) -> String {
    match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => mixed_utf8(rest),
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes),
        [0xFF, 0xFE, rest @ ..] => convert(UTF_16LE, rest),
        [0xFE, 0xFF, rest @ ..] => convert(UTF_16BE, rest),
        [1..=0x7F, 0, 0, 0, _, _, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0, 1..=0x7F, 0, 0, _, _, ..] => utf32(bytes, u32::from_be_bytes),
        _ => match (unmarked_utf16(bytes), std::str::from_utf8(bytes)) {
            (Some(encoding), _) => convert(encoding, bytes),
            (None, Ok(text)) => text.into(),
            (None, Err(_)) => legacy(bytes),
        },
    }
}

/// Makes edits to the decoded text in the bytes themselves, so that all other bytes stay as they are.
/// The edits are ASCII, in order, and do not overlap. None if the result would not read as it should.
pub fn splice(bytes: &[u8], edits: &[(Range<usize>, String)]) -> Option<Vec<u8>> {
    let text = decode(bytes);
    let mut wanted = text.clone();
    edits.iter().rev().for_each(|(span, new)| wanted.replace_range(span.clone(), new));
    // Spaces and most punctuation are a part of no other character, in any of the encodings.
    let is_anchor = |byte: u8| byte < b'0';
    let in_text: Vec<_> = (0..text.len()).filter(|&at| is_anchor(text.as_bytes()[at])).collect();
    // The width of a unit, and which of its bytes holds an ASCII character.
    [(1, 0), (2, 0), (2, 1), (4, 0), (4, 3)].into_iter().find_map(|(width, low)| {
        let unit = move |byte: u8| (0..width).map(move |at| if at == low { byte } else { 0 });
        let is_one = |it: &[u8]| {
            it.get(low).is_some_and(|&c| is_anchor(c) && unit(c).eq(it.iter().copied()))
        };
        let units = bytes.chunks(width).enumerate();
        let anchors: Vec<_> = units.filter(|it| is_one(it.1)).map(|it| it.0 * width).collect();
        let place = |offset: usize| {
            let next = in_text.partition_point(|&at| at < offset);
            let ahead = in_text.get(next).unwrap_or(&text.len()) - offset;
            anchors.get(next).unwrap_or(&bytes.len()).checked_sub(ahead * width)
        };
        let (mut new, mut done) = (Vec::new(), 0);
        for (span, put) in edits {
            new.extend(bytes.get(done..place(span.start)?)?);
            new.extend(put.bytes().flat_map(unit));
            done = place(span.end)?;
        }
        new.extend(bytes.get(done..)?);
        (decode(&new) == wanted).then_some(new)
    })
}

fn convert(encoding: &'static Encoding, bytes: &[u8]) -> String {
    encoding.decode_without_bom_handling(bytes).0.into_owned()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let character = |bytes| char::from_u32(unit(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER);
    bytes.as_chunks().0.iter().copied().map(character).collect()
}

/// C is mostly ASCII, so in UTF-16 many of every second byte are zero, and few of the others.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units: &[[u8; 2]] = bytes[..bytes.len().min(1 << 14)].as_chunks().0;
    let little = units.iter().filter(|unit| matches!(unit, [1..=0x7F, 0])).count();
    let big = units.iter().filter(|unit| matches!(unit, [0, 1..=0x7F])).count();
    let (most, least) = (little.max(big), little.min(big));
    (most >= 4 && most * 8 > units.len() && most > least * 4).then_some(if little > big {
        UTF_16LE
    } else {
        UTF_16BE
    })
}

/// UTF-8 in which stray bytes are Windows-1252, as when two editors have saved one file.
fn mixed_utf8(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// Text that is not UTF-8. What matters is whether it has characters of two bytes, whose second
/// may look like a backslash. Among code pages of one byte, only comments and strings differ.
fn legacy(bytes: &[u8]) -> String {
    let (valid, invalid) = bytes.utf8_chunks().fold((0, 0), |(valid, invalid), chunk| {
        let high = chunk.valid().bytes().filter(|byte| !byte.is_ascii()).count();
        (valid + high, invalid + chunk.invalid().len())
    });
    if valid >= 4 * invalid {
        return mixed_utf8(bytes);
    }
    let japanese = convert(SHIFT_JIS, bytes);
    if is_japanese(&japanese, bytes) {
        return japanese;
    }
    // This also cuts Big5 and the EUC encodings into the right characters, if not the right glyphs.
    let chinese = convert(GB18030, bytes);
    if is_chinese(&chinese, bytes) { chinese } else { convert(WINDOWS_1252, bytes) }
}

/// Windows-1252 often decodes as Shift-JIS too, since `’s` or `ém` is a valid pair. But it then
/// gives lone ideographs, and no kana.
fn is_japanese(text: &str, bytes: &[u8]) -> bool {
    let is_kana = |c: char| matches!(c, '\u{3041}'..='\u{30FF}');
    let is_wide = |c: char| matches!(c, '\u{3000}'..='\u{9FFF}' | '\u{FF01}'..='\u{FF5E}');
    let pairs = text.chars().zip(text.chars().skip(1));
    let words = pairs.filter(|&(a, b)| is_kana(b) || is_wide(a) && is_wide(b)).count();
    // Common characters begin with one of these bytes, and letters of other scripts do not.
    let is_lead = |byte: u8| matches!(byte, 0x81..=0x9F);
    let backslashes = bytes.windows(2).filter(|pair| is_lead(pair[0]) && pair[1] == b'\\').count();
    let leads = bytes.iter().filter(|&&byte| is_lead(byte)).count();
    let errors = text.matches(char::REPLACEMENT_CHARACTER).count();
    (words + backslashes).min(leads) > 10 * errors
}

/// Words of several ideographs, made mostly of high bytes, where accented letters stand alone.
fn is_chinese(text: &str, bytes: &[u8]) -> bool {
    let high_pairs = bytes.windows(2).filter(|pair| pair[0] & pair[1] >= 0x80).count();
    let runs = text.split(|c: char| c.is_ascii()).map(|run| run.chars().count());
    let (lone, joined) = runs.fold((0, 0), |(lone, joined), length| match length {
        1 => (lone + 1, joined),
        _ => (lone, joined + length),
    });
    joined > lone && 2 * high_pairs >= joined && !text.contains(char::REPLACEMENT_CHARACTER)
}
