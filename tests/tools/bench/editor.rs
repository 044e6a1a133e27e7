//! Plays an editor to loopbound and to clangd alike.
//!
//! A probe is a small loop put at the top of a function. An edit gives it a new limit, and an
//! answer is fresh once it shows that number: loopbound's hint, or clangd's hover on the limit.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use loopbound_tests::{Client, binary};
use serde_json::{Value, json};

const BEFORE_LIMIT: &str = "{ enum { probe = ";
const AFTER_LIMIT: &str = " }; int at; for (at = 0; at < probe; at++) {} }";
/// Every limit has as many digits.
const FIRST_LIMIT: u32 = 100_000;
/// The lines on a screen.
const WINDOW: usize = 60;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Server {
    Loopbound,
    Clangd,
}

pub(crate) struct Document {
    path: PathBuf,
    text: String,
    /// Their lines, from 0.
    probes: Vec<usize>,
}

pub(crate) struct Editor<'a> {
    server: Server,
    client: Client,
    document: &'a Document,
    uri: String,
    edits: u32,
}

impl Document {
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// With a probe in each of the functions that start on these lines, counted from 1 and
    /// ascending, and a last one in a function of its own.
    pub(crate) fn new(path: &Path, functions: &[usize]) -> Result<Self> {
        let text = grammar_glue::decode(&fs::read(path)?) + "\nvoid bench_probe(void) {\n}";
        let mut lines: Vec<_> = text.lines().map(String::from).collect();
        let mut probes = Vec::new();
        for start in functions.iter().copied().chain([lines.len() - 1]) {
            let mut rest = start - 1 + probes.len()..lines.len();
            let line =
                rest.find(|&at| lines[at].contains('{')).context("a function has no body")?;
            let brace = lines[line].find('{').unwrap_or_default();
            let tail = lines[line].split_off(brace + 1);
            lines.insert(line + 1, format!("{BEFORE_LIMIT}{FIRST_LIMIT}{AFTER_LIMIT}{tail}"));
            probes.push(line + 1);
        }
        Ok(Self { path: path.to_owned(), text: lines.join("\n") + "\n", probes })
    }
}

/// A field of a running process's status, in MiB.
pub(crate) fn memory(process: u32, field: &str) -> Result<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status"))?;
    let line = status.lines().find(|line| line.starts_with(field));
    let kibibytes = line.and_then(|line| line.split_whitespace().nth(1));
    Ok(kibibytes.context("the process has ended")?.parse::<f64>()? / 1024.0)
}

pub(crate) fn clangd() -> Result<&'static str> {
    let runs = |name: &&str| Command::new(name).arg("--version").output().is_ok();
    ["clangd-22", "clangd"].into_iter().find(runs).context("clangd is not installed")
}

impl<'a> Editor<'a> {
    /// Starts the server, opens the document, and waits for the answer on its first probe.
    pub(crate) fn open(server: Server, document: &'a Document) -> Result<(Self, Duration)> {
        let mut command = match server {
            Server::Loopbound => Command::new(binary()),
            Server::Clangd => Command::new(clangd()?),
        };
        match server {
            Server::Loopbound => command.args(["lsp", "--no-cache"]),
            Server::Clangd => command.arg("--background-index=false"),
        };
        let uri = url::Url::from_file_path(&document.path).ok().context("the path is relative")?;

        let started = Instant::now();
        let mut client = Client::start(command.stderr(Stdio::null()));
        let capabilities = json!({"textDocument": {"inlayHint": {}, "hover": {}}});
        client.request("initialize", json!({"processId": null, "capabilities": capabilities}));
        client.notify("initialized", json!({}));
        let item =
            json!({"uri": uri.as_str(), "languageId": "c", "version": 0, "text": document.text});
        client.notify("textDocument/didOpen", json!({"textDocument": item}));
        let mut editor = Self { server, client, document, uri: uri.into(), edits: 0 };
        editor.await_fresh(0)?;
        Ok((editor, started.elapsed()))
    }

    /// The time from an edit of a probe to its fresh answer.
    pub(crate) fn edit(&mut self, probe: usize) -> Result<Duration> {
        let started = Instant::now();
        self.change(probe);
        self.await_fresh(probe)?;
        Ok(started.elapsed())
    }

    pub(crate) fn change(&mut self, probe: usize) {
        self.edits += 1;
        let (line, start) = (self.document.probes[probe], BEFORE_LIMIT.len());
        let limit = self.limit();
        let range = json!({"start": at(line, start), "end": at(line, start + limit.len())});
        let params = json!({
            "textDocument": {"uri": self.uri, "version": self.edits},
            "contentChanges": [{"range": range, "text": limit}],
        });
        self.client.notify("textDocument/didChange", params);
    }

    /// Asks for the hints of the whole file, and gives the request's id.
    pub(crate) fn ask_for_all(&mut self) -> u64 {
        self.ask_for_hints(0, self.document.text.lines().count())
    }

    /// Waits until the server has done the whole file.
    pub(crate) fn settle(&mut self) {
        let id = self.ask_for_all();
        self.client.response(id);
    }

    /// A line of the server's `/proc` status, such as `VmHWM`, in MiB.
    pub(crate) fn memory(&self, field: &str) -> Result<f64> {
        memory(self.client.process_id(), field)
    }

    fn limit(&self) -> String {
        (FIRST_LIMIT + self.edits).to_string()
    }

    fn ask_for_hints(&mut self, from: usize, to: usize) -> u64 {
        let range = json!({"start": at(from, 0), "end": at(to, 0)});
        let params = json!({"textDocument": {"uri": self.uri}, "range": range});
        self.client.ask("textDocument/inlayHint", params)
    }

    fn await_fresh(&mut self, probe: usize) -> Result<()> {
        let (line, started) = (self.document.probes[probe], Instant::now());
        loop {
            let id = match self.server {
                Server::Loopbound => self.ask_for_hints(line, line + WINDOW),
                Server::Clangd => {
                    let position = at(line, BEFORE_LIMIT.len() - "probe = ".len());
                    let params = json!({"textDocument": {"uri": self.uri}, "position": position});
                    self.client.ask("textDocument/hover", params)
                }
            };
            let answer = self.client.response(id)["result"].to_string();
            self.client.received("textDocument/publishDiagnostics");
            if answer.replace([',', '_'], "").contains(&self.limit()) {
                return Ok(());
            }
            ensure!(started.elapsed().as_secs() < 60, "no fresh answer for line {line}: {answer}");
        }
    }
}

fn at(line: usize, character: usize) -> Value {
    json!({"line": line, "character": character})
}
