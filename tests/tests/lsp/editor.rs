//! An editor as the tests need one: it keeps its buffers, and finds places by their text.

use std::collections::HashMap;
use std::ops::Range;
use std::thread;
use std::time::{Duration, Instant};

use loopbound_tests::{Client, Project};
use serde_json::{Value, json};

pub(crate) const PUBLISH: &str = "textDocument/publishDiagnostics";
pub(crate) const REFRESH_HINTS: &str = "workspace/inlayHint/refresh";

pub(crate) struct Editor {
    pub(crate) client: Client,
    pub(crate) project: Project,
    pub(crate) capabilities: Value,
    /// Each buffer's text and version.
    buffers: HashMap<String, (String, u64)>,
}

impl Editor {
    /// With `a.c` open.
    pub(crate) fn with(text: &str) -> Self {
        let mut editor = Self::start(&[], json!({}), "");
        editor.open("a.c", text);
        editor
    }

    /// `changes` is laid over the usual parameters of `initialize`, and `faults` are planted.
    pub(crate) fn start(files: &[(&str, &str)], changes: Value, faults: &str) -> Self {
        let project = Project::new(files);
        let client = Client::start(&mut match faults {
            "" => project.command("lsp"),
            _ => project.faulty_command("lsp", faults),
        });
        let mut editor =
            Self { client, project, capabilities: Value::Null, buffers: HashMap::new() };
        let mut params = json!({"rootUri": editor.uri(""), "capabilities": {
            "textDocument": {"hover": {"contentFormat": ["markdown", "plaintext"]}},
            "workspace": {"inlayHint": {"refreshSupport": true}},
            "experimental": {"loopboundStatus": true},
        }});
        merge(&mut params, changes);
        editor.capabilities = editor.client.request("initialize", params)["capabilities"].take();
        editor.client.notify("initialized", json!({}));
        editor
    }

    /// A name with a colon in it is a URI already.
    pub(crate) fn uri(&self, name: &str) -> String {
        match name.contains(':') {
            true => name.to_owned(),
            false => format!("file://{}", self.project.path(name).display()),
        }
    }

    pub(crate) fn text(&self, name: &str) -> &str {
        &self.buffers[name].0
    }

    pub(crate) fn document(&self, name: &str) -> Value {
        json!({"textDocument": {"uri": self.uri(name)}})
    }

    pub(crate) fn open(&mut self, name: &str, text: &str) {
        let version = self.buffers.get(name).map_or(1, |(_, version)| version + 1);
        self.buffers.insert(name.to_owned(), (text.to_owned(), version));
        let item =
            json!({"uri": self.uri(name), "languageId": "c", "version": version, "text": text});
        self.client.notify("textDocument/didOpen", json!({"textDocument": item}));
    }

    pub(crate) fn close(&mut self, name: &str) {
        self.client.notify("textDocument/didClose", self.document(name));
    }

    /// In UTF-16, as long as every line ends in LF or CRLF.
    fn position(&self, name: &str, offset: usize) -> Value {
        let before = &self.text(name)[..offset];
        let line = before.rsplit('\n').next().unwrap();
        json!({"line": before.matches('\n').count(), "character": line.encode_utf16().count()})
    }

    pub(crate) fn find(&self, name: &str, part: &str) -> Range<usize> {
        let start = self.text(name).find(part).unwrap_or_else(|| panic!("no {part} in {name}"));
        start..start + part.len()
    }

    fn range(&self, name: &str, span: &Range<usize>) -> Value {
        json!({"start": self.position(name, span.start), "end": self.position(name, span.end)})
    }

    pub(crate) fn range_of(&self, name: &str, part: &str) -> Value {
        self.range(name, &self.find(name, part))
    }

    pub(crate) fn splice(&mut self, name: &str, span: Range<usize>, new: &str) {
        let change = json!({"range": self.range(name, &span), "text": new});
        self.buffers.get_mut(name).unwrap().0.replace_range(span, new);
        self.send_changes(name, json!([change]));
    }

    /// It leaves the editor's own copy of the text as it is.
    pub(crate) fn send_changes(&mut self, name: &str, changes: Value) {
        self.buffers.get_mut(name).unwrap().1 += 1;
        let document = json!({"uri": self.uri(name), "version": self.buffers[name].1});
        let params = json!({"textDocument": document, "contentChanges": changes});
        self.client.notify("textDocument/didChange", params);
    }

    /// Replaces the first `old`.
    pub(crate) fn edit(&mut self, name: &str, old: &str, new: &str) {
        self.splice(name, self.find(name, old), new);
    }

    /// Waits until the buffer's last version is analysed, and returns its status.
    pub(crate) fn settle(&mut self, name: &str) -> Value {
        let (uri, version) = (self.uri(name), self.buffers[name].1);
        let is_idle = |status: &Value| {
            status["uri"] == uri && status["version"] == version && status["busy"] == false
        };
        self.client.expect("loopbound/status", is_idle)
    }

    /// Parameters that ask for the whole buffer.
    pub(crate) fn everything(&self, name: &str) -> Value {
        let range =
            json!({"start": {"line": 0, "character": 0}, "end": {"line": 1 << 30, "character": 0}});
        json!({"textDocument": {"uri": self.uri(name)}, "range": range})
    }

    pub(crate) fn hints(&mut self, name: &str) -> Vec<Value> {
        let hints = self.client.request("textDocument/inlayHint", self.everything(name));
        hints.as_array().cloned().unwrap_or_default()
    }

    /// Of the hints that are ready.
    pub(crate) fn labels(&mut self, name: &str) -> Vec<String> {
        self.hints(name).iter().map(|hint| hint["label"].as_str().unwrap().to_owned()).collect()
    }

    /// Asks until the hints are all there. On a busy machine some may come late, but none wrong.
    #[track_caller]
    pub(crate) fn expect_labels(&mut self, name: &str, expected: &[&str]) {
        let is_ready = |labels: &[String]| {
            let stale = labels.iter().find(|label| !expected.contains(&label.as_str()));
            assert_eq!(stale, None, "{labels:?} is not {expected:?}");
            labels.len() >= expected.len()
        };
        assert_eq!(self.labels_once(name, is_ready), expected);
    }

    /// Asks until `is_ready` accepts the labels, or a minute has passed.
    pub(crate) fn labels_once(
        &mut self,
        name: &str,
        is_ready: impl Fn(&[String]) -> bool,
    ) -> Vec<String> {
        let started = Instant::now();
        loop {
            let labels = self.labels(name);
            if is_ready(&labels) || started.elapsed() > Duration::from_secs(60) {
                return labels;
            }
            thread::sleep(Duration::from_millis(10));
        }
    }

    /// Parameters that point at the start of the first `part`.
    pub(crate) fn at(&self, name: &str, part: &str) -> Value {
        json!({"textDocument": {"uri": self.uri(name)}, "position": self.range_of(name, part)["start"]})
    }

    pub(crate) fn hover(&mut self, name: &str, part: &str) -> Option<String> {
        let hover = self.client.request("textDocument/hover", self.at(name, part));
        hover["contents"]["value"].as_str().map(str::to_owned)
    }

    /// All of them, as a pull gives them and as they were pushed for the buffer's last version.
    pub(crate) fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let (uri, version) = (self.uri(name), self.buffers[name].1);
        let items =
            self.client.request("textDocument/diagnostic", self.document(name))["items"].take();
        let is_last = |pushed: &Value| {
            pushed["uri"] == uri && pushed["version"] == version && pushed["diagnostics"] == items
        };
        self.client.expect(PUBLISH, is_last);
        items.as_array().unwrap().clone()
    }

    pub(crate) fn codes(&mut self, name: &str) -> Vec<String> {
        self.diagnostics(name).iter().map(|one| one["code"].as_str().unwrap().to_owned()).collect()
    }

    pub(crate) fn statistic(&mut self, name: &str) -> u64 {
        self.client.request("loopbound/statistics", Value::Null)[name].as_u64().unwrap()
    }

    pub(crate) fn configure(&mut self, settings: Value) {
        let params = json!({"settings": {"loopbound": settings}});
        self.client.notify("workspace/didChangeConfiguration", params);
    }

    /// Writes a file, and says so as a file watcher would.
    pub(crate) fn save(&mut self, name: &str, text: &str) {
        self.project.write(name, text);
        let changes = json!([{"uri": self.uri(name), "type": 2}]);
        self.client.notify("workspace/didChangeWatchedFiles", json!({"changes": changes}));
    }
}

fn merge(base: &mut Value, changes: Value) {
    match changes {
        Value::Object(changes) if base.is_object() => {
            changes.into_iter().for_each(|(key, value)| merge(&mut base[key], value));
        }
        other => *base = other,
    }
}
