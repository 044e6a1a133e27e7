//! Files as people save them give the same tokens at the same positions.

use encoding_rs::{BIG5, EUC_JP, Encoding, GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

use super::run;
use crate::decode;

fn program(comment: &str) -> String {
    format!("#define N \\\n 8\n// {comment}\nint i;\n/* {comment} */ for (;i < N;) {{}}\n")
}

/// Checks the tokens, and that `for` is on line 5 after `comment`.
#[track_caller]
fn check(text: &str, comment: &str) {
    let result = run(text);
    assert_eq!(result.code(), "int i ; for ( ; i < 8 ; ) { }");
    let before = text[..result.tokens[3].span().start].replace("\r\n", "\n");
    let lines: Vec<_> = before.split(['\n', '\r']).collect();
    assert_eq!((lines.len(), lines[4].chars().count()), (5, comment.chars().count() + 7));
}

fn encode(encoding: &'static Encoding, text: &str) -> Vec<u8> {
    let (bytes, _, lossy) = encoding.encode(text);
    assert!(!lossy);
    bytes.into()
}

#[test]
fn unicode_with_and_without_a_mark() {
    let text = program("größe 表 😀");
    for saved in [text.clone(), format!("\u{FEFF}{text}")] {
        let encodings: [Vec<u8>; 5] = [
            saved.bytes().collect(),
            saved.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            saved.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            saved.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            saved.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        ];
        for bytes in encodings {
            assert_eq!(decode(&bytes), text);
        }
    }
    check(&text, "größe 表 😀");
}

#[test]
fn a_second_byte_that_looks_like_a_backslash_continues_no_line() {
    for comment in ["表", "これは可能", "ソ", "機能", "ｶｳﾝﾀ 一覧表"] {
        let bytes = encode(SHIFT_JIS, &program(comment));
        assert!(bytes.windows(2).any(|pair| pair == b"\\\n"));
        assert_eq!(decode(&bytes), program(comment));
        check(&decode(&bytes), comment);
    }
    for (encoding, comment) in [(BIG5, "執行成功"), (GBK, "循环次数"), (EUC_JP, "繰り返し")]
    {
        check(&decode(&encode(encoding, &program(comment))), comment);
    }
}

#[test]
fn single_byte_code_pages_lose_nothing() {
    for comment in ["café", "système élémentaire", "it’s “so” – 5 µs ± 1°", "Größe", "l’été"]
    {
        assert_eq!(decode(&encode(WINDOWS_1252, &program(comment))), program(comment));
    }
    let comment = "число повторов в цикле";
    check(&decode(&encode(WINDOWS_1251, &program(comment))), comment);
    let continued = "#define A 1 /* é */ \\\n + 2 // é\\\n still the comment\nA";
    assert_eq!(run(&decode(&encode(WINDOWS_1252, continued))).code(), "1 + 2");
}

#[test]
fn a_stray_byte_does_not_spoil_utf8() {
    let bytes = ["/* größe été ".as_bytes(), b"\xA9 */"].concat();
    assert_eq!(decode(&bytes), "/* größe été © */");
    assert_eq!(decode(b"int\0 a;\n"), "int\0 a;\n");
}

#[test]
fn line_ends_and_blanks() {
    let text = program("c");
    for saved in [
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace("\\\n", "\\ \t\r\n"),
        text.replace("int i", "\x0Cint\t\x0B\0i"),
        text.replace("int i", "int\u{A0}i\u{3000}"),
        format!("{text}\x1A"),
        format!("\u{FEFF}{text}"),
    ] {
        check(&saved, "c");
    }
    assert_eq!(run("\r\n\r\n\n\r__LINE__").code(), "5");
}
