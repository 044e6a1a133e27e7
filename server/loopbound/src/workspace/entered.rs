//! A program's numbers from its entry points, with the files and lines that they are about.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use grammar_glue::{Files, Headers, Parsed, Reading};
use loopbound_cfg::{Function, Name};
use loopbound_engine::execution::{self, Chain, FunctionNumbers, Numbers, Undefined};

use super::listing;
use super::parallel::in_parallel;
use super::part::Part;
use super::source::Source;
use crate::config::{Config, Projects, Scope};
use crate::paths;

pub(crate) struct Entered {
    pub(crate) names: Vec<String>,
    /// The callees and the headers that are not in sight.
    pub(crate) unseen: Vec<String>,
    /// The guesses under which the functions that run were read.
    pub(crate) presumes: Vec<Name>,
    /// A function that can run and could not be followed. Then there are no numbers.
    pub(crate) lost_in: Option<Name>,
    /// A part and one of its builds, parallel to `functions`.
    builds: Vec<(Arc<Part>, usize)>,
    functions: Vec<Vec<FunctionNumbers>>,
}

/// The numbers of one file.
pub(crate) struct FromEntry {
    pub(crate) program: Arc<Entered>,
    /// Parallel to its functions. One has none if it is not plain which of the program's it is.
    pub(crate) functions: Vec<Option<FunctionNumbers>>,
}

/// A function that is running, and the line of its call of the next, or else of its name.
pub(crate) struct Link {
    pub(crate) name: Name,
    pub(crate) place: Option<(PathBuf, usize)>,
}

type Reader<'a> = (&'a Arc<Headers>, &'a (dyn Files + Sync));

impl Entered {
    /// Of the files of a project, and of some that it may not list. Needs a stack of `STACK_SIZE`.
    pub(crate) fn of(
        scope: Option<&Scope>,
        others: Vec<(PathBuf, Config)>,
        names: &[String],
        reader: Reader,
        threads: usize,
    ) -> Result<Self, Undefined> {
        let listed =
            scope.into_iter().flat_map(|scope| listing::list(scope, &mut Projects::default()));
        let source = |(path, config): (PathBuf, Config)| {
            let real = paths::resolve(&path).into();
            Source::new(path, real, config.builds().cloned().collect())
        };
        let mut sources: Vec<_> = listed.chain(others).map(source).collect();
        sources.sort_by(|a, b| a.real.cmp(&b.real));
        sources.dedup_by(|a, b| a.real == b.real);
        Self::new(sources.iter_mut().collect(), names, reader, threads)
    }

    pub(super) fn new(
        mut sources: Vec<&mut Source>,
        names: &[String],
        (headers, files): Reader,
        threads: usize,
    ) -> Result<Self, Undefined> {
        let all = sources.iter_mut().map(|it| &mut **it).collect();
        in_parallel(all, threads, &|_, _| (), |source| source.read_part(headers, files));
        let mut parts: Vec<_> = sources.iter().filter_map(|source| source.part.as_ref()).collect();
        parts.sort_by_key(|part| &part.real);
        let builds =
            parts.iter().flat_map(|&part| (0..part.builds.len()).map(|at| (Arc::clone(part), at)));
        let builds: Vec<_> = builds.collect();
        let files: Vec<_> = builds.iter().map(|(part, at)| &part.builds[*at].0).collect();
        let Numbers { functions, unseen, lost_in, .. } = execution::run(&files, names)?;

        let readings = || builds.iter().map(|(part, at)| &part.builds[*at].1);
        let is_skipped = |name: &&Name| readings().any(|it| it.linkage.doubts(name));
        let lost_in = lost_in.or_else(|| unseen.iter().find(is_skipped).cloned());
        let (mut missed, mut presumes) = (BTreeSet::new(), BTreeSet::new());
        for (reading, numbers) in
            readings().zip(&functions).filter(|it| it.1.iter().any(|it| it.reached))
        {
            missed.extend(reading.missed.iter().flatten().cloned());
            let running = reading.presumes.iter().zip(numbers).filter(|it| it.1.reached);
            presumes.extend(running.flat_map(|it| it.0).cloned());
        }
        let unseen = unseen.iter().map(ToString::to_string).chain(missed).collect();
        Ok(Self {
            names: names.to_vec(),
            unseen,
            presumes: Vec::from_iter(presumes),
            lost_in,
            builds,
            functions,
        })
    }

    /// For the file at `real`, if it was read with this text.
    pub(crate) fn of_file(self: &Arc<Self>, real: &Path, text: &str, parsed: &Parsed) -> FromEntry {
        let same = |other: &str| {
            other.trim_start_matches('\u{feff}') == text.trim_start_matches('\u{feff}')
        };
        let is_current =
            self.builds.iter().all(|(part, _)| part.real != real || same(part.text.as_str()));
        let all = &parsed.unit.functions;
        let numbers = |(function, layout): (&Arc<Function>, &grammar_glue::Layout)| {
            let is_single = all.iter().filter(|it| it.name == function.name).count() == 1;
            (is_current && is_single && self.lost_in.is_none()).then_some(())?;
            self.of_function(real, function, layout.loops.len())
        };
        FromEntry {
            program: Arc::clone(self),
            functions: all.iter().zip(&parsed.layouts).map(numbers).collect(),
        }
    }

    /// Over the builds of its file, and those of the files that include it.
    fn of_function(
        &self,
        real: &Path,
        function: &Function,
        loops: usize,
    ) -> Option<FunctionNumbers> {
        let mut found = Vec::new();
        for ((part, at), numbers) in self.builds.iter().zip(&self.functions) {
            let (unit, is_own) = (&part.builds[*at].0.unit, part.real == real);
            if !is_own && !part.includes.contains(real) {
                continue;
            }
            let copies = unit.functions.iter().chain(&unit.included).zip(numbers);
            for (copy, numbers) in copies.filter(|it| it.0.name == function.name) {
                // The macros of a file that includes it may choose other loops.
                let is_same = (&copy.blocks, &copy.loops) == (&function.blocks, &function.loops);
                (copy.loops.len() == loops && (is_own || is_same)).then_some(())?;
                found.push(numbers.clone());
            }
        }
        found.into_iter().reduce(FunctionNumbers::or)
    }

    pub(crate) fn links(&self, chain: &Chain) -> Vec<Link> {
        let link = |&(file, function, site): &(usize, usize, Option<loopbound_cfg::Site>)| {
            let (part, at) = &self.builds[file];
            let Reading { parsed: Parsed { unit, layouts, .. }, .. } = &part.builds[*at].1;
            let mut all = unit.functions.iter().chain(&unit.included);
            let span = layouts
                .get(function)
                .map(|it| site.map_or(&it.name, |site| &it.sites[site.0 as usize]));
            Link {
                name: all.nth(function).expect("a chain has the program's functions").name.clone(),
                place: span.map(|span| (part.real.clone(), part.text.line_of(span.start) + 1)),
            }
        };
        chain.iter().map(link).collect()
    }
}
