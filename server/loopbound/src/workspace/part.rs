//! One file, as a part of a program that is run from its entry points.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use grammar_glue::{Files, Frontend, Headers, Options, Reading};
use loopbound_cfg::{Name, Unit};
use loopbound_engine::execution::File;
use rustc_hash::FxHashSet;

use super::other_languages::{Language, words};
use crate::text::Text;
use crate::{fault, paths};

pub(super) struct Part {
    /// With links followed, as are the files that it includes.
    pub(super) real: PathBuf,
    pub(super) includes: FxHashSet<PathBuf>,
    pub(super) text: Text,
    /// Each way in which it is built. A call of its function may mean that of any.
    pub(super) builds: Vec<(File, Reading)>,
}

impl Part {
    pub(super) fn read(
        path: &Path,
        options: &[Options],
        headers: &Arc<Headers>,
        files: &dyn Files,
    ) -> Self {
        let text = Text::new(files.read(path).unwrap_or_default().to_string());
        let build = |options| {
            let mut frontend = Frontend::new(path, Arc::clone(headers));
            let reading = frontend.first_reading(text.as_str(), options, files);
            let (objects, opaque) = frontend.objects(text.as_str(), options, files);
            let (unit, escapes) = (reading.parsed.unit.clone(), reading.linkage.escapes.clone());
            (File { unit, objects, escapes, opaque }, reading)
        };
        let in_c = Language::of(path)
            .is_none()
            .then(|| fault::contain(|| options.iter().map(build).collect()));
        let mut builds: Vec<_> =
            in_c.and_then(Result::ok).unwrap_or_else(|| vec![(unread(&text), Reading::default())]);
        let includes = builds
            .iter()
            .flat_map(|it| &it.1.parsed.includes)
            .map(|it| paths::resolve(it))
            .collect();
        builds.dedup_by(|(a, _), (b, _)| {
            (&a.unit.functions, &a.unit.included, &a.objects, &a.escapes)
                == (&b.unit.functions, &b.unit.included, &b.objects, &b.escapes)
        });
        Self { real: paths::resolve(path), includes, text, builds }
    }
}

/// Text that is not read may call each function that it names, and change each object, as a
/// `startup.s` does with `.word SysTick_Handler`. It calls `main` once, at the start.
fn unread(text: &Text) -> File {
    let escaped: std::collections::BTreeSet<Name> =
        words(text.as_str()).filter(|it| *it != "main").map(Name::from).collect();
    File {
        opaque: escaped.iter().cloned().collect(),
        unit: Unit { escaped, ..Unit::default() },
        ..File::default()
    }
}
