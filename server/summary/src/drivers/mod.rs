//! What a loop without a bound waits for. A driver describes the loop and proves nothing, so there is
//! none where the code is not plain.
//!
//! It is read from the graph's expressions and not from its values, which need types. So
//! `while (!(UART1->SR & TXE)) {}` has one without the vendor's headers.

mod exits;
mod items;
mod links;
mod reads;
mod waits;

use loopbound_cfg::Site;
use loopbound_model::{Body, CExpr};

use exits::Shape;

#[derive(Clone, Debug)]
pub enum Driver {
    /// It runs once for each item that this call yields.
    Iterator(CExpr),
    Input {
        unit: Unit,
        call: CExpr,
        stream: Option<CExpr>,
    },
    /// The test reads something that only hardware, an interrupt or another thread changes.
    Hardware {
        watched: Option<CExpr>,
        test: Site,
        /// It does nothing else meanwhile.
        is_idle: bool,
    },
    Clock(Timeout),
    Retry {
        call: CExpr,
        /// It repeats after losing a race, and not for an `errno`.
        races: bool,
    },
    Structure {
        at: CExpr,
        link: Link,
        step: Site,
    },
    Forever,
}

/// What one call reads of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Line,
    Character,
    Read,
}

#[derive(Clone, Debug)]
pub struct Timeout {
    pub clock: CExpr,
    /// What the test compares the clock with.
    pub limit: Option<CExpr>,
    /// The limit is a point in time, and not a duration.
    pub is_deadline: bool,
    /// The clock's name says that it counts in these.
    pub ticks: bool,
    pub test: Site,
    /// Another test, which can keep the loop going past the limit.
    pub proviso: Option<Site>,
}

/// How a walk finds its next place.
#[derive(Clone, Debug, PartialEq)]
pub enum Link {
    Stored,
    /// It moves on by a length that it reads there.
    Length,
    Call(CExpr),
}

impl Driver {
    pub(crate) fn of(body: &Body, index: usize) -> Option<Self> {
        let cycle = body.graph.cycle_of(index)?;
        let shape = Shape::new(body, cycle)?;
        // A timeout says the most of a loop that also waits, reads or retries.
        let kinds = [
            waits::clock,
            waits::retry,
            items::input,
            links::structure,
            items::iterator,
            waits::hardware,
        ];
        kinds
            .into_iter()
            .find_map(|kind| kind(&shape))
            .or(shape.never_leaves.then_some(Self::Forever))
    }
}
