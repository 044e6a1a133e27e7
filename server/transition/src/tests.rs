//! Norms, invariants and summaries of systems written by hand, and the laws of size-change relations.

use loopbound_algebra::{Facts, Poly, Sort, Sym, Test};
use proptest::prelude::*;

use crate::size_change::{Order, SizeChange};
use crate::sketch::Sketch;
use crate::summary::LoopSummary;
use crate::system::Transition;

#[test]
fn a_norm_is_positive_while_its_test_holds() {
    // while (i < n && flag) i++;
    let mut sketch = Sketch::default();
    let (n, flag, i) = (sketch.input(), sketch.input(), sketch.variable(0));
    sketch.step([&n - &i - 1, flag - 1], [&i + 1]);
    let system = sketch.finish();
    assert_eq!(system.norms(&system.steps), [n - i]);
}

#[test]
fn an_invariant_relates_two_variables() {
    // for (i = j = 0; i < n; i++) if (…) j++;
    let mut sketch = Sketch::default();
    let (n, i, j) = (sketch.input(), sketch.variable(0), sketch.variable(0));
    sketch.step([&n - &i - 1], [&i + 1, &j + 1]);
    sketch.step([&n - &i - 1], [&i + 1, j.clone()]);
    let system = sketch.finish();
    assert!(!system.invariant.implies(&i - &j));
    let invariant = system.with_invariants().invariant;
    assert!(invariant.implies(&i - &j) && invariant.implies(j.clone()));
    assert!(!invariant.implies(j - i));
}

#[test]
fn a_rising_limit_stops_where_the_test_does() {
    // for (i = 0; i < 100; i += … ? 1 : 3);
    let mut sketch = Sketch::default();
    let i = sketch.variable(0);
    sketch.step([-&i + 99], [&i + 1]);
    sketch.step([-&i + 99], [&i + 3]);
    assert_eq!(sketch.finish().with_invariants().invariant.max(&i), Some(102));
}

#[test]
fn an_invariant_rules_out_a_step() {
    // for (i = 0; i != n; i++), with n >= 0
    let mut sketch = Sketch::default();
    let (n, i) = (sketch.input(), sketch.variable(0));
    sketch.assume(n.clone());
    sketch.step([&n - &i - 1], [&i + 1]);
    sketch.step([&i - &n - 1], [&i + 1]);
    let [step] = &sketch.finish().with_invariants().steps[..] else { panic!("one step is left") };
    assert!(step.tests.implies(n - i - 1));
}

#[test]
fn a_hull_keeps_apart_what_each_kind_of_run_does() {
    // while (x > 0 && y > 0) if (…) x--; else y--;
    let mut sketch = Sketch::default();
    let (a, b) = (sketch.input(), sketch.input());
    let (x, y) = (sketch.variable(a), sketch.variable(b));
    sketch.step([&x - 1, &y - 1], [&x - 1, y.clone()]);
    sketch.step([&x - 1, &y - 1], [x.clone(), &y - 1]);
    let (system, norms) = (sketch.finish(), [x, y]);
    let relation = |step: &Transition| {
        let after = norms.each_ref().map(|norm| system.after(step, norm));
        SizeChange::of(&step.facts, &norms, &after, false).unwrap()
    };
    let steps: Vec<_> = system.steps.iter().map(relation).collect();
    let mut falls: Vec<_> =
        SizeChange::hull(&steps, 8).iter().map(|it| [it.fall(0, 0), it.fall(1, 1)]).collect();
    falls.sort();
    falls.dedup();
    // Only `y` fell, only `x`, or both.
    let (stays, fell) = (Order::AtLeast, Order::Greater);
    assert_eq!(falls, [[stays, fell], [fell, stays], [fell, fell]]);
}

#[test]
fn a_summary_knows_that_the_first_pass_started_below_the_limit() {
    // while (i < n) i += step, with a new step >= 1 in each pass
    let mut sketch = Sketch::default();
    let (n, start, step) = (sketch.input(), sketch.input(), sketch.choice());
    let i = sketch.variable(start.clone());
    sketch.step([&n - &i - 1, &step - 1], [&i + step]);
    let [none, some] = &LoopSummary::of(sketch.finish()).cases[..] else { panic!("two cases") };
    assert_eq!(none.values[0].1, start);
    // No invariant says this, nor any rate: it is the hull's `n - i > 0`.
    assert!(some.facts.implies(n - &start - 1));
    assert!(some.facts.implies(i - start - 1));
}

type State = [i128; 2];

fn polys(state: State) -> [Poly; 2] {
    state.map(Poly::from)
}

/// All that holds of one concrete step.
fn relation(before: State, after: State) -> SizeChange {
    let symbols = [0, 1, 2, 3].map(|at| Poly::from(Sym::new(at, Sort::Ideal)));
    let facts: Facts = symbols
        .iter()
        .zip([before, after].concat())
        .map(|(symbol, value)| Test::Zero(symbol - value))
        .collect();
    SizeChange::of(&facts, &symbols[..2], &symbols[2..], true).unwrap()
}

fn admits(relation: &SizeChange, before: State, after: State) -> bool {
    relation.rows(&polys(before), &polys(after)).iter().all(|row| row.constant() >= 0)
}

fn states(count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<State>> {
    prop::collection::vec([-3_i128..4, -3_i128..4], count)
}

proptest! {
    #[test]
    fn abstraction_and_concatenation_admit_what_happened(run in states(3..4)) {
        let (first, second) = (relation(run[0], run[1]), relation(run[1], run[2]));
        prop_assert!(admits(&first, run[0], run[1]));
        prop_assert!(admits(&first.then(&second).unwrap(), run[0], run[2]));
    }

    #[test]
    fn concatenation_is_associative(ends in states(6..7)) {
        let [a, b, c] = [0, 2, 4].map(|at| relation(ends[at], ends[at + 1]));
        prop_assert_eq!(a.then(&b).and_then(|ab| ab.then(&c)), b.then(&c).and_then(|bc| a.then(&bc)));
    }

    #[test]
    fn a_hull_admits_every_stretch_of_a_run(run in states(2..7), most in 1_usize..6) {
        let steps: Vec<SizeChange> = run.windows(2).map(|pair| relation(pair[0], pair[1])).collect();
        let hull = SizeChange::hull(&steps, most);
        prop_assert!(hull.len() <= most);
        for (at, &before) in run.iter().enumerate() {
            for &after in &run[at + 1..] {
                prop_assert!(hull.iter().any(|relation| admits(relation, before, after)));
            }
        }
    }
}
