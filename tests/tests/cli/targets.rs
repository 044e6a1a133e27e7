//! Compilers and flags that change the types, and what is said when they are not known.

use loopbound_tests::Project;
use serde_json::json;

use crate::{Run, check, check_under};

/// `check` of `text`, which a database compiles with `command`.
fn built_with(command: &str, text: &str) -> Run {
    let database = json!([{"directory": ".", "file": "a.c", "command": command}]).to_string();
    check(&Project::new(&[("compile_commands.json", &database), ("a.c", text)]), "a.c")
}

/// One function for each limit, with a loop that counts up to it.
fn counting_to(limits: &[&str]) -> String {
    let function = |(index, limit)| {
        format!("void f{index}(void) {{ for (long i = 0; i < {limit}; i++) {{}} }}\n")
    };
    limits.iter().enumerate().map(function).collect()
}

#[test]
fn a_compilers_name_gives_its_types() {
    let text = counting_to(&["sizeof(int)", "sizeof(long)", "((char)-1 < 0 ? 1 : 2)"]);
    let (signed, unsigned) = ("1", "2");
    for (command, expected) in [
        ("sdcc -mmcs51", ["2", "4", unsigned]),
        ("sdcc -mstm8 --fsigned-char", ["2", "4", signed]),
        ("/opt/microchip/bin/xc8-cc -mcpu=18F4550", ["2", "4", unsigned]),
        ("xc8-cc -mcpu=ATmega328P", ["2", "4", signed]),
        ("xc16-gcc -mcpu=24FJ64GA002 -mlarge-code", ["2", "4", signed]),
        ("xc32-gcc -mprocessor=32MX250F128B", ["4", "4", signed]),
        ("xc32-gcc -mprocessor=ATSAME54P20A", ["4", "4", unsigned]),
        (r"C:\IAR\bin\iccavr.exe --cpu=m328p", ["2", "4", unsigned]),
        ("iccarm --cpu Cortex-M4 --endian=little --char_is_signed", ["4", "4", signed]),
        ("cl430 --data_model=restricted", ["2", "4", unsigned]),
        ("armcl --plain_char=signed", ["4", "4", signed]),
        ("C51.EXE a.c LARGE", ["2", "4", signed]),
        ("armcc --cpu Cortex-M3", ["4", "4", unsigned]),
        ("armclang --target=arm-arm-none-eabi", ["4", "4", unsigned]),
        ("msp430-elf-gcc -mmcu=msp430g2553", ["2", "4", unsigned]),
        ("xtensa-esp32-elf-gcc -mlongcalls", ["4", "4", unsigned]),
        ("x86_64-w64-mingw32-gcc-posix", ["4", "4", signed]),
        ("cl /J", ["4", "4", unsigned]),
        ("emcc", ["4", "4", signed]),
        ("cc -arch arm64", ["4", "8", signed]),
        ("env -u X LANG=C buildcache avr-gcc", ["2", "4", signed]),
        ("CCACHE_DIR=/tmp/c icecc ccache avr-gcc-5.4.0", ["2", "4", signed]),
        ("cmake -E env A=1 avr-gcc -mint8", ["1", "2", signed]),
    ] {
        let run = built_with(command, &text);
        assert_eq!(
            (run.bounds(), run.problems()),
            (expected.map(String::from).into(), vec![]),
            "{command}"
        );
    }
}

#[test]
fn a_size_that_is_not_certain_gives_no_number() {
    for (command, size) in [
        ("sdcc -mmcs51", "sizeof(char *)"),
        ("iccarm", "sizeof(struct { int a : 3; char b; })"),
        ("xc8-cc -mcpu=16F84", "sizeof(long long)"),
        ("cc -mcpu=cortex-a9 -marm", "sizeof(enum { A })"),
        ("avr-gcc", "sizeof(long double)"),
    ] {
        let run = built_with(command, &counting_to(&[&format!("(int){size}")]));
        assert_ne!(run.loops()[0]["per_entry"]["exact"], true, "{command}");
        assert!(run.loops()[0]["at_most"].as_u64().is_none_or(|most| most > 16), "{command}");
    }
}

#[test]
fn what_is_not_known_is_told_once_at_the_first_function() {
    let text = format!("int x;\n{}", counting_to(&["1", "2"]));
    for (command, cause) in [
        ("qcc16x", "compiler `qcc16x`"),
        ("ccache z8k-coff-gcc", "compiler `z8k-coff-gcc`"),
        ("rl78-elf-gcc", "target of `rl78-elf-gcc`"),
        ("clang --target=z80-none-elf", "target `z80-none-elf`"),
        ("clang --target=x86_64-plan9", "target `x86_64-plan9`"),
        ("cc -mcpu=quux9", "`-mcpu=quux9`"),
        ("cl2000", "`char` of 16 bits"),
        ("msp430-elf-gcc -mlarge", "`-mlarge`"),
        ("arm-none-eabi-gcc -mabi=apcs-gnu", "`-mabi=apcs-gnu`"),
        ("gcc -fsingle-precision-constant", "`-fsingle-precision-constant`"),
        ("iccrx --int=16", "`--int=16`"),
        ("icc430 --data_model large", "`--data_model=large`"),
        ("C51 a.c NOINTPROMOTE", "`NOINTPROMOTE`"),
        ("cc @gone.rsp", "gone.rsp` cannot be read"),
        ("c++", "compiled as C++"),
        ("gcc -x c++", "compiled as C++"),
        ("clang -arch x86_64 -arch arm64", "`-arch x86_64`"),
    ] {
        let run = built_with(command, &text);
        assert_eq!(run.problems(), ["a.c:2 warning unknown-target"], "{command}");
        assert!(run.message().contains(cause), "{}", run.message());
        assert_eq!(run.bounds(), ["1", "2"]);
    }
}

#[test]
fn everyday_flags_raise_no_doubt() {
    for command in [
        "/usr/bin/gcc-12 -O2 -march=x86-64-v3 -mtune=generic -fno-omit-frame-pointer -falign-functions=16 \
         -mcmodel=kernel -fno-delete-null-pointer-checks -fsanitize=alignment -mpreferred-stack-boundary=3",
        "arm-zephyr-eabi-gcc -mcpu=cortex-m4 -mabi=aapcs -mfloat-abi=hard -mno-unaligned-access -mlong-calls \
         -fstrict-volatile-bitfields -mfp16-format=ieee --specs=nano.specs -ftls-model=local-exec",
        "riscv32-esp-elf-gcc -march=rv32imc_zicsr -mabi=ilp32 -msmall-data-limit=8 -mstrict-align",
        "arm-none-eabi-gcc -mcpu=star-mc1",
        "c++ -x c",
        "afl-clang-fast",
    ] {
        assert_eq!(built_with(command, &counting_to(&["1"])).problems(), [""; 0], "{command}");
    }
}

#[test]
fn the_project_can_name_its_compiler_or_its_widths() {
    let text = counting_to(&["sizeof(int)"]);
    assert_eq!(check_under("compiler = 'sdcc'", &text).bounds(), ["2"]);
    assert_eq!(
        check_under("compiler = 'qcc16x'", &text).problems(),
        ["a.c:1 warning unknown-target"]
    );
    for cure in ["data-model = 'int16'", "flags = ['--target=msp430']"] {
        let run = check_under(&format!("compiler = 'qcc16x'\n{cure}"), &text);
        assert_eq!((run.bounds(), run.problems()), (vec!["2".into()], vec![]));
    }
}

#[test]
fn a_macro_that_the_compiler_may_define_is_a_guess() {
    for (command, name) in [
        ("arm-none-eabi-gcc -mcpu=cortex-m4 -mfloat-abi=hard", "__ARM_FP"),
        ("clang --target=x86_64-linux-gnu -mavx2", "__AVX2__"),
        ("cc -O2", "__OPTIMIZE__"),
        ("cc -fstack-protector", "__SSP__"),
        ("cl /J", "_CHAR_UNSIGNED"),
        ("cl /MDd", "_DEBUG"),
        ("cc @gone.rsp", "BIG"),
    ] {
        let text = format!(
            "#ifdef {name}\n#define N 32\n#else\n#define N 8\n#endif\n{}",
            counting_to(&["N"])
        );
        let most = &built_with(command, &text).loops()[0]["at_most"];
        assert!(most.as_u64().is_none_or(|most| most >= 32), "{command}");
    }
}

#[test]
fn a_plain_bit_field_follows_the_flag() {
    let text = "struct bits { int plain : 4; signed with_sign : 4; };\nvoid f(struct bits s) {\n\
        for (int i = 0; i < s.plain; i++) {}\n for (int i = 0; i < s.with_sign; i++) {}\n}\n";
    let most = |command| -> Vec<_> {
        built_with(command, text).loops().iter().map(|one| one["at_most"].clone()).collect()
    };
    assert_eq!(most("gcc -funsigned-bitfields"), [15, 7]);
    assert_eq!(most("clang -funsigned-bitfields"), [7, 7]);
}

#[test]
fn wrapping_may_be_asked_for_in_the_text() {
    let function = "void f(int n) { for (int i = 0; i <= n; i++) {} }\n";
    let verdict = |before: &str| {
        built_with("gcc", &format!("{before}{function}")).loops()[0]["verdict"].clone()
    };
    assert_eq!(verdict("#pragma GCC optimize(\"O2\")\n"), "bounded");
    for before in [
        "#pragma GCC optimize(\"wrapv\")\n#include <stddef.h>\n",
        "_Pragma(\"GCC optimize \\\"O2,-fno-strict-overflow\\\"\")\n",
        "__attribute__((optimize(\"O1\", \"-fwrapv\"))) ",
        "void f(int n) __attribute__((optimize(\"wrapv\")));\n",
    ] {
        assert_ne!(verdict(before), "bounded", "{before}");
    }
}

#[cfg(unix)]
#[test]
fn only_the_user_can_have_a_compiler_asked() {
    use std::os::unix::fs::PermissionsExt;

    let text = format!("#include <avr/io.h>\n{}", counting_to(&["E2END", "sizeof(int)"]));
    let project = Project::new(&[("a.c", &text), ("loopbound.toml", "compiler = 'tools/odd-cc'")]);
    let log = project.path("log");
    project.write(
        "tools/odd-cc",
        format!("#!/bin/sh\necho \"$@\" >> '{}'\nexec avr-gcc \"$@\"\n", log.display()),
    );
    std::fs::set_permissions(project.path("tools/odd-cc"), std::fs::Permissions::from_mode(0o755))
        .unwrap();
    project.write("a.specs", "*link:\n+ --relax\n");
    let flags = "-- -mmcu=atmega328p -fplugin=a.so -specs=tools/../a.specs -Btools -wrapper a";

    for others in ["", "--query-driver=/usr/bin/*,/*/odd-cc", "--query-driver=/**/odd-cc"] {
        let run = check(&project, &format!("a.c {others} {flags}"));
        assert_eq!(
            run.problems(),
            ["a.c:1 warning missing-include", "a.c:2 warning unknown-target"]
        );
    }
    let relative = check(&project, "a.c --query-driver=**/odd-cc");
    assert!(relative.status == 2 && relative.stderr.contains("must be an absolute path"));
    assert!(!log.exists());

    let allow = format!("--query-driver={}/*-cc", project.path("tools").display());
    let run = check(&project, &format!("a.c {allow} {flags}"));
    assert_eq!((run.bounds(), run.problems()), (vec!["1023".into(), "2".into()], vec![]));
    assert_eq!(std::fs::read_to_string(log).unwrap(), "-E -dM -v -x c - -mmcu=atmega328p\n");
    let refused = check(&project, &format!("a.c {allow} -- -mmcu=atnothing"));
    assert!(refused.stdout.contains("did not answer"), "{}", refused.stdout);
}

#[test]
fn a_macro_that_a_flag_may_take_away_is_a_guess() {
    for (flag, name) in [
        ("-fno-pie", "__PIE__"),
        ("-O2", "__NO_INLINE__"),
        ("--target=x86_64-linux-gnu -mno-sse2", "__SSE2__"),
    ] {
        let text = format!("#ifdef {name}\n#define N 8\n#endif\n{}", counting_to(&["N"]));
        assert_eq!(
            built_with(&format!("cc {flag}"), &text).loops()[0]["at_most"].as_u64(),
            None,
            "{flag}"
        );
    }
}

#[test]
fn a_width_holds_on_either_side_of_the_target() {
    for (command, bytes) in [
        ("clang -m32 --target=x86_64-linux-gnu", "4"),
        ("clang -m64 --target=i386-linux-gnu", "8"),
        ("clang -cc1 -triple i386-linux-gnu", "4"),
    ] {
        assert_eq!(
            built_with(command, &counting_to(&["sizeof(long)"])).bounds(),
            [bytes],
            "{command}"
        );
    }
}

#[cfg(unix)]
#[test]
fn no_file_of_a_project_makes_its_compiler_pass_for_a_toolchains() {
    use std::os::unix::fs::PermissionsExt;

    let entry = r#"[{"directory": ".", "file": "src/a.c", "command": "tools/clang -arch i386"}]"#;
    for marker in ["src/loopbound.toml", "src/.git/HEAD", "README"] {
        let project =
            Project::new(&[("src/a.c", ""), ("compile_commands.json", entry), (marker, "")]);
        project.write("tools/clang", "#!/bin/sh\necho \"$@\" > log\n");
        std::fs::set_permissions(
            project.path("tools/clang"),
            std::fs::Permissions::from_mode(0o755),
        )
        .unwrap();
        let log = |pattern: &str| {
            check(&project, &format!("src/a.c --query-driver={pattern}/clang"));
            std::fs::read_to_string(project.path("tools/log")).ok()
        };
        assert_eq!(log("/**"), None, "{marker}");
        assert_eq!(
            log(project.path("tools").to_str().unwrap()).unwrap(),
            "-E -dM -v -x c - -arch i386\n"
        );
    }
}
