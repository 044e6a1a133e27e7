//! Tells a limit of the program from the range of a type, which is true but no bound.
//!
//! `for (unsigned i = 0; i <= n; i++)` yields `i <= 4294967295` where `i` does not wrap, and
//! `if (n > 3000000000u) return;` yields `n <= 3000000000`. Facts do not say where their constants
//! came from. But a number near the end of `int`, or past it, has only two sources: a type, or a
//! limit that the function compares with. So those limits are collected, and a large number is
//! real if one of them accounts for it.

use std::sync::Arc;

use loopbound_cfg::{Comparison, ExprKind, Function, IntType};
use serde::{Deserialize, Serialize};

use crate::visit;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TypeRanges {
    /// No type that the analysis counts in ends below this.
    least_end: i128,
    /// The limits from there on that the author wrote.
    written: Arc<[i128]>,
}

impl TypeRanges {
    /// For a function that writes no large limit.
    pub fn of_int(bits: u8) -> Self {
        let end = IntType { bits, signed: true }.max();
        Self { least_end: end - slack(end), written: Arc::default() }
    }

    pub fn of(function: &Function) -> Self {
        let plain = Self::of_int(function.model.int_bits);
        let mut written = Vec::new();
        for test in function.blocks.iter().filter_map(visit::tested) {
            if let ExprKind::Compare(op, left, right) = &test.kind
                && !matches!(op, Comparison::Equal | Comparison::NotEqual)
            {
                written.extend([left, right].into_iter().filter_map(|side| match side.kind {
                    ExprKind::Int(limit) if plain.explain(limit.abs()) => Some(limit.abs()),
                    _ => None,
                }));
            }
        }
        written.retain(|&limit| !guards_against_overflow(limit));
        Self { written: written.into(), ..plain }
    }

    /// Whether an upper limit tells no more than the range of a type does.
    pub fn explain(&self, limit: i128) -> bool {
        limit >= self.least_end
            && !self.written.iter().any(|&written| (limit - written).abs() <= slack(written))
    }

    /// An end of an interval, unless it may be that of a type after a halving or two, as for
    /// `n / 2` with any `int`.
    pub fn stated(&self, end: Option<i128>) -> Option<i128> {
        end.filter(|end| end.abs() < self.least_end / 4)
    }
}

/// How far adding a step or an offset may move a large limit.
fn slack(limit: i128) -> i128 {
    limit / 64
}

/// As in `n > INT_MAX - 8` or `n > SIZE_MAX / sizeof *p`, which only restate a type's range.
fn guards_against_overflow(limit: i128) -> bool {
    [15, 16, 31, 32, 63, 64].into_iter().map(|bits| 1_i128 << bits).any(|end| {
        let size = (end / limit).max(1);
        (limit - end).abs() <= 2 * slack(end) || size <= 4096 && (limit - end / size).abs() <= 64
    })
}
