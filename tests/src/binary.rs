//! Finds the binary under test.

use std::env;
use std::path::{self, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use serde_json::Value;

/// The `loopbound` that the variable `LOOPBOUND` names, or else this workspace's, brought up to
/// date in the profile that the caller was built in.
pub fn binary() -> PathBuf {
    static BINARY: OnceLock<PathBuf> = OnceLock::new();
    let find = || match env::var_os("LOOPBOUND") {
        Some(path) => path::absolute(path).expect("LOOPBOUND is not a path"),
        None => build("--bin=loopbound"),
    };
    BINARY.get_or_init(find).clone()
}

/// `server/loopbound/examples/faulty.rs`, in which faults can be planted, brought up to date likewise.
pub fn faulty_binary() -> PathBuf {
    static BINARY: OnceLock<PathBuf> = OnceLock::new();
    BINARY.get_or_init(|| build("--example=faulty")).clone()
}

fn build(target: &str) -> PathBuf {
    let profile = if cfg!(debug_assertions) { "dev" } else { "release" };
    let built = Command::new(env!("CARGO"))
        .args(["build", "--quiet", "--workspace", target, "--profile", profile])
        .arg("--message-format=json-render-diagnostics")
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        // `make test` sets this to leave the tests unoptimised. The program must be as released.
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .stderr(Stdio::inherit())
        .output()
        .expect("cargo did not start");
    assert!(built.status.success(), "{target} did not build");
    let messages = serde_json::Deserializer::from_slice(&built.stdout).into_iter::<Value>();
    let mut executables =
        messages.flatten().filter_map(|message| message["executable"].as_str().map(PathBuf::from));
    executables.next().expect("cargo built no executable")
}
