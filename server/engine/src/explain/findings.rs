//! A loop's finding as its report.

use loopbound_bounds::Obstacle;
use loopbound_cfg::{Declared, Loop};
use loopbound_summary::{Cause, Claim, Finding};

use super::reasons::Writer;
use super::say;
use crate::formula::Formula;
use crate::report::{
    Assumption, Bound, Driver, Explanation, LoopReport, Progress, Verdict, Warning, WarningKind,
};

impl LoopReport {
    pub(crate) fn of(finding: &Finding, source: &Loop) -> Self {
        let Finding {
            cause,
            per_entry,
            per_call,
            cost,
            at_most,
            wrap,
            declared,
            for_callers,
            progress,
            driver,
        } = finding;
        let why = why(cause);
        let verdict = match (per_entry, cause) {
            (Some(claim), _) if claim.assumes.is_empty() => Verdict::Bounded,
            (Some(_), _) => Verdict::Conditional,
            _ if cause.ends() => Verdict::Terminates,
            (_, Cause::Obstacle(_, Obstacle::Endless(_))) => Verdict::Endless,
            _ => Verdict::Unknown,
        };
        let is_meant = source.unconditional || source.declared == Some(Declared::Forever);
        let warning = match (wrap, cause) {
            (Some(wrap), Cause::Proof(subject, _)) => Some(Warning {
                kind: WarningKind::MayWrap,
                message: Writer::new(subject).may_wrap(wrap),
            }),
            _ if verdict == Verdict::Endless && !is_meant => {
                Some(Warning { kind: WarningKind::EndlessLoop, message: why.clone() })
            }
            _ => None,
        };
        Self {
            verdict,
            per_entry: per_entry.clone().map(Bound::of),
            per_call: per_call.clone().map(Bound::of),
            at_most: *at_most,
            why,
            driver: driver
                .as_ref()
                .filter(|_| is_meant || verdict != Verdict::Endless)
                .map(Driver::of),
            warning,
            remote: wrap.as_ref().is_some_and(|wrap| wrap.ty.max() >= u32::MAX.into()),
            declared: *declared,
            cost: cost.clone(),
            for_callers: for_callers.clone(),
            progress: progress.iter().cloned().map(Progress).collect(),
        }
    }
}

impl Bound {
    pub(crate) fn of(claim: Claim) -> Self {
        let assumes = claim.assumes.iter().map(Assumption::of).collect();
        Self { formula: Formula::of(&claim.quantity), exact: claim.exact, assumes }
    }
}

fn why(cause: &Cause) -> Explanation {
    let never = |because: &str| say(&format!("The loop never runs: {because}."));
    match cause {
        Cause::Proof(subject, proof) => Writer::new(subject).proof(proof),
        Cause::Unnamed(subject, proof) if proof.premises.is_empty() => Writer::new(subject)
            .proof(proof)
            .text(" But its limit has no name where the loop starts."),
        Cause::Unnamed(..) => say("Its limit has no name where the loop starts."),
        Cause::Obstacle(subject, Obstacle::NoUpperBound(measures)) => {
            Writer::new(subject).terminates(measures)
        }
        Cause::Obstacle(subject, Obstacle::Endless(system)) => Writer::new(subject).endless(system),
        Cause::Obstacle(subject, Obstacle::NoProgress(system, steps)) => {
            Writer::new(subject).obstacle(system, steps)
        }
        Cause::Obstacle(_, Obstacle::TooComplex | Obstacle::Inapplicable) | Cause::TooComplex => {
            say("The loop has too many paths, or its function too many values, to follow.")
        }
        Cause::NeverRepeats => say("No path through the body comes back to the start."),
        Cause::Unreachable => never("no path that leads to it can be taken"),
        Cause::BodyUnreachable => never("no path that leads to its body can be taken"),
        Cause::TestFailsAtOnce => never("its test fails at once, by whichever path it is reached"),
        Cause::NotUnderstood(site) => {
            say("The function has text on ").line(*site).text(" that was not understood.")
        }
        Cause::LongJump(site) => {
            say("A long jump can come back to ").quote(*site).text(" at any time.")
        }
        Cause::NoSingleStart => {
            say("Jumps lead into the loop and around its start, so it has no single beginning.")
        }
    }
}
