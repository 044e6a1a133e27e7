//! Where the values go that a missing header has a part in, as far as tokens tell.
//!
//! The graph allows for any value there. This only keeps a loop from being accused for one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bodies::Body;
use crate::preprocess::{Symbol, Token};
use crate::semantics::scope::{Entity, Key};
use crate::syntax::ast::Traits;
use crate::syntax::scan;
use crate::syntax::symbols::*;

/// How many tokens are looked through for the `=` before a value.
const LONGEST_VALUE: usize = 64;

/// The assignments of one function.
#[derive(Default)]
pub(super) struct Flows {
    /// The tokens that stand for a guessed value.
    guesses: FxHashSet<usize>,
    /// The variables that are given one.
    guessed: FxHashSet<Symbol>,
    /// Each target, with a name that it is given.
    assignments: Vec<(Symbol, Symbol)>,
}

impl Flows {
    pub(super) fn new(tokens: &[Token], body: &Body) -> Self {
        let unseen = &body.lowered.unseen;
        let guesses: FxHashSet<_> = unseen
            .missing
            .iter()
            .map(|(at, _)| *at)
            .chain(unseen.valueless.iter().copied())
            .collect();
        let assignment = |at| Some((target(tokens, at)?, tokens[at].symbol));
        Self {
            guessed: guesses.iter().filter_map(|&at| target(tokens, at)).collect(),
            assignments: scan::names(tokens).filter_map(assignment).collect(),
            guesses,
        }
    }

    /// The names among some tokens, and all whose values reach them.
    pub(super) fn sources(
        &self,
        tokens: &[Token],
        among: impl Iterator<Item = usize>,
    ) -> FxHashSet<Symbol> {
        let mut names: FxHashSet<_> =
            among.filter(|&at| scan::is_name(tokens, at)).map(|at| tokens[at].symbol).collect();
        loop {
            let known = names.len();
            // Backwards, so that a chain of assignments takes one round.
            for (target, source) in self.assignments.iter().rev() {
                if names.contains(target) {
                    names.insert(*source);
                }
            }
            if names.len() == known {
                return names;
            }
        }
    }

    /// Whether a guess is among some tokens, or reaches one of their `sources`.
    pub(super) fn has_guess(
        &self,
        mut among: impl Iterator<Item = usize>,
        sources: &FxHashSet<Symbol>,
    ) -> bool {
        among.any(|at| self.guesses.contains(&at)) || !self.guessed.is_disjoint(sources)
    }
}

/// The `n` of `n = PEERS + 1`, from a token on the right.
fn target(tokens: &[Token], at: usize) -> Option<Symbol> {
    let statement = tokens[..at].windows(2).rev().take(LONGEST_VALUE);
    let mut statement = statement.take_while(|two| two[1].symbol != SEMICOLON);
    statement.find(|two| two[1].symbol == ASSIGN).map(|two| two[0].symbol)
}

/// A function, and the rank of one of its parameters.
pub(super) type Parameter = (Symbol, usize);

/// The parameters of a function that have one of these names.
pub(super) fn parameters(body: &Body, names: &FxHashSet<Symbol>) -> Vec<Parameter> {
    let function = &body.lowered.function;
    let all =
        function.vars.iter().take_while(|var| var.storage == loopbound_cfg::Storage::Parameter);
    let named = all.enumerate().filter(|(_, var)| names.contains(&Symbol::of(&var.name)));
    named.map(|(rank, _)| (Symbol::of(&function.name), rank)).collect()
}

/// What a file's calls pass to its `static` functions, whose callers are all the input they have.
#[derive(Default)]
pub(super) struct Arguments {
    guessed: Vec<Parameter>,
    /// The parameters that each one is passed on to.
    passed: FxHashMap<Parameter, Vec<Parameter>>,
}

impl Arguments {
    /// Takes note of the calls in one function.
    pub(super) fn add(&mut self, tokens: &[Token], body: &Body, flows: &Flows) {
        let is_static = |name| {
            matches!(body.answers.get(&Key::Name(name)).and_then(Option::as_deref),
                Some(Entity::Function(it)) if it.traits.contains(Traits::STATIC))
        };
        // For each open parenthesis of such a call: the parameter, and where its argument begins.
        let mut open: Vec<Option<(Parameter, usize)>> = Vec::new();
        for (at, token) in tokens.iter().enumerate().skip(body.lowered.name + 2) {
            match token.symbol {
                OPEN_PAREN => {
                    let callee = tokens[at - 1].symbol;
                    open.push(is_static(callee).then_some(((callee, 0), at)));
                }
                COMMA | CLOSE_PAREN if let Some(call) = open.pop() => {
                    if let Some((parameter, start)) = call {
                        let sources = flows.sources(tokens, start..at);
                        self.guessed
                            .extend(flows.has_guess(start..at, &sources).then_some(parameter));
                        for own in parameters(body, &sources) {
                            self.passed.entry(own).or_default().push(parameter);
                        }
                    }
                    let next = call.map(|((callee, rank), _)| ((callee, rank + 1), at));
                    open.extend((token.symbol == COMMA).then_some(next));
                }
                _ => {}
            }
        }
    }

    /// The parameters that a guess reaches.
    pub(super) fn finish(mut self) -> FxHashSet<Parameter> {
        let mut reached = FxHashSet::default();
        while let Some(parameter) = self.guessed.pop() {
            reached.insert(parameter);
            self.guessed.extend(self.passed.remove(&parameter).unwrap_or_default());
        }
        reached
    }
}
