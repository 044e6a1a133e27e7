use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use grammar_glue::{Disk, Frontend, Options};
use loopbound_interpreter::Code;

use crate::file::File;
use crate::recall::Version;
use crate::{Recall, Searcher, Subject, Suspect};

const FIRST: [Suspect; 1] = [Suspect { subject: Subject::Loop(0), endless: false, accused: false }];

#[test]
fn a_search_is_redone_only_if_an_edit_can_change_it() {
    let text = "enum { LEAST = 0 }; int global;
        static int step(const char *p) { return p[0] + LEAST; }
        static void walk(const char *p, int n) { for (int i = 0; i < n; i += step(p)) {} }
        void start(const char *p) { walk(p, 4); }
        int other(void) { return 1; }";
    let is_recalled_after = |old: &str, new: &str| {
        let (mut frontend, recall) =
            (Frontend::new(Path::new("a.c"), Arc::default()), Arc::<Recall>::default());
        let mut read = |text: &str| {
            let reading = frontend.first_reading(text, &Options::default(), &Disk);
            (reading.linkage.declarations().unwrap(), reading.parsed.unit)
        };
        let (declarations, unit) = read(text);
        assert_eq!(
            Searcher::new(unit, declarations, BTreeSet::new(), recall.clone())
                .hangs(1, &FIRST)
                .len(),
            1
        );
        let (declarations, unit) = read(&text.replace(old, new));
        let file = File::new(&unit, &Code::new(&unit, &*declarations), BTreeSet::new());
        recall
            .get(Version { unit: &unit, declarations: &declarations, file: &file }, "walk", &FIRST)
            .is_some()
    };
    assert!(is_recalled_after("return 1;", "return 2;"));
    for (old, new) in [
        ("p[0] +", "p[0] * 0 + 1 +"),
        ("walk(p, 4)", "walk(p, 0)"),
        ("LEAST = 0", "LEAST = 200"),
        ("return 1;", "walk(0, 0); return 1;"),
        ("return 1;", "return global = 1;"),
    ] {
        assert!(!is_recalled_after(old, new), "{new}");
    }
}
