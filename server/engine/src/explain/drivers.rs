//! What a loop without a bound waits for, in words.

use loopbound_model::CExpr;
use loopbound_summary::{Driver as Found, Link, Timeout, Unit};

use super::{callee, code, say};
use crate::report::{Driver, DriverKind, Explanation};

impl Driver {
    pub(crate) fn of(found: &Found) -> Self {
        let (kind, brief, text) = match found {
            Found::Iterator(call) => (
                DriverKind::Iterator,
                say("per ").then(callee(call)),
                say("It runs once for each item that ").then(callee(call)).text(" yields"),
            ),
            Found::Input { unit, call, stream } => {
                let unit = match unit {
                    Unit::Line => "line",
                    Unit::Character => "character",
                    Unit::Read => "read",
                };
                let stream = stream.as_ref().map_or_else(|| say("its input"), code);
                let text = say("It reads ").then(stream.clone()).text(", and goes on by what ");
                (
                    DriverKind::Input,
                    say(&format!("per {unit} of ")).then(stream),
                    text.then(callee(call)).text(" gives"),
                )
            }
            Found::Hardware { watched, test, is_idle } => {
                let (brief, verb) =
                    if *is_idle { ("waits on ", "It waits on ") } else { ("polls ", "It polls ") };
                let watched = watched.as_ref().map_or_else(|| say("a register"), code);
                let text = say(verb).then(watched.clone()).text(" at ").quote(*test);
                (DriverKind::Hardware, say(brief).then(watched), text)
            }
            Found::Clock(timeout) => return Self::of_timeout(timeout),
            Found::Retry { call, races } => {
                let until = match races {
                    true => say(" until nothing else comes between"),
                    false => {
                        say(" while it fails with the ").code("errno").text(" that is tested for")
                    }
                };
                (
                    DriverKind::Retry,
                    say("retries"),
                    say("It repeats ").then(callee(call)).then(until),
                )
            }
            Found::Structure { at, link, step } => {
                let (brief, how) = match link {
                    Link::Stored => (say("per link of ").then(code(at)), say("along a link")),
                    Link::Length => (
                        say("per record at ").then(code(at)),
                        say("by a length that it reads there"),
                    ),
                    Link::Call(call) => (
                        say("per ").then(callee(call)),
                        say("to where ").then(callee(call)).text(" says"),
                    ),
                };
                let text = say("Each iteration moves ").then(code(at)).text(" ").then(how);
                (DriverKind::Structure, brief, text.text(", at ").quote(*step))
            }
            Found::Forever => (
                DriverKind::Forever,
                say("runs until stopped"),
                say("It is written to run until it is stopped"),
            ),
        };
        Self { kind, brief, text: text.text(".") }
    }

    fn of_timeout(Timeout { clock, limit, is_deadline, ticks, test, proviso }: &Timeout) -> Self {
        let limited = |lead: &str, limit: &CExpr| say(lead).then(code(limit));
        let when = match limit {
            Some(limit) if *is_deadline => limited(" at ", limit),
            Some(limit) => limited(" after ", limit).text(if *ticks { " ticks" } else { "" }),
            None => Explanation::default(),
        };
        let verb = if proviso.is_some() { "may time out" } else { "times out" };
        let text = say(&format!("It {verb}")).then(when.clone()).text(", by ").then(code(clock));
        let text = text.text(", at ").quote(*test);
        let text = match proviso {
            Some(site) => text.text(". That also depends on ").quote(*site),
            None => text,
        };
        Self { kind: DriverKind::Clock, brief: say(verb).then(when), text: text.text(".") }
    }
}
