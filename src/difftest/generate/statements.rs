//! The menu of statements, and blocks of them.

use std::ops::RangeInclusive;

use super::writer::Writer;
use crate::difftest::Feature::{self, *};
use crate::tac::value::Kind;

/// How deep blocks nest.
const MOST_DEPTH: u32 = 3;

/// How often a statement is chosen, the features that it needs, and what writes it.
type Choice = (u32, &'static [Feature], fn(&mut Writer));

const MENU: &[Choice] = &[
    (22, &[], |writer| writer.arithmetic()),
    (6, &[], |writer| writer.comparison()),
    (4, &[], |writer| writer.unary()),
    (4, &[], |writer| writer.copy()),
    (8, &[], |writer| writer.print()),
    (10, &[], |writer| writer.conditional()),
    (2, &[], |writer| writer.leave_early()),
    (10, &[Division], |writer| writer.division()),
    (10, &[Bits], |writer| writer.bit_operation()),
    (5, &[Floats], |writer| writer.cast()),
    (2, &[Floats], |writer| writer.special_float()),
    (4, &[Chars], |writer| writer.cast()),
    (2, &[Chars], |writer| writer.text()),
    (2, &[Input], |writer| writer.scan()),
    (1, &[Wide], |writer| writer.random()),
    (10, &[Loops], |writer| writer.counted_loop()),
    (4, &[Loops, Irreducible], |writer| writer.irreducible_loop()),
    (4, &[ComputedJumps], |writer| writer.switch()),
    (2, &[ComputedJumps], |writer| writer.jump_into_run()),
    (14, &[Calls], |writer| writer.call()),
    (12, &[Arrays], |writer| writer.table_access()),
    (3, &[Arrays, Loops], |writer| writer.array_walk()),
    (6, &[Arrays, Loops, Chars], |writer| writer.string_loop()),
    (6, &[Strays], |writer| writer.stray_access()),
    (8, &[Heap], |writer| writer.heap_block()),
    (3, &[Heap, Loops], |writer| writer.linked_list()),
    (2, &[Heap], |writer| writer.boxed_pointer()),
    (5, &[Stack], |writer| writer.saved_value()),
    (6, &[StackPointers], |writer| writer.stack_pointer()),
    (3, &[UnevenStack], |writer| writer.litter()),
    (3, &[UnevenStack, Loops], |writer| writer.pile()),
    (3, &[Registers], |writer| writer.stack_registers()),
];

impl Writer<'_> {
    pub fn statement(&mut self) {
        self.scope.budget = self.scope.budget.saturating_sub(1);
        if !self.scope.pointers.is_empty() && self.dice.percent(35) {
            let pointer = self.dice.pick(&self.scope.pointers);
            return self.access(&pointer);
        }
        let is_allowed = |choice: &&Choice| choice.1.iter().all(|&feature| self.has(feature));
        let allowed: Vec<&Choice> = MENU.iter().filter(is_allowed).collect();
        let mut roll = self.dice.below(allowed.iter().map(|choice| choice.0).sum());
        for (weight, _, write) in allowed {
            match roll.checked_sub(*weight) {
                Some(rest) => roll = rest,
                None => return write(self),
            }
        }
    }

    /// A few statements, as far as the budget and the depth allow.
    pub fn block(&mut self) {
        if self.scope.budget == 0 || self.scope.depth == MOST_DEPTH {
            return if self.dice.percent(70) { self.arithmetic() } else { self.print() };
        }
        self.scope.depth += 1;
        (0..=self.dice.below(self.scope.budget.min(3))).for_each(|_| self.statement());
        self.scope.depth -= 1;
    }

    /// Forgets the variables and pointers that `write` brings into scope.
    pub fn scoped(&mut self, write: impl FnOnce(&mut Self)) {
        let (variables, pointers) = (self.scope.variables.len(), self.scope.pointers.len());
        write(self);
        self.scope.variables.truncate(variables);
        self.scope.pointers.truncate(pointers);
    }

    /// Gives a function its temporaries. Those of `main` mostly come from the input.
    pub fn declare_locals(&mut self, count: RangeInclusive<i32>) {
        let reads = self.scope.function.is_none() && self.has(Input);
        for position in 0..self.dice.between(count) {
            let name = self.temporary();
            let kind = if position == 0 { Kind::Int } else { self.kind() };
            // Some machines cannot read a char, so most programs do not.
            if reads && self.dice.percent(if kind == Kind::Char { 25 } else { 80 }) {
                self.scan_once(&name, kind);
            } else if kind != Kind::Int || !self.sometimes(Unset, 40) {
                emit!(self, "mov {name}, {}", self.value(kind));
            }
            self.add_variable(&name, kind, false);
        }
        for global in self.globals.clone() {
            if reads && global.kind != Kind::Char && self.dice.percent(40) {
                let kind = self.blur(global.kind);
                self.scan_once(&global.name, kind);
            }
        }
    }

    pub fn show(&mut self, value: &str, kind: Kind) {
        if kind == Kind::Char && self.dice.percent(70) {
            let number = self.compute("chtoint", value);
            emit!(self, "println {number}");
        } else if self.sometimes(Chars, 20) {
            emit!(self, "print {value}");
            emit!(self, "print ' '");
        } else {
            emit!(self, "println {value}");
        }
    }

    fn print(&mut self) {
        let kind = self.kind();
        let value = self.variable(kind);
        self.show(&value, kind);
    }

    fn text(&mut self) {
        for _ in 0..self.dice.between(1..=5) {
            let kind = if self.dice.percent(80) { Kind::Char } else { self.kind() };
            emit!(self, "print {}", self.literal(kind));
        }
        emit!(self, "println");
    }

    /// The spare input is ints, which `scanf` reads too.
    fn scan(&mut self) {
        match self.kind() {
            Kind::Float => emit!(self, "scanf {}", self.target(Kind::Float)),
            _ => emit!(self, "scani {}", self.target(Kind::Int)),
        }
    }

    fn random(&mut self) {
        emit!(self, "rand {}", self.target(Kind::Int));
    }
}
