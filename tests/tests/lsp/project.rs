//! Edits that reach other files.

use std::time::{Duration, Instant};
use std::{fs, thread};

use serde_json::{Value, json};

use crate::editor::{Editor, REFRESH_HINTS};

const COUNT: &str = "int size(void);\nvoid f(void) { for (int i = 0; i < size(); i++) {} }\n";

fn size(count: u32) -> String {
    format!("int size(void) {{ return {count}; }}\n")
}

/// Waits until each change that the server was told of has reached all buffers.
fn indexed(editor: &mut Editor, open: &[&str]) {
    let started = Instant::now();
    open.iter().for_each(|name| _ = editor.hints(name));
    while editor.client.request("loopbound/statistics", Value::Null)["indexing"] == true {
        assert!(started.elapsed() < Duration::from_secs(120), "the index never settled");
        thread::sleep(Duration::from_millis(10));
    }
}

#[track_caller]
fn comes_to(editor: &mut Editor, label: &str) {
    assert_eq!(editor.labels_once("a.c", |labels| labels == [label]), [label]);
}

#[test]
fn an_edit_to_a_callee_reaches_its_caller_saved_or_not() {
    let mut editor = Editor::start(&[("lib/b.c", &size(4))], json!({}), "");
    editor.open("a.c", COUNT);
    comes_to(&mut editor, "= 4");
    editor.open("lib/b.c", &size(4));
    editor.client.received(REFRESH_HINTS);
    editor.edit("lib/b.c", "4", "40");
    editor.client.expect(REFRESH_HINTS, |_| true);
    comes_to(&mut editor, "= 40");
    editor.close("lib/b.c");
    comes_to(&mut editor, "= 4");
    editor.save("lib/b.c", &size(5));
    comes_to(&mut editor, "= 5");

    // From here on, no watcher tells the server.
    editor.project.write("rival.c", size(600));
    comes_to(&mut editor, "?");
    fs::remove_file(editor.project.path("lib/b.c")).unwrap();
    comes_to(&mut editor, "= 600");
}

#[test]
fn a_caller_is_left_alone_unless_a_summary_that_it_took_changes() {
    let callee = "void fill(int n, char *to) { for (int i = 0; i < n; i++) to[i] = 1; }\n\
        int other(void) { return 1; }\n";
    let caller = "void fill(int, char *);\nvoid f(char *to, int n) { for (int i = 0; i < n; i++) fill(n, to); }";
    let mut editor = Editor::start(&[("b.c", callee), ("a.c", caller)], json!({}), "");
    editor.open("a.c", caller);
    editor.open("b.c", callee);
    let mut after = |old: &str, new: &str| {
        editor.client.received("loopbound/status");
        editor.edit("b.c", old, new);
        indexed(&mut editor, &["b.c"]);
        let hover = editor.hover("a.c", "f(char").unwrap();
        editor.settle("b.c");
        let uri = editor.uri("a.c");
        (editor.client.received("loopbound/status").iter().any(|it| it["uri"] == uri), hover)
    };
    let (_, before) = after("return 1", "return 2");
    assert!(before.contains("O(n²)"), "{before}");
    after("return 2", "return 3");
    assert_eq!(after("return 3", "return 4"), (false, before.clone()));
    assert_eq!(after("to[i] = 1;", "/* all */\n to[i] = 2;"), (false, before));
    let (_, hover) = after("i < n", "i < 8");
    assert!(hover.contains("O(n)"), "{hover}");
}

#[test]
fn first_hints_do_not_wait_for_the_index_which_shows_its_progress() {
    let capabilities = json!({"capabilities": {"window": {"workDoneProgress": true}}});
    let files = [("a.c", COUNT), ("b.c", &size(4))];
    let mut editor = Editor::start(&files, capabilities, "index:b.c");
    editor.open("a.c", &format!("{COUNT}{}", crate::counting("g", 3)));
    let begun = editor.client.expect("$/progress", |it| {
        it["value"]["title"].as_str().is_some_and(|title| title.starts_with("Indexing"))
    });
    assert_eq!(begun["value"]["kind"], "begin");
    editor.edit("a.c", "i < 3", "i < 30");
    editor.expect_labels("a.c", &["?", "= 30"]);
}

const FILES: [&str; 4] = ["f0.c", "f1.c", "f2.c", "f3.c"];

/// A file whose functions may call those of any file, or be rivals of them.
fn random_file(own: usize, random: &mut fastrand::Rng) -> String {
    let mut pick = |choices: &[&str]| {
        let text = choices[random.usize(..choices.len())];
        let (other, number) = (random.usize(..FILES.len()), random.u32(2..9));
        text.replace('#', &own.to_string())
            .replace('@', &other.to_string())
            .replace('$', &number.to_string())
    };
    let constant =
        pick(&["const int most# = $;", "const int most# = LIMIT;", "", "const int most@ = $;"]);
    let size = pick(&[
        "return $;",
        "return size@() + 1;",
        "return most@;",
        "return own;",
        "return LIMIT;",
    ]);
    let linkage = pick(&["", "", "", "", "", "__attribute__((weak))"]);
    let step = pick(&[
        "",
        "level--;",
        "level++;",
        "own++;",
        "step@(n);",
        "step@(n - 1); level--;",
        "while (n > 0) n -= $;",
    ]);
    let rival =
        pick(&["", "", "", "", "", "", "int size@(void) { return 99; }", "int broken(void) {"]);
    let user = pick(&[
        "for (int i = size@(); i > 0; i--) step@(i);",
        "for (int i = 0; i < most@; i++) step@(n);",
    ]);
    let waits = pick(&["while (level > 0) step@($);", "for (int i = 0; i < own; i++) step@(n);"]);
    format!(
        "#include \"all.h\"\nstatic int own = {own};\n{constant}\n\
        {linkage} int size{own}(void) {{ {size} }}\nvoid step{own}(int n) {{ {step} }}\n\
        void use{own}(int n) {{\n{user}\n}}\nvoid wait{own}(int n) {{\n{waits}\n}}\n{rival}\n"
    )
}

fn header(limit: u32) -> String {
    let of = |n| format!("extern const int most{n}; int size{n}(void); void step{n}(int);\n");
    format!(
        "#define LIMIT {limit}\nextern int level;\n{}",
        (0..FILES.len()).map(of).collect::<String>()
    )
}

/// Every hover of each of these files, once nothing is left to do.
fn answers(editor: &mut Editor, open: &[&str]) -> Vec<String> {
    indexed(editor, open);
    let mut all = Vec::new();
    for name in open.iter().filter(|name| name.ends_with(".c")) {
        let own = &name[1..2];
        let functions = ["size", "step", "use", "wait"].map(|it| format!("{it}{own}(")).into_iter();
        let text = editor.text(name).to_owned();
        let loops =
            text.lines().filter(|line| line.starts_with("for") || line.starts_with("while"));
        for part in functions.chain(loops.map(str::to_owned)) {
            let hover = editor.hover(name, &part).unwrap_or_default();
            all.push(format!("{name} {part}: {}", hover.replace(&editor.uri(name), "")));
        }
        all.push(format!("{name}: {:?}", editor.labels(name)));
    }
    all
}

#[test]
fn random_edits_across_files_end_as_a_fresh_analysis_does() {
    let seeds = std::env::var("LOOPBOUND_EDIT_SEEDS").map_or(3, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut editor = Editor::start(&[("all.h", &header(5))], json!({}), "");
        (0..FILES.len())
            .for_each(|at| editor.project.write(FILES[at], random_file(at, &mut random)));
        let mut open: Vec<&str> = Vec::new();
        for step in 1..=24 {
            let at = random.usize(..=FILES.len());
            let (name, text) = match FILES.get(at) {
                Some(&name) => (name, random_file(at, &mut random)),
                None => ("all.h", header(random.u32(2..9))),
            };
            match (open.contains(&name), random.u8(..5)) {
                (_, 0) => editor.save(name, &text),
                (true, 1) => {
                    editor.close(open.remove(open.iter().position(|it| *it == name).unwrap()))
                }
                (true, _) => editor.splice(name, 0..editor.text(name).len(), &text),
                (false, _) => (editor.open(name, &text), open.push(name)).0,
            }
            if random.bool() {
                // Some edits meet an index that is at rest, and costs that were taken from it.
                answers(&mut editor, &open);
            }
            if step % 8 == 0 {
                let mut fresh = Editor::start(&[], json!({}), "");
                for name in FILES.into_iter().chain(["all.h"]) {
                    let saved = fs::read_to_string(editor.project.path(name)).unwrap();
                    fresh
                        .project
                        .write(name, if open.contains(&name) { editor.text(name) } else { &saved });
                }
                open.iter().for_each(|name| fresh.open(name, editor.text(name)));
                let (got, expected) = (answers(&mut editor, &open), answers(&mut fresh, &open));
                got.iter()
                    .zip(&expected)
                    .for_each(|it| assert_eq!(it.0, it.1, "seed {seed}, step {step}"));
            }
        }
    }
}
