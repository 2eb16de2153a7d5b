//! The emulator.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::console::Console;
use crate::machine::{Emulator, Stop};
use Dialect::{Java, Pcs3616};

fn run(machine: &mut Mvn, input: &str, budget: u64) -> (Stop, Vec<u8>) {
    let mut output = Vec::new();
    let stop = machine.run(&mut Console::new(&mut input.as_bytes(), &mut output), budget);
    (stop.unwrap(), output)
}

fn load(text: &str, dialect: Dialect) -> Mvn {
    Mvn::new(image(&[text], dialect), &variant(dialect))
}

/// The accumulator when the program halts.
#[track_caller]
fn result(text: &str, dialect: Dialect, input: &str) -> u16 {
    let mut machine = load(text, dialect);
    assert_eq!(run(&mut machine, input, 1000).0, Stop::Halted, "{text}");
    machine.registers()[0].value as u16
}

#[test]
fn instructions_compute_the_same_on_both_variants() {
    for (text, wanted) in [
        ("LV /FFF|HM /0", 0xFFF),
        ("LD X|+ X|HM /0|X K /8001", 2),
        ("LV =1|- X|HM /0|X K =2", 0xFFFF),
        ("LD X|* X|HM /0|X K /101", 0x201),
        ("LV =7|/ X|HM /0|X K =2", 3),
        ("LV =0|JN E|JZ A|HM /0|A LD X|JZ E|JN B|E HM /0|B LV =9|JP E|X K /8000", 9),
        ("LV =5|SC F|+ F|HM /0|F K /0|RS F", 9),
        ("LV X|+ OP|MM DO|DO K /0|HM /0|OP LD /0|X K =42", 42),
        ("LD /5|HM /0|K /1234|K /5678", 0x3456),
        ("LV /ABC|MM /B|LD /A|+ /C|HM /0|K /1111|K /2222", 0x110A + 0xBC22),
        ("LV =4|OS /000|HM /0", 4),
        ("JP /3|@ /3|LV =8|HM /0", 8),
    ] {
        assert_eq!([Java, Pcs3616].map(|dialect| result(text, dialect, "")), [wanted; 2], "{text}");
    }
}

#[test]
fn the_variants_differ_as_their_simulators_do() {
    for (text, input, wanted) in [
        ("LD X|/ Y|HM /0|X K /FFF9|Y K =2", "", [0x7FFC, 0xFFFD]),
        ("LD X|/ Y|HM /0|X K /8000|Y K /FFFF", "", [0, 0x8000]),
        ("@ /10|LV =1|HM /0|@ /0|LV =2|HM /0", "", [1, 2]),
        ("GD /0|HM /0", "a", [0x61FF, 0x610A]),
        ("GD /0|HM /0", "\nab", [0x0A61, 0]),
        ("GD /0|GD /0|HM /0", "\nab", [0x62FF, 0x0A61]),
        ("LV =3|JP A|K /0FF0|K /00FF|A OS /201|HM /0", "", [3, 0xF0F]),
        ("LV =3|JP A|K =77|A OS /157|LV =2|OS /057|HM /0", "", [2, 77]),
        ("LV P|OS /0EF|+ P|HM /0|P LV =1|HM /0", "", [0x3009, 0x3002]),
    ] {
        assert_eq!([Java, Pcs3616].map(|dialect| result(text, dialect, input)), wanted, "{text}");
    }
}

#[test]
fn the_monitor_drops_nul() {
    let mut machine = load("GD /0|PD /100|GD /0|PD /100|LV =0|PD /100|LV 'c|PD /100|HM /0", Java);
    assert_eq!(run(&mut machine, "a\nb\0", 100), (Stop::Halted, b"a\nbc".to_vec()));
}

#[test]
fn a_fault_stops_at_its_instruction() {
    for (text, dialect, address, message) in [
        ("LV =1|/ Z|Z K =0", Java, 2, "division by zero"),
        ("LD /FFF", Java, 0, "outside"),
        ("MM /FFF", Java, 0, "outside"),
        ("RS X|X K /2000", Java, 0, "/2000"),
        ("@ /FFE|LV =0", Java, 0x1000, "outside"),
        ("GD /100", Java, 0, "cannot be read"),
        ("PD /300", Java, 0, "no device /300"),
        ("GD /0", Pcs3616, 0, "input has ended"),
        ("LV =9|OS /057", Pcs3616, 2, "not emulated"),
    ] {
        let mut machine = load(text, dialect);
        let (Stop::Faulted(fault), _) = run(&mut machine, "", 100) else { panic!("{text}") };
        assert!(fault.message.contains(message), "{text}: {fault:?}");
        assert_eq!(machine.counter(), address, "{text}");
    }
}

#[test]
fn only_the_first_read_of_unwritten_memory_is_reported() {
    let text = "MM /101|LD /101|LD /100|LD /200|HM /0";
    let mut machine = load(text, Java);
    run(&mut machine, "", 100);
    assert_eq!(machine.take_warnings().iter().map(|it| it.0).collect::<Vec<_>>(), [4]);
    assert_ne!(result(text, Java, ""), 0);
    assert_eq!(result(text, Pcs3616, ""), 0);
}

/// Within the program, at the end of memory, or the monitor.
fn operand() -> impl Strategy<Value = u16> {
    prop_oneof![0..64u16, 0xFFCu16..0x1000, Just(0x100)]
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), ..Config::default() })]

    #[test]
    fn any_words_run_the_same_in_one_go_and_step_by_step(
        words in prop::collection::vec((0..16u16, operand()), 32),
        dialect in prop::sample::select(&[Java, Pcs3616][..]),
    ) {
        let text: String =
            words.iter().map(|(high, low)| format!("K /{high:X}{low:03X}|")).collect();
        let (mut whole, mut stepped) = (load(&text, dialect), load(&text, dialect));
        let ending = run(&mut whole, "", 300).0;
        let last = (0..300).map(|_| run(&mut stepped, "", 1).0).find(|stop| *stop != Stop::Paused);
        prop_assert_eq!(last.unwrap_or(Stop::Paused), ending);
        let state = |machine: &Mvn| (machine.steps(), machine.counter(), machine.registers());
        prop_assert_eq!(state(&whole), state(&stepped));
    }
}
