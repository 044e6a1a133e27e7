//! Each step of the method, on a transition system written by hand.

use loopbound_algebra::{Count, Facts, LINEAR, Poly, Sym};
use loopbound_model::TypeRanges;
use loopbound_transition::{Sketch, TransitionSystem};

use crate::methods::METHODS;
use crate::paper::Contexts;
use crate::proof::{Measure, Obstacle, Outcome, Premise, Proof, Reason};
use crate::surroundings::{Surroundings, stated_bound};

/// A loop with nothing around it.
struct Alone;

impl Surroundings for Alone {
    fn upper_bound(&self, poly: &Poly, facts: &Facts, keep: &dyn Fn(Sym) -> bool) -> Option<Count> {
        stated_bound(poly, facts, keep, &TypeRanges::of_int(32))
    }

    fn can_state(&self, _: &Premise) -> bool {
        true
    }
}

fn prove(name: &str, system: &TransitionSystem) -> Outcome {
    (METHODS.iter().find(|method| method.name == name).unwrap().prove)(system, &Alone)
}

/// A proof's count where the inputs have these values.
fn at(proof: &Proof, inputs: &[(&Poly, i128)]) -> i128 {
    let value = |symbol| Some(inputs.iter().find(|it| *it.0 == Poly::from(symbol))?.1.into());
    proof.count.map(&|poly| poly.substitute(value)).as_constant().unwrap()
}

#[test]
fn counting_rounds_up() {
    // for (i = 0; i < n; i += 4)
    let mut sketch = Sketch::default();
    let (n, i) = (sketch.input(), sketch.variable(0));
    sketch.step([&n - &i - 1], [&i + 4]);
    let proof = prove("counting", &sketch.finish()).unwrap();
    assert_eq!([-3, 0, 8, 9].map(|value| at(&proof, &[(&n, value)])), [0, 0, 2, 3]);
}

#[test]
fn contextualization_keeps_opposite_steps_apart() {
    // The paper's example 3: while (0 < x && x < 255) if (b > 0) x++; else x--;
    let mut sketch = Sketch::default();
    let (start, b) = (sketch.input(), sketch.input());
    let x = sketch.variable(start.clone());
    sketch.step([&x - 1, -&x + 254, &b - 1], [&x + 1]);
    sketch.step([&x - 1, -&x + 254, -b], [&x - 1]);
    let system = sketch.finish();
    assert_eq!(Contexts::new(&system).follows, [[0], [1]]);
    let proof = prove("size-change", &system).unwrap();
    // The longer of the two ways, and not their sum.
    assert_eq!([55, 200].map(|value| at(&proof, &[(&start, value)])), [200, 200]);
    assert_eq!(proof.ceiling, Some(254));
}

#[test]
fn bnd_scc_bounds_the_rest_between_the_steps_that_it_takes_out() {
    // for (i = n, j = m; i > 0;) if (j > 0) j--; else i--, j = m;
    let mut sketch = Sketch::default();
    let (n, m) = (sketch.input(), sketch.input());
    let (i, j) = (sketch.variable(n.clone()), sketch.variable(m.clone()));
    sketch.step([&i - 1, &j - 1], [i.clone(), &j - 1]);
    sketch.step([&i - 1, -&j], [&i - 1, m.clone()]);
    let proof = prove("size-change", &sketch.finish()).unwrap();
    let Reason::Measures { measures, .. } = &proof.reason else { panic!("{proof:?}") };
    assert_eq!(measures.iter().flat_map(Measure::norms).collect::<Vec<_>>(), [&i, &j]);
    // A run makes 3·(5 + 1) iterations. The bound also pays for the last reset of `j`.
    assert_eq!(at(&proof, &[(&n, 3), (&m, 5)]), 3 + 5 + 3 * 5);
}

#[test]
fn a_norm_without_an_upper_bound_only_proves_termination() {
    // for (i = n, j = 0; i > 0;) if (j > 0) j--; else i--, j = nondet();
    let mut sketch = Sketch::default();
    let (n, any) = (sketch.input(), sketch.choice());
    let (i, j) = (sketch.variable(n), sketch.variable(0));
    sketch.step([&i - 1, &j - 1], [i.clone(), &j - 1]);
    sketch.step([&i - 1, -&j], [&i - 1, any]);
    let outcome = prove("size-change with z3", &sketch.finish());
    assert!(matches!(&outcome, Err(Obstacle::NoUpperBound(all)) if all.len() == 2), "{outcome:?}");
}

#[test]
fn a_bound_may_need_an_invariant() {
    // for (x = n, step = 1; x > 0; step++) x -= step;
    let mut sketch = Sketch::default();
    let n = sketch.input();
    let (x, step) = (sketch.variable(n.clone()), sketch.variable(1));
    sketch.step([&x - 1], [&x - &step, &step + 1]);
    let system = sketch.finish();
    assert!(prove("size-change", &system).is_err());
    assert_eq!(at(&prove("size-change", &system.with_invariants()).unwrap(), &[(&n, 10)]), 10);
}

#[test]
fn z3_finds_a_weighted_sum_that_no_test_suggests() {
    // while (x > 0 && y > 0) if (…) x -= 2, y += 5; else x += 1, y -= 3;
    let mut sketch = Sketch::default();
    let (a, b) = (sketch.input(), sketch.input());
    let (x, y) = (sketch.variable(a.clone()), sketch.variable(b.clone()));
    sketch.step([&x - 1, &y - 1], [&x - 2, &y + 5]);
    sketch.step([&x - 1, &y - 1], [&x + 1, &y - 3]);
    let system = sketch.finish();
    assert!(prove("size-change", &system).is_err());
    let proof = prove("size-change with z3", &system).unwrap();
    assert_eq!(proof.count.order(), LINEAR);
    assert!(at(&proof, &[(&a, 10), (&b, 10)]) >= longest_run(10, 10));
}

fn longest_run(x: i128, y: i128) -> i128 {
    let mut states = std::collections::BTreeSet::from([(x, y)]);
    let mut passes = 0;
    while !states.is_empty() {
        let next = states.iter().flat_map(|(x, y)| [(x - 2, y + 5), (x + 1, y - 3)]);
        (states, passes) = (next.filter(|&(x, y)| x > 0 && y > 0).collect(), passes + 1);
    }
    passes
}

#[test]
fn an_obstacle_names_the_step_that_makes_no_progress() {
    // for (i = 0; i < n;) if (…) i++;
    let mut sketch = Sketch::default();
    let (n, i) = (sketch.input(), sketch.variable(0));
    sketch.step([&n - &i - 1], [&i + 1]);
    sketch.step([&n - &i - 1], [i.clone()]);
    let outcome = prove("size-change with z3", &sketch.finish());
    assert!(
        matches!(&outcome, Err(Obstacle::NoProgress(_, steps)) if *steps == [1]),
        "{outcome:?}"
    );
}

#[test]
fn a_step_of_unknown_sign_becomes_a_premise() {
    // for (i = 0; i < n; i += step)
    let mut sketch = Sketch::default();
    let (n, step, i) = (sketch.input(), sketch.input(), sketch.variable(0));
    sketch.step([&n - &i - 1], [&i + &step]);
    let proof = prove("preconditions", &sketch.finish()).unwrap();
    assert_eq!(proof.premises, [Premise::Holds(&step - 1, None)]);
    assert_eq!(at(&proof, &[(&n, 10), (&step, 3)]), 4);
}
