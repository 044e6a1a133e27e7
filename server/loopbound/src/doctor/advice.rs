//! The one step that the most loops wait for.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use grammar_glue::Lookup;

use super::{Diagnosis, Examined, count};
use crate::config::{Place, locate};

/// A file that shows a build system, and the command that makes it write a database. The order
/// matters: a Zephyr project has a `CMakeLists.txt` too.
const BUILD_SYSTEMS: [(&str, &str); 5] = [
    ("platformio.ini", "pio run -t compiledb"),
    ("prj.conf", "west build -b BOARD -- -DCMAKE_EXPORT_COMPILE_COMMANDS=ON"),
    ("CMakeLists.txt", "cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON"),
    ("meson.build", "meson setup build"),
    ("Makefile", "bear -- make -B"),
];

/// Among steps that help alike, the earlier is taken.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Step<'a> {
    /// Run this in that folder.
    Database(&'static str, &'a Path),
    Ask(PathBuf),
    Header(&'a Lookup),
    Syntax(&'a Path, usize),
}

/// What a step is worth. Steps are compared by the first field, and then by the next.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Gain {
    /// The loops that plainly wait for it.
    loops: usize,
    /// The other loops without a bound in the files that it concerns.
    others: usize,
    files: usize,
}

impl Diagnosis<'_> {
    pub(super) fn next_step(&self) -> Vec<String> {
        if let Some(complaint) = self.complaints().pop_first() {
            return vec![format!("Mend {complaint}")];
        }
        let mut gains: BTreeMap<Step, Gain> = BTreeMap::new();
        for file in self.files {
            for step in self.steps(file) {
                let loops = if matches!(step, Step::Syntax(..)) {
                    file.loops.unread
                } else {
                    file.loops.wanting_headers
                };
                let gain = gains.entry(step).or_default();
                gain.loops += loops;
                gain.others += file.loops.all - file.loops.bounded;
                gain.files += 1;
            }
        }
        let best = gains.into_iter().rev().max_by_key(|(_, gain)| *gain);
        let doubt = self
            .files
            .iter()
            .flat_map(|file| &file.builds)
            .find_map(|options| options.doubts().into_iter().next());
        match (best, doubt) {
            (Some((step, gain)), _) if gain.loops > 0 => {
                let worth = format!("That may settle up to {} in {}.", count(gain.loops, "loop"), count(gain.files, "file"));
                vec![self.words(&step), worth]
            }
            (_, Some(doubt)) => vec![
                format!("Make the target certain: {doubt}."),
                "See `unknown-target` in the manual. Until then a bound may not hold for your build.".into(),
            ],
            (Some((step, _)), None) => vec![self.words(&step), "No loop plainly waits for it.".into()],
            (None, None) => match self.sum(|loops| loops.all - loops.bounded) {
                0 => vec!["None: nothing is missing, and every loop has a bound.".into()],
                open => vec![
                    format!("Nothing is missing. The code itself leaves {} without a bound:", count(open, "loop")),
                    "`check` or the hover says why, and `// loopbound: N` declares one.".into(),
                ],
            },
        }
    }

    fn steps<'a>(&self, file: &'a Examined) -> Vec<Step<'a>> {
        if file.wanted().next().is_none() {
            return Vec::from_iter(file.syntax_error.map(|line| Step::Syntax(&file.path, line)));
        }
        let mut steps: Vec<_> = file.wanted().map(Step::Header).collect();
        if !file.origins.iter().any(|origin| matches!(origin.place, Place::Database(..))) {
            steps.extend(self.build_system(&file.path));
        }
        // A header that is nowhere in the project may be the cross-compiler's own.
        let options = &file.builds[0];
        if file.wanted().any(|lookup| lookup.found.is_empty())
            && let Some(program) = options.compiler().and_then(locate)
            && !program.starts_with(self.directory)
            && options.can_ask()
            && options.summary().asked.is_none()
        {
            steps.push(Step::Ask(program));
        }
        steps
    }

    /// The outermost in the project, since each folder of one may have its own `CMakeLists.txt`.
    /// Zephyr's and PlatformIO's files mark an application, so there the nearest counts.
    fn build_system<'a>(&self, file: &'a Path) -> Option<Step<'a>> {
        let mut found = None;
        for folder in file.ancestors().skip(1) {
            match BUILD_SYSTEMS.iter().position(|(name, _)| folder.join(name).is_file()) {
                Some(index @ ..2) => return Some(Step::Database(BUILD_SYSTEMS[index].1, folder)),
                Some(index) => found = Some(Step::Database(BUILD_SYSTEMS[index].1, folder)),
                None => {}
            }
            if folder.join(".git").exists() || folder == self.directory && found.is_some() {
                break;
            }
        }
        found
    }

    fn words(&self, step: &Step) -> String {
        let add = "`flags = [\"-IFOLDER\"]` in loopbound.toml";
        match step {
            Step::Database(command, folder) if *folder == self.directory => {
                format!("Make a compilation database: run `{command}`.")
            }
            Step::Database(command, folder) => {
                format!("Make a compilation database: run `{command}` in {}.", self.shown(folder))
            }
            Step::Ask(program) if self.in_editor => format!(
                "If you trust {0}, let it tell its headers: add it to your own setting loopbound.queryDriver in VS Code, \
                 or start the server with `--query-driver={0}`.",
                program.display()
            ),
            Step::Ask(program) => {
                format!(
                    "If you trust {0}, let it tell its headers: pass `--query-driver={0}`.",
                    program.display()
                )
            }
            Step::Header(Lookup { name, found, is_guess, .. }) => {
                match found.first().filter(|_| !is_guess) {
                    Some(first) => {
                        let folder = first
                            .ancestors()
                            .nth(Path::new(name).components().count())
                            .unwrap_or(first);
                        let add = add.replace("FOLDER", &self.shown(folder));
                        format!(
                            "Say which of {} headers `{name}` is yours, for example with {add}.",
                            found.len()
                        )
                    }
                    None => format!(
                        "Get or generate `{name}`. If it lies outside the project, name its folder with {add}."
                    ),
                }
            }
            Step::Syntax(path, line) => format!(
                "Mend the text at {}:{line}, or define the macro that it needs with `-D`.",
                self.shown(path)
            ),
        }
    }
}
