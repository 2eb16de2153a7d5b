//! Chunks at their addresses.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::chunk::{Chunk, Content, Kind};
use super::code::Argument;
use super::library::Name;
use super::symbols::{Place, Symbol};
use crate::backend::{Bytecode, Owner};
use crate::source::Span;

/// Where each code of the bytecode comes from, by its address.
pub type Origins = FxHashMap<u32, (Owner, Span)>;

/// The size of one part of the program.
pub struct Share {
    pub kind: Kind,
    pub name: String,
    pub bytes: u32,
}

#[derive(Default)]
pub struct Image {
    /// In order from address 0, with no gaps.
    pub chunks: Vec<(u32, Chunk)>,
    pub addresses: SecondaryMap<Symbol, Option<u32>>,
    /// The first address after them.
    pub end: u32,
    pub shares: Vec<Share>,
    /// The most words of stack that calls take without recursion.
    pub call_depth: u32,
    pub origins: Origins,
}

impl Image {
    /// Bytecode holds many parts, which the caller accounts for.
    pub fn push(&mut self, chunk: Chunk) {
        for &(offset, symbol) in &chunk.labels {
            self.addresses[symbol] = Some(self.end.saturating_add(offset));
        }
        let bytes = chunk.bytes();
        if chunk.kind != Kind::Bytecode {
            self.shares.push(Share { kind: chunk.kind, name: chunk.name.clone(), bytes });
        }
        self.chunks.push((self.end, chunk));
        self.end = self.end.saturating_add(bytes);
    }

    /// Modulo 2^16, as the machine adds.
    pub fn address(&self, place: Place) -> u16 {
        let base = self.addresses[place.symbol].expect("every symbol in use is laid out");
        base.wrapping_add_signed(place.offset) as u16
    }

    pub fn value(&self, argument: Argument) -> u16 {
        match argument {
            Argument::At(place) => self.address(place),
            Argument::Number(number) => number,
        }
    }

    /// `None` unless the image holds the interpreter.
    pub fn into_bytecode(self) -> Option<Bytecode> {
        let [step, counter] = [Name::Step, Name::Counter].map(|name| self.addresses[name.into()]);
        Some(Bytecode { step: step?, counter: counter?, origins: self.origins })
    }

    /// Gives a word of the library its value, if the program has that word.
    pub fn set(&mut self, name: Name, value: u16) {
        let Some(address) = self.addresses[name.into()] else { return };
        let index = self.chunks.partition_point(|&(start, _)| start <= address) - 1;
        let (start, chunk) = &mut self.chunks[index];
        if let Some(word) = chunk.words.get_mut((address - *start) as usize / 2) {
            word.content = Content::number(value);
        }
    }
}
