//! `loopbound annotate`.

use std::fs;

use loopbound_tests::Project;

use crate::{check, run};

fn program(annotation: &str, calls: &str) -> String {
    format!(
        "void count(int n) {{\n{annotation}    for (int i = 0; i < n; i++) {{\n        n += 0;\n    }}\n}}\n\
        int main(void) {{ {calls} }}\n"
    )
}

/// A second run must change nothing, and `check` must accept what was written.
fn annotated(style: &str, text: impl AsRef<[u8]>) -> Vec<u8> {
    let config = format!("entry-points = [\"main\"]\nannotation-style = \"{style}\"");
    let project = Project::new(&[("loopbound.toml", &config)]);
    project.write("a.c", text);
    let once = || {
        let found = run(&project, "annotate");
        assert_eq!(found.status, 0, "{}", found.stderr);
        fs::read(project.path("a.c")).unwrap()
    };
    let first = once();
    assert_eq!(once(), first);
    assert!(check(&project, "").problems().iter().all(|it| it.ends_with("bound-unverified")));
    first
}

fn text(style: &str, text: &str) -> String {
    String::from_utf8(annotated(style, text)).unwrap()
}

#[test]
fn numbers_are_written_in_the_projects_style() {
    let plain = program("", "count(8);");
    for (style, line) in [
        ("comment", "    // loopbound: 8\n"),
        ("pragma", "    #pragma loopbound min 0 max 8\n"),
        ("pragma-operator", "    _Pragma(\"loopbound min 0 max 8\")\n"),
    ] {
        assert_eq!(text(style, &plain), program(line, "count(8);"));
    }
    assert_eq!(
        text("hls", &plain),
        plain.replace("n += 0", "#pragma HLS loop_tripcount min=0 max=8\n        n += 0")
    );
}

#[test]
fn loops_on_one_line_each_get_their_own() {
    let nest =
        "int main(void) { for (int i = 0; i < 2; i++) { for (int j = 0; j < 3; j++) {} } }\n";
    for style in ["comment", "pragma", "hls"] {
        assert_eq!(
            text(style, nest).lines().filter(|it| it.contains("loop")).count(),
            2,
            "{style}"
        );
    }
}

#[test]
fn stale_numbers_are_corrected_and_better_ones_kept() {
    let with = |range: &str, calls| program(&format!("    #pragma loopbound {range}\n"), calls);
    for (old, calls, new) in [
        ("min 0 max 5", "count(8);", "min 0 max 8"),
        ("min 2 max 50", "count(8);", "min 2 max 8"),
        ("min 6 max 8", "count(8); count(1);", "min 0 max 8"),
        ("min 0 max 5", "", "min 0 max 5"),
        ("min 0 max 5", "volatile int size = 5; count(size & 255);", "min 0 max 5"),
    ] {
        assert_eq!(text("pragma", &with(old, calls)), with(new, calls));
    }
}

#[test]
fn a_number_that_rests_on_an_assumption_is_marked() {
    let mark = "    /* This bound assumes: code out of sight (setup) names none of the \
        program's variables and functions. */\n    // loopbound: 8\n";
    let calls = "void setup(void); setup(); count(8);";
    assert_eq!(text("comment", &program("", calls)), program(mark, calls));
    assert_eq!(
        text("comment", &program(mark, "count(9);")),
        program("    // loopbound: 9\n", "count(9);")
    );
}

#[test]
fn no_code_is_lost_or_changed_in_meaning() {
    let kept = "    /* This bound assumes: old. */ n += 0;\n";
    let stale = program(&format!("{kept}    // loopbound: 9\n"), "count(8);");
    assert_eq!(text("comment", &stale), stale.replace(": 9", ": 8"));
    for body in [
        "int s = 1; \\\nfor (int i = 0; i < 3; i++) {}",
        "\n#define RUN(x) x\nRUN(\nfor (int i = 0; i < 3; i++) {})",
        "\n#define EACH(i) int i; for (i = 0; i < 3; i++)\nEACH(k) {}",
    ] {
        let source = format!("int main(void) {{ {body} }}\n");
        assert_eq!(text("pragma", &source), source);
    }
}

#[test]
fn encodings_and_line_ends_are_kept() {
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| text.chars().map(|it| it as u8).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.replace('\n', "\r").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    let with = |line| format!("// Zähler\n{}// für alle", program(line, "count(8);"));
    for encode in encodings {
        assert_eq!(annotated("comment", encode(&with(""))), encode(&with("    // loopbound: 8\n")));
    }
}

#[test]
fn a_diff_changes_nothing() {
    let plain = program("", "count(8);");
    let project = Project::new(&[("a.c", &plain)]);
    let found = run(&project, "annotate --diff --entry main a.c");
    assert!(found.stdout.starts_with("--- a.c\n+++ a.c\n@@ -1,4 +1,5 @@\n"), "{}", found.stdout);
    assert!(found.stdout.contains("\n+    // loopbound: 8\n"));
    assert_eq!(fs::read_to_string(project.path("a.c")).unwrap(), plain);
}

#[cfg(unix)]
#[test]
fn a_mode_and_a_link_are_kept_and_a_read_only_file_is_refused() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let plain = program("", "count(8);");
    let project = Project::new(&[("real.txt", &plain)]);
    let real = project.path("real.txt");
    symlink(&real, project.path("a.c")).unwrap();
    for (mode, status) in [(0o444, 2), (0o750, 0)] {
        fs::set_permissions(&real, fs::Permissions::from_mode(mode)).unwrap();
        assert_eq!(run(&project, "annotate --entry main a.c").status, status);
        assert_eq!(fs::read_to_string(&real).unwrap() == plain, status == 2);
        assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, mode);
    }
    assert!(project.path("a.c").is_symlink());
}
