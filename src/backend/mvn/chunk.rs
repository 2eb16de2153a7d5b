//! Runs of words that stay together in memory.

use super::code::{Argument, Width};
use super::symbols::{Place, Symbol};
use crate::backend::Owner;
use crate::ir::ArrayId;
use crate::machine::mvn::Opcode;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Instruction(Opcode, Argument),
    Data(Argument),
}

impl Content {
    pub const ZERO: Content = Content::number(0);

    pub const fn number(number: u16) -> Content {
        Content::Data(Argument::Number(number))
    }

    pub fn place(self) -> Option<Place> {
        match self {
            Content::Instruction(_, Argument::At(place)) | Content::Data(Argument::At(place)) => {
                Some(place)
            }
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Word {
    pub content: Content,
    pub note: String,
    pub span: Span,
    /// Comment lines to put above it.
    pub remarks: Vec<String>,
    /// From this word on, the lines belong to another owner than the chunk's.
    pub owner: Option<Owner>,
}

impl Word {
    pub fn new(content: Content) -> Word {
        Word { content, note: String::new(), span: Span::NONE, remarks: Vec::new(), owner: None }
    }

    pub fn number(number: u16) -> Word {
        Word::new(Content::number(number))
    }

    pub fn noted(self, note: impl Into<String>) -> Word {
        Word { note: note.into(), ..self }
    }
}

/// What a chunk is, for the memory map and the account of sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// One of the program's own.
    Function,
    /// From the runtime, in the IR or in assembly.
    Routine,
    Variable,
    Constant,
    Array(ArrayId),
    Table,
    Bytecode,
}

#[derive(Clone, Debug)]
pub struct Chunk {
    pub kind: Kind,
    pub name: String,
    pub owner: Owner,
    /// The symbols that it defines, each with its offset in bytes.
    pub labels: Vec<(u32, Symbol)>,
    pub words: Vec<Word>,
    /// Words of zero after those.
    pub zeros: u32,
}

impl Chunk {
    pub fn new(kind: Kind, name: impl Into<String>) -> Chunk {
        let (labels, words) = (Vec::new(), Vec::new());
        Chunk { kind, name: name.into(), owner: Owner::Program, labels, words, zeros: 0 }
    }

    pub fn variable(symbol: Symbol, width: Width) -> Chunk {
        let mut chunk = Chunk::new(Kind::Variable, "");
        chunk.reserve(symbol, width, String::new());
        chunk
    }

    pub fn bytes(&self) -> u32 {
        2 * (self.words.len() as u32 + self.zeros)
    }

    /// Puts a label on the word that comes next.
    pub fn mark(&mut self, symbol: Symbol) {
        self.labels.push((self.bytes(), symbol));
    }

    pub fn reserve(&mut self, symbol: Symbol, width: Width, note: String) {
        self.mark(symbol);
        self.words.push(Word::number(0).noted(note));
        self.words.extend((width == Width::Wide).then(|| Word::number(0)));
    }

    /// Adds bytes two to a word, and then at least one NUL.
    pub fn pack(&mut self, bytes: &[u8]) {
        let byte = |index: usize| bytes.get(index).copied().unwrap_or(0);
        for index in (0..=bytes.len()).step_by(2) {
            let shown = bytes[index..bytes.len().min(index + 2)].escape_ascii();
            let word = Word::number(u16::from_be_bytes([byte(index), byte(index + 1)]));
            self.words.push(word.noted(format!("\"{shown}\"")));
        }
    }
}
