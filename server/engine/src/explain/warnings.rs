//! Warnings for loops that are very likely bugs. Each says which values go wrong.

use loopbound_algebra::Poly;
use loopbound_cfg::Storage;
use loopbound_model::{CExpr, Role, type_name, visit};
use loopbound_summary::{Danger, Wrap};
use loopbound_transition::TransitionSystem;

use super::reasons::Writer;
use super::{callee, code, listed, say};
use crate::report::Explanation;

impl Writer<'_> {
    /// Why nothing leaves an endless loop, and which unseen calls are taken to return.
    pub(super) fn endless(&self, system: &TransitionSystem) -> Explanation {
        let body = &self.values.body;
        let mut unseen: Vec<Explanation> = Vec::new();
        for (call, _) in body.calls(self.values.cycle(self.cycle).nodes()) {
            let name = callee(&CExpr::of_call(&body.function, call));
            let is_unseen = body.callees.library(call).is_none()
                && body.callees.writes(call, &body.function).unknown;
            unseen.extend((is_unseen && !unseen.contains(&name)).then_some(name));
        }
        let why = self.no_exit(system);
        let callees = match unseen.len() {
            0 => return why,
            1..=3 => listed(unseen, "or"),
            _ => say("a function that it calls"),
        };
        why.text(" Only ")
            .then(callees)
            .text(" could leave it, by ending the program or jumping away.")
    }

    fn no_exit(&self, system: &TransitionSystem) -> Explanation {
        let (body, values) = (&self.values.body, self.values);
        let Some((node, site)) =
            self.exit_tests().first().and_then(|&node| Some((node, self.test_site(node)?)))
        else {
            return say("It has no test, and no path through it leaves it.");
        };
        let opening = say("Once the loop runs, ").quote(site).text(" can never end it: ");
        let moving = self.tested(node).into_iter().find(|&symbol| {
            system.variables().contains(&symbol)
                && system.stride(&symbol.into()) != Some(Poly::default())
        });
        let Some(counter) = moving else {
            let read = body.graph.nodes[node]
                .block
                .and_then(|block| visit::tested(&body.function.blocks[block]))
                .map(|test| body.cells.read_by(test))
                .unwrap_or_default();
            let shared = read.iter().filter_map(|&cell| body.cells[cell].var()).any(|var| {
                matches!(body.function.vars[var.0 as usize].storage, Storage::Global { .. })
                    && !body.callees.reach(&body.function, var).fixed
            });
            let mut names: Vec<CExpr> = read.into_iter().filter_map(|it| body.name(it)).collect();
            names.retain(|name| !name.is_partial());
            names.dedup();
            let varies = self.tested(node).into_iter().any(|symbol| system.varies(symbol));
            return match (names.is_empty(), varies) {
                (true, _) => opening.text("it always has the same outcome."),
                (false, true) => opening
                    .text("it has the same outcome for every value that ")
                    .then(listed(names.iter().map(code).collect(), "and"))
                    .text(" can take."),
                (false, false) => opening
                    .text("nothing in the loop changes ")
                    .then(listed(names.iter().map(code).collect(), "or"))
                    .text(if shared {
                        ". What an interrupt or another thread sets must be volatile or atomic."
                    } else {
                        "."
                    }),
            };
        };
        let (name, own) = (self.name(&counter.into()), Poly::from(counter));
        let all = |sign: i128, least: i128| {
            let surplus = |step| system.gain(step, &own) * sign - Poly::from(least);
            system.steps.iter().all(|step| step.facts.implies(surplus(step)))
        };
        let wraps = system
            .edge_cases
            .iter()
            .find_map(|case| case.wraps)
            .filter(|_| values[counter].role != Role::Flag);
        let may_overflow =
            counter.int_type().is_some_and(|ty| ty.signed) && values[counter].role != Role::Flag;
        let end =
            if may_overflow && wraps.is_none() { ", and an overflow is undefined." } else { "." };
        // One that may stand still need not overflow. `for (i = 0; i < 8; i++) i = 0;` never loses
        // from one test to the next, and yet is reset.
        match wraps.filter(|_| !all(1, 0) && !all(-1, 0)) {
            _ if all(1, 1) => opening.then(name).text(" only rises").then(self.at(&own)).text(end),
            _ if all(-1, 1) => opening.then(name).text(" only falls").then(self.at(&own)).text(end),
            Some(ty) => opening
                .then(name)
                .text(format!(
                    " wraps around between {} and {}",
                    number(ty.min()),
                    number(ty.max())
                ))
                .then(self.at(&own))
                .text("."),
            None => opening.then(name).text(" never takes a value that ends it."),
        }
    }

    pub(super) fn may_wrap(&self, Wrap { counter, ty, danger }: &Wrap) -> Explanation {
        let when = match danger {
            Danger::If(condition) => say("If ")
                .then(code(&condition.readable))
                .text(", it wraps before the test can end the loop."),
            Danger::Unless(condition) => say("Unless ")
                .then(code(&condition.readable))
                .text(", it may step over the limit and wrap."),
        };
        let kind = type_name(&self.values.body.function.model, *ty).map_or_else(
            || say(&format!("{} bits wide", ty.bits)),
            |name| say(if name.starts_with(['u', 'i']) { "an " } else { "a " }).code(name),
        );
        self.name(&(*counter).into())
            .text(" is ")
            .then(kind)
            .text(format!(" and wraps around after {}. ", number(ty.max())))
            .then(when)
    }
}

fn number(value: i128) -> String {
    if value == i64::MIN.into() { "INT64_MIN".to_owned() } else { CExpr::Number(value).to_string() }
}
