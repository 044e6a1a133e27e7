//! The punctuators and keywords that are matched by name.

use crate::preprocess::Symbol;

/// Past the last token.
pub(crate) const END: Symbol = Symbol::of("");

pub(crate) const OPEN_PAREN: Symbol = Symbol::of("(");
pub(crate) const CLOSE_PAREN: Symbol = Symbol::of(")");
pub(crate) const OPEN_BRACKET: Symbol = Symbol::of("[");
pub(crate) const CLOSE_BRACKET: Symbol = Symbol::of("]");
pub(crate) const OPEN_BRACE: Symbol = Symbol::of("{");
pub(crate) const CLOSE_BRACE: Symbol = Symbol::of("}");
pub(crate) const SEMICOLON: Symbol = Symbol::of(";");
pub(crate) const COMMA: Symbol = Symbol::of(",");
pub(crate) const COLON: Symbol = Symbol::of(":");
pub(crate) const SCOPE: Symbol = Symbol::of("::");
pub(crate) const QUESTION: Symbol = Symbol::of("?");
pub(crate) const DOT: Symbol = Symbol::of(".");
pub(crate) const ARROW: Symbol = Symbol::of("->");
pub(crate) const ELLIPSIS: Symbol = Symbol::of("...");
pub(crate) const AT: Symbol = Symbol::of("@");
pub(crate) const ASSIGN: Symbol = Symbol::of("=");
pub(crate) const STAR: Symbol = Symbol::of("*");
pub(crate) const SLASH: Symbol = Symbol::of("/");
pub(crate) const PERCENT: Symbol = Symbol::of("%");
pub(crate) const PLUS: Symbol = Symbol::of("+");
pub(crate) const MINUS: Symbol = Symbol::of("-");
pub(crate) const AMPERSAND: Symbol = Symbol::of("&");
pub(crate) const PIPE: Symbol = Symbol::of("|");
pub(crate) const CARET: Symbol = Symbol::of("^");
pub(crate) const TILDE: Symbol = Symbol::of("~");
pub(crate) const BANG: Symbol = Symbol::of("!");
pub(crate) const SHIFT_LEFT: Symbol = Symbol::of("<<");
pub(crate) const SHIFT_RIGHT: Symbol = Symbol::of(">>");
pub(crate) const LESS: Symbol = Symbol::of("<");
pub(crate) const LESS_EQUAL: Symbol = Symbol::of("<=");
pub(crate) const GREATER: Symbol = Symbol::of(">");
pub(crate) const GREATER_EQUAL: Symbol = Symbol::of(">=");
pub(crate) const EQUAL: Symbol = Symbol::of("==");
pub(crate) const NOT_EQUAL: Symbol = Symbol::of("!=");
pub(crate) const AND: Symbol = Symbol::of("&&");
pub(crate) const OR: Symbol = Symbol::of("||");
pub(crate) const INCREMENT: Symbol = Symbol::of("++");
pub(crate) const DECREMENT: Symbol = Symbol::of("--");

pub(crate) const BREAK: Symbol = Symbol::of("break");
pub(crate) const CASE: Symbol = Symbol::of("case");
pub(crate) const CONTINUE: Symbol = Symbol::of("continue");
pub(crate) const DEFAULT: Symbol = Symbol::of("default");
pub(crate) const DO: Symbol = Symbol::of("do");
pub(crate) const ELSE: Symbol = Symbol::of("else");
pub(crate) const FOR: Symbol = Symbol::of("for");
pub(crate) const GOTO: Symbol = Symbol::of("goto");
pub(crate) const IF: Symbol = Symbol::of("if");
pub(crate) const RETURN: Symbol = Symbol::of("return");
pub(crate) const SWITCH: Symbol = Symbol::of("switch");
pub(crate) const WHILE: Symbol = Symbol::of("while");
