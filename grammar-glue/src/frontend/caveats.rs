//! What missing headers have to do with each loop of a function.

use loopbound_cfg::Name;

use super::bodies::Body;
use super::flows::{Flows, Parameter, parameters};
use super::outline::Text;
use super::presumptions::texts;
use super::survey::Caveats;
use crate::ProblemKind;
use crate::lower::{Doubt, LoopExtents};
use crate::preprocess::{Premises, Symbol, Token};
use crate::semantics::scope::{FileScope, Key};
use crate::syntax::ast::Extent;
use crate::syntax::split::Item;
use crate::syntax::symbols::{ASSIGN, CLOSE_BRACE, OPEN_BRACE, SEMICOLON};
use crate::syntax::{Fault, Source, looks_like_macro, scan};

/// A loop's caveats as far as its own function tells them, and what the rest depends on.
pub(super) struct Draft {
    pub(super) caveats: Caveats,
    /// The guesses that it stands under.
    pub(super) premises: Premises,
    /// The parameters whose values reach its test.
    pub(super) tested: Vec<Parameter>,
}

pub(super) fn drafts(
    text: Text,
    function: &Item,
    body: &Body,
    flows: &Flows,
    scope: &FileScope,
) -> Vec<Draft> {
    let (loops, unseen) = (&body.lowered.loops, &body.lowered.unseen);
    if loops.is_empty() {
        return Vec::new();
    }
    let (source, doubts) = (text.source.slice(function.range.clone()), text.inner_doubts(function));
    let (tokens, fault) = (source.tokens, body.lowered.fault.as_ref());
    let end = |one: &LoopExtents| one.tail.unwrap_or(one.body).last;
    let of_loop = |own: &LoopExtents| {
        let premises = text.trail.at(function.range.start + own.head.first);
        // What comes after the outermost loop around it cannot bear on it, short of a `goto`,
        // which makes a loop too.
        let around = loops.iter().filter(|other| other.head.first <= own.head.first);
        let last = if unseen.limits.is_empty() { None } else { around.map(end).max() };
        let tests = own.tail.unwrap_or(own.head);
        let tested = flows.sources(tokens, tests.indices());
        let is_tested = |name: &Symbol| tested.contains(name);
        let may_assign = |doubt: &Doubt| {
            let assigns = |two: &[Token]| two[1].symbol == ASSIGN && is_tested(&two[0].symbol);
            let taken = tokens.get(doubt.start..doubt.end).unwrap_or_default();
            !(doubt.start..doubt.end).contains(&tests.first)
                && doubt.start <= end(own)
                && (doubt.skipped.symbols.iter().any(is_tested) || taken.windows(2).any(assigns))
        };
        let caveats = Caveats {
            tests_guess: flows.has_guess(tests.indices(), &tested) || doubts.iter().any(may_assign),
            compiled_if: texts(&premises),
            constants: names_in(
                &unseen.limits,
                Extent { first: 0, last: last.unwrap_or_default() },
            ),
            missing: match fault {
                Some(fault) => blamed(fault, source, scope),
                None => names_in(&unseen.missing, tests),
            },
            shaped_by: fault.and_then(|fault| fault.shaped_by.clone()),
            ..Caveats::default()
        };
        Draft { caveats, premises, tested: parameters(body, &tested) }
    };
    loops.iter().map(of_loop).collect()
}

/// The missing macros that may be why a function was not lowered: the one that shapes it, or those
/// of the statement that was not understood.
fn blamed(fault: &Fault, source: Source, scope: &FileScope) -> Vec<Name> {
    if fault.kind != ProblemKind::Syntax || !source.open {
        return Vec::from_iter(fault.shaped_by.clone());
    }
    let ends = |&at: &usize| matches!(source.symbol(at), SEMICOLON | OPEN_BRACE | CLOSE_BRACE);
    let first = (0..fault.at).rfind(ends).unwrap_or_default();
    let last = (fault.at..source.tokens.len()).find(ends).unwrap_or(fault.at);
    let is_missing = |&at: &usize| {
        looks_like_macro(source.text(at)) && scope.get(Key::Name(source.symbol(at))).is_none()
    };
    let uses = scan::names(source.tokens).filter(is_missing).map(|at| (at, source.name(at)));
    names_in(&uses.collect::<Vec<_>>(), Extent { first, last })
}

/// Each once.
fn names_in(uses: &[(usize, Name)], extent: Extent) -> Vec<Name> {
    let mut names = Vec::new();
    for (_, name) in uses.iter().filter(|(at, _)| extent.indices().contains(at)) {
        if !names.contains(name) {
            names.push(name.clone());
        }
    }
    names
}
