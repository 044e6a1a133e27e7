//! What a shell makes of a database's command. None is run, so what only one could tell is reported.

use std::path::Path;

use crate::platform::without_launchers;
use crate::relocation::portable;

/// Variables and options of `env` that give a compiler more flags, or another working folder.
const HIDDEN_FLAGS: &str = "CPATH C_INCLUDE_PATH INCLUDE CL _CL_ CCC_OVERRIDE_OPTIONS -C --chdir";

/// The words before a shell's first operator, such as `&&`, or before a comment.
pub(super) fn first_command(words: &[String]) -> &[String] {
    // In `-DNOP=;`, the `;` was quoted.
    let ends = |word: &String| {
        ["&&", "&", "||", "|", ";"].contains(&&**word)
            || word.starts_with('#')
            || word.ends_with(';') && !word.contains(['=', '('])
    };
    words.split(ends).next().unwrap_or_default()
}

/// Whether the word has a variable or a command in it, as `$CFLAGS` and `-I%SDK%` do.
fn is_expanded(word: &str) -> bool {
    // GCC itself expands `$SYSROOT`, a linker's `$ORIGIN` is harmless, and so is `-DID="$Id$"`.
    let text = word.split('"').next().unwrap_or_default().replace("$SYSROOT", "");
    let opens = |rest: &str| rest.starts_with(|c: char| c.is_alphabetic() || "({_".contains(c));
    let is_name = |it: &str| opens(it) && it.chars().all(|c| c.is_alphanumeric() || c == '_');
    !word.starts_with("-Wl,")
        && (text.contains('`')
            || text.split('$').skip(1).any(opens)
            || matches!(text.split('%').collect::<Vec<_>>()[..], [_, name, _] if is_name(name)))
}

/// Why the flags with which these words compile `file` cannot all be told from the words alone.
pub(super) fn left_to_shell(words: &[String], file: &Path) -> Option<String> {
    let first = first_command(words);
    let (launchers, command) = first.split_at(first.len() - without_launchers(first).len());
    let names_file =
        |word: &String| portable(word.trim_end_matches(';')).file_name() == file.file_name();
    // The file is compiled by a later command, as after `cd src &&`, or by that too.
    let operator = words[first.len()..].split_first().filter(|(operator, later)| {
        later.iter().any(names_file) || !first.iter().chain([*operator]).any(names_file)
    });
    let hides_flags =
        |word: &&String| HIDDEN_FLAGS.split(' ').any(|name| word.split('=').next() == Some(name));
    let is_shell = |word: &&String| {
        portable(word)
            .file_stem()
            .is_some_and(|name| ["sh", "bash", "dash", "cmd"].iter().any(|it| name == *it))
    };
    let word = (operator.map(|(operator, _)| operator))
        .or(launchers.iter().find(hides_flags))
        .or(command.first().filter(is_shell))
        .or(command.iter().find(|word| is_expanded(word)))?;
    Some(format!("what `{}` does in its command is not followed", word.replace('`', "'")))
}
