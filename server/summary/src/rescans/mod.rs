//! Calls that start over, in each pass of a loop, on what that loop walks or grows.
//!
//! A callee's cost says which string or list it walks. That is an upper bound, and an accusation
//! needs more: that the callee goes all the way, and that the loop keeps giving it the same thing.

mod pass;

use loopbound_budget::caps;
use loopbound_cfg::{
    BlockId, Call, Expr, ExprKind, Function, PlaceKind, Site, StatementKind, Type,
};
use loopbound_model::{CExpr, Graph, Size, bindings, library, statements_at, visit};
use rustc_hash::FxHashMap;

use crate::cost::{Resolve, Resolved};
use crate::function::LinkedFunction;
use pass::{Pass, bare, follows_a_link};

/// The graph of a function that the file defines.
type Graphs<'a> = &'a dyn Fn(&str) -> Option<&'a Function>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rescan {
    /// The loop, by its index in the function.
    pub index: usize,
    pub site: Site,
    pub call: CExpr,
    /// The pointer from which the call walks.
    pub start: CExpr,
    pub is_list: bool,
    pub kind: RescanKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RescanKind {
    /// `for (i = 0; i < strlen(s); i++)`
    Measures,
    /// `strcat(out, word)`
    Appends,
    /// `nth(list, i)`
    Indexes,
    /// `sscanf(p, "%d%n", &x, &used); p += used;`
    ScansTheRest,
}

/// At most one for each loop.
pub fn rescans(function: &LinkedFunction, resolve: Resolve, graphs: Graphs) -> Vec<Rescan> {
    let source = &*function.source;
    let graph = Graph::new(source, |_| false);
    let (mut found, mut passes) = (Vec::<Rescan>::new(), FxHashMap::default());
    for (node, about) in graph.nodes.iter().enumerate().filter(|it| it.1.cycle.is_some()) {
        for (at, statement) in statements_at(source, &graph, node).iter().enumerate() {
            let (StatementKind::Call(call), Some(block)) = (&statement.kind, about.block) else {
                continue;
            };
            let Some(cycle) = about.cycle.map(|cycle| &graph.cycles[cycle]) else { continue };
            let Some(index) = cycle.source.filter(|&it| found.iter().all(|one| one.index != it))
            else {
                continue;
            };
            let pass = passes.entry(index).or_insert_with(|| Pass::new(source, &graph, cycle));
            let format = source.format_of(BlockId(block as u32), at);
            let walk = may_walk(call, pass, graphs)
                .then(|| Walk::of(function, call, format, resolve, graphs));
            let Some(walk) = walk.flatten() else { continue };
            let (is_regular, is_test) =
                (graph.dominates(node, cycle.latch), !graph.dominates(cycle.body_start, node));
            found.extend(walk.kind(pass, call, is_regular, is_test).map(|kind| Rescan {
                index,
                site: statement.site,
                call: CExpr::of_call(source, call),
                start: CExpr::of(source, &walk.start),
                is_list: walk.is_list,
                kind,
            }));
        }
    }
    found
}

/// Whether the callee's cost is worth asking for. That can take the analysis of other files.
fn may_walk(call: &Call, pass: &Pass, graphs: Graphs) -> bool {
    let Some(name) = library::name_of(call) else { return false };
    let pointers = || call.arguments.iter().filter(|it| matches!(it.ty, Type::Pointer { .. }));
    let is_indexed =
        || call.arguments.iter().any(|it| matches!(it.ty, Type::Int(_)) && pass.counts_with(it));
    library::scanned_whole(call).is_some()
        || pointers().next().is_some() && any_within(name, graphs, &walks_to_the_end)
        || is_indexed() && pointers().any(|pointer| !pass.varies(pointer))
}

/// What a call's cost says that it walks, in the caller's terms.
struct Walk {
    start: Expr,
    is_list: bool,
    /// It goes to the end.
    is_whole: bool,
    /// It writes to what it walks.
    extends: bool,
    /// The numbers that its cost also depends on.
    counts: Vec<Expr>,
}

impl Walk {
    fn of(
        function: &LinkedFunction,
        call: &Call,
        format: Option<&[i128]>,
        resolve: Resolve,
        graphs: Graphs,
    ) -> Option<Self> {
        let name = library::name_of(call)?;
        let Resolved::Summary(callee) = resolve(name) else {
            let start = library::scanned_whole(call)?;
            let steps = function.callees.steps(call, format, &function.source)?;
            steps.sizes.iter().find(|(_, size)| *size == Size::String(start.clone()))?;
            let extends = library::written(call).iter().any(|(written, _)| *written == start);
            return Some(Self {
                start: start.clone(),
                is_list: false,
                is_whole: true,
                extends,
                counts: Vec::new(),
            });
        };
        let arguments = bindings(callee.parameters.iter(), call)?;
        let parts = callee.cost.work.iter().filter_map(|total| total.portable.as_ref());
        let parts = parts.filter(|part| part.globals.is_empty() && !part.sizes.is_empty());
        let mut unused = Function {
            vars: Vec::new(),
            blocks: Vec::new(),
            loops: Vec::new(),
            visible: Vec::new(),
            name: function.source.name.clone(),
            ..*function.source
        };
        let sizes: Vec<Size> = parts
            .flat_map(|part| part.moved_to(&mut unused, &arguments).sizes)
            .map(|it| it.1)
            .collect();
        let counts: Vec<Expr> = sizes
            .iter()
            .filter(|it| matches!(it, Size::Value(_)))
            .map(|it| it.start().clone())
            .collect();
        let is_whole = any_within(name, graphs, &walks_to_the_end);
        let writes = &callee.behaviour.writes;
        let walked = sizes.iter().find(|size| matches!(size, Size::String(_) | Size::List(_)));
        let (start, is_list, extends) = match walked {
            Some(size @ Size::List(link)) => {
                let sets = |function: &Function| sets_member(function, visit::field(link));
                (size.start(), true, any_within(name, graphs, &sets))
            }
            Some(size) => {
                (size.start(), false, !writes.unknown && any_within(name, graphs, &appends))
            }
            // The cost of `nth(list, i)` may be given as `i` alone.
            None if !counts.is_empty() && any_within(name, graphs, &follows_a_link) => (
                call.arguments.iter().find(|it| matches!(it.ty, Type::Pointer { .. }))?,
                true,
                false,
            ),
            None => return None,
        };
        Some(Self { start: start.clone(), is_list, is_whole, extends, counts })
    }

    /// `is_regular` says that every pass makes the call, and `is_test` that the loop's test does.
    fn kind(
        &self,
        pass: &Pass,
        call: &Call,
        is_regular: bool,
        is_test: bool,
    ) -> Option<RescanKind> {
        let start = bare(&self.start);
        // A literal or an array has a length that the author chose.
        let is_array =
            matches!(&start.kind, ExprKind::Address(it) if matches!(it.ty, Type::Array { .. }));
        if is_array || matches!(start.kind, ExprKind::String { .. }) {
            return None;
        }
        if pass.varies(start) {
            let scans = !self.is_list && self.is_whole && !self.extends && is_regular;
            return (scans && pass.creeps(start, call)).then_some(RescanKind::ScansTheRest);
        }
        if pass.refills(start, call) {
            return None;
        }
        if self.is_list && self.counts.iter().any(|count| pass.counts_with(count)) {
            return Some(RescanKind::Indexes);
        }
        if self.extends {
            return (self.is_whole && !pass.stores_through(start)).then_some(RescanKind::Appends);
        }
        let is_walked = is_test || pass.indexes(start);
        (self.is_whole && is_regular && is_walked).then_some(RescanKind::Measures)
    }
}

/// Whether the test holds for a function or one that it calls.
fn any_within(name: &str, graphs: Graphs, test: &dyn Fn(&Function) -> bool) -> bool {
    let mut all = Vec::from_iter(graphs(name));
    for at in 0..caps::WALKERS {
        let Some(&function) = all.get(at) else { break };
        if test(function) {
            return true;
        }
        for callee in visit::calls(function).filter_map(|(_, call)| graphs(library::name_of(call)?))
        {
            all.extend(all.iter().all(|known| known.name != callee.name).then_some(callee));
        }
    }
    false
}

/// Whether it has a loop that only a NUL or a null pointer ends, or has the library run one.
fn walks_to_the_end(function: &Function) -> bool {
    let graph = Graph::new(function, |_| false);
    let is_zero_test = |test: &Expr| match &bare(test).kind {
        ExprKind::Compare(_, _, right) => bare(right).kind == ExprKind::Int(0),
        other => matches!(other, ExprKind::Read(_)),
    };
    let ends_at_zero = |cycle| match graph.exits(cycle).collect::<Vec<_>>()[..] {
        [only] => graph.nodes[only]
            .block
            .and_then(|it| visit::tested(&function.blocks[it]))
            .is_some_and(is_zero_test),
        _ => false,
    };
    visit::calls(function).any(|(_, call)| library::scanned_whole(call).is_some())
        || (0..graph.cycles.len()).any(ends_at_zero)
}

fn appends(function: &Function) -> bool {
    visit::calls(function).any(|(_, call)| {
        library::written(call)
            .iter()
            .any(|(written, _)| library::scanned_whole(call) == Some(written))
    })
}

fn sets_member(function: &Function, member: Option<&loopbound_cfg::Field>) -> bool {
    function.blocks.iter().flat_map(|block| &block.statements).any(|statement| {
        matches!(&statement.kind, StatementKind::Assign(place, _)
            if matches!(&place.kind, PlaceKind::Field(_, field) if Some(field) == member))
    })
}
