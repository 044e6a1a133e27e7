//! Seeded random text: no panic, spans inside the text, and the same result from a warm cache.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::Project;
use crate::decode;
use crate::preprocess::Preprocessed;

const PIECES: &str = "\n#define A |\n#define B(x) |\n#define C(x, ...) |\n#define a_long_name |\
    \n#undef A\n|\n#if |\n#ifdef |\n#ifndef A\n|\n#elif |\n#else\n|\n#endif\n|\n#include |\
    \n#include \"h.h\"\n|\n#include <absent.h>\n|\n#include_next <stddef.h>\n|\n#line |\n#embed |\
    \n#pragma |\n#pragma once\n|\n#error |pack(push, 1)|pack(pop)|push_macro(\"A\")|\
    pop_macro(\"A\")|loopbound min |max |HLS loop_tripcount max=|_Pragma(|__pragma(|\"pack(2)\"|\
    // loopbound: |/* loopbound: |allow |forever|A |B|C|B(|C(|x|a_long_name |__VA_ARGS__|\
    __VA_OPT__(|defined |__has_include(|__has_attribute(|__LINE__|__COUNTER__|__FILE__|(|)|)|)|,|\
    #|##|%:|...|<|>|<<|-|/|*|?|:|!|0|1|64|0x|1e|9223372036854775808|'|'\\x|\\777'|L|\"|\\|\\\n|\
    \\u00e9|??/|??=|/*|*/|//| | |\n|\n|\r|\0|\x1A|é|\u{FEFF}|😀";

fn text() -> impl Strategy<Value = String> {
    let piece = prop::sample::select(PIECES.split('|').collect::<Vec<_>>());
    prop::collection::vec(piece, 0..40).prop_map(|pieces| pieces.concat())
}

fn config() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

fn summary(result: &Preprocessed) -> impl PartialEq + std::fmt::Debug {
    let Preprocessed { tokens, notes, problems, includes, guesses, .. } = result;
    (result.spellings(), tokens, notes, problems, includes, guesses)
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn any_text(header in text(), start in text(), ends in [text(), text(), text()], old: bool) {
        let project = || Project::new(if old { "-ansi" } else { "" }, &[("h.h", &header)]);
        let warm = project();
        for end in ends {
            let text = format!("{end}\n#include \"h.h\"\n{start}");
            let result = warm.run(&text);
            let fresh = project().run(&text);
            prop_assert_eq!(summary(&result), summary(&fresh));
            prop_assert!(result.spellings().iter().all(|spelling| !spelling.is_empty()));
            let mut spans = (result.tokens.iter().flat_map(|token| [token.span(), token.name_span()]))
                .chain(result.notes.iter().map(|note| note.span.clone()))
                .chain(result.problems.iter().map(|problem| problem.span.clone()));
            prop_assert!(spans.all(|span| text.get(span).is_some()));
            prop_assert!(result.notes.iter().all(|note| note.position <= result.tokens.len()));
        }
    }

    #[test]
    fn decoding_keeps_every_line(bytes in prop::collection::vec(prop_oneof![Just(b'\n'), 1..=0xFDu8], 0..60)) {
        let lines = bytes.iter().filter(|&&byte| byte == b'\n').count();
        prop_assert_eq!(decode(&bytes).matches('\n').count(), lines);
    }
}
