//! Telling the encoding of a text from its bytes.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How many bytes or characters of a file's start the guesses look at.
const SAMPLE: usize = 4096;

/// The encoding that `start` announces by a byte-order mark, or betrays as UTF-16 by having a zero
/// in every other byte.
pub fn detect(start: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(start) {
        return Some(encoding);
    }
    let pairs = start[..start.len().min(SAMPLE)].chunks_exact(2);
    let mostly_zero_at = |side: usize| {
        let narrow = pairs.clone().filter(|pair| pair[side] == 0 && pair[1 - side] != 0);
        narrow.count() * 2 > pairs.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find_map(|(side, encoding)| mostly_zero_at(side).then_some(encoding))
}

/// A text, and the offset and value of each byte that was read as Windows-1252 for not being UTF-8.
pub type Decoded = (String, Vec<(u32, u8)>);

/// Decodes a whole file. The offsets are those of the text once every line ends in `\n`.
pub fn decode(bytes: &[u8]) -> Decoded {
    let bytes = match detect(bytes) {
        Some(encoding) if encoding == UTF_8 => &bytes["\u{feff}".len()..],
        Some(encoding) => return (encoding.decode(bytes).0.into_owned(), Vec::new()),
        None => bytes,
    };
    if !bytes.contains(&b'\r') {
        return decode_narrow(bytes);
    }
    let mut previous = 0;
    let unified = bytes.iter().filter_map(|&byte| unify_line_end(&mut previous, byte));
    decode_narrow(&unified.collect::<Vec<_>>())
}

/// What `byte` becomes when CRLF and CR turn into LF. Also moves it into `previous`.
pub fn unify_line_end(previous: &mut u8, byte: u8) -> Option<u8> {
    match (std::mem::replace(previous, byte), byte) {
        (b'\r', b'\n') => None,
        (_, b'\r') => Some(b'\n'),
        _ => Some(byte),
    }
}

/// Decodes UTF-8 that may be mixed with Windows-1252.
pub fn decode_narrow(bytes: &[u8]) -> Decoded {
    let (mut text, mut strays) = (String::with_capacity(bytes.len()), Vec::new());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        for &byte in chunk.invalid() {
            strays.push((text.len() as u32, byte));
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(&[byte]).0);
        }
    }
    (text, strays)
}

/// Whether too much of `text` is control characters. A few occur in real programs' literals.
pub fn is_binary(text: &str) -> bool {
    let sample = text.chars().take(SAMPLE);
    let controls = sample.clone().filter(|c| c.is_ascii_control() && !c.is_whitespace()).count();
    controls >= 4 && controls * 16 > sample.count()
}
