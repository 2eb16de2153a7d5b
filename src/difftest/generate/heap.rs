//! Blocks of the heap.

use super::writer::{Pointer, Writer};
use crate::difftest::Feature;
use crate::tac::value::Kind;

impl Writer<'_> {
    /// A new block. With mixed types, some of its cells stay the char 0 that they start as.
    pub fn allocate(&mut self, kind: Kind, cells: i32) -> Pointer {
        let mut size = cells.to_string();
        if self.dice.percent(20) {
            let more = self.index(4);
            size = self.compute("add", &format!("{more}, {cells}"));
        }
        let name = self.address_cell();
        emit!(self, "mema {name}, {size}");
        for cell in 0..cells {
            if !self.sometimes(Feature::Mixed, 30) {
                emit!(self, "mov {name}[{cell}], {}", self.value(kind));
            }
        }
        Pointer { name, kind, cells }
    }

    pub fn heap_block(&mut self) {
        let (kind, cells) = (self.kind(), self.dice.between(1..=3));
        let pointer = self.allocate(kind, cells);
        self.work_with(pointer.clone());
        self.show_cell(&pointer);
        if self.dice.percent(60) {
            // Freeing what is not a live block does nothing.
            if cells > 1 && self.sometimes(Feature::Mixed, 10) {
                let inside = self.compute("add", &format!("{}, 1", pointer.name));
                emit!(self, "memf {inside}");
            }
            emit!(self, "memf {}", pointer.name);
            if self.sometimes(Feature::Mixed, 10) {
                emit!(self, "memf {}", self.dice.pick(&["0", &pointer.name]));
            }
            if self.dice.percent(40) {
                let cells = self.dice.between(1..=3);
                let reused = self.allocate(kind, cells);
                self.show_cell(&reused);
            }
        }
    }

    /// A pointer that goes through a heap cell.
    pub fn boxed_pointer(&mut self) {
        let kind = self.kind();
        let inner = match self.dice.pick_from(self.scope.pointers.iter().cloned()) {
            Some(pointer) => pointer,
            None => self.allocate(kind, 1),
        };
        let outer = self.compute("mema", "2");
        emit!(self, "mov {outer}[1], {}", inner.name);
        emit!(self, "mov *{outer}, {}", self.value(kind));
        let name = self.compute("mov", &format!("{outer}[1]"));
        let is_same = self.compute("seq", &format!("{name}, {}", inner.name));
        let end = self.name("end");
        emit!(self, "brz {end}, {is_same}");
        self.work_with(Pointer { name, ..inner.clone() });
        self.label(&end);
        self.show_cell(&inner);
    }

    pub fn linked_list(&mut self) {
        let (kind, count) = (self.kind(), self.index(5));
        let head = self.compute("mov", "0");
        self.repeat(&count, |writer, _| {
            let node = writer.compute("mema", "2");
            emit!(writer, "mov *{node}, {}", writer.variable(kind));
            emit!(writer, "mov {node}[1], {head}");
            emit!(writer, "mov {head}, {node}");
        });
        let (top, end) = (self.name("walk"), self.name("done"));
        self.label(&top);
        emit!(self, "brz {end}, {head}");
        self.show_cell(&Pointer { name: head.clone(), kind, cells: 1 });
        let next = self.compute("mov", &format!("{head}[1]"));
        if self.dice.percent(50) {
            emit!(self, "memf {head}");
        }
        emit!(self, "mov {head}, {next}");
        emit!(self, "jump {top}");
        self.label(&end);
    }
}
