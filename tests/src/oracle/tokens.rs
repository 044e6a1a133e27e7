//! Splits preprocessed C into tokens, just finely enough to find its statements.

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    /// The blanks and directives between the previous token and this one.
    pub gap: &'a str,
}

impl Token<'_> {
    pub(super) fn is_word(&self) -> bool {
        self.text.starts_with(|letter: char| is_word_part(letter) && !letter.is_ascii_digit())
    }
}

fn is_word_part(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || matches!(letter, '_' | '$') || !letter.is_ascii()
}

/// An operator comes as one token for each character; gaps keep the text whole.
pub(super) fn tokens(mut text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    loop {
        let mut rest = text.trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, next)| next).trim_start();
        }
        let length = match rest.chars().next() {
            None => return tokens,
            Some(quote @ ('"' | '\'')) => literal_length(rest, quote),
            Some(first) if is_word_part(first) => {
                let in_number = |letter| first.is_ascii_digit() && letter == '\'';
                rest.find(|next| !is_word_part(next) && !in_number(next)).unwrap_or(rest.len())
            }
            Some(_) => 1,
        };
        tokens.push(Token { text: &rest[..length], gap: &text[..text.len() - rest.len()] });
        text = &rest[length..];
    }
}

fn literal_length(text: &str, quote: char) -> usize {
    let mut letters = text.char_indices().skip(1);
    while let Some((at, letter)) = letters.next() {
        if letter == '\\' {
            letters.next();
        } else if letter == quote {
            return at + 1;
        }
    }
    text.len()
}

/// The tokens as text on one line.
pub(super) fn spell(tokens: &[Token]) -> String {
    tokens
        .iter()
        .flat_map(|token| [if token.gap.is_empty() { "" } else { " " }, token.text])
        .collect()
}

/// The index of the bracket that closes the one at `open`.
pub(super) fn closer(tokens: &[Token], open: usize) -> Option<usize> {
    let mut depth = 0;
    let length = tokens.get(open..)?.iter().position(|token| {
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            _ => {}
        }
        depth <= 0
    });
    Some(open + length?)
}

/// The index of the first `wanted` from `at` on that is in no bracket opened since.
pub(super) fn find(tokens: &[Token], mut at: usize, wanted: &str) -> Option<usize> {
    while tokens.get(at)?.text != wanted {
        at = closer(tokens, at)? + 1;
    }
    Some(at)
}
