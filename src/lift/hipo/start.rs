//! The declarations that open a program, run now so that they leave only initial values.

use super::numbers::small_whole;
use crate::machine::hipo::{Instruction, Operator, Variant};

#[derive(Default)]
pub struct Start {
    /// The first instruction that is left to translate.
    pub address: u32,
    /// The stack there.
    pub cells: Vec<i32>,
}

impl Start {
    /// Goes as far as the code only reserves cells and gives them constants.
    pub fn of(code: &[Instruction], variant: &Variant) -> Start {
        let mut start = Start::default();
        let mut operands: Vec<f64> = Vec::new();
        for (&instruction, next) in code.iter().zip(1..) {
            match (instruction, &operands[..]) {
                (Instruction::Start, []) => start.cells.clear(),
                (Instruction::Reserve(count), [])
                    if start.height().saturating_add(count) < variant.cells.get() =>
                {
                    start.cells.resize(start.cells.len() + count as usize, 0)
                }
                (Instruction::Constant(number), _) => operands.push(number),
                (Instruction::Binary(Operator::Add), &[left, right]) => {
                    operands = vec![left + right]
                }
                (Instruction::Binary(Operator::Equal), &[left, right]) => {
                    operands = vec![(left == right).into()]
                }
                (Instruction::Store(cell), &[number]) if cell < start.height() => {
                    let Some(number) = small_whole(number) else { break };
                    start.cells[cell as usize] = number;
                    operands.clear();
                }
                _ => break,
            }
            if operands.is_empty() {
                start.address = next;
            }
        }
        start
    }

    pub fn height(&self) -> u32 {
        self.cells.len() as u32
    }
}
