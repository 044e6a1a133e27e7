//! The preprocessor's tests, and what they share.

mod against_cc;
mod encodings;
mod fuzz;
mod headers;
mod limits;
mod notes;
mod spans;
mod targets;

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Cache, Preprocessed, Token, preprocess};
use crate::{Files, Options, ProblemKind};

const MAIN: &str = "/project/main.c";

/// Headers in memory under `/project`, on a machine with no compiler.
struct Project {
    headers: HashMap<PathBuf, Arc<str>>,
    reads: RefCell<Vec<PathBuf>>,
    options: Options,
    cache: Cache,
}

impl Files for Project {
    fn read(&self, path: &Path) -> Option<Arc<str>> {
        self.reads.borrow_mut().push(path.into());
        self.headers.get(path).cloned()
    }
}

impl Project {
    fn new(flags: &str, headers: &[(&str, &str)]) -> Self {
        let mut cache = Cache::default();
        cache.ask_compiler = |_| None;
        let options = options(&format!("--target=x86_64-linux-gnu {flags}"), Path::new("/project"));
        let mut project =
            Self { headers: HashMap::new(), reads: RefCell::default(), options, cache };
        headers.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    fn write(&mut self, name: &str, text: &str) {
        let path = Path::new("/project").join(name);
        self.cache.forget(&path);
        self.headers.insert(path, text.into());
    }

    fn run(&self, text: &str) -> Preprocessed {
        preprocess(Path::new(MAIN), text, &self.options, self, &self.cache)
    }
}

fn options(flags: &str, directory: &Path) -> Options {
    let mut options = Options::default();
    options.add_flags(&crate::arguments::split(flags, false), directory);
    options
}

fn run(text: &str) -> Preprocessed {
    Project::new("", &[]).run(text)
}

impl Preprocessed {
    /// The whole translation unit.
    fn spellings(&self) -> Vec<&str> {
        let links: Vec<_> = self.preamble.links().collect();
        let preamble = links.into_iter().rev().flat_map(|link| &link.tokens);
        preamble.chain(&self.tokens).map(|token| self.spelling(&token.symbol)).collect()
    }

    fn join(&self, tokens: &[Token]) -> String {
        tokens.iter().map(|token| self.spelling(&token.symbol)).collect::<Vec<_>>().join(" ")
    }

    /// What follows the preamble, which must have been read without a problem.
    #[track_caller]
    fn code(&self) -> String {
        assert_eq!(self.problems, []);
        self.join(&self.tokens)
    }

    /// The text that the only problem points at, and its message.
    #[track_caller]
    fn only_problem<'a>(&'a self, kind: ProblemKind, text: &'a str) -> (&'a str, &'a str) {
        let [problem] = &self.problems[..] else { panic!("{:?}", self.problems) };
        assert_eq!(problem.kind, kind, "{problem:?}");
        (&text[problem.span.clone()], &problem.message)
    }
}
