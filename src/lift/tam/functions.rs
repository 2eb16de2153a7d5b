//! The translation of a well-behaved program: routines become functions, and cells variables.
//!
//! Such a program names the target of each jump and call, has a known stack height everywhere, and
//! takes the address of nothing but globals and the heap. It is translated twice. The first time
//! surveys what it does with its globals, and the second places them accordingly.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::decode::{Action, Address, Code};
use super::frame::Frame;
use super::runtime::{Runtime, Store};
use crate::ir::{Array, ArrayId, Extent, Function, FunctionId, Module, Type};

/// Code that routines share, or that is reached at several heights, is repeated. This bounds the
/// instructions translated, for each in the program.
const REPETITION: i32 = 16;

/// Longer values are not worth a variable for each word.
pub const LONGEST_VALUE: i32 = 32;

/// Why a program is not well behaved.
#[derive(Clone, Copy, Debug)]
pub struct Irregular {
    pub address: i32,
    pub reason: &'static str,
}

#[derive(Clone, Copy)]
pub struct Routine {
    pub function: FunctionId,
    pub arguments: i32,
    pub results: i32,
}

/// What the program does with the cells of its outermost frame. Each finding comes with the
/// address of an instruction that shows it.
#[derive(Clone, Default)]
pub struct Survey {
    /// The lowest cell that a call's arguments or frame take. Those below are the globals.
    pub lowest_call: Option<i32>,
    /// The greatest height at which the main program makes a call or follows an address.
    pub busiest: i32,
    /// The greatest height of any frame.
    pub deepest: i32,
    /// What each `PUSH` declares.
    pub declarations: Vec<Range<i32>>,
    pub addressed: BTreeMap<i32, i32>,
    /// Named by a routine.
    pub shared: BTreeMap<i32, i32>,
    /// Read before they are set.
    pub unset: BTreeMap<i32, i32>,
    pub follows_addresses: bool,
    /// Whether the static link's word serves as a pointer, so that any number may be an address.
    pub points_by_link: bool,
}

/// All that the frames of one translation share.
pub struct Whole<'a> {
    pub code: &'a Code<'a>,
    pub module: Module,
    pub store: Store,
    /// The globals outside the window that routines use.
    pub variables: BTreeMap<i32, ArrayId>,
    /// A frame that starts higher could leave its words where the heap will be.
    pub highest_frame: Option<i32>,
    pub survey: Survey,
    routines: BTreeMap<i32, Routine>,
    pending: Vec<i32>,
    effort_left: i32,
}

pub fn lift(code: &Code, cells: i32) -> Result<(Module, Store), Irregular> {
    let survey = translate(code, Store::default(), &Survey::default())?.survey;
    let store = survey.store(code, cells)?;
    Ok((translate(code, store, &survey)?.module, store))
}

fn translate<'a>(code: &'a Code, store: Store, survey: &Survey) -> Result<Whole<'a>, Irregular> {
    let (runtime, mut module) = Runtime::new(code, store);
    let variable = |&cell: &i32| {
        let array = Array::new(format!("global_{cell}"), Type::Word, Extent::Fixed(1));
        (cell, module.arrays.push(array))
    };
    let variables = survey.shared.keys().map(variable).collect();
    let mut whole = Whole {
        code,
        module,
        store,
        variables,
        highest_frame: code.has_heap.then_some(store.heap_start - survey.deepest),
        survey: Survey::default(),
        routines: BTreeMap::new(),
        pending: Vec::new(),
        effort_left: REPETITION * code.end() + 100,
    };
    whole.module.functions[Module::ENTRY] = Frame::translate(&mut whole, &runtime, 0, None)?;
    while let Some(entry) = whole.pending.pop() {
        let routine = whole.routines[&entry];
        whole.module.functions[routine.function] =
            Frame::translate(&mut whole, &runtime, entry, Some(routine))?;
    }
    Ok(whole)
}

impl Whole<'_> {
    pub fn spend_effort(&mut self, address: i32) -> Result<(), Irregular> {
        self.effort_left -= 1;
        let reason = "the height of the stack varies here";
        if self.effort_left < 0 { Err(Irregular { address, reason }) } else { Ok(()) }
    }

    /// The routine at `entry`, which is translated later if it is new.
    pub fn routine(&mut self, entry: i32) -> Result<Routine, Irregular> {
        if let Some(&routine) = self.routines.get(&entry) {
            return Ok(routine);
        }
        let (results, arguments) = self.signature(entry)?;
        let function = self.module.functions.push(Function::new(""));
        let routine = Routine { function, arguments, results };
        self.routines.insert(entry, routine);
        self.pending.push(entry);
        Ok(routine)
    }

    /// The sizes of the results and the arguments. A routine that never returns takes what it
    /// loads.
    fn signature(&mut self, entry: i32) -> Result<(i32, i32), Irregular> {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![entry]);
        let (mut found, mut loaded) = (None, 0);
        while let Some(address) = pending.pop() {
            if !seen.insert(address) {
                continue;
            }
            self.spend_effort(address)?;
            let action = self.code.at(address);
            match action {
                Action::Return { results, arguments } => {
                    let sizes = (results, arguments);
                    let is_short =
                        (0..=LONGEST_VALUE).contains(&arguments) && results <= LONGEST_VALUE;
                    if *found.get_or_insert(sizes) != sizes || !is_short {
                        let reason = "this routine's arguments and results are long, or vary";
                        return Err(Irregular { address, reason });
                    }
                }
                Action::Load(Address::Frame { links: 0, offset }, _) => {
                    loaded = loaded.max(-offset)
                }
                Action::Jump(Address::Fixed(to)) | Action::JumpIf(_, Address::Fixed(to)) => {
                    pending.push(to)
                }
                _ => {}
            }
            pending.extend(action.goes_on().then_some(address + 1));
        }
        Ok(found.unwrap_or((0, loaded.min(LONGEST_VALUE))))
    }
}

impl Survey {
    /// Only the main program and its addresses can touch a global, so each one is kept exactly.
    fn store(&self, code: &Code, cells: i32) -> Result<Store, Irregular> {
        let globals = self.lowest_call.unwrap_or(i32::MAX);
        for (found, reason) in [
            (&self.unset, "this declares a variable that may be read before it is set"),
            (&self.shared, "this names a cell that another call uses for its frame"),
        ] {
            if let Some((_, &address)) = found.range(globals..).next() {
                return Err(Irregular { address, reason });
            }
        }
        let wanted = self.window(globals.min(self.busiest))?;
        let (window_start, window_end) = (wanted.start, wanted.end.min(wanted.start + cells));
        let end = code.variant.data_words.get();
        let sharers = if self.lowest_call.is_some() { 2 } else { 1 };
        let room = if code.has_heap { (end - self.deepest) / sharers } else { 0 };
        let heap = room.min((cells - (window_end - window_start)).max(cells / 4));
        let is_cut = window_end < wanted.end || heap < room;
        Ok(Store { window_start, window_end, heap_start: end - heap, end, is_cut })
    }

    /// The globals that an address may reach: from the first whose address is taken, up to `top`.
    fn window(&self, top: i32) -> Result<Range<i32>, Irregular> {
        if !self.follows_addresses {
            return Ok(0..0);
        }
        let mut start = None;
        for (&cell, &address) in &self.addressed {
            let holders = self.declarations.iter().filter(|cells| cells.contains(&cell));
            let variable = holders
                .fold(cell..cell + 1, |all, one| all.start.min(one.start)..all.end.max(one.end));
            if variable.end > top {
                let reason = "this takes the address of a cell that is not always in use";
                return Err(Irregular { address, reason });
            }
            start = Some(variable.start.min(start.unwrap_or(cell)));
        }
        Ok(if self.points_by_link { top.min(1) } else { start.unwrap_or(0) }..top)
    }
}
