//! Results follow the files around a document.

use std::os::unix::fs::symlink;

use serde_json::{Value, json};

use crate::editor::{Editor, REFRESH_HINTS};
use crate::{SKIP, counting};

fn including(files: &[(&str, &str)]) -> Editor {
    let mut editor = Editor::start(files, json!({}), "");
    editor.open("a.c", &format!("#include \"size.h\"\n{}", counting("f", "SIZE")));
    editor
}

#[test]
fn an_unsaved_header_counts_until_it_is_closed() {
    let mut editor = including(&[("size.h", "#define SIZE 4\n")]);
    editor.expect_labels("a.c", &["= 4"]);
    editor.open("size.h", "#define SIZE 4\n");
    editor.edit("size.h", "4", "8");
    editor.client.expect(REFRESH_HINTS, Value::is_null);
    editor.expect_labels("a.c", &["= 8"]);
    editor.close("size.h");
    editor.expect_labels("a.c", &["= 4"]);
}

#[test]
fn a_header_is_followed_through_a_burst_of_edits_and_through_a_link() {
    let mut editor = Editor::start(&[("real/size.h", "#define SIZE 0\n")], json!({}), "");
    symlink(editor.project.path("real"), editor.project.path("link")).unwrap();
    editor.open("real/size.h", "#define SIZE 0\n");
    for name in ["a.c", "b.c"] {
        editor.open(name, &format!("#include \"link/size.h\"\n{}", counting("f", "SIZE")));
    }
    for size in 1..=300 {
        editor.edit("real/size.h", &format!("SIZE {}", size - 1), &format!("SIZE {size}"));
        if size % 10 == 0 {
            editor
                .expect_labels(if size % 20 == 0 { "a.c" } else { "b.c" }, &[&format!("= {size}")]);
        }
    }
}

#[test]
fn a_header_that_appears_or_changes_on_disk_is_noticed() {
    let mut editor = including(&[]);
    assert!(editor.codes("a.c").contains(&"missing-include".to_owned()));
    editor.save("size.h", "#define SIZE 4\n");
    editor.expect_labels("a.c", &["= 4"]);
    assert!(editor.codes("a.c").is_empty());
    editor.project.write("size.h", "#define SIZE 16\n");
    assert_eq!(editor.labels_once("a.c", |labels| labels == ["= 16"]), ["= 16"], "with no watcher");
}

#[test]
fn a_changed_compilation_database_is_followed() {
    let mut editor = Editor::start(&[], json!({}), "");
    let folder = editor.project.path("");
    let database = |size: u32| {
        json!([{"directory": folder, "file": "a.c", "command": format!("cc -DSIZE={size} -c a.c")}])
            .to_string()
    };
    editor.project.write("build/compile_commands.json", database(1));
    editor.open("a.c", &counting("f", "SIZE"));
    editor.expect_labels("a.c", &["= 1"]);
    editor.save("build/compile_commands.json", &database(2));
    editor.expect_labels("a.c", &["= 2"]);
    editor.project.write("build/compile_commands.json", database(30));
    assert_eq!(editor.labels_once("a.c", |labels| labels == ["= 30"]), ["= 30"], "with no watcher");
    editor.project.write("out/debug/compile_commands.json", database(4));
    editor.configure(json!({"buildDirectory": "out/debug"}));
    editor.expect_labels("a.c", &["= 4"]);
}

#[test]
fn the_projects_rules_are_followed_and_its_faults_shown() {
    let watches = json!({"didChangeWatchedFiles": {"dynamicRegistration": true}});
    let mut editor = Editor::start(&[], json!({"capabilities": {"workspace": watches}}), "");
    let registered = editor.client.expect("client/registerCapability", |_| true);
    assert!(registered.to_string().contains("**/loopbound.toml"));
    editor.open("src/a.c", SKIP);
    assert_eq!(editor.diagnostics("src/a.c")[0]["severity"], 4);
    editor.save("loopbound.toml", "require-bounds = true\nmax-degre = 2\n");
    assert_eq!(editor.diagnostics("src/a.c")[0]["severity"], 1);
    let shown = editor.client.expect("window/showMessage", |_| true);
    let expected = "loopbound.toml:2: unknown key `max-degre`; did you mean `max-degree`?";
    assert!(shown["message"].as_str().unwrap().ends_with(expected), "{shown}");
    editor.save("loopbound.toml", "exclude = ['src']");
    assert!(editor.codes("src/a.c").is_empty());
    editor.expect_labels("src/a.c", &["?"]);
}

#[test]
fn a_buffer_that_was_never_saved_is_analysed_in_the_workspace() {
    let mut editor = Editor::start(&[("size.h", "#define SIZE 4\n")], json!({}), "");
    editor.open("untitled:Untitled-1", &format!("#include \"size.h\"\n{}", counting("f", "SIZE")));
    editor.open("untitled:Untitled-2", &counting("f", 5));
    editor.expect_labels("untitled:Untitled-1", &["= 4"]);
    editor.expect_labels("untitled:Untitled-2", &["= 5"]);
}
