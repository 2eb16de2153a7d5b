//! Giving slots their memory.
//!
//! What must outlive a call that can come back into its function goes in the activation record.
//! Every other slot takes a cell from a pool that all functions share: the lowest cell that no
//! function called during the slot's life uses. At `-O0` nothing is shared.

use cranelift_entity::SecondaryMap;

use super::chunk::{Chunk, Content, Kind, Word};
use super::code::{Op, Section, Width};
use super::frame::Frame;
use super::liveness::{SlotSet, live_after};
use super::select::Selection;
use super::symbols::{Meaning, Symbol, Symbols};
use super::{Context, Form};
use crate::backend::Owner;
use crate::ir::FunctionId;

/// What the code of a function asks of its slots.
struct Demands {
    is_used: Vec<bool>,
    saved: SlotSet,
    /// Each function called, with the slots that it must leave alone.
    kept: Vec<(FunctionId, SlotSet)>,
}

/// The slots that share each cell, with their descriptions.
type Pool = Vec<Vec<(Symbol, String)>>;

/// Returns the chunks that hold the slots, and points the code at them.
pub fn allocate(context: &Context, selection: &mut Selection, symbols: &mut Symbols) -> Vec<Chunk> {
    let mut demands = SecondaryMap::<FunctionId, Option<usize>>::new();
    let all: Vec<_> = (selection.sections.iter().enumerate())
        .filter_map(|(index, section)| {
            let Owner::Function(id) = section.owner else { return None };
            demands[id] = Some(index);
            Some(Demands::of(context, id, section, &selection.frames[id], symbols))
        })
        .collect();
    let mut chunks = Vec::new();
    let mut pools: [Pool; 2] = Default::default();
    // How many cells of each pool a call may overwrite.
    let mut heights = SecondaryMap::<FunctionId, [usize; 2]>::new();
    for cycle in context.calls.bottom_up().chunk_by(|&a, &b| context.calls.reenters(a, b)) {
        let mut height = [0; 2];
        for &id in cycle {
            let Some(demands) = demands[id].map(|index| &all[index]) else { continue };
            let frame = &mut selection.frames[id];
            let pooled = private_slots(context, frame, demands, &mut chunks);
            let name = &context.job.module.functions[id].name;
            for width in Width::BOTH {
                let at = width as usize;
                let floors: Vec<_> =
                    demands.kept.iter().map(|&(to, kept)| (heights[to][at], kept)).collect();
                let top = share(frame, name, &pooled, width, &floors, &mut pools[at]);
                height[at] = height[at].max(top);
            }
        }
        cycle.iter().for_each(|&id| heights[id] = height);
    }
    let mut cells = SecondaryMap::<Symbol, Option<Symbol>>::new();
    for (pool, width) in pools.into_iter().zip(Width::BOTH) {
        let used = pool.into_iter().filter(|sharers| !sharers.is_empty());
        chunks.extend(used.map(|sharers| cell(&sharers, width, symbols, &mut cells)));
    }
    for item in selection.sections.iter_mut().flat_map(|section| &mut section.code) {
        if let Some(place) = item.op.place_mut()
            && let Some(cell) = cells[place.symbol]
        {
            item.variable = Some(std::mem::replace(&mut place.symbol, cell));
        }
    }
    chunks
}

impl Demands {
    fn of(
        context: &Context,
        id: FunctionId,
        section: &Section,
        frame: &Frame,
        symbols: &Symbols,
    ) -> Demands {
        let is_used = (0..frame.slots.len()).map(|slot| frame.is_passed(slot)).collect();
        let mut demands = Demands { is_used, saved: SlotSet::default(), kept: Vec::new() };
        // From the first argument that is stored, the callee's slots are in use.
        let mut read_meanwhile = None;
        for (item, live) in section.code.iter().zip(live_after(&section.code, symbols)) {
            match item.op {
                Op::Pass(..) => read_meanwhile = read_meanwhile.or(Some(SlotSet::default())),
                Op::Restore => demands.saved = demands.saved.and(live),
                Op::Call(entry) => {
                    let kept = live.and(read_meanwhile.take().unwrap_or_default());
                    match *symbols.meaning(entry) {
                        Meaning::Entry(callee) if !context.calls.reenters(id, callee) => {
                            demands.kept.push((callee, kept))
                        }
                        _ => {}
                    }
                }
                _ => {
                    let Some(slot) = item.op.place().and_then(|at| symbols.slot(at)) else {
                        continue;
                    };
                    demands.is_used[slot] = true;
                    read_meanwhile = read_meanwhile.map(|read| read.and(SlotSet::of(slot)));
                }
            }
        }
        demands
    }
}

/// Lays out the record and the slots that cannot be shared. Returns the others.
fn private_slots(
    context: &Context,
    frame: &mut Frame,
    demands: &Demands,
    chunks: &mut Vec<Chunk>,
) -> Vec<usize> {
    let mut record = Chunk::new(Kind::Variable, "");
    if let Some(symbol) = frame.record {
        record.mark(symbol);
        record.words = match context.form {
            Form::Dense => vec![Word::number(0).noted("the size of the record that follows")],
            _ => ["return address", "link"].map(|note| Word::number(0).noted(note)).into(),
        };
    }
    let mut pooled = Vec::new();
    for (index, slot) in frame.slots.iter().enumerate().filter(|&(at, _)| demands.is_used[at]) {
        let is_parameter = frame.record.is_some() && frame.is_passed(index);
        let is_saved = frame.record.is_some() && demands.saved.has(index);
        if is_saved || (is_parameter && context.form != Form::Dense) {
            record.reserve(slot.symbol, slot.width, slot.description.clone());
        } else if is_parameter || context.form == Form::Plain {
            let mut chunk = Chunk::variable(slot.symbol, slot.width);
            chunk.words[0].note.clone_from(&slot.description);
            chunks.push(chunk);
        } else {
            pooled.push(index);
        }
    }
    if frame.record.is_some() {
        frame.record_bytes = record.bytes();
        if context.form == Form::Dense {
            record.words[0].content = Content::number((frame.record_bytes - 2) as u16);
        }
        record.words[0].remarks.push("activation record".into());
        chunks.push(record);
    }
    pooled
}

/// Puts a function's slots of one width in the pool, each above the floors that apply to it.
/// Returns how much of the pool the function and its callees use.
fn share(
    frame: &Frame,
    function: &str,
    slots: &[usize],
    width: Width,
    floors: &[(usize, SlotSet)],
    pool: &mut Pool,
) -> usize {
    let mut by_height = std::collections::BTreeMap::<usize, SlotSet>::new();
    for &(height, kept) in floors {
        by_height.entry(height).and_modify(|all| *all = all.and(kept)).or_insert(kept);
    }
    let floor =
        |slot| by_height.iter().rev().find(|(_, kept)| kept.has(slot)).map_or(0, |(&at, _)| at);
    let slots = slots.iter().filter(|&&slot| frame.slots[slot].width == width);
    let mut slots: Vec<_> = slots.map(|&slot| (floor(slot), slot)).collect();
    slots.sort_unstable();
    let mut next = 0;
    for (floor, slot) in slots {
        let (cell, slot) = (next.max(floor), &frame.slots[slot]);
        next = cell + 1;
        pool.resize(pool.len().max(next), Vec::new());
        pool[cell].push((slot.symbol, format!("{} of {function}", slot.description)));
    }
    next.max(by_height.keys().last().copied().unwrap_or(0))
}

/// A cell with one slot keeps that slot's name.
fn cell(
    sharers: &[(Symbol, String)],
    width: Width,
    symbols: &mut Symbols,
    cells: &mut SecondaryMap<Symbol, Option<Symbol>>,
) -> Chunk {
    let mut chunk = Chunk::new(Kind::Variable, "");
    if sharers.len() > 1 {
        let cell = symbols.label(if width == Width::Word { "CELL" } else { "WIDE" });
        sharers.iter().for_each(|&(slot, _)| cells[slot] = Some(cell));
        chunk.mark(cell);
    }
    sharers[1..].iter().for_each(|&(slot, _)| chunk.mark(slot));
    let descriptions: Vec<_> = sharers.iter().map(|(_, description)| &description[..]).collect();
    chunk.reserve(sharers[0].0, width, descriptions.join("; "));
    chunk
}
