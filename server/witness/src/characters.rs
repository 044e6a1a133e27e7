//! `<ctype.h>` in the "C" locale.
//!
//! With glibc, `isdigit(c)` is `(*__ctype_b_loc())[c] & _ISdigit`. The header's enumerators say which
//! bit each class has.

use loopbound_cfg::Declarations;

/// The table starts so many entries before that of NUL, for a negative `char`.
pub(crate) const BEFORE: u64 = 128;
pub(crate) const ENTRIES: u64 = BEFORE + 256;

/// One of each kind, to try where a run classifies a character.
pub(crate) const SAMPLES: &[u8] = b"0a A!";

type Test = fn(&u8) -> bool;

const CLASSES: [(&str, Test); 12] = [
    ("upper", u8::is_ascii_uppercase),
    ("lower", u8::is_ascii_lowercase),
    ("alpha", u8::is_ascii_alphabetic),
    ("digit", u8::is_ascii_digit),
    ("xdigit", u8::is_ascii_hexdigit),
    ("space", |byte| matches!(byte, b' ' | b'\t'..=b'\r')),
    ("print", |byte| matches!(byte, b' '..=b'~')),
    ("graph", u8::is_ascii_graphic),
    ("blank", |byte| matches!(byte, b' ' | b'\t')),
    ("cntrl", u8::is_ascii_control),
    ("punct", u8::is_ascii_punctuation),
    ("alnum", u8::is_ascii_alphanumeric),
];

/// The entry of glibc's table with this index.
pub(crate) fn classes(all: &dyn Declarations, index: u64) -> Option<i128> {
    let byte = index.checked_sub(BEFORE).and_then(|byte| u8::try_from(byte).ok());
    let own = CLASSES.iter().filter(|(_, has)| byte.as_ref().is_some_and(has));
    own.map(|(name, _)| all.enumerator(&format!("_IS{name}"))).sum()
}

/// What a function of the header gives. A library may give any other number for true.
pub(crate) fn routine(name: &str, argument: i128) -> Option<i128> {
    let byte = u8::try_from(argument).ok();
    if byte.is_none() && argument != -1 {
        return None;
    }
    Some(match name {
        "tolower" => byte.map_or(argument, |byte| byte.to_ascii_lowercase().into()),
        "toupper" => byte.map_or(argument, |byte| byte.to_ascii_uppercase().into()),
        _ => {
            let (_, has) =
                CLASSES.iter().find(|(class, _)| name.strip_prefix("is") == Some(class))?;
            byte.as_ref().is_some_and(has).into()
        }
    })
}
