//! Results that are kept on disk from one run to the next.
//!
//! A value is found by a hash of all that it was made from, and of the program that made it. Whatever
//! goes wrong with the store, the value is only not found.

mod database;
mod ledger;

use std::fs::File;
use std::hash::Hash;
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use clap::{Args, ValueHint};
use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::decompress_to_vec;
use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::Xxh3Default;

use crate::{checkpoint, fault, paths};
use database::Database;
pub(crate) use ledger::Ledger;

/// From 0 to 10. Most of the bytes are the paths of headers, for which a quick level is enough.
const COMPRESSION: u8 = 2;

// clap would show a doc comment as the help of the commands that have these.
#[derive(Args)]
pub(crate) struct Location {
    /// Where results are kept between runs [default: loopbound in the user's cache folder]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    cache_dir: Option<PathBuf>,
    /// Neither use nor keep such results
    #[arg(long)]
    no_cache: bool,
}

impl Location {
    /// Nothing is read or written yet.
    pub(crate) fn store(&self) -> Option<Arc<Store>> {
        // A hook must see all work being done.
        if self.no_cache || checkpoint::is_hooked() {
            return None;
        }
        let usual = || Some(paths::cache_folder()?.join("loopbound"));
        let folder = self.cache_dir.clone().or_else(usual)?;
        Some(Arc::new(Store { folder, program: own_program().ok()?, open: OnceLock::new() }))
    }
}

/// On Linux it is the file that runs, even if a newer one has taken its name.
fn own_program() -> io::Result<File> {
    File::open("/proc/self/exe").or_else(|_| File::open(std::env::current_exe()?))
}

pub(crate) struct Store {
    folder: PathBuf,
    program: File,
    /// With a hash of the build.
    open: OnceLock<Option<(u128, Database)>>,
}

impl Store {
    /// `key` begins with a word for the kind of value, so that each key has one type.
    pub(crate) fn get<T: DeserializeOwned>(&self, key: &impl Hash) -> Option<T> {
        let (build, database) = self.open()?;
        let packed = database.get(digest(&(build, key)))?;
        postcard::from_bytes(&decompress_to_vec(&packed).ok()?).ok()
    }

    pub(crate) fn put(&self, key: &impl Hash, value: &impl Serialize) {
        // A panic may have been for want of memory or threads, and may have weakened any result since.
        if !fault::has_struck()
            && let Some((build, database)) = self.open()
            && let Ok(bytes) = postcard::to_extend(value, Vec::new())
        {
            database.put(digest(&(build, key)), compress_to_vec(&bytes, COMPRESSION));
        }
    }

    /// Waits until all that was put is written.
    pub(crate) fn flush(&self) {
        if let Some(Some((_, database))) = self.open.get() {
            database.flush();
        }
    }

    fn open(&self) -> Option<&(u128, Database)> {
        let open = || Some((self.build().ok()?, Database::open(&self.folder, database::LIMIT)?));
        self.open.get_or_init(open).as_ref()
    }

    /// Two builds may have one version number, and Z3 is a library of its own.
    fn build(&self) -> io::Result<u128> {
        let (mut hasher, mut buffer) = (Xxh3Default::new(), vec![0; 1 << 16]);
        loop {
            match (&self.program).read(&mut buffer)? {
                0 => return Ok(digest(&(hasher.digest128(), loopbound_engine::solver_version()))),
                length => hasher.update(&buffer[..length]),
            }
        }
    }
}

pub(crate) fn digest(value: &impl Hash) -> u128 {
    let mut hasher = Xxh3Default::new();
    value.hash(&mut hasher);
    hasher.digest128()
}
