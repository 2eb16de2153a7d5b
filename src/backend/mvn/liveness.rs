//! Which slots of a function hold a value that will still be read.

use rustc_hash::FxHashMap;

use super::code::{Item, Op, Test};
use super::symbols::{Symbol, Symbols};

/// Code that this many walks do not settle has every slot taken as live.
const WALKS: usize = 24;

/// A set of slots. Those past the first 128 are in every set, which keeps the work linear.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct SlotSet(u128);

impl SlotSet {
    pub fn of(slot: usize) -> SlotSet {
        SlotSet(1u128.checked_shl(slot as u32).unwrap_or(0))
    }

    pub fn has(self, slot: usize) -> bool {
        self.0 & SlotSet::of(slot).0 == SlotSet::of(slot).0
    }

    pub fn and(self, other: SlotSet) -> SlotSet {
        SlotSet(self.0 | other.0)
    }
}

/// The slots that are live after each op.
pub fn live_after(code: &[Item], symbols: &Symbols) -> Vec<SlotSet> {
    let mut after = vec![SlotSet::default(); code.len()];
    let mut at_labels = FxHashMap::<Symbol, SlotSet>::default();
    for _ in 0..WALKS {
        let (mut live, mut has_changed) = (SlotSet::default(), false);
        for (item, after) in code.iter().zip(&mut after).rev() {
            let at = |label| at_labels.get(&label).copied().unwrap_or_default();
            live = match item.op {
                Op::Jump(Test::Always, label) => at(label),
                Op::Jump(_, label) => live.and(at(label)),
                _ if item.op.falls_through() => live,
                _ => SlotSet::default(),
            };
            *after = live;
            let slot = item.op.place().and_then(|place| symbols.slot(place));
            let slot = slot.map(SlotSet::of).unwrap_or_default();
            match item.op {
                Op::Label(label) => {
                    has_changed |= at_labels.insert(label, live).unwrap_or_default() != live
                }
                Op::Store(..) => live.0 &= !slot.0,
                // The slot is the callee's. If that is this function, the record keeps the old
                // value.
                Op::Pass(..) => {}
                _ => live = live.and(slot),
            }
        }
        if !has_changed {
            return after;
        }
    }
    vec![SlotSet(u128::MAX); code.len()]
}

pub fn drop_dead_stores(code: &mut Vec<Item>, symbols: &Symbols) {
    let mut after = live_after(code, symbols).into_iter();
    code.retain(|item| match (&item.op, after.next()) {
        (&Op::Store(_, place), Some(live)) => symbols.slot(place).is_none_or(|slot| live.has(slot)),
        _ => true,
    });
}
