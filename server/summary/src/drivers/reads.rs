//! Where a tested value comes from, followed back through the loop's own assignments.

use loopbound_budget::spend;
use loopbound_cfg::{Call, Callee, Expr, ExprKind, Place, PlaceKind, Site, StatementKind};
use loopbound_model::{Body, Cycle, NodeId, visit};

/// The statements of a cycle that give a place a value, and its other calls.
pub(super) struct Stores<'a> {
    body: &'a Body,
    pub all: Vec<Store<'a>>,
}

pub(super) struct Store<'a> {
    pub node: NodeId,
    pub site: Site,
    pub place: Option<Place>,
    pub value: Given<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Given<'a> {
    Value(&'a Expr),
    Result(&'a Call),
}

/// All that a value is computed from within one pass.
#[derive(Default)]
pub(super) struct Reads<'a> {
    /// The pointers and indexes that lead to them are among these too.
    pub places: Vec<&'a Place>,
    pub calls: Vec<&'a Call>,
    /// One of the places gets its new value from its old one, as a counter does.
    pub steps: bool,
    /// Some part is a value that the frontend could not follow.
    pub is_opaque: bool,
}

impl<'a> Stores<'a> {
    pub(super) fn new(body: &'a Body, cycle: &Cycle) -> Self {
        let mut all = Vec::new();
        for node in cycle.nodes() {
            for statement in body.statements(node) {
                let (place, value) = match &statement.kind {
                    StatementKind::Assign(place, value) => {
                        (Some(place.clone()), Given::Value(value))
                    }
                    StatementKind::Call(call) => (
                        call.result.map(|it| visit::variable(&body.function, it)),
                        Given::Result(call),
                    ),
                    StatementKind::Evaluate(_) => continue,
                };
                all.push(Store { node, site: statement.site, place, value });
            }
        }
        Self { body, all }
    }

    pub(super) fn to(&self, place: &Place) -> Vec<&Store<'a>> {
        spend(self.all.len() / 4);
        self.all.iter().filter(|store| store.place.as_ref() == Some(place)).collect()
    }

    pub(super) fn calls(&self) -> impl Iterator<Item = (&Store<'a>, &'a Call)> {
        self.all.iter().filter_map(|store| match store.value {
            Given::Result(call) => Some((store, call)),
            Given::Value(_) => None,
        })
    }

    pub(super) fn reads(&self, expr: &'a Expr) -> Reads<'a> {
        let mut reads = Reads::default();
        self.gather(expr, &mut Vec::new(), &mut reads);
        reads
    }

    /// Whether the loop is seen to leave the value alone.
    pub(super) fn is_steady(&self, expr: &'a Expr) -> bool {
        let Reads { places, calls, .. } = self.reads(expr);
        calls.is_empty() && places.iter().all(|place| !place.volatile && self.to(place).is_empty())
    }

    fn gather(&self, expr: &'a Expr, open: &mut Vec<&'a Place>, reads: &mut Reads<'a>) {
        let mut places = Vec::new();
        visit::each(expr, &mut |inner| match &inner.kind {
            ExprKind::Read(place) => places.push(&**place),
            other => reads.is_opaque |= *other == ExprKind::Unknown,
        });
        for place in places {
            reads.steps |= open.contains(&place);
            if reads.places.contains(&place) {
                continue;
            }
            reads.places.push(place);
            // To write a register back, as in `seen = R->flags; R->flags = seen;`, does not step it.
            let is_echo = |value: &Expr| {
                place.volatile && matches!(visit::unconverted(value).kind, ExprKind::Read(_))
            };
            open.push(place);
            for store in self.to(place) {
                match store.value {
                    Given::Value(value) if is_echo(value) => {}
                    Given::Value(value) => self.gather(value, open, reads),
                    Given::Result(call) => {
                        reads.calls.push(call);
                        let is_macro =
                            matches!(call.callee, Callee::Named { maybe_macro: true, .. });
                        if is_macro || self.only_reads(call) {
                            call.arguments.iter().for_each(|it| self.gather(it, open, reads));
                        }
                    }
                }
            }
            open.pop();
        }
    }

    /// The one call whose result a value is, and whether a variable of the author's keeps that.
    pub(super) fn result(&self, mut value: &'a Expr) -> Option<(&Store<'a>, &'a Call, bool)> {
        let mut is_kept = false;
        for _ in 0..self.all.len() {
            let ExprKind::Read(place) = &visit::unconverted(value).kind else { return None };
            let [store] = self.to(place)[..] else { return None };
            match store.value {
                Given::Result(call) => {
                    return Some((store, call, is_kept || self.is_copied(place)));
                }
                Given::Value(copied) => {
                    (value, is_kept) = (copied, is_kept || !self.is_temporary(place))
                }
            }
        }
        None
    }

    /// In `(p = next()) != NULL` the test may read the same temporary that `p` is given.
    fn is_copied(&self, from: &Place) -> bool {
        self.all.iter().any(|store| match (&store.place, store.value) {
            (Some(to), Given::Value(value)) => {
                matches!(&visit::unconverted(value).kind, ExprKind::Read(read) if **read == *from)
                    && (!self.is_temporary(to)
                        || self.is_temporary(from) && to != from && self.is_copied(to))
            }
            _ => false,
        })
    }

    /// Whether a call is given its address.
    pub(super) fn is_handed_over(&self, place: &Place) -> bool {
        let mut arguments = self.calls().flat_map(|(_, call)| &call.arguments);
        arguments.any(
            |it| matches!(&visit::unconverted(it).kind, ExprKind::Address(to) if **to == *place),
        )
    }

    /// Whether the callee is in sight, and changes nothing.
    pub(super) fn only_reads(&self, call: &Call) -> bool {
        let writes = self.body.callees.defined(call).map(|callee| &callee.writes);
        writes.is_some_and(|it| !it.unknown && it.stores.as_ref().is_some_and(|all| all.is_empty()))
    }

    pub(super) fn is_temporary(&self, place: &Place) -> bool {
        matches!(place.kind, PlaceKind::Var(var) if self.body.function.vars[var.0 as usize].name.is_empty())
    }
}
