//! The kinds of problem, and how much each matters: what `config` sets and `report` says.

use serde::{Deserialize, Serialize};

const MANUAL: &str = include_str!("../../../docs/problems.md");

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Code {
    EndlessLoop,
    MayWrap,
    NoBound,
    BoundViolated,
    BoundUnverified,
    BadAnnotation,
    OverBudget,
    MissingInclude,
    UnknownTarget,
    Syntax,
    Limit,
    Internal,
    MayHang,
    HiddenQuadratic,
    BoundLoose,
}

impl Code {
    pub(crate) const ALL: [Self; 15] = [
        Self::EndlessLoop,
        Self::MayWrap,
        Self::NoBound,
        Self::BoundViolated,
        Self::BoundUnverified,
        Self::BadAnnotation,
        Self::OverBudget,
        Self::MissingInclude,
        Self::UnknownTarget,
        Self::Syntax,
        Self::Limit,
        Self::Internal,
        Self::MayHang,
        Self::HiddenQuadratic,
        Self::BoundLoose,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::EndlessLoop => "endless-loop",
            Self::MayWrap => "may-wrap",
            Self::MayHang => "may-hang",
            Self::HiddenQuadratic => "hidden-quadratic",
            Self::NoBound => "no-bound",
            Self::BoundViolated => "bound-violated",
            Self::BoundUnverified => "bound-unverified",
            Self::BoundLoose => "bound-loose",
            Self::BadAnnotation => "bad-annotation",
            Self::OverBudget => "over-budget",
            Self::MissingInclude => "missing-include",
            Self::UnknownTarget => "unknown-target",
            Self::Syntax => "syntax",
            Self::Limit => "limit",
            Self::Internal => "internal",
        }
    }

    pub(crate) fn default_severity(self) -> Severity {
        match self {
            Self::BoundViolated | Self::OverBudget => Severity::Error,
            Self::NoBound | Self::BoundUnverified => Severity::Hint,
            Self::BoundLoose => Severity::Information,
            _ => Severity::Warning,
        }
    }

    /// Its section of the manual in Markdown, without the heading. The first sentence defines it.
    pub(crate) fn manual(self) -> &'static str {
        let mut sections = MANUAL.split("\n## ").filter_map(|section| section.split_once('\n'));
        sections
            .find(|(heading, _)| heading.trim() == self.name())
            .map_or("", |found| found.1.trim())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Severity {
    Hint,
    Information,
    Warning,
    Error,
}

impl Severity {
    pub(crate) const ALL: [Self; 4] = [Self::Error, Self::Warning, Self::Information, Self::Hint];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Hint => "hint",
            Self::Information => "information",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_has_each_code_with_its_severity() {
        for code in Code::ALL {
            assert!(code.manual().contains(". "), "no section for {code:?}");
            let (name, severity) = (code.name(), code.default_severity().name());
            let row = format!("| [`{name}`](#{name}) | {severity} |");
            assert!(MANUAL.contains(&row), "no row {row}");
        }
    }
}
