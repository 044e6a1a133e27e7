//! A run that does not end, as one sentence with its values.

use loopbound_budget::caps;
use loopbound_witness::{Course, Given, Hang, Setting, Subject};

use super::{code, listed, say};
use crate::report::Explanation;

/// As in "With `bytes[0]` = 0, `size` stays 2, so the loop never ends." `function` holds the loop.
pub(crate) fn sentence(hang: &Hang, function: &str) -> Explanation {
    let mut given: Vec<_> = hang.given.iter().take(caps::GIVEN_INPUTS).map(given).collect();
    given.extend((hang.given.len() > given.len()).then(|| say("more")));
    let is_indirect = *hang.entry != *function;
    let opening = match (is_indirect, given.is_empty()) {
        (true, true) => say("In a call of ").code(format!("{}()", hang.entry)).text(", "),
        (true, false) => say("In a call of ")
            .code(format!("{}()", hang.entry))
            .text(" with ")
            .then(listed(given, "and"))
            .text(", "),
        (false, false) => say("With ").then(listed(given, "and")).text(", "),
        (false, true) => Explanation::default(),
    };
    let (one, several, what) = match hang.subject {
        Subject::Loop(_) if is_indirect => {
            ("pass", "passes", say("the loop in ").code(format!("{function}()")))
        }
        Subject::Loop(_) => ("pass", "passes", say("the loop")),
        Subject::Recursion => ("call", "calls", say("the recursion")),
    };
    let every = match hang.period {
        1 => format!("each {one}"),
        period => format!("every {period} {several}"),
    };
    let courses = hang
        .courses
        .iter()
        .filter_map(|(name, it)| Some(code(name).text(course(*it, hang.period, &every)?)));
    let mut courses: Vec<_> = courses.take(if hang.period == 1 { 2 } else { 1 }).collect();
    if courses.is_empty() {
        let lead = if opening.0.is_empty() { "The" } else { "the" };
        courses.push(say(&format!("{lead} same path is taken in {every}")));
    }
    let so = opening.then(listed(courses, "and")).text(", so ");
    match (hang.overflows, hang.subject) {
        (_, Subject::Recursion) => so.then(what).text(" goes on until the stack overflows."),
        (true, _) => so.text("only a signed overflow can end ").then(what).text("."),
        (false, _) => so.then(what).text(" never ends."),
    }
}

fn given(Given { name, setting }: &Given) -> Explanation {
    match setting {
        Setting::Is(value) => code(name).text(format!(" = {value}")),
        Setting::Points(to) => code(name).text(" = ").code(to),
        Setting::Returns(value) => code(name).text(format!(" returning {value}")),
        Setting::Ends(after) if after.is_empty() => code(name).text(" at the end of its input"),
        Setting::Ends(after) => code(name)
            .text(" at the end of the input ")
            .code(format!("\"{}\"", after.escape_ascii())),
    }
}

fn course(course: Course, period: usize, every: &str) -> Option<String> {
    Some(match (course, period) {
        (Course::Stays(Some(value)), 1) => format!(" stays {value}"),
        (Course::Stays(None), 1) => " stays where it is".to_owned(),
        (Course::Stays(Some(value)), _) => format!(" is {value} again after {every}"),
        (Course::Stays(None), _) => format!(" is back where it was after {every}"),
        (Course::Moves { by: by @ 0.. }, _) => format!(" rises by {by} in {every}"),
        (Course::Moves { by }, _) => format!(" falls by {} in {every}", -by),
        (Course::AtLeast(value), 1) => format!(" stays {value} or more"),
        (Course::AtMost(value), 1) => format!(" stays {value} or less"),
        (Course::AtLeast(value), _) => format!(" is {value} or more again after {every}"),
        (Course::AtMost(value), _) => format!(" is {value} or less again after {every}"),
        (Course::Varies, _) => return None,
    })
}
