//! The changes that might make a sample smaller. Most break it, and are thrown away.

use std::ops::Range;

use super::draft::Draft;
use crate::difftest::Sample;
use crate::difftest::audit::{Audit, Visit};
use crate::difftest::operands::{read_by, reads, writes};
use crate::tac::ast::{Destination, Instruction, Operand, Origin, Place, SymbolId};
use crate::tac::value::{Kind, Value};

/// Up to this many statements, every pair of them is tried.
const FEW_STATEMENTS: usize = 30;

/// Runs of up to this many statements are tried at every position.
const SHORT_RUN: usize = 4;

#[derive(Clone, Debug)]
pub enum Edit {
    RemoveUnvisited,
    Remove(Range<usize>),
    RemovePair(usize, usize),
    Replace(usize, Instruction),
    /// Removes a statement, and names the operand wherever its destination was named.
    Forward(usize, Place, Operand),
    /// Prints the result of a statement at once, and removes all that follows.
    PrintAndStop(usize, Place),
    /// Removes a call's last argument.
    DropArgument {
        push: usize,
        call: usize,
    },
    /// Makes a function the whole program: starts there, and ends at the `return` that it took.
    StartAt(usize),
    /// Keeps this many cells of a symbol.
    Shorten(SymbolId, u32),
    Zero(SymbolId),
    RemoveInput(Range<usize>),
}

/// A family of edits: those for one position in a sample, boldest first.
pub type Family = fn(&Sample, &Audit, usize) -> Vec<Edit>;

/// How many positions a family has in a sample.
pub type Positions = fn(&Sample) -> usize;

pub const FAMILIES: [(Family, Positions); 7] = [
    (|_, _, _| vec![Edit::RemoveUnvisited], |_| 1),
    (runs, statements),
    (shortcuts, statements),
    (simpler_instructions, statements),
    (symbols, |sample| sample.program.symbols.len()),
    (input, |sample| sample.input.len()),
    (pairs, statements),
];

fn statements(sample: &Sample) -> usize {
    sample.program.statements.len()
}

/// The runs that end at `last`. A long one ends only at a multiple of its length from the end.
fn runs_ending_at(last: usize, total: usize) -> impl Iterator<Item = Range<usize>> {
    let after = total - last - 1;
    let long = (3..usize::BITS).rev().map(|power| 1 << power);
    let long = long.filter(move |&length| after.is_multiple_of(length / 2));
    let lengths = long.chain((1..=SHORT_RUN).rev()).filter(move |&length| length <= last + 1);
    lengths.map(move |length| last + 1 - length..last + 1)
}

fn runs(sample: &Sample, _: &Audit, last: usize) -> Vec<Edit> {
    let mut runs: Vec<_> = runs_ending_at(last, statements(sample)).collect();
    // A whole `if` or loop: from a jump to its label, or from a label to its jump.
    for (position, statement) in sample.program.statements[..=last].iter().enumerate() {
        if let Instruction::Jump(Operand::Label(id))
        | Instruction::Branch { target: Operand::Label(id), .. } = statement.instruction
        {
            match sample.program.labels[id].position {
                target if target == last + 1 => runs.push(position..target),
                target if position == last && target < last => runs.push(target..last + 1),
                _ => {}
            }
        }
    }
    runs.sort_by_key(|run| run.start);
    runs.into_iter().map(Edit::Remove).collect()
}

fn pairs(sample: &Sample, _: &Audit, second: usize) -> Vec<Edit> {
    let firsts = if statements(sample) <= FEW_STATEMENTS { second.saturating_sub(1) } else { 0 };
    (0..firsts).map(|first| Edit::RemovePair(first, second)).collect()
}

/// Edits that take a statement's work out of the way.
fn shortcuts(sample: &Sample, audit: &Audit, position: usize) -> Vec<Edit> {
    let code = &sample.program.statements;
    let (instruction, visit) = (code[position].instruction, audit.visits[position].as_ref());
    let mut edits = Vec::new();
    if let Some(place) = writes(instruction) {
        edits.push(Edit::PrintAndStop(position, place));
        let result = visit.and_then(|visit| constant(visit.result?));
        let others = result.into_iter().chain(reads(instruction));
        edits.extend(others.map(|operand| Edit::Forward(position, place, operand)));
    }
    if let Instruction::Call { arguments, .. } = instruction {
        edits.extend(visit.map(|visit| Edit::StartAt(visit.next)));
        let pushes = position.saturating_sub(arguments as usize)..position;
        edits.extend(pushes.rev().map(|push| Edit::DropArgument { push, call: position }));
    }
    edits
}

fn simpler_instructions(sample: &Sample, audit: &Audit, position: usize) -> Vec<Edit> {
    let instruction = sample.program.statements[position].instruction;
    let unvisited = Visit::default();
    let visit = audit.visits[position].as_ref().unwrap_or(&unvisited);
    let operands = reads(instruction);
    let mut simpler = Vec::new();
    if let Some(place) = writes(instruction) {
        let destination = Destination::Place(place);
        let origins = visit.result.and_then(constant).into_iter().chain(operands.clone());
        simpler.extend(
            origins.map(|it| Instruction::Move { destination, origin: Origin::Operand(it) }),
        );
    }
    match instruction {
        Instruction::Branch { target, .. } | Instruction::Call { target, .. } => {
            simpler.push(Instruction::Jump(target));
        }
        Instruction::Return(Some(operand)) => simpler.extend([
            Instruction::Return(None),
            Instruction::Print { operand: Some(operand), newline: true },
        ]),
        _ => {}
    }
    for (index, &operand) in operands.iter().enumerate() {
        let seen = visit.operands.get(index).copied().flatten();
        let values = seen.into_iter().flat_map(|seen| {
            [0, 1].map(|it| Value::Int(it).convert(seen.kind())).into_iter().chain([seen])
        });
        let labels = sample.program.labels.iter().filter(|(_, label)| label.position == visit.next);
        let labels = labels.filter(|_| seen.is_none()).map(|(id, _)| Operand::Label(id));
        for new in values.filter_map(constant).chain(labels).filter(|&new| new != operand) {
            let mut changed = instruction;
            *read_by(&mut changed)[index] = new;
            simpler.push(changed);
        }
    }
    simpler.into_iter().map(|instruction| Edit::Replace(position, instruction)).collect()
}

/// `value` as an operand, if a literal can say it.
fn constant(value: Value) -> Option<Operand> {
    (value.kind() != Kind::Addr && value.to_float().is_finite()).then_some(Operand::Constant(value))
}

fn symbols(sample: &Sample, _: &Audit, position: usize) -> Vec<Edit> {
    let Some((id, symbol)) = sample.program.symbols.iter().nth(position) else { return Vec::new() };
    let lengths = [0, symbol.length / 2, symbol.length.saturating_sub(1)];
    lengths.map(|length| Edit::Shorten(id, length)).into_iter().chain([Edit::Zero(id)]).collect()
}

fn input(sample: &Sample, _: &Audit, last: usize) -> Vec<Edit> {
    runs_ending_at(last, sample.input.len()).map(Edit::RemoveInput).collect()
}

impl Edit {
    pub fn apply(self, sample: &Sample, audit: &Audit) -> Option<Sample> {
        let (mut draft, end) = (Draft::new(sample, audit), statements(sample));
        match self {
            Edit::RemoveUnvisited => {
                draft.remove((0..end).filter(|&it| audit.visits[it].is_none()))
            }
            Edit::Remove(run) => draft.remove(run),
            Edit::RemovePair(first, second) => draft.remove([first, second]),
            Edit::Replace(position, instruction) => draft.replace(position, instruction),
            Edit::Forward(position, place, operand) => {
                draft.remove([position]);
                draft.rename(place, operand);
            }
            Edit::PrintAndStop(position, place) => {
                let operand = Some(Operand::Place(place));
                draft.code[position].push(Instruction::Print { operand, newline: true });
                draft.remove(position + 1..end);
            }
            Edit::DropArgument { push, call } => {
                draft.remove([push]);
                let [Instruction::Call { arguments, .. }] = &mut draft.code[call][..] else {
                    return None;
                };
                *arguments -= 1;
                // The later parameters move down by one.
                let count = *arguments;
                for number in (count + 1).saturating_sub((call - push) as u32)..count {
                    let lower = Operand::Place(Place::Parameter(number));
                    draft.rename(Place::Parameter(number + 1), lower);
                }
            }
            Edit::StartAt(position) => {
                let returns = |&it: &usize| {
                    let instruction = sample.program.statements[it].instruction;
                    audit.visits[it].is_some() && matches!(instruction, Instruction::Return(_))
                };
                draft.remove((position..end).find(returns)?..end);
                draft.program.labels.values_mut().find(|it| it.name == "main")?.position = position;
            }
            Edit::Shorten(id, length) => {
                let symbol = &mut draft.program.symbols[id];
                symbol.length = length;
                symbol.initial.truncate(length as usize);
            }
            Edit::Zero(id) => draft.program.symbols[id].initial.clear(),
            Edit::RemoveInput(bytes) => draft.input[bytes].fill(None),
        }
        draft.finish()
    }
}
