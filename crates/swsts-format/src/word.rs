//! Reads the input of a protocol or a machine.

use swsts_model::{Error, are_characters};

/// The numbers of the letters of `word`. It is split at spaces or commas, or into characters where
/// every letter is one.
pub fn parse_word(alphabet: &[&str], word: &str) -> Result<Vec<usize>, Error> {
    let word = crate::Source::new("--input", word).text;
    let pieces = word.split([' ', ',']).filter(|piece| !piece.is_empty());
    let pieces: Vec<String> = match are_characters(alphabet) {
        true => pieces.flat_map(str::chars).map(String::from).collect(),
        false => pieces.map(String::from).collect(),
    };
    let unknown = |piece: &str| {
        Error::new(format!("`{piece}` is not among the letters: {}", alphabet.join(" ")))
    };
    pieces
        .iter()
        .map(|piece| {
            alphabet.iter().position(|letter| letter == piece).ok_or_else(|| unknown(piece))
        })
        .collect()
}
