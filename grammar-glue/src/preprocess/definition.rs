//! What a `#define` means, worked out once.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::builtin::Builtin;
use super::{Flags, Premises, Symbol, Token, TokenKind};

/// How many other definitions of a guessed macro are kept, and how many if they jump or assign.
const MOST_RIVALS: usize = 4;
const MOST_ACTING: usize = 15;

/// Where a macro was defined, as far as that tells what else it may be.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Origin {
    /// The compiler or the C library, whose names no program may redefine.
    #[default]
    Fixed,
    Flag,
    /// With the number of headers until then of which nothing was seen.
    Text {
        headers_unseen: usize,
    },
}

#[derive(Clone, Debug, Default)]
pub(super) struct Macro {
    /// How many it has, `...` included. None if it takes no arguments.
    pub(super) parameters: Option<usize>,
    pub(super) variadic: bool,
    pub(super) body: Vec<Item>,
    pub(super) builtin: Option<Builtin>,
    /// Where these may not hold, a missing header may make it another macro.
    pub(super) premises: Premises,
    /// It stands for an `#undef`, or for a `#define` in text that was not read.
    pub(super) absent: bool,
    /// How many headers had been missed at that `#undef`. The next may define the name again.
    pub(super) undefined_after: Option<usize>,
    /// The definitions that it may have instead.
    pub(super) rivals: Vec<Arc<Macro>>,
    pub(super) origin: Origin,
}

/// A piece of a macro's body. Each token gives its spacing and origin to what takes its place.
#[derive(Clone, Debug)]
pub(super) enum Item {
    Token(Token),
    /// An argument with its macros expanded.
    Expanded(usize, Token),
    /// An argument as written, which is an operand of `#` or `##`.
    Written(usize, Token),
    /// `##`
    Paste,
    /// `#` and its operand.
    Stringify(Box<Item>, Token),
    /// `__VA_OPT__(...)`
    Optional(Vec<Item>, Token),
    /// The comma of GNU's `, ## __VA_ARGS__`.
    Comma(Token),
}

type Parameters = FxHashMap<Symbol, usize>;

impl Macro {
    /// Reads what follows a macro's name. `origin` is given to the tokens of its body.
    pub(super) fn parse(mut tokens: &[Token], origin: Flags) -> Result<Self, &'static str> {
        let mut definition = Self::default();
        let mut parameters = Parameters::default();
        if let [open, rest @ ..] = tokens
            && open.is("(")
            && !open.flags.contains(Flags::SPACE)
        {
            let close = rest.iter().position(|token| token.is(")"));
            let close = close.ok_or("the macro's parameters have no closing `)`")?;
            definition.read_parameters(&rest[..close], &mut parameters)?;
            tokens = &rest[close + 1..];
        }
        let reader = BodyReader { definition: &definition, parameters, origin };
        definition.body = reader.items(tokens)?;
        Ok(definition)
    }

    pub(super) fn absent() -> Self {
        Self { absent: true, ..Self::default() }
    }

    /// Its own, if it has one, and its rivals.
    pub(super) fn definitions(this: &Arc<Self>) -> Vec<Arc<Self>> {
        Some(this).filter(|it| !it.absent).into_iter().chain(&this.rivals).cloned().collect()
    }

    /// Of too many rivals, those stay that plainly do something. Says whether this one did.
    pub(super) fn add_rival(&mut self, rival: Self) -> bool {
        let is_same = |known: &Arc<Self>| {
            known.parameters == rival.parameters && known.symbols().eq(rival.symbols())
        };
        let place = if rival.symbols().any(acts) { 0 } else { self.rivals.len() };
        if place >= MOST_RIVALS || self.rivals.iter().any(is_same) {
            return false;
        }
        self.rivals.insert(place, Arc::new(Self { rivals: Vec::new(), ..rival }));
        if self.rivals.len() > MOST_RIVALS {
            let acting = self.rivals.iter().take_while(|it| it.symbols().any(acts)).count();
            self.rivals.truncate(acting.clamp(MOST_RIVALS, MOST_ACTING));
        }
        true
    }

    fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.body.iter().filter_map(|item| match item {
            Item::Token(token) | Item::Expanded(_, token) => Some(token.symbol),
            _ => None,
        })
    }

    /// The body's tokens, with one for each parameter.
    pub(super) fn tokens(&self) -> Vec<Token> {
        let token = |item: &Item| match item {
            Item::Token(token) | Item::Expanded(_, token) => Some(*token),
            _ => None,
        };
        self.body.iter().filter_map(token).collect()
    }

    /// Whether it only chooses among its arguments or measures them, like `MIN` and `ARRAY_SIZE`.
    /// Such a macro stands under `#ifndef` to share a name, and not to be a setting.
    pub(super) fn is_selector(&self) -> bool {
        let own = || {
            self.body
                .iter()
                .filter_map(|item| if let Item::Token(token) = item { Some(token) } else { None })
        };
        let allowed = "( ) [ ] ? : < > <= >= / * 0 sizeof";
        self.parameters.is_some()
            && own().all(|token| allowed.split(' ').any(|word| token.is(word)))
            && own().any(|token| token.is("?") || token.is("sizeof"))
    }

    /// Whether it is like `#define THIRD(a, b, c, ...) c`, with which arguments are counted.
    pub(super) fn picks_by_count(&self) -> bool {
        self.variadic
            && matches!(self.body[..], [Item::Expanded(index @ 1.., _)] if Some(index + 1) != self.parameters)
    }

    fn read_parameters(
        &mut self,
        tokens: &[Token],
        parameters: &mut Parameters,
    ) -> Result<(), &'static str> {
        for parameter in tokens.split(|token| token.is(",")).filter(|_| !tokens.is_empty()) {
            let (name, variadic) = match parameter {
                [dots] if dots.is("...") => (Symbol::of("__VA_ARGS__"), true),
                [name] if name.is_identifier() => (name.symbol, false),
                [name, dots] if name.is_identifier() && dots.is("...") => (name.symbol, true),
                _ => return Err("a macro's parameter must be a name or `...`"),
            };
            if std::mem::replace(&mut self.variadic, variadic) {
                return Err("`...` must be a macro's last parameter");
            }
            if parameters.insert(name, parameters.len()).is_some() {
                return Err("two parameters of the macro have the same name");
            }
        }
        self.parameters = Some(parameters.len());
        Ok(())
    }
}

/// Whether the tokens begin with a `for`, or with a `while` other than that of `do { } while (0)`.
pub(super) fn begins_loop(tokens: &[Token]) -> bool {
    let is_zero = |token: &Token| ["0", "0u", "0U", "false", "FALSE"].iter().any(|it| token.is(it));
    match tokens {
        [_, _, test, close, ..] if tokens[0].is("while") => !(is_zero(test) && close.is(")")),
        _ => tokens[0].is("for"),
    }
}

pub(super) fn jumps(symbol: Symbol) -> bool {
    ["break", "continue", "goto", "return"].map(Symbol::of).contains(&symbol)
}

pub(super) fn assigns(symbol: Symbol) -> bool {
    let operator = symbol.short_text().unwrap_or_default();
    matches!(
        operator,
        "=" | "++" | "--" | "+=" | "-=" | "*=" | "/=" | "%=" | "&=" | "|=" | "^=" | "<<=" | ">>="
    )
}

pub(super) fn acts(symbol: Symbol) -> bool {
    jumps(symbol) || assigns(symbol)
}

pub(super) fn has_loop(tokens: &[Token]) -> bool {
    (0..tokens.len()).any(|at| begins_loop(&tokens[at..]))
}

struct BodyReader<'a> {
    definition: &'a Macro,
    parameters: Parameters,
    origin: Flags,
}

impl BodyReader<'_> {
    fn items(&self, mut tokens: &[Token]) -> Result<Vec<Item>, &'static str> {
        if [tokens.first(), tokens.last()].into_iter().flatten().any(|token| token.is("##")) {
            return Err("`##` needs an operand on each side");
        }
        let mut items = Vec::with_capacity(tokens.len());
        while let [first, rest @ ..] = tokens {
            tokens = rest;
            let token = self.mark(first);
            let item = match tokens {
                _ if token.is("##") => Item::Paste,
                [paste, name, ..] if token.is(",") && paste.is("##") && self.is_rest(name) => {
                    tokens = &tokens[2..];
                    items.push(Item::Comma(token));
                    Item::Written(self.parameters.len() - 1, self.mark(name))
                }
                // A `#` before anything else is kept: macros for assemblers have it.
                [next, rest @ ..] if token.is("#") && self.is_operand(next) => {
                    tokens = rest;
                    Item::Stringify(Box::new(self.operand(next, &mut tokens, true)?), token)
                }
                _ => {
                    let pasted = matches!(items.last(), Some(Item::Paste))
                        || tokens.first().is_some_and(|next| next.is("##"));
                    self.operand(first, &mut tokens, pasted)?
                }
            };
            items.push(item);
        }
        Ok(items)
    }

    fn operand(&self, first: &Token, rest: &mut &[Token], raw: bool) -> Result<Item, &'static str> {
        let token = self.mark(first);
        Ok(match self.parameters.get(&token.symbol) {
            Some(&index) if raw => Item::Written(index, token),
            Some(&index) => Item::Expanded(index, token),
            None if self.is_optional(first) => {
                let close = closing(rest).ok_or("`__VA_OPT__` needs parentheses")?;
                let content = &rest[1..close];
                *rest = &rest[close + 1..];
                if content.iter().any(|token| self.is_optional(token)) {
                    return Err("`__VA_OPT__` cannot be nested");
                }
                Item::Optional(self.items(content)?, token)
            }
            None => Item::Token(token),
        })
    }

    fn mark(&self, token: &Token) -> Token {
        Token { flags: token.flags & Flags::SPACE | self.origin | Flags::MACRO, ..*token }
    }

    fn is_operand(&self, token: &Token) -> bool {
        self.parameters.contains_key(&token.symbol) || self.is_optional(token)
    }

    fn is_optional(&self, token: &Token) -> bool {
        self.definition.variadic && token.kind == TokenKind::Identifier && token.is("__VA_OPT__")
    }

    fn is_rest(&self, token: &Token) -> bool {
        self.definition.variadic
            && self.parameters.get(&token.symbol) == Some(&(self.parameters.len() - 1))
    }
}

/// The index of the `)` that closes the `(` with which `tokens` begins.
pub(super) fn closing(tokens: &[Token]) -> Option<usize> {
    tokens.first().filter(|token| token.is("("))?;
    let mut depth = 0;
    tokens.iter().position(|token| {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        depth == 0
    })
}
