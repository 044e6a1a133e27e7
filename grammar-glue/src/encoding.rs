//! Bytes as people save them to text.

/// Decodes a source file. Line ends are kept, so positions are those of the file as saved.
pub fn decode(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}
