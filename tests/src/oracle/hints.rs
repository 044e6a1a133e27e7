//! Reads a hint's text back into a formula, as its reader would. The printer shares nothing with it.

use anyhow::{Context, Result};
use serde_json::{Number, Value, json};

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉";

/// A hint that states a bound, such as `≤ n - i if step > 0`.
pub(super) struct Hint<'a> {
    /// It starts with `=`, not `≤`.
    pub exact: bool,
    /// It admits to assumptions, by words or by a star.
    pub conditional: bool,
    formula: &'a str,
}

impl<'a> Hint<'a> {
    /// There is none for `finite`, `?` and the like.
    pub(super) fn of(text: &'a str) -> Option<Self> {
        let (relation, rest) = text.split_once(' ')?;
        let before = |word| rest.split_once(word).map(|(formula, _)| formula);
        let formula = before(" if ").or(before(" as declared")).or(rest.strip_suffix('*'));
        matches!(relation, "=" | "≤").then_some(Self {
            exact: relation == "=",
            conditional: formula.is_some(),
            formula: formula.unwrap_or(rest),
        })
    }

    /// Its formula, in the shape of `expr`, the bound that it was printed from. That tells only
    /// which pieces are C: `end - p` may be one leaf.
    pub(super) fn expr(&self, expr: &Value) -> Result<Value> {
        Reader(leaves(expr)).read(self.formula).with_context(|| {
            format!("the hint `{}` is no formula over the leaves of {expr}", self.formula)
        })
    }
}

fn leaves(expr: &Value) -> Vec<&Value> {
    match expr {
        Value::Array(parts) => parts.iter().flat_map(leaves).collect(),
        Value::Object(_) => vec![expr],
        _ => Vec::new(),
    }
}

struct Reader<'a>(Vec<&'a Value>);

impl Reader<'_> {
    /// Splits the text at the operator that binds least.
    fn read(&self, text: &str) -> Option<Value> {
        if let Some(&leaf) = self.0.iter().find(|it| it["c"] == text || it["measure"] == text) {
            return Some(leaf.clone());
        }
        match text {
            "UINT64_MAX" => return Some(u64::MAX.into()),
            "INT64_MAX" => return Some(i64::MAX.into()),
            _ => {}
        }
        if let Ok(number) = text.parse::<Number>() {
            return Some(number.into());
        }
        let sums = splits(text, &[" + ", " - "]);
        if let Some((&last, earlier)) = sums.split_last() {
            // In `n + end - p` the last sign is a leaf's own. Any `+` gives the same sum.
            let pluses = earlier.iter().rev().filter(|(_, sign, _)| *sign == " + ");
            let mut ways = [last].into_iter().chain(pluses.copied());
            return ways.find_map(|(left, sign, right)| self.apply(sign.trim(), left, right));
        }
        // In `-n·m` the sign may be a leaf's own, too.
        if let Some(negation) = text.strip_prefix('-').and_then(|rest| self.apply("-", "0", rest)) {
            return Some(negation);
        }
        // With spaces around it, a `/` is C's, inside a leaf.
        let products = splits(text, &["·", "/"]);
        if let Some((left, sign, right)) = products.into_iter().rfind(|it| !it.0.ends_with(' ')) {
            return self.apply(if sign == "/" { "floordiv" } else { "*" }, left, right);
        }
        if let Some((base, _, exponent)) = splits(text, &["^"]).pop() {
            return self.apply("pow", base, exponent);
        }
        let base = text.trim_end_matches(|letter| SUPERSCRIPTS.contains(letter));
        if base.len() < text.len() {
            return self.apply("pow", base, &digits(&text[base.len()..], SUPERSCRIPTS)?);
        }
        self.bracketed(text)
    }

    fn bracketed(&self, text: &str) -> Option<Value> {
        if let Some(quotient) = text.strip_prefix('⌈') {
            let (top, _, bottom) = splits(quotient.strip_suffix('⌉')?, &[" / "]).pop()?;
            return self.apply("ceildiv", top, bottom);
        }
        if let Some(operand) = text.strip_prefix('√') {
            return Some(json!(["root", self.read(operand)?]));
        }
        match text.strip_suffix(')')?.split_once('(')? {
            ("", inside) => self.read(inside),
            (name @ ("max" | "min"), inside) => {
                let (mut list, mut start) = (vec![json!(name)], 0);
                for (before, comma, _) in splits(inside, &[", "]) {
                    list.push(self.read(&before[start..])?);
                    start = before.len() + comma.len();
                }
                list.push(self.read(&inside[start..])?);
                Some(list.into())
            }
            (name, inside) => {
                self.apply("log", &digits(name.strip_prefix("log")?, SUBSCRIPTS)?, inside)
            }
        }
    }

    fn apply(&self, operator: &str, left: &str, right: &str) -> Option<Value> {
        let right = self.read(right)?;
        Some(json!([operator, self.read(left)?, right]))
    }
}

/// Each place outside brackets where one of the signs stands, with the text before and after it.
fn splits<'a>(text: &'a str, signs: &[&'a str]) -> Vec<(&'a str, &'a str, &'a str)> {
    let (mut depth, mut found) = (0, Vec::new());
    for (at, letter) in text.char_indices() {
        depth += i32::from("([⌈".contains(letter)) - i32::from(")]⌉".contains(letter));
        let here = signs.iter().filter(|sign| depth == 0 && text[at..].starts_with(**sign));
        found.extend(here.map(|sign| (&text[..at], *sign, &text[at + sign.len()..])));
    }
    found
}

fn digits(text: &str, alphabet: &str) -> Option<String> {
    let value = |letter| alphabet.chars().position(|digit| digit == letter);
    text.chars().map(|letter| Some(value(letter)?.to_string())).collect()
}
