//! Loops that wait for something outside the program: time, a device, or their turn.

use loopbound_cfg::{
    BinaryOp, Call, Callee, Comparison, Expr, ExprKind, Function, Place, PlaceKind, Site, Type,
};
use loopbound_model::{CExpr, library, visit};

use super::exits::{Branch, Goes, Shape};
use super::reads::{Given, Reads};
use super::{Driver, Timeout};
use crate::names;

/// `if (ticks() - began > patience) return -1;`
pub(super) fn clock(shape: &Shape) -> Option<Driver> {
    let function = &shape.body.function;
    let by_branch = |branch: &Branch| {
        let ExprKind::Compare(op, left, right) = &visit::unconverted(branch.test).kind else {
            return None;
        };
        let (op, clock, time, limit) =
            match (reading(shape, branch, left), reading(shape, branch, right)) {
                (Some(clock), None) => (*op, clock, &**left, &**right),
                (None, Some(clock)) => (visit::mirrored(*op), clock, &**right, &**left),
                _ => return None,
            };
        let is_late_if = match op {
            Comparison::Greater | Comparison::GreaterOrEqual => true,
            Comparison::Less | Comparison::LessOrEqual => false,
            Comparison::Equal | Comparison::NotEqual => return None,
        };
        // `(int)(deadline - now()) > 0` has its sides the other way around.
        let is_zero = visit::unconverted(limit).kind == ExprKind::Int(0);
        let is_macro =
            |call: &&Call| matches!(call.callee, Callee::Named { maybe_macro: true, .. });
        let is_fixed = shape.stores.is_steady(limit)
            || shape.stores.result(limit).is_some_and(|it| is_macro(&it.1));
        let proviso = match branch.leaves {
            true => {
                (is_zero || branch.stays_if == Some(!is_late_if)).then(|| guard(shape, branch))?
            }
            false => Some(second_test(shape, branch)?),
        };
        let limit = Some(CExpr::of(function, limit)).filter(|it| !it.is_partial() && !is_zero);
        let (is_deadline, ticks) = (
            differences(shape, time).is_empty(),
            names::has_word(&clock.to_string(), "tick ticks"),
        );
        // `while (busy || now() < least)` waits no less than that.
        let is_plain = !(is_zero && is_deadline || branch.is_ordinary && proviso.is_some());
        (is_fixed && is_plain).then_some(Timeout {
            clock,
            limit,
            is_deadline,
            ticks,
            test: branch.site,
            proviso,
        })
    };
    let timeouts = shape.tests.iter().filter_map(by_branch);
    timeouts.min_by_key(|it| it.proviso.is_some()).map(Driver::Clock)
}

/// The clock that a value reads, if nothing else in it changes. Where the loop sets `began` anew, it
/// does something now and then, and has no timeout.
fn reading<'a>(shape: &Shape<'a>, branch: &Branch, value: &'a Expr) -> Option<CExpr> {
    let (function, stores) = (&shape.body.function, &shape.stores);
    let Reads { places, calls, steps, .. } = stores.reads(value);
    let is_constant = |it: &Expr| {
        matches!(visit::unconverted(it).kind, ExprKind::Int(_) | ExprKind::Undeclared(_))
    };
    let is_fresh = |call: &Call| {
        let nodes = stores.calls().filter(|it| it.1.callee == call.callee).map(|it| it.0.node);
        let nodes: Vec<_> = nodes.collect();
        shape.always_passes(&nodes)
            || nodes.iter().any(|&it| shape.body.graph.dominates(it, branch.node))
    };
    let tells_time = |call: &Call| {
        names::tells_time(&CExpr::of_call(function, call).to_string()) && is_fresh(call)
    };
    let by_result =
        calls.iter().find(|call| tells_time(call) && call.arguments.iter().all(is_constant));
    // `gettimeofday(&now, NULL)`
    let by_argument = || {
        let is_read = |it: &Expr| matches!(&visit::unconverted(it).kind, ExprKind::Address(object) if places.iter().any(|it| visit::root(it) == &**object));
        stores
            .calls()
            .map(|it| it.1)
            .find(|call| tells_time(call) && call.arguments.iter().any(is_read))
    };
    let by_counter = || {
        let counters = places.iter().filter(|it| it.volatile && stores.to(it).is_empty());
        counters
            .map(|it| CExpr::of_place(function, it))
            .find(|it| names::tells_time(&it.to_string()))
    };
    let clock = by_result
        .copied()
        .or_else(by_argument)
        .map(|call| CExpr::of_call(function, call))
        .or_else(by_counter)?;
    let is_restarted =
        differences(shape, value).iter().any(|sides| !sides.iter().any(|it| stores.is_steady(it)));
    (!steps && !is_restarted).then_some(clock)
}

/// The operands of each subtraction in a value, also by way of `elapsed = now() - began`.
fn differences<'a>(shape: &Shape<'a>, value: &'a Expr) -> Vec<[&'a Expr; 2]> {
    let stores =
        shape.stores.reads(value).places.into_iter().flat_map(|place| shape.stores.to(place));
    let stored =
        stores.filter_map(|it| if let Given::Value(value) = it.value { Some(value) } else { None });
    let mut found = Vec::new();
    for value in stored.chain([value]) {
        visit::each(value, &mut |inner| {
            if let ExprKind::Binary(BinaryOp::Subtract, left, right) = &inner.kind {
                found.push([&**left, right]);
            }
        });
    }
    found
}

/// A test that lets a pass go around an exit, such as `if (patience != FOREVER)`.
fn guard(shape: &Shape, exit: &Branch) -> Option<Site> {
    let graph = &shape.body.graph;
    let is_open =
        |node| shape.cycle.contains(node) && node != exit.node && node != shape.cycle.header;
    let above = shape
        .tests
        .iter()
        .rev()
        .filter(|it| it.node != exit.node && graph.dominates(it.node, exit.node));
    above.filter(|it| graph.reachable(it.node, is_open)[shape.cycle.latch]).map(|it| it.site).next()
}

/// The exit right behind a test of the time, which looks at the device once more before it gives up.
fn second_test(shape: &Shape, timed: &Branch) -> Option<Site> {
    let graph = &shape.body.graph;
    let is_plain = |node| shape.cycle.contains(node) && graph.nodes[node].edges.len() == 1;
    let between = graph.reachable(timed.node, is_plain);
    let follows = |exit: &&Branch| graph.nodes[exit.node].sources.iter().any(|it| between[it.0]);
    shape.exits().filter(|exit| !exit.in_every_pass).find(follows).map(|exit| exit.site)
}

/// `while (result < 0 && errno == EINTR)`, and `while (!compare_exchange(p, &old, new))`
pub(super) fn retry(shape: &Shape) -> Option<Driver> {
    let function = &shape.body.function;
    let exits = || shape.exits().filter(|exit| exit.is_ordinary || exit.in_every_pass);
    let tested = || shape.exits().flat_map(|exit| shape.stores.reads(exit.test).calls);
    let swaps = |call: &&Call| library::name_of(call).is_some_and(names::swaps_atomically);
    if let Some(call) = exits().flat_map(|exit| shape.stores.reads(exit.test).calls).find(swaps) {
        return Some(Driver::Retry { call: CExpr::of_call(function, call), races: true });
    }
    let is_errno = |exit: &Branch| {
        matches!(exit.operand(), Some((operand, Goes::While(code)))
            if code != Some(0) && CExpr::of(function, operand) == CExpr::token("errno"))
    };
    let call = exits().any(is_errno).then(|| tested().next())??;
    Some(Driver::Retry { call: CExpr::of_call(function, call), races: false })
}

/// `while (!(UART1->status & READY)) {}`
pub(super) fn hardware(shape: &Shape) -> Option<Driver> {
    let (function, stores) = (&shape.body.function, &shape.stores);
    let all: Vec<Reads> =
        shape.exits().chain(shape.ordinary()).map(|it| stores.reads(it.test)).collect();
    let is_tested =
        |call: &Call| all.iter().flat_map(|it| &it.calls).any(|it| std::ptr::eq(*it, call));
    let is_idle = stores.all.iter().all(|store| match (store.value, &store.place) {
        (Given::Result(call), _) => {
            is_tested(call)
                || call.callee == Callee::Assembly
                || library::name_of(call).is_some_and(names::only_waits)
        }
        (_, place) => {
            place.as_ref().is_some_and(|it| visit::automatic(&function.vars, it).is_some())
        }
    });
    // Where nothing in the loop changes what it reads, something else must, whatever its type is.
    let is_outside = |place: &&Place| match visit::root(place).kind {
        _ if visit::automatic(&function.vars, place).is_some() && !stores.to(place).is_empty() => {
            false
        }
        _ if place.volatile => true,
        PlaceKind::Deref(ref pointer) if is_register_block(pointer) => place.ty == Type::Unknown,
        _ => {
            place.ty == Type::Unknown
                && is_idle
                && visit::automatic(&function.vars, place).is_none()
        }
    };
    let looks = |call: &&Call| match &call.callee {
        Callee::Named { name, maybe_macro: true, .. } if names::is_in_capitals(name) => {
            is_idle || names::has_word(name, "flag bit reg")
        }
        _ if library::name_of(call).is_some_and(names::tells_time) => false,
        _ if library::name_of(call).is_some_and(names::reads_a_register) => {
            !call.arguments.iter().any(|address| stores.reads(address).steps)
        }
        _ => stores.only_reads(call) && (is_idle || reads_a_register(shape, call)),
    };
    // A counter or a call in any exit may be its time limit.
    if all.iter().any(|reads| reads.steps || !reads.calls.iter().all(looks)) {
        return None;
    }
    // A call may just as well leave its answer in a variable, as `scan(&cursor)` does.
    let is_answer = |place: &&Place| !place.volatile && stores.is_handed_over(place);
    if all.iter().flat_map(|it| &it.places).any(is_answer) {
        return None;
    }
    // The limit may also be a second object, which an interrupt counts down or sets.
    let watched: Vec<&Place> =
        all.iter().flat_map(|it| &it.places).copied().filter(is_outside).collect();
    let is_other = |place: &&Place| {
        visit::root(place) != visit::root(watched[0])
            || names::may_limit_time(&CExpr::of_place(function, place).to_string())
    };
    if watched.iter().any(is_other) {
        return None;
    }
    let by_branch = |branch: &Branch| {
        let Reads { places, calls, is_opaque, .. } = stores.reads(branch.test);
        let place = places.iter().copied().find(is_outside).map(|it| CExpr::of_place(function, it));
        let watched = place.or_else(|| Some(with_register(function, calls.first()?)));
        (watched.is_some() || is_opaque && is_idle).then_some(Driver::Hardware {
            watched,
            test: branch.site,
            is_idle,
        })
    };
    // In a `for (;;)` that does other work, such a test is one of its details.
    shape.ordinary().filter(|_| shape.has_test || is_idle).find_map(by_branch)
}

/// `readl(&uart->status)`, and any other call without its arguments.
fn with_register(function: &Function, call: &Call) -> CExpr {
    let reader = library::name_of(call).filter(|name| names::reads_a_register(name));
    let address = call.arguments.first().map(|it| CExpr::of(function, it));
    match (reader, address.filter(|it| !it.is_partial())) {
        (Some(reader), Some(address)) => {
            CExpr::Call(CExpr::token(reader).into(), Some(address.into()))
        }
        _ => CExpr::of_call(function, call),
    }
}

/// A name in capitals that only a missing header declares, as `UART1`.
fn is_register_block(pointer: &Expr) -> bool {
    matches!(&visit::unconverted(pointer).kind, ExprKind::Undeclared(name) if names::is_in_capitals(name))
}

fn reads_a_register(shape: &Shape, call: &Call) -> bool {
    let transfer = shape.body.callees.defined(call).and_then(|callee| callee.transfer.as_ref());
    let mut reads_one = false;
    for expr in transfer.iter().flat_map(|it| &it.graph.blocks).flat_map(visit::block_expressions) {
        visit::each(expr, &mut |inner| {
            reads_one |= matches!(&inner.kind, ExprKind::Read(it) if it.volatile)
        });
    }
    reads_one
}
