//! One machine's part of the page: its code, its memory and its run, or why there is none.

use serde::Serialize;

use super::code::{Code, shown};
use super::names::{Names, halves, word_step};
use super::probe;
use super::record::{Recorder, Recording};
use crate::backend::{self, Refusal};
use crate::compile::Compiled;
use crate::diagnostic::Diagnostic;
use crate::difftest::{Case, ReferenceRun, Verdict};
use crate::ir::Extent;
use crate::target::{Machine, Target};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct MachineView {
    name: String,
    family: &'static str,
    /// What the compiler had to say: each a message, then its notes.
    notes: Vec<Vec<String>>,
    /// `None` if the program does not fit.
    program: Option<ProgramView>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct ProgramView {
    code: Code,
    size: u32,
    steps: u64,
    verdict: String,
    is_bytecode: bool,
    /// The distance between the addresses of two words.
    word_step: u32,
    halves: [&'static str; 2],
    /// The last is the stack's.
    regions: Vec<RegionView>,
    frames: Vec<FrameView>,
    recording: Recording,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct RegionView {
    name: String,
    is_scalar: bool,
    start: u32,
    end: u32,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct FrameView {
    name: String,
    is_routine: bool,
    base: Option<u32>,
    slots: Vec<SlotView>,
}

#[derive(Serialize)]
struct SlotView {
    name: String,
    offset: i32,
    size: u32,
}

impl MachineView {
    pub fn fits(&self) -> bool {
        self.program.is_some()
    }

    pub fn new(
        case: Case,
        target: &Target,
        compiled: &Result<Compiled, Refusal>,
        reference: &ReferenceRun,
        recorded_steps: u64,
    ) -> MachineView {
        let outcome = compiled.as_ref().map_err(|refusal| vec![(*refusal.0).clone()]);
        let outcome = outcome.and_then(|compiled| {
            let program = ProgramView::new(case, target, compiled, reference, recorded_steps)?;
            Ok((Some(program), compiled.notes.clone()))
        });
        let (program, notes) = outcome.unwrap_or_else(|errors| (None, errors));
        let texts = |note: &Diagnostic| {
            let texts = std::iter::once(&note.message).chain(&note.notes);
            texts.flat_map(|text| text.lines()).map(shown).collect()
        };
        let family = match target.machine {
            Machine::Tam(_) => "TAM",
            Machine::Mvn(_) => "MVN",
            Machine::Hipo(_) => "MaqHipo",
        };
        let notes = notes.iter().map(texts).collect();
        MachineView { name: target.name().into(), family, notes, program }
    }
}

impl ProgramView {
    fn new(
        case: Case,
        target: &Target,
        compiled: &Compiled,
        reference: &ReferenceRun,
        recorded_steps: u64,
    ) -> Result<ProgramView, Vec<Diagnostic>> {
        let Compiled { listing, plan, .. } = compiled;
        let (machine, text) = (&target.machine, listing.text().into_bytes());
        let emulator = target.load_emitted(&text).map_err(|error| error.diagnostics)?;

        let probe = probe::new(machine, listing).map_err(|error| error.diagnostics)?;
        let (code, places) = Code::of_listing(compiled, machine, &*emulator, case.source);
        let names = Names::new(compiled, machine);
        let recorder = Recorder::new(emulator, probe, compiled, case.source, &places, &names);
        let trial = case.try_code(target, &text, plan.integers, reference);
        let region = |region: &backend::Region| RegionView {
            name: shown(&region.name),
            is_scalar: region
                .array
                .is_some_and(|id| compiled.module.arrays[id].extent == Extent::Fixed(1)),
            start: region.addresses.start,
            end: region.addresses.end,
        };
        Ok(ProgramView {
            code,
            size: listing.size,
            steps: trial.steps.unwrap_or(0),
            verdict: verdict_text(&trial.verdict),
            is_bytecode: listing.bytecode.is_some(),
            word_step: word_step(machine),
            halves: halves(machine),
            regions: listing.layout.regions.iter().map(region).collect(),
            frames: listing.layout.frames.iter().map(|it| FrameView::new(it, compiled)).collect(),
            recording: recorder.record(case.input, recorded_steps, target),
        })
    }
}

impl FrameView {
    fn new(frame: &backend::Frame, compiled: &Compiled) -> FrameView {
        let function = &compiled.module.functions[frame.function];
        let slot = |slot: &backend::Slot| SlotView {
            name: shown(&slot.name),
            offset: slot.offset,
            size: slot.size,
        };
        FrameView {
            name: shown(&function.name),
            is_routine: function.summary.is_some(),
            base: frame.base,
            slots: frame.slots.iter().map(slot).collect(),
        }
    }
}

fn verdict_text(verdict: &Verdict) -> String {
    match verdict {
        Verdict::Agrees => "agrees".into(),
        Verdict::Limit(fault) => format!("stops at a limit: {fault}"),
        Verdict::Unfinished => "unfinished".into(),
        Verdict::DependsOnAddresses(_) => "depends on addresses".into(),
        Verdict::Differs(_) => "differs".into(),
        Verdict::DoesNotFit(error) | Verdict::Broken(error) => error.to_string(),
    }
}
