//! The objects that a file defines, with what they start with.

use loopbound_cfg::{Name, Object, Start};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Frontend;
use super::definitions::Outlined;
use super::outline::Text;
use crate::lower::{self, Input};
use crate::preprocess::{Premises, Symbol};
use crate::semantics::scope::{Entity, FileScope, Inquiry, Key};
use crate::syntax::split::{self, Item};
use crate::{Files, Options};

impl Frontend {
    /// Those of its headers too, by name. With them come the names whose objects must not be followed:
    /// they have a second name, or a guess or text that was not understood has a part in them.
    pub fn objects(
        &self,
        text: &str,
        options: &Options,
        files: &dyn Files,
    ) -> (Vec<Object>, Vec<Name>) {
        self.outlined((text, options, files), objects)
    }
}

fn objects(Outlined { file, main, items, headers, outline }: Outlined) -> (Vec<Object>, Vec<Name>) {
    let mut found = declared(main, &items, &outline.scope);
    let mut unread = main.unread_definitions(&items, &outline.understood);
    let mut opaque = outline.aliased.clone();
    for &(text, header) in &headers {
        let mut items = split::items(text.source.tokens, None);
        text.mark_incomplete(&mut items);
        found.extend(declared(text, &items, &outline.scope));
        unread.extend(header.unread.iter().cloned());
        opaque.extend(header.aliased.iter().cloned());
    }
    opaque.extend(unread.iter().map(|it| file.spelling(&it.name).into()));

    let read: FxHashSet<_> = found.iter().map(|it| it.0).collect();
    let mut is_sure = FxHashMap::default();
    for one in headers.iter().flat_map(|it| &it.1.defined).chain(&outline.defined) {
        *is_sure.entry(one.name).or_insert(true) &= one.is_sure && one.presumes.is_empty();
        if let Some(Entity::Object(object)) = outline.scope.get(Key::Name(one.name)).map(|it| &**it)
        {
            opaque.extend((!read.contains(&one.name)).then(|| object.name.clone()));
        }
    }
    let defined = found.into_iter().filter_map(|(name, object)| {
        Some(if *is_sure.get(&name)? { object } else { Object { start: Start::Unknown, ..object } })
    });
    let mut objects: Vec<_> = defined.collect();
    objects.sort_by(|a, b| a.name.cmp(&b.name));
    objects.dedup();
    (objects, opaque)
}

fn declared(text: Text, items: &[Item], scope: &FileScope) -> Vec<(Symbol, Object)> {
    let of_item = |item: &Item| {
        let (packings, doubts) =
            (text.packings(item.range.clone()), text.doubts(item.range.clone()));
        let (source, unguessed) = (text.source.slice(item.range.clone()), Premises::default());
        let file = &Inquiry::new(scope, &unguessed);
        lower::objects(Input { source, packings: &packings, doubts: &doubts, file, by_name: false })
    };
    items.iter().filter(|it| it.body.is_none() && !it.incomplete).flat_map(of_item).collect()
}
