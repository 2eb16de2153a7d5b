//! The assembler: one pass gives each word its address, and a second fills in the labels.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::object::check_overlap;
use super::syntax::{self, Field, Mistake, Operation, Statement, Value};
use super::{Address, Dialect, Import, MEMORY_BYTES, OPERAND_MASK, Object, Opcode, Operand};
use super::{Report, Role, Symbol, Word};
use crate::diagnostic::Diagnostic;
use crate::machine::Origin;
use crate::source::{Source, Span};

/// Assembles text of either dialect for the tools of `dialect`.
pub fn assemble(source: &Source, file: usize, dialect: Dialect, report: &mut Report) -> Object {
    let mut assembler = Assembler {
        file,
        dialect,
        folds_case: syntax::dialect(source).unwrap_or(dialect) == Dialect::Pcs3616,
        report,
        object: Object::default(),
        here: Address { offset: 0, relocatable: false },
        has_overflowed: false,
        names: FxHashMap::default(),
        uses: Vec::new(),
        exports: Vec::new(),
    };
    assembler.place_lines(source);
    assembler.resolve();
    check_overlap(&assembler.object.words, assembler.report);
    assembler.object
}

struct Assembler<'a> {
    file: usize,
    dialect: Dialect,
    folds_case: bool,
    report: &'a mut Report,
    object: Object,
    here: Address,
    has_overflowed: bool,
    names: FxHashMap<String, (Meaning, Span)>,
    /// Each word that has a label for its operand, by its position in the object.
    uses: Vec<(usize, Field<'a>)>,
    exports: Vec<Field<'a>>,
}

#[derive(Clone, Copy)]
enum Meaning {
    Label(Address),
    Import(u16),
}

impl<'a> Assembler<'a> {
    fn place_lines(&mut self, source: &'a Source) {
        let mut lines = syntax::lines(source);
        for fields in lines.by_ref() {
            let statement = syntax::statement(&fields);
            let is_end = matches!(statement, Ok(Statement { operation: Operation::End, .. }));
            if let Err(mistake) = statement.and_then(|statement| self.place(statement)) {
                self.fail(mistake);
                // It may be a label, whose uses should not be blamed too.
                let key = self.key(fields[0].text.trim_end_matches(':'));
                self.names.entry(key).or_insert((Meaning::Label(self.here), Span::NONE));
            }
            if self.report.is_full() {
                return;
            }
            // The Java assembler reads no further; mvn-rs goes on.
            if is_end && !self.folds_case {
                break;
            }
        }
        if let Some(fields) = lines.next() {
            self.warn(fields[0].span, "everything after `#` is ignored".into());
        }
    }

    fn place(&mut self, statement: Statement<'a>) -> Result<(), Mistake> {
        let Statement { label, operation, operand, span, .. } = statement;
        if let Operation::Origin { relocatable } = operation {
            self.here = Address { offset: number(operand, OPERAND_MASK)?, relocatable };
        }
        if let Some(label) = label {
            let symbol = self.symbol(label, self.here);
            match self.define(label, Meaning::Label(self.here)) {
                Ok(()) => self.object.labels.push(symbol),
                Err(mistake) => self.fail(mistake),
            }
        }
        match operation {
            Operation::Instruction(opcode) => self.word(Some(opcode), operand, span)?,
            Operation::Constant => self.word(None, operand, span)?,
            Operation::Reserve => {
                let role = if self.dialect == Dialect::Java { Role::Data } else { Role::Skipped };
                for _ in 0..number(operand, OPERAND_MASK)? {
                    if !self.emit(0, role, span) {
                        break;
                    }
                }
            }
            Operation::Import => self.import(operand)?,
            Operation::Export => self.exports.push(syntax::name(operand).and(Ok(operand))?),
            Operation::Origin { .. } | Operation::End => {}
        }
        Ok(())
    }

    /// Places an instruction, or a constant if there is no opcode.
    fn word(
        &mut self,
        opcode: Option<Opcode>,
        operand: Field<'a>,
        span: Span,
    ) -> Result<(), Mistake> {
        let (role, largest) = match opcode {
            Some(_) => (Role::Instruction, OPERAND_MASK),
            None => (Role::Data, u16::MAX),
        };
        let position = self.object.words.len();
        if self.emit(opcode.map_or(0, |opcode| opcode.encode(0)), role, span) {
            match syntax::value(operand)? {
                Value::Name(_) => self.uses.push((position, operand)),
                Value::Number(_) => self.object.words[position].value |= number(operand, largest)?,
            }
        }
        if operand.text.starts_with('"') && operand.text.len() == 2 {
            let message = "mvn-rs takes the blank after a single character for a second one";
            self.warn(operand.span, message.into());
        }
        Ok(())
    }

    /// Tells whether the word fits the memory.
    fn emit(&mut self, value: u16, role: Role, span: Span) -> bool {
        let (address, origin) = (self.here, self.origin(span));
        let fits =
            address.offset < MEMORY_BYTES - 1 && self.object.words.len() < MEMORY_BYTES.into();
        if fits {
            let operand = Operand::Absolute;
            self.object.words.push(Word { address, value, operand, role, origin });
            self.here.offset += 2;
        } else if !std::mem::replace(&mut self.has_overflowed, true) {
            let error = Diagnostic::error("the code passes the end of memory");
            self.report.add(origin, error.note("MVN has 2048 words; the last is at /FFE"));
        }
        fits
    }

    fn import(&mut self, name: Field) -> Result<(), Mistake> {
        let (key, index) = (self.key(name.text), self.object.imports.len() as u16);
        // The Java format has three decimal digits for the index.
        if index > 999 {
            return Err(name.mistake("is one import too many; the limit is 1000"));
        }
        if !matches!(self.names.get(&key), Some((Meaning::Import(_), _))) {
            self.define(name, Meaning::Import(index))?;
        }
        self.object.imports.push(Import { name: key, origin: self.origin(name.span) });
        Ok(())
    }

    fn define(&mut self, label: Field, meaning: Meaning) -> Result<(), Mistake> {
        match self.names.entry(self.key(syntax::name(label)?)) {
            Entry::Occupied(first) if !first.get().1.is_none() => {
                let (span, error) = label.mistake("is defined twice");
                Err((span, error.label(first.get().1, "the first is here")))
            }
            entry => {
                entry.insert_entry((meaning, label.span));
                Ok(())
            }
        }
    }

    fn resolve(&mut self) {
        for (position, name) in std::mem::take(&mut self.uses) {
            let (bits, operand) = match self.meaning(name) {
                Some(Meaning::Label(Address { offset, .. })) if offset > OPERAND_MASK => {
                    if !self.has_overflowed {
                        self.fail(name.mistake("lies past the end of memory"));
                    }
                    continue;
                }
                Some(Meaning::Label(Address { offset, relocatable })) => {
                    (offset, if relocatable { Operand::Relocatable } else { Operand::Absolute })
                }
                Some(Meaning::Import(index)) => (index, Operand::Imported),
                None => continue,
            };
            let word = &mut self.object.words[position];
            (word.value, word.operand) = (word.value | bits, operand);
            let is_moving_constant = word.role == Role::Data && operand != Operand::Absolute;
            if is_moving_constant && self.dialect == Dialect::Java {
                let message = "the Java assembler does not relocate or link an address in `K`";
                self.warn(name.span, format!("{message}; `JP` gives the same word, and does"));
            }
        }
        for name in std::mem::take(&mut self.exports) {
            match self.meaning(name) {
                Some(Meaning::Label(address)) if address.offset <= OPERAND_MASK => {
                    self.object.exports.push(self.symbol(name, address));
                }
                Some(_) => self.fail(name.mistake("is exported, but labels no word of this file")),
                None => {}
            }
        }
        super::link::exported(&self.object.exports, self.report);
    }

    /// Reports the name if it has no meaning.
    fn meaning(&mut self, name: Field) -> Option<Meaning> {
        let meaning = self.names.get(&self.key(name.text)).map(|entry| entry.0);
        if meaning.is_none() && !self.report.is_full() {
            let (span, mut error) = name.mistake("is not defined");
            if name.text.starts_with(|first: char| first.is_ascii_digit()) {
                error = error.note("a number needs its prefix: /hex or =decimal");
            } else if let Some(near) = self.nearest(name.text) {
                error = error.note(format!("the nearest label is `{near}`"));
            }
            self.fail((span, error));
        }
        meaning
    }

    fn nearest(&self, name: &str) -> Option<&str> {
        const LONGEST: usize = 60;
        let wanted = name.to_uppercase();
        let candidates = self.names.keys().filter(|other| other.len().max(name.len()) <= LONGEST);
        let distance = |other: &str| strsim::osa_distance(&wanted, &other.to_uppercase());
        let (distance, nearest) = candidates.map(|other| (distance(other), other)).min()?;
        (distance <= name.len() / 3).then_some(nearest)
    }

    fn key(&self, name: &str) -> String {
        if self.folds_case { name.to_uppercase() } else { name.to_owned() }
    }

    fn symbol(&self, name: Field, address: Address) -> Symbol {
        Symbol { name: self.key(name.text), address, origin: self.origin(name.span) }
    }

    fn origin(&self, span: Span) -> Origin {
        Origin { file: self.file, span }
    }

    fn fail(&mut self, (span, error): Mistake) {
        self.report.add(self.origin(span), error);
    }

    fn warn(&mut self, span: Span, message: String) {
        self.report.add(self.origin(span), Diagnostic::warning(message));
    }
}

/// An operand that must be a number from 0 to `largest`.
fn number(operand: Field, largest: u16) -> Result<u16, Mistake> {
    match syntax::value(operand)? {
        Value::Number(number) if number <= largest.into() => Ok(number as u16),
        Value::Number(_) => {
            Err(operand.mistake(&format!("does not fit {} bits", largest.count_ones())))
        }
        Value::Name(_) => Err(operand.mistake("must be a number here, such as /100 or =16")),
    }
}
