//! Turns a bound's `expr` into C, which `formulas.c` works out.

use anyhow::{Result, bail};
use serde_json::Value;

use super::outline;
use super::tokens::{spell, tokens};

pub(super) struct Formulas<'a> {
    /// The source from the loop's keyword on, or nothing for a function's claim.
    pub onwards: Option<&'a str>,
}

impl Formulas<'_> {
    pub(super) fn c(&self, expr: &Value) -> Result<String> {
        Ok(match expr {
            Value::Number(number) => match (number.as_i64(), number.as_u64()) {
                (Some(0..), _) => number.to_string(),
                (Some(negative), _) => format!("(-{}LL - 1)", (negative + 1).unsigned_abs()),
                (None, Some(large)) => format!("LB_VALUE({large}ULL)"),
                (None, None) => "lb_unknown()".to_owned(),
            },
            Value::Object(leaf) => match (leaf.get("c"), leaf.get("measure")) {
                (Some(Value::String(c)), None) => format!("LB_VALUE(({}))", portable(c)),
                (None, Some(Value::String(measure))) => {
                    let length = run_length(measure).or_else(|| self.list_length(measure));
                    // A loop's bound may be exact, so a number that is only no less will not do.
                    let counts_nodes =
                        measure.contains(" list at ") || measure.contains(" tree at ");
                    let is_told = counts_nodes && self.onwards.is_none();
                    length.unwrap_or_else(|| {
                        if is_told { "lb_most_nodes()" } else { "lb_unknown()" }.to_owned()
                    })
                }
                _ => bail!("{expr} is not a leaf"),
            },
            // Only a hint has one.
            Value::Array(parts) if parts.len() == 2 && parts[0] == "root" => {
                format!("lb_root({})", self.c(&parts[1])?)
            }
            Value::Array(parts) if parts.len() >= 3 => {
                let function = match parts[0].as_str() {
                    Some("+") => "add",
                    Some("-") => "subtract",
                    Some("*") => "multiply",
                    Some(name @ ("max" | "min")) => name,
                    Some(name @ ("floordiv" | "ceildiv" | "pow" | "log")) if parts.len() == 3 => {
                        name
                    }
                    _ => bail!("{expr} has no known operator"),
                };
                parts[2..].iter().try_fold(self.c(&parts[1])?, |left, right| {
                    self.c(right).map(|right| format!("lb_{function}({left}, {right})"))
                })?
            }
            _ => bail!("{expr} is not a formula"),
        })
    }

    /// C for the length of the list at `p`, if the loop shows the link in a plain `p = p->next`.
    fn list_length(&self, measure: &str) -> Option<String> {
        let first = measure.strip_prefix("length of the list at ")?;
        let tokens = tokens(self.onwards?);
        let text = spell(&tokens[..=outline::statement_end(&tokens, 0)?]);
        let (_, after) = text.split_once(&format!(" {first} = {first}->"))?;
        let link = after.split([';', ',', ')']).next()?.trim();
        link.chars().all(|letter| letter.is_alphanumeric() || letter == '_').then(|| {
            format!("lb_list_length({first}, __builtin_offsetof(__typeof__(*{first}), {link}))")
        })
    }
}

/// C for the length of a zero-terminated array of scalars.
fn run_length(measure: &str) -> Option<String> {
    let first = portable(measure.strip_prefix("length of the non-zero run from ")?);
    (first.starts_with('*') || first.ends_with(']')).then(|| {
        format!("({{ long lb_at = 0; while ((&{first})[lb_at]) lb_at++; (lb_int)lb_at; }})")
    })
}

/// The expression, with the functions and types that the program may lack.
pub(super) fn portable(c: &str) -> String {
    let rename = |word| match word {
        "MAX" => "lb_max",
        "MIN" => "lb_min",
        "LOG2" => "lb_log2",
        "POW" => "lb_pow",
        "strlen" => "__builtin_strlen",
        "__int128" => "lb_wide",
        other => other,
    };
    // `lb_wide` may be a real type, which has no shifts, no remainders and no bits.
    let mut c = c.replace(" << 64 | ", " * 4294967296 * 4294967296 + ");
    if c.contains("__int128") {
        let conjuncts = c.split(" && ").map(|it| test_of_bits(it).unwrap_or_else(|| it.into()));
        c = Vec::from_iter(conjuncts).join(" && ");
    }
    tokens(&c).iter().flat_map(|token| [token.gap, rename(token.text)]).collect()
}

/// `a % b == 0` or `(a & b) == 0`, as a call.
fn test_of_bits(c: &str) -> Option<String> {
    let value = c.strip_suffix(" == 0")?;
    if let Some((sum, step)) = operands(value, " % ") {
        return Some(format!("lb_divides({step}, {sum})"));
    }
    let (left, right) = operands(value.strip_prefix('(')?.strip_suffix(')')?, " & ")?;
    Some(format!("lb_disjoint({left}, {right})"))
}

/// The two sides of the last such operator that is in no parentheses.
fn operands<'a>(c: &'a str, operator: &str) -> Option<(&'a str, &'a str)> {
    let mut sides = c.rmatch_indices(operator).map(|(at, _)| (&c[..at], &c[at + operator.len()..]));
    sides.find(|(left, _)| left.matches('(').count() == left.matches(')').count())
}
