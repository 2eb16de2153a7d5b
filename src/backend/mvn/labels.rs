//! Labels that both assemblers accept: unique, in upper-case ASCII, and starting with a letter.

use rustc_hash::{FxHashMap, FxHashSet};

use super::image::Image;
use super::library::{LIBRARY, Name};
use super::symbols::{Place, Symbols};
use crate::machine::mvn::{Dialect, MEMORY_BYTES, Opcode};

/// The library's variables that serve as registers. A reader finds them by these labels, so no
/// other word takes one, even in a program that lacks the variable.
const REGISTERS: [Name; 4] = [Name::Topo, Name::Limite, Name::Int, Name::IntLow];

/// Longer names are cut.
const LONGEST: usize = 24;

#[derive(Default)]
pub struct Labels {
    at: FxHashMap<u32, String>,
    taken: FxHashSet<String>,
    /// The last number tried after each name.
    suffixes: FxHashMap<String, u32>,
}

impl Labels {
    /// Labels each word that a symbol or an operand names. The library keeps its own names.
    pub fn new(image: &Image, symbols: &Symbols) -> Labels {
        let mut labels = Labels::default();
        let chunks = || image.chunks.iter();
        let marks = chunks().flat_map(|(start, chunk)| {
            chunk.labels.iter().map(move |&(offset, symbol)| (start + offset, symbol))
        });
        let (library, own): (Vec<_>, Vec<_>) =
            marks.partition(|&(_, symbol)| LIBRARY.symbols.has(symbol));
        for (address, symbol) in library {
            labels.add(address, image, || symbols.name(symbol).into());
        }
        labels.taken.extend(REGISTERS.map(|name| <&str>::from(name).into()));
        for (address, symbol) in own {
            labels.add(address, image, || symbols.name(symbol).into());
        }
        let words = chunks().flat_map(|(_, chunk)| &chunk.words);
        for place @ Place { symbol, offset } in words.filter_map(|word| word.content.place()) {
            if (0..i32::from(MEMORY_BYTES)).contains(&offset) {
                let name = || format!("{}_AT_{offset}", symbols.name(symbol));
                labels.add(image.address(place).into(), image, name);
            }
        }
        labels
    }

    pub fn get(&self, address: u32) -> Option<&str> {
        self.at.get(&address).map(String::as_str)
    }

    fn add(&mut self, address: u32, image: &Image, name: impl FnOnce() -> String) {
        if address % 2 == 1 || address >= image.end || self.at.contains_key(&address) {
            return;
        }
        let base = spelling(&name());
        let mut label = base.clone();
        while is_mnemonic(&label) || !self.taken.insert(label.clone()) {
            let suffix = self.suffixes.entry(base.clone()).or_insert(1);
            *suffix += 1;
            label = format!("{base}_{suffix}");
        }
        self.at.insert(address, label);
    }
}

/// TAC's temporary `$3` becomes `T3`, and its parameter `#0` becomes `P0`.
pub fn spelling(name: &str) -> String {
    let letter = |character: char| match character {
        '$' => 'T',
        '#' => 'P',
        _ if character.is_ascii_alphanumeric() => character.to_ascii_uppercase(),
        _ => '_',
    };
    let label: String = name.chars().take(LONGEST).map(letter).collect();
    if label.starts_with(|first: char| first.is_ascii_alphabetic()) {
        label
    } else {
        format!("X{label}")
    }
}

fn is_mnemonic(label: &str) -> bool {
    label == "K" || Opcode::named(label, Dialect::Pcs3616).is_some()
}
