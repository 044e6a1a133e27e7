//! Order constraints between different norms, which the paper leaves open: the greatest, or the
//! least, of some norms can fall though no single one does.

use loopbound_algebra::Poly;
use loopbound_budget::caps;
use loopbound_transition::{Order, SizeChange, Transition};

use super::{Component, Rank};
use crate::proof::Measure;

pub(crate) fn ranks(component: &Component, norms: &[Poly]) -> Vec<Rank> {
    let system = component.system;
    let norms = &norms[..norms.len().min(caps::ORDERED_NORMS)];
    let relation = |step: &Transition| {
        SizeChange::of(
            &step.facts,
            norms,
            &norms.iter().map(|norm| system.after(step, norm)).collect::<Vec<_>>(),
            true,
        )
    };
    let Some(relations) =
        component.transitions().map(relation).collect::<Option<Vec<SizeChange>>>()
    else {
        return Vec::new();
    };
    let sets = (0..1_u32 << norms.len()).filter(|set| set.count_ones() > 1);
    let ranks = sets.flat_map(|set| [(set, true), (set, false)]).filter_map(|(set, greatest)| {
        let members = || (0..norms.len()).filter(move |at| set >> at & 1 == 1);
        // The greatest falls if each new value is below some old one; the least, if each old
        // value is above some new one.
        let fall = |relation: &SizeChange| {
            let pair = |each: usize, some: usize| {
                if greatest { relation.fall(some, each) } else { relation.fall(each, some) }
            };
            members().filter_map(|each| members().map(|some| pair(each, some)).max()).min()
        };
        let positive = |relation: &SizeChange| {
            if greatest {
                members().any(|at| relation.is_positive(at))
            } else {
                members().all(|at| relation.is_positive(at))
            }
        };
        let falling =
            component.steps.iter().zip(&relations).filter(|(_, relation)| {
                fall(relation) == Some(Order::Greater) && positive(relation)
            });
        let steps: Vec<usize> = falling.map(|(&step, _)| step).collect();
        let norms = members().map(|at| norms[at].clone()).collect();
        let measure = if greatest { Measure::Greatest(norms) } else { Measure::Least(norms) };
        (!steps.is_empty()
            && relations.iter().all(|relation| fall(relation) >= Some(Order::AtLeast)))
        .then_some(Rank { measure, steps })
    });
    ranks.collect()
}
