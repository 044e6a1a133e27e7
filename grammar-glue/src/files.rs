//! Where the text of headers comes from.

use std::fs::File;
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use crate::decode;
use crate::observed::{Question, note};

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
        Some(decode(&read_bytes(path, MAX_FILE_SIZE)?).into())
    }
}

/// The contents of a regular file of at most `limit` bytes.
pub(crate) fn read_bytes(path: &Path, limit: u64) -> Option<Vec<u8>> {
    // Asked before opening, since opening a pipe blocks. Reading stops at the stated length, since
    // some files under /proc claim to be empty and never end.
    let metadata = path.metadata().ok()?;
    if !metadata.is_file() || metadata.len() > limit {
        return None;
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    File::open(path).ok()?.take(metadata.len()).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

/// The same file's path without `.` or `..`. A symbolic link is resolved only where `..` leaves it.
pub(crate) fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::with_capacity(path.as_os_str().len());
    for component in path.components() {
        match (component, normal.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => {
                normal = link_target(&normal).unwrap_or(normal);
                normal.pop();
            }
            _ => normal.push(component),
        }
    }
    normal
}

/// Where it leads, if it is a link.
pub(crate) fn link_target(path: &Path) -> Option<PathBuf> {
    let target = path.is_symlink().then(|| path.canonicalize().ok()).flatten();
    note(|| Question::Link(path.into()), target)
}

#[derive(Hash)]
pub(crate) enum Kind {
    File,
    TooLarge,
    Other,
}

pub(crate) fn kind(path: &Path) -> Option<Kind> {
    let kind = path.metadata().ok().map(|found| match found.is_file() {
        true if found.len() > MAX_FILE_SIZE => Kind::TooLarge,
        true => Kind::File,
        false => Kind::Other,
    });
    note(|| Question::Kind(path.into()), kind)
}

/// What a folder holds, sorted.
pub(crate) fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    note(|| Question::Entries(folder.into()), paths)
}

/// The same for every path to a file.
pub(crate) fn identity(path: &Path) -> u128 {
    path_hash(path.canonicalize().as_deref().unwrap_or(path))
}

pub(crate) fn path_hash(path: &Path) -> u128 {
    xxhash_rust::xxh3::xxh3_128(path.as_os_str().as_encoded_bytes())
}
