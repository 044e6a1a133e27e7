//! `loopbound.toml`.

use loopbound_tests::Project;

use crate::{COUNT_N, ENDLESS, UNBOUNDED, check, check_under};

const SQUARE: &str =
    "void square(int n) { for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) {} }\n";

#[test]
fn every_key_of_the_first_release_keeps_its_meaning() {
    let sized = "void sized(void) { for (int i = 0; i < N * sizeof(long); i++) {} }\n";
    let text = format!("#include <n.h>\n{sized}{SQUARE}{ENDLESS}{UNBOUNDED}");
    let project = Project::new(&[
        ("loopbound.toml", include_str!("stored/loopbound-1.toml")),
        ("include/n.h", "#ifndef N\n#define N 1\n#endif\n"),
        ("src/a.c", &text),
        ("src/a.gen.c", &text),
        ("src/missing.c", "#include <gone.h>\n"),
        ("tests/deep/b.c", &text),
        ("vendor/c.c", &text),
    ]);
    let run = check(&project, "");
    let expected = [
        "src/a.c:3 error over-budget",
        "src/a.c:5 error endless-loop",
        "src/a.c:9 error no-bound",
        "tests/deep/b.c:5 information endless-loop",
        "tests/deep/b.c:9 hint no-bound",
    ];
    assert_eq!((run.status, run.stderr.as_str()), (1, ""));
    assert_eq!(run.problems(), expected);
    assert_eq!([&run.bounds()[0], &run.bounds()[5]], ["4", "16"]);
    let named = check(&project, "vendor/c.c");
    assert_eq!(
        (named.status, named.stderr.as_str()),
        (0, "note: vendor/c.c: excluded by loopbound.toml\n")
    );
}

#[test]
fn the_nearest_file_upward_applies() {
    let project = Project::new(&[
        ("loopbound.toml", "flags = ['-DN=1']"),
        ("one/deep/a.c", COUNT_N),
        ("two/loopbound.toml", "flags = ['-DN=2']"),
        ("two/b.c", COUNT_N),
    ]);
    let mut elsewhere = project.command("check --format json a.c ../../two");
    assert_eq!(
        crate::Run::of(elsewhere.current_dir(project.path("one/deep"))).bounds(),
        ["1", "2"]
    );
}

#[test]
fn require_bounds_lets_no_loop_slip_past_behind_a_warning() {
    let run = check_under("require-bounds = true", ENDLESS);
    assert_eq!(run.problems(), ["a.c:2 warning endless-loop", "a.c:2 error no-bound"]);
    assert_eq!(run.status, 1);
}

#[test]
fn max_degree_counts_callees_and_logarithms() {
    let cube = "void cube(int n) { for (int i = 0; i < n; i++) square(n); }\n";
    let run = check_under("max-degree = 2", &format!("{SQUARE}{cube}"));
    assert_eq!((run.status, run.problems()), (1, vec!["a.c:2 error over-budget".to_owned()]));
    assert_eq!(
        run.message(),
        "The complexity of `cube`, O(n³), is over the budget of `max-degree = 2`."
    );
    let allowed = format!("{SQUARE}// loopbound: allow over-budget\n{cube}");
    assert_eq!(check_under("max-degree = 2", &allowed).status, 0);
    let halving = "void f(int n) { for (int i = 0; i < n; i++) for (int j = n; j > 0; j /= 2) {} }";
    assert_eq!(
        [1, 2].map(|most| check_under(&format!("max-degree = {most}"), halving).status),
        [1, 0]
    );
}

#[test]
fn a_wrong_entry_is_named_with_its_line_and_the_nearest_valid_name() {
    let faults = [
        (
            "require_bounds = true",
            "2: unknown key `require_bounds`; did you mean `require-bounds`?",
        ),
        ("require-bounds = 'yes'", "2: `require-bounds` must be `true` or `false`, without quotes"),
        ("data-model = 'ilp23'", "2: unknown data model `ilp23`; did you mean `ilp32`?"),
        ("max-degree = -1", "2: `max-degree` must be a whole number"),
        ("exclude = 'vendor'", "2: `exclude` must be a list of strings"),
        ("exclude = [\n'a{b']", "3: error parsing glob 'a{b'"),
        (
            "[severity]\nno-bounds = 'error'",
            "3: unknown problem code `no-bounds`; did you mean `no-bound`?",
        ),
        ("[severity]\nno-bound = 'warn'", "3: unknown severity `warn`; did you mean `warning`?"),
        ("[severity]\nno-bound = 'x'", "3: unknown severity `x`; use one of `error`, `warning`,"),
        (
            "[severity]\nmax-degree = 2",
            "3: `max-degree` is a key of the file: put it above `[severity]`",
        ),
        ("[[overrides]]", "2: unknown key `overrides`; did you mean `override`?"),
        ("[override]\npaths = []", "2: `override` must be written `[[override]]`"),
        ("[[override]]\nmax-degree = 1", "2: an override needs `paths`"),
        ("[[override]]\npath = ['a']", "3: unknown key `path`; did you mean `paths`?"),
        ("max-degree 2", "2: not valid TOML: "),
    ];
    for (entry, message) in faults {
        let run = check_under(&format!("flags = ['-DN=7']\n{entry}\n"), COUNT_N);
        assert!(
            run.stderr.starts_with(&format!("error: loopbound.toml:{message}")),
            "{}",
            run.stderr
        );
        assert_eq!((run.status, run.stderr.lines().count()), (2, 1), "{}", run.stderr);
        assert_eq!(run.bounds(), ["7"], "the rest applies, beside {entry}");
    }
}

#[test]
fn the_file_may_be_saved_in_any_way() {
    let text = "# é\nflags = ['-DN=7']\n\nwrong = 1\n";
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let others = [format!("\u{feff}{text}"), text.replace('\n', "\r\n"), text.replace('\n', "\r")];
    let project = Project::new(&[("a.c", COUNT_N)]);
    for bytes in others.map(String::into_bytes).into_iter().chain([utf16]) {
        project.write("loopbound.toml", bytes);
        let run = check(&project, "");
        assert_eq!(run.bounds(), ["7"]);
        assert!(
            run.stderr.starts_with("error: loopbound.toml:4: unknown key `wrong`"),
            "{}",
            run.stderr
        );
    }
}
