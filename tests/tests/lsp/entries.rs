//! Numbers from entry points, as other files change.

use serde_json::json;

use crate::editor::Editor;

const CLEAR: &str =
    "void clear(int n) {\n    // loopbound: 100\n    for (int i = 0; i < n; i++) {}\n}\n";
const MAIN: &str = "void clear(int);\nint main(void) {\n    clear(64);\n}\n";

#[test]
fn a_hint_has_its_number_and_follows_an_edit_to_the_caller() {
    let files = [("loopbound.toml", "entry-points = [\"main\"]"), ("a.c", CLEAR), ("main.c", MAIN)];
    let mut editor = Editor::start(&files, json!({}), "");
    let comes_to = |editor: &mut Editor, label: &str| {
        assert_eq!(editor.labels_once("a.c", |labels| labels == [label]), [label]);
    };
    editor.open("a.c", CLEAR);
    comes_to(&mut editor, "≤ n (64)");
    let hover = editor.hover("a.c", "for").unwrap();
    assert!(hover.contains("at most 64, through [`main`](file://"), "{hover}");
    assert!(hover.contains("/main.c#L3) → [`clear`]("), "{hover}");
    assert_eq!(editor.codes("a.c"), [""; 0]);

    editor.open("main.c", MAIN);
    editor.edit("main.c", "64", "640");
    comes_to(&mut editor, "≤ n (640)");
    assert_eq!(editor.codes("a.c"), ["bound-violated"]);
}
