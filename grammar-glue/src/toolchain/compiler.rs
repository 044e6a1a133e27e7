//! Asking a compiler for its include directories and predefined macros.
//!
//! Nothing from a workspace reaches the user's own compiler: not its name, its arguments or its
//! working directory. A cross-compiler that the user allows gets only the flags that choose a machine.

use std::ffi::OsStr;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError, mpsc};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::files::normalize;
use crate::observed::{Question, note};
use crate::platform::Answer;

const PATIENCE: Duration = Duration::from_secs(10);

/// How many bytes of each stream are read. A real answer has some tens of thousands.
const LONGEST_ANSWER: u64 = 16 << 20;

/// Gives the compiler's answers, as they are under `-m32` if the argument is true.
pub(crate) type AskCompiler = fn(bool) -> Option<&'static Answer>;

/// The first of `cc`, `gcc` and `clang` on the `PATH` that answers. It is asked once.
pub(crate) fn system_compiler(m32: bool) -> Option<&'static Answer> {
    static ANSWERS: [OnceLock<Option<Answer>>; 2] = [OnceLock::new(), OnceLock::new()];
    let flags = Vec::from_iter(m32.then(|| "-m32".to_owned()));
    let ask = || programs(&std::env::var_os("PATH")?).find_map(|program| ask(&program, &flags));
    note(|| Question::OwnCompiler(m32), ANSWERS[usize::from(m32)].get_or_init(ask).as_ref())
}

/// The answer of a program that the user's own settings allow. It is asked once for each set of
/// flags, and the answer is kept until the process ends.
pub(crate) fn allowed_compiler(program: &Path, flags: Vec<String>) -> Option<&'static Answer> {
    type Answers = FxHashMap<(PathBuf, Vec<String>), &'static OnceLock<Option<Answer>>>;
    static ANSWERS: LazyLock<Mutex<Answers>> = LazyLock::new(Mutex::default);
    let mut answers = ANSWERS.lock().unwrap_or_else(PoisonError::into_inner);
    let cell = *answers
        .entry((program.into(), flags.clone()))
        .or_insert_with(|| Box::leak(Box::default()));
    drop(answers);
    let answer = cell.get_or_init(|| ask(program, &flags)).as_ref();
    note(|| Question::Compiler(program.into(), flags), answer)
}

/// A relative entry of `PATH`, or an empty one, would lead into the workspace.
fn programs(search_path: &OsStr) -> impl Iterator<Item = PathBuf> {
    ["cc", "gcc", "clang"].into_iter().flat_map(move |name| {
        let name = format!("{name}{}", std::env::consts::EXE_SUFFIX);
        let directories = std::env::split_paths(search_path).filter(|path| path.is_absolute());
        directories.map(|directory| directory.join(&name)).find(|program| program.is_file())
    })
}

fn ask(program: &Path, flags: &[String]) -> Option<Answer> {
    let mut child = Command::new(program)
        // These come first. A flag that took `-E` for its operand would have it assemble and link.
        .args(["-E", "-dM", "-v", "-x", "c", "-"])
        .args(flags)
        .current_dir(program.parent()?)
        .env("LC_ALL", "C")
        .env_remove("DEPENDENCIES_OUTPUT")
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .ok()?;
    let (macros, log) = (collect(child.stdout.take()?), collect(child.stderr.take()?));
    let deadline = Instant::now() + PATIENCE;
    let receive = |from: mpsc::Receiver<_>| {
        from.recv_timeout(deadline.saturating_duration_since(Instant::now())).ok()
    };
    let answer = receive(macros).zip(receive(log));
    // A program may close its output and still not end.
    while child.try_wait().ok()?.is_none() {
        if Instant::now() > deadline {
            child.kill().ok()?;
        }
        std::thread::sleep(Duration::from_micros(200));
    }
    child.wait().ok().filter(|status| status.success())?;
    let (macros, log) = answer?;
    let directories = (log.lines())
        .skip_while(|line| !line.starts_with("#include <...>"))
        .take_while(|line| !line.starts_with("End of search list"))
        .filter(|line| !line.ends_with("(framework directory)"))
        .map(|line| Path::new(line.trim()))
        .filter(|path| path.is_absolute())
        .map(normalize)
        .collect();
    Some(Answer { program: program.into(), directories, macros })
}

/// Reads a pipe to its end on another thread.
fn collect(pipe: impl Read + Send + 'static) -> mpsc::Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut bytes = Vec::new();
        pipe.take(LONGEST_ANSWER).read_to_end(&mut bytes).ok()?;
        sender.send(String::from_utf8_lossy(&bytes).into_owned()).ok()
    });
    receiver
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
