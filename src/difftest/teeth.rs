//! The fuzzer has teeth: it finds each of many planted miscompilations, and makes it small.

use super::*;
use crate::machine::tam::{Instruction, Opcode, Primitive, Register};

const MOST_CASES: u32 = 500;
const MOST_INSTRUCTIONS: usize = 15;
const MAX_STEPS: u64 = 1_000_000;

/// A bug, planted in the TAM code that `-O0` emits.
struct Plant {
    integers: Integers,
    /// How the headings of the functions or routines that it affects start.
    within: &'static str,
    /// What the comments of the instructions that it affects contain.
    at: &'static [&'static str],
    change: fn(Instruction) -> Vec<Instruction>,
}

impl Plant {
    /// Longer code goes to the end and jumps back, so that no address moves.
    fn corrupt(&self, text: &str) -> String {
        let (mut code, mut affected, mut is_within) = (Vec::new(), Vec::new(), false);
        for line in text.lines() {
            let (fields, comment) = line.split_once(';').unwrap_or((line, ""));
            let fields: Vec<i32> =
                fields.split_whitespace().map(|it| it.parse().unwrap()).collect();
            if let [op, r, n, d] = fields[..] {
                let is_hit = is_within && self.at.iter().all(|part| comment.contains(part));
                affected.extend(is_hit.then_some(code.len()));
                code.push(Instruction { op, r, n, d });
            } else if comment.starts_with(" function") || comment.starts_with(" routine") {
                is_within = comment[1..].starts_with(self.within);
            }
        }
        let jump = |address: usize| Instruction::new(Opcode::Jump, Register::Cb, 0, address as i32);
        for address in affected {
            let patch = (self.change)(code[address]);
            code[address] = jump(code.len());
            code.extend(patch.into_iter().chain([jump(address + 1)]));
        }
        code.iter().map(|Instruction { op, r, n, d }| format!("{op} {r} {n} {d}\n")).collect()
    }

    fn is_found_and_reduced(&self) {
        let target = Target::named("tam").unwrap();
        let (level, integers) = (Some(crate::options::Level::O0), Some(self.integers));
        let options = Options { level, integers, ..Options::default() };
        let subject = |case: &Case, reference: &ReferenceRun| match case.compile(&target) {
            Ok(code) => {
                let code = self.corrupt(str::from_utf8(&code.bytes).unwrap());
                case.try_code(&target, code.as_bytes(), self.integers, reference)
            }
            Err(verdict) => Trial::untried(*verdict),
        };
        let symptom = |sample: &Sample, subject: reduce::Subject| {
            let case = sample.case(&options, MAX_STEPS);
            let reference = case.run_reference();
            subject(&case, &reference).symptom(&reference)
        };
        let mut samples = (1..=MOST_CASES).map(|seed| generate(seed, Features::all()).sample);
        let found = samples.find_map(|sample| Some((symptom(&sample, &subject)?, sample)));
        let (first_symptom, sample) = found.expect("the bug is found");

        let reduced = reduce(&sample, &options, MAX_STEPS, &subject, &first_symptom);
        let (text, length) = (reduced.source.text(), reduced.program.statements.len());
        println!("{} instructions became {length}:\n{text}", sample.program.statements.len());
        assert!(length <= MOST_INSTRUCTIONS);
        assert_eq!(symptom(&reduced, &subject), Some(first_symptom));
        let unplanted = |case: &Case, reference: &ReferenceRun| case.try_on(&target, reference);
        assert_eq!(symptom(&reduced, &unplanted), None, "the plant alone is to blame");
    }
}

fn call(primitive: Primitive) -> Instruction {
    Instruction::new(Opcode::Call, Register::Pb, 0, primitive as i32)
}

fn literal(value: i32) -> Instruction {
    Instruction::new(Opcode::LoadL, Register::Cb, 0, value)
}

/// Drops `dropped` words from under the top `kept`.
fn pop(kept: i32, dropped: i32) -> Instruction {
    Instruction::new(Opcode::Pop, Register::Cb, kept, dropped)
}

/// Runs `operation` with the top two words exchanged.
fn swapped(operation: Instruction) -> Vec<Instruction> {
    vec![Instruction::new(Opcode::Load, Register::St, 1, -2), operation, pop(1, 1)]
}

fn shifted(instruction: Instruction, by: i32) -> Vec<Instruction> {
    vec![Instruction { d: instruction.d + by, ..instruction }]
}

macro_rules! plants {
    ($($name:ident: $integers:ident, $within:literal, $at:expr, $change:expr;)*) => {$(
        #[test]
        fn $name() {
            let (integers, within) = (Integers::$integers, $within);
            Plant { integers, within, at: &$at, change: $change }.is_found_and_reduced();
        }
    )*};
}

plants! {
    subtraction_swaps_its_operands: Word, "function", ["CALL sub"], swapped;
    division_swaps_its_operands: Word, "function", ["CALL div"], swapped;
    less_for_less_or_equal: Word, "function", ["CALL le"], |_| vec![call(Primitive::Lt)];
    less_or_equal_for_less: Word, "function", ["CALL lt"], |_| vec![call(Primitive::Le)];
    unequal_for_equal: Word, "function", ["CALL eq"], |_| vec![call(Primitive::Ne)];
    quotient_for_remainder: Word, "function", ["CALL mod"], |_| vec![call(Primitive::Div)];
    negation_is_left_out: Word, "function", ["CALL neg"], |_| vec![];
    a_newline_is_lost: Word, "function", ["CALL puteol"], |_| vec![];
    a_branch_is_inverted: Word, "function", ["JUMPIF(1)"], |it| vec![Instruction { n: 0, ..it }];
    literals_keep_twelve_bits: Word, "function", ["LOADL"], |it| vec![literal(it.d % 4096)];
    a_parameter_has_the_wrong_offset: Word, "function", ["LOAD(1)", "#1"], |it| shifted(it, -1);
    a_store_to_a_parameter_is_lost: Word, "function", ["STORE(1)", "#0"], |_| vec![pop(0, 1)];
    a_global_is_stored_next_door: Word, "function", ["STORE(1)", "global"], |it| shifted(it, 1);
    an_array_index_is_off_by_one: Word, "function", ["LOAD(1)", "array"], |it| shifted(it, 1);
    a_heap_store_is_off_by_one: Word, "function", ["STORE(1)", "heap"], |it| shifted(it, -1);
    a_result_is_dropped: Word, "function", ["RETURN(1)"], |it| vec![literal(0), it];
    chars_do_not_wrap: Word, "function", ["CALL", "to_char"], |_| vec![];
    a_carry_is_lost: Exact, "routine add.int", ["LOAD(1)", "carry"], |_| vec![literal(0)];
    a_product_loses_its_high_word: Exact, "function", ["CALL", "mul.int"],
        |it| vec![it, pop(0, 1), literal(0)];
    a_float_subtraction_loses_its_operand: Exact, "function", ["CALL", "sub.float"],
        |it| vec![pop(0, 2), literal(0), literal(0), it];
}
