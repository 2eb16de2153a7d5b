//! The keyboard and screen of a running program, shared by every engine.

use std::io::{self, BufRead, Write};

/// A program's input and output. Output is flushed before a read that may block, so prompts show.
pub struct Console<'a> {
    input: &'a mut dyn BufRead,
    output: &'a mut dyn Write,
    unflushed: bool,
    traffic: usize,
}

impl<'a> Console<'a> {
    pub fn new(input: &'a mut dyn BufRead, output: &'a mut dyn Write) -> Console<'a> {
        Console { input, output, unflushed: false, traffic: 0 }
    }

    /// How many bytes have been read or written.
    pub fn traffic(&self) -> usize {
        self.traffic
    }

    /// The next byte of input, left unread; `None` at the end.
    pub fn peek(&mut self) -> io::Result<Option<u8>> {
        if std::mem::take(&mut self.unflushed) {
            self.output.flush()?;
        }
        Ok(self.input.fill_buf()?.first().copied())
    }

    pub fn read(&mut self) -> io::Result<Option<u8>> {
        let byte = self.peek()?;
        self.input.consume(usize::from(byte.is_some()));
        self.traffic += usize::from(byte.is_some());
        Ok(byte)
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.unflushed = true;
        self.traffic += bytes.len();
        self.output.write_all(bytes)
    }
}
