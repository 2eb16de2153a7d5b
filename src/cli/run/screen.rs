//! Buffered standard output that keeps its last bytes at hand, since they may be a fault's marker.

use std::io::{self, Write};

use same_file::Handle;

use crate::difftest::Channel;

const BUFFER: usize = 1 << 15;

pub struct Screen {
    bytes: Vec<u8>,
    /// How many of `bytes` have been written out already.
    sent: usize,
}

impl Screen {
    pub fn new() -> Screen {
        Screen { bytes: Vec::new(), sent: 0 }
    }

    /// The end of the output so far.
    pub fn tail(&self) -> &[u8] {
        &self.bytes
    }

    /// Drops the last `length` bytes, as far as they have not been shown.
    pub fn retract(&mut self, length: usize) {
        self.bytes.truncate(self.sent.max(self.bytes.len() - length));
    }

    /// Makes the next message start on a line of its own, where both streams go to one place.
    pub fn end_line(&self) {
        let is_shared = || Ok::<_, io::Error>(Handle::stdout()? == Handle::stderr()?);
        if self.bytes.last().is_some_and(|&byte| byte != b'\n') && is_shared().unwrap_or(false) {
            _ = writeln!(io::stderr());
        }
    }

    fn send_up_to(&mut self, end: usize) -> io::Result<()> {
        let mut output = io::stdout().lock();
        output.write_all(&self.bytes[self.sent..end])?;
        let dropped = self.bytes.len().saturating_sub(Channel::LONGEST_MARKER);
        self.bytes.drain(..dropped);
        self.sent = end - dropped;
        output.flush()
    }
}

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.extend(bytes);
        if self.bytes.len() > BUFFER {
            self.send_up_to(self.bytes.len() - Channel::LONGEST_MARKER)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.send_up_to(self.bytes.len())
    }
}
