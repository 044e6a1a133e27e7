//! Contextualization (definition 11): which step can follow which.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::System;
use crate::world::World;

/// A graph whose nodes are the system's steps that a run can reach.
pub(super) struct Contexts {
    pub starts: Vec<usize>,
    pub reached: Vec<usize>,
    /// By step.
    pub follows: Vec<Vec<usize>>,
}

impl Contexts {
    pub(super) fn new(world: &World, system: &System) -> Self {
        let steps = || 0..system.steps.len();
        let starts: Vec<usize> =
            steps().filter(|&step| system.can_start(&system.steps[step])).collect();
        let (mut reached, mut follows, mut done) =
            (starts.clone(), vec![Vec::new(); steps().len()], 0);
        while let Some(&step) = reached.get(done) {
            follows[step] = steps()
                .filter(|&then| system.can_follow(world, &system.steps[step], &system.steps[then]))
                .collect();
            let new: Vec<usize> =
                follows[step].iter().copied().filter(|then| !reached.contains(then)).collect();
            reached.extend(new);
            done += 1;
        }
        reached.sort_unstable();
        Self { starts, reached, follows }
    }

    /// Any step can start, and follow any other.
    pub(super) fn complete(steps: usize) -> Self {
        let all: Vec<usize> = (0..steps).collect();
        Self { starts: all.clone(), follows: vec![all.clone(); steps], reached: all }
    }

    /// The strongly connected components among some steps. None reaches an earlier one.
    pub(super) fn components(&self, steps: &[usize]) -> Vec<Vec<usize>> {
        let mut graph = DiGraphMap::<usize, ()>::new();
        for &step in steps {
            graph.add_node(step);
            self.follows[step]
                .iter()
                .filter(|then| steps.contains(then))
                .for_each(|&then| _ = graph.add_edge(step, then, ()));
        }
        let mut components = kosaraju_scc(&graph);
        components.reverse();
        components.iter_mut().for_each(|component| component.sort_unstable());
        components
    }

    pub(super) fn repeats(&self, component: &[usize]) -> bool {
        component.len() > 1 || self.follows[component[0]].contains(&component[0])
    }

    pub(super) fn leads_to(&self, from: &[usize], to: &[usize]) -> bool {
        from.iter().any(|&step| self.follows[step].iter().any(|then| to.contains(then)))
    }

    /// The given steps, and all that can come before one of them.
    pub(super) fn before(&self, steps: &[usize]) -> Vec<usize> {
        let mut all = steps.to_vec();
        while let Some(&step) =
            self.reached.iter().find(|step| !all.contains(step) && self.leads_to(&[**step], &all))
        {
            all.push(step);
        }
        all
    }
}
