//! The stack, outside calls. What is left on it is always a number, so a later pop may take it.

use super::writer::{Pointer, Writer};
use crate::difftest::Feature;
use crate::tac::value::Kind;

impl Writer<'_> {
    /// Pushes `count` values around `body`, which is told the number of the first in the frame.
    pub fn with_pushed(
        &mut self,
        kind: Kind,
        count: u32,
        body: impl FnOnce(&mut Self, Option<u32>),
    ) {
        let height = self.scope.height;
        (0..count).for_each(|_| emit!(self, "push {}", self.value(kind)));
        self.scope.height = height.map(|height| height + count);
        self.scoped(|writer| body(writer, height));
        self.scope.height = height;
        (0..count).for_each(|_| self.pop(kind));
    }

    pub fn pop(&mut self, kind: Kind) {
        let target = self.target(kind);
        emit!(self, "pop {target}");
        if self.dice.percent(40) {
            self.show(&target, kind);
        }
    }

    pub fn saved_value(&mut self) {
        let kind = self.kind();
        self.with_pushed(kind, 1, |writer, cell| {
            if let Some(cell) = cell.filter(|_| writer.dice.percent(60)) {
                writer.add_variable(&format!("#{cell}"), kind, false);
            }
            writer.block();
        });
    }

    pub fn stack_pointer(&mut self) {
        let (kind, cells) = (self.kind(), self.dice.between(1..=3));
        self.with_pushed(kind, cells as u32, |writer, first| {
            let Some(first) = first else { return };
            let name = writer.address_cell();
            if writer.sometimes(Feature::Registers, 40) {
                emit!(writer, "add {name}, $f, {first}");
            } else {
                emit!(writer, "mov {name}, &#{first}");
            }
            writer.add_variable(&format!("#{first}"), kind, false);
            writer.work_with(Pointer { name, kind, cells });
        });
    }

    pub fn stack_registers(&mut self) {
        let kind = self.kind();
        self.with_pushed(kind, 1, |writer, _| {
            if writer.dice.percent(40) {
                let above = writer.compute("sub", "$s, $f");
                let height = writer.compute("add", &format!("1, {above}"));
                return emit!(writer, "println {height}");
            }
            let name = writer.compute("mov", "$s");
            writer.work_with(Pointer { name, kind, cells: 1 });
        });
    }

    /// A push that may happen, and is never popped.
    pub fn litter(&mut self) {
        let (kind, skip) = (self.blur(Kind::Int), self.name("tidy"));
        self.branch(&skip);
        emit!(self, "push {}", self.value(kind));
        self.label(&skip);
    }

    /// Pushes in one loop, and pops in another.
    pub fn pile(&mut self) {
        let (kind, count) = (self.kind(), self.index(5));
        self.repeat(&count, |writer, _| emit!(writer, "push {}", writer.variable(kind)));
        self.repeat(&count, |writer, _| writer.pop(kind));
    }
}
