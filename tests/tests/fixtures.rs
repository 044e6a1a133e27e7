//! One test for each C file under fixtures/, named by its path there.

use std::io;
use std::path::{Path, PathBuf};

use libtest_mimic::{Arguments, Failed, Trial};
use loopbound_tests::c_files;
use loopbound_tests::marks::Fixture;
use loopbound_tests::report::Report;

fn main() -> io::Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures");
    let trial = |path: PathBuf| {
        let name = path.strip_prefix(&root).unwrap_or(&path).with_extension("");
        Trial::test(name.to_string_lossy(), move || check(&path))
    };
    let trials = c_files(&root)?.into_iter().map(trial).collect();
    libtest_mimic::run(&Arguments::from_args(), trials).exit()
}

fn check(path: &Path) -> Result<(), Failed> {
    let faults = Fixture::read(path)
        .and_then(|fixture| fixture.faults(&Report::of(path, &fixture.flags)?))
        .map_err(|error| format!("{}: {error:#}", path.display()))?;
    let lines: Vec<_> = faults.iter().map(|fault| format!("{}:{fault}", path.display())).collect();
    if lines.is_empty() { Ok(()) } else { Err(lines.join("\n").into()) }
}
