//! What a `mema` gives, and what its new cells hold.

use smallvec::SmallVec;

use super::Solver;
use crate::analysis::memory::FIELDS;
use crate::analysis::points::{Point, PointId};
use crate::analysis::{Fact, Interval, Kinds, Object};
use crate::ir::{Dynamic, Instruction, Kind, Operand, Operation};
use crate::tac::limits::HEAP_CELLS;

impl Solver<'_> {
    pub(super) fn allocate(&mut self, id: PointId, count: &Fact) -> Fact {
        let Point { function, block, position, .. } = self.points.all[id];
        let (fresh, cells) = (Object::site(self.sites.len()), count.converted(Kind::Int).range());
        let site = *self.sites.entry(id).or_insert(fresh);
        let granted = cells.meet(Interval::new(1, HEAP_CELLS));
        let null = Fact::integers(Interval::single(0)).tagged(Kinds::of(Kind::Addr));
        if granted.is_empty() {
            return null;
        }
        let filled =
            filled_fields(&self.module.functions[function].blocks[block].instructions[position..]);
        self.facts.memory.allocate(site, granted.high, filled);
        if granted == cells { Fact::start_of(site) } else { Fact::start_of(site).join(&null) }
    }
}

/// The fields of a new block that are stored to before anything could read them. The allocation is
/// the first of `instructions`.
fn filled_fields(instructions: &[Instruction]) -> u16 {
    const HORIZON: usize = 64;
    let mut names = SmallVec::<[Operand; 2]>::from_iter([instructions[0].results[0].into()]);
    let (mut filled, mut has_escaped) = (0, false);
    for instruction in instructions.iter().skip(1).take(HORIZON) {
        let uses = |operands: &[Operand]| operands.iter().any(|operand| names.contains(operand));
        match (&instruction.operation, &instruction.operands[..]) {
            (Operation::Copy, copied) if uses(copied) => names.push(instruction.results[0].into()),
            (Operation::Dynamic(Dynamic::Store), [base, index, value, ..])
                if names.contains(base) =>
            {
                filled |= index
                    .integer()
                    .filter(|field| (0..FIELDS as i32 - 1).contains(field))
                    .map_or(0, |field| 1 << field);
                has_escaped |= uses(&[*value]);
            }
            (Operation::Dynamic(Dynamic::Load) | Operation::Call(_), operands)
                if has_escaped || uses(operands) =>
            {
                break;
            }
            (_, operands) => has_escaped |= uses(operands),
        }
    }
    filled
}
