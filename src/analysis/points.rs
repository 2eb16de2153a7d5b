//! The solver's map of a module: every instruction and terminator, and who depends on whom.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use smallvec::SmallVec;

use super::guards::Guards;
use crate::ir::cfg::Cfg;
use crate::ir::{ArrayId, BlockId, Dynamic, Function, FunctionId, LocalId, Operand, Operation};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PointId(u32);
entity_impl!(PointId, "point");

/// An instruction, or the terminator that follows a block's last one.
#[derive(Clone, Copy)]
pub struct Point {
    pub function: FunctionId,
    pub block: BlockId,
    pub position: usize,
    pub is_reached: bool,
    is_queued: bool,
    /// How often it has enlarged what is known of something that it feeds.
    pub growths: u8,
}

type Users = SmallVec<[PointId; 2]>;

/// Points are numbered function by function, in reverse postorder.
#[derive(Default)]
pub struct Points {
    pub all: PrimaryMap<PointId, Point>,
    pub starts: SecondaryMap<FunctionId, SecondaryMap<BlockId, Option<PointId>>>,
    pub users: SecondaryMap<FunctionId, SecondaryMap<LocalId, Users>>,
    pub callers: SecondaryMap<FunctionId, Users>,
    pub array_readers: SecondaryMap<ArrayId, Users>,
    pub memory_readers: Users,
    /// Points are visited in sweeps, each in ascending order, so that changes travel together.
    this_sweep: BinaryHeap<Reverse<PointId>>,
    next_sweep: BinaryHeap<Reverse<PointId>>,
    current: Option<PointId>,
}

impl Points {
    pub fn add_function(
        &mut self,
        id: FunctionId,
        function: &Function,
        cfg: &Cfg,
        guards: &Guards,
    ) {
        let users = &mut self.users[id];
        users.resize(function.locals.len());
        for &block in cfg.order() {
            self.starts[id][block] = Some(self.all.next_key());
            let mut add = |position, operands: &mut dyn Iterator<Item = Operand>| {
                let point = self.all.push(Point {
                    function: id,
                    block,
                    position,
                    is_reached: false,
                    is_queued: false,
                    growths: 0,
                });
                for local in operands.filter_map(Operand::local) {
                    let compared =
                        guards.on(block, local).iter().filter_map(|guard| guard.other.local());
                    compared.chain([local]).for_each(|source| users[source].push(point));
                }
                point
            };
            let body = &function.blocks[block];
            for (position, instruction) in body.instructions.iter().enumerate() {
                let point = add(position, &mut instruction.operands.iter().copied());
                match instruction.operation {
                    Operation::Call(callee) => self.callers[callee].push(point),
                    Operation::Load { array, .. } => self.array_readers[array].push(point),
                    // A store to the stack converts to whatever kinds the stack holds.
                    Operation::Dynamic(Dynamic::Load | Dynamic::Pop | Dynamic::Store) => {
                        self.memory_readers.push(point)
                    }
                    _ => {}
                }
            }
            add(body.instructions.len(), &mut body.terminator.operands());
        }
    }

    /// Notes that control can get to a point.
    pub fn reach(&mut self, point: PointId) {
        if !std::mem::replace(&mut self.all[point].is_reached, true) {
            self.revisit(point);
        }
    }

    pub fn revisit(&mut self, point: PointId) {
        if self.all[point].is_reached && !std::mem::replace(&mut self.all[point].is_queued, true) {
            let sweep = if Some(point) > self.current {
                &mut self.this_sweep
            } else {
                &mut self.next_sweep
            };
            sweep.push(Reverse(point));
        }
    }

    /// Revisits the points in one of this map's own lists.
    pub fn revisit_all(&mut self, list: impl Fn(&Points) -> &[PointId]) {
        for index in 0..list(self).len() {
            self.revisit(list(self)[index]);
        }
    }

    pub fn next(&mut self) -> Option<PointId> {
        if self.this_sweep.is_empty() {
            std::mem::swap(&mut self.this_sweep, &mut self.next_sweep);
        }
        self.current = self.this_sweep.pop().map(|Reverse(point)| point);
        self.current.inspect(|&point| self.all[point].is_queued = false)
    }
}
