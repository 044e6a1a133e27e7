//! Macros that a missing header may define otherwise, and the `#if`s that test them.

use std::sync::Arc;

use super::definition::{Macro, closing, has_loop, jumps};
use super::logic::{Part, Test};
use super::run::Preprocessor;
use super::{Flags, Premises, Symbol, Token, TokenKind};
use crate::digest::digest;

/// Names that only a compiler defines, beside those spelt `__name__`.
const COMPILER_NAMES: &str = "__cplusplus _WIN32 _WIN64 _MSC_VER _OPENMP _AIX __sun __CC_ARM \
    __ARMCC_VERSION __INTEL_COMPILER _M_IX86 _M_X64 _M_ARM64";
/// How those spelt `__name__` begin: compilers, languages, systems and processors.
const COMPILER_STEMS: &str = "GNU clang llvm STDC STRICT_ANSI OPTIMIZE SANITIZE ASSEMBL OBJC CUDA \
    ICC IAR_ TI_ TASKING BORLANDC TURBOC WATCOMC MWERKS TINYC COMPCERT CHAR_UNSIGNED SIZEOF_ LP64 \
    ILP32 BIG_ENDIAN LITTLE_ENDIAN APPLE MACH_ linux unix ANDROID CYGWIN MINGW FreeBSD NetBSD \
    OpenBSD DragonFly HAIKU QNX EMSCRIPTEN MSDOS DJGPP OS2 MVS ELF wasm i386 x86_64 amd64 ia64 arm \
    aarch64 thumb ARM AARCH64 AVR MSP430 mips MIPS powerpc ppc PPC s390 sparc alpha hppa m68k \
    XTENSA SSE AVX";

/// How many tokens a function's parameters are looked through for its body.
const LONGEST_HEAD: usize = 256;
/// A macro that leads to more macros than this is expanded.
const MOST_INNER: usize = 64;

/// Whether a macro with this body would not read as a name or a call: it begins with a keyword or
/// a comma, or it jumps, loops or leaves a bracket open.
fn gives_shape(body: &[Token]) -> bool {
    let among = |words: &str, token: &Token| words.split(' ').any(|word| token.is(word));
    let openers = ", static extern inline __inline __inline__ const volatile __attribute__";
    let count = |bracket| body.iter().filter(|token| token.is(bracket)).count();
    body.first().is_some_and(|first| among(openers, first) || first.begins_pragma())
        || body.iter().any(|token| jumps(token.symbol))
        || count("case") > 0
        || has_loop(body)
        || count("{") != count("}")
        || count("(") != count(")")
}

/// Where the output stands among braces.
#[derive(Default)]
pub(super) struct Braces {
    open: usize,
    /// The outermost follows a `)`.
    of_function: bool,
}

impl Braces {
    pub(super) fn are_open(&self) -> bool {
        self.open > 0
    }

    pub(super) fn in_function(&self) -> bool {
        self.open > 0 && self.of_function
    }

    #[inline]
    pub(super) fn pass(&mut self, token: &Token, previous: Option<&Token>) {
        if token.kind != TokenKind::Punctuator {
        } else if token.is("{") {
            if self.open == 0 {
                self.of_function = previous.is_some_and(|token| token.is(")") || token.is(";"));
            }
            self.open += 1;
        } else if token.is("}") {
            self.open = self.open.saturating_sub(1);
        }
    }
}

impl Preprocessor<'_> {
    /// Puts these in force from the next token on.
    pub(super) fn assume(&mut self, premises: Premises) {
        if premises != self.premises {
            self.output.trail.changes.push((self.output.tokens.len(), premises.clone()));
            self.premises = premises;
        }
    }

    /// Whether the macro may be another here.
    #[inline]
    pub(super) fn is_guess(&self, definition: &Macro) -> bool {
        !definition.premises.is_empty() && !definition.premises.follow_from(&self.premises)
    }

    /// Whether a guessed macro is left as a name, which then counts as one from a missing header.
    /// Otherwise the code could not be read without it, so it is expanded and its premises are noted.
    pub(super) fn leaves_as_name(&mut self, definition: &Macro) -> bool {
        if self.expansion.in_directive {
            if let Some(presumed) = &mut self.expansion.presumed {
                *presumed = presumed.and(&definition.premises);
            }
            return false;
        }
        if !self.frame.flags.contains(Flags::SYSTEM) && self.reads_as_name(definition) {
            return true;
        }
        let presumed = definition.premises.beyond(&self.premises).cloned().collect();
        self.output.trail.macros.push((self.output.tokens.len(), presumed));
        false
    }

    /// The one definition that a name such as `ARRAY_SIZE` has, where that is in a skipped branch.
    /// No function could do its work, so the code is of no use without it.
    pub(super) fn skipped_measure(&self, name: &Token) -> Option<Arc<Macro>> {
        let found =
            self.entry(name.symbol)?.as_ref().filter(|it| it.absent && self.is_guess(it))?;
        let [only] = &found.rivals[..] else { return None };
        let sizes = only.tokens().iter().filter(|token| token.is("sizeof")).count();
        let counts = sizes == 2 && only.is_selector();
        (counts
            && !self.spelling(name).contains(char::is_lowercase)
            && !self.expansion.in_directive)
            .then(|| {
                let text = format!("{} is as a skipped branch defines it", self.spelling(name));
                Arc::new(Macro { premises: Premises::unprovable(text), ..Macro::clone(only) })
            })
    }

    fn reads_as_name(&self, definition: &Macro) -> bool {
        let in_function = self.braces.in_function();
        let begins_statement = || {
            let previous = self.output.tokens.last();
            previous.is_some_and(|token| "; { } ) : else".split(' ').any(|end| token.is(end)))
        };
        match definition.parameters {
            None if definition.body.is_empty() => false,
            // One that comes to nothing may stand anywhere, as in `f(a ARGUMENT(b))`.
            Some(_) if in_function && definition.body.is_empty() => begins_statement(),
            Some(_) if !in_function => self.begins_definition(),
            _ => !definition.is_selector() && !self.gives_shape(definition, &mut Vec::new()),
        }
    }

    /// Whether parameters and a body come next: the function that the macro is a stand-in for.
    fn begins_definition(&self) -> bool {
        let rest = self.frame.rest();
        let close = closing(&rest[..rest.len().min(LONGEST_HEAD)]);
        close.and_then(|close| rest.get(close + 1)).is_some_and(|next| next.is("{"))
    }

    /// Whether it does, or a macro that it names.
    fn gives_shape(&self, definition: &Macro, seen: &mut Vec<Symbol>) -> bool {
        let body = definition.tokens();
        gives_shape(&body)
            || body.iter().any(|token| {
                let inner = self.definition(token.symbol).filter(|_| !seen.contains(&token.symbol));
                inner.is_some_and(|inner| {
                    seen.push(token.symbol);
                    seen.len() > MOST_INNER || self.gives_shape(inner, seen)
                })
            })
    }

    /// Text that is not read may have this `#define` or `#undef` line, unless the premises hold.
    pub(super) fn doubt_macro(&mut self, line: &[Token], unless: &Premises) {
        let [_, directive, name, body @ ..] = line else { return };
        let entry = self.entry(name.symbol);
        let is_doubted = matches!(entry, Some(Some(known)) if unless.follow_from(&known.premises));
        let known = match entry {
            Some(Some(known)) => Macro::clone(known),
            Some(None) => Macro { undefined_after: Some(usize::MAX), ..Macro::absent() },
            None => Macro::absent(),
        };
        let mut doubted = Macro { premises: known.premises.and(unless), ..known };
        let rival = directive.is("define").then(|| Macro::parse(body, Flags::empty()).ok());
        let has_new_rival = rival.flatten().is_some_and(|rival| doubted.add_rival(rival));
        if is_doubted && !has_new_rival {
            return;
        }
        if self.preamble_can_grow() {
            self.remember(line);
            self.remember_fact(digest(unless));
        }
        self.macros.insert(name.symbol, Some(Arc::new(doubted)));
    }

    /// Whether the name is defined, and whether that is a guess.
    pub(super) fn test_defined(&self, name: &Token) -> (bool, bool) {
        let is_guess = match self.entry(name.symbol) {
            Some(None) => false,
            Some(Some(found)) if !found.absent => self.is_guess(found),
            Some(Some(found)) if let Some(missed) = found.undefined_after => {
                self.is_guess(found)
                    || missed < self.carried.headers_missed && self.missing_header_may_define(name)
            }
            _ if self.in_c_library() || self.frame.source.guard == Some(name.symbol) => false,
            _ => {
                self.has_guessed_macro(name)
                    || self.missing_header_may_define(name)
                    || self.compiler_may_define(name)
            }
        };
        (self.is_defined(name.symbol), is_guess)
    }

    /// Whether a `#define` of the name, read or skipped, may or may not be in force.
    pub(super) fn has_guessed_macro(&self, name: &Token) -> bool {
        name.is_identifier()
            && matches!(self.entry(name.symbol), Some(Some(found)) if self.is_guess(found))
    }

    /// Whether the name that has just been read may begin the use of such a macro.
    pub(super) fn may_begin_use(&self, name: &Token) -> bool {
        let fits = |it: &Arc<Macro>| it.parameters.is_none() || self.next_is_open();
        self.has_guessed_macro(name)
            && self
                .entry(name.symbol)
                .into_iter()
                .flatten()
                .flat_map(Macro::definitions)
                .any(|it| fits(&it))
    }

    /// Whether a name that is left after expansion may be a macro's in the real build.
    pub(super) fn may_be_macro(&self, name: &Token) -> bool {
        self.carried.headers_missed > 0
            && name.is_identifier()
            && (self.has_guessed_macro(name)
                || !self.spelling(name).contains(char::is_lowercase) && self.test_defined(name).1)
    }

    /// Whether this is the C library's `assert`, and the real build may have it otherwise.
    pub(super) fn ndebug_is_guess(&self, assert: &Macro, name: Token) -> bool {
        assert.tokens().first().is_some_and(|token| token.flags.contains(Flags::SYSTEM))
            && self.test_defined(&Token { symbol: Symbol::of("NDEBUG"), ..name }).1
    }

    /// What stands for a test among premises: its words, and what its macros are at this point.
    pub(super) fn premise_key(&self, test: &Test) -> u64 {
        let (mut names, mut states) = (test.symbols(), Vec::new());
        while let Some(&name) = names.get(states.len()) {
            let found = self.entry(name).and_then(Option::as_ref);
            let body = found.map(|found| found.tokens()).unwrap_or_default();
            if names.len() < MOST_INNER {
                names.extend(body.iter().map(|token| token.symbol));
            }
            states.push((name, found.map(|found| (found.absent, &found.premises))));
        }
        digest(&(test.key(), states)) as u64
    }

    /// A library that `-isystem` names has settings like any other, but the C library has none.
    pub(super) fn in_c_library(&self) -> bool {
        self.frame.flags.contains(Flags::SYSTEM) && !self.setup.is_own(&self.frame.source.path)
    }

    /// `__ARM_FP` or `__AVX2__`, say, which depend on flags in ways that only the compiler knows.
    fn compiler_may_define(&self, name: &Token) -> bool {
        self.setup.unsure_macros.iter().any(|prefix| self.spelling(name).starts_with(prefix))
    }

    fn missing_header_may_define(&self, name: &Token) -> bool {
        if self.carried.headers_missed == 0 || self.in_c_library() {
            return false;
        }
        let name = self.spelling(name);
        let stem = name.strip_prefix("__").filter(|_| name.ends_with("__"));
        let is_known = |stem: &str| COMPILER_STEMS.split(' ').any(|known| stem.starts_with(known));
        !(stem.is_some_and(is_known) || COMPILER_NAMES.split(' ').any(|known| known == name))
    }

    /// Which way this reading takes a guessed test, whose directive begins at `offset`.
    pub(super) fn choose(&mut self, test: &Test, offset: u32, by_default: bool) -> bool {
        let choices = self.choices;
        if let Some(&holds) = choices.branches.get(&offset).filter(|_| self.depth == 0) {
            return holds;
        }
        if choices.outcomes.is_empty() {
            return by_default;
        }
        test.holds(&mut |part| {
            let (holds, is_guess) = match part {
                Part::Defined(name) => self.test_defined(name),
                Part::Value(tokens) => {
                    let mut doubt = None;
                    (self.condition(tokens, &mut doubt).unwrap_or(false), doubt.is_some())
                }
            };
            choices.outcomes.get(&part.key()).copied().filter(|_| is_guess).unwrap_or(holds)
        })
    }
}
