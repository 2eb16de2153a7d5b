//! Gives labels their addresses, and writes the lines of the listing.

use cranelift_entity::SecondaryMap;

use super::Context;
use super::code::{Cell, Item, Label, Op, Program, Section};
use super::memory::{self, Memory};
use crate::backend::{Line, Owner, one_line};
use crate::machine::hipo::Instruction;
use crate::source::Span;

/// `room` is how many cells recursion may take.
pub fn lines(context: &Context, program: &Program, memory: &Memory, room: u32) -> Vec<Line> {
    // Some interpreters reserve one cell whatever the operand of `ALME` says.
    let reserves = if context.variant.extended { memory.size.min(1) } else { memory.size };
    let mut addresses = SecondaryMap::new();
    let mut next = 0;
    for section in &program.sections {
        addresses[section.entry] = next;
        for item in &section.code {
            match item.op {
                Op::Label(label) => addresses[label] = next,
                Op::Reserve => next += reserves,
                _ => next += 1,
            }
        }
    }
    let lines = Vec::new();
    let mut writer = Writer { context, program, memory, room, reserves, addresses, lines, next: 0 };
    program.sections.iter().for_each(|section| writer.section(section));
    writer.lines
}

struct Writer<'a> {
    context: &'a Context<'a>,
    program: &'a Program,
    memory: &'a Memory,
    room: u32,
    reserves: u32,
    addresses: SecondaryMap<Label, u32>,
    lines: Vec<Line>,
    next: u32,
}

impl Writer<'_> {
    fn section(&mut self, section: &Section) {
        let (owner, job) = (section.owner, self.context.job);
        if job.options.annotate && owner != Owner::Program {
            self.lines.push(Line::default());
            self.comment(&job.heading(owner), Span::NONE, owner);
        }
        let mut shown = None;
        for &item in &section.code {
            if let Op::Label(label) = item.op {
                if let Some(name) = &self.program.labels[label] {
                    self.comment(&format!("{name}:"), Span::NONE, owner);
                }
                continue;
            }
            if let Some(text) = job.annotation(item.span, &mut shown) {
                self.comment(&text, item.span, owner);
            }
            for _ in 0..if item.op == Op::Reserve { self.reserves } else { 1 } {
                self.instruction(item, owner);
            }
        }
    }

    /// Most interpreters take no comments, so there are none unless they are asked for.
    fn comment(&mut self, text: &str, span: Span, owner: Owner) {
        if self.context.job.options.annotate {
            let text = format!("# {}", one_line(text));
            self.lines.push(Line { text, address: None, span, owner });
        }
    }

    fn instruction(&mut self, Item { op, span }: Item, owner: Owner) {
        let mut text = match op {
            Op::Whole(number) => format!("CRCT {number}"),
            Op::Real(number) => format!("CRCT {number:?}"),
            _ => self.encode(op).to_string(),
        };
        if self.context.job.options.annotate {
            let note = one_line(&self.note(op).unwrap_or_default());
            text = format!("{text:<24} # {:>5}  {note}", self.next).trim_end().into();
        }
        self.lines.push(Line { text, address: Some(self.next), span, owner });
        self.next += 1;
    }

    fn note(&self, op: Op) -> Option<String> {
        match op {
            Op::LoadIndexed(array, _) | Op::StoreIndexed(array, _) => {
                Some(self.context.job.module.arrays[array].name.to_string())
            }
            _ => match op.target() {
                Some(label) => self.program.labels[label].as_deref().map(str::to_string),
                None => Some(memory::name(self.context, self.program, op.cell()?)),
            },
        }
    }

    fn encode(&self, op: Op) -> Instruction {
        let base = |array, offset| {
            (i64::from(self.memory.address(Cell::Element(array, 0))) + offset) as i32
        };
        match op {
            Op::Plain(instruction) => instruction,
            Op::Address(label, offset) => {
                Instruction::Constant(f64::from(self.addresses[label]) + offset as f64)
            }
            Op::StackRoom => Instruction::Constant(self.room.into()),
            Op::Reserve => Instruction::Reserve(self.memory.size / self.reserves),
            Op::Load(cell) | Op::Take(cell) => Instruction::Load(self.memory.address(cell)),
            Op::Store(cell) => Instruction::Store(self.memory.address(cell)),
            Op::LoadIndexed(array, offset) => Instruction::LoadIndexed(base(array, offset)),
            Op::StoreIndexed(array, offset) => Instruction::StoreIndexed(base(array, offset)),
            Op::Jump(label) => Instruction::Jump(self.addresses[label]),
            Op::JumpIfFalse(label) => Instruction::JumpIfFalse(self.addresses[label]),
            Op::PushReturn(label) => Instruction::PushReturn(self.addresses[label]),
            Op::Call(label) => Instruction::Call(self.addresses[label]),
            Op::Label(_) | Op::Whole(_) | Op::Real(_) | Op::Dispatch => {
                unreachable!("these are written or replaced before")
            }
        }
    }
}
