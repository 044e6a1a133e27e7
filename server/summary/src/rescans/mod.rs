//! Calls that start over, in each pass of a loop, on what that loop walks or grows.
//!
//! A callee's cost says which string or list it walks. That is an upper bound, and an accusation
//! needs more: that the callee goes all the way, and that the loop keeps giving it the same thing.

mod callee;
mod pass;

use loopbound_cfg::{BlockId, Call, Expr, ExprKind, Function, Site, StatementKind, Type};
use loopbound_model::{CExpr, Graph, Size, bindings, library, statements_at, visit};
use rustc_hash::FxHashMap;

use crate::cost::{Resolve, Resolved};
use crate::function::LinkedFunction;
use callee::{
    Graphs, any_within, appends, copies, follows_a_link, links_an_item, stores_outside,
    walks_a_whole_list, walks_to_the_end,
};
use pass::{Pass, bare};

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
                .then(|| Walk::of(function, call, pass, format, resolve, graphs));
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
    /// It does something new on its way in each pass, as `count(text, text[i])` does. No saved length
    /// could stand in for it.
    is_needed: bool,
    /// The numbers that can cut it short.
    counts: Vec<Expr>,
}

impl Walk {
    fn of(
        function: &LinkedFunction,
        call: &Call,
        pass: &Pass,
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
                is_needed: false,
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
        let mut counts: Vec<Expr> = sizes
            .iter()
            .filter(|it| matches!(it, Size::Value(_)))
            .map(|it| it.start().clone())
            .collect();
        if any_within(name, graphs, &walks_a_whole_list) {
            counts.clear();
        }
        let is_whole = any_within(name, graphs, &walks_to_the_end);
        let writes = &callee.behaviour.writes;
        let walked = sizes.iter().find(|size| matches!(size, Size::String(_) | Size::List(_)));
        let (start, is_list, extends) = match walked {
            Some(size @ Size::List(link)) => {
                let sets = |function: &Function| links_an_item(function, visit::field(link));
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
        let mut others = call.arguments.iter().filter(|&it| bare(it) != bare(start));
        let does_more = call.result.is_none()
            || others.any(|it| pass.varies(it))
            || any_within(name, graphs, &stores_outside);
        let is_needed = any_within(name, graphs, &copies)
            || does_more && any_within(name, graphs, &|it| !it.loops.is_empty());
        Some(Self { start: start.clone(), is_list, is_whole, extends, is_needed, counts })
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
        let is_wasted = self.is_whole && is_regular && !self.is_needed;
        if pass.varies(start) && !(self.is_list && self.extends && pass.is_kept_by(start, call)) {
            let scans = !self.is_list && !self.extends && is_wasted;
            return (scans && pass.creeps(start, call)).then_some(RescanKind::ScansTheRest);
        }
        if pass.refills(start, call) {
            return None;
        }
        if self.is_list && self.counts.iter().any(|count| pass.counts_with(count)) {
            return Some(RescanKind::Indexes);
        }
        if self.extends || pass.writes_at_the_end(start) {
            let grows = self.is_whole
                && (is_regular || !pass.singles_out_a_pass())
                && !pass.may_reset(start, call)
                && !pass.limits_length(start);
            return grows.then_some(RescanKind::Appends);
        }
        // In `while (strlen(line) == 0) wait();` the length does not say how many passes there are.
        let is_walked = is_test && pass.counts_up_to(call) || pass.indexes(start);
        (is_wasted && is_walked).then_some(RescanKind::Measures)
    }
}
