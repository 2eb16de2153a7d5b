//! Is a run well defined, so that every machine owes the same output?
//!
//! The program runs twice in lockstep. The twin has its stack, heap and code elsewhere, and never
//! frees a block. A value that differs between the two is an address, or came through a stale one,
//! and only a few things may be done with it.

use std::io;
use std::ops::Range;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::operands::{reads, writes};
use super::{Case, Feature, Features};
use crate::console::Console;
use crate::ir::WORD_MAX;
use crate::tac::ast::{BinaryOperator, Instruction, Operand, Place, Program, UnaryOperator};
use crate::tac::reference::{Error, Interpreter, Layout, Stop};
use crate::tac::value::{Kind, Value};

/// What was seen in a run.
#[derive(Clone, Debug, Default)]
pub struct Audit {
    /// The run ended, and never depended on the number of an address or on a missing cell.
    pub is_well_defined: bool,
    /// Those of `Wide`, `Mixed`, `Unset` and `Faults` that it used. The text alone cannot tell.
    pub features: Features,
    /// The last visit to each statement that ran.
    pub visits: Vec<Option<Visit>>,
    /// Each statement that read input, and the bytes that it took.
    pub scans: Vec<(usize, Range<usize>)>,
}

/// The values that a statement met. An address that each machine chooses for itself is `None`.
#[derive(Clone, Debug, Default)]
pub struct Visit {
    pub operands: SmallVec<[Option<Value>; 3]>,
    pub result: Option<Value>,
    /// The statement that ran next.
    pub next: usize,
}

impl Case<'_> {
    pub fn audit(&self) -> Audit {
        let mut unfreed = self.program.clone();
        for statement in &mut unfreed.statements {
            if let Instruction::Free(_) = statement.instruction {
                statement.instruction = Instruction::Nop;
            }
        }
        let run = |program, layout| Run {
            interpreter: Interpreter::new(program, self.options.seed, layout),
            input: self.input,
        };
        let mut auditor = Auditor {
            case: self,
            run: run(self.program, Layout::STANDARD),
            twin: run(&unfreed, Layout::ALTERNATIVES[0]),
            written: vec![FxHashSet::default()],
            audit: Audit { visits: vec![None; self.program.statements.len()], ..Audit::default() },
        };
        let verdict = (0..self.max_steps).find_map(|_| auditor.step());
        let mut audit = Audit { is_well_defined: verdict == Some(true), ..auditor.audit };
        audit.features.add_if(Feature::Mixed, !auditor.run.interpreter.take_warnings().is_empty());
        audit
    }
}

struct Run<'a> {
    interpreter: Interpreter<'a>,
    input: &'a [u8],
}

impl Run<'_> {
    fn step(&mut self) -> Option<Stop> {
        self.interpreter.run(&mut Console::new(&mut self.input, &mut io::sink()), 1).ok()
    }
}

/// A value as the two runs see it.
#[derive(Clone, Copy)]
struct Seen {
    value: Value,
    /// How far the twin's is from it.
    shift: i32,
}

impl Seen {
    fn number(self) -> Option<Value> {
        (self.shift == 0).then_some(self.value)
    }

    /// An address does not survive being a float or a char.
    fn is_mangled(self) -> bool {
        self.shift != 0 && matches!(self.value.kind(), Kind::Float | Kind::Char)
    }

    fn is_wide(self) -> bool {
        self.shift == 0 && self.value.to_int().unsigned_abs() > WORD_MAX as u32
    }
}

struct Auditor<'a> {
    case: &'a Case<'a>,
    run: Run<'a>,
    twin: Run<'a>,
    /// The temporaries that each call in progress has written.
    written: Vec<FxHashSet<u32>>,
    audit: Audit,
}

impl Auditor<'_> {
    /// Runs one statement. Once the run is over, tells whether it was well defined.
    fn step(&mut self) -> Option<bool> {
        let (program, position) = (self.case.program, self.run.interpreter.position());
        let Some(statement) = program.statements.get(position) else { return Some(true) };
        let instruction = statement.instruction;
        let operands = reads(instruction).into_iter().map(|operand| self.see(operand));
        let Some(operands) = operands.collect::<Option<SmallVec<[Seen; 3]>>>() else {
            return Some(false);
        };
        let unread = self.run.input.len();
        let stop = self.run.step();
        let is_in_step = self.twin.step() == stop
            && self.twin.interpreter.position() == self.run.interpreter.position();
        if !is_in_step || !is_portable(instruction, &operands, program) {
            return Some(false);
        }
        let result = writes(instruction).and_then(|place| self.see(Operand::Place(place)));
        self.note_temporaries(instruction);
        self.note_width(&operands, result);
        self.audit.visits[position] = Some(Visit {
            operands: operands.iter().map(|seen| seen.number()).collect(),
            result: result.and_then(Seen::number),
            next: self.run.interpreter.position(),
        });
        if let Instruction::Scan { .. } = instruction {
            let length = self.case.input.len();
            self.audit.scans.push((position, length - unread..length - self.run.input.len()));
        }
        match stop {
            _ if result.is_some_and(Seen::is_mangled) => Some(false),
            Some(Stop::Paused) => None,
            Some(Stop::Finished) => Some(true),
            Some(Stop::Failed(Error::DivisionByZero | Error::BadInput { .. })) => {
                self.audit.features.add_if(Feature::Faults, true);
                Some(true)
            }
            Some(Stop::Failed(_)) | None => Some(false),
        }
    }

    fn see(&self, operand: Operand) -> Option<Seen> {
        let bits = |value| match value {
            Value::Float(number) => number.to_bits() as i32,
            other => other.to_int(),
        };
        let value = self.run.interpreter.value_of(operand)?;
        let other = self.twin.interpreter.value_of(operand)?;
        (value.kind() == other.kind())
            .then(|| Seen { value, shift: bits(other).wrapping_sub(bits(value)) })
    }

    fn note_temporaries(&mut self, instruction: Instruction) {
        let Some(written) = self.written.last_mut() else { return };
        let is_unset = |operand| match operand {
            Operand::Place(Place::Temporary(number)) => !written.contains(&number),
            _ => false,
        };
        self.audit.features.add_if(Feature::Unset, reads(instruction).into_iter().any(is_unset));
        match (instruction, writes(instruction)) {
            (_, Some(Place::Temporary(number))) => _ = written.insert(number),
            (Instruction::Call { .. }, _) => self.written.push(FxHashSet::default()),
            (Instruction::Return(_), _) => _ = self.written.pop(),
            _ => {}
        }
    }

    /// A large float counts only where it becomes an int.
    fn note_width(&mut self, operands: &[Seen], result: Option<Seen>) {
        let is_whole = |seen: &Seen| seen.value.kind() != Kind::Float;
        let converts = result.as_ref().is_some_and(is_whole);
        let mut ints = operands.iter().chain(&result).filter(|seen| converts || is_whole(seen));
        self.audit.features.add_if(Feature::Wide, ints.any(|seen| seen.is_wide()));
    }
}

/// Whether the instruction does the same wherever a machine puts its stack, heap and code.
fn is_portable(instruction: Instruction, operands: &[Seen], program: &Program) -> bool {
    use BinaryOperator::{Add, Seq, Sleq, Slt, Sub};
    let table = program.table_cells();
    let code = table..=table + program.statements.len() as u32;
    // A code address may be 0 on some machine; those of the stack and heap never are.
    let is_data = |seen: &Seen| seen.shift != 0 && !code.contains(&(seen.value.to_int() as u32));
    let is_null = |seen: &Seen| seen.shift == 0 && seen.value.to_float() == 0.0;
    let is_whole = |seen: &Seen| seen.value.kind() != Kind::Float;
    match (instruction, operands) {
        _ if operands.iter().any(|seen| seen.is_mangled()) => false,
        (Instruction::Free(_), [block]) => is_data(block) || is_null(block),
        _ if operands.iter().all(|seen| seen.shift == 0) => true,
        (Instruction::Binary { operator, .. }, [left, right]) if is_whole(left) => match operator {
            Add => left.shift == 0 || right.shift == 0,
            Sub => right.shift == 0 || left.shift == right.shift,
            Seq | Slt | Sleq if left.shift == right.shift => true,
            Seq => is_data(left) && (is_data(right) || is_null(right)),
            _ => false,
        },
        (Instruction::Branch { .. }, [_, tested]) => tested.shift == 0 || is_data(tested),
        (Instruction::Unary { operator: UnaryOperator::Not, .. }, [tested]) => is_data(tested),
        (Instruction::Move { .. } | Instruction::Push(_) | Instruction::Param(_), _) => true,
        (Instruction::Jump(_) | Instruction::Call { .. } | Instruction::Return(_), _) => true,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use crate::difftest::{Feature, Sample};
    use crate::options::Options;

    /// The features seen, if the run is well defined.
    fn audit(code: &str) -> Option<Vec<Feature>> {
        let sample = Sample::parse(&format!(".code\n{}", code.replace("; ", "\n")), Vec::new());
        let audit = sample.unwrap().case(&Options::default(), 100).audit();
        audit.is_well_defined.then(|| audit.features.iter().collect())
    }

    #[test]
    fn the_number_of_an_address_must_not_matter() {
        for code in [
            "mema $0, 1; println $0",
            "mema $0, 1; div $1, 5, $0",
            "mema $0, 1; seq $1, $0, 7",
            "mema $0, 1; mema $1, 1; slt $2, $0, $1",
            "mema $0, 1; mema $1, 1; mov $2, $0[1]",
            "mema $0, 1; memf $0; mema $1, 1; mov *$1, 5; mov $2, *$0; println $2",
            "nop; a:; brz a, a",
            "jump 1",
            "pop $0",
            "a:; jump a",
        ] {
            assert_eq!(audit(code), None, "{code}");
        }
        let portable = "mema $0, 2; add $1, $0, 1; slt $2, $0, $1; brz a, $0; memf $0; a:";
        assert_eq!(audit(portable), Some(vec![]));
    }

    #[test]
    fn features_that_only_a_run_shows_are_seen() {
        assert_eq!(audit("mul $0, 200, 200"), Some(vec![Feature::Wide]));
        assert_eq!(audit("mul $0, 200.0, 200.0"), Some(vec![]));
        assert_eq!(audit("add $0, 1, 2.5"), Some(vec![Feature::Mixed]));
        assert_eq!(audit("mov $0, 1; call f; f:; println $0"), Some(vec![Feature::Unset]));
        assert_eq!(audit("div $0, 1, 0"), Some(vec![Feature::Faults]));
    }
}
