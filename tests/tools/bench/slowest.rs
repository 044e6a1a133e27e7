//! Times each loop's job. The binary does not tell that, so this calls the engine itself.

use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Context, Result};
use grammar_glue::{Disk, Frontend, Headers, Options};
use loopbound_engine::{Analysis, Cancel, Linker};

use crate::sources::Source;
use crate::{Row, checking, editing, milliseconds};

struct Timed<'a> {
    time: Duration,
    source: &'a Source,
    line: usize,
    function_line: usize,
}

/// The slowest loop, and another loop's hint while that one is being analysed.
pub(crate) fn rows(sources: &[Source]) -> Result<[Row; 2]> {
    let stack = grammar_glue::STACK_SIZE.max(loopbound_engine::STACK_SIZE);
    let Timed { time, source, line, function_line } = thread::scope(|scope| {
        let worker =
            thread::Builder::new().stack_size(stack).spawn_scoped(scope, || find(sources))?;
        worker.join().ok().context("the analysis panicked")?
    })?;
    let (time, beside) = (milliseconds(time), editing::beside(&source.path, function_line)?);
    let name = source.path.file_name().unwrap_or_default().display();
    Ok([
        Row::new(
            format!("The slowest loop, {name}:{line}"),
            "ms",
            time,
            ("gcc on its file", checking::gcc_time(source)?),
            5.0,
        ),
        Row::new(
            "Another loop's hint meanwhile".to_owned(),
            "ms",
            beside,
            ("that loop", time),
            1.0,
        ),
    ])
}

fn find(sources: &[Source]) -> Result<Timed<'_>> {
    let (headers, mut slowest) = (Arc::new(Headers::default()), None::<Timed>);
    for source in sources {
        let text = grammar_glue::decode(&fs::read(&source.path)?);
        let line_of = |offset| text[..offset].matches('\n').count() + 1;
        let mut options = Options::default();
        options.add_flags(&source.flags, &source.directory);
        let parsed = Frontend::new(&source.path, headers.clone()).update(&text, &options, &Disk);
        let program = Linker::default().link(&parsed.unit);
        for (function, layout) in parsed.layouts.iter().enumerate() {
            let analysis = Analysis::new(program.task(function));
            for (index, place) in layout.loops.iter().enumerate() {
                let started = Instant::now();
                analysis.bound(index, &Cancel::default()).expect("nothing cancels it");
                let time = started.elapsed();
                if slowest.as_ref().is_none_or(|slowest| slowest.time < time) {
                    let (line, function_line) =
                        (line_of(place.keyword.start), line_of(layout.name.start));
                    slowest = Some(Timed { time, source, line, function_line });
                }
            }
        }
    }
    slowest.context("there is no loop")
}
