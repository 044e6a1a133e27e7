//! Asks the questions of earlier readings again.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::Headers;
use crate::digest::digest;
use crate::files::{self, Disk, Files};
use crate::observed::{Observations, Question, observe};
use crate::toolchain::{allowed_compiler, system_compiler};

/// For readings from [`Disk`]. It asks each question once, so it serves one run and no editor.
pub struct Verifier {
    headers: Arc<Headers>,
    answers: Mutex<FxHashMap<u128, u128>>,
}

impl Verifier {
    pub fn new(headers: Arc<Headers>) -> Self {
        Self { headers, answers: Mutex::default() }
    }

    /// Whether each question has the answer that it had.
    pub fn confirms(&self, observations: &Observations) -> bool {
        let answers = || self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        let answer = |question: &Question| {
            let key = digest(question);
            let known = answers().get(&key).copied();
            let answer = known.unwrap_or_else(|| self.ask(question));
            answers().insert(key, answer);
            (question.clone(), answer)
        };
        // These are not the caller's own observations.
        let (now, _) = observe(|| observations.questions.iter().map(answer).collect());
        Observations::new(now).id() == observations.id()
    }

    fn ask(&self, question: &Question) -> u128 {
        let indexes = &self.headers.0.indexes;
        match question {
            Question::Text(path) => digest(&Disk.read(path).map(|text| digest(&text))),
            Question::Bytes(path, limit) => digest(&files::read_bytes(path, *limit)),
            Question::Kind(path) => digest(&files::kind(path)),
            Question::Real(path) => digest(&files::identity(path)),
            Question::Link(path) => digest(&files::link_target(path)),
            Question::Entries(path) => digest(&files::entries(path)),
            Question::Named(root, name) => digest(&indexes.find(root, name)),
            Question::Exits(root, name) => digest(&indexes.exits(root, name)),
            Question::OwnCompiler(m32) => digest(&system_compiler(*m32)),
            Question::Compiler(program, flags) => digest(&allowed_compiler(program, flags.clone())),
        }
    }
}
