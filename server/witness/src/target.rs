//! The loops that runs are watched for, and the blocks that lead to them.

use loopbound_cfg::{Block, Expr, ExprKind, Function, Place, PlaceKind, StatementKind};
use loopbound_interpreter::Code;
use loopbound_model::{CExpr, library, visit};

use crate::hang::{Subject, Suspect};

pub(crate) struct Target {
    pub(crate) suspect: Suspect,
    /// For a loop, its head and whether each block is on a way from there and back.
    pub(crate) head: Option<usize>,
    pub(crate) inside: Vec<bool>,
    pub(crate) has_exit: bool,
}

impl Target {
    pub(crate) fn new(function: &Function, suspect: Suspect) -> Self {
        let Subject::Loop(index) = suspect.subject else {
            let inside = vec![true; function.blocks.len()];
            return Self { suspect, head: None, inside, has_exit: true };
        };
        let looped = &function.loops[index];
        let (head, entry) = (looped.head.0 as usize, looped.entry.0 as usize);
        let edges = || edges(function).filter(|&(from, to)| from != entry && to != entry);
        let after = closure(function, [head], edges());
        let before = closure(function, [head], edges().map(|(from, to)| (to, from)));
        let inside: Vec<bool> =
            after.iter().zip(before).map(|(&after, before)| after && before).collect();
        let has_exit = !looped.unconditional
            || edges().any(|(from, to)| inside[from] && !inside[to] && from != head);
        Self { suspect, head: Some(head), inside, has_exit }
    }

    pub(crate) fn is_exit(&self, block: &Block) -> bool {
        block.terminator.successors().iter().any(|it| !self.inside[it.0 as usize])
    }

    pub(crate) fn statements<'a>(
        &self,
        function: &'a Function,
    ) -> impl Iterator<Item = &'a StatementKind> {
        let blocks = function.blocks.iter().zip(&self.inside).filter(|it| *it.1);
        blocks.flat_map(|it| &it.0.statements).map(|statement| &statement.kind)
    }

    /// The variables and members that the exits among these blocks read, or else all their tests. If
    /// the loop sets some of them, only those.
    pub(crate) fn watched<'a>(&self, function: &'a Function, blocks: &[usize]) -> Vec<&'a Place> {
        let blocks = || blocks.iter().map(|&block| &function.blocks[block]);
        let all: Vec<_> = self.statements(function).collect();
        let mut places = Vec::new();
        for test in
            blocks().filter(|it| self.head.is_none() || self.is_exit(it)).filter_map(visit::tested)
        {
            named_reads(function, &all, test, &mut places);
        }
        let is_set = |place: &&Place| sets(&all, place);
        if self.head.is_some() && places.iter().any(is_set) {
            places.retain(is_set);
        }
        places
    }
}

/// A temporary stands for what it is copied to or from, as in `(c = getc(in)) != EOF`, or else for
/// those arguments of its call that the loop sets.
fn named_reads<'a>(
    function: &Function,
    pass: &[&'a StatementKind],
    expr: &'a Expr,
    found: &mut Vec<&'a Place>,
) {
    let has_name = |place: &Place| {
        !CExpr::of_place(function, place).is_partial() && !is_temporary(function, place)
    };
    let mut reads: Vec<&Place> = Vec::new();
    visit::each(expr, &mut |inner| {
        let ExprKind::Read(place) = &inner.kind else { return };
        // `p->size` speaks for `p`, and `p[i]` leaves it to `p` and `i`.
        let is_inner = reads
            .last()
            .is_some_and(|outer| visit::locators(outer).iter().any(|it| std::ptr::eq(*it, inner)));
        let is_plain = matches!(place.kind, PlaceKind::Var(_) | PlaceKind::Field(..));
        reads.extend((is_plain && !is_inner).then_some(&**place));
    });
    for read in reads {
        let copies = pass.iter().find_map(|statement| match statement {
            StatementKind::Assign(to, Expr { kind: ExprKind::Read(from), .. })
                if **from == *read =>
            {
                Some(to)
            }
            StatementKind::Assign(to, Expr { kind: ExprKind::Read(from), .. }) if to == read => {
                Some(&**from)
            }
            _ => None,
        });
        let named = [Some(read), copies].into_iter().flatten().find(|place| has_name(place));
        found.extend(named.filter(|place| !found.contains(place)));
        for statement in pass.iter().filter(|_| named.is_none()) {
            if let StatementKind::Call(call) = statement
                && call.result.is_some_and(|result| read.kind == PlaceKind::Var(result))
            {
                let mut passed = Vec::new();
                call.arguments.iter().for_each(|it| named_reads(function, &[], it, &mut passed));
                passed.retain(|place| sets(pass, place) && !found.contains(place));
                found.append(&mut passed);
            }
        }
    }
}

pub(crate) fn sets(pass: &[&StatementKind], place: &Place) -> bool {
    pass.iter().any(|statement| matches!(statement, StatementKind::Assign(to, _) if to == place))
}

fn is_temporary(function: &Function, place: &Place) -> bool {
    matches!(place.kind, PlaceKind::Var(var) if function.vars[var.0 as usize].name.is_empty())
}

/// The targets in one function, for runs that start in the same or another.
pub(crate) struct Goal<'a> {
    pub(crate) entry: usize,
    pub(crate) function: usize,
    pub(crate) targets: Vec<&'a Target>,
    /// For each block of the entry, whether a run may yet come to a target.
    pub(crate) is_promising: Vec<bool>,
}

impl<'a> Goal<'a> {
    /// `through` has the functions that the entry may call on its way.
    pub(crate) fn new(
        code: &Code,
        entry: usize,
        through: &[usize],
        function: usize,
        targets: Vec<&'a Target>,
    ) -> Self {
        let graph = code.functions[entry];
        let leads_on = |block: &usize| {
            graph.blocks[*block].statements.iter().any(|statement| {
                let StatementKind::Call(call) = &statement.kind else { return false };
                let callee = library::name_of(call).and_then(|name| code.function(name));
                callee.is_some_and(|it| {
                    through.contains(&it) || targets.iter().any(|it| it.head.is_none())
                })
            })
        };
        let heads = targets.iter().filter_map(|target| target.head).filter(|_| entry == function);
        let ends = (0..graph.blocks.len()).filter(leads_on).chain(heads);
        let is_promising = closure(graph, ends, edges(graph).map(|(from, to)| (to, from)));
        Self { entry, function, targets, is_promising }
    }
}

fn edges(function: &Function) -> impl Iterator<Item = (usize, usize)> {
    function.blocks.iter().enumerate().flat_map(|(from, block)| {
        block.terminator.successors().into_iter().map(move |to| (from, to.0 as usize))
    })
}

/// The blocks that these edges lead to from those.
fn closure(
    function: &Function,
    starts: impl IntoIterator<Item = usize>,
    edges: impl Iterator<Item = (usize, usize)>,
) -> Vec<bool> {
    let mut next = vec![Vec::new(); function.blocks.len()];
    edges.for_each(|(from, to)| next[from].push(to));
    let (mut reached, mut pending) = (vec![false; next.len()], Vec::from_iter(starts));
    while let Some(block) = pending.pop() {
        if !std::mem::replace(&mut reached[block], true) {
            pending.append(&mut next[block]);
        }
    }
    reached
}
