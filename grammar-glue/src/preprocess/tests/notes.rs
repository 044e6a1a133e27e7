//! Annotations and `#pragma pack`.

use super::{Project, run};
use crate::ProblemKind;
use crate::preprocess::NoteKind;

/// Each note as `written => meaning @ next token`.
fn notes(text: &str) -> Vec<String> {
    let result = run(text);
    assert_eq!(result.problems, []);
    let describe = |note: &crate::preprocess::Note| {
        let meaning = match &note.kind {
            NoteKind::Bound { style, min, max, max_span } => {
                let written = &text[max_span.clone()];
                format!("{style:?} {}..{} [{written}]", result.join(min), result.join(max))
            }
            other => format!("{other:?}"),
        };
        let next =
            result.tokens.get(note.position).map_or("", |next| result.spelling(&next.symbol));
        format!("{} => {meaning} @ {next}", &text[note.span.clone()])
    };
    result.notes.iter().map(describe).collect()
}

#[test]
fn comments() {
    let text = "#define N 8\na; // loopbound: N * n -- by the data sheet\r\nfor\n\
                /** loopbound: forever **/ while // loopbound: allow no-bound, may-wrap (old)\n\
                #undef N\n// not loopbound: 1\n#if 0\n// loopbound: 2\n#endif\n\"// loopbound: 3\"";
    assert_eq!(
        notes(text),
        [
            "// loopbound: N * n -- by the data sheet => Comment ..8 * n [N * n] @ for",
            "/** loopbound: forever **/ => Forever @ while",
            "// loopbound: allow no-bound, may-wrap (old) => Allow([\"no-bound\", \"may-wrap\"]) \
             @ \"// loopbound: 3\"",
        ]
    );
}

#[test]
fn a_continued_comment_keeps_its_places() {
    let text = "// loopbound: \\\n é + 1\nfor";
    assert_eq!(notes(text), ["// loopbound: \\\n é + 1 => Comment ..é + 1 [é + 1] @ for"]);
}

#[test]
fn pragmas() {
    let text = "#define N 8\n#pragma loopbound min 1 max N + 1\na\n\
                _Pragma( \"loopbound min 0 max 64\" ) b\n\
                #pragma HLS LOOP_TRIPCOUNT max = N min=2 avg=4\nc\n#pragma HLS pipeline\n\
                #define P(x) _Pragma(#x)\nP(loopbound max N) d";
    assert_eq!(
        notes(text),
        [
            "#pragma loopbound min 1 max N + 1 => Pragma 1..8 + 1 [N + 1] @ a",
            "_Pragma( \"loopbound min 0 max 64\" ) => PragmaOperator 0..64 [64] @ b",
            "#pragma HLS LOOP_TRIPCOUNT max = N min=2 avg=4 => Hls 2..8 [N] @ c",
            "P(loopbound max N) => PragmaOperator ..8 [P(loopbound max N)] @ d",
        ]
    );
}

#[test]
fn a_comment_among_arguments_stays_before_its_loop() {
    let text = "#define LOCKED(x) lock x unlock\nLOCKED(a; /* loopbound: 4 */ for) b";
    assert_eq!(notes(text), ["/* loopbound: 4 */ => Comment ..4 [4] @ for"]);
}

#[test]
fn an_allow_on_an_include_is_kept() {
    let result =
        run("#include <absent.h> // loopbound: allow missing-include\n#include <stdio.h>\n");
    assert_eq!(result.notes[0].kind, NoteKind::Allow(vec!["missing-include".into()]));
}

#[test]
fn malformed_annotations_are_problems() {
    for text in [
        "// loopbound:",
        "// loopbound: allow",
        "#pragma loopbound 5",
        "#pragma loopbound min 1",
        "#pragma HLS loop_tripcount min=1",
    ] {
        let result = run(text);
        assert_eq!(result.only_problem(ProblemKind::Annotation, text).0, text);
        assert_eq!(result.notes, []);
    }
    let text = "#define L /* loopbound: 3 */ for";
    assert!(run(text).only_problem(ProblemKind::Annotation, text).1.contains("_Pragma"));
}

#[test]
fn packing_is_worked_out() {
    let text = "#pragma pack(2)\n#pragma pack(push, outer, 1)\n#pragma pack(push, 4)\n\
                #pragma pack(pop)\n#pragma pack(push, 8)\n#pragma pack(pop, outer)\n\
                __pragma(pack()) x";
    let kinds: Vec<_> = run(text).notes.into_iter().map(|note| note.kind).collect();
    assert_eq!(
        kinds,
        [Some(2), Some(1), Some(4), Some(1), Some(8), Some(2), None].map(NoteKind::Pack)
    );
}

#[test]
fn packing_crosses_the_preamble() {
    let headers = [("a.h", "a\n#pragma pack(2)\n#pragma loopbound min 1 max 1\nb")];
    let result = Project::new("", &headers).run("#pragma pack(1)\n#include \"a.h\"\nc");
    let brief = |notes: &[crate::preprocess::Note]| -> Vec<_> {
        notes.iter().map(|note| (note.position, note.kind.clone())).collect()
    };
    assert_eq!(
        brief(&result.preamble.notes),
        [(0, NoteKind::Pack(Some(1))), (1, NoteKind::Pack(Some(2)))]
    );
    assert_eq!(brief(&result.notes), [(0, NoteKind::Pack(Some(2)))]);
}
