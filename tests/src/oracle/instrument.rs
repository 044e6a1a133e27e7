//! Puts a counter in each marked loop and function of a preprocessed program.

use std::collections::{BTreeSet, VecDeque};

use anyhow::{Context, Result, bail};

use super::outline::{self, Definition, Loop};
use super::probes::MARKER;
use super::tokens::{Token, closer, find, spell, tokens};
use super::{Subjects, targets};
use crate::report::Function;

/// A marker, taken out of the program.
struct Probe {
    /// The token that it stood before.
    at: usize,
    id: usize,
    /// Of a function, this is its name.
    entry: String,
    call: String,
}

/// The program, with the text that each token is to become.
struct Rewrite<'a> {
    tokens: &'a [Token<'a>],
    before: Vec<String>,
    text: Vec<String>,
    after: Vec<String>,
}

/// Each file of the program, with its counters and the code that calls its functions.
pub(super) fn instrument(preprocessed: &[String], subjects: &Subjects) -> Result<Vec<String>> {
    let (mut files, mut texts, mut counted) = (Vec::new(), Vec::new(), BTreeSet::new());
    for text in preprocessed {
        let (tokens, probes) = take_probes(&tokens(text)).context("a marker is broken")?;
        let functions = outline::definitions(&tokens);
        texts.push(with_counters(&tokens, &functions, probes, subjects, &mut counted)?);
        files.push((tokens, functions));
    }
    if let Some(id) = (0..subjects.loops.len()).find(|id| !counted.contains(id)) {
        let claims = subjects.loops[id].claims;
        bail!("there is no loop at line {}, column {}", claims.line, claims.column);
    }
    for (id, function) in subjects.numbered_functions() {
        let Function { name, line, work, depth, .. } = function.claims;
        if !counted.contains(&id) && (work.is_some() || depth.is_some()) {
            bail!("there is no function {name}() at line {line}");
        }
    }
    Ok(texts.into_iter().zip(targets::tables(&files)).map(|(text, table)| text + &table).collect())
}

/// One file with its counters, and with nothing that calls its functions.
pub(super) fn counted(
    preprocessed: &str,
    subjects: &Subjects,
    counted: &mut BTreeSet<usize>,
) -> Result<String> {
    let (tokens, probes) = take_probes(&tokens(preprocessed)).context("a marker is broken")?;
    with_counters(&tokens, &outline::definitions(&tokens), probes, subjects, counted)
}

fn with_counters(
    tokens: &[Token],
    functions: &[Definition],
    probes: VecDeque<Probe>,
    subjects: &Subjects,
    counted: &mut BTreeSet<usize>,
) -> Result<String> {
    let (mut probes, heads): (VecDeque<_>, _) =
        probes.into_iter().partition(|probe| probe.id < subjects.loops.len());
    let mut rewrite = Rewrite::new(tokens);
    for function in functions {
        // Recursion burns fuel too.
        rewrite.after[function.open] += " lb_burn();";
        let name = tokens[function.name].text;
        if let Some(head) = heads.iter().find(|it| it.entry.trim_matches([' ', '(', ')']) == name) {
            let claims = subjects.functions[head.id - subjects.loops.len()].claims;
            rewrite.count_calls(function, claims, head);
            counted.insert(head.id);
        }
        rewrite.mark_landings(function).context("a `setjmp` is not closed")?;
        let loops = outline::loops(tokens, function);
        for found in loops.with_context(|| format!("{name}() is not made of statements"))? {
            let ours = |probe: &Probe| (function.start..=*found.span.start()).contains(&probe.at);
            if probes.front().is_some_and(ours) {
                let probe = probes.pop_front().expect("it was just seen");
                rewrite.count(function, &found, &probe).context("a `for` has no `;`")?;
                counted.insert(probe.id);
            }
        }
    }
    Ok(rewrite.finish())
}

fn take_probes<'a>(all: &[Token<'a>]) -> Option<(Vec<Token<'a>>, VecDeque<Probe>)> {
    let (mut kept, mut probes, mut seen) = (Vec::new(), VecDeque::new(), BTreeSet::new());
    let mut at = 0;
    while let Some(&token) = all.get(at) {
        if token.text != MARKER {
            kept.push(token);
            at += 1;
            continue;
        }
        let id = all.get(at + 3)?.text.parse().ok()?;
        let entry_end = closer(all, at + 5)?;
        let call_end = closer(all, entry_end + 1)?;
        // A macro may use its argument twice, and the marker with it.
        if seen.insert(id) {
            let entry = spell(&all[at + 5..=entry_end]);
            let call = spell(&all[entry_end + 1..=call_end]);
            probes.push_back(Probe { at: kept.len(), id, entry, call });
        }
        at = call_end + 2;
    }
    Some((kept, probes))
}

impl<'a> Rewrite<'a> {
    fn new(tokens: &'a [Token<'a>]) -> Self {
        let blank = vec![String::new(); tokens.len()];
        let text = tokens.iter().map(|token| token.text.to_owned()).collect();
        Self { tokens, before: blank.clone(), text, after: blank }
    }

    /// `setjmp(buffer)` becomes `setjmp(lb_mark(buffer))`, so that a jump knows which loops it leaves.
    fn mark_landings(&mut self, function: &Definition) -> Option<()> {
        for open in function.open + 1..function.close {
            let name = self.tokens[open - 1].text.trim_start_matches('_');
            if matches!(name, "setjmp" | "sigsetjmp") && self.tokens[open].text == "(" {
                let close = closer(self.tokens, open)?;
                let end = find(&self.tokens[..close], open + 1, ",").unwrap_or(close);
                self.after[open] += "lb_mark(";
                self.before[end] += ")";
            }
        }
        Some(())
    }

    fn count_calls(&mut self, function: &Definition, claims: &Function, probe: &Probe) {
        // Without a bound on its work, it may reach itself through a call that nobody can see into.
        let may_recurse = u8::from(claims.recursive || claims.work.is_none());
        let Probe { id, call, .. } = probe;
        self.after[function.open] += &format!(
            " int lb_frame __attribute__((cleanup(lb_end_call))) = lb_begin_call({id}, {may_recurse}); {call};"
        );
    }

    /// Outer loops must come first, so that what is put around inner ones nests.
    fn count(&mut self, function: &Definition, found: &Loop, probe: &Probe) -> Option<()> {
        let Probe { id, entry, call, .. } = probe;
        let (start, end) = (*found.span.start(), *found.span.end());
        self.after[function.open] +=
            &format!(" struct lb_loop lb_{id} __attribute__((cleanup(lb_return))); {call};");
        if self.tokens[start].text == "goto" {
            return self.count_dispatch(function, probe);
        }
        for jump in outline::side_entries(self.tokens, function, found) {
            self.text[jump].insert_str(0, &prefix(&format!("lb_jump_in(&lb_{id})")));
        }
        let iterate = format!("lb_iterate(&lb_{id})");
        let Some(body) = &found.body else {
            // Jumps back go to a second label, past the place where a run starts.
            self.after[start + 1] +=
                &format!("{}lb_again_{id}:{}", prefix(entry), prefix(&iterate));
            for jump in outline::jumps_to(self.tokens, start..=end, start) {
                self.text[jump + 1] = format!("lb_again_{id}");
            }
            return Some(());
        };
        if self.tokens[start].text == "for" {
            // The initialiser moves out, to run before the claims are read.
            self.text[start] = "{".to_owned();
            self.text[start + 1] = " ".to_owned();
            self.after[find(self.tokens, start + 2, ";")?] += &format!(" {entry}; for (;");
        } else {
            self.before[start] += &format!(" {{ {entry}; ");
        }
        self.after[end].insert_str(0, &format!(" lb_leave(&lb_{id}); }}"));
        self.before[*body.start()] += &format!(" {{ {iterate}; ");
        self.after[*body.end()].insert_str(0, " }");
        Some(())
    }

    /// Each computed `goto` is an iteration, and one that stands before all their labels starts a run.
    fn count_dispatch(&mut self, function: &Definition, probe: &Probe) -> Option<()> {
        let (Probe { id, entry, .. }, tokens) = (probe, self.tokens);
        let body = function.open..=function.close - 1;
        let first_label = outline::addressed_labels(tokens, function, body.clone()).next()?;
        for at in body.filter(|&at| tokens[at].text == "goto" && tokens[at + 1].text == "*") {
            let start = if at < first_label { entry } else { "" };
            self.after[at + 1] += "({ const void *lb_to = (";
            self.before[find(tokens, at, ";")?] +=
                &format!("); {start}; lb_iterate(&lb_{id}); lb_to; }})");
        }
        Some(())
    }

    fn finish(self) -> String {
        let pieces =
            self.tokens.iter().enumerate().flat_map(|(at, token)| {
                [token.gap, &self.before[at], &self.text[at], &self.after[at]]
            });
        pieces.collect()
    }
}

/// Evaluates an expression before a statement, and leaves it one statement.
fn prefix(expression: &str) -> String {
    format!(" if ({expression}, 0) {{}} else ")
}
