//! Names that a user types, and the nearest valid one when they are wrong.

use crate::code::{Code, Severity};

/// The value that `name` stands for. `what` is the kind of name, such as "key".
pub(crate) fn choose<T: Copy>(what: &str, name: &str, valid: &[(&str, T)]) -> Result<T, String> {
    if let Some((_, value)) = valid.iter().find(|(valid, _)| *valid == name) {
        return Ok(*value);
    }
    let lower = name.to_lowercase();
    let likeness = |valid: &str| strsim::jaro_winkler(&lower, &valid.to_lowercase());
    let names = valid.iter().map(|(valid, _)| *valid);
    match names.clone().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) >= 0.7 => {
            Err(format!("unknown {what} `{name}`; did you mean `{nearest}`?"))
        }
        _ => {
            let all: Vec<_> = names.map(|valid| format!("`{valid}`")).collect();
            Err(format!("unknown {what} `{name}`; use one of {}", all.join(", ")))
        }
    }
}

pub(crate) fn code_named(name: &str) -> Result<Code, String> {
    choose("problem code", name, &Code::ALL.map(|code| (code.name(), code)))
}

/// There is none for "off".
pub(crate) fn severity_named(name: &str) -> Result<Option<Severity>, String> {
    let levels = Severity::ALL.map(|severity| (severity.name(), Some(severity)));
    choose("severity", name, &[&levels[..], &[("off", None)]].concat())
}
