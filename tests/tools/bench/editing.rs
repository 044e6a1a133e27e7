//! The rows that are measured in an editor.

use std::path::Path;
use std::thread;
use std::time::Duration;

use anyhow::{Result, ensure};
use loopbound_tests::report::Report;

use crate::editor::{Document, Editor, Server};
use crate::{Row, milliseconds};

/// The functions that the edits go round.
const FUNCTIONS: usize = 7;
/// Between two edits, so that neither server still works on the one before.
const PAUSE: Duration = Duration::from_millis(200);

/// The file with probes in functions that have loops, spread evenly over it.
fn document(path: &Path) -> Result<(Document, usize)> {
    let report = Report::of(path, &[])?;
    let with_loops = report.functions.iter().filter(|function| !function.loops.is_empty());
    let lines: Vec<_> = with_loops.map(|function| function.line).collect();
    ensure!(!lines.is_empty(), "{} has no loop", path.display());
    let mut chosen: Vec<_> = (0..FUNCTIONS).map(|at| lines[at * lines.len() / FUNCTIONS]).collect();
    chosen.dedup();
    Ok((Document::new(path, &chosen)?, chosen.len()))
}

fn median(mut times: Vec<Duration>) -> f64 {
    times.sort();
    milliseconds(times[times.len() / 2])
}

/// An edit, the start and the peak of memory, each beside clangd's.
pub(crate) fn latency(path: &Path, edits: usize) -> Result<[Row; 3]> {
    let (document, probes) = document(path)?;
    let measure = |server| {
        let starts = (0..3).map(|_| Ok(Editor::open(server, &document)?.1));
        let start = median(starts.collect::<Result<_>>()?);
        let (mut editor, _) = Editor::open(server, &document)?;
        editor.settle();
        let times = (0..edits).map(|edit| {
            thread::sleep(PAUSE);
            editor.edit(edit % probes)
        });
        let edit = median(times.collect::<Result<_>>()?);
        anyhow::Ok((edit, start, editor.memory("VmHWM")?))
    };
    let (ours, peer) = (measure(Server::Loopbound)?, measure(Server::Clangd)?);
    let name = path.file_name().unwrap_or_default().display();
    Ok([
        Row::new(format!("{name}: edit to fresh hint"), "ms", ours.0, ("clangd", peer.0), 0.1),
        Row::new(format!("{name}: start to first hint"), "ms", ours.1, ("clangd", peer.1), 0.5),
        Row::new(format!("{name}: peak memory"), "MiB", ours.2, ("clangd", peer.2), 0.5),
    ])
}

/// A very large file need only be quick to edit, and fit in a gigabyte.
pub(crate) fn large(path: &Path, edits: usize) -> Result<[Row; 2]> {
    let [edit, _, memory] = latency(path, edits)?;
    Ok([edit, Row::new(memory.measure, "MiB", memory.ours, ("limit", 1e9 / 1_048_576.0), 1.0)])
}

/// Memory has levelled off if the second half of the edits adds at most a tenth.
pub(crate) fn endurance(path: &Path) -> Result<Row> {
    let (document, probes) = document(path)?;
    let (mut editor, _) = Editor::open(Server::Loopbound, &document)?;
    let mut half = || {
        (0..5000).try_for_each(|edit| editor.edit(edit % probes).map(drop))?;
        editor.memory("VmRSS")
    };
    let (halfway, end) = (half()?, half()?);
    Ok(Row::new("Memory after 10,000 edits".to_owned(), "MiB", end, ("after 5,000", halfway), 1.1))
}

/// The time from an edit to its hint while the function on this line is being analysed anew.
pub(crate) fn beside(path: &Path, function: usize) -> Result<f64> {
    let document = Document::new(path, &[function])?;
    let (mut editor, _) = Editor::open(Server::Loopbound, &document)?;
    let time = |_| {
        editor.settle();
        editor.change(0);
        editor.ask_for_all();
        editor.edit(1)
    };
    Ok(median((0..5).map(time).collect::<Result<_>>()?))
}
