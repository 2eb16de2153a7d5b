//! Gives labels their addresses, and writes the lines of the listing.

use cranelift_entity::SecondaryMap;

use super::code::{Address, Item, Label, Op, Program, Section};
use crate::backend::{Job, Line, Owner, one_line};
use crate::machine::tam::{Instruction, Opcode, Register};
use crate::source::Span;

pub fn lines(program: &Program, job: Job, margin: i32) -> Vec<Line> {
    let mut addresses = SecondaryMap::new();
    let mut next = 0;
    for section in &program.sections {
        addresses[section.entry] = next;
        for item in &section.code {
            match item.op {
                Op::Label(label) => addresses[label] = next,
                _ => next += 1,
            }
        }
    }
    let mut writer = Writer { program, job, margin, addresses, lines: Vec::new(), next: 0 };
    program.sections.iter().for_each(|section| writer.section(section));
    writer.lines
}

struct Writer<'a> {
    program: &'a Program,
    job: Job<'a>,
    margin: i32,
    addresses: SecondaryMap<Label, i32>,
    lines: Vec<Line>,
    next: u32,
}

impl Writer<'_> {
    fn section(&mut self, section: &Section) {
        let owner = section.owner;
        if !self.lines.is_empty() {
            self.lines.push(Line::default());
        }
        self.comment(&self.job.heading(owner), Span::NONE, owner);
        let mut shown = None;
        for item in &section.code {
            if let Op::Label(label) = item.op {
                if let Some(name) = &self.program.labels[label] {
                    self.comment(&format!("{name}:"), Span::NONE, owner);
                }
                continue;
            }
            if let Some(text) = self.job.annotation(item.span, &mut shown) {
                self.comment(&text, item.span, owner);
            }
            self.instruction(item, owner);
        }
    }

    fn comment(&mut self, text: &str, span: Span, owner: Owner) {
        self.lines.push(Line { text: format!("; {}", one_line(text)), address: None, span, owner });
    }

    fn instruction(&mut self, item: &Item, owner: Owner) {
        let Some(instruction) = self.encode(item.op) else { return };
        let Instruction { op, r, n, d } = instruction;
        let target = item.op.target().and_then(|label| self.program.labels[label].as_ref());
        let note = item.note.as_ref().or(target).map(|name| one_line(name)).unwrap_or_default();
        let (address, mnemonic) = (self.next, instruction.to_string());
        let mut text =
            format!("{op:>2} {r:>2} {n:>2} {d:>6} ; {address:>4}  {mnemonic:<20} {note}");
        text.truncate(text.trim_end().len());
        self.lines.push(Line { text, address: Some(address), span: item.span, owner });
        self.next += 1;
    }

    fn encode(&self, op: Op) -> Option<Instruction> {
        let code = |label| Address::new(Register::Cb, self.addresses[label]);
        let plain = |d| Address::new(Register::Cb, d);
        let static_link = Register::Sb as i32;
        let (opcode, n, Address { register, offset }) = match op {
            Op::Label(_) => return None,
            Op::Load(words, address) => (Opcode::Load, words, address),
            Op::Store(words, address) => (Opcode::Store, words, address),
            Op::LoadAddress(address) => (Opcode::LoadA, 0, address),
            Op::LoadLabel(label) => (Opcode::LoadA, 0, code(label)),
            Op::LoadStackLimit => (Opcode::LoadA, 0, Address::new(Register::Ht, -self.margin)),
            Op::Literal(value) => (Opcode::LoadL, 0, plain(value)),
            Op::Primitive(primitive) => {
                (Opcode::Call, static_link, Address::new(Register::Pb, primitive as i32))
            }
            Op::Call(label) => (Opcode::Call, static_link, code(label)),
            Op::Return(results, arguments) => (Opcode::Return, results, plain(arguments)),
            Op::Push(words) => (Opcode::Push, 0, plain(words)),
            Op::Pop(kept, dropped) => (Opcode::Pop, kept, plain(dropped)),
            Op::Jump(label) => (Opcode::Jump, 0, code(label)),
            Op::JumpIf(value, label) => (Opcode::JumpIf, value, code(label)),
            Op::JumpIndirect => (Opcode::JumpI, 0, plain(0)),
            Op::Halt => (Opcode::Halt, 0, plain(0)),
        };
        Some(Instruction::new(opcode, register, n, offset))
    }
}
