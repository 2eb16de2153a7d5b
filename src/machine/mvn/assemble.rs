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
    let written_in = syntax::dialect(source);
    let mut assembler = Assembler {
        file,
        dialect,
        folds_case: written_in.unwrap_or(dialect) == Dialect::Pcs3616,
        report,
        object: Object::default(),
        here: Address { offset: 0, relocatable: false },
        has_overflowed: false,
        has_end: false,
        names: FxHashMap::default(),
        uses: Vec::new(),
        exports: Vec::new(),
    };
    assembler.place_lines(source);
    assembler.resolve_operands();
    assembler.resolve_exports();
    if dialect == Dialect::Java && written_in == Some(dialect) && !assembler.has_end {
        let last = assembler.object.words.last().map_or(Span::NONE, |word| word.origin.span);
        assembler.warn(last, "the Java assembler needs a last line `# LABEL`");
    }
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
    has_end: bool,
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
        for fields in syntax::lines(source) {
            let placing = syntax::statement(&fields).and_then(|statement| self.place(statement));
            if let Err(mistake) = placing {
                self.fail(mistake);
                self.excuse(fields[0]);
            }
            if self.report.is_full() {
                return;
            }
        }
    }

    /// Keeps the uses of what may be a label, on a line that is wrong, from being blamed too.
    fn excuse(&mut self, label: Field) {
        let key = self.key(label.text.trim_end_matches(':'));
        self.names.entry(key).or_insert((Meaning::Label(self.here), Span::NONE));
    }

    fn place(&mut self, statement: Statement<'a>) -> Result<(), Mistake> {
        let Statement { label, operation, operand, span, .. } = statement;
        if let Some(label) = label {
            self.label(label);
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
            Operation::Origin { relocatable } => {
                let origin = Address { offset: number(operand, OPERAND_MASK)?, relocatable };
                if let (Some(label), true) = (label, origin != self.here) {
                    self.warn(label.span, "a label here names the address before this line");
                }
                self.here = origin;
            }
            // Both assemblers read on after it, and neither uses its operand.
            Operation::End => self.has_end = true,
        }
        Ok(())
    }

    fn label(&mut self, label: Field) {
        match self.define(label, Meaning::Label(self.here)) {
            Ok(()) => self.object.labels.push(self.symbol(label, self.here)),
            Err(mistake) => {
                self.fail(mistake);
                self.excuse(label);
            }
        }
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
            self.warn(operand.span, message);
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
        match self.names.get_mut(&key) {
            // Importing a name again does no harm. Both assemblers then use the later index.
            Some((Meaning::Import(earlier), _)) => *earlier = index,
            _ => self.define(name, Meaning::Import(index))?,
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

    fn resolve_operands(&mut self) {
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
                let message = "MLR 1.1 does not relocate or link an address in `K`; use `JP`";
                self.warn(name.span, message);
            }
        }
    }

    fn resolve_exports(&mut self) {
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
        // A file with more names than the memory has bytes is no program, and is slow to search.
        if self.names.len() > MEMORY_BYTES.into() {
            return None;
        }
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

    fn warn(&mut self, span: Span, message: &str) {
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
