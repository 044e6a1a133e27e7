//! The functions that a file hands out before the program starts.

use loopbound_cfg::{Name, Start};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::File;

/// The functions that escape only into tables that are known in full, as `stop` does in
/// `static void (*const handlers[])(void) = { start, stop };`. A run follows the calls through those.
pub(crate) fn only_in_tables(file: &File) -> FxHashMap<&Name, Vec<&Name>> {
    let mut tables = FxHashMap::<_, Vec<_>>::default();
    for object in &file.objects {
        let mut held = FxHashSet::default();
        if is_known(&object.start, &mut held) {
            held.into_iter().for_each(|name| tables.entry(name).or_default().push(&object.name));
        }
    }
    tables.retain(|name, tables| file.escapes.get(*name) == Some(&tables.len()));
    tables
}

fn is_known<'a>(start: &'a Start, functions: &mut FxHashSet<&'a Name>) -> bool {
    match start {
        Start::Unknown => return false,
        Start::Elements(_, parts) | Start::Members(_, parts) => {
            return parts.iter().all(|part| is_known(part, functions));
        }
        Start::Function(name) => _ = functions.insert(name),
        _ => {}
    }
    true
}
