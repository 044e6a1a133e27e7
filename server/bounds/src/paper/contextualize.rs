//! Contextualization (definition 11): which step can follow which.

use loopbound_transition::TransitionSystem;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

/// A graph whose nodes are the system's steps that a run can reach.
pub(crate) struct Contexts {
    pub starts: Vec<usize>,
    pub reached: Vec<usize>,
    /// By step.
    pub follows: Vec<Vec<usize>>,
}

impl Contexts {
    pub(crate) fn new(system: &TransitionSystem) -> Self {
        let steps = || 0..system.steps.len();
        let starts: Vec<usize> =
            steps().filter(|&step| system.can_start(&system.steps[step])).collect();
        let (mut reached, mut follows, mut done) =
            (starts.clone(), vec![Vec::new(); steps().len()], 0);
        while let Some(&step) = reached.get(done) {
            follows[step] = steps()
                .filter(|&then| system.can_follow(&system.steps[step], &system.steps[then]))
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
    pub(crate) fn complete(steps: usize) -> Self {
        let all: Vec<usize> = (0..steps).collect();
        Self { starts: all.clone(), follows: vec![all.clone(); steps], reached: all }
    }

    /// The strongly connected components among some steps. None reaches an earlier one.
    pub(crate) fn components(&self, steps: &[usize]) -> Vec<Vec<usize>> {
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

    pub(crate) fn repeats(&self, component: &[usize]) -> bool {
        component.len() > 1 || self.follows[component[0]].contains(&component[0])
    }

    pub(crate) fn leads_to(&self, from: &[usize], to: &[usize]) -> bool {
        from.iter().any(|&step| self.follows[step].iter().any(|then| to.contains(then)))
    }

    /// As a trace prints it.
    pub(crate) fn show(&self, components: &[Vec<usize>]) -> String {
        if self.reached.iter().all(|&step| self.follows[step] == self.reached) {
            return format!("steps {:?} in any order", self.reached);
        }
        let component = |steps: &Vec<usize>| {
            let after =
                components.iter().filter(|next| *next != steps && self.leads_to(steps, next));
            let after: Vec<String> = after.map(|next| format!(", then {next:?}")).collect();
            let first = steps.iter().any(|step| self.starts.contains(step));
            let repeats = if self.repeats(steps) { "repeats" } else { "once" };
            let first = if first { ", may be first" } else { "" };
            format!("component {steps:?}: {repeats}{first}{}", after.concat())
        };
        components.iter().map(component).collect::<Vec<_>>().join("\n")
    }

    /// The given steps, and all that can come before one of them.
    pub(crate) fn before(&self, steps: &[usize]) -> Vec<usize> {
        let mut all = steps.to_vec();
        while let Some(&step) =
            self.reached.iter().find(|step| !all.contains(step) && self.leads_to(&[**step], &all))
        {
            all.push(step);
        }
        all
    }
}
