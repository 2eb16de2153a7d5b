//! What a TAC instruction reads and writes.

use smallvec::{SmallVec, smallvec};

use crate::tac::ast::{Destination, Indirect, Instruction, Operand, Origin, Place};

type Operands<'a> = SmallVec<[&'a mut Operand; 3]>;

/// The operands that `instruction` reads, from left to right.
pub fn read_by(instruction: &mut Instruction) -> Operands<'_> {
    use Instruction::*;
    match instruction {
        Binary { left, right, .. } => smallvec![left, right],
        Branch { target, condition, .. } => smallvec![target, condition],
        Unary { operand, .. } | Cast { operand, .. } => smallvec![operand],
        Allocate { cells: operand, .. } | Call { target: operand, .. } => smallvec![operand],
        Jump(operand) | Push(operand) | Param(operand) | Free(operand) => smallvec![operand],
        Return(operand) | Print { operand, .. } => operand.iter_mut().collect(),
        Move { destination, origin } => {
            let mut operands = match destination {
                Destination::Indirect(indirect) => parts(indirect),
                Destination::Place(_) => smallvec![],
            };
            match origin {
                Origin::Operand(operand) => operands.push(operand),
                Origin::Indirect(indirect) => operands.extend(parts(indirect)),
                Origin::SymbolAddress(_) | Origin::ParameterAddress(_) => {}
            }
            operands
        }
        Pop(_) | Scan { .. } | Random(_) | Nop => smallvec![],
    }
}

fn parts(indirect: &mut Indirect) -> Operands<'_> {
    std::iter::once(&mut indirect.base).chain(&mut indirect.index).collect()
}

/// The cell that `instruction` names and writes.
pub fn written_by(instruction: &mut Instruction) -> Option<&mut Place> {
    use Instruction::*;
    match instruction {
        Binary { destination, .. }
        | Unary { destination, .. }
        | Cast { destination, .. }
        | Scan { destination, .. }
        | Allocate { destination, .. }
        | Move { destination: Destination::Place(destination), .. }
        | Pop(destination)
        | Random(destination) => Some(destination),
        _ => None,
    }
}

pub fn reads(mut instruction: Instruction) -> SmallVec<[Operand; 3]> {
    read_by(&mut instruction).into_iter().map(|operand| *operand).collect()
}

pub fn writes(mut instruction: Instruction) -> Option<Place> {
    written_by(&mut instruction).copied()
}
