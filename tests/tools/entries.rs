//! Puts the numbers from `main` through the execution oracle.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use loopbound_tests::in_parallel;
use loopbound_tests::oracle::entries::{self, Outcome, Program, Runs};

/// Runs whole programs from `main`, and prints each number that a run refutes.
/// The programs are executed, so give it only code that you trust.
#[derive(Parser)]
struct Arguments {
    /// Each folder is one program. Without any, programs are generated
    folders: Vec<PathBuf>,
    /// How many programs to generate
    #[arg(long, default_value_t = 200)]
    count: u64,
    /// The seed of the first; each further one has the next
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Only print the program of --seed
    #[arg(long)]
    show: bool,
    /// Flags for both loopbound and the C compiler
    #[arg(last = true)]
    flags: Vec<String>,
}

fn main() -> ExitCode {
    let Arguments { folders, count, seed, show, flags } = Arguments::parse();
    if show {
        print!("{}", entries::source(seed));
        return ExitCode::SUCCESS;
    }
    let results = match folders.is_empty() {
        true => in_parallel(&Vec::from_iter(seed..seed + count), |&seed| {
            (format!("seed {seed}"), entries::generated(seed, |_| {}))
        }),
        false => in_parallel(&folders, |folder| {
            let runs = Runs { count: 1, fuel: u32::MAX, traps: false };
            (
                folder.display().to_string(),
                Program::check(folder, &flags).and_then(|it| it.judge(&runs)),
            )
        }),
    };
    let (programs, mut all, mut not_run) = (results.len(), Outcome::default(), 0);
    for (name, result) in results {
        match result {
            Ok(outcome) => all = all.join(outcome),
            Err(error) => {
                println!("{name}: not run: {error:#}");
                not_run += 1;
            }
        }
    }
    let Outcome { faults, ran, numbered, exact } = all;
    faults.iter().for_each(|fault| println!("{fault}"));
    println!(
        "{programs} programs ({not_run} not run), {ran} loops iterated, {numbered} with a number, {exact} reached it; {} false claims",
        faults.len()
    );
    ExitCode::from(u8::from(faults.len() + not_run > 0))
}
