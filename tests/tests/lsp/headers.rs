//! Headers that no flag leads to, and code that a missing one decides.

use std::fs;

use serde_json::json;

use crate::counting;
use crate::editor::Editor;

#[test]
fn the_search_notices_headers_that_come_and_go() {
    let mut editor = Editor::start(&[], json!({}), "");
    editor.open("src/a.c", &format!("#include <net/size.h>\n{}", counting("f", "SIZE")));
    assert!(editor.codes("src/a.c").contains(&"missing-include".to_owned()));
    editor.save("small/net/size.h", "#define SIZE 4\n");
    editor.expect_labels("src/a.c", &["= 4"]);

    // From here on, no watcher tells the server.
    editor.project.write("large/net/size.h", "#define SIZE 9\n");
    let doubted = editor.labels_once("src/a.c", |labels| !labels.is_empty() && labels != ["= 4"]);
    assert!(!doubted[0].contains(['4', '9']), "{doubted:?}");
    fs::remove_dir_all(editor.project.path("small")).unwrap();
    assert_eq!(editor.labels_once("src/a.c", |labels| labels == ["= 9"]), ["= 9"]);
}

#[test]
fn loops_under_a_guess_get_hints_hovers_and_diagnostics_and_edits_stay_small() {
    let mut editor = Editor::start(&[("loopbound.toml", "require-bounds = true")], json!({}), "");
    let (first, other, second) = (counting("f", "PEERS"), counting("g", 3), counting("f", 9));
    let waits = "void h(void) { while (busy()) {} }\n";
    let text =
        format!("#include \"chip.h\"\n#if A\n{first}{other}#elif B\n{second}{waits}#endif\n");
    editor.open("a.c", &text);
    editor.expect_labels("a.c", &["≤ PEERS", "= 3", "= 9", "?"]);
    let hover = editor.hover("a.c", "i < 9").unwrap();
    assert!(hover.contains("Compiled only if `!A && B`"), "{hover}");
    assert!(editor.hover("a.c", "i < PEERS").unwrap().contains("`PEERS` is a constant"));
    assert_eq!(editor.codes("a.c"), ["missing-include", "no-bound"]);

    let work =
        |editor: &mut Editor| ["functionsLowered", "loopsAnalysed"].map(|it| editor.statistic(it));
    let [lowered, analysed] = work(&mut editor);
    editor.edit("a.c", "i < 3", "i < 30");
    editor.expect_labels("a.c", &["≤ PEERS", "= 30", "= 9", "?"]);
    assert_eq!(work(&mut editor), [lowered + 1, analysed + 1]);
}

#[test]
fn a_hint_holds_for_every_build_of_a_file() {
    let mut editor = Editor::start(&[], json!({}), "");
    let entry = |size| {
        let command = format!("cc -DSIZE={size} -c a.c");
        json!({"directory": editor.project.path(""), "file": "a.c", "command": command})
    };
    editor.project.write("compile_commands.json", json!([entry(4), entry(64)]).to_string());
    editor.open("a.c", &counting("f", "SIZE"));
    editor.expect_labels("a.c", &["≤ 64"]);
    assert!(editor.hover("a.c", "for").unwrap().contains("all 2 builds"));
}

#[test]
fn a_hint_and_both_hovers_name_a_guessed_type() {
    let mut editor = Editor::start(&[], json!({}), "");
    let types = "#include \"chip.h\"\n#if !OWN\ntypedef unsigned char id;\n#endif\n";
    editor.open("a.c", &format!("{types}{}", counting("clear", "(id)260")));
    editor.expect_labels("a.c", &["= 4 if !OWN"]);
    for place in ["for", "clear"] {
        assert!(editor.hover("a.c", place).unwrap().contains("This presumes `!OWN`."), "{place}");
    }
}
