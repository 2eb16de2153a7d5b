//! A program's input that remembers what was read, so that a failed run can be explained.

use std::io::{self, BufRead, Read};

use crate::cli::files::Input;
use crate::diagnostic::excerpt;
use crate::source::{FILE_BYTES, typography};

/// How many bytes on each side of the place where reading stopped are looked at.
const REACH: usize = 32;

pub struct Keyboard {
    input: Input,
    /// What has arrived, of which the program has read up to `position`.
    bytes: Vec<u8>,
    position: usize,
    has_forgotten: bool,
}

impl Keyboard {
    pub fn new(input: Input) -> Keyboard {
        Keyboard { input, bytes: Vec::new(), position: 0, has_forgotten: false }
    }

    /// All the input so far, unless there was too much to keep.
    pub fn history(&self) -> Option<&[u8]> {
        (!self.has_forgotten).then_some(&self.bytes)
    }

    /// Whether reading stopped within a word.
    pub fn is_within_word(&self) -> bool {
        self.bytes.get(self.position).is_some_and(|byte| !byte.is_ascii_whitespace())
    }

    /// What is odd about the word at which reading stopped. Machines read ahead by a byte or two,
    /// so all of the word counts.
    pub fn obstacle(&self) -> Option<String> {
        let (before, after) = self.bytes.split_at(self.position);
        let is_in_word = |byte: &&u8| !byte.is_ascii_whitespace();
        let start = self.position - before.iter().rev().take(REACH).take_while(is_in_word).count();
        let end = self.position + after.iter().take(REACH).take_while(is_in_word).count();
        let word = &self.bytes[start..end];
        let has_comma = word.windows(3).any(|run| matches!(run, [b'0'..=b'9', b',', b'0'..=b'9']));
        let word = String::from_utf8_lossy(word);
        let comma = has_comma.then(|| "a number stops at a comma; decimals need a point".into());
        let cause = typography::impostor(&word).or(comma)?;
        Some(format!("reading stopped in `{}`: {cause}", excerpt(&word)))
    }

    fn refill(&mut self) -> io::Result<()> {
        if self.bytes.len() > FILE_BYTES {
            self.bytes.clear();
            (self.position, self.has_forgotten) = (0, true);
        }
        let piece = self.input.fill_buf()?;
        let length = piece.len();
        self.bytes.extend(piece);
        self.input.consume(length);
        Ok(())
    }
}

impl BufRead for Keyboard {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position == self.bytes.len() {
            self.refill()?;
        }
        Ok(&self.bytes[self.position..])
    }

    fn consume(&mut self, amount: usize) {
        self.position += amount;
    }
}

impl Read for Keyboard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}
