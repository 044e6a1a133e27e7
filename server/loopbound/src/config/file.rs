//! Reads `loopbound.toml`. A wrong entry gets a complaint, and the others still count.

use std::path::{Path, PathBuf};

use grammar_glue::{AnnotationStyle, DataModel, Disk, Files, Span};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use loopbound_engine::DriverKind;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Complaint, Config, Severities, choose, code_named, severity_named};
use crate::code::{Code, Severity};
use crate::text::Text;

type Value<'a> = Spanned<DeValue<'a>>;

#[derive(Clone, Copy)]
enum Key {
    Compiler,
    Flags,
    DataModel,
    AnnotationStyle,
    RequireBounds,
    AcceptDrivers,
    MaxDegree,
    EntryPoints,
    Severity,
    Exclude,
    Override,
    Paths,
}

const SHARED_KEYS: [(&str, Key); 8] = [
    ("flags", Key::Flags),
    ("compiler", Key::Compiler),
    ("data-model", Key::DataModel),
    ("annotation-style", Key::AnnotationStyle),
    ("require-bounds", Key::RequireBounds),
    ("accept-drivers", Key::AcceptDrivers),
    ("max-degree", Key::MaxDegree),
    ("severity", Key::Severity),
];
const TOP_KEYS: &[(&str, Key)] =
    &[("entry-points", Key::EntryPoints), ("exclude", Key::Exclude), ("override", Key::Override)];
const OVERRIDE_KEYS: &[(&str, Key)] = &[("paths", Key::Paths)];

const DATA_MODELS: &[(&str, DataModel)] = &[
    ("lp64", DataModel::Lp64),
    ("ilp32", DataModel::Ilp32),
    ("llp64", DataModel::Llp64),
    ("int16", DataModel::Int16),
];
const STYLES: &[(&str, AnnotationStyle)] = &[
    ("comment", AnnotationStyle::Comment),
    ("pragma", AnnotationStyle::Pragma),
    ("pragma-operator", AnnotationStyle::PragmaOperator),
    ("hls", AnnotationStyle::Hls),
];

/// What `require-bounds` makes errors: a loop with no bound, and whatever may hide one.
const REQUIRED: [Code; 3] = [Code::NoBound, Code::Limit, Code::Internal];

pub(super) struct ConfigFile {
    folder: PathBuf,
    top: Table,
    complaints: Vec<Complaint>,
}

/// The top of the file, or one `[[override]]`.
#[derive(Default)]
struct Table {
    compiler: Option<String>,
    flags: Vec<String>,
    data_model: Option<DataModel>,
    annotation_style: Option<AnnotationStyle>,
    require_bounds: Option<bool>,
    accepted_drivers: Option<Vec<DriverKind>>,
    /// `None` if the table does not set it, and `Some(None)` if it lifts the limit.
    max_degree: Option<Option<u32>>,
    severities: Severities,
    entry_points: Vec<String>,
    exclude: Option<Gitignore>,
    overrides: Vec<Table>,
    paths: Option<Gitignore>,
}

impl ConfigFile {
    pub(super) fn read(path: &Path) -> Self {
        let folder = path.parent().unwrap_or(path).to_owned();
        let Some(content) = Disk.read(path) else {
            let complaints = vec![Complaint::new(path, "cannot be read")];
            return Self { folder, top: Table::default(), complaints };
        };
        // TOML itself allows neither a lone CR nor the Ctrl-Z that some old editors append.
        let content = content.trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n");
        let text = Text::new(content);
        let mut reader = Reader { folder: &folder, faults: Vec::new() };
        let (table, errors) = DeTable::parse_recoverable(text.as_str());
        let top = reader.table(table.get_ref(), TOP_KEYS);
        // After a syntax error, complaints about keys and values would most likely be its echoes.
        if let Some(error) = errors.first() {
            let message = format!("not valid TOML: {}", error.message());
            reader.faults = vec![(error.span().unwrap_or_default(), message)];
        }
        let complain = |(span, message): (Span, String)| Complaint {
            line: Some(text.line_of(span.start) + 1),
            ..Complaint::new(path, message)
        };
        let mut complaints: Vec<_> = reader.faults.into_iter().map(complain).collect();
        complaints.sort();
        Self { folder, top, complaints }
    }

    /// `path` lies under the file's folder.
    pub(super) fn apply(&self, path: &Path, config: &mut Config) {
        config.excluded = matches(self.top.exclude.as_ref(), path);
        config.entry_points.clone_from(&self.top.entry_points);
        config.complaints.extend_from_slice(&self.complaints);
        self.tables(path).for_each(|table| table.apply(&self.folder, config));
    }

    /// The compilers and the flags that it gives `path`.
    pub(super) fn words(&self, path: &Path) -> Vec<String> {
        self.tables(path)
            .flat_map(|table| table.compiler.iter().chain(&table.flags))
            .cloned()
            .collect()
    }

    /// Those that apply to `path`, in order.
    fn tables(&self, path: &Path) -> impl Iterator<Item = &Table> {
        let overrides =
            self.top.overrides.iter().filter(move |table| matches(table.paths.as_ref(), path));
        [&self.top].into_iter().chain(overrides)
    }
}

fn matches(patterns: Option<&Gitignore>, path: &Path) -> bool {
    patterns.is_some_and(|all| all.matched_path_or_any_parents(path, false).is_ignore())
}

impl Table {
    fn apply(&self, folder: &Path, config: &mut Config) {
        for options in config.builds_mut() {
            if let Some(compiler) = &self.compiler {
                options.set_compiler(compiler, folder);
            }
            if let Some(model) = self.data_model {
                options.set_data_model(model);
            }
            options.add_flags(&self.flags, folder);
        }
        config.annotation_style = self.annotation_style.unwrap_or(config.annotation_style);
        config.max_degree = self.max_degree.unwrap_or(config.max_degree);
        self.accepted_drivers.iter().for_each(|kinds| config.accepted_drivers.clone_from(kinds));
        let error = Some(Severity::Error);
        match self.require_bounds {
            Some(true) => config.severities.extend(REQUIRED.map(|code| (code, error))),
            Some(false) => {
                config.severities.retain(|code, level| !REQUIRED.contains(code) || *level != error);
            }
            None => {}
        }
        config.severities.extend(&self.severities);
    }
}

struct Reader<'a> {
    folder: &'a Path,
    faults: Vec<(Span, String)>,
}

impl Reader<'_> {
    fn table(&mut self, entries: &DeTable, own_keys: &[(&str, Key)]) -> Table {
        let keys = [&SHARED_KEYS, own_keys].concat();
        let mut table = Table::default();
        for (name, value) in entries {
            if let Some(key) = self.accept(name, choose("key", name.get_ref(), &keys)) {
                self.entry(&mut table, key, name.get_ref(), value);
            }
        }
        table
    }

    fn entry(&mut self, table: &mut Table, key: Key, name: &str, value: &Value) -> Option<()> {
        match key {
            Key::Compiler => {
                let wanted = r#"a name such as `"arm-none-eabi-gcc"`"#;
                table.compiler =
                    self.expect(name, value, wanted, DeValue::as_str).map(String::from);
            }
            Key::Flags => {
                let flags = self.strings(name, value, r#"["-Iinclude", "-DNDEBUG"]"#)?;
                table.flags = flags.into_iter().map(|flag| flag.into_inner().to_owned()).collect();
            }
            Key::DataModel => table.data_model = self.choice(name, value, DATA_MODELS),
            Key::AnnotationStyle => table.annotation_style = self.choice(name, value, STYLES),
            Key::RequireBounds => {
                let wanted = "`true` or `false`, without quotes";
                table.require_bounds = self.expect(name, value, wanted, DeValue::as_bool);
            }
            Key::AcceptDrivers => {
                let names = self.strings(name, value, r#"["clock", "retry"]"#)?;
                let kind = |it: &Spanned<&str>| {
                    self.accept(it, choose("driver", it.get_ref(), DriverKind::NAMES))
                };
                table.accepted_drivers = Some(names.iter().filter_map(kind).collect());
            }
            Key::EntryPoints => {
                let names = self.strings(name, value, r#"["main", "SysTick_Handler"]"#)?;
                table.entry_points =
                    names.into_iter().map(|it| it.into_inner().to_owned()).collect();
            }
            Key::MaxDegree => {
                let wanted = "a whole number such as `2`, or `false` for no limit";
                table.max_degree = self.expect(name, value, wanted, degree);
            }
            Key::Severity => {
                let wanted = r#"a table, with lines such as `no-bound = "warning"`"#;
                let entries = self.expect(name, value, wanted, DeValue::as_table)?;
                let severities = entries.iter().filter_map(|(code, level)| {
                    let found = self.accept(code, severity_key(code.get_ref()))?;
                    let wanted = r#"a string such as `"warning"` or `"off"`"#;
                    let name = self.expect(code.get_ref(), level, wanted, DeValue::as_str)?;
                    Some((found, self.accept(level, severity_named(name))?))
                });
                table.severities = severities.collect();
            }
            Key::Exclude => table.exclude = self.patterns(name, value),
            Key::Paths => table.paths = self.patterns(name, value),
            Key::Override => {
                let wanted = "written `[[override]]`, with two brackets";
                for item in self.expect(name, value, wanted, DeValue::as_array)?.iter() {
                    let entries = self.expect(name, item, wanted, DeValue::as_table)?;
                    let faults = self.faults.len();
                    let inner = self.table(entries, OVERRIDE_KEYS);
                    if inner.paths.is_none() && self.faults.len() == faults {
                        let message = r#"an override needs `paths`, such as `paths = ["tests/"]`"#;
                        self.faults.push((item.span(), message.into()));
                    }
                    table.overrides.push(inner);
                }
            }
        }
        Some(())
    }

    fn accept<T, At>(&mut self, at: &Spanned<At>, result: Result<T, String>) -> Option<T> {
        result.map_err(|message| self.faults.push((at.span(), message))).ok()
    }

    fn expect<'v, 'i, T>(
        &mut self,
        name: &str,
        value: &'v Value<'i>,
        wanted: &str,
        read: impl FnOnce(&'v DeValue<'i>) -> Option<T>,
    ) -> Option<T> {
        self.accept(
            value,
            read(value.get_ref()).ok_or_else(|| format!("`{name}` must be {wanted}")),
        )
    }

    fn choice<T: Copy>(&mut self, name: &str, value: &Value, valid: &[(&str, T)]) -> Option<T> {
        let wanted = format!("a string such as `\"{}\"`", valid[0].0);
        let chosen = self.expect(name, value, &wanted, DeValue::as_str)?;
        self.accept(value, choose(&name.replace('-', " "), &chosen.to_lowercase(), valid))
    }

    fn strings<'v>(
        &mut self,
        name: &str,
        value: &'v Value,
        example: &str,
    ) -> Option<Vec<Spanned<&'v str>>> {
        let wanted = format!("a list of strings, such as `{example}`");
        let items = self.expect(name, value, &wanted, DeValue::as_array)?;
        let string = |item: &'v Value| {
            Some(Spanned::new(item.span(), self.expect(name, item, &wanted, DeValue::as_str)?))
        };
        Some(items.iter().filter_map(string).collect())
    }

    fn patterns(&mut self, name: &str, value: &Value) -> Option<Gitignore> {
        let mut builder = GitignoreBuilder::new(self.folder);
        for pattern in self.strings(name, value, r#"["vendor/", "*_test.c"]"#)? {
            // To Git, a pattern that starts with `./` matches nothing.
            let text = pattern.get_ref();
            let text = if text.starts_with("./") { &text[1..] } else { text };
            let added = builder.add_line(None, text).map(drop);
            self.accept(&pattern, added.map_err(|error| error.to_string()));
        }
        self.accept(value, builder.build().map_err(|error| error.to_string()))
    }
}

/// The code that a key of `[severity]` names. A line such as `flags = […]`, added at the end of the
/// file, lands in that table by the rules of TOML, and gets a message of its own.
fn severity_key(name: &str) -> Result<Code, String> {
    if SHARED_KEYS.iter().chain(TOP_KEYS).any(|(key, _)| *key == name) {
        return Err(format!("`{name}` is a key of the file: put it above `[severity]`"));
    }
    code_named(name)
}

fn degree(value: &DeValue) -> Option<Option<u32>> {
    match value {
        DeValue::Boolean(false) => Some(None),
        DeValue::Integer(number) => {
            u32::from_str_radix(number.as_str(), number.radix()).ok().map(Some)
        }
        _ => None,
    }
}
