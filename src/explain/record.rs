//! Runs a machine one instruction at a time, and records what each changed.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::code::{Place, line_of};
use super::names::{Label, Names};
use super::probe::{Naming, Probe, Scene, Touched};
use super::tape::Tape;
use crate::backend::Owner;
use crate::compile::Compiled;
use crate::console::Console;
use crate::difftest::{Channel, Ending};
use crate::ir::{FunctionId, Module};
use crate::machine::hipo::Printed;
use crate::machine::{Emulator, Stop};
use crate::source::{Source, Span};
use crate::target::Target;

/// The first places on the tape, as `page/replay.js` lists them too. Those that may have no
/// value hold 0 for none, and otherwise one more than the value.
#[derive(Clone, Copy)]
enum Gauge {
    /// The source line being carried out.
    Line,
    /// While a routine runs, the row of the program's own code that it serves.
    Site,
    /// The position of the program's running function among the frames.
    Frame,
    OutputBytes,
    StackStart,
    StackEnd,
    HeapStart,
    HeapEnd,
    FirstRegister,
}

/// From this place on, each address has two: its value and its label.
const FIRST_CELL: u32 = 12;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Recording {
    tape: String,
    registers: Vec<&'static str>,
    /// The tape holds positions in this list for the values of registers and cells.
    values: Vec<String>,
    labels: Vec<Label>,
    /// One character to a byte.
    output: String,
    /// `None` if the recording was cut before the run ended.
    ending: Option<String>,
}

pub struct Recorder<'a> {
    emulator: Box<dyn Emulator>,
    probe: Box<dyn Probe>,
    compiled: &'a Compiled,
    source: &'a Source,
    places: &'a FxHashMap<u32, Place>,
    names: &'a Names,
    frames: SecondaryMap<FunctionId, u32>,
    tape: Tape,
    values: Vec<f64>,
    value_positions: FxHashMap<u64, u32>,
    output: Vec<u8>,
    /// Where the next instruction is.
    place: Place,
    /// The row of the program's own code that was reached last, and its function.
    site: Option<u32>,
    function: FunctionId,
}

impl<'a> Recorder<'a> {
    pub fn new(
        emulator: Box<dyn Emulator>,
        probe: Box<dyn Probe>,
        compiled: &'a Compiled,
        source: &'a Source,
        places: &'a FxHashMap<u32, Place>,
        names: &'a Names,
    ) -> Recorder<'a> {
        let frames = compiled.listing.layout.frames.iter().map(|frame| frame.function);
        let mut recorder = Recorder {
            emulator,
            probe,
            compiled,
            source,
            places,
            names,
            frames: frames.zip(1..).collect(),
            tape: Tape::default(),
            values: vec![0.0],
            value_positions: [(0, 0)].into_iter().collect(),
            output: Vec::new(),
            place: Place { row: 0, span: Span::NONE, owner: Owner::Program },
            site: None,
            function: Module::ENTRY,
        };
        recorder.follow();
        let loaded = recorder.probe.loaded();
        recorder.write_entry(loaded.map(Touched::value).collect());
        recorder
    }

    pub fn record(mut self, mut input: &[u8], steps: u64, target: &Target) -> Recording {
        let mut stops = (0..steps).map(|_| self.step(&mut input));
        let stop = stops.find(|stop| *stop != Stop::Paused);
        let ending = stop.map(|stop| Ending::of(stop, &self.output, Channel::of(target)).0);
        let registers = self.probe.registers(&*self.emulator);
        Recording {
            tape: self.tape.into_text(),
            registers: registers.into_iter().map(|register| register.name).collect(),
            values: self.values.into_iter().map(|value| Printed(value).to_string()).collect(),
            labels: self.names.labels.values().cloned().collect(),
            output: self.output.into_iter().map(char::from).collect(),
            ending: ending.map(|ending| ending.to_string()),
        }
    }

    pub(super) fn step(&mut self, input: &mut &[u8]) -> Stop {
        let (names, function) = (self.names, self.function);
        let scene = Scene { emulator: &*self.emulator, names, owner: self.place.owner, function };
        let mut touched = self.probe.before(scene);
        let stop = self.emulator.run(&mut Console::new(input, &mut self.output), 1);
        self.follow();
        let (owner, function) = (self.place.owner, self.function);
        touched.extend(self.probe.after(Scene {
            emulator: &*self.emulator,
            names,
            owner,
            function,
        }));
        self.write_entry(touched);
        stop.expect("input and output are in memory")
    }

    /// Finds the next instruction, and the part of the program that it works for.
    fn follow(&mut self) {
        let place_of = |address| self.places.get(&address).copied();
        self.place = place_of(self.emulator.counter()).unwrap_or(self.place);
        let bytecode = self.compiled.listing.bytecode.as_ref();
        let served = bytecode.and_then(|bytecode| {
            let (address, owner, span) = bytecode.next(&*self.emulator)?;
            // A row holds two bytes.
            Some(Place { row: place_of(address & !1)?.row, span, owner })
        });
        if let Place { row, span, owner: Owner::Function(id) } = served.unwrap_or(self.place)
            && self.compiled.module.functions[id].summary.is_none()
        {
            (self.site, self.function) = (Some(row), id);
            if let Some(line) = line_of(span, self.source) {
                self.tape.set(Gauge::Line as u32, line);
            }
        }
    }

    fn write_entry(&mut self, touched: Vec<Touched>) {
        let (stack, heap) = (self.probe.stack(&*self.emulator), self.probe.heap(&*self.emulator));
        let site = self.site.filter(|&row| row != self.place.row);
        for (gauge, number) in [
            (Gauge::Site, site.map_or(0, |row| row + 1)),
            (Gauge::Frame, self.frames[self.function]),
            (Gauge::OutputBytes, self.output.len() as u32),
            (Gauge::StackStart, stack.start),
            (Gauge::StackEnd, stack.end),
            (Gauge::HeapStart, heap.start),
            (Gauge::HeapEnd, heap.end),
        ] {
            self.tape.set(gauge as u32, number);
        }
        let registers = self.probe.registers(&*self.emulator);
        for (register, place) in registers.into_iter().zip(Gauge::FirstRegister as u32..FIRST_CELL)
        {
            self.set_value(place, register.value.into());
        }
        for Touched { address, naming } in touched {
            let Some(value) = self.emulator.cell(address) else { continue };
            let place = FIRST_CELL + 2 * address;
            self.set_value(place, value);
            if let Naming::Becomes(label) = naming {
                self.tape.set(place + 1, label.map_or(0, |label| label.as_u32() + 1));
            }
        }
        self.tape.end_entry(self.place.row);
    }

    fn set_value(&mut self, place: u32, value: f64) {
        let position = self.value_positions.entry(value.to_bits()).or_insert_with(|| {
            self.values.push(value);
            self.values.len() as u32 - 1
        });
        self.tape.set(place, *position);
    }
}

#[cfg(test)]
impl Recorder<'_> {
    /// The value on the tape, and the machine's own.
    pub fn both_values(&self, address: u32) -> (f64, Option<f64>) {
        (self.values[self.tape.get(FIRST_CELL + 2 * address) as usize], self.emulator.cell(address))
    }

    pub fn stack_and_heap(&self) -> [std::ops::Range<u32>; 2] {
        [self.probe.stack(&*self.emulator), self.probe.heap(&*self.emulator)]
    }
}
