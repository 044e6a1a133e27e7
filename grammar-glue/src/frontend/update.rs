//! One update: from preprocessed tokens to the unit, its layouts and its problems.

use std::sync::Arc;

use loopbound_cfg::{Function, Name, Unit};
use rustc_hash::{FxHashMap, FxHashSet};

use super::bodies::{Bodies, Body, Job, fingerprint};
use super::caveats::{Draft, drafts};
use super::flows::{Arguments, Flows};
use super::header::Header;
use super::layout::layout;
use super::notes::{Lines, Placed};
use super::outline::{Outline, Text, Understood};
use super::presumptions::{Presumptions, listed, texts};
use super::problems::Problems;
use super::{Frontend, Kept, Linkage, Reading, Record};
use crate::digest::digest;
use crate::preprocess::{Finding, Flags, Note, NoteKind, Premises, Preprocessed, Symbol};
use crate::semantics::scope::{Entity, FileScope, Key};
use crate::syntax::ast::Traits;
use crate::syntax::split::{self, Item};
use crate::syntax::{Fault, Source};
use crate::{Layout, Parsed, ProblemKind, Span};

impl Frontend {
    /// The reading with this index. It is lowered by name too only if that is asked for.
    pub(super) fn read(
        &mut self,
        index: usize,
        text: &str,
        mut file: Preprocessed,
        by_name: bool,
    ) -> Reading {
        if index == 0 {
            self.lookups = std::mem::take(&mut file.lookups);
        }
        self.kept.resize_with(self.kept.len().max(index + 1), Kept::default);
        let open = self.is_header() || is_open(&file);
        let source = Source { tokens: &file.tokens, spelling: &file, target: &file.target, open };
        let main = Text { source, notes: &stream_notes(&file), trail: &file.trail };
        let headers = Header::chain(&file.preamble);
        let mut items = split::items(&file.tokens, Some(text));
        main.mark_incomplete(&mut items);

        let key = digest(&(
            file.preamble.id,
            open,
            file.trail.has_unseen,
            &file.weak,
            outline_fingerprints(main, &items),
        ));
        let Kept { outline, bodies } = &mut self.kept[index];
        let scope_changed = outline.as_ref().is_none_or(|(earlier, _)| *earlier != key);
        let (_, outline) = match outline.take() {
            Some(kept) if !scope_changed => outline.insert(kept),
            earlier => {
                let parent = headers.last().expect("a preamble has a link").1.scope.clone();
                let earlier = earlier.as_ref().map(|(_, outline)| &*outline.scope);
                outline.insert((key, Outline::new(main, &items, parent, earlier, &file.weak)))
            }
        };

        let lines = Lines { text, source };
        bodies.begin(scope_changed);
        let mut update = Update {
            main,
            scope: &outline.scope,
            bodies,
            unit: Unit { open, ..Unit::default() },
            layouts: Vec::new(),
            drafts: Vec::new(),
            arguments: Arguments::default(),
            twins: by_name.then(Vec::new),
            problems: Problems::default(),
            included: FxHashMap::default(),
            named: Vec::new(),
            escapes: FxHashMap::default(),
            rivalled: FxHashSet::default(),
            presumptions: Presumptions::default(),
            members_may_differ: false,
            records: FxHashSet::default(),
        };
        for ((text, header), include) in headers.iter().zip(&file.links) {
            update.header(*text, header, include);
        }
        let hidden = file.tokens.iter().filter(|token| token.flags.contains(Flags::HIDDEN));
        update.rivalled.extend(hidden.map(|token| token.symbol));
        update.escape(&outline.escaped);
        update.items(&items, &outline.understood, &lines.annotations(&file.notes));
        update.include_named();

        let Update { mut unit, layouts, drafts, mut twins, problems, rivalled, .. } = update;
        let (mut presumptions, guessed) = (update.presumptions, update.arguments.finish());
        presumptions.spread(!open);
        let (mut caveats, mut presumes) = (Vec::new(), Vec::new());
        for (function, (own, loops)) in unit.functions.iter().zip(drafts) {
            let presumed = |given| presumptions.of(&function.name, &file.presumed, &given);
            let finish = |Draft { mut caveats, premises, tested }| {
                caveats.presume(&presumed(premises));
                caveats.tests_guess |= tested.iter().any(|parameter| guessed.contains(parameter));
                caveats
            };
            caveats.push(loops.into_iter().map(finish).collect());
            presumes.push(texts(&presumed(own)));
        }
        let others = twins.iter_mut().flatten().map(|twin| &mut twin.1);
        for function in unit.functions.iter_mut().chain(&mut unit.included).chain(others) {
            if rivalled.contains(&Symbol::of(&function.name)) {
                Arc::make_mut(function).replaceable = true;
            }
        }
        let exported = unit.functions.iter().chain(&unit.included).filter(|it| !it.internal);
        let exported = exported.map(|it| {
            (
                it.name.clone(),
                listed(&presumptions.of(&it.name, &file.presumed, &Premises::default())),
            )
        });
        let unread = main.unread_definitions(&items, &outline.understood);
        let unread = headers.iter().flat_map(|(_, header)| &header.unread).chain(&unread);
        let linkage = Linkage {
            scope: Some(outline.scope.clone()),
            target: Some(file.target),
            doubted: unread.map(|it| it.name).chain(rivalled).collect(),
            presumes: exported.filter(|(_, presumes)| !presumes.is_empty()).collect(),
            members_may_differ: update.members_may_differ,
            escapes: update.escapes,
            records: update.records,
        };
        bodies.finish();
        let by_name = twins.filter(|twins| !twins.is_empty()).map(|twins| {
            let mut parsed =
                Parsed { unit: unit.clone(), layouts: layouts.clone(), ..Parsed::default() };
            for (index, function, layout) in twins {
                (parsed.unit.functions[index], parsed.layouts[index]) = (function, layout);
            }
            parsed
        });
        let allows = file.notes.iter().filter_map(|note| lines.allow(note)).collect();
        let (problems, missed) = problems.finish(file.problems, &file.guesses);
        let parsed = Parsed {
            unit,
            layouts,
            problems,
            includes: file.includes,
            allows,
            lowered: bodies.lowered,
        };
        Reading { parsed, by_name, caveats, presumes, missed, linkage }
    }
}

/// Whether some of the file's text was not seen.
pub(super) fn is_open(file: &Preprocessed) -> bool {
    let unseen = |problem: &Finding| {
        matches!(problem.kind, ProblemKind::MissingInclude | ProblemKind::Limit)
    };
    file.header_missing || file.problems.iter().any(unseen)
}

/// Those that [`Text::notes`] has.
pub(super) fn stream_notes(file: &Preprocessed) -> Vec<Note> {
    let in_stream = |note: &&Note| matches!(note.kind, NoteKind::Pack(_) | NoteKind::Guess { .. });
    file.notes.iter().filter(in_stream).cloned().collect()
}

/// All that an outline is made from, but for the preamble.
fn outline_fingerprints(main: Text, items: &[Item]) -> Vec<impl std::hash::Hash> {
    let outside_body = |item: &Item| {
        let range =
            item.range.start..item.body.map_or(item.range.end, |body| item.range.start + body);
        (
            fingerprint(&main.source.tokens[range.clone()]),
            item.body,
            item.incomplete,
            main.doubts(range.clone()),
            (main.trail.at(range.start), main.trail.of_macros(range.clone())),
            main.packings(range),
        )
    };
    items.iter().map(outside_body).collect()
}

struct Update<'a> {
    main: Text<'a>,
    scope: &'a FileScope,
    bodies: &'a mut Bodies,
    unit: Unit,
    layouts: Vec<Layout>,
    /// For each function, the guesses that it stands under, and the caveats of its loops.
    drafts: Vec<(Premises, Vec<Draft>)>,
    arguments: Arguments,
    /// The functions that differ when lowered by name, each with its index.
    twins: Option<Vec<(usize, Arc<Function>, Layout)>>,
    problems: Problems,
    /// The functions that headers define and that nothing has named yet.
    included: FxHashMap<Symbol, (Text<'a>, Item, usize)>,
    /// Names whose functions belong in the unit.
    named: Vec<Symbol>,
    escapes: FxHashMap<Name, usize>,
    /// Names that may mean another function: a block declares them `weak` or gives them a label, or
    /// they are declared under a guess and used outside it.
    rivalled: FxHashSet<Symbol>,
    presumptions: Presumptions,
    members_may_differ: bool,
    records: FxHashSet<Record>,
}

impl<'a> Update<'a> {
    fn header(&mut self, text: Text<'a>, header: &Header, include: &Span) {
        if let Some(fault) = &header.fault {
            self.problems.fault(text.source, fault, Some(include.clone()));
        }
        let text = Text { source: Source { open: self.unit.open, ..text.source }, ..text };
        for (&symbol, (item, name)) in &header.functions {
            self.offer(symbol, (text, item.clone(), *name));
        }
        self.escape(&header.escaped);
    }

    /// Takes note of a header's function. One that other units can call counts as named.
    fn offer(&mut self, symbol: Symbol, definition: (Text<'a>, Item, usize)) {
        self.included.insert(symbol, definition);
        if let Some(Entity::Function(function)) =
            self.scope.get(Key::Name(symbol)).map(|entity| &**entity)
            && !function.traits.intersects(Traits::STATIC | Traits::INLINE)
        {
            self.named.push(symbol);
        }
    }

    fn escape(&mut self, names: &[Symbol]) {
        for &name in names {
            if let Some(Entity::Object(linked) | Entity::Function(linked)) =
                self.scope.get(Key::Name(name)).map(|entity| &**entity)
            {
                *self.escapes.entry(linked.name.clone()).or_default() += 1;
                self.named.extend(self.unit.escaped.insert(linked.name.clone()).then_some(name));
            }
        }
    }

    fn lower(&mut self, job: Job) -> Arc<Body> {
        let macros = job.text.presumed(job.item.range.clone(), self.scope);
        let body = self.bodies.get(job, self.scope);
        let packing = self.main.trail.of_packing(body.lowered.unseen.measures);
        let presumed = body.presumed.premises.and(&macros).and(&packing);
        self.presumptions.add(&body.lowered.function.name, &body.answers, &presumed);
        self.members_may_differ |= body.lowered.unseen.loose_members;
        self.records.extend(body.lowered.unseen.records.values().map(|it| Record::of(it)));
        self.rivalled.extend(&body.lowered.unseen.relinked);
        self.escape(&body.lowered.escaped);
        self.rivalled.extend(body.presumed.withheld.iter().filter_map(|key| match key {
            Key::Name(name) => Some(*name),
            _ => None,
        }));
        self.named.extend(body.answers.iter().filter_map(|(key, entity)| {
            match (key, entity.as_deref()) {
                (Key::Name(name), Some(Entity::Function(function))) if function.defined => {
                    Some(*name)
                }
                _ => None,
            }
        }));
        body
    }

    fn items(&mut self, items: &[Item], understood: &[Understood], mut annotations: &[Placed<'a>]) {
        let tokens = self.main.source.tokens;
        for (item, reading) in items.iter().zip(understood) {
            let own;
            (own, annotations) = annotations
                .split_at(annotations.partition_point(|placed| placed.anchor() < item.range.end));
            if let Some(fault) = &reading.fault {
                self.problems.fault(self.main.source.slice(item.range.clone()), fault, None);
            }
            let (item, name) = (
                item.clone().without(reading.skipped),
                reading.name.map(|name| name - reading.skipped),
            );
            let name_token = tokens[item.range.start + name.unwrap_or_default()];
            match (item.body, name, name_token.flags.contains(Flags::HEADER)) {
                (None, ..) => self.problems.unattached(own),
                (_, Some(name), true) => self.offer(name_token.symbol, (self.main, item, name)),
                (_, None, true) => self.escape(
                    &tokens[item.range].iter().map(|token| token.symbol).collect::<Vec<_>>(),
                ),
                _ => {
                    self.included.remove(&name_token.symbol);
                    let unread = || {
                        reading
                            .fault
                            .clone()
                            .unwrap_or_else(|| Fault::syntax(0, "expected a function"))
                    };
                    self.function(item, name.ok_or_else(unread), own);
                }
            }
        }
        self.problems.unattached(annotations);
    }

    fn function(&mut self, item: Item, name: Result<usize, Fault>, annotations: &[Placed<'a>]) {
        let source = self.main.source.slice(item.range.clone());
        let requests = annotations.iter().map(|placed| placed.request(&item.range)).collect();
        let doubts = self.main.inner_doubts(&item);
        let job = Job { text: self.main, item, name, requests, by_name: false };
        let body = self.lower(job.clone());
        let lowered = &body.lowered;
        let mut flows = Flows::default();
        if source.open || !doubts.is_empty() {
            flows = Flows::new(source.tokens, &body);
            self.arguments.add(source.tokens, &body, &flows);
        }
        let own = self.main.trail.at(job.item.range.start);
        self.drafts.push((own, drafts(self.main, &job.item, &body, &flows, self.scope)));
        if let Some(twins) = self.twins.as_mut().filter(|_| !lowered.unseen.limits.is_empty()) {
            let twin = &self.bodies.get(Job { by_name: true, ..job }, self.scope).lowered;
            let layout = layout(twin, source.tokens, annotations, &doubts);
            twins.extend(
                (twin.loops.len() == lowered.loops.len())
                    .then(|| (self.layouts.len(), twin.function.clone(), layout)),
            );
        }
        self.unit.functions.push(lowered.function.clone());
        self.layouts.push(layout(lowered, source.tokens, annotations, &doubts));
        if let Some(fault) = &lowered.fault {
            return self.problems.fault(source, fault, None);
        }
        let attached: FxHashSet<_> =
            lowered.loops.iter().filter_map(|extents| extents.annotation).collect();
        for (index, placed) in
            annotations.iter().enumerate().filter(|(index, _)| !attached.contains(index))
        {
            match lowered.rejected.iter().find(|(rejected, _)| *rejected == index) {
                Some((_, message)) => self.problems.reject(placed, message),
                None => self.problems.unattached(std::slice::from_ref(placed)),
            }
        }
    }

    fn include_named(&mut self) {
        while let Some(symbol) = self.named.pop() {
            if let Some((text, item, name)) = self.included.remove(&symbol) {
                let body = self.lower(Job {
                    text,
                    item,
                    name: Ok(name),
                    requests: Vec::new(),
                    by_name: false,
                });
                self.unit.included.push(body.lowered.function.clone());
            }
        }
        self.unit.included.sort_by(|left, right| left.name.cmp(&right.name));
    }
}
