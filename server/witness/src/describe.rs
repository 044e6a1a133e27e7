//! What a reader needs of a confirmed run: the inputs that matter, and the way of a pass.

use loopbound_budget::caps;
use loopbound_cfg::{ExprKind, StatementKind, Terminator};
use loopbound_model::{CExpr, library};

use crate::hang::{Blame, Course, Given, Hang, Setting, Step, StepKind};
use crate::inputs::{Choice, InputId, Inputs, Origin, Region};
use crate::run::Runner;
use crate::trace::{Trace, Used, bit};
use crate::watch::Confirmed;

pub(crate) fn describe(
    runner: &Runner,
    trace: &Trace,
    hang: &Confirmed,
    blame: Option<Blame>,
    reproducer: String,
) -> Hang {
    let (function, target) =
        (runner.code.functions[runner.goal.function], runner.goal.targets[hang.target]);
    let course =
        |(place, course): &(_, Course)| (CExpr::of_place(function, place).to_string(), *course);
    let courses: Vec<_> = hang.courses.iter().map(course).collect();
    let mut given = given(&runner.inputs, trace, hang);
    // "With `bytes[0]` = 0 and `size` = 2, `size` stays 2" says one thing twice.
    let is_news = |Given { name, setting }: &Given| {
        let is_said = |value| courses.first() == Some(&(name.clone(), Course::Stays(Some(value))));
        !matches!(*setting, Setting::Is(value) if hang.calls.is_empty() && is_said(value))
    };
    if given.iter().any(is_news) {
        given.retain(is_news);
    }
    let calls =
        hang.calls.iter().map(|&(function, site)| Step { function, site, kind: StepKind::Call });
    Hang {
        subject: target.suspect.subject,
        entry: runner.code.functions[runner.goal.entry].name.clone(),
        blame,
        given,
        courses,
        period: hang.passes,
        overflows: hang.period.overflows,
        path: calls.chain(pass(runner, hang)).collect(),
        reproducer,
    }
}

fn pass(runner: &Runner, hang: &Confirmed) -> Vec<Step> {
    let (index, target) = (runner.goal.function, runner.goal.targets[hang.target]);
    let (function, mut steps) = (runner.code.functions[index], Vec::<Step>::new());
    for block in hang.blocks.iter().map(|&block| &function.blocks[block]) {
        let statements = block.statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Call(call) if target.head.is_none() => {
                let recurs = library::name_of(call) == Some(&function.name);
                recurs.then_some((statement.site, StepKind::Recurs))
            }
            StatementKind::Assign(place, _) if hang.courses.iter().any(|it| it.0 == *place) => {
                Some((statement.site, StepKind::Store))
            }
            _ => None,
        });
        let last = match block.terminator {
            Terminator::Branch { test: ref value, .. }
                if matches!(value.kind, ExprKind::Int(_)) =>
            {
                None
            }
            Terminator::Branch { site, .. } | Terminator::Switch { site, .. } => {
                Some((site, StepKind::Test))
            }
            Terminator::Jump(_, site) => site.map(|site| (site, StepKind::Jump)),
            _ => None,
        };
        for (site, kind) in statements.chain(last) {
            let is_new = steps.iter().all(|step| step.site != site);
            steps.extend(is_new.then_some(Step { function: index, site, kind }));
        }
    }
    steps.truncate(caps::SHOWN_STEPS);
    steps
}

/// The strides first, then what the loop tests, then all else that is not as by default.
fn given(inputs: &Inputs, trace: &Trace, hang: &Confirmed) -> Vec<Given> {
    let rank = |index: usize, used: &Used| {
        let is_default = used.choice == inputs.default_of(used.id);
        let sets = [
            hang.period.strides | trace.end,
            trace.tested & trace.data,
            trace.tested | hang.period.located,
        ];
        let rank = sets.iter().position(|set| set & bit(index) != 0);
        let is_plain_pointer = is_default && matches!(used.choice, Choice::Into(..));
        rank.or((!is_default).then_some(sets.len())).filter(|_| !is_plain_pointer)
    };
    let all = trace.used.iter().enumerate();
    let mut ranked: Vec<_> =
        all.filter_map(|(index, used)| Some((rank(index, used)?, used))).collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    let one = |&Used { id, choice }: &Used| {
        let setting = match (&inputs[id].origin, choice) {
            (Origin::Character(_), _) => return None,
            (Origin::End, _) => {
                let name = format!("{}()", trace.reader.as_ref()?);
                return Some(Given { name, setting: Setting::Ends(trace.characters.clone()) });
            }
            (Origin::Answer(_), Choice::Number(value)) => Setting::Returns(value),
            (_, Choice::Number(_)) if inputs[id].range().is_none() => {
                Setting::Points("NULL".to_owned())
            }
            (_, Choice::Number(value)) => Setting::Is(value),
            (_, Choice::Into(owner, 0)) => Setting::Points(name(inputs, owner)),
            (_, Choice::Into(owner, bytes)) => {
                let each = inputs[owner].pointee().and_then(|ty| ty.size).filter(|&each| each > 0);
                Setting::Points(match each.filter(|each| bytes % each == 0) {
                    Some(each) => format!("{} + {}", name(inputs, owner), bytes / each),
                    None => format!("(char *){} + {bytes}", name(inputs, owner)),
                })
            }
        };
        Some(Given { name: name(inputs, id), setting })
    };
    ranked.into_iter().filter_map(|(_, used)| one(used)).collect()
}

fn name(inputs: &Inputs, id: InputId) -> String {
    let path = inputs[id].path.as_deref();
    match &inputs[id].origin {
        Origin::Answer(function) => format!("{function}()"),
        Origin::Cell(region, slot, ..) => {
            let object = match region {
                Region::Behind(owner) => name(inputs, *owner),
                Region::Global(global) => global.to_string(),
            };
            match path {
                Some(path) => format!("{object}{path}"),
                None => format!("{object}[{}..{}]", slot.offset, slot.end() - 1),
            }
        }
        _ => path.unwrap_or_default().to_owned(),
    }
}
