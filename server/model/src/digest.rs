//! Hashes that are wide enough to stand for what was hashed.

use std::hash::Hash;

use xxhash_rust::xxh3::Xxh3;

pub fn digest_of(value: &impl Hash) -> u128 {
    let mut hasher = Xxh3::new();
    value.hash(&mut hasher);
    hasher.digest128()
}
