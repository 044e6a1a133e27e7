//! A call that makes a loop quadratic: what one call costs, what all do, and the usual mend.

use loopbound_summary::{Rescan, RescanKind};

use super::{callee, code};
use crate::report::Explanation;

pub(crate) fn hidden_quadratic(Rescan { call, start, is_list, kind, .. }: &Rescan) -> Explanation {
    let what = if *is_list { "the list from " } else { "" };
    let (lead, extent, size, mend) = match kind {
        RescanKind::Measures => (
            "walks all of ",
            " again in each pass",
            "its length",
            "Take the result once, before the loop.",
        ),
        RescanKind::Appends => (
            "walks all of ",
            " each time that it adds to it",
            "its final length",
            "Keep a pointer to the end, and append there.",
        ),
        RescanKind::Indexes => (
            "walks ",
            " anew for each index",
            "its length",
            "Keep a pointer to the present item, and follow its link.",
        ),
        RescanKind::ScansTheRest => (
            "can walk all the rest of ",
            " in each pass",
            "its length",
            "Take the length once, or use a routine that stops early, such as strtol.",
        ),
    };
    let walked =
        if start.is_partial() { Explanation::default().text("its argument") } else { code(start) };
    callee(call).text(format!(" {lead}{what}")).then(walked).text(format!(
        "{extent}. With n for {size}, one call costs O(n), and the loop O(n²) where O(n) would do. {mend}"
    ))
}
