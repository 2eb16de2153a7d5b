//! Source files: decoding them as people save them, and places within them.

mod encoding;
pub mod input;
pub mod typography;

use std::ops::Range;

use crate::diagnostic::Diagnostic;

/// The size of the largest file that is read as a program.
pub const FILE_BYTES: usize = 32 << 20;

/// A range of bytes in the decoded text of a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span of code that no source line asked for, such as a runtime routine.
    pub const NONE: Span = Span { start: 0, end: 0 };

    pub fn is_none(self) -> bool {
        self == Span::NONE
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Span {
        Span { start: range.start as u32, end: range.end as u32 }
    }
}

/// A named text file, decoded, with every line ending turned into `\n`.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    line_starts: Vec<u32>,
    /// The bytes that were not UTF-8, by the offset of the character that stands for each.
    strays: Vec<(u32, u8)>,
}

impl Source {
    /// Wraps text that is already decoded.
    pub fn new(name: impl Into<String>, text: &str) -> Source {
        let text = if text.contains('\r') {
            text.replace("\r\n", "\n").replace('\r', "\n")
        } else {
            text.to_owned()
        };
        let breaks = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Source { name: name.into(), text, line_starts, strays: Vec::new() }
    }

    /// Decodes a file saved as UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark.
    ///
    /// Fails on a file that is too large or is not text.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Source, Diagnostic> {
        let name = name.into();
        if bytes.len() > FILE_BYTES {
            let limit = FILE_BYTES >> 20;
            return Err(Diagnostic::error(format!("{name} is larger than the limit, {limit} MiB")));
        }
        let (text, strays) = encoding::decode(bytes);
        if encoding::is_binary(&text) {
            return Err(Diagnostic::error(format!("{name} is a binary file, not text")));
        }
        Ok(Source { strays, ..Source::new(name, &text) })
    }

    /// The byte that the character at `offset` was saved as, if that byte was not UTF-8.
    pub(crate) fn stray_byte(&self, offset: usize) -> Option<u8> {
        let found = self.strays.binary_search_by_key(&offset, |&(offset, _)| offset as usize);
        found.ok().map(|index| self.strays[index].1)
    }

    /// The offsets of the line numbered `number`, without its ending, if there is such a line.
    pub(crate) fn line_range(&self, number: usize) -> Option<Range<usize>> {
        let start = *self.line_starts.get(number.checked_sub(1)?)? as usize;
        let end = self.line_starts.get(number).map_or(self.text.len(), |&next| next as usize - 1);
        Some(start..end)
    }

    /// The name that messages give the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The number, from 1, of the line on which `span` starts.
    pub(crate) fn line_number(&self, span: Span) -> usize {
        self.line_starts.partition_point(|&start| start <= span.start)
    }

    /// The text of the line numbered `number`, without its ending.
    pub(crate) fn line(&self, number: usize) -> &str {
        self.line_range(number).map_or("", |range| &self.text[range])
    }
}
