//! The interpreter's host: it follows inputs through a run, and drifts through a period.

use loopbound_cfg::{
    BinaryOp, CKind, CType, Call, Comparison, Field, Model, Name, Storage, Type, Var,
};
use loopbound_interpreter::{
    Address, Datum, Host, Initially, Memory, ObjectId, Operation, Slot, Spot, Stop, Use, Value,
};

use crate::drift::Drift;
use crate::drifted::drifted;
use crate::inputs::Region;
use crate::outside::Outside;
use crate::trace::{Lead, Tag, bit};

/// How often one decision is taken as a lead, for each of its outcomes.
const LEADS_PER_DECISION: u32 = 2;

pub(crate) struct Probe<'a> {
    pub(crate) outside: Outside<'a>,
    pub(crate) model: Model,
    /// The run starts at `main`, with the program's initial values.
    pub(crate) is_first: bool,
    /// The way to take at each fork. Past its end it is the first.
    pub(crate) ways: &'a [usize],
}

impl Host for Probe<'_> {
    type Tag = Tag;

    fn initially(&mut self, global: &Var, object: ObjectId) -> Initially {
        let Outside { declarations, file, .. } = self.outside;
        let Some(linked) = declarations.linked(&global.name) else { return Initially::AsDeclared };
        let is_private =
            global.storage == Storage::Global { internal: true } && !file.may_change(&global.name);
        let is_known = self.is_first && (linked.defined || linked.internal);
        let is_the_librarys =
            !linked.internal && global.name.starts_with('_') || &*global.name == "errno";
        let region = Region::Global(global.name.clone());
        if !is_the_librarys {
            self.outside.note_object(region, object, Some(linked.ty));
        }
        match global.constant || is_private || is_known || is_the_librarys {
            true => Initially::AsDeclared,
            false => Initially::Lazy,
        }
    }

    fn first_value(
        &mut self,
        memory: &mut Memory<Tag>,
        object: ObjectId,
        slot: Slot,
        ty: &Type,
    ) -> Result<Value<Tag>, Stop> {
        self.outside.cell(memory, object, slot, ty)
    }

    fn sees_record(&mut self, at: Address, field: &Field) {
        let all = self.outside.declarations;
        let Some(made) = self.outside.trace.made_mut(at.object) else { return };
        match &made.ty {
            Some(ty) => made.overlaid |= !matches!(ty.kind, CKind::Record(_)),
            None => {
                let record = all.record_of(field).filter(|_| at.offset == 0);
                made.ty = record.and_then(|id| {
                    let size = Some(all.layout(id)?.size).filter(|&size| size > 0)?;
                    Some(CType {
                        kind: CKind::Record(id),
                        constant: false,
                        volatile: false,
                        size: Some(size),
                    })
                });
            }
        }
    }

    fn call(
        &mut self,
        memory: &mut Memory<Tag>,
        name: &Name,
        call: &Call,
        arguments: &[Value<Tag>],
    ) -> Result<Value<Tag>, Stop> {
        self.outside.call(memory, name, call, arguments)
    }

    fn choose(&mut self, ways: usize) -> Result<usize, Stop> {
        let Outside { trace, period, .. } = &mut self.outside;
        period.iter_mut().for_each(|period| period.may_differ = true);
        trace.forks.push(ways);
        Ok(self.ways.get(trace.forks.len() - 1).copied().unwrap_or(0))
    }

    fn derive(
        &mut self,
        operation: Operation,
        [left, right]: [&Value<Tag>; 2],
        result: Datum,
    ) -> Tag {
        let (one, other) = (left.tag, right.tag);
        let mut tag = Tag {
            inputs: one.inputs | other.inputs,
            drift: 0,
            carried: one.carried || other.carried,
            shared: one.shared || other.shared,
            is_outcome: false,
            is_vague: false,
        };
        if one.is_vague || other.is_vague {
            let is_with_zero = [left, right].iter().any(|it| it.datum == Datum::Int(0));
            self.outside.trace.is_unsure |= match operation {
                Operation::Load | Operation::Select => false,
                Operation::Compare(..) => !is_with_zero,
                Operation::Convert(ty) => ty.bits < 16,
                _ => true,
            };
        }
        match operation {
            // What a constant table holds depends on the index.
            Operation::Load if one.inputs == 0 => {
                return Tag {
                    inputs: other.inputs & !self.outside.trace.pointers,
                    shared: tag.shared,
                    ..one
                };
            }
            Operation::Load => {
                if let Some(period) = &mut self.outside.period {
                    period.loaded |= one.inputs;
                    period.walked |= if other.carried { one.inputs } else { 0 };
                }
                return Tag { shared: tag.shared, ..one };
            }
            Operation::Select => return Tag { drift: one.drift, is_vague: one.is_vague, ..tag },
            Operation::Sign => tag.is_vague = result != Datum::Int(0),
            Operation::Compare(op, spot) => {
                tag.is_outcome = true;
                self.compared(op, spot, [left, right], result == Datum::Int(1));
            }
            Operation::Convert(_) => {
                (tag.is_outcome, tag.is_vague) = (one.is_outcome, one.is_vague)
            }
            Operation::Binary(BinaryOp::And, _) if one.inputs != 0 && other.inputs == 0 => {
                self.hint(right.datum, |mask| Lead::Masked { inputs: one.inputs, mask });
            }
            Operation::Binary(BinaryOp::Add, _)
                if one.inputs & self.outside.trace.data != 0 && other.inputs == 0 =>
            {
                self.hint(right.datum, |by| Lead::Raised { inputs: one.inputs, by });
                self.added(one, other);
            }
            Operation::Binary(BinaryOp::Add | BinaryOp::Subtract, _) => self.added(one, other),
            Operation::Offset => self.moved(left, other),
            _ => {}
        }
        if let Some(period) = self.outside.period.as_mut().filter(|_| one.drift | other.drift != 0)
        {
            match drifted(period, operation, [left, right], result, self.model.signed_wraps) {
                Some(drift) => tag.drift = period.note(drift),
                None => period.may_differ = true,
            }
        }
        tag
    }

    fn uses(&mut self, how: Use, value: &Value<Tag>) {
        let is_branch = !matches!(how, Use::Address);
        self.outside.trace.is_unsure |= value.tag.is_vague && !matches!(how, Use::Test(_));
        self.outside.trace.tested |= if is_branch { value.tag.inputs } else { 0 };
        if let Some(period) = &mut self.outside.period {
            let is_settled =
                |drift: Drift| matches!(how, Use::Test(_)) && drift.settles(Comparison::Equal);
            period.may_differ |= !period.drift(value.tag).is_none_or(is_settled);
            *(if is_branch { &mut period.tested } else { &mut period.located }) |= value.tag.inputs;
            period.tests_shared |= is_branch && value.tag.shared;
        }
        match how {
            Use::Test(spot) if !value.tag.is_outcome => {
                let is_zero = value.datum == Datum::Int(0);
                self.compared(Comparison::Equal, spot, [value, &Datum::Int(0).into()], is_zero);
            }
            Use::Switch(_, cases) if value.tag.inputs != 0 => {
                for case in cases {
                    let label = Datum::Int(case.low);
                    self.compared(
                        Comparison::Equal,
                        Spot::of(case),
                        [value, &label.into()],
                        value.datum == label,
                    );
                }
            }
            _ => {}
        }
    }

    fn stored(&mut self, at: Address) {
        self.outside.period.iter_mut().for_each(|period| _ = period.stored.insert(at));
    }
}

impl Probe<'_> {
    fn compared(
        &mut self,
        op: Comparison,
        spot: Spot,
        [left, right]: [&Value<Tag>; 2],
        outcome: bool,
    ) {
        let (trace, sides) = (&mut self.outside.trace, [left.tag.inputs, right.tag.inputs]);
        if sides == [0, 0] {
            return;
        }
        let count = trace.decisions.entry((spot, outcome)).or_default();
        *count += 1;
        let compared = |excess| Lead::Compared { spot, outcome, op, excess, sides };
        let lead = match (left.datum, right.datum) {
            _ if *count > LEADS_PER_DECISION => return,
            (Datum::Int(left), Datum::Int(right)) => compared(left - right),
            (Datum::Float(left), Datum::Float(right)) => {
                compared(i128::from((f64::from_bits(left) - f64::from_bits(right)) as i64))
            }
            (Datum::Pointer(left), Datum::Pointer(right)) if left.object == right.object => {
                compared(i128::from(left.offset) - i128::from(right.offset))
            }
            (Datum::Pointer(left), Datum::Pointer(right)) => Lead::Apart(left.object, right.object),
            _ => Lead::MayBeNull { spot, inputs: (sides[0] | sides[1]) & trace.pointers },
        };
        trace.leads.push(lead);
    }

    /// Notes what an operation with a constant suggests.
    fn hint(&mut self, constant: Datum, lead: impl Fn(i128) -> Lead) {
        let leads = &mut self.outside.trace.leads;
        if let Datum::Int(constant) = constant
            && leads.len() < 64
        {
            leads.push(lead(constant));
        }
    }

    fn added(&mut self, one: Tag, other: Tag) {
        let Outside { trace, period: Some(period), .. } = &mut self.outside else { return };
        for (cursor, step) in [(one, other), (other, one)] {
            let inputs = if cursor.carried && !step.carried { step.inputs } else { 0 };
            period.steps |= inputs;
            period.strides |= inputs & trace.data;
        }
    }

    fn moved(&mut self, pointer: &Value<Tag>, count: Tag) {
        let Outside { trace, inputs, period, .. } = &mut self.outside;
        let Datum::Pointer(at) = pointer.datum else { return };
        let Some(region) = trace.made(at.object).map(|made| made.region.clone()) else {
            return self.added(pointer.tag, count);
        };
        let own =
            trace.used.iter().enumerate().filter(|it| inputs[it.1.id].region() == Some(&region));
        let own = own.fold(0, |all, (index, _)| all | bit(index));
        let is_lookup = count.inputs & trace.data & !own != 0 && !pointer.tag.carried && own == 0;
        if let Some(made) = trace.made_mut(at.object) {
            (made.indexed, made.is_table) = (true, made.is_table || is_lookup);
        }
        let Some(period) = period else { return };
        period.follows_links |= count.carried && count.inputs & trace.data != 0;
        // In `(char *)header + header->length`, a member is the contents of a buffer too.
        if pointer.tag.carried && !count.carried {
            trace.data |= count.inputs & own;
            trace.bytes |= count.inputs & own;
            period.hops |= count.inputs != 0 && count.inputs & !own == 0;
        }
        self.added(pointer.tag, count);
    }
}
