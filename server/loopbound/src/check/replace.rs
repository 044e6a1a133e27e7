//! Writes a file so that, whatever goes wrong, it holds either all of the old bytes or all of the new.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::config::Complaint;
use crate::paths;

pub(super) fn file(path: &Path, bytes: &[u8]) -> Result<(), Complaint> {
    write_beside(path, bytes, |copy, target| fs::rename(copy, target))
}

/// Finds out whether [`file`] would work, and changes nothing.
pub(super) fn rehearse(path: &Path, bytes: &[u8]) -> Result<(), Complaint> {
    write_beside(path, bytes, |copy, _| fs::remove_file(copy))
}

/// Writes a copy beside the target, with the target's mode, and hands over both their paths.
fn write_beside(
    path: &Path,
    bytes: &[u8],
    then: fn(&Path, &Path) -> io::Result<()>,
) -> Result<(), Complaint> {
    let complain = |error| Complaint::new(path, format!("cannot be written: {error}"));
    let target = paths::resolve(path);
    let copy = target.with_added_extension(format!("{}.tmp", std::process::id()));
    let mut file = File::create_new(&copy).map_err(complain)?;
    let mut write = || {
        if let Ok(old) = target.metadata() {
            file.set_permissions(old.permissions())?;
        }
        file.write_all(bytes)?;
        file.sync_all()?;
        then(&copy, &target)
    };
    write().inspect_err(|_| _ = fs::remove_file(&copy)).map_err(complain)
}
