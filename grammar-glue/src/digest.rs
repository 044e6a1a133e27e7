//! Hashes wide enough to stand for what they were made from.

use std::hash::Hash;

use xxhash_rust::xxh3::Xxh3Default;

pub(crate) fn digest(value: &impl Hash) -> u128 {
    let mut hasher = Xxh3Default::new();
    value.hash(&mut hasher);
    hasher.digest128()
}
