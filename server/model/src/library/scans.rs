//! Which routines take all the steps that `steps` allows them.

use loopbound_cfg::{Call, Expr};

use super::plain_name;

/// The string that a call walks to its end, whatever it holds. `strchr` and `strtol` stop early, so
/// their costs can add up to one walk. The usual `sscanf` begins with a `strlen`. `strcpy` and `strdup`
/// are left out: a copy needs all its steps.
pub fn scanned_whole(call: &Call) -> Option<&Expr> {
    match plain_name(call) {
        "strlen" | "strrchr" | "strcat" | "strncat" | "sscanf" => call.arguments.first(),
        _ => None,
    }
}
