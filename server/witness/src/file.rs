//! What the search needs to know of a file as a whole.

use std::collections::BTreeSet;

use loopbound_cfg::{ExprKind, Name, Place, PlaceKind, StatementKind, Storage, Unit};
use loopbound_interpreter::Code;
use loopbound_model::{digest_of, library, visit};

pub(crate) struct File {
    /// By function.
    pub(crate) callers: Vec<Vec<usize>>,
    /// The globals that are assigned, and the globals and functions whose address is taken.
    touched: BTreeSet<Name>,
    /// The undefined functions that another file of the project defines.
    pub(crate) elsewhere: BTreeSet<Name>,
    /// Some function may run before `main`, as one with `__attribute__((constructor))` does.
    pub(crate) may_have_constructor: bool,
    /// Of all but `callers`.
    pub(crate) digest: u128,
}

impl File {
    pub(crate) fn new(unit: &Unit, code: &Code, elsewhere: BTreeSet<Name>) -> Self {
        let mut callers = vec![Vec::new(); code.functions.len()];
        let mut touched: BTreeSet<Name> = unit.escaped.clone();
        for (caller, function) in code.functions.iter().enumerate() {
            let callees =
                visit::calls(function).filter_map(|(_, it)| code.function(library::name_of(it)?));
            callees.for_each(|callee| callers[callee].push(caller));
            let global = |place: &Place| {
                let PlaceKind::Var(var) = visit::root(place).kind else { return None };
                let var = &function.vars[var.0 as usize];
                matches!(var.storage, Storage::Global { .. }).then(|| var.name.clone())
            };
            for block in &function.blocks {
                touched.extend(block.statements.iter().filter_map(|it| match &it.kind {
                    StatementKind::Assign(place, _) => global(place),
                    _ => None,
                }));
                for expr in visit::block_expressions(block) {
                    visit::each(expr, &mut |inner| match &inner.kind {
                        ExprKind::Address(place) => touched.extend(global(place)),
                        ExprKind::Function(name) => _ = touched.insert(name.clone()),
                        _ => {}
                    });
                }
            }
        }
        callers.iter_mut().for_each(Vec::dedup);
        let may_have_constructor = code.functions.iter().any(|it| {
            unit.escaped.contains(&it.name) && visit::parameters(&it.vars).next().is_none()
        });
        let digest = digest_of(&(&touched, &elsewhere, may_have_constructor));
        Self { callers, touched, elsewhere, may_have_constructor, digest }
    }

    pub(crate) fn may_change(&self, global: &str) -> bool {
        self.touched.contains(global)
    }

    /// Whether only calls that the file shows can run the function, and there are some.
    pub(crate) fn is_private(&self, code: &Code, index: usize) -> bool {
        let function = code.functions[index];
        function.internal
            && !self.touched.contains(&function.name)
            && self.callers[index].iter().any(|&caller| caller != index)
    }
}
