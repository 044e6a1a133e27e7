//! A witness in the editor: in the problem, in the hover, and as a program to open.

use std::fs;

use serde_json::json;

use crate::editor::Editor;

const STEPS: &str = "void walk(int size, int step) {
    for (int at = 0; at < size; at += step) {}
}
void caller(void) {
    walk(3, 0);
}
";

#[test]
fn a_call_is_reported_with_the_way_to_its_hang() {
    let mut editor = Editor::with(STEPS);
    let [problem] = &editor.diagnostics("a.c")[..] else { panic!("not one problem") };
    assert_eq!(
        (&problem["code"], &problem["range"]),
        (&json!("may-hang"), &editor.range_of("a.c", "walk(3, 0)"))
    );
    assert_eq!(problem["relatedInformation"][0]["message"], "This loop does not end");
    editor.edit("a.c", "3, 0", "3, 1");
    assert_eq!(editor.codes("a.c"), [] as [String; 0]);
    let hover = editor.hover("a.c", "for").unwrap();
    assert!(hover.contains("It can hang. With ") && hover.contains("`step` = 0"), "{hover}");
}

#[test]
fn an_action_opens_the_reproducer() {
    let shows = json!({"capabilities": {"window": {"showDocument": {"support": true}}}});
    let mut editor = Editor::start(&[("a.c", STEPS)], shows, "");
    editor.open("a.c", STEPS);
    let mut params = editor.document("a.c");
    params["range"] = editor.range_of("a.c", "walk(3, 0)");
    params["context"] = json!({"diagnostics": editor.diagnostics("a.c")});
    let actions = editor.client.request("textDocument/codeAction", params);
    assert_eq!(actions[0]["title"], "Open a reproducer of the hang");
    editor.client.request("workspace/executeCommand", actions[0]["command"].clone());
    let shown = editor.client.expect("window/showDocument", |_| true);
    let program =
        fs::read_to_string(shown["uri"].as_str().unwrap().strip_prefix("file://").unwrap())
            .unwrap();
    assert!(program.contains("a.c\"\n\nvoid reproduce(void) {\n    caller();\n}\n"), "{program}");
}
