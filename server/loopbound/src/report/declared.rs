//! Whether a loop's annotation is right: for any caller, or where entry points are named, from those.

use loopbound_cfg::{Declared, Expr, ExprKind};
use loopbound_engine::execution::Seen;
use loopbound_engine::{Declaration, LoopReport};

use super::entered::{chain, from};
use super::{Counts, Prose};
use crate::analysis::{LoopId, Snapshot};

/// A bound is much looser than need be from this many times the proved one.
const MUCH_LOOSER: u64 = 2;

/// Each has what to say of it.
pub(super) enum Judgement {
    Holds(Prose),
    Loose(Prose),
    TooLow(Prose),
    WrongMinimum(Prose),
    Open(Prose),
}

pub(super) fn judge(snapshot: &Snapshot, id: LoopId, report: &LoopReport) -> Option<Judgement> {
    let (text, annotation) = (&snapshot.text, snapshot.layout(id).annotation.as_ref()?);
    let declaration = report.declared?;
    let declared = Prose::new("the declared bound ").source(text, &annotation.bound);
    let proved =
        Prose::new("The declared bound ").quote(text, &annotation.bound).text(" is proved");
    let counts = Counts::of(snapshot, id);
    if let Some(found) =
        counts.as_ref().and_then(|it| by_numbers(it, number(snapshot, id), annotation.min, &proved))
    {
        return Some(found);
    }
    Some(match declaration {
        Declaration::Proved { loose } => Judgement::Holds(proved.text(if loose {
            ", and is looser than the one above"
        } else {
            ""
        })),
        Declaration::Refuted { allowed, reaches } => {
            let run = match reaches {
                Some(count) => format!("This loop can make {}", iterations(count)),
                None => "This loop can run for ever".to_owned(),
            };
            Judgement::TooLow(match text.slice(&annotation.bound).parse() == Ok(allowed) {
                true => Prose::new(format!("{run}, but its declared bound is {allowed}")),
                false => {
                    Prose::new(run).text(" when ").then(declared).text(format!(" is {allowed}"))
                }
            })
        }
        Declaration::Unverified => Judgement::Open(declared.text(" is neither proved nor refuted")),
    })
}

/// The declared bound, if it is a number.
pub(super) fn number(snapshot: &Snapshot, id: LoopId) -> Option<u64> {
    let Some(Declared::AtMost(Expr { kind: ExprKind::Int(most), .. })) =
        snapshot.graph(id).declared
    else {
        return None;
    };
    most.max(0).try_into().ok()
}

fn iterations(count: u64) -> String {
    format!("{count} iteration{}", if count == 1 { "" } else { "s" })
}

fn by_numbers(
    counts: &Counts,
    most: Option<u64>,
    least: Option<u64>,
    proved: &Prose,
) -> Option<Judgement> {
    let Counts { program, numbers } = counts;
    if !numbers.reached {
        return Some(Judgement::Holds(
            from(program).text(" its declared bound is never put to the test"),
        ));
    }
    let run = |seen: &Seen, hedge: &str, end: String| {
        let lead = Prose::new("Through ").then(chain(program, &seen.calls));
        let devices = seen.devices.map(|bits| {
            if bits == 0 {
                ", if each device reads as 0"
            } else {
                ", if each device reads as all ones"
            }
        });
        let unseen = (!program.unseen.is_empty()).then_some(", once the calls out of sight return");
        let conditions = devices.into_iter().chain(unseen).collect::<String>();
        lead.text(format!(
            "{conditions}, this loop makes {hedge}{}, but its declared {end}",
            iterations(seen.iterations)
        ))
    };
    if let Some((seen, most)) =
        numbers.longest_seen.as_ref().zip(most).filter(|(seen, most)| seen.iterations > *most)
    {
        let hedge = if numbers.per_entry == Some(seen.iterations) { "" } else { "at least " };
        return Some(Judgement::TooLow(run(seen, hedge, format!("bound is {most}"))));
    }
    if let Some((seen, least)) =
        numbers.shortest_seen.as_ref().zip(least).filter(|(seen, least)| seen.iterations < *least)
    {
        return Some(Judgement::WrongMinimum(run(seen, "at most ", format!("minimum is {least}"))));
    }
    let (found, most) = numbers.per_entry.zip(most).filter(|(found, most)| found <= most)?;
    Some(match most >= MUCH_LOOSER * found.max(1) {
        true => {
            let star = if super::entry_assumptions(program).is_empty() {
                ""
            } else {
                ", under the assumptions in its hover"
            };
            Judgement::Loose(from(program).text(format!(
                " this loop makes at most {}{star}, but its declared bound is {most}",
                iterations(found)
            )))
        }
        false => Judgement::Holds(proved.clone().text(" for those runs")),
    })
}
