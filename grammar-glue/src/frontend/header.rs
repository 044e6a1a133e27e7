//! What the headers at the top of a file declare.

use std::sync::Arc;

use loopbound_cfg::Name;
use rustc_hash::FxHashMap;

use super::outline::{Defined, Outline, Text};
use super::unread::Unread;
use crate::preprocess::{Preamble, Symbol};
use crate::semantics::scope::FileScope;
use crate::syntax::split::{self, Item};
use crate::syntax::{Fault, Source};

/// What one link of the preamble declares. It is kept with the link, so files share it.
pub(super) struct Header {
    pub(super) scope: Arc<FileScope>,
    pub(super) escaped: Vec<Symbol>,
    pub(super) defined: Vec<Defined>,
    pub(super) unread: Vec<Unread>,
    pub(super) aliased: Vec<Name>,
    pub(super) assembly: String,
    /// The functions that it defines, each with the token of its name.
    pub(super) functions: FxHashMap<Symbol, (Item, usize)>,
    /// The first text that was not understood, with the token counted from the link's start.
    pub(super) fault: Option<Fault>,
}

impl Header {
    /// Those of the link and of all before it, first to last.
    pub(super) fn chain(preamble: &Preamble) -> Vec<(Text<'_>, &Self)> {
        let links: Vec<_> = preamble.links().collect();
        let mut chain: Vec<(Text, &Self)> = Vec::new();
        for link in links.into_iter().rev() {
            let target = link.target();
            let source = Source { tokens: &link.tokens, spelling: link, target, open: true };
            let text = Text { source, notes: &link.notes, trail: &link.trail };
            let parent = chain.last().map(|(_, header)| &header.scope);
            let header = link.parsed.get_or_init(|| {
                let parent =
                    parent.cloned().unwrap_or_else(|| Arc::new(FileScope::standard(target)));
                Box::new(Self::new(text, parent))
            });
            chain.push((text, header.downcast_ref().expect("only this module fills a link")));
        }
        chain
    }

    fn new(text: Text, parent: Arc<FileScope>) -> Self {
        let tokens = text.source.tokens;
        let mut items = split::items(tokens, None);
        text.mark_incomplete(&mut items);
        let Outline { scope, understood, mut escaped, defined, aliased } =
            Outline::new(text, &items, parent, None, &[]);
        let unread = text.unread_definitions(&items, &understood);
        let fault = items.iter().zip(&understood).find_map(|(item, reading)| {
            let fault = reading.fault.clone()?;
            Some(Fault { at: item.range.start + fault.at, ..fault })
        });
        let mut functions = FxHashMap::default();
        for (item, reading) in
            items.into_iter().zip(understood).filter(|(item, _)| item.body.is_some())
        {
            match reading.name {
                Some(name) => {
                    let symbol = tokens[item.range.start + name].symbol;
                    functions
                        .insert(symbol, (item.without(reading.skipped), name - reading.skipped));
                }
                None => escaped.extend(tokens[item.range].iter().map(|token| token.symbol)),
            }
        }
        Self {
            scope,
            escaped,
            defined,
            unread,
            aliased,
            assembly: text.assembly(),
            functions,
            fault,
        }
    }
}
