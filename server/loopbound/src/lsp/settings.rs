//! The editor's settings, for the whole workspace and for each of its folders.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use serde_json::Value;
use tokio::time;
use tower_lsp::lsp_types::{ConfigurationItem, Url};

use super::server::{Server, file_of};
use crate::config::{Choices, Severities, choose, code_named, severity_named};
use crate::fault::lock;
use crate::paths;
use crate::report::HintStyle;

pub(super) const SECTION: &str = "loopbound";
/// How long parsing waits for the client to say what its settings are.
const PATIENCE: Duration = Duration::from_millis(500);

#[derive(Clone, Debug, PartialEq)]
struct Settings {
    show_hints: bool,
    hints: HintStyle,
    flags: Vec<String>,
    build_directory: String,
    severities: Severities,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            show_hints: true,
            hints: HintStyle { per_call: false, constants: true, max_length: 30 },
            flags: Vec::new(),
            build_directory: String::new(),
            severities: Severities::new(),
        }
    }
}

impl Settings {
    /// Takes `{"hints": {"show": …}}` and `{"hints.show": …}` alike, with or without the section.
    fn read(&mut self, name: &str, value: &Value, faults: &mut Vec<String>) {
        let name = name.strip_prefix(SECTION).map_or(name, |rest| rest.trim_start_matches('.'));
        // A new `severity` table replaces the old one. If they were merged, an entry that the user
        // has deleted would stay in force.
        if name == "severity" && (value.is_object() || value.as_array().is_some_and(Vec::is_empty))
        {
            self.severities.clear();
        }
        match value {
            Value::Null => {}
            Value::Object(entries) => {
                for (key, value) in entries {
                    self.read(format!("{name}.{key}").trim_start_matches('.'), value, faults);
                }
            }
            // Lua cannot tell an empty table from an empty list.
            Value::Array(items) if items.is_empty() && name != "flags" => {}
            _ => {
                let fault = self.set(name, value).err();
                faults.extend(fault.map(|why| format!("Setting {SECTION}.{name}: {why}")));
            }
        }
    }

    fn set(&mut self, name: &str, value: &Value) -> Result<(), String> {
        let text = || value.as_str().ok_or("it must be a string");
        match name.split_once('.').unwrap_or((name, "")) {
            ("hints", "show") => {
                let all = [
                    ("all", (true, true)),
                    ("non-constant", (true, false)),
                    ("none", (false, true)),
                ];
                (self.show_hints, self.hints.constants) = choose("value", text()?, &all)?;
            }
            ("hints", "bound") => {
                let all = [("per-entry", false), ("per-call", true)];
                self.hints.per_call = choose("value", text()?, &all)?;
            }
            ("hints", "maxLength") => {
                let length =
                    value.as_u64().ok_or("it must be a whole number, or 0 for no limit")?;
                self.hints.max_length = if length == 0 { usize::MAX } else { length as usize };
            }
            ("hints", other) => {
                choose("setting", other, &["show", "bound", "maxLength"].map(|name| (name, ())))?
            }
            ("severity", code) if value == "default" => {
                _ = self.severities.remove(&code_named(code)?)
            }
            ("severity", code) => {
                _ = self.severities.insert(code_named(code)?, severity_named(text()?)?)
            }
            ("flags", "") => {
                let flags = serde_json::from_value(value.clone());
                self.flags =
                    flags.map_err(|_| r#"it must be a list of strings, such as ["-Iinclude"]"#)?;
            }
            ("buildDirectory", "") => self.build_directory = text()?.to_owned(),
            // Editors keep settings of their own in the section.
            _ => {}
        }
        Ok(())
    }
}

/// Later sources win: `initialize`, then the last notification, then the answer to our request.
#[derive(Default)]
pub(super) struct Workspace {
    initial: Value,
    pushed: Value,
    /// First the scope of files outside every folder.
    scopes: Vec<Scope>,
    /// How many times the client was asked. Only its last answer counts.
    asked: u64,
}

#[derive(Clone, Default, PartialEq)]
struct Scope {
    folder: Option<(Url, PathBuf)>,
    pulled: Value,
    settings: Settings,
}

impl Workspace {
    /// From the parameters of `initialize`.
    pub(super) fn new(params: &Value) -> Self {
        let initial = params["initializationOptions"].clone();
        let mut workspace = Self { initial, scopes: vec![Scope::default()], ..Self::default() };
        let folders = params["workspaceFolders"].as_array().into_iter().flatten();
        let uris = folders.map(|folder| &folder["uri"]).chain([&params["rootUri"]]);
        uris.filter_map(|uri| uri.as_str()?.parse().ok()).for_each(|uri| workspace.add(uri));
        workspace.settle();
        workspace
    }

    pub(super) fn add(&mut self, folder: Url) {
        if let Some(path) =
            file_of(&folder).filter(|path| !self.scopes.iter().any(|one| one.is(path)))
        {
            self.scopes.push(Scope { folder: Some((folder, path)), ..self.scopes[0].clone() });
        }
    }

    pub(super) fn remove(&mut self, folder: &Url) {
        if let Some(path) = file_of(folder) {
            self.scopes.retain(|scope| !scope.is(&path));
        }
    }

    /// Many clients send nothing, and expect to be asked.
    pub(super) fn push(&mut self, settings: Value) {
        if settings.is_object() {
            if settings.as_object().is_some_and(|entries| !entries.is_empty()) {
                self.scopes.iter_mut().for_each(|scope| scope.pulled = Value::Null);
            }
            self.pushed = settings;
        }
    }

    /// What to ask the client, with the question's number.
    fn question(&mut self) -> (u64, Vec<ConfigurationItem>) {
        self.asked += 1;
        let item = |scope: &Scope| ConfigurationItem {
            scope_uri: scope.folder.as_ref().map(|(uri, _)| uri.clone()),
            section: Some(SECTION.to_owned()),
        };
        (self.asked, self.scopes.iter().map(item).collect())
    }

    fn pull(&mut self, question: u64, answers: Vec<Value>) {
        if question == self.asked {
            self.scopes.iter_mut().zip(answers).for_each(|(scope, answer)| scope.pulled = answer);
        }
    }

    /// Works out each scope's settings, and says what is wrong with them.
    fn settle(&mut self) -> Vec<String> {
        let mut faults = Vec::new();
        for scope in &mut self.scopes {
            scope.settings = Settings::default();
            for source in [&self.initial, &self.pushed, &scope.pulled] {
                scope.settings.read("", source, &mut faults);
            }
        }
        faults
    }

    /// Each folder with its settings. If this changes, the buffers are analysed again.
    fn effect(&self) -> Vec<(Option<PathBuf>, Settings)> {
        let effect = |scope: &Scope| (scope.path().map(Path::to_owned), scope.settings.clone());
        self.scopes.iter().map(effect).collect()
    }

    /// The scope of the innermost workspace folder that holds `file`.
    fn scope(&self, file: &Path) -> &Scope {
        let around =
            self.scopes.iter().filter(|one| one.path().is_none_or(|path| file.starts_with(path)));
        around.max_by_key(|scope| scope.path()).expect("one scope has no folder")
    }

    fn first_folder(&self) -> Option<&Path> {
        self.scopes.iter().find_map(Scope::path)
    }

    /// Where a buffer that was never saved is taken to be.
    pub(super) fn unsaved_path(&self) -> PathBuf {
        paths::normalise(&self.first_folder().unwrap_or(Path::new(".")).join("untitled.c"))
    }

    /// There is none if hints are off.
    pub(super) fn hint_style(&self, file: &Path) -> Option<HintStyle> {
        let settings = &self.scope(file).settings;
        settings.show_hints.then_some(settings.hints)
    }

    pub(super) fn choices(&self, file: &Path) -> Choices {
        let scope = self.scope(file);
        let directory = scope.path().or(self.first_folder()).or(file.parent()).unwrap_or(file);
        let Settings { flags, build_directory, severities, .. } = scope.settings.clone();
        let database = (!build_directory.is_empty())
            .then(|| paths::normalise(&directory.join(build_directory)));
        let (directory, workspace) = (directory.to_owned(), scope.path().map(Path::to_owned));
        Choices { flags, directory, database, severities, workspace, ..Choices::default() }
    }
}

impl Scope {
    fn path(&self) -> Option<&Path> {
        self.folder.as_ref().map(|(_, path)| path.as_path())
    }

    fn is(&self, folder: &Path) -> bool {
        self.path() == Some(folder)
    }
}

impl Server {
    /// Applies a change to the settings or the folders, and then asks the client for its own.
    pub(super) fn change_workspace(self: &Arc<Self>, change: impl FnOnce(&mut Workspace)) {
        self.apply(change);
        if !self.peer().has_settings {
            return;
        }
        let (server, (number, items)) = (Arc::clone(self), lock(&self.workspace).question());
        let answered = tokio::spawn(async move {
            if let Ok(answers) = server.client.configuration(items).await {
                server.apply(|workspace| workspace.pull(number, answers));
            }
        });
        // Until the answer comes, any result might rest on settings that no longer hold.
        self.settings_awaited.send_modify(|awaited| *awaited += 1);
        self.invalidate(&self.buffers());
        let server = Arc::clone(self);
        tokio::spawn(async move {
            _ = time::timeout(PATIENCE, answered).await;
            server.settings_awaited.send_modify(|awaited| *awaited -= 1);
        });
    }

    fn apply(&self, change: impl FnOnce(&mut Workspace)) {
        let mut workspace = lock(&self.workspace);
        let before = workspace.effect();
        change(&mut workspace);
        let faults = workspace.settle();
        let changed = workspace.effect() != before;
        drop(workspace);
        if changed {
            self.invalidate(&self.buffers());
        }
        faults.into_iter().for_each(|fault| self.warn(fault));
    }
}
