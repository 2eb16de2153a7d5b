//! Branches, loops and computed jumps.

use super::writer::Writer;
use crate::difftest::Feature;
use crate::tac::value::Kind;

impl Writer<'_> {
    /// Goes to `label`, or not.
    pub fn branch(&mut self, label: &str) {
        let condition = self.condition();
        emit!(self, "{} {label}, {condition}", self.dice.pick(&["brz", "brnz"]));
    }

    pub fn conditional(&mut self) {
        let otherwise = self.name("else");
        self.branch(&otherwise);
        self.block();
        if self.dice.percent(50) {
            return self.label(&otherwise);
        }
        let end = self.name("end");
        emit!(self, "jump {end}");
        self.label(&otherwise);
        self.block();
        self.label(&end);
    }

    /// Runs `body` `count` times, with a counter from 0.
    pub fn repeat(&mut self, count: &str, body: impl FnOnce(&mut Self, &str)) {
        let (top, end) = (self.name("loop"), self.name("done"));
        let counter = self.compute("mov", "0");
        self.label(&top);
        let goes_on = self.compute("slt", &format!("{counter}, {count}"));
        emit!(self, "brz {end}, {goes_on}");
        self.with_counter(&counter, Kind::Int, |writer| body(writer, &counter));
        emit!(self, "add {counter}, {counter}, 1");
        emit!(self, "jump {top}");
        self.label(&end);
    }

    fn with_counter(&mut self, counter: &str, kind: Kind, body: impl FnOnce(&mut Self)) {
        self.scoped(|writer| {
            writer.add_variable(counter, kind, true);
            body(writer);
        });
    }

    pub fn counted_loop(&mut self) {
        if self.dice.percent(35) {
            let count = self.index(6);
            return self.repeat(&count, |writer, _| writer.block());
        }
        let Course { kind, first, step, test, bound } = self.course();
        let (top, end) = (self.name("loop"), self.name("done"));
        let counter = self.compute("mov", &first);
        let leave = |writer: &mut Self, label: &str, stays: bool| {
            let (mnemonic, operands, holds_inside) = match test {
                Test::Below(mnemonic) => (mnemonic, format!("{counter}, {bound}"), true),
                Test::Above(mnemonic) => (mnemonic, format!("{bound}, {counter}"), true),
                Test::Unequal => ("seq", format!("{counter}, {bound}"), false),
            };
            let truth = writer.compute(mnemonic, &operands);
            let branch = if holds_inside == stays { "brnz" } else { "brz" };
            emit!(writer, "{branch} {label}, {truth}");
        };
        let tests_first = self.dice.percent(60);
        self.label(&top);
        if tests_first {
            leave(self, &end, false);
        }
        self.with_counter(&counter, kind, |writer| {
            writer.block();
            if writer.dice.percent(20) {
                writer.branch(&end);
            }
        });
        emit!(self, "add {counter}, {counter}, {step}");
        if tests_first {
            emit!(self, "jump {top}")
        } else {
            leave(self, &top, true)
        }
        self.label(&end);
        if self.dice.percent(40) {
            self.show(&counter, kind);
        }
    }

    /// A few steps towards a bound, which is often an edge; the counter may wrap on its way.
    fn course(&mut self) -> Course {
        let kind = self.kind();
        let (step, turns) = (self.dice.pick(&[1, 1, 1, -1, -1, 2, -3]), self.dice.between(1..=5));
        let bound = match kind {
            Kind::Float => self.int() % 40_000,
            Kind::Char => self.dice.pick(&[5, 126, 127, -128, -127]),
            Kind::Int | Kind::Addr => self.int(),
        };
        let order = self.dice.pick(&["slt", "sleq"]);
        let test = match () {
            () if self.dice.percent(25) => Test::Unequal,
            () if step > 0 => Test::Below(order),
            () => Test::Above(order),
        };
        let write = |number: i32| match kind {
            Kind::Float => format!("{number}.0"),
            Kind::Char => format!("'\\x{:02x}'", number as u8),
            Kind::Int | Kind::Addr => number.to_string(),
        };
        let (first, bound) = if self.dice.percent(30) && kind == Kind::Int {
            let first = self.variable(kind);
            let bound = self.compute("add", &format!("{first}, {}", step * turns));
            (first, bound)
        } else {
            (write(bound.wrapping_sub(step * turns)), write(bound))
        };
        Course { kind, first, step: write(step), test, bound }
    }

    pub fn irreducible_loop(&mut self) {
        let (first, second) = (self.name("first"), self.name("second"));
        let turns = self.dice.between(1..=4).to_string();
        let counter = self.compute("mov", &turns);
        self.branch(&second);
        self.with_counter(&counter, Kind::Int, |writer| {
            for label in [&first, &second] {
                writer.label(label);
                writer.block();
            }
        });
        emit!(self, "sub {counter}, {counter}, 1");
        emit!(self, "brnz {first}, {counter}");
    }

    /// A cell for an address: a temporary, or at times an int of the table.
    pub fn address_cell(&mut self) -> String {
        let may_be_global = self.has(Feature::Globals) && self.scope.function.is_none();
        if !may_be_global || !self.sometimes(Feature::Mixed, 35) {
            return self.temporary();
        }
        let name = self.name("kept");
        self.table += &format!("int {name}\n");
        name
    }

    /// Puts one of two operands in a new cell, as a run decides.
    pub fn either(&mut self, first: &str, second: &str) -> String {
        let (cell, chosen) = (self.address_cell(), self.name("chosen"));
        emit!(self, "mov {cell}, {first}");
        self.branch(&chosen);
        emit!(self, "mov {cell}, {second}");
        self.label(&chosen);
        cell
    }

    pub fn switch(&mut self) {
        let (first, second, end) = (self.name("case"), self.name("case"), self.name("end"));
        let target = self.either(&first, &second);
        if self.dice.percent(30) {
            let condition = self.condition();
            emit!(self, "brnz {target}, {condition}");
        } else {
            emit!(self, "jump {target}");
        }
        self.label(&first);
        self.block();
        if self.dice.percent(70) {
            emit!(self, "jump {end}");
        }
        self.label(&second);
        self.block();
        self.label(&end);
    }

    /// Jumps into a run of instructions that have no labels.
    pub fn jump_into_run(&mut self) {
        let length = self.dice.between(2..=4);
        let (offset, run) = (self.index(length), self.name("run"));
        let target = if self.sometimes(Feature::Registers, 50) {
            let distance = self.compute("add", &format!("{offset}, 2"));
            self.compute("add", &format!("$pc, {distance}"))
        } else {
            self.compute("add", &format!("{run}, {offset}"))
        };
        emit!(self, "jump {target}");
        self.label(&run);
        for _ in 0..length {
            let target = self.target(Kind::Int);
            emit!(self, "add {target}, {target}, {}", self.value(Kind::Int));
        }
    }
}

/// The values that a loop's counter takes.
struct Course {
    kind: Kind,
    first: String,
    step: String,
    test: Test,
    bound: String,
}

/// How the counter stands to its bound while the loop goes on.
#[derive(Clone, Copy)]
enum Test {
    Below(&'static str),
    Above(&'static str),
    Unequal,
}
