//! Makes a failing program smaller, a line or a block at a time.

/// Deletes what it can while `still_fails` holds. The program has one statement to a line.
pub(crate) fn shrink(program: &str, still_fails: impl Fn(&str) -> bool) -> String {
    let mut lines: Vec<_> = program.lines().map(String::from).collect();
    loop {
        let before = lines.len();
        // From the end, so that uses go before their declarations.
        for at in (0..before).rev() {
            let mut smaller = without(&lines, at).into_iter();
            if let Some(smaller) = smaller.find(|lines| still_fails(&(lines.join("\n") + "\n"))) {
                lines = smaller;
            }
        }
        if lines.len() == before {
            return lines.join("\n") + "\n";
        }
    }
}

/// The program without what starts at this line: all of it, and then only its head and end.
fn without(lines: &[String], at: usize) -> Vec<Vec<String>> {
    let Some(line) = lines.get(at) else { return Vec::new() };
    let replace = |end: usize, by: &[String]| [&lines[..at], by, &lines[end + 1..]].concat();
    let next =
        |is_end: &dyn Fn(&str) -> bool| (at + 1..lines.len()).find(|&end| is_end(&lines[end]));
    // A driver stays or goes as a whole: without a part, its runs might break what it promises.
    let in_driver = lines[..at].iter().rfind(|it| it.starts_with("#if") || *it == "#endif");
    if in_driver.is_some_and(|directive| directive.starts_with("#if")) {
        return Vec::new();
    }
    if line.starts_with("#if") {
        return next(&|it| it == "#endif").map(|end| replace(end, &[])).into_iter().collect();
    }
    let indent = &line[..line.len() - line.trim_start().len()];
    if line.trim_start().starts_with('}') {
        return Vec::new();
    }
    if !line.ends_with('{') {
        return vec![replace(at, &[])];
    }
    let closes = |it: &str| {
        it.strip_prefix(indent).is_some_and(|it| it.starts_with('}') && !it.ends_with('{'))
    };
    let Some(end) = next(&closes) else { return Vec::new() };
    let inside =
        lines[at + 1..end].iter().filter_map(|it| it.strip_prefix(indent)?.strip_prefix("    "));
    let inside: Vec<_> = inside.map(|it| format!("{indent}{it}")).collect();
    let unwrapped = (!indent.is_empty() && !inside.is_empty()).then(|| replace(end, &inside));
    [replace(end, &[])].into_iter().chain(unwrapped).collect()
}
