//! The problems as SARIF 2.1.0, which code-scanning services read.

use std::io::{self, Write};
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::log::write_json;
use super::record::{FileRecord, Place, ProblemRecord};
use crate::code::{Code, Severity};
use crate::config::Complaint;
use crate::paths;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// Files under `root` are named relative to it.
pub(super) fn print(
    out: &mut impl Write,
    files: &[FileRecord],
    complaints: &[Complaint],
    root: &Path,
) -> io::Result<()> {
    let results = files.iter().flat_map(|file| {
        let artifact = match file.path.starts_with(root) {
            true => {
                json!({"uri": escape(&paths::relative(&file.path, root)), "uriBaseId": "SRCROOT"})
            }
            false => json!({"uri": file_uri(&file.path)}),
        };
        file.problems.iter().map(move |problem| result(&artifact, problem))
    });
    let notify = |complaint: &Complaint| json!({"level": "error", "message": message(&complaint.to_string())});
    let driver = json!({
        "name": "loopbound",
        "version": env!("CARGO_PKG_VERSION"),
        "rules": Code::ALL.map(rule),
    });
    let invocation = json!({
        "executionSuccessful": complaints.is_empty(),
        "toolExecutionNotifications": complaints.iter().map(notify).collect::<Value>(),
    });
    let run = json!({
        "tool": {"driver": driver},
        "invocations": [invocation],
        "originalUriBaseIds": {"SRCROOT": {"uri": file_uri(&root.join(""))}},
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\n", "\r"],
        "results": results.collect::<Value>(),
    });
    let log = json!({"$schema": SCHEMA, "version": "2.1.0", "runs": [run]});
    write_json(out, serde_json::to_string_pretty(&log))
}

fn rule(code: Code) -> Value {
    let manual = code.manual();
    // The first paragraph, without a last sentence that only leads to an example.
    let paragraph = manual.split("\n\n").next().unwrap_or(manual).replace('\n', " ");
    let sentences = || paragraph.split_inclusive(". ");
    let description: String = sentences().filter(|sentence| !sentence.ends_with(':')).collect();
    json!({
        "id": code.name(),
        "shortDescription": message(sentences().next().unwrap_or_default().trim_end()),
        "fullDescription": message(description.trim_end()),
        "help": {"text": manual, "markdown": manual},
        "defaultConfiguration": {"level": level(code.default_severity())},
    })
}

fn result(artifact: &Value, problem: &ProblemRecord) -> Value {
    let (start, end) = (problem.start, problem.end);
    let region = json!({
        "startLine": start.line, "startColumn": start.column,
        "endLine": end.line, "endColumn": end.column,
    });
    let at = |place: &Place| {
        let region = json!({"startLine": place.line, "startColumn": place.column});
        json!({"artifactLocation": artifact, "region": region})
    };
    let related = problem.related.iter().enumerate().map(|(id, (place, label))| {
        json!({"id": id, "physicalLocation": at(place), "message": message(label)})
    });
    let mut result = json!({
        "ruleId": problem.code.name(),
        "ruleIndex": Code::ALL.iter().position(|&code| code == problem.code),
        "level": level(problem.severity),
        "message": message(&problem.message),
        "locations": [{"physicalLocation": {"artifactLocation": artifact, "region": region}}],
        "relatedLocations": related.collect::<Value>(),
    });
    if let Some(witness) = problem.witness.as_ref().filter(|witness| !witness.path.is_empty()) {
        let steps = witness.path.iter().map(|(place, label)| {
            json!({"location": {"physicalLocation": at(place), "message": message(label)}})
        });
        let flows = json!([{"locations": steps.collect::<Value>()}]);
        result["codeFlows"] = json!([{"message": message(&witness.text), "threadFlows": flows}]);
        result["properties"] = json!({"reproducer": witness.c});
    }
    result
}

/// In SARIF, `{0}` is a placeholder and `[text](target)` a link, which `table[i](x)` must not become.
fn message(text: &str) -> Value {
    let text = text.replace('{', "{{").replace('}', "}}");
    match text.contains("](") {
        true => json!({"text": text.replace('[', "\\[").replace(']', "\\]")}),
        false => json!({"text": text}),
    }
}

fn level(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Information | Severity::Hint => "note",
    }
}

fn escape(path: &str) -> String {
    utf8_percent_encode(path, ESCAPED).to_string()
}

fn file_uri(path: &Path) -> String {
    format!("file://{}", escape(&path.to_string_lossy()))
}
