//! One text that holds a program of several files.
//!
//! A line `//@ file NAME` starts a part of that file, and what precedes the first such line belongs
//! to every file. Each file has blank lines in place of the others' parts, so a line's number means
//! the same in the text and in its file, and reports on the files can be read as one.

/// What precedes the name of a file.
pub(crate) const FILE_MARK: &str = "//@ file ";

/// The name and the text of each file. There are none if the source is a plain C file.
pub(crate) fn split(source: &str) -> Vec<(&str, String)> {
    let mut files: Vec<(&str, String)> = Vec::new();
    for name in source.lines().filter_map(name_in) {
        if files.iter().all(|(known, _)| *known != name) {
            files.push((name, String::new()));
        }
    }
    let mut owner = None;
    for line in source.lines() {
        owner = name_in(line).or(owner);
        for (name, text) in &mut files {
            if owner.is_none_or(|owner| owner == *name) {
                text.push_str(line);
            }
            text.push('\n');
        }
    }
    files
}

fn name_in(line: &str) -> Option<&str> {
    line.strip_prefix(FILE_MARK).map(str::trim)
}
