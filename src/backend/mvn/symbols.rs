//! Names for addresses that are not known yet.

use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::code::Width;
use super::library::Name;
use crate::ir::{Constant, FunctionId};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u32);
entity_impl!(Symbol, "symbol");

/// The library's names are the first symbols.
impl From<Name> for Symbol {
    fn from(name: Name) -> Symbol {
        Symbol::new(name as usize)
    }
}

/// An address, as a symbol and a number of bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub symbol: Symbol,
    pub offset: i32,
}

impl Place {
    pub fn plus(self, bytes: i32) -> Place {
        Place { offset: self.offset.wrapping_add(bytes), ..self }
    }

    /// The low word of the two that start here.
    pub fn low(self) -> Place {
        self.plus(2)
    }
}

impl From<Symbol> for Place {
    fn from(symbol: Symbol) -> Place {
        Place { symbol, offset: 0 }
    }
}

impl From<Name> for Place {
    fn from(name: Name) -> Place {
        Symbol::from(name).into()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    /// A place in code, or in data that is laid out elsewhere.
    Label,
    Entry(FunctionId),
    /// The slot of this number in some function's frame.
    Slot(usize),
    /// The global that carries the result of this number, when no accumulator does.
    Result(Width, usize),
    Number(i16),
    Wide(i32),
    /// A constant that holds this address, modulo 2^16.
    Address(Place),
    Text(Arc<[u8]>),
}

#[derive(Clone, Default)]
pub struct Symbols {
    /// A name need not be unique, nor a valid label.
    entries: PrimaryMap<Symbol, (String, Meaning)>,
    shared: FxHashMap<Meaning, Symbol>,
}

impl Symbols {
    pub fn add(&mut self, name: impl Into<String>, meaning: Meaning) -> Symbol {
        self.entries.push((name.into(), meaning))
    }

    pub fn label(&mut self, name: impl Into<String>) -> Symbol {
        self.add(name, Meaning::Label)
    }

    pub fn has(&self, symbol: Symbol) -> bool {
        self.entries.is_valid(symbol)
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        &self.entries[symbol].0
    }

    pub fn meaning(&self, symbol: Symbol) -> &Meaning {
        &self.entries[symbol].1
    }

    pub fn slot(&self, place: Place) -> Option<usize> {
        match *self.meaning(place.symbol) {
            Meaning::Slot(index) => Some(index),
            _ => None,
        }
    }

    /// The one symbol with this meaning. It gets `name` if it is new.
    pub fn share(&mut self, meaning: Meaning, name: impl FnOnce(&Symbols) -> String) -> Symbol {
        if let Some(&known) = self.shared.get(&meaning) {
            return known;
        }
        let symbol = self.add(name(self), meaning.clone());
        self.shared.insert(meaning, symbol);
        symbol
    }

    pub fn number(&mut self, number: i16) -> Place {
        self.share(Meaning::Number(number), |_| format!("K_{number}").replace('-', "M")).into()
    }

    /// The constant, or with [`Width::Word`] its low word.
    pub fn constant(&mut self, constant: Constant, width: Width) -> Place {
        let name = |_: &Symbols| match constant {
            Constant::Float(number) => format!("FLOAT_{number:?}"),
            _ => format!("INT_{}", bits(constant)),
        };
        match width {
            Width::Word => self.number(bits(constant) as i16),
            Width::Wide => {
                self.share(Meaning::Wide(bits(constant)), |all| name(all).replace('-', "M")).into()
            }
        }
    }

    pub fn address(&mut self, place: Place) -> Place {
        self.share(Meaning::Address(place), |all| format!("AT_{}", all.name(place.symbol))).into()
    }

    pub fn result(&mut self, width: Width, index: usize) -> Place {
        self.share(Meaning::Result(width, index), |_| "TMP_RETURN".into()).into()
    }

    pub fn text(&mut self, bytes: &Arc<[u8]>) -> Place {
        self.share(Meaning::Text(bytes.clone()), |_| "STRING".into()).into()
    }
}

/// An integer itself, or a float's IEEE bits.
pub fn bits(constant: Constant) -> i32 {
    match constant {
        Constant::Float(number) => number.to_bits() as i32,
        other => other.integer().unwrap_or_default(),
    }
}
