//! Gathering what the code refers to: routines of the library, variables, arrays and constants.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::chunk::{Chunk, Content, Kind, Word};
use super::code::{Argument, Op, Section};
use super::library::LIBRARY;
use super::symbols::{Meaning, Symbol, Symbols};

pub struct Gathered {
    pub routines: Vec<Chunk>,
    pub data: Vec<Chunk>,
}

/// How often the code names each symbol.
pub fn count_uses(sections: &[Section]) -> SecondaryMap<Symbol, u32> {
    let mut uses = SecondaryMap::new();
    for item in sections.iter().flat_map(|section| &section.code) {
        if let Op::Apply(routine, _) = item.op {
            uses[Symbol::from(routine)] += 1;
        }
        if let Some(place) = item.op.place() {
            uses[place.symbol] += 1;
        }
    }
    uses
}

/// Keeps the parts of the library and the chunks of `data` that `uses` leads to, and makes the
/// constants.
pub fn gather(uses: &SecondaryMap<Symbol, u32>, data: Vec<Chunk>, symbols: &Symbols) -> Gathered {
    let chunks: Vec<_> = LIBRARY.parts.iter().chain(&data).collect();
    let mut homes = SecondaryMap::<Symbol, Option<usize>>::new();
    for (index, chunk) in chunks.iter().enumerate() {
        chunk.labels.iter().for_each(|&(_, symbol)| homes[symbol] = Some(index));
    }
    let mut is_reached = SecondaryMap::<Symbol, bool>::new();
    let mut is_kept = vec![false; chunks.len()];
    let mut pending: Vec<_> =
        uses.iter().filter(|(_, count)| **count > 0).map(|(id, _)| id).collect();
    while let Some(symbol) = pending.pop() {
        is_reached[symbol] = true;
        if let Meaning::Address(place) = symbols.meaning(symbol) {
            pending.push(place.symbol);
        }
        if let Some(home) = homes[symbol]
            && !std::mem::replace(&mut is_kept[home], true)
        {
            let places = chunks[home].words.iter().filter_map(|word| word.content.place());
            pending.extend(places.map(|place| place.symbol));
        }
    }
    let kept = chunks.into_iter().zip(is_kept).filter(|(_, is_kept)| *is_kept);
    let (routines, mut data): (Vec<_>, Vec<_>) =
        kept.map(|(chunk, _)| chunk.clone()).partition(|chunk| chunk.kind == Kind::Routine);
    let reached = is_reached.iter().filter(|(_, is_reached)| **is_reached);
    data.extend(made_to_order(&reached.map(|(symbol, _)| symbol).collect::<Vec<_>>(), symbols));
    data.sort_by_key(|chunk| match chunk.kind {
        Kind::Array(_) => 1,
        Kind::Constant => 2,
        _ => 0,
    });
    Gathered { routines, data }
}

/// The data that a symbol's meaning alone defines. A word is taken from a 32-bit constant that
/// ends in it, where there is one.
fn made_to_order(reached: &[Symbol], symbols: &Symbols) -> Vec<Chunk> {
    let mut chunks = wide_constants(reached, symbols);
    let mut halves = FxHashMap::default();
    for (index, chunk) in chunks.iter().enumerate() {
        for (offset, word) in (0..).step_by(2).zip(&chunk.words) {
            if let Content::Data(Argument::Number(number)) = word.content
                && chunk.labels.iter().all(|&(at, _)| at != offset)
            {
                halves.entry(number as i16).or_insert((index, offset));
            }
        }
    }
    for &symbol in reached {
        let mut chunk = Chunk::new(Kind::Constant, "");
        chunk.mark(symbol);
        match *symbols.meaning(symbol) {
            Meaning::Number(number) => match halves.get(&number) {
                Some(&(index, offset)) => chunks[index].labels.push((offset, symbol)),
                None => chunk.words.push(Word::number(number as u16)),
            },
            Meaning::Address(place) => {
                chunk.words.push(Word::new(Content::Data(Argument::At(place))))
            }
            Meaning::Text(ref bytes) => chunk.pack(bytes),
            Meaning::Result(width, _) => chunk = Chunk::variable(symbol, width),
            _ => {}
        }
        chunks.extend((chunk.bytes() > 0).then_some(chunk));
    }
    chunks
}

/// A round float ends in a zero word and a small int starts with one, so the two can overlap.
fn wide_constants(reached: &[Symbol], symbols: &Symbols) -> Vec<Chunk> {
    let wide = |&symbol: &Symbol| match *symbols.meaning(symbol) {
        Meaning::Wide(bits) => Some((symbol, (bits >> 16) as u16, bits as u16)),
        _ => None,
    };
    let mut constants: Vec<_> = reached.iter().filter_map(wide).collect();
    constants.sort_by_key(|&(_, high, low)| (high == 0, low != 0));
    let (mut chunks, mut ending_in_zero) = (Vec::<Chunk>::new(), Vec::new());
    for (symbol, high, low) in constants {
        let index = ending_in_zero.pop_if(|_| high == 0).unwrap_or_else(|| {
            chunks
                .push(Chunk { words: vec![Word::number(high)], ..Chunk::new(Kind::Constant, "") });
            chunks.len() - 1
        });
        let chunk = &mut chunks[index];
        chunk.labels.push((chunk.bytes() - 2, symbol));
        chunk.words.push(Word::number(low));
        ending_in_zero.extend((low == 0).then_some(index));
    }
    chunks
}
