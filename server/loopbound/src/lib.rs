//! The `loopbound` program: its commands, and the thread that they run on.

mod analysis;
mod check;
mod checkpoint;
mod code;
mod config;
mod doctor;
mod fault;
mod lsp;
mod paths;
mod report;
mod store;
mod text;
mod workspace;

use std::io::{self, Write};
use std::process::ExitCode;
use std::thread;

use clap::{CommandFactory, FromArgMatches, Parser};

use analysis::STACK_SIZE;
pub use checkpoint::{Checkpoint, Hook, set_hook};

/// The analysis makes many small values that live briefly, which costs the system's allocator more.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const EXAMPLES: &str = "\
Examples:
  loopbound check sort.c                Show the bound of each loop in a file
  loopbound check src -- -Iinclude      Check a folder, with compiler flags
  loopbound check -p build              Check all of build/compile_commands.json
  loopbound check --entry main          Give each loop a number, for the runs from main
  loopbound explain sort.c:12           Show why one loop has its bound, or none
  loopbound doctor                      Show the flags, target and headers in use
  loopbound lsp                         Serve an editor";

/// Tells how many times each loop in a C program can run
#[derive(Parser)]
#[command(name = "loopbound", bin_name = "loopbound", version, after_help = EXAMPLES)]
enum Command {
    /// Report the bounds and the problems of C files
    Check(check::Arguments),
    /// Write the proved numbers of loops into the source
    Annotate(check::annotate::Arguments),
    /// Show why one loop has its bound, or none
    Explain(check::explain::Arguments),
    /// Show the flags, target and headers in use, and what is missing
    Doctor(check::Selection),
    /// Run the language server on standard input and output
    Lsp {
        /// Changes nothing; some editors pass it
        #[arg(long)]
        stdio: bool,
        #[command(flatten)]
        drivers: config::Drivers,
        #[command(flatten)]
        cache: store::Location,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    let version =
        format!("{} (Z3 {})", env!("CARGO_PKG_VERSION"), loopbound_engine::solver_version());
    let matches = Command::command().version(version).try_get_matches();
    let matches = matches.unwrap_or_else(|error| refuse(&error));
    let command = Command::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    // Even dropping a deeply nested function takes a deep stack.
    let thread = thread::Builder::new().stack_size(STACK_SIZE).spawn(|| run(command));
    match thread.and_then(|thread| thread.join().unwrap_or(Ok(ExitCode::from(2)))) {
        Ok(status) => status,
        Err(error) => {
            _ = writeln!(io::stderr(), "error: {error}");
            ExitCode::from(2)
        }
    }
}

/// clap quotes a wrong argument, which may be the name of a file from `*.c`.
fn refuse(error: &clap::Error) -> ! {
    let text = error.render().to_string();
    let safe: String =
        text.lines().map(|line| check::inert(&report::printable(line)) + "\n").collect();
    if !error.use_stderr() || safe == text {
        error.exit();
    }
    _ = io::stderr().write_all(safe.as_bytes());
    std::process::exit(error.exit_code())
}

fn run(command: Command) -> io::Result<ExitCode> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .thread_stack_size(STACK_SIZE)
        .build()?;
    let status = match command {
        Command::Check(arguments) => runtime.block_on(check::run(arguments)),
        Command::Annotate(arguments) => runtime.block_on(check::annotate::run(arguments)),
        Command::Explain(arguments) => runtime.block_on(check::explain::run(arguments)),
        Command::Doctor(arguments) => runtime.block_on(check::doctor::run(arguments)),
        Command::Lsp { stdio: _, drivers, cache } => {
            runtime.block_on(lsp::serve(drivers, cache.store()))
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "loopbound", &mut script);
            check::unless_closed(io::stdout().write_all(&script)).map(|()| ExitCode::SUCCESS)
        }
    };
    // Work that is still running is no longer wanted.
    runtime.shutdown_background();
    status
}
