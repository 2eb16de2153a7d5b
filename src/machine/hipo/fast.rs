//! The hot loop, over fused runs.

use std::hint::cold_path;

use super::emulator::Hipo;
use super::fuse::Action;

impl Hipo {
    /// Runs until the next instruction needs `step`, or a run would pass the budget. Returns the
    /// number of instructions executed.
    pub(super) fn run_fused(&mut self, budget: u64) -> u64 {
        let (code, cells) = (&self.fused[..], &mut *self.cells);
        let (mut counter, mut height, mut left_over) = (self.counter, self.height, budget);
        while let Some(run) = code.get(counter as usize) {
            if left_over < run.steps.into() || height.wrapping_sub(run.lowest) > run.leeway {
                break;
            }
            let (left, right) = (cells[run.left.at(height)], cells[run.right.at(height)]);
            let result = run.result.at(height);
            let mut next = run.next;
            // The hint keeps this a jump, which the processor predicts, and not a selection,
            // which would make each instruction wait for the comparison.
            let mut branch = |holds: bool| {
                if !holds {
                    cold_path();
                    next = run.otherwise;
                }
            };
            // No run pops more than two cells, so the ones below those are safe to index.
            let indexed =
                || index(left + right).filter(|&cell| cell < height.saturating_sub(2).into());
            match run.action {
                Action::Step => break,
                Action::Jump => {}
                Action::Move => cells[result] = left,
                Action::Add => cells[result] = left + right,
                Action::Subtract => cells[result] = left - right,
                Action::Multiply => cells[result] = left * right,
                Action::Divide if right == 0.0 => break,
                Action::Divide => cells[result] = left / right,
                Action::Less => cells[result] = (left < right).into(),
                Action::LessOrEqual => cells[result] = (left <= right).into(),
                Action::Equal => cells[result] = (left == right).into(),
                Action::IfLess => branch(left < right),
                Action::IfLessOrEqual => branch(left <= right),
                Action::IfEqual => branch(left == right),
                Action::IfNotEqual => branch(left != right),
                Action::Return => match index(left) {
                    Some(target) if target < code.len() => next = target as u32,
                    _ => break,
                },
                Action::LoadIndexed => match indexed() {
                    Some(cell) => cells[result] = cells[cell],
                    None => break,
                },
                Action::StoreIndexed => match indexed() {
                    Some(cell) => cells[cell] = cells[result],
                    None => break,
                },
            }
            counter = next;
            height = height.wrapping_add_signed(run.growth);
            left_over -= u64::from(run.steps);
        }
        (self.counter, self.height) = (counter, height);
        budget - left_over
    }
}

/// The number, if it is whole and below 2^32. Adding 2^52 leaves it in the low bits of a double,
/// which is quicker than a cast that must saturate.
fn index(number: f64) -> Option<usize> {
    const SHIFT: f64 = (1u64 << 52) as f64;
    let index = (number + SHIFT).to_bits() as u32;
    (f64::from(index) == number).then_some(index as usize)
}
