//! The long run of the generator and the oracle.

use std::process::ExitCode;

use clap::Parser;
use clap::builder::PossibleValuesParser;
use loopbound_tests::fuzz::{Findings, Fuzzer, grammars};
use loopbound_tests::in_parallel;

/// The programs between two reports of progress.
const STAGE: u16 = 1000;

/// Generates loop programs, holds loopbound's claims against their runs, and prints what fails
/// as fixtures.
#[derive(Parser)]
struct Arguments {
    /// How many programs to try
    #[arg(long, default_value_t = 20_000)]
    count: u32,
    /// The seed of the first program; each further one has the next
    #[arg(long, default_value_t = 0)]
    seed: u32,
    /// How many failures to shrink
    #[arg(long, default_value_t = 5)]
    shrink: usize,
    /// Take the outermost loops from this file of rules
    #[arg(long, value_parser = PossibleValuesParser::new(grammars()))]
    focus: Option<String>,
    /// Only print the program of --seed
    #[arg(long)]
    show: bool,
}

fn main() -> ExitCode {
    let Arguments { count, seed, shrink, focus, show } = Arguments::parse();
    let seed = u64::from(seed);
    let fuzzer = Fuzzer { focus, ..Fuzzer::default() };
    if show {
        print!("{}", fuzzer.source(seed));
        return ExitCode::SUCCESS;
    }
    let (mut findings, end) = (Findings::default(), seed + u64::from(count));
    for start in (seed..end).step_by(STAGE.into()) {
        let stage = fuzzer.run(start..end.min(start + u64::from(STAGE)));
        for failure in &stage.failures {
            println!("seed {}: {}: {}", failure.seed, failure.fault.kind, failure.fault.message);
        }
        findings = findings.join(stage);
        eprintln!("{} of {count}", findings.programs);
    }
    let chosen = &findings.failures[..shrink.min(findings.failures.len())];
    for (failure, fixture) in chosen.iter().zip(in_parallel(chosen, |it| fuzzer.shrink(it))) {
        println!("\n--- seed {}, shrunk\n{fixture}", failure.seed);
    }
    println!("{findings}");
    ExitCode::from(u8::from(!findings.failures.is_empty()))
}
