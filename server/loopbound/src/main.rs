//! The `loopbound` program. All of it is in the library, which the tests link as well.

fn main() -> std::process::ExitCode {
    loopbound::main()
}
