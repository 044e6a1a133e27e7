//! The readings of a file as one list of functions and loops, told apart by where they stand.

use std::collections::BTreeSet;
use std::iter::repeat;
use std::sync::Arc;

use grammar_glue::{
    Caveats, Layout, Linkage, Lookup, LoopLayout, Parsed, ProblemKind, Reading, Span, Survey,
};
use loopbound_cfg::{Name, Presumption, Site};
use rustc_hash::FxHashMap;

/// A function as the engine has it: one graph, in one of [`Merged::units`].
pub(super) struct InUnit {
    pub(super) unit: usize,
    pub(super) function: usize,
    /// For each site of this graph, the merged function's site for the same piece of source.
    pub(super) sites: Vec<Site>,
}

/// A function in one reading.
pub(super) struct Variant {
    /// The index of the build that it is a reading of.
    pub(super) build: usize,
    pub(super) plain: InUnit,
    /// The same with undefined names read as constants, as for `i < LIMIT`, if that differs.
    pub(super) by_name: Option<InUnit>,
    /// Parallel to its loops.
    pub(super) caveats: Vec<Caveats>,
    /// What its cost presumes.
    pub(super) presumes: Vec<Name>,
}

impl Variant {
    /// Adds what the function presumes through other files.
    pub(super) fn presume(&mut self, borrowed: &BTreeSet<Presumption>) {
        for Presumption { text, is_guess } in borrowed {
            self.presumes.extend((!self.presumes.contains(text)).then(|| text.clone()));
            for caveats in self.caveats.iter_mut().filter(|it| !it.compiled_if.contains(text)) {
                caveats.presumes.extend((!caveats.presumes.contains(text)).then(|| text.clone()));
                caveats.presumes_guess |= is_guess;
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Merged {
    /// Each function and loop that any reading has. A function's graph is from its first reading.
    pub(super) parsed: Parsed,
    /// For each function, the readings that have it.
    pub(super) variants: Vec<Vec<Variant>>,
    /// For each loop of each function, where it occurs: an index into the function's `variants`,
    /// and the loop's index in that variant.
    pub(super) loops: Vec<Vec<Vec<(usize, usize)>>>,
    /// What is to be linked and analysed.
    pub(super) units: Vec<(Parsed, Arc<Linkage>)>,
    pub(super) lookups: Vec<Lookup>,
    /// For each problem, the header that it reports as missing.
    pub(super) missed: Vec<Option<String>>,
    /// How many loops no build compiles.
    pub(super) switched_off: usize,
    /// The loops that no reading has, because the limit on readings was reached.
    pub(super) unread: Vec<Span>,
}

/// One function of one reading.
struct Found<'a> {
    reading: &'a Reading,
    build: usize,
    unit: usize,
    function: usize,
}

/// Pairs each key with the number of times that it came before. Keys are places in the source, and
/// the two loops that one macro expands to have the same place.
fn numbered<K: Clone + Eq + std::hash::Hash>(
    keys: impl Iterator<Item = K>,
) -> impl Iterator<Item = (K, usize)> {
    let mut counts = FxHashMap::default();
    keys.map(move |key| {
        let count = *counts.entry(key.clone()).and_modify(|count| *count += 1).or_insert(0);
        (key, count)
    })
}

/// The values of each key, in the order in which the keys first came.
fn grouped<K: Eq + std::hash::Hash, V>(pairs: Vec<(K, V)>) -> Vec<Vec<V>> {
    let (mut groups, mut indices) = (Vec::new(), FxHashMap::default());
    for (key, value) in pairs {
        let index = *indices.entry(key).or_insert_with(|| {
            groups.push(Vec::new());
            groups.len() - 1
        });
        groups[index].push(value);
    }
    groups
}

impl Merged {
    /// From a survey of each build.
    pub(super) fn new(surveys: Vec<Survey>) -> Self {
        let mut merged = Self::default();
        let (mut functions, mut unit): (Vec<((_, usize), _)>, _) = (Vec::new(), 0);
        let readings = surveys.iter().enumerate();
        for (build, reading) in readings.flat_map(|(build, it)| repeat(build).zip(&it.readings)) {
            let Parsed { unit: graphs, layouts, .. } = &reading.parsed;
            // A function is known by its closing brace, as its start may differ between readings:
            // `#ifdef WIDE` / `long f(long n)` / `#else` / `int f(int n)` / `#endif` / `{ … }`.
            let key = |at: usize| -> (Name, _) {
                (graphs.functions[at].name.clone(), layouts[at].whole.end)
            };
            let keys = numbered((0..layouts.len()).map(key)).enumerate();
            functions.extend(
                keys.map(|(function, key)| (key, Found { reading, build, unit, function })),
            );
            unit += 1 + usize::from(reading.by_name.is_some());
        }
        let mut functions = grouped(functions);
        functions.sort_by_key(|all| all[0].reading.parsed.layouts[all[0].function].whole.end);
        functions.iter().for_each(|found| merged.add_function(found));
        surveys.iter().for_each(|survey| merged.add_findings(survey));
        if let [first, others @ ..] = &surveys[..] {
            let everywhere =
                |at: &&Span| others.iter().all(|other| other.switched_off.contains(at));
            merged.switched_off = first.switched_off.iter().filter(everywhere).count();
        }
        for reading in surveys.into_iter().flat_map(|survey| survey.readings) {
            let units = [reading.parsed].into_iter().chain(reading.by_name);
            merged.units.extend(units.zip(repeat(Arc::new(reading.linkage))));
        }
        merged
    }

    fn add_function(&mut self, found: &[Found]) {
        let (mut sites, mut known) = (Vec::new(), FxHashMap::default());
        let mut in_unit = |parsed: &Parsed, unit, function: usize| {
            let site = |span: &Span| {
                *known.entry(span.clone()).or_insert_with(|| {
                    sites.push(span.clone());
                    Site(sites.len() as u32 - 1)
                })
            };
            InUnit {
                unit,
                function,
                sites: parsed.layouts[function].sites.iter().map(site).collect(),
            }
        };
        let (mut variants, mut loops) = (Vec::new(), Vec::new());
        for (variant, &Found { reading, build, unit, function }) in found.iter().enumerate() {
            variants.push(Variant {
                build,
                presumes: reading.presumes[function].clone(),
                plain: in_unit(&reading.parsed, unit, function),
                by_name: reading.by_name.as_ref().map(|twin| in_unit(twin, unit + 1, function)),
                caveats: reading.caveats[function].clone(),
            });
            let own = &reading.parsed.layouts[function].loops;
            let keys = numbered(own.iter().map(|layout| layout.keyword.start)).enumerate();
            loops.extend(keys.map(|(index, key)| (key, (variant, index))));
        }
        let layout =
            |variant: usize| &found[variant].reading.parsed.layouts[found[variant].function];
        let of_loop =
            |all: &Vec<(usize, usize)>| -> &LoopLayout { &layout(all[0].0).loops[all[0].1] };
        let mut loops = grouped(loops);
        if found.len() > 1 {
            loops.sort_by_key(|all| of_loop(all).keyword.start);
        }
        self.parsed.layouts.push(Layout {
            name: layout(0).name.clone(),
            whole: layout(0).whole.clone(),
            sites,
            loops: loops.iter().map(of_loop).cloned().collect(),
        });
        let graph = &found[0].reading.parsed.unit.functions[found[0].function];
        self.parsed.unit.functions.push(graph.clone());
        self.variants.push(variants);
        self.loops.push(loops);
    }

    /// Adds what belongs to the file as a whole: its problems, includes and `allow` comments.
    fn add_findings(&mut self, survey: &Survey) {
        let Parsed { layouts, problems, includes, allows, lowered, .. } = &mut self.parsed;
        let is_attached = |span: &Span| {
            let mut loops = layouts.iter().flat_map(|layout| &layout.loops);
            loops.any(|one| one.annotation.as_ref().is_some_and(|it| it.span == *span))
        };
        for (index, Reading { parsed, missed, .. }) in survey.readings.iter().enumerate() {
            let earlier = problems.len();
            for (problem, header) in parsed.problems.iter().zip(missed) {
                let counts = match problem.kind {
                    ProblemKind::Annotation => !is_attached(&problem.span),
                    ProblemKind::Limit => true,
                    // Only the first reading counts. A later one may turn on both `#ifdef WIN32`
                    // and `#ifdef UNIX`, and meet errors that no build has.
                    ProblemKind::MissingInclude | ProblemKind::Syntax => index == 0,
                };
                if counts && !problems[..earlier].contains(problem) {
                    problems.push(problem.clone());
                    self.missed.push(header.clone());
                }
            }
            includes.extend_from_slice(&parsed.includes);
            let earlier = allows.len();
            for allow in &parsed.allows {
                allows.extend((!allows[..earlier].contains(allow)).then(|| allow.clone()));
            }
            *lowered += parsed.lowered;
        }
        self.unread.extend_from_slice(&survey.unread);
    }
}
