//! A program's input, decoded as source files are, but a piece at a time so that prompts work.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, UTF_8};

use super::encoding;

/// Gives UTF-8 with `\n` line endings. Binary data passes unchanged.
pub struct DecodedInput<R> {
    reader: R,
    /// Chosen on the first read.
    mode: Option<Mode>,
    /// Read but not yet decoded: the start of a character or of a byte-order mark.
    pending: Vec<u8>,
    decoded: io::Cursor<Vec<u8>>,
    previous: u8,
    /// A terminal would wait again if it were read after its end.
    ended: bool,
}

enum Mode {
    Binary,
    /// UTF-8, in which any other byte is Windows-1252.
    Narrow,
    Wide(Decoder),
}

impl<R: BufRead> DecodedInput<R> {
    pub fn new(reader: R) -> DecodedInput<R> {
        let (pending, decoded) = Default::default();
        DecodedInput { reader, mode: None, pending, decoded, previous: 0, ended: false }
    }

    fn refill(&mut self) -> io::Result<()> {
        let piece = self.reader.fill_buf()?;
        let length = piece.len();
        self.pending.extend(piece);
        self.reader.consume(length);
        self.ended = length == 0;
        if self.mode.is_none() {
            let may_be_mark = matches!(self.pending[..], [0xef..=0xff] | [0xef, 0xbb]);
            if may_be_mark && !self.ended {
                return Ok(());
            }
            self.mode = Some(self.choose_mode());
        }
        let bytes = match self.decode_pending() {
            Some(text) => text
                .bytes()
                .filter_map(|byte| encoding::unify_line_end(&mut self.previous, byte))
                .collect(),
            None => std::mem::take(&mut self.pending),
        };
        self.decoded = io::Cursor::new(bytes);
        Ok(())
    }

    fn choose_mode(&mut self) -> Mode {
        match encoding::detect(&self.pending) {
            Some(found) if found == UTF_8 => _ = self.pending.drain(.."\u{feff}".len()),
            Some(found) => return Mode::Wide(found.new_decoder_with_bom_removal()),
            None if encoding::is_binary(&String::from_utf8_lossy(&self.pending)) => {
                return Mode::Binary;
            }
            None => {}
        }
        Mode::Narrow
    }

    /// `None` for binary data.
    fn decode_pending(&mut self) -> Option<String> {
        let (text, used) = match self.mode.as_mut()? {
            Mode::Binary => return None,
            Mode::Narrow => {
                let tail = self.pending.utf8_chunks().last().map_or(&[][..], |last| last.invalid());
                let unfinished =
                    str::from_utf8(tail).is_err_and(|error| error.error_len().is_none());
                let used =
                    self.pending.len() - if unfinished && !self.ended { tail.len() } else { 0 };
                (encoding::decode_narrow(&self.pending[..used]).0, used)
            }
            Mode::Wide(decoder) => {
                let mut text = String::with_capacity(2 * self.pending.len() + 16);
                let (_, used, _) = decoder.decode_to_string(&self.pending, &mut text, self.ended);
                (text, used)
            }
        };
        self.pending.drain(..used);
        Some(text)
    }
}

impl<R: BufRead> BufRead for DecodedInput<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.decoded.fill_buf()?.is_empty() && !self.ended {
            self.refill()?;
        }
        self.decoded.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        self.decoded.consume(amount);
    }
}

impl<R: BufRead> Read for DecodedInput<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.decoded.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8], piece: usize) -> Vec<u8> {
        let mut all = Vec::new();
        DecodedInput::new(io::BufReader::with_capacity(piece, bytes))
            .read_to_end(&mut all)
            .unwrap();
        all
    }

    #[test]
    fn the_pieces_may_end_anywhere() {
        let wide: Vec<u8> = "\u{feff}1\r\nç\r2".encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [&wide, "\u{feff}1\r\nç\r2".as_bytes(), b"1\r\n\xe7\n2"] {
            for piece in 1..8 {
                assert_eq!(decoded(bytes, piece), "1\nç\n2".as_bytes(), "{bytes:?} by {piece}");
            }
        }
    }

    #[test]
    fn binary_data_is_untouched() {
        let bytes = b"\0\x01\x02\x03\r\n\xe7\0\0";
        assert_eq!(decoded(bytes, 64), bytes);
    }
}
