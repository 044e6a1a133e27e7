//! What a function may write, as its callers can know it.

use std::collections::BTreeSet;

use loopbound_budget::caps;
use loopbound_cfg::{Call, Callee, ExprKind, Function, Name};
use serde::{Deserialize, Serialize};

use crate::alias::{Class, Holder, Kind, Member};
use crate::{library, visit};

/// An object as a function's caller can know it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Target {
    Global(Name),
    Argument(usize),
    Unknown,
    /// No object, but what [`Origin::Member`] and [`Origin::Via`] note of the pointer.
    Member(Member),
    Via(Holder),
}

impl Target {
    pub fn is_note(&self) -> bool {
        matches!(self, Self::Member(_) | Self::Via(_))
    }
}

/// A way in which a call may run a function of the file that is not sure to be its callee.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Indirect {
    /// `table[i](a, b)`, with its number of arguments.
    Pointer(usize),
    /// A `weak` or `inline` definition, or a callback that unseen code was given.
    Named(Name),
    /// `strdup` calls the file's own `malloc`.
    Heap,
    /// `printf` calls the file's own `_write`.
    Stream,
    /// A call of `rand` in another file runs this one's.
    Library(Name),
}

impl Indirect {
    /// Those by which a function that other files can name may be run in the library's place.
    pub fn into_library(name: &Name) -> impl Iterator<Item = Self> {
        let ways = [
            library::serves_the_heap(name).then_some(Self::Heap),
            library::serves_streams(name).then_some(Self::Stream),
            library::may_be_ported(name).then(|| Self::Library(name.clone())),
        ];
        ways.into_iter().flatten()
    }

    /// Such a way means the same in every file.
    pub fn is_by_library(&self) -> bool {
        !matches!(self, Self::Pointer(_) | Self::Named(_))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Writes {
    /// None if there are too many to list.
    pub stores: Option<BTreeSet<(Target, Kind)>>,
    /// The variables of static storage, and the members, that it writes by name.
    pub globals: BTreeSet<Name>,
    pub members: BTreeSet<Member>,
    /// The pointers that it stores plain values through, as in `*limit = 9` or `s->counts[i]++`.
    pub pointers: BTreeSet<(Holder, Class)>,
    /// It calls code that cannot be seen.
    pub unknown: bool,
    /// It calls code of which only the stores are known, such as a `pure` function with no body.
    pub opaque: bool,
    /// It writes to a file, which a pointer may show by way of `mmap`.
    pub files: bool,
    /// It calls the C library, in a way that may set `errno`.
    pub errno: bool,
    pub indirect: BTreeSet<Indirect>,
    /// It may end the program or jump away, and not return.
    pub stops: bool,
}

impl Default for Writes {
    fn default() -> Self {
        Self {
            stores: Some(BTreeSet::new()),
            globals: BTreeSet::new(),
            members: BTreeSet::new(),
            pointers: BTreeSet::new(),
            unknown: false,
            opaque: false,
            files: false,
            errno: false,
            indirect: BTreeSet::new(),
            stops: false,
        }
    }
}

impl Writes {
    /// What a call in `function` does, where the file does not define its callee. What it
    /// writes through its arguments is left to [`library::written`].
    pub fn of_outside(call: &Call, function: &Function) -> Self {
        let mut writes = Self::default();
        let ported = Some(library::plain_name(call)).filter(|name| library::may_be_ported(name));
        writes.indirect.extend(ported.map(|name| Indirect::Library(name.into())));
        if let Some(entry) = library::lookup(call) {
            writes.files = library::writes_a_file(call);
            writes.errno = entry.touches != library::Touches::Nothing;
            match entry.touches {
                library::Touches::Nothing | library::Touches::Errno => {}
                library::Touches::Heap => writes.indirect.extend([Indirect::Heap]),
                library::Touches::Stream(at) => {
                    writes.indirect.extend([Indirect::Heap, Indirect::Stream]);
                    // Another file may have opened it with `fmemopen` or `fopencookie`.
                    let stream = at.and_then(|at| call.arguments.get(at)).map(visit::unconverted);
                    writes.unknown = stream.is_some_and(|stream| match &stream.kind {
                        ExprKind::Read(place) => !library::is_standard_stream(place, function),
                        _ => true,
                    });
                }
            }
            return writes;
        }
        match &call.callee {
            Callee::Named { pure: true, name, .. } => {
                let is_known = name.starts_with("__builtin_") || library::knows(call);
                return Self { opaque: !is_known, ..writes };
            }
            Callee::Named { .. } => {
                writes.globals.extend(library::variables_set(call).iter().map(|&it| it.into()));
                writes.indirect.extend(library::calls_back(call).map(Indirect::Pointer));
                writes.stops = library::may_leave(call);
            }
            Callee::Pointer(_) => {
                writes.indirect.insert(Indirect::Pointer(call.arguments.len()));
                writes.stops = true;
            }
            Callee::Assembly => {}
        }
        Self { unknown: true, errno: true, ..writes }
    }

    /// What a call does whose callee the file defines, but another file may define anew.
    pub fn of_replaceable(name: &Name, pure: bool) -> Self {
        if pure {
            return Self { opaque: true, ..Self::default() };
        }
        let indirect = [Indirect::Named(name.clone())].into();
        Self { unknown: true, errno: true, stops: true, indirect, ..Self::default() }
    }

    pub fn runs_unseen_code(&self) -> bool {
        self.unknown || self.opaque
    }

    pub fn store(&mut self, target: &Target, kind: &Kind) {
        let is_plain = kind.members.is_empty();
        match target {
            Target::Global(name) => _ = self.globals.insert(name.clone()),
            Target::Member(member) if is_plain => _ = self.members.insert(member.clone()),
            Target::Via(holder) if is_plain => {
                _ = self.pointers.insert((holder.clone(), kind.class))
            }
            _ => {}
        }
        if let Some(stores) = self.stores.as_mut().filter(|_| !target.is_note()) {
            stores.insert((target.clone(), kind.clone()));
        }
        self.stores.take_if(|stores| stores.len() > caps::KINDS_OF_STORE);
    }

    /// For a caller that may know the members of these records, or else of any, by other ranks.
    pub fn distrust_types(&mut self, records: Option<&BTreeSet<Name>>) {
        let distrust = |(target, kind): (Target, Kind)| {
            let is_among = |all: &BTreeSet<Name>| kind.members.iter().any(|it| all.contains(&it.0));
            (target, if records.is_none_or(is_among) { kind.distrusted() } else { kind })
        };
        self.stores = self.stores.take().map(|stores| stores.into_iter().map(distrust).collect());
    }

    /// Adds a callee's writes. Without `arguments`, its parameters may point anywhere.
    pub fn include(&mut self, callee: &Self, arguments: &[BTreeSet<Target>]) {
        self.globals.extend(callee.globals.iter().cloned());
        self.members.extend(callee.members.iter().cloned());
        self.pointers.extend(callee.pointers.iter().cloned());
        self.unknown |= callee.unknown;
        self.opaque |= callee.opaque;
        self.files |= callee.files;
        self.errno |= callee.errno;
        self.stops |= callee.stops;
        self.indirect.extend(callee.indirect.iter().cloned());
        self.stores.take_if(|_| callee.stores.is_none());
        for (target, kind) in callee.stores.iter().flatten() {
            match target {
                Target::Argument(at) => match arguments.get(*at) {
                    Some(targets) => targets.iter().for_each(|target| self.store(target, kind)),
                    None => self.store(&Target::Unknown, kind),
                },
                other => self.store(other, kind),
            }
        }
    }
}
