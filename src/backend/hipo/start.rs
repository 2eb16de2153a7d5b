//! The code that runs first: it reserves the cells, and writes each that could be read unwritten.

use std::collections::BTreeSet;
use std::ops::Range;

use super::Context;
use super::arrays::Access;
use super::code::{Cell, Global, Op, Program, Section};
use super::routines::{COARSE, Routine, STUB_LENGTH};
use crate::backend::Owner;
use crate::ir::{ArrayId, Extent};
use crate::machine::hipo::Instruction;

/// With more zeros than this, a loop over the stubs is shorter than a store for each.
const FEW_ZEROS: usize = 8;

pub fn prepend(context: &Context, program: &mut Program) {
    let read = program.ops().filter(|op| matches!(op, Op::Load(_))).filter_map(Op::cell);
    let mut read: BTreeSet<_> = read.collect();
    let mut arrays = Vec::new();
    for array in context.job.module.arrays.keys() {
        arrays.extend(initialise(context, program, array, &read));
    }
    read.extend(arrays.iter().filter_map(|op| op.cell()));

    let mut code = vec![Op::Plain(Instruction::Start), Op::Reserve];
    for cell in read {
        if let Cell::Global(global) = cell {
            code.extend(first_value(global).into_iter().flat_map(|mut ops| {
                ops.push(Op::Store(cell));
                ops
            }));
        }
    }
    code.extend(arrays);
    let entry = program.label();
    program.sections.insert(0, Section::new(Owner::Program, entry, code));
}

fn first_value(global: Global) -> Option<Vec<Op>> {
    let overflow = |factor| [Op::Real(1e300), Op::Real(factor), Op::MULTIPLY];
    Some(match global {
        Global::Scratch | Global::Counter => return None,
        Global::HeapTop => vec![Op::Whole(0)],
        Global::StackRoom => vec![Op::StackRoom],
        Global::HasOnlyReals => vec![COARSE, Op::Whole(1), Op::ADD, COARSE, Op::EQUAL],
        Global::Infinity => overflow(1e300).into(),
        Global::MinusInfinity => overflow(-1e300).into(),
        Global::Nan => [&overflow(1e300)[..], &[Op::Real(0.0), Op::MULTIPLY]].concat(),
    })
}

/// The heap is zeroed as it grows, and on the extended machine `ALME` gives zeros.
fn initialise(
    context: &Context,
    program: &mut Program,
    id: ArrayId,
    read: &BTreeSet<Cell>,
) -> Vec<Op> {
    let array = &context.job.module.arrays[id];
    let Extent::Fixed(length) = array.extent else { return Vec::new() };
    let value = |index: u32| Op::constant(array.initial_at(index as usize));
    let is_zero = |&index: &u32| matches!(value(index), Op::Whole(0) | Op::Real(0.0));
    let is_block = context.is_block(id);
    let is_read = |&index: &u32| is_block || read.contains(&Cell::Element(id, index));
    let stubs = context.arrays.reach(id, Access::Store, length);
    let (mut code, zeroed) = if context.variant.extended {
        (Vec::new(), 0..length)
    } else if stubs.clone().filter(is_read).filter(is_zero).count() > FEW_ZEROS {
        (zero_through_stubs(program, id, &stubs), stubs)
    } else {
        (Vec::new(), 0..0)
    };
    let left = (0..length).filter(is_read).filter(|at| !(zeroed.contains(at) && is_zero(at)));
    code.extend(left.flat_map(|index| [value(index), Op::Store(Cell::Element(id, index))]));
    code
}

fn zero_through_stubs(program: &mut Program, array: ArrayId, stubs: &Range<u32>) -> Vec<Op> {
    let table = program.routine(Routine::Table(array, Access::Store));
    let (next, back) = (program.label(), program.label());
    let (stub, set_stub) = (Op::load(Global::Counter), Op::store(Global::Counter));
    let end = Op::Address(table, STUB_LENGTH * stubs.len() as i64);
    let mut code = vec![Op::Address(table, 0), set_stub];
    code.extend([Op::Label(next), Op::PushReturn(back), Op::Whole(0), stub, Op::RETURN]);
    code.extend([Op::Label(back), stub, Op::Whole(STUB_LENGTH), Op::ADD, set_stub]);
    code.extend([stub, end, Op::AT_LEAST, Op::JumpIfFalse(next)]);
    code
}
