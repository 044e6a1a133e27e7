//! A quick run of the generator, and proof that it catches the faults it is there for.

use std::fs;

use loopbound_tests::fuzz::Fuzzer;
use loopbound_tests::in_parallel;
use loopbound_tests::marks::Fixture;
use loopbound_tests::oracle::entries::{self, Outcome};
use loopbound_tests::report::{Loop, Report, Verdict};
use serde_json::json;

#[test]
fn no_claim_is_false_and_most_loops_are_bounded() {
    let fuzzer = Fuzzer::default();
    let findings = fuzzer.run(0..800);
    if let Some(failure) = findings.failures.first() {
        panic!("{findings}\nseed {}, shrunk:\n{}", failure.seed, fuzzer.shrink(failure));
    }
    assert!(findings.loops > findings.programs, "{findings}");
    assert!(findings.witnesses > findings.programs / 20, "{findings}");
    assert!(findings.bounded * 100 > findings.loops * 77, "{findings}");
}

fn loops(report: &mut Report) -> impl Iterator<Item = &mut Loop> {
    report.functions.iter_mut().flat_map(|function| &mut function.loops)
}

/// The fault is found, and what is printed is a short fixture that fails with it and not without.
fn assert_caught(tamper: fn(&mut Report)) {
    let fuzzer = Fuzzer { tamper, focus: None };
    let findings = fuzzer.run(0..150);
    let failure = findings.failures.iter().find(|failure| failure.fault.kind == "per_entry");
    let text = fuzzer.shrink(failure.expect("the planted fault was missed"));
    assert!(text.lines().count() <= 20, "{text}");

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shrunk.c");
    fs::write(&path, &text).unwrap();
    let fixture = Fixture::read(&path).unwrap();
    let mut report = Report::of(&path, &fixture.flags).unwrap();
    let is_refuted =
        |report: &Report| fixture.faults(report).unwrap().iter().any(|it| it.kind == "per_entry");
    assert!(!is_refuted(&report), "{text}");
    tamper(&mut report);
    assert!(is_refuted(&report), "{text}");
}

#[test]
fn catches_a_planted_off_by_one() {
    assert_caught(|report| {
        for bound in loops(report).filter_map(|claims| claims.per_entry.as_mut()) {
            bound.expr = json!(["max", ["-", bound.expr, 1], 0]);
        }
    });
}

#[test]
fn catches_a_planted_missing_wrap_check() {
    assert_caught(|report| {
        for claims in loops(report) {
            let Some(bound) = &mut claims.per_entry else { continue };
            // It would be refuted first, and a program reports one fault.
            claims.at_most = None;
            bound.assumes.retain(|assumption| assumption.kind != "no-wrap");
            if bound.assumes.is_empty() {
                claims.verdict = Verdict::Bounded;
            }
        }
    });
}

#[test]
fn catches_a_planted_step_too_few() {
    let tamper = |report: &mut Report| {
        for bound in report.functions.iter_mut().filter_map(|function| function.work.as_mut()) {
            bound.expr = json!(["max", ["-", bound.expr, 1], 0]);
        }
    };
    let findings = Fuzzer { tamper, focus: Some("costs".to_owned()) }.run(0..10);
    assert!(findings.failures.iter().any(|failure| failure.fault.kind == "work"), "{findings}");
}

fn whole_programs(count: u64, tamper: fn(&mut Report)) -> Outcome {
    let outcomes =
        in_parallel(&Vec::from_iter(0..count), |&seed| entries::generated(seed, tamper).unwrap());
    outcomes.into_iter().fold(Outcome::default(), Outcome::join)
}

#[test]
fn no_number_from_main_is_false_and_most_are_reached() {
    let outcome = whole_programs(40, |_| {});
    assert!(outcome.faults.is_empty(), "{outcome:#?}");
    assert!(outcome.ran > 200 && outcome.exact * 100 > outcome.ran * 65, "{outcome:?}");
}

#[test]
fn catches_a_planted_number_too_low() {
    let outcome = whole_programs(3, |report| {
        for numbers in loops(report).filter_map(|claims| claims.from_entry.as_mut()) {
            numbers.total = numbers.total.map(|total| total.saturating_sub(1));
        }
    });
    assert!(outcome.faults.iter().any(|fault| fault.contains("total")), "{outcome:?}");
}
