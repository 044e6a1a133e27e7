//! Typing and deleting at random, through broken states, always gives what a fresh start gives.

use std::env;

use serde_json::{Value, json};

use crate::editor::Editor;

const HEADER: &str =
    "#define DEPTH 6\ntypedef unsigned char byte;\nstruct buffer { int length; };\n";

const PROGRAM: &str = r#"#include "buffer.h"
#define WIDTH 8
#define EACH(i, n) for (int i = 0; i < (n); i++)
typedef int cell;
enum { ROWS = 5 };
static int limit = 12;
int busy(void);

static int half(int n) { return n / 2; }

static void clear(cell *a, int n) {
    // loopbound: 16
    for (int i = 0; i < n; i++) a[i] = 0;
}

void grid(cell *a) {
    EACH(row, ROWS) {
        EACH(column, WIDTH) a[row] += column; /* é😀 */
    }
    clear(a, DEPTH);
}

#if WIDTH > 4
int drain(struct buffer *b, byte n) {
    int sum = 0;
    while (b->length > 0) { b->length--; sum += (cell)-1; }
    do { n--; } while (n > 0);
    return sum;
}
#endif

void retry(int n) {
    int tries = half(n);
again:
    if (busy() && tries++ < limit) goto again;
}
"#;

const PIECES: &[&str] = &[
    "{",
    "}",
    "(",
    ")",
    ";",
    "\n",
    " ",
    "/*",
    "*/",
    "//",
    "\"",
    "'",
    "\\",
    "#",
    "*",
    "1",
    "n",
    "é",
    "-",
    "static ",
    "unsigned ",
    "break;",
    "limit = 3;",
    "clear(0, 99);",
    "while (n) ",
    "for (;;) {",
    "\n#define WIDTH 3\n",
    "\n#undef DEPTH\n",
    "\n#if 0\n",
    "\n#endif\n",
    "\ntypedef long byte;\n",
    "\n#include \"buffer.h\"\n",
    "\n// loopbound: 2\n",
    "\nint half;\n",
    "\nvoid more(int n) {\n",
];

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }
}

/// All that the editor shows of `a.c`, with no trace of which folder it is in.
fn shown(editor: &mut Editor) -> Value {
    editor.settle("a.c");
    let hints = editor.hints("a.c");
    let hover = |hint: &Value| {
        let mut params = editor.document("a.c");
        let end = hint["position"]["character"].as_u64().unwrap();
        params["position"] = json!({"line": hint["position"]["line"], "character": end.max(1) - 1});
        editor.client.request("textDocument/hover", params)
    };
    let hovers: Vec<_> = hints.iter().map(hover).collect();
    let all = json!({"hints": hints, "hovers": hovers, "diagnostics": editor.diagnostics("a.c")});
    let folder = editor.project.path("").display().to_string();
    serde_json::from_str(&all.to_string().replace(&folder, "/")).unwrap()
}

fn opened(text: &str) -> Editor {
    let mut editor = Editor::start(&[("buffer.h", HEADER)], json!({}), "");
    editor.open("a.c", text);
    editor
}

fn type_at_random(seed: u64, steps: usize) {
    let (mut random, mut editor) = (Random(seed), opened(PROGRAM));
    let mut undo = Vec::new();
    for step in 0..steps {
        // Undoing about as often as editing keeps the text near a real program.
        if random.below(5) < undo.len() {
            let (span, old): (_, String) = undo.pop().unwrap();
            editor.splice("a.c", span, &old);
        } else {
            let text = editor.text("a.c");
            let start = text.floor_char_boundary(random.below(text.len() + 1));
            let (deleted, new) = match random.below(4) {
                0 => (1 + random.below(3), ""),
                1 => (random.below(60), ""),
                _ => (0, PIECES[random.below(PIECES.len())]),
            };
            let end = text.ceil_char_boundary(start + deleted);
            undo.push((start..start + new.len(), text[start..end].to_owned()));
            editor.splice("a.c", start..end, new);
        }
        let text = editor.text("a.c").to_owned();
        let (kept, fresh) = (shown(&mut editor), shown(&mut opened(&text)));
        assert!(kept == fresh, "seed {seed}, step {step}:\n{text}\nkept: {kept}\nfresh: {fresh}");
        assert!(!kept.to_string().contains("\"internal\""), "seed {seed}:\n{text}\n{kept}");
    }
}

/// `TYPING_SEEDS=100` makes a longer run.
#[test]
fn incremental_results_equal_a_fresh_analysis() {
    let seeds = env::var("TYPING_SEEDS").map_or(3, |seeds| seeds.parse().unwrap());
    (0..seeds).for_each(|seed| type_at_random(seed, 60));
}
