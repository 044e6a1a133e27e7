//! All that is asked of z3.
//!
//! Each question gets a new context and a resource limit, not a time limit, so its answer
//! depends on nothing that the thread did before.

use std::collections::BTreeMap;

use loopbound_budget::{caps, spend};
use num_integer::Integer;
use z3::ast::{Bool, Int, Real};
use z3::{Config, Params, SatResult, Solver, Tactic};

use super::{Monomial, Poly};

/// The version of the Z3 library in use, such as "4.8.12".
pub fn solver_version() -> String {
    let full = z3::full_version().trim_start_matches("Z3 ");
    full.split('.').take(3).collect::<Vec<_>>().join(".")
}

fn ask<T: Send + Sync>(question: impl FnOnce(&Solver) -> T + Send + Sync) -> T {
    spend(caps::Z3_FEE);
    z3::with_z3_config(&Config::new(), || {
        let solver = Tactic::new("smt").solver();
        let mut params = Params::new();
        params.set_u32("rlimit", caps::Z3_RESOURCES);
        // Otherwise z3 takes over the whole process's Ctrl-C while it works, and not thread-safely.
        params.set_bool("ctrl_c", false);
        solver.set_params(&params);
        question(&solver)
    })
}

fn integer(value: i128) -> Int {
    value.to_string().parse().unwrap_or_else(|_| unreachable!("a decimal numeral"))
}

/// `rows ⇒ Σ weight·part ≥ least`, where each part names the unknown that is its weight.
pub struct Demand {
    pub rows: Vec<Poly>,
    pub parts: Vec<(usize, Poly)>,
    pub least: i128,
}

/// Integer weights that meet all of `demands` and all of one of the `choices`, by Farkas'
/// lemma: each sum must be a non-negative combination of its rows.
pub fn weights(count: usize, demands: &[Demand], choices: &[Vec<Demand>]) -> Option<Vec<i128>> {
    let fractions = ask(|solver| {
        let weights: Vec<Real> = (0..count).map(|_| Real::fresh_const("w")).collect();
        let all = |demands: &[Demand]| {
            Bool::and(&demands.iter().map(|demand| farkas(demand, &weights)).collect::<Vec<_>>())
        };
        solver.assert(all(demands));
        solver.assert(Bool::or(&choices.iter().map(|choice| all(choice)).collect::<Vec<_>>()));
        let model = (solver.check() == SatResult::Sat).then(|| solver.get_model())??;
        weights
            .iter()
            .map(|weight| model.eval(weight, true)?.as_rational())
            .collect::<Option<Vec<_>>>()
    })?;
    let scale = fractions.iter().try_fold(1, |scale: i128, fraction| {
        Some(scale.lcm(&fraction.1.into())).filter(|scale| *scale < 1 << 20)
    })?;
    Some(
        fractions
            .iter()
            .map(|&(top, bottom)| i128::from(top) * (scale / i128::from(bottom)))
            .collect(),
    )
}

fn farkas(demand: &Demand, weights: &[Real]) -> Bool {
    let number = |value: i128| Real::from_int(&integer(value));
    let mut balance: BTreeMap<Monomial, Vec<Real>> = BTreeMap::new();
    let mut slack = vec![number(-demand.least)];
    let mut add = |poly: &Poly, times: &Real| {
        slack.push(number(poly.constant()) * times);
        for (monomial, factor) in poly.terms() {
            balance.entry(*monomial).or_default().push(number(*factor) * times);
        }
    };
    let mut conditions = Vec::new();
    for row in &demand.rows {
        let multiplier = Real::fresh_const("m");
        add(&-row, &multiplier);
        conditions.push(multiplier.ge(number(0)));
    }
    demand.parts.iter().for_each(|(weight, part)| add(part, &weights[*weight]));
    conditions.extend(balance.values().map(|terms| Real::add(terms).eq(number(0))));
    conditions.push(Real::add(&slack).ge(number(0)));
    Bool::and(&conditions)
}
