//! A seeded generator of loop programs, many of which only look bounded.
//!
//! The programs come from the rules in the `.grammar` files beside this one.

mod grammar;
mod layout;
mod variables;

use fastrand::Rng;

use self::grammar::{Piece, Template};
use self::variables::{Reach, Variable};
use crate::files::FILE_MARK;

/// What a file of programs starts with.
const PRELUDE: &str = "\
#include <assert.h>
#include <errno.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
int nondet(void);
";

const DEEPEST_NEST: usize = 3;
const MOST_LOOPS: usize = 5;

/// The names of the files of rules.
pub fn grammars() -> impl Iterator<Item = &'static str> {
    grammar::FILES.into_iter().map(|(name, _)| name)
}

/// The programs of these seeds as one, and the line at which each starts. With a `focus`, their
/// outermost loops come from that file of rules.
pub(crate) fn programs(seeds: &[u64], focus: Option<&str>) -> (String, Vec<usize>) {
    let programs: Vec<_> = seeds.iter().map(|&seed| program(seed, focus)).collect();
    let (mut source, mut starts) = (PRELUDE.to_owned(), Vec::new());
    if programs.iter().any(|program| program.contains(FILE_MARK)) {
        source += &format!("{FILE_MARK}{}\n", layout::MAIN_FILE);
    }
    for program in programs {
        starts.push(source.lines().count() + 1);
        source += &program;
    }
    (source, starts)
}

/// Its names end with the seed, so many fit in one file.
fn program(seed: u64, focus: Option<&str>) -> String {
    let mut generator = Generator::new(seed, focus);
    let body = generator.rule("program");
    layout::arrange(seed, &(generator.declarations + &body))
}

/// One that starts in `main`, in two files.
pub(crate) fn whole_program(seed: u64) -> String {
    Generator::new(seed, None).rule("whole").replace("//file ", FILE_MARK)
}

struct Generator<'a> {
    random: Rng,
    seed: u64,
    focus: Option<&'a str>,
    names: u32,
    loops: usize,
    /// One for each `@loop` being expanded.
    scopes: Vec<Scope>,
    /// All so far, which later loops may take as limits.
    variables: Vec<Variable>,
    declarations: String,
}

struct Scope {
    /// The type of most of its variables.
    ty: &'static str,
    variables: Vec<(char, Variable)>,
}

/// What lasts for one use of a rule.
struct Use {
    unique: String,
    borrowed: Vec<(char, Variable)>,
}

impl<'a> Generator<'a> {
    fn new(seed: u64, focus: Option<&'a str>) -> Self {
        let (names, loops, scopes, variables, declarations) = Default::default();
        Self {
            random: Rng::with_seed(seed),
            seed,
            focus,
            names,
            loops,
            scopes,
            variables,
            declarations,
        }
    }

    fn rule(&mut self, name: &str) -> String {
        let is_loop = name == "loop";
        if is_loop {
            if self.scopes.len() == DEEPEST_NEST || self.loops == MOST_LOOPS {
                return String::new();
            }
            self.loops += 1;
            let ty = if self.random.bool() { "int" } else { variables::any_type(&mut self.random) };
            self.scopes.push(Scope { ty, variables: Vec::new() });
        }
        let file = self.focus.filter(|_| is_loop && self.scopes.len() == 1);
        let template = grammar::alternative(name, file, &mut self.random);
        let mut this = Use { unique: self.unique(), borrowed: Vec::new() };
        let text = self.expand(template, &mut this);
        if is_loop {
            self.scopes.pop();
        }
        text
    }

    fn expand(&mut self, template: &Template, this: &mut Use) -> String {
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => (*text).to_owned(),
            Piece::Variable(letter) => self.variable(*letter, this).text,
            Piece::TypeOf(letter) => self.variable(*letter, this).ty.to_owned(),
            Piece::Unique => this.unique.clone(),
            Piece::Rule(name) => self.rule(name),
            Piece::Part(name) => {
                let part = grammar::alternative(name, None, &mut self.random);
                self.expand(part, this)
            }
            Piece::Choice { usual, near_misses } => {
                let chosen = grammar::choose(usual, near_misses, &mut self.random);
                self.expand(chosen, this).trim_matches(' ').to_owned()
            }
        };
        template.iter().map(piece).collect()
    }

    fn unique(&mut self) -> String {
        self.names += 1;
        format!("{}_{}", self.names, self.seed)
    }

    fn variable(&mut self, letter: char, this: &mut Use) -> Variable {
        let mut bound = this.borrowed.iter().chain(&self.scope().variables);
        if let Some((_, variable)) = bound.find(|(known, _)| *known == letter) {
            return variable.clone();
        }
        let variable = match letter {
            'c' | 'd' => self.constant(&[1, 1, 2, 2, 3, 4, 5, 7, 8]),
            'b' => self.constant(&[3, 4, 5, 8, 10, 12, 16, 17, 31, 64, 100, 127, 128, 255, 256]),
            'i' | 'j' | 'k' => self.fresh(letter, true, Reach::Name),
            'x' | 'y' | 'z' => {
                self.earlier(20).unwrap_or_else(|| self.fresh(letter, false, Reach::Name))
            }
            'n' | 'm' => self.earlier(40).unwrap_or_else(|| self.fresh(letter, false, Reach::Name)),
            'g' => self.fresh(letter, false, Reach::Shared),
            'v' => self.live(Reach::Name),
            'w' => self.live(Reach::Pointer),
            's' => self.live(Reach::Shared),
            _ => panic!("there is no variable `${letter}`"),
        };
        let home = if matches!(letter, 'v' | 'w' | 's') {
            &mut this.borrowed
        } else {
            &mut self.scope().variables
        };
        home.push((letter, variable.clone()));
        variable
    }

    fn scope(&mut self) -> &mut Scope {
        self.scopes.last_mut().expect("variables belong to loops")
    }

    fn constant(&mut self, values: &[u32]) -> Variable {
        let value = values[self.random.u32(..values.len() as u32) as usize];
        Variable { text: value.to_string(), ty: "int", reach: Reach::Name }
    }

    fn fresh(&mut self, letter: char, assigned: bool, least: Reach) -> Variable {
        let mixed = self.random.u32(..100) < 15;
        let ty = if mixed { variables::any_type(&mut self.random) } else { self.scope().ty };
        let name = format!("{letter}{}_{}", self.variables.len(), self.seed);
        let (variable, declaration) =
            variables::declare(&name, ty, assigned, least, &mut self.random);
        self.declarations += &(declaration + "\n");
        self.variables.push(variable.clone());
        variable
    }

    /// So many times in a hundred, a variable of an enclosing or an earlier loop.
    fn earlier(&mut self, chance: u32) -> Option<Variable> {
        let own: Vec<_> = self.scope().variables.iter().map(|(_, it)| it.text.clone()).collect();
        let others = self.variables.iter().filter(|it| !own.contains(&it.text)).cloned().collect();
        pick(others, &mut self.random).filter(|_| self.random.u32(..100) < chance)
    }

    /// A variable that a running loop depends on, if one has this reach.
    fn live(&mut self, least: Reach) -> Variable {
        let all = self.scopes.iter().flat_map(|scope| &scope.variables);
        let fit = all.filter(|(letter, it)| !matches!(letter, 'b'..='d') && it.reach >= least);
        let fit = fit.map(|(_, variable)| variable.clone()).collect();
        pick(fit, &mut self.random).unwrap_or_else(|| self.fresh('v', false, least))
    }
}

fn pick(mut from: Vec<Variable>, random: &mut Rng) -> Option<Variable> {
    (!from.is_empty()).then(|| from.swap_remove(random.u32(..from.len() as u32) as usize))
}
