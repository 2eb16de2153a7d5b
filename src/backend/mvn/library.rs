//! The assembly under `runtime/mvn/`, cut into parts that can be linked one by one.
//!
//! A line `;; NAME: summary` opens a routine. Under `;; Variables` each label is a part of its own,
//! but for a `_LOW` word, which stays with the one before. `;; Constants` join the program's.

use std::sync::LazyLock;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use strum::VariantArray;

use super::chunk::{Chunk, Content, Kind, Word};
use super::code::Argument;
use super::symbols::{Meaning, Symbol, Symbols};
use crate::backend::Owner;
use crate::ir::Fault;
use crate::machine::mvn::syntax::{self, Operation, Statement, Value};
use crate::source::Source;

/// The interpreter comes first, since it must lie at address 0.
const FILES: [&str; 4] = [
    include_str!("../../../runtime/mvn/interpreter.asm"),
    include_str!("../../../runtime/mvn/library.asm"),
    include_str!("../../../runtime/mvn/words.asm"),
    include_str!("../../../runtime/mvn/integers.asm"),
];

/// The labels of the library that the compiler refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::IntoStaticStr, VariantArray)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
#[rustfmt::skip]
pub enum Name {
    Peek, Poke, Acessa, Grava, Empilha, Desempilha, HighByte,
    ReadByte, GetChar, GetNumber, ScanChar, ScanInt,
    PrintString, PrintNumber, PrintChar, PrintInt,
    EndOrigem, EndAlvo, Valor, Var, EndInicial, Tamanho, Topo, Limite,
    FaultDivision, FaultInput, FaultAddress, FaultMemory, FaultOverflow, FaultInexact,
    FaultNumber, FaultCode,

    Left, Order, IsNegative, IsZero, Divide, Remainder,
    CheckedAdd, CheckedSubtract, CheckedMultiply, Grow, HeapStart, CellBytes,

    Int, IntLow, IntLoad, IntStore, IntWiden, IntJoin, IntCompare, IntScan, IntPrint,
    IntAdd, IntSubtract, IntMultiply, IntDivide, IntRemainder, IntNegate, IntDouble,
    IntAnd, IntOr, IntXor, IntShiftLeft, IntShiftRight,

    Step, Counter, Table, Page, LongCodes, PlainCodes, PairCodes,
    Return, Small, Verbatim, Text, Save, Restore,
    Branch, IfZero, IfNegative, UnlessZero, UnlessNegative, FarJump,
}

impl Name {
    pub fn of_fault(fault: Fault) -> Name {
        match fault {
            Fault::DivisionByZero => Name::FaultDivision,
            Fault::BadInput => Name::FaultInput,
            Fault::InexactInput => Name::FaultInexact,
            Fault::BadAddress => Name::FaultAddress,
            Fault::OutOfMemory => Name::FaultMemory,
            Fault::Overflow => Name::FaultOverflow,
            Fault::InexactNumber => Name::FaultNumber,
            Fault::UntranslatedCode => Name::FaultCode,
        }
    }
}

pub struct Library {
    /// Every program's symbols start as a copy of these.
    pub symbols: Symbols,
    pub parts: Vec<Chunk>,
    /// The routine that each label lies in.
    routines: SecondaryMap<Symbol, Option<&'static str>>,
}

pub static LIBRARY: LazyLock<Library> = LazyLock::new(Library::parse);

/// A heading and the lines under it.
type Part = (&'static str, Source);

impl Library {
    /// Whether calling this label may change INT, or a word of the program's.
    pub fn has_wide_effects(&self, label: Symbol) -> bool {
        let keeps_all = label == Name::IntCompare.into();
        let stores = [Name::Poke, Name::Grava, Name::ScanInt, Name::ScanChar].map(Symbol::from);
        let is_wide = self.routines[label].is_some_and(|name| name.starts_with("INT_"));
        !keeps_all && (is_wide || stores.contains(&label))
    }

    /// The files are built in, so a mistake in one is a bug of the compiler, and panics.
    fn parse() -> Library {
        let texts = FILES.iter().flat_map(|file| file.split("\n;; ").skip(1));
        let halves = texts.filter_map(|text| text.split_once('\n'));
        let parts: Vec<Part> = halves.map(|(title, text)| (title, Source::new("", text))).collect();
        let mut symbols = Symbols::default();
        let labels = declare(&parts, &mut symbols);
        let mut library = Library { symbols, parts: Vec::new(), routines: SecondaryMap::new() };
        for (title, source) in parts.iter().filter(|(title, _)| *title != "Constants") {
            library.define(title, source, &labels);
        }
        library
    }

    fn define(&mut self, title: &'static str, source: &Source, labels: &FxHashMap<&str, Symbol>) {
        let routine = title.split_once(": ");
        if let Some((name, summary)) = routine {
            let owner = Owner::Routine { name, summary };
            self.parts.push(Chunk { owner, ..Chunk::new(Kind::Routine, name) });
        }
        for statement in statements(source) {
            let label = statement.label.map(|field| field.text);
            if let Some(name) = label.filter(|name| routine.is_none() && !name.ends_with("_LOW")) {
                self.parts.push(Chunk::new(Kind::Variable, name));
            }
            let part = self.parts.last_mut().expect("a variable has a label");
            if let Some(label) = label {
                part.mark(labels[label]);
                self.routines[labels[label]] = routine.map(|(name, _)| name);
            }
            let line = source.line(source.line_number(statement.span));
            let note = line.split_once("; ").map_or("", |(_, comment)| comment);
            part.words.push(Word::new(content(&statement, labels)).noted(note));
        }
    }
}

fn statements(source: &Source) -> impl Iterator<Item = Statement<'_>> {
    let all = syntax::lines(source).map(|line| syntax::statement(&line).expect("valid assembly"));
    all.filter(|statement| statement.operation != Operation::End)
}

/// Gives every label a symbol.
fn declare<'a>(parts: &'a [Part], symbols: &mut Symbols) -> FxHashMap<&'a str, Symbol> {
    let known = Name::VARIANTS.iter().map(<&str>::from);
    let mut labels: FxHashMap<_, _> = known.map(|name| (name, symbols.label(name))).collect();
    for (title, source) in parts {
        for statement in statements(source) {
            let Some(name) = statement.label.map(|field| field.text) else { continue };
            labels.entry(name).or_insert_with(|| match syntax::value(statement.operand) {
                Ok(Value::Number(number)) if *title == "Constants" => {
                    symbols.share(Meaning::Number(number as i16), |_| name.into())
                }
                _ => symbols.label(name),
            });
        }
    }
    labels
}

fn content(statement: &Statement, labels: &FxHashMap<&str, Symbol>) -> Content {
    let argument = match syntax::value(statement.operand).expect("a valid operand") {
        Value::Number(number) => Argument::Number(number as u16),
        Value::Name(name) => Argument::At(labels[name].into()),
    };
    match statement.operation {
        Operation::Instruction(opcode) => Content::Instruction(opcode, argument),
        _ => Content::Data(argument),
    }
}
