//! No crate of the product has top-level modules that depend on one another in a circle.
//!
//! Cargo forbids a circle among crates, but the compiler allows one among modules.

mod imports;

use std::path::Path;

use imports::{Imports, files_under};
use loopbound_tests::Project;

/// A circle in the crate, as in `a.rs uses b, b/mod.rs uses a`.
fn circle(folder: &Path) -> Option<String> {
    let mut imports = imports::of_crate(&folder.join("src"));
    // What uses nothing that is left is in no circle. In the end, every module leads into one.
    while let Some(lowest) = lowest(&imports) {
        imports.remove(&lowest);
        imports.values_mut().for_each(|used| _ = used.remove(&lowest));
    }
    let (mut module, mut walked) = (imports.keys().next()?, Vec::new());
    while walked.iter().all(|(seen, _)| *seen != module) {
        let (used, file) = imports[module].first_key_value()?;
        walked.push((module, format!("{} uses {used}", file.display())));
        module = used;
    }
    let steps = walked.into_iter().skip_while(|(seen, _)| *seen != module);
    Some(steps.map(|(_, step)| step).collect::<Vec<_>>().join(", "))
}

fn lowest(imports: &Imports) -> Option<String> {
    imports.iter().find(|(_, used)| used.is_empty()).map(|(module, _)| module.clone())
}

#[test]
fn no_crate_has_a_circle() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let files = ["grammar-glue", "server"].map(|top| files_under(&root.join(top))).concat();
    let manifests = files.iter().filter(|file| file.ends_with("Cargo.toml"));
    let crates: Vec<_> = manifests.filter_map(|manifest| manifest.parent()).collect();
    assert!(crates.len() >= 4, "{crates:?}");
    let circles = crates.iter().filter_map(|it| Some(format!("{}: {}", it.display(), circle(it)?)));
    assert_eq!(circles.collect::<Vec<_>>(), [""; 0]);
}

/// The circle in a crate where `high` uses `middle`, which uses `low`, and `low::inner` is this.
fn circle_with(inner: &str) -> Option<String> {
    let project = Project::new(&[
        ("src/lib.rs", "pub use high::{Top, deep::Peak as Summit}; pub use self::middle::*;"),
        ("src/app.rs", "use crate::high::Top;"),
        ("src/high.rs", "use crate::middle::Centre;"),
        ("src/middle.rs", "pub struct Centre(super::low::Bottom);"),
        ("src/low/mod.rs", "mod inner;"),
        ("src/low/inner.rs", inner),
        ("src/low/tests.rs", "use crate::high::Top;"),
    ]);
    circle(&project.path(""))
}

#[test]
fn a_circle_is_caught_however_it_is_spelled() {
    for inner in [
        "use crate::high::Top;",
        "use crate::{low::{A, B}, high};",
        "use super::super::high;",
        "use super::{Bottom, super::high::Top};",
        "use crate::Top;",
        "use crate::Summit;",
        "fn f() { println!(\"// {}\", crate::high::f()); }",
        "macro_rules! top { () => { $crate::high::Top }; }",
        "mod deeper { use super::super::super::high::Top; }",
        "#[cfg(test)] mod tests {} use crate::high;",
    ] {
        let expected = "high.rs uses middle, middle.rs uses low, low/inner.rs uses high";
        assert_eq!(circle_with(inner).as_deref(), Some(expected), "{inner}");
    }
    let expected = "middle.rs uses low, low/inner.rs uses middle";
    assert_eq!(circle_with("use crate::Centre;").as_deref(), Some(expected));
    assert!(circle_with("use crate::*;").is_some());
}

#[test]
fn what_only_looks_like_a_circle_is_none() {
    for inner in [
        "pub(crate) struct Top; use crate::low::Bottom;",
        "use super::high::Top;",
        "mod deeper { use super::super::high; }",
        "/// [`crate::high`]\nconst TEXT: &str = \"crate::high\"; // crate::high",
        "#[cfg(test)] mod tests { use crate::high::Top; }",
    ] {
        assert_eq!(circle_with(inner), None, "{inner}");
    }
}
