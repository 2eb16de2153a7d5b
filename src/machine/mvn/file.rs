//! Objects and images as text: `NAAA WWWW` a line, with a flag, an address and a word.

use winnow::Result;
use winnow::combinator::{alt, delimited, eof, opt, preceded, terminated};
use winnow::prelude::*;
use winnow::token::{one_of, rest, take_while};

use super::syntax::{self, identifier};
use super::{Address, Dialect, Image, Import, OPERAND_MASK, Object, Operand, Report};
use super::{Role, Symbol, Word};
use crate::diagnostic::Diagnostic;
use crate::machine::Origin;
use crate::source::typography::{blank0, blank1, is_blank};
use crate::source::{Source, Span};

/// The flag of a relocatable operand, in both formats.
const RELOCATABLE_OPERAND: u16 = 2;

/// The flag of an import line in the Java format.
const JAVA_IMPORT: u16 = 4;

impl Dialect {
    fn relocatable_address_flag(self) -> u16 {
        if self == Dialect::Java { 8 } else { 4 }
    }

    fn operand_flag(self, operand: Operand) -> u16 {
        match (operand, self) {
            (Operand::Absolute, _) => 0,
            (Operand::Relocatable, _) => RELOCATABLE_OPERAND,
            (Operand::Imported, Dialect::Java) => 5,
            (Operand::Imported, Dialect::Pcs3616) => 1,
        }
    }

    /// How an import's index is written. The Java tools put decimal digits where hex ones go.
    fn encode_index(self, index: u16) -> u16 {
        match self {
            Dialect::Java => (index / 100 % 10) << 8 | (index / 10 % 10) << 4 | (index % 10),
            Dialect::Pcs3616 => index & OPERAND_MASK,
        }
    }

    fn decode_index(self, bits: u16) -> Option<u16> {
        match self {
            Dialect::Java => format!("{bits:x}").parse().ok(),
            Dialect::Pcs3616 => Some(bits),
        }
    }

    /// Whether a flag makes the address relocatable, and what it makes of the operand.
    fn decode_flag(self, flag: u16) -> Option<(bool, Operand)> {
        let address = self.relocatable_address_flag();
        let mut operands = [Operand::Absolute, Operand::Relocatable, Operand::Imported].into_iter();
        let operand = operands.find(|&operand| self.operand_flag(operand) == flag & !address)?;
        Some((flag & address != 0, operand))
    }
}

impl Object {
    pub fn text(&self, dialect: Dialect) -> String {
        self.lines(dialect).into_iter().map(|(_, line)| line + "\n").collect()
    }

    /// The lines of the object file, in the order of the text that they come from.
    pub(super) fn lines(&self, dialect: Dialect) -> Vec<(Origin, String)> {
        let imports = self.imports.iter().enumerate().map(|(index, Import { name, origin })| {
            let line = match dialect {
                Dialect::Java => format!("{JAVA_IMPORT}{index:03} 0000 ; \"{name}<\""),
                Dialect::Pcs3616 => format!("1{index:03X} {index:04X} ; < {name}"),
            };
            (*origin, line)
        });
        let exports = self.exports.iter().map(|Symbol { name, address, origin }| {
            let (flag, offset) =
                (u16::from(address.relocatable) * RELOCATABLE_OPERAND, address.offset);
            let line = match dialect {
                Dialect::Java => format!("{flag}{offset:03x} 0000 ; \"{name}>\""),
                Dialect::Pcs3616 => format!("{flag}000 {offset:04X} ; > {name}"),
            };
            (*origin, line)
        });
        let saved = self.words.iter().filter(|word| word.role != Role::Skipped);
        let words = saved.map(|word| (word.origin, word_line(word, dialect)));
        let mut lines: Vec<_> = imports.chain(exports).chain(words).collect();
        lines.sort_by_key(|(origin, _)| (origin.file, origin.span));
        lines
    }
}

impl Image {
    pub fn text(&self, dialect: Dialect) -> String {
        self.loaded().map(|word| word_line(word, dialect) + "\n").collect()
    }
}

fn word_line(word: &Word, dialect: Dialect) -> String {
    let Word { address: Address { offset, relocatable }, value, operand, .. } = *word;
    let flag = (u16::from(relocatable) * dialect.relocatable_address_flag())
        | dialect.operand_flag(operand);
    let value = match operand {
        Operand::Imported => value & !OPERAND_MASK | dialect.encode_index(value & OPERAND_MASK),
        _ => value,
    };
    match dialect {
        Dialect::Java => format!("{flag:x}{offset:03x} {value:04x}"),
        Dialect::Pcs3616 => format!("{flag:X}{offset:03X} {value:04X}"),
    }
}

/// Goes by the first line: no mnemonic has three characters.
pub fn is_object(source: &Source) -> bool {
    let is_hex = |field: &syntax::Field| hex.parse(field.text).is_ok();
    syntax::lines(source).next().is_some_and(|fields| {
        fields.len() == 2 && fields[0].text.len() > 2 && fields.iter().all(is_hex)
    })
}

/// The format that the symbol lines have, or else the only one that has all the flags.
pub fn dialect(source: &Source) -> Option<Dialect> {
    let records = || records(source).filter_map(|(_, record)| record);
    let by_flag = |record: Record| match record.flag {
        8.. => Some(Dialect::Java),
        4 | 6 => Some(Dialect::Pcs3616),
        _ => None,
    };
    records()
        .find_map(|record| Some(record.symbol?.dialect))
        .or_else(|| records().find_map(by_flag))
}

/// Reads an object of either format. An image is an object too.
pub fn read(source: &Source, file: usize, report: &mut Report) -> Object {
    let dialect = dialect(source).unwrap_or(Dialect::Java);
    let mut object = Object::default();
    for (span, record) in records(source) {
        let origin = Origin { file, span };
        let record = record.ok_or("this line is not an address and a word, in hexadecimal".into());
        if let Err(message) = record.and_then(|record| object.add(record, dialect, origin)) {
            report.add(origin, Diagnostic::error(message));
        }
    }
    for word in object.words.iter_mut().filter(|word| word.operand == Operand::Imported) {
        let bits = word.value & OPERAND_MASK;
        match dialect.decode_index(bits).filter(|&it| usize::from(it) < object.imports.len()) {
            Some(index) => word.value = word.value & !OPERAND_MASK | index,
            None => {
                word.operand = Operand::Absolute;
                report.add(word.origin, Diagnostic::error(format!("there is no import {bits:X}")));
            }
        }
    }
    object
}

impl Object {
    fn add(&mut self, record: Record, dialect: Dialect, origin: Origin) -> Result<(), String> {
        let Record { flag, offset, value, symbol } = record;
        match symbol {
            Some(Annotation { name, is_export: true, dialect }) => {
                let offset = if dialect == Dialect::Java { offset } else { value };
                let address = Address { offset, relocatable: flag & RELOCATABLE_OPERAND != 0 };
                self.exports.push(Symbol { name: name.into(), address, origin });
            }
            Some(Annotation { name, dialect, .. }) => {
                let index = self.imports.len();
                let bits = if dialect == Dialect::Java { offset } else { value };
                self.imports.push(Import { name: name.into(), origin });
                if dialect.decode_index(bits).map(usize::from) != Some(index) {
                    return Err(format!(
                        "imports are numbered in order, and this should be {index}"
                    ));
                }
            }
            None if offset == OPERAND_MASK => return Err("no word fits at address /FFF".into()),
            None => {
                let unknown = || format!("{flag:X} is not a flag of this object format");
                let (relocatable, operand) = dialect.decode_flag(flag).ok_or_else(unknown)?;
                let address = Address { offset, relocatable };
                self.words.push(Word { address, value, operand, role: Role::Unknown, origin });
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Record<'a> {
    flag: u16,
    offset: u16,
    value: u16,
    symbol: Option<Annotation<'a>>,
}

/// The comment that makes a line an import or an export.
#[derive(Clone, Copy)]
struct Annotation<'a> {
    name: &'a str,
    is_export: bool,
    dialect: Dialect,
}

/// Each line that is not blank, and its meaning if it has one.
fn records(source: &Source) -> impl Iterator<Item = (Span, Option<Record<'_>>)> {
    syntax::lines(source).map(|fields| {
        let span = Span { start: fields[0].span.start, end: fields[fields.len() - 1].span.end };
        let line = source.text()[span.start as usize..].lines().next().unwrap_or_default();
        (span, record.parse(line.trim_end_matches(is_blank)).ok())
    })
}

/// `record = hex hex [";" [annotation] anything]`
fn record<'a>(input: &mut &'a str) -> Result<Record<'a>> {
    let comment = delimited((blank0, ';', blank0), opt(annotation), rest);
    let (head, _, value, symbol) = (hex, blank1, hex, opt(comment)).parse_next(input)?;
    // On a line with an opcode, a comment is only a comment.
    let symbol = symbol.flatten().filter(|_| value <= OPERAND_MASK);
    Ok(Record { flag: head >> 12, offset: head & OPERAND_MASK, value, symbol })
}

/// `annotation = '"' identifier direction '"' | direction identifier`
fn annotation<'a>(input: &mut &'a str) -> Result<Annotation<'a>> {
    let direction = || one_of(['>', '<']).map(|sign| sign == '>');
    let java = delimited(one_of(['"', '\'']), (identifier, direction()), one_of(['"', '\'']))
        .map(|(name, is_export)| Annotation { name, is_export, dialect: Dialect::Java });
    let pcs3616 = (direction(), terminated(preceded(blank1, identifier), eof))
        .map(|(is_export, name)| Annotation { name, is_export, dialect: Dialect::Pcs3616 });
    alt((java, pcs3616)).parse_next(input)
}

/// `hex = digit [digit [digit [digit]]]`
fn hex(input: &mut &str) -> Result<u16> {
    take_while(1..=4, |digit: char| digit.is_ascii_hexdigit())
        .try_map(|digits| u16::from_str_radix(digits, 16))
        .parse_next(input)
}
