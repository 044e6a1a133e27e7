//! What a function's summary holds, and what it does not depend on.

use std::sync::Arc;

use loopbound_model::digest_of;
use loopbound_summary::{Cost, FunctionSummary, LoopAnalysis};

use crate::program::{FunctionId, Linker};
use crate::summaries::Given;

/// The summary of the last function.
fn summary(source: &str) -> Arc<FunctionSummary> {
    let unit = grammar_glue::unit(source);
    let program = Linker::default().link(&unit);
    let loops = |function: FunctionId| Some(LoopAnalysis::new(program.linked(function)).costs());
    program.summary(unit.functions.len() - 1, Given { loops: &loops, foreign: &|_| None }).unwrap()
}

const CALLEES: &str = "struct list { struct list *next; }; int total; void report(void);
    static void count(struct list *p) { for (; p; p = p->next) total++; }
    static void fill(char *to, int n, int step) { for (int i = 0; i < n; i += step) to[i] = 0; }";
const CALLER: &str =
    "char a[9]; void f(struct list *all, int n, int by) { count(all); fill(a, n, by); report(); }";

#[test]
fn a_summary_comes_back_whole_from_storage() {
    let summary = summary(&format!("{CALLEES} {CALLER}"));
    let Cost { work, gaps, assumes, .. } = &summary.cost;
    assert_eq!((work.len(), gaps.len(), assumes.len()), (1, 1, 2), "{summary:?}");
    assert!(summary.behaviour.writes.globals.contains("total"));
    let stored = serde_json::to_string(&summary).unwrap();
    assert_eq!(serde_json::from_str::<FunctionSummary>(&stored).unwrap(), *summary);
}

#[test]
fn only_a_change_that_callers_can_see_changes_the_hash() {
    let hash = |callees: &str| digest_of(&summary(&format!("{callees} {CALLER}")));
    let moved = format!("int unrelated(void) {{ return 1; }}\n\n{CALLEES}");
    assert_eq!(hash(CALLEES), hash(&moved));
    assert_eq!(hash(CALLEES), hash(&CALLEES.replace("to[i] = 0", "to[i] = 7")));
    assert_ne!(hash(CALLEES), hash(&CALLEES.replace("i < n", "i < n - 1")));
}
