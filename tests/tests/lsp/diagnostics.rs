//! How problems reach the editor.

use std::fs;

use serde_json::{Value, json};

use crate::editor::{Editor, PUBLISH};
use crate::{COUNT, ENDLESS, SKIP, counting};

fn pulling() -> Value {
    json!({"capabilities": {
        "textDocument": {"diagnostic": {}},
        "workspace": {"diagnostics": {"refreshSupport": true}},
    }})
}

#[test]
fn a_diagnostic_links_to_its_cause_and_to_the_manual() {
    let mut editor = Editor::with(SKIP);
    let [found] = &editor.diagnostics("a.c")[..] else { panic!("not one diagnostic") };
    assert_eq!((&found["code"], &found["severity"]), (&json!("no-bound"), &json!(4)));
    assert_eq!(
        (&found["source"], &found["range"]),
        (&json!("loopbound"), &editor.range_of("a.c", "while"))
    );
    let related = &found["relatedInformation"][0]["location"];
    assert_eq!(
        (&related["uri"], &related["range"]["start"]["line"]),
        (&json!(editor.uri("a.c")), &json!(3))
    );
    let link = found["codeDescription"]["href"].as_str().unwrap();
    let page = link.strip_prefix("file://").unwrap().strip_suffix("#no-bound").unwrap();
    assert!(fs::read_to_string(page).unwrap().starts_with("# no-bound\n\nNo bound was found"));
}

#[test]
fn a_diagnostic_and_the_hover_beside_it_do_not_repeat_each_other() {
    let mut editor = Editor::start(&[], json!({"capabilities": {"textDocument": null}}), "");
    for (name, text, keyword) in [("skip.c", SKIP, "while"), ("endless.c", ENDLESS, "for")] {
        editor.open(name, text);
        let [found] = &editor.diagnostics(name)[..] else { panic!("not one diagnostic") };
        let message = found["message"].as_str().unwrap().replace('`', "").to_lowercase();
        for paragraph in editor.hover(name, keyword).unwrap().to_lowercase().split("\n\n") {
            assert!(
                !message.contains(paragraph.trim_end_matches('.')),
                "{paragraph} is in {message}"
            );
        }
    }
}

#[test]
fn closing_a_file_clears_its_diagnostics() {
    let mut editor = Editor::with(ENDLESS);
    assert_eq!(editor.diagnostics("a.c")[0]["severity"], 2);
    editor.close("a.c");
    let cleared = editor.client.expect(PUBLISH, |pushed| pushed["version"].is_null());
    assert_eq!(cleared, json!({"uri": editor.uri("a.c"), "diagnostics": []}));
}

#[test]
fn a_client_that_pulls_is_pushed_nothing_and_is_told_when_to_pull_again() {
    let mut editor = Editor::start(&[], pulling(), "");
    assert_eq!(editor.capabilities["diagnosticProvider"]["interFileDependencies"], true);
    editor.open("a.c", &format!("#include \"b.h\"\n{ENDLESS}"));
    editor.settle("a.c");
    let pull = |editor: &mut Editor| {
        let report = editor.client.request("textDocument/diagnostic", editor.document("a.c"));
        assert_eq!(report["kind"], "full");
        report["items"].as_array().unwrap().iter().any(|one| one["code"] == "missing-include")
    };
    assert!(pull(&mut editor));
    editor.save("b.h", "");
    editor.client.expect("workspace/diagnostic/refresh", Value::is_null);
    assert!(!pull(&mut editor));
    assert!(editor.client.received(PUBLISH).is_empty());
}

#[test]
fn neovim_is_pushed_to_as_long_as_it_cannot_be_told_to_pull() {
    let neovim = json!({"clientInfo": {"name": "Neovim"}, "capabilities": {"textDocument": {"diagnostic": {}}}});
    let mut editor = Editor::start(&[], neovim, "");
    assert!(editor.capabilities["diagnosticProvider"].is_null());
    editor.open("a.c", ENDLESS);
    assert_eq!(editor.codes("a.c"), ["endless-loop"]);
}

#[test]
fn a_slow_loop_holds_back_no_diagnostic() {
    let text = format!("{}{ENDLESS}", counting("slow", 3));
    let mut pushed = Editor::start(&[], json!({}), "stall:slow");
    pushed.open("a.c", &text);
    pushed.client.expect(PUBLISH, |sent| sent["diagnostics"][0]["code"] == "endless-loop");
    let mut pulled = Editor::start(&[], pulling(), "stall:slow");
    pulled.open("a.c", &text);
    pulled.hover("a.c", "for (unsigned");
    let report = pulled.client.request("textDocument/diagnostic", pulled.document("a.c"));
    assert_eq!(report["items"][0]["code"], "endless-loop");
}

#[test]
fn a_half_typed_function_leaves_the_others_standing() {
    let mut editor = Editor::with(&format!("{}{COUNT}{}", counting("a", 3), counting("b", 4)));
    editor.edit("a.c", "i++) work();", "i++) work(1 +");
    editor.expect_labels("a.c", &["= 3", "?", "= 4"]);
    assert!(editor.codes("a.c").contains(&"syntax".to_owned()));
}

#[test]
fn a_panic_in_a_job_costs_one_loop() {
    let mut editor = Editor::start(&[], json!({}), "loop:two");
    editor.open(
        "a.c",
        "void two(void) {\n  for (int i = 0; i < 3; i++) {}\n  for (int j = 0; j < 4; j++) {}\n}",
    );
    editor.expect_labels("a.c", &["?", "= 4"]);
    let [found] = &editor.diagnostics("a.c")[..] else { panic!("not one diagnostic") };
    assert_eq!((&found["code"], &found["range"]["start"]["line"]), (&json!("internal"), &json!(1)));
}

#[test]
fn a_panic_in_a_parse_costs_one_version() {
    let mut editor = Editor::start(&[], json!({}), "parse:bad");
    editor.open("a.c", &counting("bad", 3));
    assert_eq!(editor.codes("a.c"), ["internal"]);
    assert!(editor.labels("a.c").is_empty());
    editor.edit("a.c", "bad", "good");
    editor.expect_labels("a.c", &["= 3"]);
    assert!(editor.codes("a.c").is_empty());
}

#[test]
fn a_panic_in_a_request_costs_one_answer() {
    let mut editor = Editor::start(&[], json!({}), "request:bad");
    editor.open("a.c", &(counting("bad", 3) + &counting("good", 4)));
    let id = editor.client.ask("textDocument/hover", editor.at("a.c", "for"));
    assert_eq!(editor.client.response(id)["error"]["code"], -32603);
    assert!(editor.hover("a.c", "i < 4").unwrap().starts_with("**Exactly 4 iterations**"));
}
