//! Loops that run once for each thing that a call hands them.

use loopbound_cfg::{Call, ExprKind, Type};
use loopbound_model::{CExpr, library, visit};

use super::exits::{Branch, Goes, Shape};
use super::{Driver, Unit};
use crate::names;

/// `while (fgets(line, sizeof line, in))`
pub(super) fn input(shape: &Shape) -> Option<Driver> {
    let function = &shape.body.function;
    let reader = |call: &Call| {
        let name = library::name_of(call).filter(|_| shape.body.callees.defined(call).is_none())?;
        Some(match name.trim_end_matches("_unlocked") {
            "fgets" => (Unit::Line, Some(2)),
            "getline" => (Unit::Line, Some(2)),
            "gets" => (Unit::Line, None),
            "getc" | "fgetc" | "_IO_getc" => (Unit::Character, Some(0)),
            "getchar" => (Unit::Character, None),
            "fread" => (Unit::Read, Some(3)),
            "read" | "pread" | "recv" | "recvfrom" | "recvmsg" | "fscanf" | "feof" => {
                (Unit::Read, Some(0))
            }
            "scanf" => (Unit::Read, None),
            _ => return None,
        })
    };
    let by_branch = |branch: &Branch| {
        let tested = shape.stores.reads(branch.test).calls;
        let (call, (unit, stream)) = tested.iter().find_map(|call| Some((*call, reader(call)?)))?;
        let same = shape.stores.calls().filter(|(_, other)| other.callee == call.callee);
        let nodes: Vec<_> = same.map(|(store, _)| store.node).collect();
        let stream = match stream {
            Some(at) => Some(CExpr::of(function, call.arguments.get(at)?))
                .filter(|it| !it.is_partial() && !matches!(it, CExpr::Call(..))),
            None => Some(CExpr::token("stdin")),
        };
        // Where an inner loop reads too, a pass takes more than one unit.
        let is_one = nodes.iter().all(|&node| {
            shape.body.graph.nodes[node].cycle == shape.body.graph.nodes[shape.cycle.header].cycle
        });
        let unit = if is_one && nodes.len() == 1 { unit } else { Unit::Read };
        shape.always_passes(&nodes).then(|| Driver::Input {
            unit,
            call: CExpr::of_call(function, call),
            stream,
        })
    };
    shape.ordinary().find_map(by_branch)
}

/// `while ((entry = table_next(iterator)))`
pub(super) fn iterator(shape: &Shape) -> Option<Driver> {
    let body = shape.body;
    let by_branch = |branch: &Branch| {
        let (operand, goes) = branch.operand()?;
        let (store, call, is_kept) = shape.stores.result(operand)?;
        let name = CExpr::of_call(&body.function, call);
        let is_pointer = matches!(operand.ty, Type::Pointer { .. });
        let writes = body.callees.writes(call, &body.function);
        let has_state = writes.unknown || writes.stores.as_ref().is_none_or(|all| !all.is_empty());
        let moves_on = has_state || !call.arguments.iter().all(|it| shape.stores.is_steady(it));
        let is_sentinel = matches!(goes, Goes::Until(Some(0 | -1)) | Goes::WhilePositive);
        // It fills in a local, as `while (queue_take(q, &item))` does.
        let fills = call.arguments.iter().any(|argument| {
            matches!(&visit::unconverted(argument).kind, ExprKind::Address(place)
                if visit::automatic(&body.function.vars, place).is_some())
        });
        let is_plain = match name.to_string() {
            name if names::yields_items(&name) => !(is_pointer && matches!(goes, Goes::While(_))),
            // In a `for (;;)`, such a test more often checks for an error.
            _ if !shape.has_test => false,
            name if names::is_in_capitals(&name) => false,
            name if names::reads_data(&name) && call.arguments.len() > 1 => is_sentinel,
            _ => {
                is_sentinel
                    && (is_kept && is_pointer
                        || fills && has_state && library::lookup(call).is_none())
            }
        };
        (is_plain && moves_on && shape.always_passes(&[store.node]))
            .then_some(Driver::Iterator(name))
    };
    shape.ordinary().find_map(by_branch)
}
