//! Keeping values in the accumulators: a load of what is already there goes.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::code::{Argument, Item, Op, Width};
use super::library::{LIBRARY, Name};
use super::symbols::{Place, Symbol};
use crate::machine::mvn::Opcode;

/// Loops nested so deep that this many walks do not settle are left as they are.
const WALKS: usize = 12;

/// How many places are remembered for an accumulator.
const REMEMBERED: usize = 4;

/// For each width, the places known to hold what its accumulator does.
#[derive(Clone, Default, PartialEq)]
struct Held([SmallVec<[Place; REMEMBERED]>; 2]);

impl Held {
    fn has(&self, width: Width, place: Place) -> bool {
        self.0[width as usize].contains(&place)
    }

    fn add(&mut self, width: Width, place: Place) {
        let places = &mut self.0[width as usize];
        if places.len() == REMEMBERED {
            places.remove(0);
        }
        places.push(place);
    }

    fn forget(&mut self, width: Width) {
        self.0[Width::Word as usize].clear();
        self.0[width as usize].clear();
    }

    /// Keeps what `other` knows too, and says whether anything was lost.
    fn meet(&mut self, other: &Held) -> bool {
        let before = self.clone();
        for width in Width::BOTH {
            self.0[width as usize].retain(|place| other.has(width, *place));
        }
        *self != before
    }

    fn step(&mut self, op: &Op) {
        let after_routine =
            |label| if LIBRARY.has_wide_effects(label) { Width::Wide } else { Width::Word };
        match *op {
            Op::Load(width, place) if self.has(width, place) => {}
            Op::Load(width, place) => {
                self.forget(width);
                self.add(width, place);
            }
            Op::Store(width, place) | Op::Pass(width, place) => {
                if width == Width::Wide {
                    self.forget(Width::Word);
                }
                self.add(width, place);
            }
            Op::Apply(name, _) => self.forget(after_routine(name.into())),
            Op::Machine(Opcode::Call, Argument::At(place)) => {
                self.forget(after_routine(place.symbol))
            }
            Op::Machine(Opcode::JumpIfZero | Opcode::JumpIfNegative | Opcode::PutData, _) => {}
            Op::Machine(..) | Op::Text(_) | Op::Save => self.forget(Width::Word),
            Op::Call(_) | Op::Restore => self.forget(Width::Wide),
            Op::Label(_) | Op::Jump(..) | Op::Return => {}
        }
    }
}

/// Walks the code once, showing `visit` each op with what is held before it. Narrows what is known
/// at the labels, and says whether that changed.
fn walk(
    code: &[Item],
    at_labels: &mut FxHashMap<Symbol, Held>,
    mut visit: impl FnMut(&Item, &Held),
) -> bool {
    let mut has_changed = false;
    let mut held = Some(Held::default());
    for item in code {
        if let (Op::Label(label) | Op::Jump(_, label), Some(held)) = (&item.op, &held) {
            match at_labels.get_mut(label) {
                Some(known) => has_changed |= known.meet(held),
                None => has_changed |= at_labels.insert(*label, held.clone()).is_none(),
            }
        }
        if let Op::Label(label) = item.op {
            held = at_labels.get(&label).cloned();
        }
        visit(item, held.as_ref().unwrap_or(&Held::default()));
        held.iter_mut().for_each(|held| held.step(&item.op));
        held = held.filter(|_| item.op.falls_through());
    }
    has_changed
}

pub fn reuse(code: &mut Vec<Item>) {
    let mut at_labels = FxHashMap::default();
    if (0..WALKS).all(|_| walk(code, &mut at_labels, |_, _| {})) {
        return;
    }
    let mut kept = Vec::with_capacity(code.len());
    walk(code, &mut at_labels, |item, held| match item.op {
        Op::Load(width, place) if held.has(width, place) => {}
        // Reading half of a value from INT may leave its store with no reader.
        Op::Load(Width::Word, place) if held.has(Width::Wide, place) => {
            kept.push(item.with(Op::Load(Width::Word, Name::Int.into())))
        }
        Op::Load(Width::Word, place) if held.has(Width::Wide, place.plus(-2)) => {
            kept.push(item.with(Op::Load(Width::Word, Name::IntLow.into())))
        }
        _ => kept.push(item.clone()),
    });
    *code = kept;
}
