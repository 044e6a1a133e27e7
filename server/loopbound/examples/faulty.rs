//! `loopbound` with faults planted in it, to test that each costs only the result that it strikes.
//!
//! `LOOPBOUND_TEST_FAULTS=loop:sort,stall:search` plants two. Each is a kind, and the start of the
//! names of the functions that it strikes.
//!
//! | Kind | Fault |
//! | --- | --- |
//! | `parse` | A panic while the function's file is read |
//! | `loop` | A panic while its first loop is bounded |
//! | `request` | A panic while a hover on one of its loops is answered |
//! | `delay` | Each of its loops takes a second more |
//! | `stall` | Each of its loops takes until it is cancelled |
//! | `index` | The index never gets past the file of that name |

use std::process::ExitCode;
use std::time::Duration;
use std::{env, thread};

use loopbound::Checkpoint;

fn main() -> ExitCode {
    loopbound::set_hook(strike);
    loopbound::main()
}

fn strike(checkpoint: Checkpoint, function: &str) {
    let faults = env::var("LOOPBOUND_TEST_FAULTS").unwrap_or_default();
    let faults = faults.split(',').filter_map(|fault| fault.split_once(':'));
    for (kind, _) in faults.filter(|(_, start)| function.starts_with(start)) {
        match (kind, checkpoint) {
            ("parse", Checkpoint::Queue)
            | ("loop", Checkpoint::Bound { index: 0, .. })
            | ("request", Checkpoint::Hover) => panic!("a planted fault"),
            ("delay", Checkpoint::Bound { .. }) => thread::sleep(Duration::from_secs(1)),
            ("stall", Checkpoint::Bound { cancel, .. }) => {
                while !cancel.is_cancelled() {
                    thread::sleep(Duration::from_millis(1));
                }
            }
            ("index", Checkpoint::Index) => thread::sleep(Duration::MAX),
            _ => {}
        }
    }
}
