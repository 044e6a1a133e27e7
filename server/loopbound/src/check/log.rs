//! Keeps file names and source text from acting as commands in a CI service's log.
//!
//! GitHub, Azure and TeamCity obey `##[…]`, `##vso[…]` and `##teamcity[…]` anywhere in a line.
//! GitLab's and Jenkins's markers need control characters, which no report passes on.

use std::io::{self, Write};

/// What GitHub and Buildkite obey at the start of a line.
const OPENERS: [&str; 5] = ["::", "---", "+++", "~~~", "^^^"];

/// The line, changed so that it spells no command and still means the same. The path `::a.c` at its
/// start becomes `./::a.c`, and the C text `a##b[i]` becomes `a##b [i]`.
pub(crate) fn inert(line: &str) -> String {
    let start: String = line.chars().filter(char::is_ascii_graphic).take(3).collect();
    let prefix = if OPENERS.iter().any(|opener| start.starts_with(opener)) { "./" } else { "" };
    prefix.to_owned() + &with_brackets_as(" [", line)
}

/// Writes JSON that has the same value, and spells no command.
pub(super) fn write_json(out: &mut impl Write, json: serde_json::Result<String>) -> io::Result<()> {
    writeln!(out, "{}", with_brackets_as("\\u005b", &json?))
}

/// Replaces the `[` of each `##word[`.
fn with_brackets_as(replacement: &str, text: &str) -> String {
    let (mut safe, mut hashes) = (String::with_capacity(text.len()), 0);
    for letter in text.chars() {
        match letter {
            '[' if hashes >= 2 => safe.push_str(replacement),
            _ => safe.push(letter),
        }
        hashes = match letter {
            '#' => hashes + 1,
            // A reader may skip what it cannot see, such as a space of no width.
            '\x7f'.. => hashes,
            _ if letter.is_ascii_alphabetic() && hashes >= 2 => hashes,
            _ => 0,
        };
    }
    safe
}
