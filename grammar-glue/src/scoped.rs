//! A map whose entries shadow one another and go away with their block.

use rustc_hash::FxHashMap;

use crate::preprocess::Symbol;

pub(crate) struct Scoped<T> {
    bindings: Vec<Binding<T>>,
    innermost: FxHashMap<Symbol, usize>,
    /// Where each open block's bindings begin.
    blocks: Vec<usize>,
}

struct Binding<T> {
    name: Symbol,
    value: T,
    shadows: Option<usize>,
}

impl<T> Default for Scoped<T> {
    fn default() -> Self {
        Self { bindings: Vec::new(), innermost: FxHashMap::default(), blocks: Vec::new() }
    }
}

impl<T> Scoped<T> {
    pub(crate) fn enter(&mut self) {
        self.blocks.push(self.bindings.len());
    }

    pub(crate) fn leave(&mut self) {
        let start = self.blocks.pop().unwrap_or_default();
        for binding in self.bindings.drain(start..).rev() {
            match binding.shadows {
                Some(index) => self.innermost.insert(binding.name, index),
                None => self.innermost.remove(&binding.name),
            };
        }
    }

    /// How many blocks are open.
    pub(crate) fn depth(&self) -> usize {
        self.blocks.len()
    }

    pub(crate) fn bind(&mut self, name: Symbol, value: T) {
        let shadows = self.innermost.insert(name, self.bindings.len());
        self.bindings.push(Binding { name, value, shadows });
    }

    pub(crate) fn get(&self, name: Symbol) -> Option<&T> {
        self.innermost.get(&name).map(|&index| &self.bindings[index].value)
    }

    /// What the innermost block itself binds to `name`.
    pub(crate) fn get_here(&self, name: Symbol) -> Option<&T> {
        let start = self.blocks.last().copied().unwrap_or_default();
        let index = self.innermost.get(&name).filter(|&&index| index >= start)?;
        Some(&self.bindings[*index].value)
    }

    /// The bindings that nothing shadows, in no order.
    pub(crate) fn visible(&self) -> impl Iterator<Item = (Symbol, &T)> {
        self.innermost.iter().map(|(&name, &index)| (name, &self.bindings[index].value))
    }
}
