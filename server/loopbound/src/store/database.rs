//! Bytes by their keys, in one SQLite file that any number of processes share.
//!
//! SQLite's locks and its journal see to concurrent runs and to `kill -9`. Nothing is synced, since
//! each value has a checksum: what a power cut or a stray write has damaged is not found.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use rusqlite::{Connection, ErrorCode, OptionalExtension, Result, TransactionBehavior};

use super::digest;
use crate::fault::lock;

const FILE_NAME: &str = "results-1.sqlite";
/// Past this many bytes, what was used longest ago goes.
pub(super) const LIMIT: i64 = 512 << 20;
/// A run goes on without the store if another holds it up for so long.
const PATIENCE: Duration = Duration::from_secs(2);
/// Values are gathered for so long, and then written together.
const GATHERING: Duration = Duration::from_millis(300);

pub(super) struct Database {
    path: PathBuf,
    /// None once it has failed.
    reader: Mutex<Option<Connection>>,
    changes: Sender<Change>,
}

enum Change {
    Put(u128, Vec<u8>),
    Used(u128),
    /// The sender is dropped once all before it is written.
    Flush(Sender<()>),
}

/// Uses are dated by the hour, so that a run which finds all it needs seldom writes.
fn hour() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| (time.as_secs() / 3600) as i64)
}

fn checksum(key: u128, value: &[u8]) -> [u8; 16] {
    digest(&(key, value)).to_le_bytes()
}

fn connect(path: &Path) -> Result<Connection> {
    let connection = Connection::open(path)?;
    connection.busy_timeout(PATIENCE)?;
    connection.execute_batch(
        "PRAGMA synchronous = OFF;
         PRAGMA trusted_schema = OFF;
         CREATE TABLE IF NOT EXISTS results (key BLOB PRIMARY KEY, used INTEGER, sum BLOB, value BLOB)",
    )?;
    Ok(connection)
}

/// Makes room for a new file, if the error shows this one to be damaged.
fn discard_if_damaged(path: &Path, error: &rusqlite::Error) {
    if let Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) = error.sqlite_error_code() {
        _ = fs::remove_file(path);
    }
}

impl Database {
    pub(super) fn open(folder: &Path, limit: i64) -> Option<Self> {
        let mut builder = fs::DirBuilder::new();
        // It holds pieces of the user's source.
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(folder).ok()?;
        // SQLite would take a name that starts with `file:` for a URI.
        let path = std::path::absolute(folder.join(FILE_NAME)).ok()?;
        // Opening a pipe would block.
        if path.exists() && !path.is_file() {
            return None;
        }
        let attempt = || connect(&path).inspect_err(|error| discard_if_damaged(&path, error)).ok();
        let reader = attempt().or_else(|| (!path.exists()).then(attempt)?)?;
        let (mut writer, (changes, inbox)) = (attempt()?, mpsc::channel());
        let written = path.clone();
        let write = move || {
            _ = write_all(&mut writer, &inbox, limit)
                .inspect_err(|error| discard_if_damaged(&written, error));
        };
        thread::Builder::new().name("store".into()).spawn(write).ok()?;
        Some(Self { path, reader: Mutex::new(Some(reader)), changes })
    }

    pub(super) fn get(&self, key: u128) -> Option<Vec<u8>> {
        let mut reader = lock(&self.reader);
        let row = read(reader.as_ref()?, key).inspect_err(|error| {
            *reader = None;
            discard_if_damaged(&self.path, error);
        });
        let (used, value) = row.ok()??;
        if used != hour() {
            _ = self.changes.send(Change::Used(key));
        }
        Some(value)
    }

    pub(super) fn put(&self, key: u128, value: Vec<u8>) {
        _ = self.changes.send(Change::Put(key, value));
    }

    pub(super) fn flush(&self) {
        let (written, wait) = mpsc::channel();
        _ = self.changes.send(Change::Flush(written));
        _ = wait.recv();
    }
}

/// The value, with the hour of its last use.
fn read(connection: &Connection, key: u128) -> Result<Option<(i64, Vec<u8>)>> {
    let mut query = connection.prepare("SELECT used, sum, value FROM results WHERE key = ?")?;
    let intact = |row: &rusqlite::Row| {
        let (used, sum, value): (i64, [u8; 16], Vec<u8>) = row.try_into().ok()?;
        (sum == checksum(key, &value)).then_some((used, value))
    };
    Ok(query.query_row([key.to_le_bytes()], |row| Ok(intact(row))).optional()?.flatten())
}

/// Ends at the first failure, as with a file that is read-only or a disk that is full.
fn write_all(connection: &mut Connection, inbox: &Receiver<Change>, limit: i64) -> Result<()> {
    while let Ok(first) = inbox.recv() {
        let (mut batch, deadline) = (vec![first], Instant::now() + GATHERING);
        while !matches!(batch.last(), Some(Change::Flush(_)))
            && let Ok(next) = inbox.recv_timeout(deadline.saturating_duration_since(Instant::now()))
        {
            batch.push(next);
        }
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        for change in &batch {
            apply(&transaction, change)?;
        }
        evict(&transaction, limit)?;
        transaction.commit()?;
        if let Some(Change::Flush(written)) = batch.pop() {
            drop(written);
        }
    }
    Ok(())
}

fn apply(connection: &Connection, change: &Change) -> Result<usize> {
    match change {
        Change::Put(key, value) => connection
            .prepare("REPLACE INTO results (key, used, sum, value) VALUES (?, ?, ?, ?)")?
            .execute((key.to_le_bytes(), hour(), checksum(*key, value), value)),
        Change::Used(key) => connection
            .prepare("UPDATE results SET used = ? WHERE key = ?")?
            .execute((hour(), key.to_le_bytes())),
        Change::Flush(_) => Ok(0),
    }
}

/// The file does not shrink, but its free pages are used again.
fn evict(connection: &Connection, limit: i64) -> Result<()> {
    let size = "SELECT (page_count - freelist_count) * page_size
                FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
    let oldest_quarter = "DELETE FROM results WHERE rowid IN (SELECT rowid FROM results
                          ORDER BY used, rowid LIMIT (SELECT count(*) / 4 + 1 FROM results))";
    while connection.query_row(size, [], |row| row.get::<_, i64>(0))? > limit
        && connection.execute(oldest_quarter, [])? > 0
    {}
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oldest_values_make_room() {
        let (folder, limit) = (tempfile::tempdir().unwrap(), 200_000);
        let database = Database::open(folder.path(), limit).unwrap();
        for key in 0..200 {
            database.put(key, vec![key as u8; 10_000]);
            database.flush();
        }
        assert_eq!((database.get(0), database.get(199)), (None, Some(vec![199; 10_000])));
        assert!(database.path.metadata().unwrap().len() < limit as u64 + 30_000);
    }

    #[test]
    fn a_value_that_was_changed_or_moved_is_not_found() {
        let folder = tempfile::tempdir().unwrap();
        let database = Database::open(folder.path(), LIMIT).unwrap();
        (1..=3).for_each(|key| database.put(key, vec![key as u8]));
        database.flush();
        let other = connect(&database.path).unwrap();
        other.execute("UPDATE results SET value = x'09' WHERE value = x'01'", []).unwrap();
        let moved = "UPDATE results SET key = ? WHERE value = x'02'";
        other.execute(moved, [4_u128.to_le_bytes()]).unwrap();
        assert_eq!([1, 3, 4].map(|key| database.get(key)), [None, Some(vec![3]), None]);
    }
}
