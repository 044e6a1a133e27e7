//! One answer from those of several readings. It claims only what holds in all of them.

use loopbound_cfg::{Name, Site};
use loopbound_engine::{
    Assumption, AssumptionKind, Bound, Declaration, Explanation, Formula, LoopReport, Operator,
    Phrase, Verdict, WarningKind,
};

/// Gives words the sites of the merged function.
pub(super) fn relocate(words: &mut Explanation, sites: &[Site]) {
    for phrase in &mut words.0 {
        if let Phrase::Quote(site) | Phrase::Line(site) = phrase {
            *site = sites[site.0 as usize];
        }
    }
}

/// It must reach every [`Explanation`] in a report.
pub(super) fn relocated(mut report: LoopReport, sites: &[Site]) -> LoopReport {
    let bounds = report.per_entry.iter_mut().chain(&mut report.per_call);
    let assumed = bounds.flat_map(|bound| &mut bound.assumes).map(|one| &mut one.text);
    let warned = report.warning.iter_mut().map(|warning| &mut warning.message);
    let driven = report.driver.iter_mut().map(|driver| &mut driver.text);
    assumed
        .chain(warned)
        .chain(driven)
        .chain([&mut report.why])
        .for_each(|words| relocate(words, sites));
    report
}

/// As in "`A`, `B` and `C`".
fn listed(names: &[&Name]) -> Explanation {
    names.iter().enumerate().fold(Explanation::default(), |list, (index, name)| match index {
        0 => list.code(&***name),
        _ => list.text(if index + 1 < names.len() { ", " } else { " and " }).code(&***name),
    })
}

pub(super) fn mentions(formula: &Formula, names: &[Name]) -> bool {
    match formula {
        Formula::C(text) => {
            let mut words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
            words.any(|word| names.iter().any(|name| **name == *word))
        }
        Formula::Apply(_, operands) => operands.iter().any(|operand| mentions(operand, names)),
        Formula::Int(_) | Formula::Measure(_) => false,
    }
}

pub(super) fn are_constants(names: &[Name]) -> Assumption {
    let text = listed(&names.iter().collect::<Vec<_>>()).text(match names {
        [_] => " is a constant that acts as an int of 0 or more",
        _ => " are constants that act as ints of 0 or more",
    });
    Assumption { kind: AssumptionKind::Precondition, text, c: None }
}

/// Fills what `plain` lacks from `by_name`, in which these names were constants. Only bounds are
/// taken: what would go wrong for some value of a name is no fault of the code.
pub(super) fn with_constants(
    mut plain: LoopReport,
    by_name: LoopReport,
    names: &[Name],
) -> LoopReport {
    let assumption = are_constants(names);
    let is_proved =
        |bound: &&Bound| bound.assumes.iter().all(|it| it.kind != AssumptionKind::Declared);
    let found = |bound: &Option<Bound>| {
        let mut bound = bound.as_ref().filter(is_proved)?.clone();
        bound.assumes.push(assumption.clone());
        Some(bound)
    };
    let lacks = |bound: &Option<Bound>| bound.as_ref().filter(is_proved).is_none();
    let gains_total = lacks(&plain.per_call) && !lacks(&by_name.per_call);
    // `for (i = N; i > 0; i--)` is bounded by the first `i` anyway, but `N` says more.
    let is_conditional = plain.verdict == Verdict::Conditional;
    let says_more =
        |bound: &Bound| (gains_total || is_conditional) && mentions(&bound.formula, names);
    if let Some(bound) =
        found(&by_name.per_entry).filter(|it| lacks(&plain.per_entry) || says_more(it))
    {
        (plain.verdict, plain.per_entry) = (Verdict::Conditional, Some(bound));
        (plain.at_most, plain.why, plain.driver) = (by_name.at_most, by_name.why, None);
    }
    if gains_total && plain.per_entry.is_some() {
        plain.per_call = found(&by_name.per_call);
    }
    plain
}

/// Withdraws each accusation that needs a value which, for all that is known, no build has.
pub(super) fn acquit(report: &mut LoopReport) {
    report.warning.take_if(|warning| warning.kind == WarningKind::MayWrap);
    let is_fixed = |bound: &Bound| bound.exact && matches!(bound.formula, Formula::Int(_));
    if matches!(report.declared, Some(Declaration::Refuted { .. }))
        && !report.per_entry.as_ref().is_some_and(is_fixed)
    {
        report.declared = Some(Declaration::Unverified);
    }
}

/// How many guesses a message names. The hover has all.
const MOST_NAMED: usize = 3;

/// Has each accusation name the guesses that it rests on, since a problem is read without the hover.
pub(super) fn presuming(report: &mut LoopReport, conditions: &[Name]) {
    if conditions.is_empty() {
        return;
    }
    let named = listed(&conditions.iter().take(MOST_NAMED).collect::<Vec<_>>());
    let end = if conditions.len() > MOST_NAMED { ", among other guesses." } else { "." };
    let warned = report.warning.iter_mut().map(|warning| &mut warning.message);
    let endless = (report.verdict == Verdict::Endless).then_some(&mut report.why);
    for words in warned.chain(endless) {
        let has_stop = matches!(words.0.last(), Some(Phrase::Text(text)) if text.ends_with('.'));
        *words = std::mem::take(words)
            .text(if has_stop { " This presumes " } else { ". This presumes " })
            .then(named.clone())
            .text(end);
    }
    if matches!(report.declared, Some(Declaration::Refuted { .. })) {
        report.declared = Some(Declaration::Unverified);
    }
}

/// Why a function has no bounds when an `#if` on `name` adds a brace, a label or the like to it.
pub(super) fn shaped_by(name: &str) -> Explanation {
    let lead = Explanation::default().text("The shape of the function depends on ");
    lead.code(name).text(", which a missing header may define.")
}

/// Has the reason of a loop without a bound name the definitions that its test lacks.
pub(super) fn with_missing(mut report: LoopReport, names: &[Name]) -> LoopReport {
    let is_new = |name: &&Name| !report.why.0.contains(&Phrase::Code(name.to_string()));
    let names: Vec<_> = names.iter().filter(is_new).collect();
    if report.verdict == Verdict::Unknown && !names.is_empty() {
        let rest = if names.len() == 1 { " is missing." } else { " are missing." };
        let lead = if names.len() == 1 { " The definition of " } else { " The definitions of " };
        report.why = report.why.text(lead).then(listed(&names)).text(rest);
    }
    report
}

pub(super) fn larger(first: Bound, second: Bound) -> Bound {
    let exact = first.exact && second.exact && first.formula == second.formula;
    let (mut operands, mut number) = (Vec::new(), None);
    let parts = |formula| match formula {
        Formula::Apply(Operator::Max, operands) => operands,
        other => vec![other],
    };
    let formula = if first.formula == second.formula {
        first.formula
    } else {
        for part in parts(first.formula).into_iter().chain(parts(second.formula)) {
            match part {
                Formula::Int(value) => number = number.max(Some(value)),
                _ if operands.contains(&part) => {}
                _ => operands.push(part),
            }
        }
        operands.extend(number.map(Formula::Int));
        if operands.len() == 1 {
            operands.remove(0)
        } else {
            Formula::Apply(Operator::Max, operands)
        }
    };
    Bound { formula, exact, assumes: with_constants_once(union(first.assumes, second.assumes)) }
}

/// Makes one of the assumptions that [`are_constants`] gave for several readings.
fn with_constants_once(all: Vec<Assumption>) -> Vec<Assumption> {
    let names = |assumption: &Assumption| {
        let names = assumption.text.0.iter().filter_map(|phrase| match phrase {
            Phrase::Code(name) => Some(Name::from(&**name)),
            _ => None,
        });
        Some(names.collect::<Vec<_>>()).filter(|names| *assumption == are_constants(names))
    };
    let constants = all.iter().filter_map(names).reduce(union);
    let others = all.into_iter().filter(|assumption| names(assumption).is_none());
    others.chain(constants.map(|names| are_constants(&names))).collect()
}

pub(super) fn union<T: PartialEq>(mut all: Vec<T>, mut more: Vec<T>) -> Vec<T> {
    more.retain(|one| !all.contains(one));
    all.extend(more);
    all
}

/// What holds of a loop in both of two readings.
pub(super) fn weaker(first: LoopReport, second: LoopReport) -> LoopReport {
    let weakness = |report: &LoopReport| {
        let verdict = match report.verdict {
            Verdict::Bounded | Verdict::Conditional => 0,
            Verdict::Terminates => 1,
            Verdict::Endless => 2,
            Verdict::Unknown => 3,
        };
        (verdict, report.at_most.unwrap_or(u64::MAX))
    };
    let (mut worse, other) =
        if weakness(&second) > weakness(&first) { (second, first) } else { (first, second) };
    if worse.verdict == Verdict::Endless && other.verdict != Verdict::Endless {
        worse.why = worse.why.text(" That holds in only some of its configurations.");
    }
    let kind = |report: &LoopReport| report.driver.as_ref().map(|driver| driver.kind);
    if other.per_entry.is_none() && kind(&other) != kind(&worse) {
        worse.driver = None;
    }
    let both = |one: Option<Bound>, other| one.zip(other).map(|(one, other)| larger(one, other));
    worse.per_entry = both(worse.per_entry.take(), other.per_entry);
    worse.per_call = both(worse.per_call.take(), other.per_call);
    worse.at_most = worse.at_most.zip(other.at_most).map(|(one, other)| one.max(other));
    worse.verdict = match (&worse.per_entry, worse.verdict, other.verdict) {
        (Some(bound), ..) if bound.assumes.is_empty() => Verdict::Bounded,
        (Some(_), ..) => Verdict::Conditional,
        (None, Verdict::Terminates, Verdict::Bounded) => Verdict::Terminates,
        (None, one, other) if one == other => one,
        _ => Verdict::Unknown,
    };
    if other.warning.is_some() && (worse.warning.is_none() || worse.remote) {
        (worse.warning, worse.remote) = (other.warning, other.remote);
    }
    let gravity = |declared: &Declaration| match declared {
        Declaration::Proved { loose } => u8::from(!loose),
        Declaration::Unverified => 2,
        Declaration::Refuted { .. } => 3,
    };
    worse.declared = other.declared.into_iter().chain(worse.declared).max_by_key(gravity);
    worse
}
