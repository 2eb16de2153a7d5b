//! Frame slots. Locals that are never live together share one, and so do the two sides of a copy
//! where they can, which makes the copy vanish.
//!
//! Statements are numbered in layout order, and a local's life is a set of ranges of those numbers.

use std::collections::BTreeMap;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::trees::{Expression, Forest, Home};
use crate::ir::cfg::Cfg;
use crate::ir::liveness::Liveness;
use crate::ir::{Function, LocalId, Operand, Operation, Type};

/// How many of the oldest slots are tried for a local, and how many of the newest. The bound keeps
/// the time linear when thousands of locals are live at once.
const TRIES: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SlotId(u32);
entity_impl!(SlotId, "slot");

#[derive(Clone)]
pub struct SharedSlot {
    pub size: u32,
    pub locals: Vec<LocalId>,
}

pub struct Slots {
    /// The first are those of the parameters, one each and in their order.
    pub slots: PrimaryMap<SlotId, SharedSlot>,
    /// Every parameter has a slot, and every local whose home is [`Home::Slot`].
    pub of: SecondaryMap<LocalId, Option<SlotId>>,
}

impl Slots {
    /// Only locals of one `size` share. With `keeps_named`, those that have a name never do.
    ///
    /// A statement's results may share with its operands: read them all before writing any.
    pub fn new(forest: &Forest, size: impl Fn(Type) -> u32, keeps_named: bool) -> Slots {
        let function = forest.function;
        let mut groups = Groups::new(forest, size, keeps_named);
        for statement in forest.blocks.values().flat_map(|block| &block.statements) {
            if statement.instruction.operation == Operation::Copy
                && let [Expression::Leaf(Operand::Local(source))] = statement.operands[..]
            {
                groups.coalesce(statement.instruction.results[0], source);
            }
        }
        let mut packer = Packer::default();
        let mut slots = Slots { slots: PrimaryMap::new(), of: SecondaryMap::new() };
        let mut placed = SecondaryMap::<LocalId, Option<SlotId>>::new();
        for local in function.parameters.iter().copied().chain(function.locals.keys()) {
            let leader = groups.leader(local);
            if let Some(group) = groups.groups[leader].take() {
                let size = group.size;
                let slot = packer.place(group);
                if !slots.slots.is_valid(slot) {
                    slots.slots.push(SharedSlot { size, locals: Vec::new() });
                }
                placed[leader] = Some(slot);
            }
            if let (Some(slot), None) = (placed[leader], slots.of[local]) {
                slots.of[local] = Some(slot);
                slots.slots[slot].locals.push(local);
            }
        }
        slots
    }
}

impl SharedSlot {
    /// The names of its locals, for people to read.
    pub fn name(&self, function: &Function) -> String {
        let mut names: Vec<_> = self
            .locals
            .iter()
            .filter_map(|&local| function.locals[local].name.as_deref())
            .collect();
        names.sort_unstable();
        names.dedup();
        if names.is_empty() { "temporary".into() } else { names.join(", ") }
    }
}

/// Disjoint ranges of time, each from a start to an end that it includes.
#[derive(Clone, Default)]
struct Life(BTreeMap<u32, u32>);

impl Life {
    fn overlaps(&self, other: &Life) -> bool {
        let (short, long) =
            if self.0.len() < other.0.len() { (self, other) } else { (other, self) };
        short.0.iter().any(|(start, end)| {
            long.0.range(..=end).next_back().is_some_and(|(_, last)| last >= start)
        })
    }

    fn absorb(&mut self, mut other: Life) {
        if self.0.len() < other.0.len() {
            std::mem::swap(self, &mut other);
        }
        self.0.extend(other.0);
    }

    /// Adds a range that is earlier than all the others.
    fn prepend(&mut self, start: u32, end: u32) {
        let end = self.0.remove(&(end + 1)).unwrap_or(end);
        self.0.insert(start, end);
    }
}

/// Walks the function backwards. Each statement has two moments: it reads, and then it writes.
fn lives(forest: &Forest) -> SecondaryMap<LocalId, Life> {
    let liveness = Liveness::new(forest.function, &Cfg::new(forest.function));
    let mut lives = SecondaryMap::<LocalId, Life>::new();
    let mut now = u32::MAX - 1;
    for (id, block) in forest.blocks.iter().rev() {
        let mut ends: FxHashMap<_, _> = liveness.leaving(id).iter().map(|&at| (at, now)).collect();
        let statements = block.statements.iter().rev();
        let steps = statements.map(|tree| (&tree.instruction.results[..], &tree.operands));
        for (results, operands) in std::iter::once((&[][..], &block.operands)).chain(steps) {
            for &local in results {
                lives[local].prepend(now, ends.remove(&local).unwrap_or(now));
            }
            for operand in operands {
                operand.visit_reads(&mut |local| _ = ends.entry(local).or_insert(now - 1));
            }
            now -= 2;
        }
        ends.into_iter().for_each(|(local, end)| lives[local].prepend(now + 1, end));
    }
    forest.function.parameters.iter().for_each(|&local| lives[local].prepend(now, now));
    lives
}

/// Locals that will share a slot.
#[derive(Clone)]
struct Group {
    life: Life,
    size: u32,
    is_private: bool,
}

impl Group {
    fn admits(&self, other: &Group) -> bool {
        self.size == other.size
            && !(self.is_private || other.is_private || self.life.overlaps(&other.life))
    }
}

struct Groups {
    leaders: UnionFind<usize>,
    groups: SecondaryMap<LocalId, Option<Group>>,
}

impl Groups {
    fn new(forest: &Forest, size: impl Fn(Type) -> u32, keeps_named: bool) -> Groups {
        let function = forest.function;
        let mut lives = lives(forest);
        let mut groups = SecondaryMap::<LocalId, Option<Group>>::new();
        let stored = function.locals.keys().filter(|&local| forest.homes[local] == Home::Slot);
        for id in stored.chain(function.parameters.iter().copied()) {
            let local = &function.locals[id];
            groups[id].get_or_insert_with(|| Group {
                life: std::mem::take(&mut lives[id]),
                size: size(local.ty),
                is_private: keeps_named && local.name.is_some(),
            });
        }
        Groups { leaders: UnionFind::new(function.locals.len()), groups }
    }

    fn leader(&mut self, local: LocalId) -> LocalId {
        LocalId::new(self.leaders.find_mut(local.index()))
    }

    fn coalesce(&mut self, first: LocalId, second: LocalId) {
        let (first, second) = (self.leader(first), self.leader(second));
        if first != second
            && let (Some(group), Some(other)) = (&self.groups[first], &self.groups[second])
            && group.admits(other)
            && let (Some(mut group), Some(other)) =
                (self.groups[first].take(), self.groups[second].take())
        {
            group.life.absorb(other.life);
            self.leaders.union(first.index(), second.index());
            let leader = self.leader(first);
            self.groups[leader] = Some(group);
        }
    }
}

/// First fit. Parameters are all written at the same moment, so each opens a slot.
#[derive(Default)]
struct Packer {
    slots: PrimaryMap<SlotId, Group>,
}

impl Packer {
    fn place(&mut self, group: Group) -> SlotId {
        let count = self.slots.len();
        let tried = (0..count.min(TRIES)).chain(count.saturating_sub(TRIES).max(TRIES)..count);
        let Some(slot) = tried.map(SlotId::new).find(|&slot| self.slots[slot].admits(&group))
        else {
            return self.slots.push(group);
        };
        self.slots[slot].life.absorb(group.life);
        slot
    }
}
