//! Statements that compute.

use super::writer::Writer;
use crate::difftest::Feature;
use crate::tac::value::Kind;

const COMPARISONS: [&str; 7] = ["slt", "slt", "sleq", "sleq", "seq", "and", "or"];

impl Writer<'_> {
    /// Two operands, of which at least one is mostly a variable.
    fn pair(&mut self, kind: Kind) -> String {
        let (variable, value) = (self.variable(kind), self.value(kind));
        match self.dice.percent(70) {
            true => format!("{variable}, {value}"),
            false => format!("{value}, {variable}"),
        }
    }

    /// Emits `mnemonic` into a variable. A result that is overwritten unseen tests nothing.
    pub fn assign(&mut self, mnemonic: &str, kind: Kind, operands: &str) {
        let target = self.target(kind);
        emit!(self, "{mnemonic} {target}, {operands}");
        if self.dice.percent(30) {
            self.show(&target, kind);
        }
    }

    pub fn arithmetic(&mut self) {
        let kind = self.kind();
        let mut operands = self.pair(kind);
        while self.dice.percent(25) {
            let mnemonic = self.dice.pick(&["add", "sub", "mul"]);
            let partial = self.compute(mnemonic, &operands);
            operands = format!("{partial}, {}", self.value(kind));
        }
        let mnemonic = self.dice.pick(&["add", "add", "sub", "sub", "mul"]);
        self.assign(mnemonic, kind, &operands);
    }

    pub fn comparison(&mut self) {
        let kind = self.kind();
        let (mnemonic, operands) = (self.dice.pick(&COMPARISONS), self.pair(kind));
        self.assign(mnemonic, kind, &operands);
    }

    /// An operand to branch on.
    pub fn condition(&mut self) -> String {
        let kind = self.kind();
        if self.dice.percent(15) {
            return self.variable(kind);
        }
        let (mnemonic, operands) = (self.dice.pick(&COMPARISONS), self.pair(kind));
        let truth = self.compute(mnemonic, &operands);
        if self.dice.percent(20) { self.compute("not", &truth) } else { truth }
    }

    pub fn unary(&mut self) {
        let kind = self.kind();
        let (mnemonic, operand) = (self.dice.pick(&["minus", "minus", "not"]), self.variable(kind));
        self.assign(mnemonic, kind, &operand);
    }

    pub fn copy(&mut self) {
        let kind = self.kind();
        let value = self.value(kind);
        if self.dice.percent(70) {
            return self.assign("mov", kind, &value);
        }
        // A swap, which in a loop makes a cycle of copies.
        let (first, second) = (self.target(kind), self.target(kind));
        let saved = self.compute("mov", &first);
        emit!(self, "mov {first}, {second}");
        emit!(self, "mov {second}, {saved}");
    }

    pub fn division(&mut self) {
        let (mnemonic, kind) =
            if self.dice.percent(40) { ("mod", Kind::Int) } else { ("div", self.kind()) };
        let (dividend, divisor) = (self.variable(kind), self.value(kind));
        let operands = format!("{dividend}, {divisor}");
        if kind == Kind::Float || self.sometimes(Feature::Faults, 50) {
            return self.assign(mnemonic, kind, &operands);
        }
        let skip = self.name("undivided");
        emit!(self, "brz {skip}, {divisor}");
        self.assign(mnemonic, kind, &operands);
        self.label(&skip);
    }

    pub fn bit_operation(&mut self) {
        let mnemonic = self.dice.pick(&["band", "bor", "bxor", "shl", "shr", "shr", "bnot"]);
        let operands = match mnemonic {
            "bnot" => self.variable(Kind::Int),
            "shl" | "shr" if self.dice.percent(60) => {
                let most = if self.has(Feature::Wide) { 33 } else { 8 };
                format!("{}, {}", self.variable(Kind::Int), self.dice.between(0..=most))
            }
            _ => self.pair(Kind::Int),
        };
        self.assign(mnemonic, Kind::Int, &operands);
    }

    pub fn cast(&mut self) {
        let kinds = [
            (Kind::Int, "int", true),
            (Kind::Float, "fl", self.has(Feature::Floats)),
            (Kind::Char, "ch", self.has(Feature::Chars)),
        ];
        let mut kinds: Vec<_> = kinds.into_iter().filter(|kind| kind.2).collect();
        let (from, from_name, _) = kinds.remove(self.dice.below(kinds.len() as u32) as usize);
        let (to, to_name, _) = self.dice.pick(&kinds);
        let operand = self.variable(from);
        self.assign(&format!("{from_name}to{to_name}"), to, &operand);
    }

    /// NaN, an infinity or a signed zero, none of which the input can hold.
    pub fn special_float(&mut self) {
        let value = self.value(Kind::Float);
        let (mnemonic, zero) = (
            if self.sometimes(Feature::Division, 50) { "div" } else { "mul" },
            self.dice.pick(&["0.0", "-0.0"]),
        );
        let first = self.dice.pick(&[value.as_str(), value.as_str(), "0.0"]);
        self.assign(mnemonic, Kind::Float, &format!("{first}, {zero}"));
    }
}
