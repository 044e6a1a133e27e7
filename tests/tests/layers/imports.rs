//! Which top-level modules of a crate name which others, read from the tokens of its source.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// For each top-level module, the others that it names, each with the first file that does so.
pub(crate) type Imports = BTreeMap<String, BTreeMap<String, PathBuf>>;

/// The imports of the crate whose sources are in `src`. Unit tests may use anything.
pub(crate) fn of_crate(src: &Path) -> Imports {
    let mut files = Vec::new();
    let mut homes = Homes::new();
    for file in files_under(src) {
        let file = file.strip_prefix(src).unwrap();
        let stem = file.with_extension("");
        let parts = stem.iter().map(|part| part.to_string_lossy().into_owned());
        let module: Vec<_> = parts.filter(|part| part != "mod").collect();
        if file.extension().is_none_or(|it| it != "rs") || module.iter().any(|it| it == "tests") {
            continue;
        }
        let tokens = list(fs::read_to_string(src.join(file)).unwrap().parse().unwrap());
        match &*module[0] {
            "lib" | "main" => note_reexports(&tokens, &mut homes),
            _ => files.push((file.to_owned(), module, tokens)),
        }
    }
    let mut imports: Imports = files.iter().map(|it| (it.1[0].clone(), BTreeMap::new())).collect();
    let modules: BTreeSet<_> = imports.keys().cloned().collect();
    for (_, module, tokens) in &files {
        if homes.get("*").is_some_and(|globbed| globbed.contains(&module[0])) {
            note_public_items(tokens, &module[0], &mut homes);
        }
    }
    for (file, module, tokens) in &files {
        for name in names_in_root(tokens, module.len()) {
            let named = |other: &&String| match modules.contains(&name) {
                true => **other == name,
                // `use crate::*` may use anything.
                false => name == "*" || homes.get(&name).is_some_and(|it| it.contains(*other)),
            };
            for other in modules.iter().filter(named).filter(|other| **other != module[0]) {
                imports.get_mut(&module[0]).unwrap().entry(other.clone()).or_insert(file.clone());
            }
        }
    }
    imports
}

/// Sorted, and at any depth.
pub(crate) fn files_under(path: &Path) -> Vec<PathBuf> {
    let Ok(entries) = fs::read_dir(path) else { return vec![path.to_owned()] };
    let mut files: Vec<_> = entries.flat_map(|entry| files_under(&entry.unwrap().path())).collect();
    files.sort();
    files
}

/// The modules that the names in the crate's root come from. Those under `*` give all they have.
type Homes = BTreeMap<String, BTreeSet<String>>;

/// After `pub use types::{Name, Type};` in the root, `crate::Name` is a use of `types`.
fn note_reexports(root: &[TokenTree], homes: &mut Homes) {
    for item in root.split(|token| is(token, ";")) {
        let Some(start) = item.iter().position(|token| is(token, "use")) else { continue };
        let mut words = words(&item[start + 1..]).into_iter();
        let home = words.find(|word| word != "crate" && word != "self").unwrap();
        words.for_each(|name| _ = homes.entry(name).or_default().insert(home.clone()));
    }
}

/// After `pub use types::*;` in the root, the same goes for each item that `types` defines.
fn note_public_items(file: &[TokenTree], module: &str, homes: &mut Homes) {
    const KINDS: [&str; 7] = ["const", "enum", "fn", "static", "struct", "trait", "type"];
    for pair in file.windows(2).filter(|pair| KINDS.iter().any(|kind| is(&pair[0], kind))) {
        homes.entry(pair[1].to_string()).or_default().insert(module.to_owned());
    }
}

/// The names in the crate's root that the paths of a module go through: `a` for `crate::a::B`, and
/// for `super::super::a::B` if the module is at a `depth` of 2.
fn names_in_root(mut tokens: &[TokenTree], depth: usize) -> Vec<String> {
    let mut names = Vec::new();
    loop {
        tokens = match tokens {
            [] => return names,
            [hash, attribute, item @ ..] if is(hash, "#") && is(attribute, "[cfg (test)]") => {
                let end = item.iter().position(|token| is(token, ";") || is_block(token));
                &item[end.map_or(item.len(), |end| end + 1)..]
            }
            [keyword, _, TokenTree::Group(body), rest @ ..] if is(keyword, "mod") => {
                names.extend(names_in_root(&list(body.stream()), depth + 1));
                rest
            }
            [TokenTree::Group(group), rest @ ..] => {
                names.extend(names_in_root(&list(group.stream()), depth));
                rest
            }
            [first, rest @ ..] => {
                if is(first, "crate") || is(first, "super") {
                    names.extend(follow(tokens, depth));
                }
                rest
            }
        };
    }
}

/// The names in the root that a path leads to, from a module at `depth`. It may fork in braces.
fn follow(path: &[TokenTree], depth: usize) -> Vec<String> {
    match path {
        [first, colon, _, rest @ ..] if is(first, "crate") && is(colon, ":") => follow(rest, 0),
        [first, colon, _, rest @ ..] if is(first, "super") && is(colon, ":") => {
            follow(rest, depth - 1)
        }
        [TokenTree::Group(fork), ..] => {
            let paths = list(fork.stream());
            paths.split(|token| is(token, ",")).flat_map(|path| follow(path, depth)).collect()
        }
        [name, ..] if depth == 0 => vec![name.to_string()],
        _ => Vec::new(),
    }
}

/// The identifiers and the `*`s, those in brackets too.
fn words(tokens: &[TokenTree]) -> Vec<String> {
    let of_token = |token: &TokenTree| match token {
        TokenTree::Group(group) => words(&list(group.stream())),
        TokenTree::Punct(sign) if sign.as_char() != '*' => Vec::new(),
        _ => vec![token.to_string()],
    };
    tokens.iter().flat_map(of_token).collect()
}

fn list(tokens: TokenStream) -> Vec<TokenTree> {
    tokens.into_iter().collect()
}

fn is(token: &TokenTree, text: &str) -> bool {
    !is_block(token) && token.to_string() == text
}

fn is_block(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
}
