//! Reads files on several threads.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use grammar_glue::STACK_SIZE;

use super::source::Source;
use crate::fault::lock;

/// Is told how many files are read, and of how many.
pub(crate) type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

pub(super) fn in_parallel(
    sources: Vec<&mut Source>,
    threads: usize,
    progress: Progress,
    read: impl Fn(&mut Source) + Sync,
) {
    let (count, done, queue) =
        (sources.len(), AtomicUsize::new(0), Mutex::new(sources.into_iter()));
    let work = || {
        for source in std::iter::from_fn(|| lock(&queue).next()) {
            read(source);
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, count);
        }
    };
    thread::scope(|scope| {
        for _ in 1..threads.min(count) {
            // If it does not start, the others do its share.
            _ = thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work);
        }
        work();
    });
}
