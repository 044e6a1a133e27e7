//! What the engine logs through `tracing`, as an outline: a line for each event, indented by spans.

use std::fmt::Debug;
use std::mem;
use std::sync::{Arc, Mutex};

use tracing::field::Field;
use tracing::{Event, Subscriber};
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use crate::fault::lock;
use crate::report::printable;

/// How the names of the engine's crates begin.
const ENGINE: &str = "loopbound_";

/// Runs `work`, and gives the outline of the events that it logs on this thread.
pub(super) fn of(work: impl FnOnce()) -> String {
    let text = Arc::default();
    let subscriber = tracing_subscriber::registry()
        .with(Outline(Arc::clone(&text)))
        .with(filter_fn(|metadata| metadata.target().starts_with(ENGINE)));
    tracing::subscriber::with_default(subscriber, work);
    mem::take(&mut lock(&text))
}

struct Outline(Arc<Mutex<String>>);

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Outline {
    fn on_event(&self, event: &Event, context: Context<S>) {
        let indent = "  ".repeat(context.event_scope(event).map_or(0, Iterator::count));
        event.record(&mut |field: &Field, value: &dyn Debug| {
            if field.name() == "message" {
                for line in format!("{value:?}").lines() {
                    *lock(&self.0) += &format!("{indent}{}\n", printable(line));
                }
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use tracing::{debug, debug_span, trace};

    #[test]
    fn only_the_engines_messages_are_shown_indented_by_its_spans() {
        let outline = super::of(|| {
            debug!(target: "loopbound_bounds", "norms");
            debug_span!(target: "loopbound_bounds", "outer").in_scope(|| {
                let _foreign = debug_span!(target: "tower_lsp", "request").entered();
                debug!(target: "tower_lsp", "not ours");
                debug!(target: "loopbound_bounds", unshown = 1, "n - {}\n  j", "i");
                let _inner = debug_span!(target: "loopbound_model", "inner").entered();
                trace!(target: "loopbound_model", "x\x1b[2J");
            });
            debug!(target: "loopbound_bounds", "done");
        });
        let escape = super::printable("\x1b");
        assert_eq!(outline, format!("norms\n  n - i\n    j\n    x{escape}[2J\ndone\n"));
    }
}
