//! Loops that find each next place from the one that they are at.

use loopbound_budget::spend;
use loopbound_cfg::{BinaryOp, Expr, ExprKind, Place, Type};
use loopbound_model::{CExpr, library, visit};

use super::exits::Shape;
use super::reads::Given;
use super::{Driver, Link};

/// `p = p->next`, `entry = next_of(entry)`, `at = chain[at]` and `record += record[0]`
pub(super) fn structure(shape: &Shape) -> Option<Driver> {
    let by_place = |place: &Place| {
        let at = CExpr::of_place(&shape.body.function, place);
        let stores = shape.stores.to(place);
        let (mut first, mut nodes) = (None, Vec::new());
        for store in stores.iter().filter(|_| !shape.stores.is_temporary(place) && !at.is_partial())
        {
            let walk = Walk { shape, place };
            match walk.given(store.value, &mut Vec::new())? {
                Step::Along(link) => _ = first.get_or_insert((link, store.site)),
                Step::Stays => continue,
                Step::Ends => {}
            }
            nodes.push(store.node);
        }
        let (link, step) = first.filter(|_| shape.always_passes(&nodes))?;
        Some(Driver::Structure { at, link, step })
    };
    shape.ordinary().flat_map(|branch| shape.stores.reads(branch.test).places).find_map(by_place)
}

/// How a value comes from the place that the walk is at.
enum Step {
    Stays,
    Along(Link),
    /// It is null.
    Ends,
}

struct Walk<'a> {
    shape: &'a Shape<'a>,
    place: &'a Place,
}

impl<'a> Walk<'a> {
    /// `open` has the variables whose values are being followed.
    fn given(&self, value: Given<'a>, open: &mut Vec<&'a Place>) -> Option<Step> {
        match value {
            Given::Value(value) => self.value(value, open),
            Given::Result(call) => {
                let function = &self.shape.body.function;
                let result = &function.vars[call.result?.0 as usize].ty;
                let is_link = matches!(result, Type::Pointer { .. } | Type::Unknown)
                    && matches!(self.place.ty, Type::Pointer { .. })
                    && library::lookup(call).is_none();
                let mut steps =
                    call.arguments.iter().filter(|_| is_link).filter_map(|it| self.value(it, open));
                // In `p = decode(p->next)`, the link is the stored one.
                Some(match steps.find(|step| !matches!(step, Step::Ends))? {
                    Step::Stays => Step::Along(Link::Call(CExpr::of_call(function, call))),
                    along => along,
                })
            }
        }
    }

    fn leads(&self, value: &'a Expr, open: &mut Vec<&'a Place>) -> bool {
        matches!(self.value(value, open), Some(Step::Stays | Step::Along(_)))
    }

    fn value(&self, value: &'a Expr, open: &mut Vec<&'a Place>) -> Option<Step> {
        spend(4);
        match &visit::unconverted(value).kind {
            ExprKind::Int(0) if !matches!(self.place.ty, Type::Int(_)) => Some(Step::Ends),
            ExprKind::Read(read) if **read == *self.place => Some(Step::Stays),
            ExprKind::Read(read) if self.is_located(read, open) => Some(Step::Along(Link::Stored)),
            ExprKind::Read(read) if !open.contains(&&**read) => {
                open.push(read);
                let stores = self.shape.stores.to(read).into_iter();
                let steps: Option<Vec<Step>> =
                    stores.map(|it| self.given(it.value, open)).collect();
                open.pop();
                steps?.into_iter().min_by_key(|step| match step {
                    Step::Along(_) => 0,
                    Step::Stays => 1,
                    Step::Ends => 2,
                })
            }
            ExprKind::Address(member) => self.value(visit::locators(member).first()?, open),
            ExprKind::Select { then, otherwise, .. } => {
                self.value(otherwise, open)?;
                self.value(then, open)
            }
            ExprKind::Offset { pointer: base, count, .. }
            | ExprKind::Binary(BinaryOp::Add, base, count) => {
                let step = self.value(base, open)?;
                let reads = self.shape.stores.reads(count);
                let is_length = reads.places.iter().any(|it| self.is_located(it, open))
                    || reads
                        .calls
                        .iter()
                        .flat_map(|it| &it.arguments)
                        .any(|it| self.leads(it, open));
                match step {
                    Step::Stays if is_length && matches!(self.place.ty, Type::Pointer { .. }) => {
                        Some(Step::Along(Link::Length))
                    }
                    Step::Along(_) => Some(step),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Whether a place in memory is found from the walk's, and by nothing else that moves.
    fn is_located(&self, memory: &'a Place, open: &mut Vec<&'a Place>) -> bool {
        let parts = visit::locators(memory).into_iter().flat_map(|locator| match &locator.kind {
            ExprKind::Offset { pointer, count, .. } => vec![&**pointer, count],
            _ => vec![locator],
        });
        let (leading, others): (Vec<&Expr>, Vec<&Expr>) =
            parts.partition(|it| self.leads(it, open));
        let is_pointer = |it: &&Expr| !matches!(it.ty, Type::Int(_));
        !leading.is_empty()
            && (leading.iter().any(is_pointer)
                || others.iter().all(|it| self.shape.stores.is_steady(it)))
    }
}
