//! Witnesses in each format, and hidden quadratic costs.

use loopbound_tests::Project;
use serde_json::Value;

use crate::{Run, list};

const RECORDS: &str = "void skip(const unsigned char *bytes, int size) {
    while (size >= 2) {
        int length = bytes[0];
        bytes += length;
        size -= length;
    }
}
";
const SENTENCE: &str = "With `bytes[0]` = 0, `size` stays 2, so the loop never ends.";

fn run(files: &[(&str, &str)], arguments: &str) -> Run {
    Run::of(&mut Project::new(files).command(arguments))
}

fn problems(text: &str) -> Vec<Value> {
    let all = list(&run(&[("a.c", text)], "check --format json").files()[0]["problems"]);
    all.into_iter().filter(|problem| problem["severity"] == "warning").collect()
}

#[test]
fn a_warning_gives_the_values_and_carries_its_reproducer() {
    let run = run(&[("a.c", RECORDS)], "check --format json");
    assert_eq!(run.problems(), ["a.c:2 warning may-hang"]);
    let problem = &run.files()[0]["problems"][0];
    assert_eq!(problem["message"], SENTENCE);
    let c = "void reproduce(void) {\n    static unsigned char bytes[1];\n    skip(bytes, 2);\n}\n";
    assert_eq!(
        problem["witness"],
        serde_json::json!({"text": SENTENCE, "c": c, "overflows": false})
    );
    assert_eq!(run.loops()[0]["witness"], problem["witness"]);
}

#[test]
fn a_getc_that_takes_no_stream_has_no_end_of_file() {
    let line = "void line(void *in) { while (getc(IN) != '\\n') {} }";
    assert_eq!(problems(&format!("int getc(void *);\n#define IN in\n{line}")).len(), 1);
    assert_eq!(problems(&format!("int getc(void);\n#define IN\n{line}")).len(), 0);
}

#[test]
fn a_code_flow_goes_from_the_call_through_a_pass() {
    let text = format!(
        "static {RECORDS}void parse(const unsigned char *bytes) {{\n    skip(bytes, 9);\n}}\n"
    );
    let log = run(&[("a.c", &text)], "check --format sarif").json();
    let flow = &log["runs"][0]["results"][0]["codeFlows"][0]["threadFlows"][0]["locations"];
    let step = |step: Value| {
        let place = &step["location"];
        format!(
            "{}: {}",
            place["physicalLocation"]["region"]["startLine"],
            place["message"]["text"].as_str().unwrap()
        )
    };
    let expected = [
        "9: It is reached through `skip(bytes, 9)`",
        "2: This loop does not end",
        "2: It keeps testing `size >= 2`",
        "5: It keeps running `size -= length`",
    ];
    assert_eq!(list(flow).into_iter().map(step).collect::<Vec<_>>(), expected);
}

#[test]
fn explain_prints_the_reproducer() {
    let said = run(&[("a.c", RECORDS)], "explain a.c:2").stdout;
    assert!(said.contains(SENTENCE) && said.contains("\n        skip(bytes, 2);\n"), "{said}");
}

#[test]
fn a_hang_can_be_allowed() {
    for comment in ["allow may-hang", "forever"] {
        let text = RECORDS.replace("    while", &format!("    // loopbound: {comment}\n    while"));
        assert_eq!(problems(&text), [] as [Value; 0]);
    }
}

#[test]
fn the_answer_of_another_file_accuses_no_one() {
    let text =
        "int mask(void);\nvoid f(void) {\n    for (int bits = mask(); bits; bits >>= 1) {}\n}\n";
    assert_eq!(problems(text)[0]["code"], "may-hang");
    let files = [("a.c", text), ("b.c", "int mask(void) { return 6; }\n"), ("loopbound.toml", "")];
    let found = run(&files, "check --format json").problems();
    assert!(found.iter().all(|problem| !problem.contains("may-hang")), "{found:?}");
}

#[test]
fn a_reproducer_minds_what_else_the_file_defines() {
    let witness =
        |text: &str| run(&[("a.c", text)], "check --format json").loops()[0]["witness"].clone();
    assert_eq!(witness(&format!("int reproduce;\n{RECORDS}")), Value::Null);
    let text = "static int busy = 1;
        __attribute__((constructor)) static void start(void) { busy = 0; }
        int main(void) { while (busy) {} }";
    assert_eq!(witness(text)["c"], "void reproduce(void) {\n    busy = 1;\n    main();\n}\n");
}

const LIBRARY: &str = "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>
struct item { struct item *next; };
static int length(struct item *p) { int n = 0; for (; p; p = p->next) n++; return n; }
static void append(struct item *p, struct item *new) { while (p->next) p = p->next; p->next = new; }
static struct item *nth(struct item *p, int i) { while (p && i-- > 0) p = p->next; return p; }
static int is_last(const char *s, size_t i) { return i + 1 == strlen(s); }
static struct item *added(struct item *p, struct item *new) { if (!p) return new; append(p, new); return p; }
static void cut(struct item *p) { length(p); p->next = NULL; }
static void spread(struct item *p, int *to, int n) { for (; p; p = p->next) for (int i = 0; i < n; i++) to[i]++; }
static int count(const char *s, char c) { int n = 0; for (; *s; s++) n += *s == c; return n; }
char *line;
void refill(char *), next_line(void);
";

fn quadratic(body: &str) -> Vec<String> {
    let text = format!(
        "{LIBRARY}int f(char *s, char **words, struct item *list, struct item *items, int n) {{
            int i = 0, x = 0, used; {body} return x; }}"
    );
    let found = problems(&text).into_iter().filter(|problem| problem["code"] == "hidden-quadratic");
    found.map(|problem| problem["message"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_call_that_starts_over_is_quadratic() {
    for (body, mend) in [
        ("for (; i < strlen(s); i++) x += s[i];", "Take the result once"),
        ("for (; s[i]; i++) x += is_last(s, i);", "Take the result once"),
        ("for (; i < length(list); i++) x++;", "Take the result once"),
        (
            "for (; i < n; i++) { strcat(s, words[i]); strcat(s, \",\"); }",
            "Keep a pointer to the end",
        ),
        ("for (; i < n; i++) append(list, &items[i]);", "Keep a pointer to the end"),
        ("for (; i < n; i++) list = added(list, &items[i]);", "Keep a pointer to the end"),
        ("for (; i < n; i++) sprintf(s + strlen(s), \"%d,\", i);", "Keep a pointer to the end"),
        ("for (char *p = s; p < s + strlen(s); p++) x++;", "Take the result once"),
        ("for (; i < n; i++) sscanf(s + 2 * i, \"%2x\", &x);", "stops early"),
        ("for (; i < n; i++) x += !nth(list, i);", "follow its link"),
        ("while (sscanf(s, \"%d%n\", &x, &used) == 1) s += used;", "stops early"),
        ("for (; strlen(s) > 2; s++) x++;", "Take the length once"),
    ] {
        let [message] = &quadratic(body)[..] else { panic!("not one warning for {body}") };
        assert!(message.contains(mend) && message.contains("O(n²)"), "{body}: {message}");
    }
}

#[test]
fn a_call_that_moves_on_is_not() {
    for body in [
        "for (; i < n; i++) x += strlen(words[i]);",
        "for (; *s; s += strlen(s) + 1) x++;",
        "for (; i < n; i++, s = strchr(s, 0) + 1) x += strlen(s);",
        "while ((s = strchr(s, ','))) s++;",
        "for (; i < n; i++) { s[0] = 0; strcat(s, words[i]); }",
        "for (; i < n; i++) { strcpy(s, \"/\"); strcat(s, words[i]); }",
        "for (; i < n; i++) { refill(s); x += s[i] + strlen(s); }",
        "for (; i < n; i++) x += strlen(s);",
        "for (; i < n; i++) x += !nth(list, 3);",
        "for (; i < n; i++) x += !nth(list, i % 4);",
        "for (; i < n; i++) spread(list, &x, i);",
        "for (; i < n; i++) cut(list);",
        "for (; i < n; i++) x += s[i % strlen(s)];",
        "for (; i < n && strncmp(words[i], s, strlen(s)); i++) {}",
        "while (strlen(s) > 1) s[strlen(s) / 2] = 0;",
        "while (length(list) > 3) next_line();",
        "while (strlen(s) < 8) strcat(s, \" \");",
        "for (; i < n; i++) if (i == 0) strcat(s, words[i]);",
        "for (; i < n; i++) { next_line(); strcat(line, words[i]); }",
        "for (char *end = s + 5; i < n; i++) { *end = 0; strcat(s, words[i]); }",
        "for (; s[i]; i++) words[i] = strdup(s + i);",
        "for (; s[i]; i++) strcpy(words[i], s);",
        "for (; s[i]; i++) x += count(s, s[i]);",
        "for (; i < 8; i++) strcat(s, words[i]);",
        "for (char *end; (end = strchr(s, '\\n')); s = end + 1) { *end = 0; sscanf(s, \"%d\", &x); }",
        "for (; i < n; i++) for (int j = 0; j < i; j++) x++;",
    ] {
        assert_eq!(quadratic(body), [] as [String; 0], "{body}");
    }
}
