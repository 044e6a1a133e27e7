//! Where the text of headers comes from.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use crate::decode;

/// The largest file that is read, in bytes.
pub const MAX_FILE_SIZE: u64 = 64 << 20;

/// A source of headers. An editor lays its unsaved buffers over [`Disk`].
pub trait Files {
    /// The decoded text at `path`, which has no `.` or `..` inside it.
    fn read(&self, path: &Path) -> Option<Arc<str>>;
}

/// Reads regular files of at most [`MAX_FILE_SIZE`] bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> Option<Arc<str>> {
        // Asked before opening, since opening a pipe blocks. Reading stops at the stated length,
        // since some files under /proc claim to be empty and never end.
        let metadata = path.metadata().ok()?;
        if !metadata.is_file() || metadata.len() > MAX_FILE_SIZE {
            return None;
        }
        let mut bytes = Vec::with_capacity(metadata.len() as usize);
        File::open(path).ok()?.take(metadata.len()).read_to_end(&mut bytes).ok()?;
        Some(decode(&bytes).into())
    }
}
