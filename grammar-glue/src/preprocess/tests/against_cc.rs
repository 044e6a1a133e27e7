//! The same tokens as `cc -E`.

use std::path::Path;
use std::process::Command;

use super::options;
use crate::preprocess::lexer::Dialect;
use crate::preprocess::source::Source;
use crate::preprocess::{Cache, preprocess};
use crate::{Disk, decode};

/// The compiler's tokens, without the pragmas that it passes on. It is given the one macro that
/// the analysis adds.
pub(super) fn tokens_of_cc(path: &Path, flags: &str) -> Vec<String> {
    let mut command = Command::new("cc");
    command
        .args(["-E", "-P", "-w", "-D__NO_CTYPE"])
        .args(crate::arguments::split(flags, false))
        .arg(path);
    let output = command.current_dir(path.parent().unwrap()).output().expect("cc is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = decode(&output.stdout);
    let code = text.lines().filter(|line| !line.trim_start().starts_with("#pragma"));
    let source = Source::new(path.into(), &code.collect::<Vec<_>>().join("\n"), Dialect::Plain);
    let spelling =
        |token: &crate::preprocess::Token| source.spellings.get(&token.symbol).unwrap().into();
    source.lexed.tokens.iter().map(spelling).collect()
}

#[track_caller]
fn check_files(flags: &str, text: &str, headers: &[(&str, &str)]) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in headers.iter().chain(&[("main.c", text)]) {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let path = folder.path().join("main.c");
    let expected = tokens_of_cc(&path, flags);
    assert!(!expected.is_empty());
    let (options, cache) = (options(flags, folder.path()), Cache::default());
    for pass in ["fresh", "cached"] {
        let result = preprocess(&path, text, &options, &Disk, &cache);
        assert_eq!(result.problems, []);
        let actual = result.spellings();
        let same = actual.iter().zip(&expected).take_while(|(a, b)| a == b).count();
        let around = |length: usize| same.saturating_sub(8)..length.min(same + 8);
        assert_eq!(
            actual[around(actual.len())],
            expected[around(expected.len())],
            "{pass} {flags}"
        );
    }
}

#[track_caller]
fn check(text: &str) {
    check_files("", text, &[]);
}

#[test]
fn rescanning() {
    check(
        "#define self self + 1
         #define ping(x) pong(x) x
         #define pong(x) ping(x) - x
         #define id(x) x
         #define call(f, x) f(x)
         #define alias id
         #define open id(
         #define nothing
         #define later(f) f nothing
         #define tail(x) x * next
         #define next(x) tail(x)
         #define unfinished id(unfinished
         #define none() 7
         self; id(self); id(id(id(self))); ping(ping(1)); call(id, call)(id, 2);
         alias(3); alias; open 4); later(id)(5); id(later(id)(5)); id(id)(6);
         tail(1)(2)(3)(4); unfinished); none() none( ) none
         (); id
         ; id((a, b)); id(); id(nothing) id(alias)(8)
        ",
    );
}

#[test]
fn stringifying() {
    check(
        r#"#define s(x) #x
           #define xs(x) s(x)
           #define all(...) #__VA_ARGS__
           #define nothing
           #define pair(a, b) [a b]
           #define tight(a, b) [a+b]
           #define N 4
           s(N) xs(N) s() s(  a   +/* gap */b  ) s("q\"\n" '\'' '"') s(\n) s(a
           b) all(a,b , c) all() xs(a nothing b) xs(a nothing+b) xs(pair(,)) xs(pair(1, 2))
           xs(tight( 1 , 2 )) xs(s("x")) xs(-N) xs(( N ))
        "#,
    );
}

#[test]
fn pasting() {
    check(
        r#"#define cat(a, b) a ## b
           #define xcat(a, b) cat(a, b)
           #define three(a, b, c) [a ## b ## c]
           #define wide(x) L ## #x
           #define joined 1 ## 2
           #define hashes # ## #
           #define AB done
           #define A wrong
           #define again cat(aga, in)
           cat(A, B) xcat(A, B) cat(, A) cat(A,) cat(,) cat(x y, z w) cat(1, e) cat(1e, +) cat(., 5)
           cat(<, <=) cat(-, >) cat(a_long_identifier_, with_a_long_tail) wide(text) joined x hashes
           three(,,) three(a,,) three(,b,) three(,,c) three(a,,c) three(1,2,3) again cat(c, at)(1, 2)
        "#,
    );
}

#[test]
fn variadics() {
    let text = "#define log(f, ...) p(f, ## __VA_ARGS__)
         #define only(...) q(0, ##__VA_ARGS__)
         #define named(f, rest...) r(f, ##rest, rest)
         #define pick(a, b, c, n, ...) n
         #define count(...) pick(__VA_ARGS__, 3, 2, 1, 0)
         #define N 1
         log(a) log(a,) log(a, N, (2, 3)) only() only(N) named(a) named(a, b, c) log(a, log(b))
         count(x) count(x, y) count((x, y), z, w)
        ";
    check(text);
    check_files("-std=c99", text, &[]);
    check(
        "#define nothing
         #define f(a, ...) g(a __VA_OPT__(, (__VA_ARGS__)))
         #define glue(a, ...) a ## __VA_OPT__(x y) ## z
         #define text(a, ...) #__VA_OPT__(a a##a __VA_ARGS__)
         f(1) f(1,) f(1, nothing) f(1, 2, 3) glue(p) glue(p, 1) glue(, 1) text(k) text(k, 1)
        ",
    );
}

#[test]
fn conditions() {
    let conditions = [
        "1 + 2 * 3 == 7 && (1 + 2) * 3 == 9",
        "-1 < 0u",
        "-1 < 0",
        "(1 ? -1 : 0u) > 0",
        "-7 / 2 == -3 && -7 % 2 == -1",
        "0 && 1 / 0",
        "1 || 1 % 0",
        "1 ? 2 : 1 / 0",
        "0 ? 1 : 0 ? 2 : 0",
        "1 << 62 > 0 && -8 >> 1 == -4 && 1u << 63 > 0",
        "(1 << 1u) - 3 < 0",
        "0xFFFFFFFFFFFFFFFF > 0 && 18446744073709551615u == -1",
        "~0u == 0xffffffffffffffff && !0 == 1",
        "010 == 8 && 0b11 == 3 && 10ULL == 10lu && 0u == 0",
        "(6 & 3 | 8 ^ 1) == 11",
        r"'a' == 97 && '\n' == 10 && '\0' == 0 && '\x41' == '\101' && '\\' == 92 && '\'' == 39",
        r"'\377' < 0",
        r"'ab' == 0x6162 && L'\xff' == 255",
        "unknown == 0 && !true",
        "defined ONE && defined(ONE) && !defined TWO",
        "HAS_ONE && TWICE(ONE) == 2",
        "defined __has_include && __has_include(<stddef.h>) && !__has_include(\"absent.h\")",
        "__has_attribute(packed) && __has_attribute(__noreturn__) && !__has_attribute(absent)",
        "__has_builtin(__builtin_expect) && !__has_builtin(__builtin_absent)",
        "__LINE__ > 3",
    ];
    let mut text =
        "#define ONE 1\n#define HAS_ONE defined(ONE)\n#define TWICE(x) 2 * x\n".to_owned();
    for (index, condition) in conditions.iter().enumerate() {
        text += &format!("#if {condition}\nyes{index}\n#else\nno{index}\n#endif\n");
    }
    check(&text);
    check_files("-funsigned-char", &text, &[]);
}

#[test]
fn groups() {
    check(
        "#if 0
         it's not C #endif
         #nonsense
         #if 1 / 0
         #else
         #endif
         #elif 1
         a
         #elif 1 / 0
         b
         #else
         c
         #endif trailing words
         #
         /* before */ # /* between */ define M 1 /* across
         lines */ + 2
         #define f(x, y) x y
         f(M,
         #ifdef M
           d)
         #else
           e)
         #endif
         #undef M
         M
        ",
    );
}

#[test]
fn lines_and_counters() {
    check(
        "#define here __LINE__
         #define id(x) x
         __LINE__ here id(here) __COUNTER__ id(__COUNTER__) __FILE__ __INCLUDE_LEVEL__
         a \\
         __LINE__
         #line 100 \"other.c\"
         __LINE__ __FILE__
         # 7 \"marker.c\"
         here __FILE__
        ",
    );
}

#[test]
fn pragmas() {
    check(
        r#"#define X 1
           #pragma push_macro("X")
           #undef X
           #define X 2
           X
           #pragma pop_macro("X")
           X
           #define quiet(x) _Pragma(#x)
           a quiet(GCC diagnostic push) b _Pragma("GCC diagnostic pop") c
           #pragma omp parallel for
           d
        "#,
    );
}

#[test]
fn lexing() {
    check("a+++++b x<<=1 p->q...r .5e+3f 0x1p-2 1..2 0xE+1 $d L'a' u8\"s\" Lx\"s\" a/**/b @");
    check("lo\\\nng \"sp\\\r\nlit\" /\\\n* c *\\\n/ +\\  \n+ // on \\\n and on\n end \"//\" '/*'");
    check("%:define cat(a, b) a %:%: b\ncat(x, y) a<:1:> <% %>");
    check_files("-std=c99", "??=define A ??( ??/\n ??)\nA ??! ??- ???< \"??'\"", &[]);
    check_files("-std=c89", "a = b //* old */ c;\n", &[]);
    check_files("-std=gnu89", "a = b //* new */ c;\n", &[]);
    check_files("-std=c2x", "1'000'000 0xFF'FF 'a'", &[]);
}

#[test]
fn includes() {
    let headers = [
        ("a/wrap.h", "first\n#if __has_include_next(<wrap.h>)\n#include_next <wrap.h>\n#endif"),
        ("b/wrap.h", "second\n#if __has_include_next(<wrap.h>)\nwrong\n#endif\n"),
        ("a/near.h", "#include \"sibling.h\"\n"),
        ("a/sibling.h", "a_sibling __INCLUDE_LEVEL__ __LINE__"),
        ("sibling.h", "top_sibling"),
        ("q/quoted.h", "quoted"),
        ("late/last.h", "last"),
        ("once.h", "#pragma once\nonce"),
        ("guard.h", "#ifndef GUARD\n#define GUARD\nguarded\n#endif\n"),
        ("unguarded.h", "#ifndef HALF\n#define HALF\n#else\nagain\n#endif\n"),
        ("list.h", "ITEM(1) ITEM(2)"),
        ("forced.h", "forced FROM_MACROS"),
        ("macros.h", "#define FROM_MACROS 5\ndropped"),
    ];
    let text = r#"#include <wrap.h>
        #include <near.h>
        #include "quoted.h"
        #include <last.h>
        #include "once.h"
        #include "a/../once.h"
        #include "guard.h"
        #include "guard.h"
        #undef GUARD
        #include "guard.h"
        #include "unguarded.h"
        #include "unguarded.h"
        #define ITEM(x) a##x
        #include "list.h"
        #undef ITEM
        #define ITEM(x) b##x
        #include "list.h"
        code VALUE F(2) FLAG GONE
        #define NAME "sibling.h"
        #include NAME
        #define ANGLED(x) <x.h>
        #include ANGLED(near)
        #include "once.h"
    "#;
    let flags = "-Ia -I b -iquote q -idirafter late -include forced.h -imacros macros.h \
                 -DVALUE=3 '-DF(x)=x+1' -D FLAG -DGONE -UGONE";
    check_files(flags, text, &headers);
}

#[test]
fn system_headers() {
    let names = "assert ctype errno float limits locale math setjmp signal stdarg stddef stdio \
                 stdlib string time stdint inttypes stdbool wchar wctype complex fenv unistd fcntl \
                 pthread dirent sys/types sys/stat sys/socket sys/time sys/mman netinet/in";
    let mut text: String = names.split(' ').map(|name| format!("#include <{name}.h>\n")).collect();
    text += "int f(int c) { return isdigit(c) + INT_MAX + UINT64_C(1) + errno + CHAR_MIN; }";
    for flags in ["", "-std=gnu89", "-std=c89", "-std=c11 -funsigned-char", "-D_GNU_SOURCE"] {
        check_files(flags, &text, &[]);
    }
}
