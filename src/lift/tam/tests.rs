//! Lifted programs on the IR's interpreter, against the originals on the emulator.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::decode::Code;
use super::{flat, functions};
use crate::console::Console;
use crate::ir::interpret::{Ending, interpret};
use crate::ir::verify::verify;
use crate::ir::{Module, ssa};
use crate::machine::tam::{Instruction, Opcode, Primitive, Program, Register, Tam, Variant};
use crate::machine::{Emulator, FaultKind, Stop};
use crate::target::{Machine, Target};

const VARIANTS: [&str; 3] = ["tam", "tam-ufmg", "tam-watt"];

fn variant(name: &str) -> Variant {
    let Machine::Tam(variant) = Target::named(name).unwrap().machine else { panic!("{name}") };
    variant
}

/// Assembles instructions as they are disassembled, with `;` between them.
fn assemble(text: &str) -> Program {
    let named = |name: &str, all: &dyn Fn(i32) -> Option<String>| {
        (0..32).find(|&number| all(number).as_deref() == Some(name))
    };
    let register = |name: &str| named(name, &|at| Register::from_repr(at).map(|it| it.to_string()));
    let instruction = |line: &str| {
        let mut parts = line.split([' ', '(', ')', '[', ']', '\n']).filter(|part| !part.is_empty());
        let head = parts.next().unwrap();
        if let Some(number) = named(head, &|at| Primitive::from_repr(at).map(|it| it.to_string())) {
            return Instruction::new(Opcode::Call, Register::Pb, 4, number);
        }
        let op = named(head, &|at| Opcode::from_repr(at).map(|it| it.to_string())).expect(head);
        let mut fields = parts.map(|part| register(part).unwrap_or_else(|| part.parse().unwrap()));
        let n = if line.contains('(') { fields.next().unwrap() } else { 0 };
        let (d, r) = (fields.next().unwrap_or(0), fields.next().unwrap_or(0));
        Instruction { op, r, n, d }
    };
    Program { instructions: text.split(';').map(instruction).collect(), spans: Vec::new() }
}

fn run(mut module: Module, mut input: &[u8]) -> (Vec<u8>, Ending) {
    module.prune();
    module.functions.values_mut().for_each(ssa::construct);
    verify(&module).unwrap();
    let mut output = Vec::new();
    let run = interpret(&module, &mut Console::new(&mut input, &mut output), 1, 5_000_000);
    (output, run.unwrap().ending)
}

/// Compares both translations with the original. Tells whether there was one into functions, and
/// whether any stopped at a limit that the original did not meet.
fn compare(program: &Program, variant: &Variant, input: &[u8], cells: i32) -> (bool, bool) {
    let (mut wanted, mut keyboard) = (Vec::new(), input);
    let mut console = Console::new(&mut keyboard, &mut wanted);
    let stop = Tam::new(program.clone(), variant).run(&mut console, 5000).unwrap();
    if matches!(&stop, Stop::Faulted(fault) if fault.kind == FaultKind::MemoryFull)
        || stop == Stop::Paused
    {
        return (false, true);
    }
    let (code, cells) = (Code::new(program, variant, true), cells.min(variant.data_words.get()));
    let regular = functions::lift(&code, cells).ok();
    let (is_regular, mut is_limited) = (regular.is_some(), false);
    for (module, _) in regular.into_iter().chain([flat::lift(&code, cells)]) {
        let (output, ending) = run(module, input);
        let agrees = match (&stop, &ending) {
            (Stop::Halted, Ending::Halted) | (Stop::Faulted(_), Ending::Faulted(_)) => {
                output == wanted
            }
            _ => false,
        };
        let is_limit = matches!(ending, Ending::Faulted(fault) if fault.is_limit());
        let listing = Vec::from_iter(program.instructions.iter().map(Instruction::to_string));
        assert!(
            agrees || (is_limit && wanted.starts_with(&output)),
            "{}\n{variant:?}\n{wanted:?} {stop:?}\n{output:?} {ending:?}",
            listing.join("; ")
        );
        is_limited |= !agrees;
    }
    (is_regular, is_limited)
}

#[track_caller]
fn check(text: &str, input: &str, is_regular: bool) {
    for (name, cells) in VARIANTS.into_iter().flat_map(|name| [(name, 100), (name, 32000)]) {
        let (was_regular, is_limited) =
            compare(&assemble(text), &variant(name), input.as_bytes(), cells);
        assert!(!is_limited, "{name}");
        assert!(name != "tam" || was_regular == is_regular);
    }
}

#[test]
fn a_recursive_routine_becomes_a_function() {
    let text = "LOADL 7; CALL(SB) 4[CB]; putint; HALT;
        LOAD(1) -1[LB]; JUMPIF(0) 12[CB]; LOAD(1) -1[LB]; LOAD(1) -1[LB]; pred; CALL(SB) 4[CB];
        mult; RETURN(1) 1; LOADL 1; RETURN(1) 1";
    check(text, "", true);
    check(&text.replace("LOADL 7", "LOADL 8"), "", true);
}

#[test]
fn globals_and_the_heap_are_reached_by_address() {
    let text = "PUSH 1; PUSH 3; LOADL 5; LOADA 1[SB]; succ; STOREI(1); LOADL 2; new; STORE(1) 0[SB];
        LOAD(2) 1[SB]; LOAD(1) 0[SB]; STOREI(2); LOAD(1) -1[HB]; putint; LOAD(1) 0[SB]; putint; HALT";
    check(text, "", true);
}

#[test]
fn closures_keep_their_static_links_and_reach_primitives() {
    let text = "CALL(SB) 2[CB]; HALT;
        LOADL 42; LOADA 0[LB]; LOADA 7[CB]; CALLI; RETURN(0) 0;
        LOAD(1) 3[L1]; LOADA 0[SB]; LOADA 26[PB]; CALLI; RETURN(0) 0";
    check(text, "", false);
}

#[test]
fn a_jump_table_is_followed() {
    check("LOADA 3[CB]; succ; JUMPI; puteol; LOADL 4; putint; HALT", "", false);
}

#[test]
fn an_unset_variable_holds_what_was_left_in_its_cell() {
    let text =
        "CALL(SB) 3[CB]; CALL(SB) 8[CB]; HALT; LOADL 6; LOADL 7; mult; POP(0) 1; RETURN(0) 0;
        PUSH 2; putint; putint; RETURN(0) 0";
    check(text, "", false);
}

#[test]
fn each_variant_reads_in_its_own_way() {
    let text = "PUSH 1; LOADA 0[SB]; getint; LOAD(1) 0[SB]; putint; eol; putint; eof; putint;
        LOADA 0[SB]; get; LOAD(1) 0[SB]; put; geteol; JUMP 1[CB]";
    for input in ["12\n\n", " -7 x\n+3,y\n", "\t+-4\r\n\n", "x\n\n", "5"] {
        check(text, input, true);
    }
}

#[test]
fn powers_are_those_of_the_machine() {
    for (base, power) in [(2, 14), (2, 15), (-3, 3), (0, 0), (0, -1), (-1, -3), (1, -2), (7, -1)] {
        check(&format!("LOADL {base}; LOADL {power}; exp; putint; HALT"), "", true);
    }
}

#[test]
fn what_a_smaller_store_lacks_is_a_limit() {
    let program = assemble("PUSH 500; LOADL 1; LOADA 0[SB]; LOADL 400; add; STOREI(1); HALT");
    assert_eq!(compare(&program, &variant("tam"), b"", 1000), (true, false));
    assert_eq!(compare(&program, &variant("tam"), b"", 100), (true, true));
}

/// A main program and a routine, of instructions that mostly keep to their frames.
fn random_program(random: &mut ChaCha8Rng) -> String {
    let mut below = |limit: u32| (random.next_u32() % limit) as i32;
    let mut lines =
        vec!["LOADL 3".to_string(), "PUSH 3".into(), "LOADL 2".into(), "LOADL 1".into()];
    while lines.len() < 30 {
        let (n, d, at) = (1 + below(4) / 3, below(6), lines.len() as i32);
        let register = ["SB", "SB", "LB", "LB", "LB", "L1", "ST", "HB", "HT"][below(9) as usize];
        let d = if matches!(register, "ST" | "HB") { -1 - d / 2 } else { d };
        lines.push(match below(20) {
            _ if at == 8 => "CALL(LB) 20[CB]".into(),
            _ if matches!(at, 16..=18 | 28) => "putint".into(),
            _ if at == 19 => "HALT".into(),
            _ if at == 29 => format!("RETURN({}) {}", below(2), below(3)),
            _ if at == 20 || at == 21 => format!("LOAD({n}) {}[SB]", below(3)),
            0..=3 => format!("LOADL {}", [0, 1, 1, 2, 3, -5, 200, -32768][below(8) as usize]),
            4..=7 => format!("LOAD({n}) {d}[{register}]"),
            8 => format!("LOADA {d}[{register}]"),
            9 | 10 => format!("STORE({n}) {d}[{register}]"),
            11 => format!("{}({n})", ["LOADI", "STOREI"][below(2) as usize]),
            12 => format!("PUSH {}", below(4) - 1),
            13 => format!("POP({}) {}", below(3), below(3)),
            14 => format!("JUMPIF({}) {}[CB]", below(2), at + 1 + below(3)),
            _ => Primitive::from_repr(1 + below(29)).unwrap().to_string(),
        });
    }
    lines.join("; ")
}

#[test]
fn random_programs_agree_or_stop_at_a_limit() {
    let mut random = ChaCha8Rng::seed_from_u64(8);
    let variants = VARIANTS.map(variant);
    let (mut regular, mut limited) = (0, 0);
    for case in 0..600 {
        let (program, cells) = (assemble(&random_program(&mut random)), [60, 32000][case % 2]);
        let (is_regular, is_limited) =
            compare(&program, &variants[case % 3], b"12 -3\nab\n7\n", cells);
        regular += usize::from(is_regular);
        limited += usize::from(is_limited);
    }
    assert!(regular >= 50 && limited <= 100, "{regular} regular, {limited} limited");
}
