//! `loopbound doctor`: analyses files as `check` does, and tells how they are set up.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;
use std::thread;

use futures::{StreamExt, stream};
use grammar_glue::{Disk, Files};
use indicatif::ProgressBar;

use super::indexes::Indexes;
use super::inputs::{self, Input, Selection};
use super::{say, unless_closed};
use crate::analysis::{Analyser, Pool};
use crate::config::{Choices, Complaint, Origin, Projects};
use crate::doctor::{Diagnosis, Examined};

pub(crate) async fn run(selection: Selection) -> io::Result<ExitCode> {
    let choices = selection.setup.choices();
    let (inputs, mut complaints) = inputs::gather(&selection.paths, &choices);
    let jobs = thread::available_parallelism().map_or(1, usize::from);
    let analyser = Arc::new(Analyser::new(Pool::new(jobs, 0)));
    let indexes = Arc::new(Indexes::new(&analyser, jobs, ProgressBar::hidden()));
    let mut projects = Projects::default();
    let examinations = inputs.into_iter().map(|input| {
        let choices = Choices { database: input.database.clone(), ..choices.clone() };
        let origins = projects.origins(&input.path, &choices);
        examine(&analyser, &indexes, input, origins)
    });
    let results: Vec<_> = stream::iter(examinations).buffered(2 * jobs).collect().await;
    let mut files = Vec::new();
    for result in results {
        match result {
            Ok(file) => files.extend(file),
            Err(complaint) => complaints.push(complaint),
        }
    }
    if !files.is_empty() {
        let diagnosis =
            Diagnosis { files: &files, directory: &choices.directory, in_editor: false };
        unless_closed(io::stdout().write_all(diagnosis.text().as_bytes()))?;
    }
    complaints.iter().for_each(|complaint| say("error", complaint));
    Ok(ExitCode::from(if complaints.is_empty() { 0 } else { 2 }))
}

/// As in `check`, a header that was found and not named counts only if it holds a loop.
async fn examine(
    analyser: &Arc<Analyser>,
    indexes: &Arc<Indexes>,
    input: Input,
    origins: Vec<Origin>,
) -> Result<Option<Examined>, Complaint> {
    let (shown, path, optional) = (input.shown.clone(), input.path.clone(), input.optional);
    let complain = |why: String| Complaint::new(&shown, why);
    let text = Disk.read(&path).ok_or_else(|| complain("cannot be read".into()))?;
    let indexes = Arc::clone(indexes);
    let parse = move || indexes.snapshot(&input, &text);
    let snapshot = analyser.pool.run(parse).await.map_err(complain)?;
    if optional && snapshot.loops().next().is_none() {
        return Ok(None);
    }
    snapshot.wait_for(snapshot.loops()).await;
    analyser
        .pool
        .run(move || Some(Examined::new(&path, &snapshot, origins)))
        .await
        .map_err(complain)
}
