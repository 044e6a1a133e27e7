//! Compiles each witness's reproducer with its file, under the sanitizers, and sees it run on.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::Result;

use super::Fault;
use super::compiler::{cc, run};
use super::tokens::tokens;
use crate::files;
use crate::report::{Report, Witness};

const STILL_RUNNING: i32 = 42;

/// It stops a run after 30 ms of its own processor time, however busy the machine is. The library's
/// functions have other names here, so that they clash with no declaration of the program's.
const MAIN: &str = r#"
#undef main
extern void lb_quit(int) __asm__("_exit"), (*lb_signal(int, void (*)(int)))(int) __asm__("signal");
extern int lb_timer(int, const long *, void *) __asm__("setitimer");
static void lb_stop(int signal) { lb_quit(42); }
int main(int count, char **words) {
    static const long soon[] = {0, 0, 0, 30000};
    lb_signal(26, lb_stop); /* SIGVTALRM */
    lb_timer(1, soon, 0);
    lb_reproducers[count - 1]();
    return 0;
}
"#;

/// Reproducers that agree on all that they define, and so can share one program.
#[derive(Default)]
struct Batch<'a> {
    definitions: BTreeMap<&'a str, &'a str>,
    members: Vec<(usize, &'a Witness, &'a str)>,
}

/// `source` is the file's text, and `home` where its headers are.
pub(super) fn faults(
    source: &str,
    home: &Path,
    flags: &[String],
    report: &Report,
) -> Result<Vec<Fault>> {
    let mut texts: Vec<_> = files::split(source).into_iter().map(|(_, text)| text).collect();
    if texts.is_empty() {
        texts.push(source.to_owned());
    }
    let (mut all, mut faults) = (report.witnesses(), Vec::new());
    for text in &texts {
        let is_here = |(line, _): &mut (usize, _)| {
            text.lines().nth(*line - 1).is_some_and(|it| !it.is_empty())
        };
        let mut batches: Vec<Batch> = Vec::new();
        for (line, witness) in all.extract_if(.., is_here) {
            let loops =
                tokens(&witness.c).iter().any(|it| ["for", "while", "goto"].contains(&it.text));
            match witness.c.split_once("void reproduce(void)").filter(|_| !loops) {
                Some((before, body)) => {
                    add(&mut batches, definitions(before), (line, witness, body))
                }
                None => {
                    faults.push(Fault::new(line, "witness", "it has a loop, or no reproduce()"))
                }
            }
        }
        for batch in batches {
            faults.extend(batch.faults(text, home, flags)?);
        }
    }
    Ok(faults)
}

/// By what each defines: the text up to its body or its end.
fn definitions(text: &str) -> BTreeMap<&str, &str> {
    let starts = text.match_indices('\n').map(|(at, _)| at + 1);
    let starts = starts.filter(|&at| !text[at..].starts_with([' ', '}']));
    let starts: Vec<_> = [0].into_iter().chain(starts).chain([text.len()]).collect();
    let all = starts.windows(2).map(|pair| &text[pair[0]..pair[1]]);
    all.map(|whole| (whole.split('{').next().unwrap_or(whole), whole)).collect()
}

fn add<'a>(
    batches: &mut Vec<Batch<'a>>,
    own: BTreeMap<&'a str, &'a str>,
    member: (usize, &'a Witness, &'a str),
) {
    let agrees = |batch: &Batch| {
        own.iter().all(|(head, whole)| batch.definitions.get(head).is_none_or(|it| it == whole))
    };
    let at = batches.iter().position(agrees).unwrap_or(batches.len());
    batches.resize_with(batches.len().max(at + 1), Batch::default);
    batches[at].definitions.extend(own);
    batches[at].members.push(member);
}

impl Batch<'_> {
    fn faults(&self, text: &str, home: &Path, flags: &[String]) -> Result<Vec<Fault>> {
        let mut source = format!("#define main lb_main\n{text}\n");
        source.extend(self.definitions.values().copied());
        let mut table = String::new();
        for (number, (.., body)) in self.members.iter().enumerate() {
            source += &format!("static void lb_reproduce_{number}(void){body}");
            table += &format!("lb_reproduce_{number}, ");
        }
        source += &format!("static void (*const lb_reproducers[])(void) = {{{table}}};{MAIN}");
        let folder = tempfile::tempdir()?;
        let (file, program) =
            (folder.path().join("reproducers.c"), folder.path().join("reproducers"));
        fs::write(&file, source)?;
        let mut command = cc();
        command.args(flags).arg("-iquote").arg(home).arg(file).arg("-o").arg(&program);
        command.args(["-w", "-no-pie", "-Wl,--unresolved-symbols=ignore-all", "-lm"]);
        command.args(["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]);
        if let Err(error) = run(&mut command) {
            return Ok(vec![Fault::new(
                self.members[0].0,
                "witness",
                format!("it does not compile: {error}"),
            )]);
        }
        let mut faults = Vec::new();
        for (number, &(line, witness, _)) in self.members.iter().enumerate() {
            let mut command = Command::new(&program);
            command.args(vec!["-"; number]).env("ASAN_OPTIONS", "symbolize=0:detect_leaks=0");
            let output = command.stdin(Stdio::null()).stdout(Stdio::null()).output()?;
            let said = String::from_utf8_lossy(&output.stderr);
            let overflowed =
                said.contains("signed integer overflow") || said.contains("cannot be represented");
            let holds = output.status.code() == Some(STILL_RUNNING)
                || witness.overflows && overflowed
                || witness.text.contains("stack overflows") && said.contains("stack-overflow");
            let why =
                said.lines().find(|line| line.to_lowercase().contains("error")).unwrap_or_default();
            let message = || {
                format!("the run ends ({}) {why}; the claim is: {}", output.status, witness.text)
            };
            faults.extend((!holds).then(|| Fault::new(line, "witness", message())));
        }
        Ok(faults)
    }
}
