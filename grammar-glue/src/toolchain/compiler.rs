//! Asking the user's own compiler for its include directories and predefined macros.
//!
//! Nothing from a workspace reaches it: not its name, its arguments or its working directory.

use std::ffi::OsStr;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{OnceLock, mpsc};
use std::time::Duration;

use crate::files::normalize;

const PATIENCE: Duration = Duration::from_secs(10);

#[derive(Debug)]
pub(crate) struct Compiler {
    pub(super) directories: Vec<PathBuf>,
    /// As `#define` lines.
    pub(super) macros: String,
}

/// Gives the compiler's answers, as they are under `-m32` if the argument is true.
pub(crate) type AskCompiler = fn(bool) -> Option<&'static Compiler>;

/// The first of `cc`, `gcc` and `clang` on the `PATH` that answers. It is asked once.
pub(crate) fn system_compiler(m32: bool) -> Option<&'static Compiler> {
    static ANSWERS: [OnceLock<Option<Compiler>>; 2] = [OnceLock::new(), OnceLock::new()];
    let ask = || programs(&std::env::var_os("PATH")?).find_map(|program| ask(&program, m32));
    ANSWERS[usize::from(m32)].get_or_init(ask).as_ref()
}

/// A relative entry of `PATH`, or an empty one, would lead into the workspace.
fn programs(search_path: &OsStr) -> impl Iterator<Item = PathBuf> {
    ["cc", "gcc", "clang"].into_iter().flat_map(move |name| {
        let name = format!("{name}{}", std::env::consts::EXE_SUFFIX);
        let directories = std::env::split_paths(search_path).filter(|path| path.is_absolute());
        directories.map(|directory| directory.join(&name)).find(|program| program.is_file())
    })
}

fn ask(program: &Path, m32: bool) -> Option<Compiler> {
    let mut child = Command::new(program)
        .args(m32.then_some("-m32"))
        .args(["-E", "-dM", "-v", "-x", "c", "-"])
        .current_dir(program.parent()?)
        .env("LC_ALL", "C")
        .env_remove("DEPENDENCIES_OUTPUT")
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .ok()?;
    let (macros, log) = (collect(child.stdout.take()?), collect(child.stderr.take()?));
    let macros = macros.recv_timeout(PATIENCE);
    let answer = macros.and_then(|macros| Ok((macros, log.recv_timeout(PATIENCE)?)));
    if answer.is_err() {
        child.kill().ok()?;
    }
    child.wait().ok().filter(|status| status.success())?;
    let (macros, log) = answer.ok()?;
    let directories = (log.lines())
        .skip_while(|line| !line.starts_with("#include <...>"))
        .take_while(|line| !line.starts_with("End of search list"))
        .filter(|line| !line.ends_with("(framework directory)"))
        .map(|line| Path::new(line.trim()))
        .filter(|path| path.is_absolute())
        .map(normalize)
        .collect();
    Some(Compiler { directories, macros })
}

/// Reads a pipe to its end on another thread.
fn collect(mut pipe: impl Read + Send + 'static) -> mpsc::Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut bytes = Vec::new();
        pipe.read_to_end(&mut bytes).ok()?;
        sender.send(String::from_utf8_lossy(&bytes).into_owned()).ok()
    });
    receiver
}

impl Compiler {
    /// The value of a predefined macro that is a number.
    pub(super) fn number(&self, name: &str) -> Option<u32> {
        let (_, rest) = self.macros.split_once(&format!("#define {name} "))?;
        rest.lines().next()?.trim_end_matches('L').parse().ok()
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_relative_path_entry_is_never_searched() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("cc"), "").unwrap();
        let up = "../".repeat(std::env::current_dir().unwrap().components().count());
        let relative = format!("{up}{}", folder.path().display());
        assert!(Path::new(&relative).join("cc").is_file());
        assert_eq!(programs(relative.as_ref()).count(), 0);
        assert_eq!(
            programs(folder.path().as_ref()).collect::<Vec<_>>(),
            [folder.path().join("cc")]
        );
    }
}
