//! The flags, the target and the headers in use, and where each came from.

use std::collections::{BTreeMap, BTreeSet};

use grammar_glue::{Lookup, Options, Summary};
use rustc_hash::FxHashMap;

use super::{Diagnosis, Examined, count};
use crate::config::{Complaint, Origin, Place};

/// How many lines of one kind are shown.
const MOST_LINES: usize = 12;

/// Indented, and cut short if there are many.
fn listed(title: &str, items: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<_> = items.into_iter().map(|item| format!("  {item}")).collect();
    if lines.len() > MOST_LINES + 1 {
        let more = lines.split_off(MOST_LINES).len();
        lines.push(format!("  and {more} more"));
    }
    if !lines.is_empty() {
        lines.insert(0, title.into());
    }
    lines
}

const SEARCHED: &str = "Found by searching the project:";
const GUESSED: &str = "Found, but read only as a guess:";
const AMBIGUOUS: &str = "Ambiguous:";
const MISSING: &str = "Missing:";

impl Diagnosis<'_> {
    /// Nothing where there is only one file.
    fn share(&self, files: usize) -> String {
        if self.files.len() == 1 { String::new() } else { format!(" ({})", count(files, "file")) }
    }

    pub(super) fn complaints(&self) -> BTreeSet<String> {
        let complaints = self.files.iter().flat_map(|file| &file.complaints);
        complaints
            .map(|one| Complaint { path: self.shown(&one.path).into(), ..one.clone() }.to_string())
            .collect()
    }

    pub(super) fn flags(&self) -> Vec<String> {
        let mut places: BTreeMap<&Place, Vec<(&Examined, &Origin)>> = BTreeMap::new();
        for file in self.files {
            file.origins
                .iter()
                .for_each(|origin| places.entry(&origin.place).or_default().push((file, origin)));
        }
        let mut lines = Vec::new();
        for (place, uses) in places {
            let files: BTreeSet<_> = uses.iter().map(|(file, _)| &file.path).collect();
            lines.push(format!("From {}{}:", self.place(place), self.share(files.len())));
            // Each entry of a database has a command of its own, so one file stands for all.
            let example = uses
                .iter()
                .min_by_key(|(_, origin)| origin.lender.is_some())
                .map(|(file, _)| &file.path);
            let is_database = matches!(place, Place::Database(..));
            let mut seen = BTreeSet::new();
            for (file, origin) in &uses {
                if (!is_database || Some(&file.path) == example) && seen.insert(&origin.words) {
                    let words = origin.words.join(" ");
                    lines.push(match &origin.lender {
                        Some(lender) => {
                            format!("  {words}  (borrowed from {})", self.shown(lender))
                        }
                        None => format!("  {words}"),
                    });
                }
            }
            let borrowers: BTreeSet<_> =
                uses.iter().filter(|one| one.1.lender.is_some()).map(|one| &one.0.path).collect();
            if self.files.len() > 1 && !borrowers.is_empty() {
                lines.push(format!(
                    "  {} without an entry, which borrow from the nearest",
                    count(borrowers.len(), "file")
                ));
            }
        }
        let bare = self.files.iter().filter(|file| file.origins.is_empty()).count();
        if bare > 0 {
            lines.push(format!(
                "None{}: no compile_commands.json, compile_flags.txt or loopbound.toml gives any.",
                self.share(bare)
            ));
        }
        lines.extend(listed("Could not be used:", self.complaints()));
        lines
    }

    fn place(&self, place: &Place) -> String {
        match place {
            Place::Database(path, Some((from, to))) => {
                format!(
                    "{}, whose {} is read as {}",
                    self.shown(path),
                    from.display(),
                    to.display()
                )
            }
            Place::Database(path, None) | Place::File(path) => self.shown(path),
            Place::User if self.in_editor => "the setting loopbound.flags".into(),
            Place::User => "the command line".into(),
        }
    }

    /// Each distinct set of options, in the order met, with its summary and the files that have it.
    fn builds(&self) -> Vec<(&Options, Summary, Vec<usize>)> {
        let (mut builds, mut indices) = (Vec::new(), FxHashMap::default());
        for (number, file) in self.files.iter().enumerate() {
            for options in &file.builds {
                let index = *indices.entry(options).or_insert_with(|| {
                    builds.push((options, options.summary(), Vec::new()));
                    builds.len() - 1
                });
                builds[index].2.push(number);
            }
        }
        builds
    }

    pub(super) fn targets(&self) -> Vec<String> {
        let mut targets: BTreeMap<Vec<String>, BTreeSet<usize>> = BTreeMap::new();
        for (options, summary, files) in self.builds() {
            let macros = match &summary.asked {
                Some(program) => format!("predefined macros from {}", program.display()),
                None => "predefined macros from loopbound's own model".into(),
            };
            let mut lines = vec![
                format!("{}, from {}", summary.machine, summary.source),
                summary.types,
                macros,
            ];
            lines.extend(options.doubts().iter().map(|doubt| format!("in doubt: {doubt}")));
            targets.entry(lines).or_default().extend(files);
        }
        let lines = targets.into_iter().flat_map(|(mut lines, files)| {
            let title = format!("{}{}:", lines.remove(0), self.share(files.len()));
            listed(&title, lines)
        });
        lines.collect()
    }

    pub(super) fn headers(&self) -> Vec<String> {
        let (mut named, mut system, mut stand_ins) = (Vec::new(), Vec::new(), false);
        for (_, summary, _) in self.builds() {
            stand_ins |= summary.system_directories.is_empty() && summary.stand_ins;
            for (all, own) in
                [(&mut named, summary.directories), (&mut system, summary.system_directories)]
            {
                for path in own {
                    if !all.contains(&path) {
                        all.push(path);
                    }
                }
            }
        }
        // What is wrong comes first, so that a long list does not hide it.
        named.sort_by_key(|path| path.is_dir());
        let folder = |path: &std::path::PathBuf| match path.is_dir() {
            true => self.shown(path),
            false => format!("{} (no such folder)", self.shown(path)),
        };
        let mut lines = listed("Folders from the flags:", named.iter().map(folder));
        lines.extend(listed(
            "The system's folders:",
            system.iter().filter(|path| path.is_dir()).map(folder),
        ));
        if stand_ins {
            lines.push("Built-in stand-ins serve the standard headers.".into());
        }
        let mut lookups: BTreeMap<&Lookup, usize> = BTreeMap::new();
        self.files
            .iter()
            .flat_map(|file| &file.lookups)
            .for_each(|lookup| *lookups.entry(lookup).or_default() += 1);
        let mut lookups: Vec<_> = lookups.into_iter().collect();
        lookups.sort_by_key(|(_, files)| std::cmp::Reverse(*files));
        let title_of = |lookup: &Lookup| match lookup.found.len() {
            0 => MISSING,
            1 if lookup.is_guess => GUESSED,
            1 => SEARCHED,
            _ => AMBIGUOUS,
        };
        for title in [SEARCHED, GUESSED, AMBIGUOUS, MISSING] {
            let lookups = lookups.iter().filter(|(lookup, _)| title_of(lookup) == title);
            lines.extend(listed(
                title,
                lookups.map(|(lookup, files)| {
                    format!("{}{}", self.lookup(lookup), self.share(*files))
                }),
            ));
        }
        if lookups.iter().all(|(lookup, _)| lookup.is_settled()) {
            lines.push("None is missing.".into());
        }
        lines
    }

    fn lookup(&self, Lookup { name, found, .. }: &Lookup) -> String {
        match &found[..] {
            [] => name.clone(),
            [only] => format!("{name}: {}", self.shown(only)),
            [first, second] => format!("{name}: {} or {}", self.shown(first), self.shown(second)),
            [first, rest @ ..] => format!("{name}: {} or {} others", self.shown(first), rest.len()),
        }
    }
}
