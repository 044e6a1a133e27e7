//! How much work an edit causes, and what a request waits for.

use serde_json::{Value, json};

use crate::editor::{Editor, REFRESH_HINTS};
use crate::{SORT, counting};

/// How many loops are analysed for what `change` does to `a.c`.
fn cost(editor: &mut Editor, change: impl FnOnce(&mut Editor)) -> u64 {
    let before = editor.statistic("loopsAnalysed");
    change(editor);
    editor.settle("a.c");
    editor.statistic("loopsAnalysed") - before
}

#[test]
fn editing_or_moving_a_function_reanalyses_no_other() {
    let (first, last) = (counting("first", 10), counting("last", "LIMIT"));
    let mut editor = Editor::start(&[], json!({}), "");
    let text = format!("#define LIMIT 20\n{first}{SORT}{last}");
    assert_eq!(cost(&mut editor, |editor| editor.open("a.c", &text)), 4);
    assert_eq!(cost(&mut editor, |editor| editor.edit("a.c", "i < 10", "i < 11")), 1);
    assert_eq!(cost(&mut editor, |editor| editor.edit("a.c", "i < 11", "i < 10")), 0, "an undo");
    assert_eq!(
        cost(&mut editor, |editor| editor.edit("a.c", "a[j] = ", "/* swap */\n a[j] = ")),
        0
    );
    assert_eq!(cost(&mut editor, |editor| editor.edit("a.c", "LIMIT 20", "LIMIT 21")), 1);
    let moved = cost(&mut editor, |editor| {
        editor.edit("a.c", &first, "");
        editor.edit("a.c", &last, &format!("{last}\n\n{first}"));
    });
    assert_eq!(moved, 0);
    let hint = editor.hints("a.c").pop().unwrap();
    assert_eq!((&hint["label"], &hint["position"]["line"]), (&json!("= 10"), &json!(10)));
    assert!(editor.hover("a.c", "i < 10").unwrap().contains("[line 11]"));
}

#[test]
fn editing_a_caller_does_not_reanalyse_its_callee() {
    let text = "static void f(int n) { for (int i = 0; i < n; i++) {} }\nvoid g(void) { f(12); }\n";
    let mut editor = Editor::with(text);
    editor.settle("a.c");
    assert_eq!(cost(&mut editor, |editor| editor.edit("a.c", "f(12)", "f(34)")), 0);
    assert!(editor.hover("a.c", "for").unwrap().contains("Never more than 34"));
}

#[test]
fn an_edit_among_thousands_of_functions_costs_one() {
    let text: String = (0..3000).map(|index| counting(&format!("f{index}"), index)).collect();
    let mut editor = Editor::with(&text);
    assert_eq!(editor.settle("a.c")["bounded"], 3000);
    let lowered = editor.statistic("functionsLowered");
    assert_eq!(cost(&mut editor, |editor| editor.edit("a.c", "i < 1500;", "i < 7777;")), 1);
    assert_eq!(editor.statistic("functionsLowered") - lowered, 1);
}

#[test]
fn slow_loops_delay_no_other_loops_hint_or_hover() {
    let mut editor = Editor::start(&[], json!({}), "stall:slow");
    let slow: String = (0..6).map(|count| counting(&format!("slow{count}"), count)).collect();
    editor.open("a.c", &(slow + &counting("quick", 10)));
    editor.expect_labels("a.c", &["= 10"]);
    editor.edit("a.c", "i < 10", "i < 11");
    assert!(editor.hover("a.c", "i < 11").unwrap().contains("11 iterations"));
    assert!(editor.hover("a.c", "quick").unwrap().contains("O(1)"));
    editor.expect_labels("a.c", &["= 11"]);
}

#[test]
fn an_edited_function_goes_before_the_backlog() {
    let mut editor = Editor::start(&[], json!({}), "delay:slow");
    // Each takes a second, and the pool runs a few at a time.
    let backlog: String = (0..2000).map(|count| counting(&format!("slow{count}"), count)).collect();
    editor.open("a.c", &(backlog + &counting("quick", "1 << 20")));
    editor.labels("a.c");
    editor.edit("a.c", "1 << 20", "123456");
    let labels = editor.labels_once("a.c", |labels| labels.contains(&"= 123456".to_owned()));
    assert!(labels.len() < 1000 && labels.contains(&"= 123456".to_owned()), "{labels:?}");
}

#[test]
fn a_hint_that_comes_late_is_announced() {
    let mut editor = Editor::start(&[], json!({}), "delay:late,stall:never");
    editor.open("a.c", &(counting("never", 1) + &counting("late", 2)));
    while editor.labels("a.c").is_empty() {
        editor.client.expect(REFRESH_HINTS, Value::is_null);
    }
    assert_eq!(editor.labels("a.c"), ["= 2"]);
}

#[test]
fn an_edit_cancels_stale_jobs_and_the_requests_that_wait_for_them() {
    let mut editor = Editor::start(&[], json!({}), "stall:slow");
    editor.open("a.c", &counting("slow", 0));
    // More stalled jobs than the pool has threads, if any outlived its version.
    for count in 0..20 {
        assert!(editor.labels("a.c").is_empty());
        let hover = editor.client.ask("textDocument/hover", editor.at("a.c", "for"));
        editor.edit("a.c", &format!("i < {count};"), &format!("i < {};", count + 1));
        assert_eq!(editor.client.response(hover)["error"]["code"], -32801);
    }
    editor.edit("a.c", "slow", "quick");
    editor.expect_labels("a.c", &["= 20"]);
}

#[test]
fn long_work_shows_progress() {
    let shows = json!({"capabilities": {"window": {"workDoneProgress": true}}});
    let mut editor = Editor::start(&[], shows, "stall:slow");
    editor.open("a.c", &(counting("slow", 1) + &counting("quick", 2)));
    let token = editor.client.expect("window/workDoneProgress/create", |_| true)["token"].take();
    let expect = |editor: &mut Editor, field: &str, value: Value| {
        editor
            .client
            .expect("$/progress", |sent| sent["token"] == token && sent["value"][field] == value);
    };
    expect(&mut editor, "title", json!("Bounding loops in a.c"));
    expect(&mut editor, "percentage", json!(50));
    editor.client.expect("loopbound/status", |status| status["busy"] == true);
    editor.edit("a.c", "slow", "fast");
    expect(&mut editor, "kind", json!("end"));
}

#[test]
fn memory_levels_off_over_ten_thousand_edits() {
    let mut editor = Editor::with(&counting("f", 0));
    let mut sizes = Vec::new();
    for count in 0..10_000 {
        editor.edit("a.c", &format!("i < {count};"), &format!("i < {};", count + 1));
        editor.diagnostics("a.c");
        editor.settle("a.c");
        if count % 5000 == 4999 {
            assert!(editor.statistic("functionsCached") < 1500);
            sizes.push(resident_kilobytes(editor.client.process_id()));
        }
    }
    assert!(sizes[1] < sizes[0] + 4000, "kilobytes after 5,000 and 10,000 edits: {sizes:?}");
}

fn resident_kilobytes(process: u32) -> u64 {
    let shown = match std::fs::read_to_string(format!("/proc/{process}/status")) {
        Ok(status) => status.split_once("VmRSS:").unwrap().1.to_owned(),
        Err(_) => {
            let mut ps = std::process::Command::new("ps");
            let output = ps.args(["-o", "rss=", "-p", &process.to_string()]).output().unwrap();
            String::from_utf8(output.stdout).unwrap()
        }
    };
    shown.split_whitespace().next().unwrap().parse().unwrap()
}
