//! The server's life, and clients that bend the protocol.

use std::process::Command;

use loopbound_tests::{Client, Project};
use serde_json::{Value, json};

use crate::editor::{Editor, PUBLISH};
use crate::{COUNT, ENDLESS, counting};

fn range(start: (u32, u32), end: (u32, u32)) -> Value {
    json!({"start": {"line": start.0, "character": start.1}, "end": {"line": end.0, "character": end.1}})
}

#[test]
fn it_exits_with_0_after_shutdown_and_with_1_without() {
    for (shutdown, status) in [(true, 0), (false, 1)] {
        let mut editor = Editor::start(&[], json!({}), "stall:slow");
        editor.open("a.c", &counting("slow", 1));
        editor.client.ask("textDocument/hover", editor.at("a.c", "for"));
        if shutdown {
            assert_eq!(editor.client.request("shutdown", Value::Null), Value::Null);
            let late = editor.client.ask("textDocument/hover", editor.at("a.c", "for"));
            assert_eq!(editor.client.response(late)["error"]["code"], -32600);
        }
        editor.client.notify("exit", Value::Null);
        assert_eq!(editor.client.wait_for_exit().code(), Some(status), "with its input still open");
    }
}

#[test]
fn it_exits_when_its_input_closes_or_its_client_dies() {
    let mut editor = Editor::with(COUNT);
    editor.client.close_input();
    assert_eq!(editor.client.wait_for_exit().code(), Some(1));

    let mut parent = Command::new("sleep").arg("600").spawn().unwrap();
    let mut editor = Editor::start(&[], json!({"processId": parent.id()}), "");
    parent.kill().and_then(|()| parent.wait()).unwrap();
    assert_eq!(editor.client.wait_for_exit().code(), Some(1));
}

#[test]
fn a_request_before_initialize_is_refused_and_a_bare_initialize_is_enough() {
    let project = Project::new(&[]);
    let mut client = Client::start(&mut project.command("lsp --stdio"));
    let early = client.ask("loopbound/statistics", Value::Null);
    assert_eq!(client.response(early)["error"]["code"], -32002);
    let result = client.request("initialize", json!({"rootUri": "", "capabilities": []}));
    assert_eq!(result["capabilities"]["textDocumentSync"]["change"], 2);
    assert_eq!(result["capabilities"]["positionEncoding"], "utf-16");
}

#[test]
fn it_outlives_bad_messages() {
    let mut editor = Editor::with(COUNT);
    let frames =
        [("{not json", -32700), ("", -32700), ("[1]", -32600), ("null", -32600), ("{}", -32600)];
    for (frame, code) in frames {
        editor.client.send_frame(frame);
        editor.client.take(|message| message["error"]["code"] == code && message["id"].is_null());
    }
    for length in ["many", "99999999999999", "3"] {
        editor
            .client
            .send_bytes(format!("Content-Length: {length}\r\n\r\n{{\"cut\": 1}}").as_bytes());
        editor.client.take(|message| message["error"]["code"] == -32700);
    }
    for (method, code) in
        [("no/such", -32601), ("$/noSuch", -32601), ("textDocument/hover", -32602)]
    {
        let id = editor.client.ask(method, json!({"position": "wrong"}));
        assert_eq!(editor.client.response(id)["error"]["code"], code, "{method}");
    }
    editor.client.notify("no/such", json!(1));
    editor.client.notify("textDocument/didChange", json!({}));
    editor.client.send_frame(r#"{"jsonrpc": "2.0", "id": 12345, "result": null}"#);
    editor.expect_labels("a.c", &["≤ n"]);
}

#[test]
fn half_a_surrogate_pair_keeps_its_place() {
    let mut editor = Editor::with(&format!("/*?*/{}", counting("f", 3)));
    let change = json!({"textDocument": {"uri": editor.uri("a.c"), "version": 2}, "contentChanges": [
        {"range": range((0, 2), (0, 3)), "text": "HALF"},
    ]});
    let frame = json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": change});
    editor.client.send_frame(&frame.to_string().replace("HALF", "\\ud83d"));
    editor.client.expect(PUBLISH, |pushed| pushed["version"] == 2);
    editor.edit("a.c", "3", "4");
    editor.expect_labels("a.c", &["= 4"]);
}

#[test]
fn a_cancelled_request_is_answered() {
    let mut editor = Editor::start(&[], json!({}), "stall:slow");
    editor.open("a.c", &(counting("slow", 1) + &counting("quick", 2)));
    let waiting: Vec<_> =
        (0..50).map(|_| editor.client.ask("textDocument/hover", editor.at("a.c", "for"))).collect();
    editor.expect_labels("a.c", &["= 2"]);
    for id in waiting {
        editor.client.notify("$/cancelRequest", json!({"id": id}));
        assert_eq!(editor.client.response(id)["error"]["code"], -32800);
    }
}

#[test]
fn positions_past_the_end_and_closed_files_do_no_harm() {
    let mut editor = Editor::with(&counting("f", 3));
    for (line, character) in [(0, 999), (999, 0), (u32::MAX, u32::MAX)] {
        let mut params = editor.document("a.c");
        params["position"] = json!({"line": line, "character": character});
        assert_eq!(editor.client.request("textDocument/hover", params), Value::Null);
    }
    editor
        .send_changes("a.c", json!([{"range": range((70, 7), (50, 5)), "text": counting("g", 4)}]));
    editor.expect_labels("a.c", &["= 3", "= 4"]);
    editor.close("a.c");
    editor.close("a.c");
    editor.edit("a.c", "3", "5");
    assert!(editor.labels("a.c").is_empty());
    editor.open("a.c", &counting("f", 6));
    editor.send_changes(
        "a.c",
        json!([{"text": counting("f", 7)}, {"range": range((0, 0), (0, 0)), "text": "\n"}]),
    );
    editor.expect_labels("a.c", &["= 7"]);
}

#[test]
fn hundreds_of_edits_with_no_pause_apply_in_order_and_get_no_stale_answer() {
    let mut editor = Editor::with(&counting("f", 0));
    let ask = |count| {
        editor.edit("a.c", &format!("i < {};", count - 1), &format!("i < {count};"));
        (count, editor.client.ask("textDocument/inlayHint", editor.everything("a.c")))
    };
    for (count, id) in (1..=500).map(ask).collect::<Vec<_>>() {
        let response = editor.client.response(id);
        match response["result"].as_array() {
            Some(hints) => assert!(hints.iter().all(|hint| hint["label"] == format!("= {count}"))),
            None => assert_eq!(response["error"]["code"], -32801),
        }
    }
    editor.expect_labels("a.c", &["= 500"]);
}

#[test]
fn positions_follow_the_encoding_and_every_kind_of_line_end() {
    let text = "\u{feff}void f(void) {\r\n\r/* é😀 */ for (int i = 0; i < 3; i++) {}\n}";
    for (encoding, comment) in [("utf-8", 12), ("utf-16", 9), ("utf-32", 8)] {
        let offer =
            json!({"capabilities": {"general": {"positionEncodings": ["latin-1", encoding]}}});
        let mut editor = Editor::start(&[], offer, "");
        assert_eq!(editor.capabilities["positionEncoding"], encoding);
        editor.open("a.c", text);
        let limit = range((2, comment + 21), (2, comment + 22));
        editor.send_changes("a.c", json!([{"range": limit, "text": "8"}]));
        editor.expect_labels("a.c", &["= 8"]);
        assert_eq!(
            editor.hints("a.c")[0]["position"],
            json!({"line": 2, "character": comment + 28})
        );
    }
}

#[test]
fn one_file_may_be_spelled_in_several_ways() {
    let mut editor = Editor::start(&[], json!({}), "");
    let (opened, asked) = (editor.uri("a%2Bb%20c.c"), editor.uri("sub/..//a+b%20c.c"));
    editor.open(&opened, ENDLESS);
    editor.expect_labels(&asked, &["∞"]);
    assert_eq!(editor.codes(&opened), ["endless-loop"], "pushed in the spelling that opened it");
}
