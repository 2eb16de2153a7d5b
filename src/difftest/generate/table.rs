//! Symbols, and access through pointers.

use super::writer::{Pointer, Variable, Writer};
use crate::difftest::Feature;
use crate::tac::value::Kind;

/// A symbol at the start of the table, where only numbers are kept.
#[derive(Clone)]
pub struct Symbol {
    pub name: String,
    pub kind: Kind,
    pub address: i32,
    pub cells: i32,
}

impl Writer<'_> {
    pub fn declare_symbols(&mut self) {
        let mut count = |feature, most| match self.has(feature) {
            true => self.dice.between(1..=most),
            false => 0,
        };
        let (mut scalars, mut arrays) = (count(Feature::Globals, 3), count(Feature::Arrays, 2));
        while scalars + arrays > 0 {
            let is_array = self.dice.between(1..=scalars + arrays) <= arrays;
            *(if is_array { &mut arrays } else { &mut scalars }) -= 1;
            self.declare_symbol(is_array);
        }
    }

    fn declare_symbol(&mut self, is_array: bool) {
        let (name, kind) = (self.name(if is_array { "array" } else { "global" }), self.kind());
        let cells = if is_array { self.dice.between(2..=5) } else { 1 };
        let values = (0..cells).map(|_| self.literal(kind)).collect::<Vec<_>>().join(", ");
        self.table += &match (is_array, self.dice.percent(70)) {
            (true, true) => format!("{kind} {name}[] = {{{values}}}\n"),
            (true, false) => format!("{kind} {name}[{cells}]\n"),
            (false, true) => format!("{kind} {name} = {values}\n"),
            (false, false) => format!("{kind} {name}\n"),
        };
        // An array's bare name is its first element.
        if !is_array || self.dice.percent(15) {
            self.globals.push(Variable { name: name.clone(), kind, is_read_only: false });
        }
        self.symbols.push(Symbol { name, kind, address: self.table_cells(), cells });
    }

    fn table_cells(&self) -> i32 {
        self.symbols.last().map_or(0, |symbol| symbol.address + symbol.cells)
    }

    pub fn point_at(&mut self, symbol: &Symbol) -> Pointer {
        let name = self.address_cell();
        emit!(self, "mov {name}, &{}", symbol.name);
        Pointer { name, kind: symbol.kind, cells: symbol.cells }
    }

    fn array(&mut self) -> Symbol {
        let arrays = self.symbols.iter().filter(|symbol| symbol.cells > 1).cloned();
        self.dice.pick_from(arrays).expect("a program with arrays declares one")
    }

    /// One of the cells of `pointer`, as a side of a `mov`.
    fn cell_of(&mut self, pointer: &Pointer) -> String {
        let (name, index) = (&pointer.name, self.index(pointer.cells));
        match self.dice.below(4) {
            0 => format!("*{}", self.compute("add", &format!("{name}, {index}"))),
            1 | 2 if index == "0" => format!("*{name}"),
            _ => format!("{name}[{index}]"),
        }
    }

    pub fn access(&mut self, pointer: &Pointer) {
        let cell = self.cell_of(pointer);
        let alike = self.scope.pointers.iter().filter(|other| other.kind == pointer.kind);
        let other = self.dice.pick_from(alike).unwrap_or(pointer).name.clone();
        match self.dice.below(10) {
            0 => emit!(self, "mov {cell}, *{other}"),
            1 => emit!(self, "mov *{other}, {cell}"),
            2..6 => emit!(self, "mov {cell}, {}", self.value(pointer.kind)),
            _ => self.assign("mov", pointer.kind, &cell),
        }
    }

    /// Uses `pointer`, and lets a block do so too.
    pub fn work_with(&mut self, pointer: Pointer) {
        self.scoped(|writer| {
            writer.access(&pointer);
            let alike = writer.scope.pointers.iter().filter(|other| other.kind == pointer.kind);
            if let Some(other) = writer.dice.pick_from(alike).cloned() {
                // This one may or may not be an alias.
                let name = writer.either(&pointer.name, &other.name);
                let cells = pointer.cells.min(other.cells);
                writer.scope.pointers.push(Pointer { name, cells, ..other });
            }
            writer.scope.pointers.push(pointer);
            if writer.dice.percent(60) {
                writer.block();
            }
        });
    }

    pub fn show_cell(&mut self, pointer: &Pointer) {
        let cell = format!("{}[{}]", pointer.name, self.dice.between(0..=pointer.cells - 1));
        let value = self.compute("mov", &cell);
        self.show(&value, pointer.kind);
    }

    pub fn show_arrays(&mut self) {
        for symbol in self.symbols.clone().iter().filter(|symbol| symbol.cells > 1) {
            let pointer = self.point_at(symbol);
            (0..self.dice.below(3)).for_each(|_| self.show_cell(&pointer));
        }
    }

    pub fn table_access(&mut self) {
        let any = self.dice.pick(&self.symbols);
        let symbol = if self.dice.percent(25) { any } else { self.array() };
        let pointer = self.point_at(&symbol);
        self.work_with(pointer);
    }

    pub fn array_walk(&mut self) {
        let symbol = self.array();
        let Pointer { name, kind, cells } = self.point_at(&symbol);
        let reach = self.table_cells() - symbol.address;
        let cells = if self.sometimes(Feature::Strays, 50) { reach.min(cells + 2) } else { cells };
        let advances = self.dice.percent(40);
        self.repeat(&cells.to_string(), |writer, counter| {
            let cell = if advances { format!("*{name}") } else { format!("{name}[{counter}]") };
            let old = writer.compute("mov", &cell);
            let operands = format!("{old}, {}", writer.variable(kind));
            writer.assign("add", kind, &operands);
            if writer.dice.percent(50) {
                emit!(writer, "mov {cell}, {}", writer.variable(kind));
            }
            if advances {
                emit!(writer, "add {name}, {name}, 1");
            }
        });
    }

    /// Reaches any of the symbols from one of them, or from a null pointer.
    pub fn stray_access(&mut self) {
        let Some(symbol) = self.dice.pick_from(self.symbols.iter().cloned()) else {
            return self.arithmetic();
        };
        let (name, address) = match self.dice.below(6) {
            0 => (self.compute("mov", "0"), 0),
            1 if self.has(Feature::Unset) => (self.temporary(), 0),
            2 if self.has(Feature::Heap) => (self.compute("mema", "0"), 0),
            _ => (self.point_at(&symbol).name, symbol.address),
        };
        let mut index = self.index(self.table_cells());
        if address != 0 {
            index = self.compute("sub", &format!("{index}, {address}"));
        }
        match self.dice.below(8) {
            0 => {
                let sum = self.compute("add", &format!("{name}, {index}"));
                emit!(self, "println {sum}");
            }
            1 | 2 => self.work_with(Pointer { name, kind: symbol.kind, cells: 1 }),
            3..6 => emit!(self, "mov {name}[{index}], {}", self.value(symbol.kind)),
            _ => self.assign("mov", symbol.kind, &format!("{name}[{index}]")),
        }
    }

    /// Prints a string, as every compiler to TAC must.
    pub fn string_loop(&mut self) {
        let (name, length) = (self.name("string"), self.dice.between(1..=6));
        let text: String = (0..length).map(|_| self.letter()).collect();
        self.table += &format!("char {name}[] = \"{text}\"\n");
        let start = self.compute("mov", &format!("&{name}"));
        if self.dice.percent(25) {
            let index = self.index(length);
            emit!(self, "mov {start}[{index}], {}", self.value(Kind::Char));
        }
        if self.dice.percent(30) {
            return self.repeat(&length.to_string(), |writer, counter| {
                let letter = writer.compute("mov", &format!("{start}[{counter}]"));
                emit!(writer, "print {letter}");
            });
        }
        let (top, end) = (self.name("next"), self.name("printed"));
        let first = if self.dice.percent(75) { "0".into() } else { self.index(length) };
        let position = self.compute("mov", &first);
        self.label(&top);
        let letter = self.compute("mov", &format!("{start}[{position}]"));
        emit!(self, "brz {end}, {letter}");
        emit!(self, "print {letter}");
        if self.dice.percent(15) {
            self.arithmetic();
        }
        emit!(self, "add {position}, {position}, 1");
        emit!(self, "jump {top}");
        self.label(&end);
        if self.dice.percent(40) {
            emit!(self, "println {position}");
        }
    }
}
