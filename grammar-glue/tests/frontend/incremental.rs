//! What an edit makes the frontend do again.

use std::sync::Arc;

use crate::Project;

const TEXT: &str = "#include \"sizes.h\"
void fail(int line);
struct box { int count; };
enum { ROWS = 3 };
static const int table[] = { 1, 2 };
void boxed(struct box *b) { while (b->count--) fail(__LINE__); }
void rows(void) { for (int i = 0; i < ROWS; i++); /* each row */ }
int wide(size s) { return table[s] + WIDTH; }
";

fn project() -> Project {
    let mut project = Project::new("main.c", "");
    project.write("sizes.h", "#define WIDTH 4\ntypedef int size;");
    project
}

#[test]
fn only_the_functions_that_an_edit_touches_are_lowered_again() {
    let rows: [(&str, &str, &[&str]); _] = [
        ("each row", "every row,\n in turn", &[]),
        ("void fail", "\n\nint unrelated;\nvoid fail", &[]),
        ("i < ROWS", "i  <  ROWS", &[]),
        ("i++", "i += 2", &["rows"]),
        ("ROWS = 3", "ROWS = 4", &["rows"]),
        ("int count", "char count", &["boxed"]),
        ("void fail", "_Noreturn void fail", &["boxed"]),
        ("{ 1, 2 }", "{ 1, 3 }", &["wide"]),
        ("i++);", "i++); // loopbound: 3\n", &["rows"]),
    ];
    for (old, new, expected) in rows {
        let mut project = project();
        let before = project.update(TEXT);
        let after = project.update(&TEXT.replace(old, new));
        let pairs = before.unit.functions.iter().zip(&after.unit.functions);
        let changed: Vec<_> =
            pairs.filter(|(old, new)| !Arc::ptr_eq(old, new)).map(|(old, _)| &*old.name).collect();
        assert_eq!(
            (before.lowered, &changed[..], after.lowered),
            (3, expected, expected.len()),
            "{new}"
        );
    }
}

#[test]
fn a_moved_function_is_equal_even_in_a_new_frontend() {
    let mut lines: Vec<_> = TEXT.lines().collect();
    lines[5..].reverse();
    let (before, after) = (project().update(TEXT), project().update(&lines.join("\n\n")));
    assert!(before.unit.functions.iter().eq(after.unit.functions.iter().rev()));
}

#[test]
fn a_line_number_that_matters_is_followed() {
    let text = "int f(void) { return __LINE__; }";
    let mut project = project();
    assert_ne!(
        project.update(text).unit.functions,
        project.update(&format!("\n{text}")).unit.functions
    );
}

#[test]
fn a_changed_header_reaches_only_its_users() {
    let mut project = project();
    project.update(TEXT);
    for (header, lowered) in [
        ("4\ntypedef int size, other;", 0),
        ("4\ntypedef long size;", 1),
        ("5\ntypedef long size;", 1),
    ] {
        project.write("sizes.h", &format!("#define WIDTH {header}"));
        assert_eq!(project.update(TEXT).lowered, lowered, "{header}");
    }
}

#[test]
fn a_macro_that_becomes_a_guess_is_followed() {
    let text = |define: &str| {
        format!(
            "#include \"absent.h\"\n{define}\nvoid f(int *n) {{\n#ifndef Y\n*n = N;\n#endif\n}}\n"
        )
    };
    let (settled, guessed) = (text("#define N 4"), text("#ifndef N\n#define N 4\n#endif"));
    let mut edited = project();
    let before = edited.update(&settled).unit.functions.clone();
    let after = edited.update(&guessed).unit.functions.clone();
    assert_ne!(before, after);
    assert_eq!(after, project().update(&guessed).unit.functions);
}
