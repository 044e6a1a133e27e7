//! Prints an expression with more brackets than C needs, so that nobody has to recall precedence.

use std::fmt;

use loopbound_cfg::{BinaryOp, Comparison, UnaryOp};

use super::CExpr;

/// How tightly an expression holds together, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    /// `a & b`, `a << b`, `a < b`
    Loose,
    /// `a + b`, `a * b`, `-a`
    Arithmetic,
    /// `*p`, `(long)n`
    Prefix,
    /// `a[i]`, `p->n`, `n`
    Postfix,
}

impl CExpr {
    fn binding(&self) -> Binding {
        use BinaryOp::{And, Or, ShiftLeft, ShiftRight, Xor};
        match self {
            Self::Binary(And | Or | Xor | ShiftLeft | ShiftRight, ..)
            | Self::Compare(..)
            | Self::And(..)
            | Self::Select(_) => Binding::Loose,
            Self::Number(value) if *value < 0 || near_end(*value).is_some_and(|end| end.1 != 0) => {
                Binding::Arithmetic
            }
            Self::Binary(..) | Self::Sum(_) | Self::Unary(UnaryOp::Negate, _) => {
                Binding::Arithmetic
            }
            Self::Unary(UnaryOp::Complement, _)
            | Self::Deref(_)
            | Self::Address(_)
            | Self::Cast(..) => Binding::Prefix,
            _ => Binding::Postfix,
        }
    }

    /// In brackets, unless it binds at least this tightly.
    fn within(&self, least: Binding) -> impl fmt::Display {
        fmt::from_fn(move |out| match self.binding() < least {
            true => write!(out, "({self})"),
            false => write!(out, "{self}"),
        })
    }
}

impl fmt::Display for CExpr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Binding::{Arithmetic, Postfix, Prefix};
        match self {
            Self::Token(text) => out.write_str(text),
            Self::Number(value) => match near_end(*value) {
                None => write!(out, "{value}"),
                Some((end, 0)) => out.write_str(end),
                Some((end, by)) => write!(out, "{end} {} {}", sign(by < 0), by.abs()),
            },
            Self::String => out.write_str("\"…\""),
            Self::Nameless => out.write_str("…"),
            Self::Unary(UnaryOp::Negate, inner) => write!(out, "-{}", inner.within(Prefix)),
            Self::Unary(UnaryOp::Complement, inner) => write!(out, "~{}", inner.within(Prefix)),
            Self::Unary(UnaryOp::Log2, inner) => write!(out, "log2({inner})"),
            Self::Deref(pointer) => write!(out, "*{}", pointer.within(Prefix)),
            Self::Address(place) => write!(out, "&{place}"),
            Self::Cast(name, inner) => write!(out, "({name}){}", inner.within(Prefix)),
            Self::Index(base, index) => write!(out, "{}[{index}]", base.within(Postfix)),
            Self::Member(record, name) => match &**record {
                Self::Deref(pointer) => write!(out, "{}->{name}", pointer.within(Postfix)),
                record => write!(out, "{record}.{name}"),
            },
            Self::Call(callee, None) => write!(out, "{}()", callee.within(Postfix)),
            Self::Call(callee, Some(argument)) => write!(out, "{callee}({argument})"),
            Self::Binary(op, left, right) => {
                write!(out, "{} {} {}", left.within(Prefix), binary(*op), right.within(Prefix))
            }
            Self::Compare(op, left, right) => {
                let [left, right] = [left, right].map(|side| side.within(Arithmetic));
                write!(out, "{left} {} {right}", comparison(*op))
            }
            Self::And(left, right) => write!(out, "{left} && {right}"),
            Self::Select(parts) => {
                let [test, then, otherwise] = parts.each_ref().map(|part| part.within(Prefix));
                write!(out, "{test} ? {then} : {otherwise}")
            }
            Self::Sum(terms) => {
                for (at, (subtracted, factors)) in terms.iter().enumerate() {
                    match (at, subtracted) {
                        (0, false) => {}
                        (0, true) => out.write_str("-")?,
                        _ => write!(out, " {} ", sign(*subtracted))?,
                    }
                    for (at, factor) in factors.iter().enumerate() {
                        write!(
                            out,
                            "{}{}",
                            if at > 0 { " * " } else { "" },
                            factor.within(Prefix)
                        )?;
                    }
                }
                Ok(())
            }
        }
    }
}

/// The end of a 64-bit type that a number is near, and how far off. Nobody knows it by its digits.
fn near_end(value: i128) -> Option<(&'static str, i128)> {
    let ends = [(i128::from(u64::MAX), "UINT64_MAX"), (i128::from(i64::MAX), "INT64_MAX")];
    ends.into_iter().find_map(|(end, name)| {
        value.checked_sub(end).filter(|by| (-99_999..=99_999).contains(by)).map(|by| (name, by))
    })
}

fn sign(negative: bool) -> char {
    if negative { '-' } else { '+' }
}

fn binary(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Add => "+",
        BinaryOp::Subtract => "-",
        BinaryOp::Multiply => "*",
        BinaryOp::Divide => "/",
        BinaryOp::Remainder => "%",
        BinaryOp::ShiftLeft => "<<",
        BinaryOp::ShiftRight => ">>",
        BinaryOp::And => "&",
        BinaryOp::Or => "|",
        BinaryOp::Xor => "^",
    }
}

fn comparison(op: Comparison) -> &'static str {
    match op {
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
        Comparison::Equal => "==",
        Comparison::NotEqual => "!=",
    }
}
