//! What each function presumes, itself and through the functions that it calls.

use loopbound_cfg::{Name, Presumption};
use rustc_hash::FxHashMap;

use super::survey::Caveats;
use crate::preprocess::{Premise, Premises, Symbol};
use crate::semantics::scope::{Answers, Entity, Key};
use crate::syntax::ast::Traits;

#[derive(Default)]
pub(super) struct Presumptions {
    /// The functions that name each function.
    callers: FxHashMap<Symbol, Vec<Symbol>>,
    /// The `static` functions that each function names.
    callees: FxHashMap<Symbol, Vec<Symbol>>,
    presumed: FxHashMap<Symbol, Premises>,
}

impl Presumptions {
    pub(super) fn add(&mut self, function: &str, answers: &Answers, presumed: &Premises) {
        let function = Symbol::of(function);
        if !presumed.is_empty() {
            let known = self.presumed.entry(function).or_default();
            *known = known.and(presumed);
        }
        for (key, entity) in answers {
            if let (Key::Name(name), Some(Entity::Function(callee))) = (key, entity.as_deref())
                && callee.defined
                && *name != function
            {
                self.callers.entry(*name).or_default().push(function);
                if callee.traits.contains(Traits::STATIC) {
                    self.callees.entry(function).or_default().push(*name);
                }
            }
        }
    }

    /// Passes each function's on to its callers. Where all calls are in sight, what they pass
    /// gives numbers, so it then goes to its callees too.
    pub(super) fn spread(&mut self, sees_all_calls: bool) {
        for heirs in
            [Some(&self.callers), sees_all_calls.then_some(&self.callees)].into_iter().flatten()
        {
            let mut pending: Vec<_> = self.presumed.keys().copied().collect();
            pending.sort_unstable_by_key(|function| function.bits());
            while let Some(function) = pending.pop() {
                let passed = self.presumed[&function].clone();
                for &heir in heirs.get(&function).into_iter().flatten() {
                    let known = self.presumed.entry(heir).or_default();
                    let count = known.iter().count();
                    *known = known.and(&passed);
                    pending.extend((known.iter().count() > count).then_some(heir));
                }
            }
        }
    }

    /// Those of a function, and of its `file`, that do not follow from `given`.
    pub(super) fn of(&self, function: &str, file: &Premises, given: &Premises) -> Premises {
        let own = self.presumed.get(&Symbol::of(function)).cloned().unwrap_or_default();
        own.and(file).beyond(given).cloned().collect()
    }
}

/// Each once.
pub(super) fn texts(premises: &Premises) -> Vec<Name> {
    let mut texts = Vec::new();
    for Premise { text, .. } in premises.iter() {
        texts.extend((!texts.contains(text)).then(|| text.clone()));
    }
    texts
}

pub(super) fn listed(premises: &Premises) -> Vec<Presumption> {
    premises.iter().map(|it| Presumption { text: it.text.clone(), is_guess: it.is_guess }).collect()
}

impl Caveats {
    pub(super) fn presume(&mut self, premises: &Premises) {
        self.presumes = texts(premises);
        self.presumes_guess = premises.iter().any(|premise| premise.is_guess);
    }
}
