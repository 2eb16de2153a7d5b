//! A sample being edited.

use super::print;
use crate::difftest::Sample;
use crate::difftest::audit::Audit;
use crate::difftest::operands::{read_by, written_by};
use crate::tac::ast::{Instruction, Operand, Place, Program, Statement};

/// Statements keep their positions until the draft is finished.
pub struct Draft<'a> {
    pub program: Program,
    /// Bytes that an edit takes out are `None`.
    pub input: Vec<Option<u8>>,
    /// What takes the place of each statement.
    pub code: Vec<Vec<Instruction>>,
    audit: &'a Audit,
}

impl<'a> Draft<'a> {
    pub fn new(sample: &Sample, audit: &'a Audit) -> Draft<'a> {
        Draft {
            program: sample.program.clone(),
            input: sample.input.iter().copied().map(Some).collect(),
            code: sample.program.statements.iter().map(|it| vec![it.instruction]).collect(),
            audit,
        }
    }

    pub fn remove(&mut self, positions: impl IntoIterator<Item = usize>) {
        positions.into_iter().for_each(|position| self.code[position].clear());
    }

    pub fn replace(&mut self, position: usize, instruction: Instruction) {
        self.code[position] = vec![instruction];
    }

    /// Puts `new` wherever `old` is named.
    pub fn rename(&mut self, old: Place, new: Operand) {
        for instruction in self.code.iter_mut().flatten() {
            let operands = read_by(instruction).into_iter();
            operands.filter(|it| **it == Operand::Place(old)).for_each(|operand| *operand = new);
            if let (Some(place), Operand::Place(new)) = (written_by(instruction), new)
                && *place == old
            {
                *place = new;
            }
        }
    }

    /// `None` unless the result is valid TAC.
    pub fn finish(mut self) -> Option<Sample> {
        // A read that is gone takes its input along, so the others still get theirs.
        let is_scan = |instruction: &Instruction| matches!(instruction, Instruction::Scan { .. });
        for (position, bytes) in &self.audit.scans {
            if !self.code[*position].iter().any(is_scan) {
                self.input[bytes.clone()].fill(None);
            }
        }
        let mut starts = vec![0];
        self.code.iter().for_each(|code| starts.push(starts[starts.len() - 1] + code.len()));
        self.program.labels.values_mut().for_each(|label| label.position = starts[label.position]);
        let statement = |instruction| Statement { instruction, span: Default::default() };
        self.program.statements = self.code.into_iter().flatten().map(statement).collect();
        Sample::parse(&print::text(&self.program), self.input.into_iter().flatten().collect())
    }
}
