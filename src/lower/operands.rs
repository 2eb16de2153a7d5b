//! Everything that a TAC instruction names.

use smallvec::{SmallVec, smallvec};

use crate::tac::ast::{Destination, Indirect, Instruction, Operand, Origin};

/// What the instruction reads or writes directly. The target of a jump or call comes first.
pub fn operands(instruction: Instruction) -> SmallVec<[Operand; 4]> {
    let parts = |indirect: Indirect| std::iter::once(indirect.base).chain(indirect.index);
    match instruction {
        Instruction::Binary { destination, left, right, .. } => {
            smallvec![Operand::Place(destination), left, right]
        }
        Instruction::Unary { destination, operand, .. }
        | Instruction::Cast { destination, operand, .. }
        | Instruction::Allocate { destination, cells: operand } => {
            smallvec![Operand::Place(destination), operand]
        }
        Instruction::Move { destination, origin } => {
            let mut all = match destination {
                Destination::Place(place) => smallvec![Operand::Place(place)],
                Destination::Indirect(indirect) => SmallVec::from_iter(parts(indirect)),
            };
            match origin {
                Origin::Operand(operand) => all.push(operand),
                Origin::Indirect(indirect) => all.extend(parts(indirect)),
                Origin::SymbolAddress(_) | Origin::ParameterAddress(_) => {}
            }
            all
        }
        Instruction::Branch { target, condition, .. } => smallvec![target, condition],
        Instruction::Jump(operand)
        | Instruction::Push(operand)
        | Instruction::Param(operand)
        | Instruction::Free(operand)
        | Instruction::Call { target: operand, .. } => smallvec![operand],
        Instruction::Pop(place)
        | Instruction::Random(place)
        | Instruction::Scan { destination: place, .. } => {
            smallvec![Operand::Place(place)]
        }
        Instruction::Return(operand) | Instruction::Print { operand, .. } => {
            operand.into_iter().collect()
        }
        Instruction::Nop => smallvec![],
    }
}
