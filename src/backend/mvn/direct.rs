//! The direct form: each function is a subroutine of the machine's own.

use super::Context;
use super::chunk::{Chunk, Content, Kind, Word};
use super::code::{Argument, Item, Op, Section};
use super::gather::{Gathered, count_uses, gather};
use super::image::Image;
use super::select::Selection;
use super::symbols::{Symbol, Symbols};
use crate::backend::Owner;
use crate::ir::Module;
use crate::machine::mvn::Opcode;

/// The entry function comes first, so the run starts in it. The program's other functions follow,
/// and then the routines.
pub fn build(
    context: &Context,
    selection: &Selection,
    data: Vec<Chunk>,
    symbols: &mut Symbols,
) -> Image {
    let mut image = Image::default();
    let mut functions: Vec<_> = selection.sections.iter().collect();
    functions.sort_by_key(|section| {
        let is_entry = section.owner == Owner::Function(Module::ENTRY);
        (!is_entry, context.describe(section.owner).0 != Kind::Function)
    });
    for section in functions {
        let Owner::Function(id) = section.owner else { continue };
        let (kind, name) = context.describe(section.owner);
        let mut chunk = Chunk { owner: section.owner, ..Chunk::new(kind, name) };
        chunk.mark(section.entry);
        if id != Module::ENTRY {
            let slot = Content::Instruction(Opcode::Jump, Argument::Number(0));
            chunk.words.push(Word::new(slot).noted("return address"));
        }
        let return_address = selection.frames[id].record.unwrap_or(section.entry);
        assemble(section, return_address, &mut chunk, symbols);
        image.push(chunk);
    }
    let Gathered { routines, data } = gather(&count_uses(&selection.sections), data, symbols);
    routines.into_iter().chain(data).for_each(|chunk| image.push(chunk));
    image
}

fn assemble(section: &Section, return_address: Symbol, chunk: &mut Chunk, symbols: &mut Symbols) {
    let at = |symbol: Symbol| Argument::At(symbol.into());
    for item in &section.code {
        match item.op {
            Op::Label(label) => chunk.mark(label),
            Op::Machine(opcode, argument) => {
                chunk.words.push(word(item, opcode, argument, symbols))
            }
            Op::Apply(routine, place) => {
                chunk.words.push(word(item, Opcode::LoadValue, Argument::At(place), symbols));
                chunk.words.push(word(item, Opcode::Call, at(routine.into()), symbols));
            }
            Op::Call(entry) => chunk.words.push(word(item, Opcode::Call, at(entry), symbols)),
            Op::Return => chunk.words.push(word(item, Opcode::Return, at(return_address), symbols)),
            Op::Jump(test, label) => match test.opposite().and_then(|opposite| opposite.opcode()) {
                Some(opposite) => {
                    let over = symbols.label(format!("{}_L", chunk.name));
                    chunk.words.push(word(item, opposite, at(over), symbols));
                    chunk.words.push(word(item, Opcode::Jump, at(label), symbols));
                    chunk.mark(over);
                }
                None => chunk
                    .words
                    .extend(test.opcode().map(|jump| word(item, jump, at(label), symbols))),
            },
            _ => unreachable!("{:?} is expanded", item.op),
        }
    }
}

fn word(item: &Item, opcode: Opcode, argument: Argument, symbols: &Symbols) -> Word {
    let variable = item.variable.filter(|_| opcode != Opcode::Call);
    let word = Word { span: item.span, ..Word::new(Content::Instruction(opcode, argument)) };
    word.noted(variable.map_or("", |variable| symbols.name(variable)))
}
