//! Files as people save them have the same bounds, at the right positions.

use loopbound_tests::Project;
use loopbound_tests::report::Report;

/// `NOTE` stands for a comment's words.
const SOURCE: &str = "\
#include \"limit.h\"
#define TWICE(x) \\
    (2 * (x))
void f(int n) {
    // NOTE
    for (int i = 0; i < TWICE(LIMIT); i++) {}
    /* NOTE */ while (n > 0) n--;
}
";
const HEADER: &str = "// NOTE\n#define LIMIT \\\n    21\n";

/// Saves both files in this way. The note is so many characters long.
#[track_caller]
fn assert_same(note: usize, save: impl Fn(&str) -> Vec<u8>) {
    let project = Project::new(&[]);
    project.write("a.c", save(SOURCE));
    project.write("limit.h", save(HEADER));
    let report = Report::of(&project.path("a.c"), &[]).unwrap();
    assert_eq!(report.problems, []);
    assert_eq!(report.functions[0].line, 4);
    let found =
        report.loops().map(|it| (it.line, it.column, &*it.per_entry.as_ref().unwrap().text));
    assert_eq!(found.collect::<Vec<_>>(), [(6, 5, "42"), (7, 12 + note, "max(n, 0)")]);
}

fn with_note(text: &str, note: &[u8]) -> Vec<u8> {
    text.split("NOTE").map(str::as_bytes).collect::<Vec<_>>().join(note)
}

#[test]
fn utf8_with_and_without_a_mark() {
    assert_same(5, |text| with_note(text, "größe".as_bytes()));
    assert_same(4, |text| format!("\u{feff}{text}").into());
}

#[test]
fn utf16_in_both_orders_with_and_without_a_mark() {
    for mark in ["\u{feff}", ""] {
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            let windows =
                |text: &str| mark.to_owned() + &text.replace("NOTE", "größe").replace('\n', "\r\n");
            assert_same(5, |text| windows(text).encode_utf16().flat_map(bytes).collect());
        }
    }
}

#[test]
fn windows_1252() {
    assert_same(9, |text| with_note(text, b"l\x92\xe9t\xe9 \x80 5"));
}

/// The last character's second byte is a backslash, which must not join the next line on.
#[test]
fn shift_jis() {
    assert_same(5, |text| with_note(text, b"\x92\xe8\x90\x94\x82\xcc\x88\xea\x95\x5c"));
}

#[test]
fn line_ends() {
    for end in ["\r\n", "\r"] {
        assert_same(4, |text| text.replace('\n', end).into());
    }
    assert_same(4, |text| text.replacen('\n', "\r\n", 2).into());
    assert_same(4, |text| text.trim_end().into());
}

#[test]
fn tabs_and_form_feeds_are_one_column_each() {
    assert_same(4, |text| text.replace("    ", "\t\x0c\x0b\t").into());
    assert_same(4, |text| text.replace("#define", "\x0c#\tdefine").into());
}

#[test]
fn control_z_at_the_end() {
    assert_same(4, |text| format!("{text}\x1a").into());
}

#[test]
fn blanks_after_a_continuation() {
    assert_same(4, |text| text.replace("\\\n", "\\ \t\r\n").into());
}

#[test]
fn a_mark_takes_no_column() {
    let project = Project::new(&[("a.c", "\u{feff}void f(int n) { while (n > 0) n--; }")]);
    let report = Report::of(&project.path("a.c"), &[]).unwrap();
    assert_eq!(report.loops().map(|it| (it.line, it.column)).collect::<Vec<_>>(), [(1, 17)]);
}
