//! Carving TAC's one address space into typed arrays.
//!
//! Table cells that one indexed access may reach stay together, split where the kind changes. A
//! cell that is only ever named directly becomes a variable, and one that nothing reaches is left
//! out. The heap and the value stack are each an array of payloads, with one of tags beside it.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::emitter::payload_type;
use crate::analysis::{Fact, Facts, Interval, Kinds, Object, Reach, Runs};
use crate::backend::Plan;
use crate::ir::{
    Array, ArrayId, Constant, Dynamic, Extent, HEAP_BASE, Kind, Module, Operation, STACK_BASE,
    STACK_LIMIT, Symbol, Type, Value, WORD_MAX,
};
use crate::options::Integers;

/// An access that may reach more arrays than this shares one route with all others like it.
const WIDE: usize = 4;

/// An index may range over more cells than a word can count.
#[derive(Debug)]
pub struct TableTooLarge {
    pub cells: i64,
}

/// Table cells of one kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Segment {
    pub cells: Interval,
    pub kind: Kind,
    pub array: ArrayId,
}

/// Cells whose kinds may vary.
#[derive(Clone, Copy)]
pub struct Cells {
    pub kinds: Kinds,
    pub tags: ArrayId,
    pub payloads: ArrayId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arm {
    Stack,
    /// For a load, the kinds that it may find; for a store, whether some load reads the tag.
    Heap {
        kinds: Kinds,
        is_tagged: bool,
    },
    Table(Segment),
    /// A table cell outside the access's window.
    LeftOut,
}

/// Where an address may lead. Each arm starts at its address and ends where the next starts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Route(pub SmallVec<[(i64, Arm); 1]>);

pub struct Layout {
    segments: Vec<Segment>,
    /// What the wide loads, and the wide stores, may reach between them.
    wide_routes: [Vec<Segment>; 2],
    tagged_fields: FxHashMap<Object, u16>,
    pub table_cells: i64,
    pub heap: Cells,
    pub stack: Cells,
    pub stack_height: ArrayId,
    pub stack_cells: u16,
    /// The new arrays for each of the module's own.
    pub arrays: SecondaryMap<ArrayId, Option<Cells>>,
    pub frees: bool,
    /// An initial value does not fit a word, though the plan's integers are words.
    pub overflows: bool,
}

struct Carver<'a> {
    arrays: &'a mut PrimaryMap<ArrayId, Array>,
    integers: Integers,
    overflows: bool,
}

impl Layout {
    pub fn new(
        module: &Module,
        facts: &Facts,
        plan: Plan,
        arrays: &mut PrimaryMap<ArrayId, Array>,
    ) -> Result<Layout, TableTooLarge> {
        let mut carver = Carver { arrays, integers: plan.integers, overflows: false };
        let stack_cells = plan.stack_cells.clamp(1, STACK_LIMIT as u16);
        let mut own_arrays = SecondaryMap::new();
        for (id, array) in module.arrays.iter() {
            own_arrays[id] = Some(carver.own_array(array, facts.elements(id).kinds));
        }
        let (mut runs, mut heap_kinds, mut tagged_fields) =
            (Vec::new(), Kinds::default(), FxHashMap::default());
        let mut wide_runs = [Vec::new(), Vec::new()];
        for (instruction, reach) in facts.accesses(module) {
            let is_store = instruction.results.is_empty();
            let kinds = heap_contents(facts, &reach).kinds;
            heap_kinds = heap_kinds.union(kinds);
            if !is_store && kinds.iter().count() > 1 {
                reach
                    .sites()
                    .for_each(|site| *tagged_fields.entry(site).or_default() |= reach.fields);
            }
            runs.extend_from_slice(&reach.table);
            wide_runs[usize::from(is_store)].extend(unchecked_run(&reach));
        }
        let mut segments = Vec::new();
        for run in merge(runs) {
            let symbols = &module.table[facts.memory.symbols_in(run)];
            for alike in symbols.chunk_by(|left, right| left.kind == right.kind) {
                segments.push(carver.segment(alike, run)?);
            }
        }
        let wide_routes = wide_runs.map(|runs| {
            let wide =
                runs.into_iter().filter(|&run| overlapping(&segments, run).len() > WIDE).collect();
            let mut all: Vec<_> = merge(wide)
                .into_iter()
                .flat_map(|run| overlapping(&segments, run))
                .copied()
                .collect();
            all.dedup();
            all
        });
        let frees = |function: &crate::ir::Function| {
            function.instructions().any(|each| each.operation == Operation::Dynamic(Dynamic::Free))
        };
        Ok(Layout {
            segments,
            wide_routes,
            tagged_fields,
            table_cells: module
                .table
                .last()
                .map_or(0, |symbol| Interval::cells_of(symbol).high + 1),
            heap: carver.cells("heap", heap_kinds, Extent::Heap),
            stack: carver.cells(
                "stack",
                facts.memory.stack.kinds,
                Extent::Fixed(stack_cells.into()),
            ),
            stack_height: carver.arrays.push(Array::new(
                "stack.height",
                Type::Word,
                Extent::Fixed(1),
            )),
            stack_cells,
            arrays: own_arrays,
            frees: module.functions.values().any(frees),
            overflows: carver.overflows && plan.integers == Integers::Word,
        })
    }

    /// The route of an access. A load gives the kinds that it is known to find.
    pub fn route(&self, facts: &Facts, reach: &Reach, loaded: Option<Kinds>) -> Route {
        let mut arms = SmallVec::new();
        if reach.objects.has_stack() && !self.stack.kinds.is_empty() {
            arms.push((STACK_BASE.into(), Arm::Stack));
        }
        let kinds = heap_contents(facts, reach).kinds;
        if !kinds.is_empty() {
            let is_tagged = reach.sites().any(|site| {
                self.tagged_fields.get(&site).is_some_and(|fields| fields & reach.fields != 0)
            });
            let arm = if loaded.is_some() {
                Arm::Heap { kinds, is_tagged: false }
            } else {
                Arm::Heap { kinds: self.heap.kinds, is_tagged }
            };
            arms.push((HEAP_BASE.into(), arm));
        }
        if let Some(run) = unchecked_run(reach) {
            let own = overlapping(&self.segments, run);
            let shared = &self.wide_routes[usize::from(loaded.is_none())];
            let segments = if own.len() > WIDE { shared } else { own }.iter();
            let segments =
                segments.filter(|segment| loaded.is_none_or(|kinds| kinds.contains(segment.kind)));
            arms.extend(segments.map(|&segment| (segment.cells.low, Arm::Table(segment))));
        } else if reach.leaves_window {
            let mut next = 0;
            for &run in &reach.table {
                arms.extend((next < run.low).then_some((next, Arm::LeftOut)));
                let segments = overlapping(&self.segments, run).iter();
                arms.extend(
                    segments.map(|&segment| (segment.cells.low.max(run.low), Arm::Table(segment))),
                );
                next = run.high + 1;
            }
            arms.extend((next < self.table_cells).then_some((next, Arm::LeftOut)));
        }
        Route(arms)
    }
}

fn unchecked_run(reach: &Reach) -> Option<Interval> {
    reach.table.first().copied().filter(|_| !reach.leaves_window)
}

fn heap_contents(facts: &Facts, reach: &Reach) -> Fact {
    facts.memory.load(&Reach {
        table: Runs::new(),
        objects: reach.objects.without_stack(),
        ..*reach
    })
}

/// Joins the runs that overlap.
fn merge(mut runs: Vec<Interval>) -> Vec<Interval> {
    runs.sort_unstable();
    runs.dedup_by(|next, kept| {
        let overlaps = kept.overlaps(*next);
        *kept = if overlaps { kept.join(*next) } else { *kept };
        overlaps
    });
    runs
}

fn overlapping(segments: &[Segment], run: Interval) -> &[Segment] {
    let rest = &segments[segments.partition_point(|segment| segment.cells.high < run.low)..];
    &rest[..rest.partition_point(|segment| segment.cells.low <= run.high)]
}

impl Carver<'_> {
    fn cells(&mut self, name: &str, kinds: Kinds, extent: Extent) -> Cells {
        let tags = self.arrays.push(Array::new(format!("{name}.tag"), Type::Word, extent));
        Cells {
            kinds,
            tags,
            payloads: self.arrays.push(Array::new(
                name,
                payload_type(kinds, self.integers),
                extent,
            )),
        }
    }

    fn own_array(&mut self, array: &Array, kinds: Kinds) -> Cells {
        let cells = self.cells(&array.name, kinds, array.extent);
        self.arrays[cells.payloads].parts.clone_from(&array.parts);
        if array.element != Type::Any {
            self.arrays[cells.payloads] = array.clone();
            return cells;
        }
        let length = if let Extent::Fixed(length) = array.extent { length as usize } else { 0 };
        for constant in (0..length).map(|index| array.initial_at(index)) {
            if let Constant::Any(value) = constant {
                self.arrays[cells.tags].initial.push(Constant::Word(value.kind() as i16));
                self.initialise(cells.payloads, value);
            }
        }
        self.trim(cells.payloads);
        cells
    }

    /// The array for the part of `run` that these symbols, all of one kind, hold.
    fn segment(&mut self, symbols: &[Symbol], run: Interval) -> Result<Segment, TableTooLarge> {
        let (first, kind) = (&symbols[0], symbols[0].kind);
        let cells = Interval::cells_of(first)
            .join(Interval::cells_of(&symbols[symbols.len() - 1]))
            .meet(run);
        let length = cells.high - cells.low + 1;
        if length > WORD_MAX.into() {
            return Err(TableTooLarge { cells: length });
        }
        let skipped = cells.low - i64::from(first.address);
        let name = if skipped == 0 {
            first.name.clone()
        } else {
            format!("{}.{skipped}", first.name).into()
        };
        let array = self.arrays.push(Array::new(
            name,
            payload_type(Kinds::of(kind), self.integers),
            Extent::Fixed(length as u32),
        ));
        for symbol in symbols {
            let own = Interval::cells_of(symbol).meet(cells);
            if symbols.len() > 1 {
                self.arrays[array].parts.push(((own.low - cells.low) as u32, symbol.name.clone()));
            }
            for index in
                (own.low..=own.high).map(|address| (address - i64::from(symbol.address)) as usize)
            {
                self.initialise(array, symbol.initial.get(index).copied().unwrap_or(kind.zero()));
            }
        }
        self.trim(array);
        Ok(Segment { cells, kind, array })
    }

    fn initialise(&mut self, array: ArrayId, value: Value) {
        let array = &mut self.arrays[array];
        let number = Constant::Any(value).integer().unwrap_or(0);
        self.overflows |= !Interval::WORD.contains(number.into());
        array.initial.push(match (value, array.element) {
            (Value::Float(float), _) => Constant::Float(float),
            (_, Type::Word) => Constant::Word(number as i16),
            _ => Constant::Int(number),
        });
    }

    fn trim(&mut self, array: ArrayId) {
        let array = &mut self.arrays[array];
        let length = array.initial.iter().rposition(|&constant| constant != array.element.zero());
        array.initial.truncate(length.map_or(0, |last| last + 1));
    }
}
