//! Sorts the lines that the rules gave into a C program, one statement to a line.

use crate::files::FILE_MARK;

const DIRECTIVES: [&str; 9] =
    ["file:", "other:", "both:", "later:", "local:", "param:", "input:", "driver:", "hidden:"];

/// The file that a program starts and ends in.
pub(super) const MAIN_FILE: &str = "main.c";

pub(super) fn arrange(seed: u64, expanded: &str) -> String {
    let expanded = substituted(expanded.to_owned());
    let lines = || expanded.lines().map(str::trim).filter(|line| !line.is_empty());
    let all =
        |directive| lines().filter_map(move |line| Some(line.strip_prefix(directive)?.trim()));
    let is_statement = |line: &&str| {
        !line.starts_with("use:") && !DIRECTIVES.iter().any(|directive| line.starts_with(directive))
    };
    let (parameters, arguments): (Vec<_>, Vec<_>) =
        all("param:").map(|line| line.split_once(" = ").expect("a param has an argument")).unzip();
    let list = |items: &[&str]| if items.is_empty() { "void".to_owned() } else { items.join(", ") };

    let head = format!("void f{seed}({}) {{", list(&parameters));
    let of_file = |directive| {
        let own =
            lines().filter_map(move |it| it.strip_prefix(directive).or(it.strip_prefix("both:")));
        own.map(str::trim)
    };
    let (other, main) = (format!("{FILE_MARK}other.c"), format!("{FILE_MARK}{MAIN_FILE}"));
    let mut program = Vec::new();
    if all("other:").next().is_some() {
        program.extend([&*other].into_iter().chain(of_file("other:")).chain([&*main]));
    }
    program.extend(of_file("file:").chain([&*head]).chain(all("local:")));
    program.retain(|line| !line.is_empty());
    program.extend(lines().filter(is_statement).chain(["}"]).chain(all("later:")));

    // With only plain inputs, the oracle can call the function itself.
    let inputs: Vec<_> = all("input:").collect();
    let head = format!("void drive{seed}({}) {{", list(&[&["_Bool hit"], &inputs[..]].concat()));
    let call = format!("f{seed}({});", arguments.join(", "));
    if inputs != parameters || all("driver:").chain(all("hidden:")).next().is_some() {
        program.push("#ifdef JUDGE");
        program.extend(all("hidden:").chain([&*head, "RESPECTED(!hit);"]).chain(all("driver:")));
        program.extend([&*call, "}", "#endif"]);
    }
    indent(&program)
}

/// Carries out each `let: NAME = TEXT`.
fn substituted(mut text: String) -> String {
    while let Some((before, rest)) = text.split_once("let: ") {
        let (line, after) = rest.split_once('\n').unwrap_or((rest, ""));
        let (name, value) = line.split_once(" = ").expect("a let has a text");
        text = format!("{before}\n{after}").replace(name, value);
    }
    text
}

fn indent(lines: &[&str]) -> String {
    let mut depth = 0;
    let indent = |line: &&str| {
        depth -= usize::from(line.starts_with('}'));
        let indented = format!("{}{line}\n", "    ".repeat(depth));
        depth += usize::from(line.ends_with('{'));
        indented
    };
    lines.iter().map(indent).collect()
}
