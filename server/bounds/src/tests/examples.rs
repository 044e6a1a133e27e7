//! The paper's intermediate results, from its examples in C.

use loopbound_algebra::Poly;
use loopbound_model::{Assumptions, Body, CExpr, Def, Values};
use loopbound_transition::{Criterion, Exits, Loops, Order, TransitionSystem, hull};

use crate::paper::Contexts;

fn loops(source: &str) -> Loops {
    let unit =
        grammar_glue::unit(&format!("int nondet(void); _Noreturn void fail(void); {source}"));
    let body = Body::new(unit.functions[0].clone(), Default::default(), None);
    Loops::new(Values::new(&body, &Assumptions::default()))
}

/// The symbol of a variable: its head in a cycle, or else its value at the start.
fn variable(loops: &Loops, cycle: usize, name: &str) -> Poly {
    let (body, values) = (&loops.values.body, &loops.values);
    let named = |&cell: &usize| body.name(cell) == Some(CExpr::token(name));
    let cell = (0..body.cells.cells.len()).find(named).unwrap();
    let head =
        values.cycles[&cycle].heads.iter().copied().find(|&head| values[head].cell == Some(cell));
    let first = values.of_cell(cell).find(|symbol| matches!(symbol.def, Def::Load { .. }));
    head.or(first.map(|symbol| symbol.own)).unwrap().into()
}

fn system(loops: &Loops, cycle: usize, wanted: &[&str]) -> TransitionSystem {
    let wanted =
        wanted.iter().filter_map(|name| variable(loops, cycle, name).as_symbol()).collect();
    loops.system(&Criterion::new(cycle, Exits::All).wanting(wanted)).with_invariants()
}

/// The size of each component, and whether it can repeat, in the order of the graph.
fn components(system: &TransitionSystem) -> Vec<(usize, bool)> {
    let contexts = Contexts::new(system);
    let components = contexts.components(&contexts.reached);
    components.iter().map(|steps| (steps.len(), contexts.repeats(steps))).collect()
}

#[test]
fn a_slice_leaves_out_what_no_exit_depends_on() {
    let loops = loops(
        "void main(int n) {
        int odd = 0, limit = n;
        for (int i = 0; i < n; i++) {
            if (odd > 9) odd = 0; else odd++;
            if (--limit == 7) break;
        }
    }",
    );
    let [i, limit] = ["i", "limit"].map(|name| variable(&loops, 0, name).as_symbol().unwrap());
    let sliced = |exits| loops.system(&Criterion::new(0, exits));
    assert_eq!(sliced(Exits::None).variables(), []);
    assert_eq!(sliced(Exits::All).variables(), [i, limit]);
    // `limit != 7` has two sides, and the branch on `odd` adds none.
    assert_eq!(sliced(Exits::All).steps.len(), 2);
}

const EXAMPLE_1: &str = "void main(int n) {
    int i = 0, j;
    while (i < n) {
        i++; j = 0;
        while (i < n && nondet()) { i++; j++; }
        if (j > 0) i--;
    }
}";

#[test]
fn example_1_has_the_hull_of_the_paper() {
    let loops = loops(EXAMPLE_1);
    let [n, i, j] = ["n", "i", "j"].map(|name| variable(&loops, 1, name));
    let inner = system(&loops, 1, &["i", "j"]);
    assert_eq!(inner.norms(&inner.steps), [&n - &i]);

    // Beside the identity: n - i > 0 ∧ n' - i' < n - i ∧ j < j'.
    let [relation] = &hull(&inner, &[n - i, -j])[..] else { panic!("the hull is one relation") };
    assert!(relation.is_positive(0));
    assert_eq!([relation.fall(0, 0), relation.fall(1, 1)], [Order::Greater; 2]);
    let summary = loops.summary(1, Exits::All, inner.variables().to_vec()).unwrap();
    assert_eq!(summary.cases.len(), 2);
    assert_eq!(
        summary.cases[0].values.iter().map(|value| value.1.clone()).collect::<Vec<_>>(),
        inner.first
    );
}

#[test]
fn example_1_has_two_transitions() {
    let loops = loops(EXAMPLE_1);
    let norm = variable(&loops, 0, "n") - variable(&loops, 0, "i");
    let outer = system(&loops, 0, &[]);
    let mut found: Vec<_> = outer
        .steps
        .iter()
        .map(|step| {
            let gain = outer.gain(step, &norm);
            (step.facts.min(&norm), step.facts.max(&gain), step.facts.min(&gain))
        })
        .collect();
    found.sort();
    // n - i > 0 ∧ n' - i' = n - i - 1, and n - i - 1 > 0 ∧ n' - i' < n - i.
    assert_eq!(found, [(Some(1), Some(-1), Some(-1)), (Some(2), Some(-1), None)]);
}

#[test]
fn example_2_has_six_transitions_in_five_components() {
    let loops = loops(
        "void bin_search(int r, int s, int c) {
        if (c < 1) fail(); /* all that the paper knows of its static step */
        int n, f = 0, d = 0;
        do {
            n = nondet();
            if (c == 1) break;
            if (f) c /= 2;
            if (n > r) {
                if (d == 1 && !f) { f = 1; c /= 2; }
                d = 2; s += c;
                if (s > 255) break;
            } else if (n < r) {
                if (d == 2 && !f) { f = 1; c /= 2; }
                d = 1; s -= c;
                if (s < 0) break;
            } else break;
        } while (1);
    }",
    );
    let system = system(&loops, 0, &[]);
    assert!(system.invariant.implies(variable(&loops, 0, "c") - 1));
    assert_eq!(system.steps.len(), 6);
    let mut found = components(&system);
    found.sort_unstable();
    assert_eq!(found, [(1, false), (1, false), (1, true), (1, true), (2, true)]);
}

#[test]
fn example_3_has_two_components_that_never_meet() {
    let loops =
        loops("void main(int x, int b) { while (0 < x && x < 255) { if (b) x++; else x--; } }");
    assert_eq!(Contexts::new(&system(&loops, 0, &[])).follows, [[0], [1]]);
}

#[test]
fn example_4_has_three_components_in_a_row() {
    let loops = loops(
        "void cyclic(int id, int maxId) {
        if (id < 0 || id > maxId) fail();
        int tmp = id + 1;
        while (tmp != id && nondet()) {
            if (tmp <= maxId) tmp = tmp + 1; else tmp = 0;
        }
    }",
    );
    let system = system(&loops, 0, &[]);
    assert_eq!(system.steps.len(), 3);
    assert_eq!(components(&system), [(1, true), (1, false), (1, true)]);
}
