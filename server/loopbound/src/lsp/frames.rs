//! Messages to and from bytes. No input, however wrong, ends the stream.

use std::io::{self, BufRead, Read, Write};

use serde_json::Value;

/// Room for the largest file that is analysed, escaped. A greater length is taken for garbage.
const LONGEST_FRAME: u64 = 8 * grammar_glue::MAX_FILE_SIZE;

/// The next message, or why it is not JSON. There is none at the end of the input.
pub(super) fn read(input: &mut impl BufRead) -> Option<Result<Value, String>> {
    const NAME: &str = "content-length:";
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.take(1 << 20).read_until(b'\n', &mut line).ok()? == 0 {
            return None;
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // The rest of a frame whose length was wrong may stand before the name.
        if let Some((_, value)) = line.rsplit_once(NAME) {
            match value.trim().parse() {
                Ok(bytes @ ..=LONGEST_FRAME) => length = Some(bytes),
                _ => return Some(Err("the Content-Length is not valid".to_owned())),
            }
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            return Some(parse(&body));
        }
    }
}

fn parse(body: &[u8]) -> Result<Value, String> {
    serde_json::from_slice(body)
        .or_else(|_| serde_json::from_str(&mend_surrogates(&String::from_utf8_lossy(body))))
        .map_err(|error| error.to_string())
}

/// Turns each escape of half a surrogate pair into U+FFFD, which is as long in UTF-16.
fn mend_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(escape) = rest.find('\\') {
        mended.push_str(&rest[..escape]);
        rest = &rest[escape..];
        let (length, new) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xd800..=0xdbff), Some(0xdc00..=0xdfff)) => (12, None),
            (Some(0xd800..=0xdfff), _) => (6, Some("\\ufffd")),
            _ => (rest.ceil_char_boundary(2), None),
        };
        mended.push_str(new.unwrap_or(&rest[..length]));
        rest = &rest[length..];
    }
    mended + rest
}

pub(super) fn write(output: &mut impl Write, body: &[u8]) -> io::Result<()> {
    let header = format!("Content-Length: {}\r\n\r\n", body.len());
    output.write_all(&[header.as_bytes(), body].concat())?;
    output.flush()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lone_surrogates_are_replaced() {
        let parsed = parse(br#""\ud83d \ud83d\ude00 \ude00 \\ud83d""#);
        assert_eq!(parsed, Ok("\u{fffd} 😀 \u{fffd} \\ud83d".into()));
    }
}
