//! Runs the system's C compiler for the oracle.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use anyhow::{Context, Result, bail, ensure};

use super::targets::MAIN;
use super::tokens::tokens;

const HEADER: &str = include_str!("oracle.h");
const RUNTIME: [&str; 6] = [
    include_str!("calls.c"),
    include_str!("counts.c"),
    include_str!("exits.c"),
    include_str!("formulas.c"),
    include_str!("library.c"),
    include_str!("runs.c"),
];

/// The routines that `library.c` takes over, to count their steps.
const COUNTED: &str = "memchr memcmp memcpy memmove memset strcat strchr strcmp strcpy strcspn strlen \
                       strncat strncmp strncpy strnlen strpbrk strrchr strspn strstr strtol";

/// The library's ways out of a loop, which the runtime takes over.
const EXITS: [&str; 7] = [
    "-Dexit=lb_exit",
    "-D_exit=lb_exit",
    "-D_Exit=lb_exit",
    "-Dquick_exit=lb_exit",
    "-Dlongjmp=lb_longjmp",
    "-D_longjmp=lb_longjmp",
    "-Dsiglongjmp=lb_longjmp",
];

/// Undefined behaviour traps, which ends the run. This needs no sanitizer library.
pub(super) const TRAPS: [&str; 2] = [
    "-fsanitize=signed-integer-overflow,integer-divide-by-zero,shift,bounds,vla-bound,bool,float-cast-overflow",
    "-fsanitize-undefined-trap-on-error",
];

/// Whether this machine builds and runs programs with `-m32`. The error says what to do.
pub fn runs_32_bit() -> Result<()> {
    static RUNS: OnceLock<bool> = OnceLock::new();
    let attempt = || {
        let folder = tempfile::tempdir()?;
        let (source, program) = (folder.path().join("probe.c"), folder.path().join("probe"));
        fs::write(&source, "#include <errno.h>\nint main(void) { __float128 x = 0; return x; }\n")?;
        run(cc().arg("-m32").arg(source).arg("-o").arg(&program))?;
        run(&mut Command::new(program))
    };
    ensure!(
        *RUNS.get_or_init(|| attempt().is_ok()),
        "this machine cannot run 32-bit programs; on x86-64 Linux, `.ci/setup test` installs what they need"
    );
    Ok(())
}

/// Builds one program in a folder of its own.
pub(super) struct Compiler<'a> {
    pub folder: &'a Path,
    pub flags: &'a [String],
}

impl Compiler<'_> {
    /// `home` is where the source came from, and its headers are.
    pub(super) fn preprocess(&self, source: &str, home: &Path) -> Result<String> {
        if self.is_32_bit() {
            runs_32_bit()?;
        }
        let mut command = cc();
        command.args(COUNTED.split(' ').map(|name| format!("-D{name}=lb_{name}")));
        command.args(EXITS).args(["-E", &format!("-Dmain={MAIN}"), "-include"]);
        command.arg(self.write("oracle.h", HEADER)?).arg("-iquote").arg(home).args(self.flags);
        run(command.arg(self.write("program.c", source)?))
    }

    /// Builds an executable, with stand-ins for what the program declares and nothing defines.
    pub(super) fn build(&self, files: &[String]) -> Result<PathBuf> {
        let executable = self.folder.join("program");
        let mut link = self.linker();
        for (number, text) in files.iter().enumerate() {
            let source = self.write(&format!("program{number}.i"), text)?;
            let object = source.with_extension("o");
            let mut command = cc();
            command.args(self.flags).args(["-c", "-O0", "-pipe"]).args(TRAPS);
            run(command.arg(source).arg("-o").arg(&object))
                .context("the program, or a claim where it is read, is not valid C")?;
            link.arg(object);
        }
        link.arg("-o").arg(&executable).arg(self.runtime()?).arg("-lm");
        if let Err(error) = run(&mut link) {
            let stand_ins = stand_ins(&error.to_string(), &files.concat());
            run(link.arg(self.write("stand_ins.c", stand_ins)?))?;
        }
        Ok(executable)
    }

    /// A shared library, so that its data is far from a write past the end of the program's arrays.
    fn runtime(&self) -> Result<PathBuf> {
        static LIBRARIES: [OnceLock<Vec<u8>>; 2] = [const { OnceLock::new() }; 2];
        let compile = || {
            let source =
                format!("{HEADER}{}", RUNTIME.concat().replace("#include \"oracle.h\"", ""));
            let (source, library) =
                (self.write("runtime.c", source)?, self.folder.join("runtime.so"));
            run(self
                .linker()
                .args([
                    "-shared",
                    "-fPIC",
                    "-O2",
                    "-fno-semantic-interposition",
                    "-std=gnu11",
                    "-o",
                ])
                .arg(&library)
                .arg(source))?;
            anyhow::Ok(fs::read(library)?)
        };
        let library = &LIBRARIES[usize::from(self.is_32_bit())];
        self.write("runtime.so", library.get_or_init(|| compile().expect("the runtime is valid C")))
    }

    fn is_32_bit(&self) -> bool {
        self.flags
            .iter()
            .rfind(|flag| *flag == "-m32" || *flag == "-m64")
            .is_some_and(|it| it == "-m32")
    }

    /// The compiler for the program's target, without the flags of its dialect.
    fn linker(&self) -> Command {
        let mut command = cc();
        command.args(self.is_32_bit().then_some("-m32"));
        command
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<PathBuf> {
        let path = self.folder.join(name);
        fs::write(&path, content)?;
        Ok(path)
    }
}

/// A missing function returns anything and changes nothing. A missing object holds zeros.
fn stand_ins(link_errors: &str, program: &str) -> String {
    let missing = link_errors.lines().filter_map(|line| line.split_once("undefined reference to "));
    let missing: BTreeSet<_> = missing.map(|(_, name)| name.trim_matches(['`', '\''])).collect();
    let tokens = tokens(program);
    let define = |name| match tokens.windows(2).any(|two| two[0].text == name && two[1].text == "(")
    {
        true => format!("long {name}(void) {{ return lb_nondet(); }}\n"),
        false => format!("long double {name}[1 << 12];\n"),
    };
    format!("long lb_nondet(void);\n{}", missing.into_iter().map(define).collect::<String>())
}

pub(super) fn cc() -> Command {
    let mut command = Command::new("cc");
    command.env("LC_ALL", "C");
    command
}

pub(super) fn run(command: &mut Command) -> Result<String> {
    let output = command.output().context("cc did not start")?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        let errors =
            said.lines().filter(|line| line.contains("error") || line.contains("ndefined"));
        bail!("{}", errors.collect::<Vec<_>>().join("\n"));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
