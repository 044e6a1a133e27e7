//! Gives a register its name back. `UART1->status` reaches the engine as a number and a member, which
//! it prints as `…->status`.

/// The code, or how one of the quotes spells the register that it names.
pub(super) fn named<'a>(code: &'a str, mut quotes: impl Iterator<Item = &'a str>) -> &'a str {
    let spelt = match code.strip_prefix('…') {
        Some(member) if member.starts_with("->") => {
            quotes.find_map(|quote| ending_in(quote, member))
        }
        _ if code == "*…" || code.starts_with('…') => quotes.find_map(first_in_capitals),
        _ => None,
    };
    spelt.unwrap_or(code)
}

fn is_in_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// `UART1->status` or `UART(2)->status`. If a macro hides the member, its use stands for the register.
fn ending_in<'a>(quote: &'a str, member: &str) -> Option<&'a str> {
    let is_whole = |(at, _): &(usize, &str)| !quote[at + member.len()..].starts_with(is_in_name);
    let Some((at, _)) = quote.match_indices(member).find(is_whole) else {
        return first_in_capitals(quote);
    };
    let arguments = quote[..at].strip_suffix(')').and_then(|rest| rest.rfind('('));
    let start = quote[..arguments.unwrap_or(at)].trim_end_matches(is_in_name).len();
    quote[start..].starts_with(is_in_name).then(|| &quote[start..at + member.len()])
}

/// `UART_STATUS` in `UART_STATUS & READY`, or `FLAG(…)` with its arguments.
fn first_in_capitals(quote: &str) -> Option<&str> {
    let rest = quote.trim_start_matches(['(', '!', ' ']);
    let (name, after) =
        rest.split_at(rest.find(|letter| !is_in_name(letter)).unwrap_or(rest.len()));
    let mut depth = 0;
    let closes = |letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        depth == 0
    };
    let arguments = if after.starts_with('(') { after.find(closes)? + 1 } else { 0 };
    let is_macro = name.contains(char::is_uppercase) && !name.contains(char::is_lowercase);
    is_macro.then(|| &rest[..name.len() + arguments])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_register_is_spelt_as_in_the_source() {
        let spelt = |code, quote| named(code, [quote].into_iter());
        assert_eq!(spelt("…->sr", "(A->srx & UART1->sr) == 0"), "UART1->sr");
        assert_eq!(spelt("…->sr", "UART(n)->sr & 1"), "UART(n)->sr");
        assert_eq!(spelt("…->sr", "GET_FLAG(TX, (1)) == RESET"), "GET_FLAG(TX, (1))");
        assert_eq!(spelt("*…", "!(UART_SR & READY)"), "UART_SR");
        assert_eq!(spelt("*…", "ready"), "*…");
        assert_eq!(spelt("p->sr", "UART1->sr"), "p->sr");
    }
}
