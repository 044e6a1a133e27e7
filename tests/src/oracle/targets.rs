//! Chooses the functions that the runtime calls, and writes the C that calls them.

use std::collections::HashSet;

use super::outline::Definition;
use super::tokens::{Token, closer, spell};

/// What the program's own `main` is renamed to.
pub(super) const MAIN: &str = "lb_main";

/// For each file, a list of the functions that another file could call. One that takes a pointer is
/// left to its callers, if the program has any. The first file gets a `main` that runs them all.
pub(super) fn tables(files: &[(Vec<Token>, Vec<Definition>)]) -> Vec<String> {
    let mut named_by_others = HashSet::new();
    for (tokens, functions) in files {
        for function in functions {
            let words = tokens[function.open..function.close].iter().map(|token| token.text);
            named_by_others.extend(words.filter(|word| *word != tokens[function.name].text));
        }
    }
    let names: Vec<_> = (0..files.len()).map(|number| format!("lb_targets_{number}")).collect();
    let tables = files.iter().zip(&names);
    let mut tables: Vec<_> = tables
        .map(|((tokens, functions), name)| table(name, tokens, functions, &named_by_others))
        .collect();
    tables[0] += &format!(
        "extern const struct lb_target {}[];\n\
         static const struct lb_target *const lb_lists[] = {{{}, 0}};\n\
         int main(int count, char **arguments) {{ return lb_run(lb_lists, arguments); }}\n",
        names.join("[], "),
        names.join(", "),
    );
    tables
}

fn table(
    list: &str,
    tokens: &[Token],
    functions: &[Definition],
    named_by_others: &HashSet<&str>,
) -> String {
    let (mut callers, mut rows) = (String::new(), String::new());
    for function in functions {
        let name = tokens[function.name].text;
        let hidden = has(&tokens[function.start..function.name], &["static", "inline", "__inline"]);
        let takes_pointer = has(&tokens[function.name..function.open], &["*", "["]);
        if hidden || takes_pointer && named_by_others.contains(name) {
            continue;
        }
        if let Some(call) = call(tokens, function) {
            callers += &format!("\nstatic void lb_call_{name}(void) {{ {call} }}");
            let (shown, once) = if name == MAIN { ("main", 1) } else { (name, 0) };
            rows += &format!("{{\"{shown}\", lb_call_{name}, {once}}}, ");
        }
    }
    format!("{callers}\nconst struct lb_target {list}[] = {{{rows}{{0}}}};\n")
}

fn has(tokens: &[Token], words: &[&str]) -> bool {
    tokens.iter().any(|token| words.contains(&token.text))
}

/// Declares the parameters again as locals, has the runtime fill them, and makes the call.
fn call(tokens: &[Token], function: &Definition) -> Option<String> {
    let close = closer(tokens, function.name + 1)?;
    let list = &tokens[function.name + 2..close];
    let old_style = &tokens[close + 1..function.open];
    if has(&tokens[function.name + 2..function.open], &["(", "."]) || has(old_style, &[")"]) {
        return None;
    }
    let (mut code, mut names) = (as_locals(old_style)?, Vec::new());
    for parameter in list.split(|token| token.text == ",") {
        let declarator = parameter.split(|token| token.text == "[").next()?;
        let Some(name) = declarator.last().filter(|name| name.text != "void") else { continue };
        let name = name.is_word().then_some(name.text)?;
        if parameter.len() > 1 {
            code += &format!("{};", as_locals(parameter)?);
        } else if !has(old_style, &[name]) {
            code += &format!("int {name};");
        }
        code += &format!(
            " lb_input(\"{name}\", (void *)&{name}, sizeof {name}, __builtin_classify_type({name}), \
             __builtin_types_compatible_p(__typeof__({name}), _Bool)); "
        );
        names.push(name);
    }
    // A parameter may have the function's own name.
    let (name, arguments) = (tokens[function.name].text, names.join(", "));
    Some(format!("__typeof__({name}) *lb_callee = {name}; {code}lb_callee({arguments});"))
}

/// A parameter `a[n]` is a pointer, and a `register` has no address.
fn as_locals(declarations: &[Token]) -> Option<String> {
    let (mut text, mut at) = (String::new(), 0);
    while let Some(token) = declarations.get(at) {
        if token.is_word() && declarations.get(at + 1).is_some_and(|next| next.text == "[") {
            text += &format!(" (*{})", token.text);
            at = closer(declarations, at + 1)?;
        } else if token.text != "register" {
            text += &spell(&[*token]);
        }
        at += 1;
    }
    Some(text)
}
