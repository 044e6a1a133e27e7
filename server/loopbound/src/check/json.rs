//! The JSON report. Programs read it, so no field is ever renamed or removed.

use std::io::{self, Write};
use std::num::NonZero;

use loopbound_engine::{Formula, Operator, Verdict};
use serde::{Serialize, Serializer};

use super::record::{
    BoundRecord, FileRecord, FunctionRecord, LoopRecord, ProblemRecord, WitnessRecord,
};
use super::{log, numbers};

pub(super) fn print(out: &mut impl Write, files: &[FileRecord]) -> io::Result<()> {
    let report = Report { schema: 1, files: files.iter().map(file).collect() };
    log::write_json(out, serde_json::to_string(&report))
}

#[derive(Serialize)]
struct Report<'a> {
    schema: u32,
    files: Vec<File<'a>>,
}

#[derive(Serialize)]
struct File<'a> {
    path: &'a str,
    problems: Vec<Problem<'a>>,
    functions: Vec<Function<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    switched_off: Option<NonZero<usize>>,
}

fn file(file: &FileRecord) -> File<'_> {
    File {
        path: &file.shown,
        problems: file.problems.iter().map(problem).collect(),
        functions: file.functions.iter().map(function).collect(),
        switched_off: NonZero::new(file.switched_off),
    }
}

#[derive(Serialize)]
struct Problem<'a> {
    line: usize,
    column: usize,
    severity: &'static str,
    code: &'static str,
    message: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<Witness<'a>>,
}

#[derive(Serialize)]
struct Witness<'a> {
    text: &'a str,
    c: &'a str,
    overflows: bool,
}

fn witness(witness: &WitnessRecord) -> Witness<'_> {
    Witness { text: &witness.text, c: &witness.c, overflows: witness.overflows }
}

fn problem(problem: &ProblemRecord) -> Problem<'_> {
    Problem {
        line: problem.start.line,
        column: problem.start.column,
        severity: problem.severity.name(),
        code: problem.code.name(),
        message: &problem.message,
        witness: problem.witness.as_ref().map(witness),
    }
}

#[derive(Serialize)]
struct Function<'a> {
    name: &'a str,
    line: usize,
    complexity: Option<Complexity<'a>>,
    work: Option<Bound<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    presumes: &'a [String],
    recursive: bool,
    depth: Option<Bound<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<Witness<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    from_entry: Option<&'a numbers::Function>,
    loops: Vec<Loop<'a>>,
}

#[derive(Serialize)]
struct Complexity<'a> {
    text: &'a str,
    conditional: bool,
    complete: bool,
}

fn function(function: &FunctionRecord) -> Function<'_> {
    Function {
        name: &function.name,
        line: function.place.line,
        complexity: function.complexity.as_ref().map(|complexity| Complexity {
            text: &function.cost,
            conditional: complexity.conditional,
            complete: complexity.leaves_out.is_empty(),
        }),
        work: function.work.as_ref().map(bound),
        presumes: &function.presumes,
        recursive: function.recursive,
        depth: function.depth.as_ref().map(bound),
        witness: function.witness.as_ref().map(witness),
        from_entry: function.from_entry.as_ref(),
        loops: function.loops.iter().map(one_loop).collect(),
    }
}

#[derive(Serialize)]
struct Loop<'a> {
    line: usize,
    column: usize,
    verdict: &'static str,
    per_entry: Option<Bound<'a>>,
    per_call: Option<Bound<'a>>,
    at_most: Option<u64>,
    reason: Option<&'a str>,
    why: Option<&'a str>,
    driver: Option<Driver<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    compiled_if: Option<&'a str>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    presumes: &'a [String],
    hint: &'a str,
    call_hint: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    from_entry: Option<&'a numbers::Loop>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<Witness<'a>>,
}

#[derive(Serialize)]
struct Driver<'a> {
    kind: &'static str,
    text: &'a str,
}

fn one_loop(found: &LoopRecord) -> Loop<'_> {
    Loop {
        line: found.place.line,
        column: found.place.column,
        verdict: match found.verdict {
            Verdict::Bounded => "bounded",
            Verdict::Conditional => "conditional",
            Verdict::Terminates => "terminates",
            Verdict::Endless => "endless",
            Verdict::Unknown => "unknown",
        },
        per_entry: found.per_entry.as_ref().map(bound),
        per_call: found.per_call.as_ref().map(bound),
        at_most: found.at_most,
        reason: found.per_entry.is_none().then_some(&found.why),
        why: found.per_entry.is_some().then_some(&found.why),
        driver: found.driver.as_ref().map(|(kind, text)| Driver { kind: kind.name(), text }),
        compiled_if: found.compiled_if.as_deref(),
        presumes: &found.presumes,
        hint: &found.hint,
        call_hint: &found.call_hint,
        from_entry: found.from_entry.as_ref(),
        witness: found.witness.as_ref().map(witness),
    }
}

#[derive(Serialize)]
struct Bound<'a> {
    text: String,
    exact: bool,
    expr: Expr<'a>,
    assumes: Vec<Assumption<'a>>,
}

#[derive(Serialize)]
struct Assumption<'a> {
    kind: &'static str,
    text: &'a str,
    c: Option<&'a str>,
}

fn bound(bound: &BoundRecord) -> Bound<'_> {
    let assumes = bound.assumes.iter().map(|assumption| Assumption {
        kind: numbers::kind_name(assumption.kind),
        text: &assumption.text,
        c: assumption.c.as_deref(),
    });
    let (text, expr) = (bound.formula.to_string(), Expr(&bound.formula));
    Bound { text, exact: bound.exact, expr, assumes: assumes.collect() }
}

struct Expr<'a>(&'a Formula);

impl Serialize for Expr<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeSeq;
        let (operator, operands) = match self.0 {
            Formula::Int(value) => return out.serialize_i128(*value),
            Formula::C(text) => return out.collect_map([("c", text)]),
            Formula::Measure(text) => return out.collect_map([("measure", text)]),
            Formula::Apply(operator, operands) => (operator, operands),
        };
        let mut list = out.serialize_seq(None)?;
        list.serialize_element(match operator {
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Max => "max",
            Operator::Min => "min",
            Operator::FloorDiv => "floordiv",
            Operator::CeilDiv => "ceildiv",
            Operator::Pow => "pow",
            Operator::Log => "log",
        })?;
        operands.iter().try_for_each(|operand| list.serialize_element(&Expr(operand)))?;
        list.end()
    }
}
