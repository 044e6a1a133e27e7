//! A restarted server has the results of the last one.

use loopbound_tests::Client;
use serde_json::{Value, json};

use crate::counting;
use crate::editor::Editor;

/// Stops the server, and tells how many values were ever written to its cache.
fn stop(editor: &mut Editor) -> i64 {
    editor.client.request("shutdown", Value::Null);
    editor.client.notify("exit", Value::Null);
    editor.client.wait_for_exit();
    let file = editor.project.path(".cache/loopbound/results-1.sqlite");
    let database = rusqlite::Connection::open(file).unwrap();
    database.query_row("SELECT max(rowid) FROM results", [], |row| row.get(0)).unwrap()
}

#[test]
fn only_the_function_that_changed_meanwhile_is_analysed() {
    let mut editor = Editor::with(&(counting("f", 4) + &counting("g", 5)));
    editor.expect_labels("a.c", &["= 4", "= 5"]);
    assert_eq!(stop(&mut editor), 2);

    editor.client = Client::start(&mut editor.project.command("lsp"));
    editor.client.request("initialize", json!({"capabilities": {}}));
    editor.client.notify("initialized", json!({}));
    editor.open("a.c", &(counting("g", 6) + &counting("f", 4)));
    editor.expect_labels("a.c", &["= 6", "= 4"]);
    assert_eq!(stop(&mut editor), 3);
}
