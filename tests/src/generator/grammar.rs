//! Reads the rules that programs are made from. `loops.grammar` describes their notation.

use std::collections::HashMap;
use std::sync::LazyLock;

use fastrand::Rng;

/// How often, in a hundred, a choice takes one of its near misses.
const NEAR_MISSES: u32 = 14;

pub(super) enum Piece {
    Text(&'static str),
    /// `$i`
    Variable(char),
    /// `$Ti`
    TypeOf(char),
    /// `$_`
    Unique,
    /// `@name`
    Rule(&'static str),
    /// `@@name`
    Part(&'static str),
    Choice {
        usual: Vec<Template>,
        near_misses: Vec<Template>,
    },
}

pub(super) type Template = Vec<Piece>;

pub(super) const FILES: [(&str, &str); 12] = [
    ("aliases", include_str!("aliases.grammar")),
    ("calls", include_str!("calls.grammar")),
    ("costs", include_str!("costs.grammar")),
    ("everyday", include_str!("everyday.grammar")),
    ("exits", include_str!("exits.grammar")),
    ("library", include_str!("library.grammar")),
    ("loops", include_str!("loops.grammar")),
    ("memory", include_str!("memory.grammar")),
    ("parts", include_str!("parts.grammar")),
    ("progress", include_str!("progress.grammar")),
    ("projects", include_str!("projects.grammar")),
    ("recursion", include_str!("recursion.grammar")),
];

/// The rules for whole programs, which share none with the others.
const WHOLE: (&str, &str) = ("whole", include_str!("whole.grammar"));

/// Each rule's alternatives with their files, each as many times as it weighs.
static RULES: LazyLock<HashMap<&str, Vec<(&str, &Template)>>> = LazyLock::new(|| {
    let mut rules: HashMap<_, Vec<_>> = HashMap::new();
    let sections =
        |(file, text): (_, &'static str)| text.split("\n== ").skip(1).map(move |it| (file, it));
    for (file, section) in FILES.into_iter().chain([WHOLE]).flat_map(sections) {
        let (head, mut text) = section.split_once('\n').expect("a rule has a body");
        let mut words = head.split(' ');
        let name = words.next().expect("a rule has a name");
        let weight = words.next().and_then(|it| it.parse().ok()).expect("a rule has a weight");
        text = text.trim();
        let template: &Template = Box::leak(Box::new(template(&mut text)));
        assert!(text.is_empty(), "a choice is not opened in `{head}`");
        rules.entry(name).or_default().extend(std::iter::repeat_n((file, template), weight));
    }
    rules
});

/// With a `file`, it is one of that file's, if that has any.
pub(super) fn alternative(rule: &str, file: Option<&str>, random: &mut Rng) -> &'static Template {
    let all = RULES.get(rule).unwrap_or_else(|| panic!("there is no rule `{rule}`"));
    let of_file = all.chunk_by(|a, b| a.0 == b.0).find(|same| Some(same[0].0) == file);
    let alternatives = of_file.unwrap_or(all);
    alternatives[random.u32(..alternatives.len() as u32) as usize].1
}

pub(super) fn choose<'a>(
    usual: &'a [Template],
    near_misses: &'a [Template],
    random: &mut Rng,
) -> &'a Template {
    let miss = !near_misses.is_empty() && random.u32(..100) < NEAR_MISSES;
    let from = if miss { near_misses } else { usual };
    &from[random.u32(..from.len() as u32) as usize]
}

/// Reads up to the end of the text, or of the alternative that it is in.
fn template(text: &mut &'static str) -> Template {
    let mut pieces = Vec::new();
    loop {
        let signs = ["$", "@", "[[", "~", "]]"].into_iter().filter_map(|sign| text.find(sign));
        pieces.push(Piece::Text(take(text, signs.min().unwrap_or(text.len()))));
        pieces.push(match text.as_bytes() {
            [b'$', b'_', ..] => {
                take(text, 2);
                Piece::Unique
            }
            [b'$', b'T', _, ..] => Piece::TypeOf(take(text, 3).as_bytes()[2].into()),
            [b'$', _, ..] => Piece::Variable(take(text, 2).as_bytes()[1].into()),
            [b'@', b'@', ..] => Piece::Part(name(text)),
            [b'@', ..] => Piece::Rule(name(text)),
            [b'[', ..] => choice(text),
            _ => return pieces,
        });
    }
}

fn name(text: &mut &'static str) -> &'static str {
    *text = text.trim_start_matches('@');
    take(text, text.bytes().take_while(|it| it.is_ascii_lowercase() || *it == b'_').count())
}

fn choice(text: &mut &'static str) -> Piece {
    let (mut usual, mut near_misses) = (Vec::new(), Vec::new());
    let mut list = &mut usual;
    take(text, 2);
    loop {
        list.push(template(text));
        match text.as_bytes() {
            [b'~', b'~', ..] => {
                take(text, 2);
                list = &mut near_misses;
            }
            [b'~', ..] => *text = &text[1..],
            [b']', ..] => {
                take(text, 2);
                return Piece::Choice { usual, near_misses };
            }
            _ => panic!("a choice is not closed"),
        }
    }
}

fn take(text: &mut &'static str, length: usize) -> &'static str {
    let (taken, rest) = text.split_at(length);
    *text = rest;
    taken
}
