//! The conversions in a format of `printf`.

pub(super) struct Conversion {
    pub width: Amount,
    pub precision: Option<Amount>,
    /// The most characters that it prints besides those two. None for a string.
    pub longest: Option<i128>,
}

#[derive(Clone, Copy)]
pub(super) enum Amount {
    Fixed(i128),
    /// A `*`
    Argument,
}

/// None if there is one that is not known, such as `%1$d` or `%ls`.
pub(super) fn conversions(format: &[i128]) -> Option<Vec<Conversion>> {
    let text: String = format.iter().map(|&byte| char::from(byte as u8)).collect();
    let (mut rest, mut all) = (&text[..], Vec::new());
    while let Some((_, after)) = rest.split_once('%') {
        if let Some(after) = after.strip_prefix('%') {
            rest = after;
            continue;
        }
        rest = after.trim_start_matches(['-', '+', ' ', '#', '0']);
        let width = amount(&mut rest)?;
        let precision = match rest.strip_prefix('.') {
            Some(after) => {
                rest = after;
                Some(amount(&mut rest)?)
            }
            None => None,
        };
        let bare = rest.trim_start_matches(['h', 'l', 'j', 'z', 't', 'L']);
        let longest = match (bare.chars().next()?, &rest[..rest.len() - bare.len()]) {
            ('s', "") => None,
            ('c', "") => Some(1),
            // 64 bits in octal, with a prefix.
            ('d' | 'i' | 'u' | 'o' | 'x' | 'X' | 'p', _) => Some(24),
            ('e' | 'E' | 'g' | 'G' | 'a' | 'A', _) => Some(48),
            // `DBL_MAX` has 309 digits.
            ('f' | 'F', "" | "l") => Some(320),
            _ => return None,
        };
        all.push(Conversion { width, precision, longest });
        rest = &bare[1..];
    }
    Some(all)
}

fn amount(rest: &mut &str) -> Option<Amount> {
    if let Some(after) = rest.strip_prefix('*') {
        *rest = after;
        return Some(Amount::Argument);
    }
    let after = rest.trim_start_matches(|letter: char| letter.is_ascii_digit());
    let digits = std::mem::replace(rest, after);
    let digits = &digits[..digits.len() - after.len()];
    Some(Amount::Fixed(if digits.is_empty() { 0 } else { digits.parse::<u32>().ok()?.into() }))
}
