//! Spelling out loads, stores and activation records as instructions and calls of the library.

use super::Form;
use super::code::{Argument, Item, Op, Section, Width};
use super::frame::Frame;
use super::library::Name;
use super::symbols::{Meaning, Symbols};
use crate::machine::mvn::{MONITOR, OPERAND_MASK, Opcode};

/// Longer texts are cheaper as strings than as instructions.
const INLINE_TEXT_BYTES: usize = 2;

pub fn expand(section: &mut Section, frame: &Frame, form: Form, symbols: &mut Symbols) {
    let mut code = Vec::with_capacity(section.code.len());
    for item in &section.code {
        let mut expander = Expander { item, frame, form, symbols, code: &mut code };
        expander.op(&item.op);
    }
    section.code = code;
}

struct Expander<'a> {
    item: &'a Item,
    frame: &'a Frame,
    form: Form,
    symbols: &'a mut Symbols,
    code: &'a mut Vec<Item>,
}

impl Expander<'_> {
    fn push(&mut self, op: Op) {
        self.code.push(self.item.with(op));
    }

    fn load_value(&mut self, number: u16) {
        self.push(Op::Machine(Opcode::LoadValue, Argument::Number(number)));
    }

    fn op(&mut self, op: &Op) {
        let small = |number: i32| u16::try_from(number).ok().filter(|&it| it <= OPERAND_MASK);
        let value = op.place().and_then(|place| match *self.symbols.meaning(place.symbol) {
            Meaning::Number(number) => small(number.into()),
            Meaning::Wide(number) if matches!(op, Op::Load(Width::Wide, _)) => small(number),
            _ => None,
        });
        match (op, value) {
            (Op::Load(Width::Word, _), Some(number)) => self.load_value(number),
            (Op::Load(Width::Wide, _), Some(number)) => {
                self.load_value(number);
                self.push(Op::routine(Name::IntWiden));
            }
            (&Op::Load(Width::Word, place), _) => self.push(Op::at(Opcode::Load, place)),
            (&Op::Load(Width::Wide, place), _) => self.push(Op::Apply(Name::IntLoad, place)),
            (&(Op::Store(width, place) | Op::Pass(width, place)), _) => self.push(match width {
                Width::Word => Op::at(Opcode::Store, place),
                Width::Wide => Op::Apply(Name::IntStore, place),
            }),
            (Op::Save | Op::Restore, _) => self.record(*op == Op::Save),
            (Op::Text(bytes), _) if self.form != Form::Dense => self.text(bytes),
            _ => self.push(op.clone()),
        }
    }

    fn record(&mut self, saves: bool) {
        let record = self.frame.record.expect("a function that is entered again has a record");
        if self.form == Form::Dense {
            if self.frame.record_bytes > 2 {
                self.push(Op::Apply(if saves { Name::Save } else { Name::Restore }, record.into()));
            }
            return;
        }
        self.push(Op::at(Opcode::LoadValue, record));
        self.push(Op::at(Opcode::Store, Name::EndInicial));
        if saves {
            self.load_value(self.frame.record_bytes as u16);
            self.push(Op::at(Opcode::Store, Name::Tamanho));
        }
        self.push(Op::routine(if saves { Name::Empilha } else { Name::Desempilha }));
    }

    fn text(&mut self, bytes: &std::sync::Arc<[u8]>) {
        if bytes.len() > INLINE_TEXT_BYTES {
            let string = self.symbols.text(bytes);
            return self.push(Op::Apply(Name::PrintString, string));
        }
        let word = bytes.iter().fold(0u16, |word, &byte| word << 8 | u16::from(byte));
        let place = self.symbols.number(word as i16);
        self.op(&Op::Load(Width::Word, place));
        self.push(Op::Machine(Opcode::PutData, Argument::Number(MONITOR)));
    }
}
