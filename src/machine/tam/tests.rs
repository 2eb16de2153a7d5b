//! The emulator against the rules of each variant, and its fast path against its slow one.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::console::Console;
use crate::machine::{Emulator, Stop};
use crate::source::Source;
use crate::target::{Machine, Target};

fn variant(name: &str) -> Variant {
    match Target::named(name).unwrap().machine {
        Machine::Tam(variant) => variant,
        _ => panic!("{name} is not a TAM"),
    }
}

/// Runs instructions separated by commas: a literal, a primitive's name, or four fields. Gives the
/// output, then the stack or the fault.
fn run(target: &str, program: &str, input: &str) -> String {
    let line = |item: &str| {
        let named = |number: &i32| Primitive::from_repr(*number).unwrap().to_string() == item;
        match (1..=29).find(named) {
            Some(number) => format!("6 2 4 {number}\n"),
            None if item.contains(' ') => format!("{item}\n"),
            None => format!("3 0 0 {item}\n"),
        }
    };
    let text: String = program.split(", ").chain(["15 0 0 0"]).map(line).collect();
    let variant = variant(target);
    let mut tam =
        Tam::new(Program::from_text(&Source::new("", &text), &variant).unwrap(), &variant);
    let mut output = Vec::new();
    let stop = tam.run(&mut Console::new(&mut input.as_bytes(), &mut output), 1000).unwrap();
    let output = String::from_utf8(output).unwrap();
    match stop {
        Stop::Faulted(fault) => format!("{output}at {}: {}", tam.counter(), fault.message),
        _ => format!("{output}{:?}", &tam.cells[..tam.st as usize]),
    }
}

#[test]
fn instructions_and_primitives() {
    for (program, expected) in [
        ("2, not, 1, 2, and, 2, 1, or, id", "[1, 0, 1]"),
        ("5, succ, 5, pred, 5, neg, 2, 10, exp", "[6, 4, -5, 1024]"),
        ("7, 2, add, 3, sub, -4, mult, -7, 2, div, -7, 2, mod", "[-24, -3, -1]"),
        ("1, 2, lt, 2, 2, le, 1, 2, ge, 3, 2, gt", "[1, 1, 0, 1]"),
        ("1, 2, 1, 2, 2, eq, 4, 4, 1, ne", "[1, 0]"),
        ("-32768, putint, puteol, 65, put", "-32768\nA[]"),
        ("3, new, 1 7 0 0, 1 1 0 0, 1 15 0 0", "[9997, 9997, 6, 4]"),
        ("1, 2, 3, 4, 11 0 1 2, 10 0 0 2, 10 0 0 -1", "[1, 4, 3]"),
        ("9, 6 0 4 3, 15 0 0 0, 0 8 1 -1, 0 9 1 0, 8 0 2 1", "[9, 9]"),
        ("4, 0, 1 2 0 5, 7 0 0 0", "[5]"),
        ("3, 13 0 0 0, 1, 7, 14 0 7 6, 2, 8", "[8]"),
    ] {
        assert_eq!(run("tam", program, ""), expected, "{program}");
    }
}

#[test]
fn faults_are_named() {
    for (program, expected) in [
        ("-32767, pred", "at 1: overflow"),
        ("1, 0, mod", "at 2: division by zero"),
        ("10 0 0 10000, 1", "at 1: the data store is full"),
        ("add", "at 0: the stack holds fewer"),
        ("0 4 1 -1", "at 0: invalid data address -1"),
        ("12 0 0 77", "at 0: invalid code address 77"),
        ("9 0 0 0", "at 0: invalid instruction: there is no opcode 9"),
        ("6 2 0 30", "at 0: invalid instruction: there is no primitive 30"),
        ("geteol", "at 0: `geteol` reached the end"),
        ("0, getint", "at 1: `getint` found no integer"),
    ] {
        let found = run("tam", program, "");
        assert!(found.starts_with(expected), "{program}: {found}");
    }
}

#[test]
fn variants_differ() {
    for (program, input, expected) in [
        ("7, 8, 0, 2 0 1 1", "", ["[7, 8, 7]", "[7, 8, 7, 8, 0]", "[7, 8, 7]"]),
        ("0, 0, 7, 8, 0, 5 0 1 1", "", ["[8, 0, 7]", "[7, 8]", "[8, 0, 7]"]),
        ("65, put", "", ["A[]", "A\n[]", "A[]"]),
        ("0, 0, get, eol, eof", "\n", ["[10, 0, 1]", "[10, 0, 1]", "[10, 1, 0]"]),
        ("0, 0, 0, getint, 1, get", " -12 x", ["[-12, 32]", "[-12, 120]", "[-12, 120]"]),
        ("1, 2, dispose", "", ["[]", "[1]", "[1]"]),
        ("2, 3, exp", "", ["[8]", "[8]", "[2, 3]"]),
        ("-32768, neg", "", ["[-32768]", "[-32768]", "[32768]"]),
    ] {
        let found = ["tam", "tam-ufmg", "tam-watt"].map(|target| run(target, program, input));
        assert_eq!(found, expected, "{program}");
    }
}

#[test]
fn files_round_trip_and_errors_are_located() {
    let variant = variant("tam");
    let parse = |text| Program::from_text(&Source::new("", text), &variant);
    let program = parse("; start\n\n 3 0 0 -007; LOADL\n15\t0 0 0").unwrap();
    let binary = program.to_binary();
    assert_eq!(binary[..16], [0, 0, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 255, 255, 255, 249]);
    assert_eq!(Program::from_binary(&binary, &variant).unwrap().instructions, program.instructions);
    assert!(Program::from_binary(&binary[..20], &variant).is_err());
    let errors = parse("3 0 x 1\n15 0 0 0\nHALT\n").unwrap_err();
    let starts: Vec<_> = errors.iter().map(|error| error.labels[0].0.start).collect();
    assert_eq!(starts, [4, 17]);
    assert!(parse("; nothing").is_err() && parse("3 0 0 40000").is_err());
}

/// Mostly the instructions that get fused, with addresses close to the stack.
fn instruction() -> impl Strategy<Value = Instruction> {
    let fields = |(op, r, n, d)| Instruction { op, r, n, d };
    let one_of = |values: &'static [i32]| prop::sample::select(values);
    prop_oneof![
        6 => (one_of(&[0, 0, 0, 1, 4]), one_of(&[4, 4, 5, 8, 9]), one_of(&[1, 1, 1, 2]), 0..14),
        4 => (Just(3), Just(0), Just(0), one_of(&[0, 1, 1, 2, -1, 9, 32767, -32768])),
        5 => (Just(6), Just(2), Just(0), 5..19),
        2 => (one_of(&[6, 12, 14, 14]), Just(0), one_of(&[0, 1, 4, 8]), 0..40),
        1 => (one_of(&[2, 5, 8, 10, 11]), Just(0), 0..3, -1..3),
        1 => (-1..17, -1..17, -1..4, prop_oneof![-2..31, any::<i32>()]),
    ]
    .prop_map(fields)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn fused_sequences_equal_single_steps(
        body in prop::collection::vec(instruction(), 1..40),
        target in prop::sample::select(&["tam", "tam-ufmg", "tam-watt"][..]),
        budget in 1..200u64,
    ) {
        let variant = Variant { data_words: Size::try_from(20).unwrap(), ..variant(target) };
        let start = (1..10).map(|d| Instruction::new(Opcode::LoadL, Register::Cb, 0, d));
        let narrow =
            |old: Instruction| Instruction { d: variant.word_bits.truncate(old.d.into()), ..old };
        let instructions = start.chain(body).map(narrow).collect();
        let program = Program { instructions, spans: Vec::new() };
        let [fused, single] = [(1, budget), (budget, 1)].map(|(runs, budget)| {
            let mut tam = Tam::new(program.clone(), &variant);
            let (mut input, mut output) = (&b"12 x\n"[..], Vec::new());
            let mut console = Console::new(&mut input, &mut output);
            let stops: Vec<_> = (0..runs).map(|_| tam.run(&mut console, budget).unwrap()).collect();
            (stops.last().cloned(), tam.steps(), tam.registers(), tam.cells[..20].to_vec(), output)
        });
        prop_assert_eq!(fused, single);
    }
}
