//! Programs written with `|` between their lines.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;
use strum::VariantArray;

use super::fuse::Fused;
use super::*;
use crate::console::Console;
use crate::machine::{Emulator, Stop};
use crate::source::Source;

fn variant(cells: i64, divi: Division, extended: bool) -> Variant {
    Variant { cells: cells.try_into().unwrap(), divi, extended }
}

fn source(text: &str) -> Source {
    Source::new("test", &text.replace('|', "\n"))
}

/// The output, with spaces for newlines, and then any fault with its line.
fn run_on(variant: &Variant, text: &str, input: &str) -> String {
    let source = source(text);
    let mut machine = Hipo::new(Program::from_text(&source, variant).unwrap(), variant);
    let mut output = Vec::new();
    let stop = machine.run(&mut Console::new(&mut input.as_bytes(), &mut output), 1 << 20).unwrap();
    let output = String::from_utf8_lossy(&output).replace('\n', " ");
    match stop {
        Stop::Halted => output.trim_end().into(),
        Stop::Paused => panic!("the program does not end"),
        Stop::Faulted(fault) => {
            let line = source.line_number(machine.origin(machine.counter()).unwrap().span);
            format!("{output}line {line}: {}", fault.message)
        }
    }
}

fn run(text: &str, input: &str) -> String {
    run_on(&variant(100, Division::Real, true), text, input)
}

#[test]
fn fibonacci_counts_down() {
    let text = "INPP|ALME 3|LEIT|ARMZ 2|CRCT 1|ARMZ 1|CRCT 0|ARMZ 0\
                |CRVL 2|DSVF 21|CRVL 1|CRVL 0|CRVL 1|SOMA|ARMZ 1|ARMZ 0\
                |CRVL 2|CRCT 1|SUBT|ARMZ 2|DSVI 8|CRVL 0|IMPR|PARA";
    assert_eq!(
        [0, 1, 10, 78].map(|n| run(text, &n.to_string())),
        ["0", "1", "55", "8944394323791464"]
    );
}

#[test]
fn each_operator_computes() {
    for (name, expected) in [
        ("SOMA", "9 2 1"),
        ("SUBT", "5 0 -1"),
        ("MULT", "14 1 0"),
        ("DIVI", "3.5 1 0"),
        ("DIVR", "3.5 1 0"),
        ("CONJ", "0 1 0"),
        ("DISJ", "0 1 1"),
        ("CPME", "0 0 1"),
        ("CPMA", "1 0 0"),
        ("CPIG", "0 1 0"),
        ("CDES", "1 0 1"),
        ("CPMI", "0 1 1"),
        ("CMAI", "1 1 0"),
    ] {
        assert_eq!(run(&format!("LEIT|LEIT|{name}|IMPR|").repeat(3), "7 2 1 1 0 1"), expected);
    }
    assert_eq!(run("CRCT 3|INVE|IMPR|CRCT 0|NEGA|IMPR", ""), "-3 1");
}

#[test]
fn divi_may_drop_the_fraction() {
    let text = "CRCT -7|CRCT 2|DIVI|IMPR|CRCT -7|CRCT 2|DIVR|IMPR";
    assert_eq!(run_on(&variant(100, Division::Integer, false), text, ""), "-3 -3.5");
}

#[test]
fn a_procedure_takes_a_parameter() {
    let text = "INPP|ALME 1|DSVI 9|CRVL 2|CRVL 2|MULT|IMPR|DESM 1|RTPR\
                |LEIT|ARMZ 0|PUSHER 14|PARAM 0|CHPR 3|CRVL 0|IMPR|PARA";
    assert_eq!(run(text, "1.5"), "2.25 1.5");
}

#[test]
fn the_extensions_index_and_copy_bytes() {
    let text = "ALME 3|LEIC|CRCT 3|ARMI -1|CRCT 1|CRVI 1|IMPC|LEIC|IMPR";
    assert_eq!(run(text, "x"), "x-1");
}

#[test]
fn numbers_print_in_their_shortest_form() {
    let input = " +2.50\n-0 .1 1e15 1E16 -1.5e-7 1e999";
    let expected = "2.5 0 0.1 1000000000000000 1e16 -1.5e-7 inf";
    assert_eq!(run(&"LEIT|IMPR|".repeat(7), input), expected);
}

#[test]
fn faults_name_their_line() {
    for (text, expected) in [
        ("CRCT 1|CRCT 0|DIVI", "line 3: division by zero"),
        ("INPP||SOMA", "line 3: the stack holds fewer"),
        ("ALME 1|DESM 2", "line 2: the stack holds fewer"),
        ("CRCT 1|DSVI 0", "line 1: the stack is full"),
        ("ALME 4000000000", "line 1: the stack is full"),
        ("ALME 2|CRVL 2", "line 2: invalid data address 2"),
        ("ALME 2|CRCT 0.5|CRVI 0", "line 3: invalid data address 0.5"),
        ("DSVI 2", "line 1: invalid code address 2"),
        ("CRCT -1|RTPR", "line 2: invalid code address -1"),
        ("LEIT", "line 1: `LEIT` found no number"),
        ("CRCT 256|IMPC", "line 2: `IMPC` takes"),
    ] {
        let found = run(text, "x");
        assert!(found.starts_with(expected), "{text}: {found}");
    }
}

#[test]
fn the_loader_is_lenient() {
    let text =
        "# title|0. inpp|  1:\tCrct  2,5 ; half|| 2 CRVL 0.0// cell|cdif {a}|CPES|CPNE|CPMAI";
    let program = Program::from_text(&source(text), &variant(16, Division::Real, false)).unwrap();
    assert_eq!(program.to_string(), "INPP\nCRCT 2.5\nCRVL 0\nCDES\nCDES\nCDES\nCMAI\n");
}

#[test]
fn the_loader_says_what_is_wrong() {
    for (text, expected) in [
        ("; nothing", "holds no MaqHipo"),
        ("JUMP 3", "no instruction `JUMP`"),
        ("CRVL", "takes a whole number"),
        ("DSVI -1", "takes a whole number"),
        ("CRCT nan", "takes a number"),
        ("SOMA 1", "takes no operand"),
        ("CRCT 1 2", "not a MaqHipo instruction"),
        ("IMPC", "has no `IMPC`"),
    ] {
        let loaded = Program::from_text(&source(text), &variant(16, Division::Real, false));
        let message = &loaded.unwrap_err()[0].message;
        assert!(message.contains(expected), "{text}: {message}");
    }
}

fn instruction() -> impl Strategy<Value = Instruction> {
    use Instruction::*;
    let address = || prop_oneof![60 => 0..8u32, 1 => select(&[15, 16, 65536, u32::MAX][..])];
    prop_oneof![
        8 => select(&[0.0, 1.0, 2.0, 5.0, -1.0, 0.5, 1e308][..]).prop_map(Constant),
        8 => address().prop_map(Load),
        4 => address().prop_map(Store),
        8 => select(Operator::VARIANTS).prop_map(Binary),
        4 => (0..44u32, select(&[Jump, JumpIfFalse, JumpIfFalse, Call, PushReturn][..]))
            .prop_map(|(target, make): (_, fn(u32) -> _)| make(target)),
        2 => (-1..8, any::<bool>())
            .prop_map(|(n, loads)| if loads { LoadIndexed(n) } else { StoreIndexed(n) }),
        2 => select(vec![
            Negate, Not, Return, Print, PrintByte, Reserve(3), Release(1), Parameter(1),
        ]),
    ]
}

#[test]
fn fusing_changes_nothing() {
    let programs = (prop::collection::vec(instruction(), 40), 1..12u64, any::<bool>());
    let check = |(mut instructions, slice, is_real): (Vec<_>, u64, bool)| {
        instructions.insert(0, Instruction::Reserve(10));
        let variant = variant(16, if is_real { Division::Real } else { Division::Integer }, true);
        let observe = |is_fused: bool| {
            let program = Program { instructions: instructions.clone(), spans: Vec::new() };
            let mut machine = Hipo::new(program, &variant);
            if !is_fused {
                machine.fused.fill(Fused::default());
            }
            let (mut output, mut states) = (Vec::new(), Vec::new());
            for _ in 0..20 {
                let stop = machine.run(&mut Console::new(&mut &b""[..], &mut output), slice);
                let cells = (0..16).filter_map(|address| machine.cell(address));
                let cells: Vec<_> = cells.map(|cell| (!cell.is_nan()).then_some(cell)).collect();
                states.push((stop.unwrap(), machine.steps(), machine.counter(), cells));
            }
            (output, states)
        };
        prop_assert_eq!(observe(true), observe(false));
        Ok(())
    };
    let config = ProptestConfig { cases: 3000, failure_persistence: None, ..Default::default() };
    let random = TestRunner::deterministic().new_rng();
    TestRunner::new_with_rng(config, random).run(&programs, check).unwrap();
}
