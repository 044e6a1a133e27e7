//! What is searched for, and what is found. It is data, with no words but C.

use loopbound_cfg::{Name, Site};

/// What may not end, in some function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    /// By its index among the function's loops.
    Loop(usize),
    Recursion,
}

/// A subject with what its bounds have shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Suspect {
    pub subject: Subject,
    /// Nothing leaves it, so a hang is no news.
    pub endless: bool,
    /// It has a warning already, which its callers did not dispel.
    pub accused: bool,
}

/// Why the author cannot have meant a hang.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blame {
    /// With other contents of a buffer, the loop goes round and ends.
    Data,
    /// A stream has come to its end, and stays there.
    EndOfInput,
    /// A `continue` skips the step, and other inputs let the loop end.
    Skip,
    /// The one answer of an undefined function decides it.
    Outside,
    /// The code's own values cause it, whatever the inputs are.
    Code,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hang {
    pub subject: Subject,
    /// The function that the reproducer calls.
    pub entry: Name,
    pub blame: Option<Blame>,
    /// The inputs that matter, the most telling first.
    pub given: Vec<Given>,
    /// What becomes of the variables that the loop tests.
    pub courses: Vec<(String, Course)>,
    /// After how many passes, or calls, it goes the same way again.
    pub period: usize,
    /// A signed integer in it grows until it overflows.
    pub overflows: bool,
    /// The calls that lead to it, and then the way of its passes.
    pub path: Vec<Step>,
    pub reproducer: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Given {
    /// As C that is valid where the entry function starts, or a call.
    pub name: String,
    pub setting: Setting,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Setting {
    Is(i128),
    /// A pointer, as C.
    Points(String),
    Returns(i128),
    /// The characters that a stream gives before its end.
    Ends(Vec<u8>),
}

/// A variable at the start of one period after another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Course {
    /// A pointer has no number.
    Stays(Option<i128>),
    Moves {
        by: i128,
    },
    AtLeast(i128),
    AtMost(i128),
    /// It takes all kinds of values, as an unsigned counter does.
    Varies,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// Its index in the unit. The headers' functions come after the file's own.
    pub function: usize,
    pub site: Site,
    pub kind: StepKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    Call,
    /// A branch, which may go both ways in a period.
    Test,
    /// A `continue` or a `goto`.
    Jump,
    /// It sets a variable that the loop tests.
    Store,
    Recurs,
}

impl Hang {
    /// The call that is to blame, where the callee is not.
    pub fn call(&self) -> Option<Step> {
        let first = self.path.first().filter(|step| step.kind == StepKind::Call);
        first.filter(|_| self.blame == Some(Blame::Code)).copied()
    }
}
