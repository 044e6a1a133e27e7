//! The rows on the cache. They are measured on a copy of the project, with a cache of its own.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use loopbound_tests::Project;
use loopbound_tests::report::Report;

use crate::Row;
use crate::checking::{check, children_time};
use crate::editor::Document;
use crate::sources::Source;

/// The processor time of a second run, and of one after a loop is put into a function of `edited`.
pub(crate) fn rows(path: &Path, sources: &[Source], edited: &Path) -> Result<[Row; 2]> {
    let path = path.canonicalize()?;
    let is_root = |it: &&Path| it.join(".git").exists() || it.join("loopbound.toml").exists();
    let root = path.ancestors().find(is_root).or(path.ancestors().find(|it| it.is_dir()));
    let (root, copy) = (root.context("there is no folder")?, Project::new(&[(".git/HEAD", "")]));
    copy_folder(root, &copy.path(""))?;
    let moved = |path: &Path| anyhow::Ok(copy.path("").join(path.strip_prefix(root)?));
    let files: Vec<_> = sources.iter().map(|it| moved(&it.path)).collect::<Result<_>>()?;
    let time = || {
        let start = children_time()?;
        check(copy.command("check").args(&files))?;
        anyhow::Ok(children_time()? - start)
    };
    let first = ("the first", time()?);
    let second = Row::new("A second check".into(), "ms", time()?, first, 0.1);

    let functions = Report::of(edited, &[])?.functions;
    let function = functions.iter().find(|it| !it.loops.is_empty()).context("there is no loop")?;
    fs::write(moved(edited)?, Document::new(edited, &[function.line])?.text())?;
    let measure = format!("A check after {}() is edited", function.name);
    Ok([second, Row::new(measure, "ms", time()?, first, 0.15)])
}

/// Without links, and without Git's own files or a cache.
fn copy_folder(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to)?;
    for entry in from.read_dir()? {
        let entry = entry?;
        let (name, kind) = (entry.file_name(), entry.file_type()?);
        if kind.is_file() && name != ".git" {
            fs::copy(entry.path(), to.join(name))?;
        } else if kind.is_dir() && name != ".git" && name != ".cache" {
            copy_folder(&entry.path(), &to.join(name))?;
        }
    }
    Ok(())
}
