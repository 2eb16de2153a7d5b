//! The rules of the language, one small program each.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::tac::value::Kind;

const TABLE: &str = ".table\nint i\nfloat f\nchar c\nint v[3] = {7, 8, 9}\n.code\n";

#[derive(Debug, PartialEq)]
struct Run {
    output: String,
    stop: Stop,
    steps: u64,
    warnings: Vec<Diagnostic>,
}

/// Runs `code`, whose lines are separated by `;`, in slices of `slice` steps.
fn run_sliced(code: &str, input: &str, limit: u64, slice: u64) -> Run {
    let table = if code.starts_with(".table") { "" } else { TABLE };
    let source = Source::new("test.tac", &format!("{table}{}", code.replace(';', "\n")));
    let program = crate::tac::parse(&source).unwrap().program;
    let mut interpreter = Interpreter::new(&program, 1, Layout::STANDARD);
    let (mut input, mut output, mut stop) = (input.as_bytes(), Vec::new(), Stop::Paused);
    while stop == Stop::Paused && interpreter.steps() < limit {
        stop = interpreter.run(&mut Console::new(&mut input, &mut output), slice).unwrap();
    }
    let output = String::from_utf8_lossy(&output).trim_end().replace('\n', " ");
    Run { output, stop, steps: interpreter.steps(), warnings: interpreter.take_warnings() }
}

/// A slice of one step keeps off the fast path, so this also compares the two.
#[track_caller]
fn run(code: &str, input: &str) -> Run {
    let fast = run_sliced(code, input, 500, 500);
    assert_eq!(fast, run_sliced(code, input, 500, 1), "{code}");
    fast
}

#[track_caller]
fn prints(code: &str, expected: &str) {
    let run = run(code, "");
    assert_eq!((run.output.as_str(), run.stop), (expected, Stop::Finished), "{code}");
}

#[test]
fn arithmetic_works_in_one_type() {
    prints("add $0, 1, 2.5; println $0; add f, 1, 2.5; println f", "3 3.5");
    prints("slt i, 1.2, 1.7; println i; slt $0, 1.0, 2.0; div $0, $0, 2; println $0", "0 0.5");
    prints("add c, 100, 100; chtoint $0, c; println $0", "-56");
    prints("and $0, 256, 1; println $0; and $0, 1, 0.5; println $0", "1 0");
    prints("div $0, -2147483648, -1; println $0; mod $0, -7, 2; println $0", "-2147483648 -1");
    prints(
        "shl $0, 1, 33; println $0; shr $0, -8, 1; println $0; band f, 7.9, 5; println f",
        "2 -4 5",
    );
    prints("fltoint $0, 3e9; println $0; inttofl $0, 2.7; println $0", "-2147483648 2");
}

#[test]
fn minus_zero_is_zero_and_nan_is_not() {
    prints("minus $0, 0.0; println $0; not $0, $0; println $0", "-0 1");
    prints("div $0, 0.0, 0.0; println $0; brnz end, $0; println 1; end:", "nan");
}

#[test]
fn temporaries_are_fresh_in_each_call() {
    prints(
        "g: println $5000; mov $5000, 'x'; return; main: mov $5000, 1.5; call g; call g; println $5000",
        "0 0 1.5",
    );
}

#[test]
fn cells_past_the_near_ones_behave_alike() {
    prints(
        ".table; int v[70000]; int i; .code; g: add i, i, #0; return i; main: mov $0, &v; \
         more: push 2; call g, 1; pop $1; mov $0[69999], $1; slt $1, i, 5; brnz more, $1; \
         mov $1, $0[69999]; println $1; mov $1, $0[70000]; println $1; println $s",
        "6 6 0x55555554",
    );
    let unused: String = (0..70_000).map(|number| format!("mov ${number}, 0;")).collect();
    let code =
        format!("{unused} g: mov $69999, 1; return; main: mov $69999, 2; call g; println $69999");
    assert_eq!(run_sliced(&code, "", u64::MAX, u64::MAX).output, "2");
}

#[test]
fn frames_share_one_stack() {
    prints(
        "g: pop $0; pop $0; return #0; main: push 1; push 2; push 3; call h, 1; pop $0; println $0; jump end; h: pop $0; pop $0; return 9; end:",
        "9",
    );
    prints("push 1; push 2.5; pop #0; println #0", "2");
    prints(
        "println $s; push 4; mov $0, *$s; println $0; println $f; println $ra",
        "0x55555554 4 0x55555555 0x000000",
    );
    prints("mov $0, $pc; println $0; call end; println 1; end:", "0x000006");
}

#[test]
fn the_heap_grants_only_sensible_sizes() {
    prints("mema $0, 0; println $0; mema $0, 2000000000; println $0", "0x000000 0x000000");
    prints("mema $0, 2; println $0; mov $0[1], 1.5; mov $1, $0[1]; println $1", "0xaaaaaaaa 1.5");
}

#[test]
fn rand_is_the_minimal_standard_generator() {
    prints("rand $0; println $0; rand $0; println $0", "16807 282475249");
}

#[test]
fn scans_stop_where_the_token_does() {
    let code = "scani $0; println $0; scanf $0; println $0; scanc $0; println $0";
    for (input, output) in
        [("\x0b+12-.5e1x", "12 -5 x"), ("4294967298 1.e99\n.", "2 inf ."), ("1.5.5", "1 0.5 .")]
    {
        assert_eq!(run(code, input).output, output);
    }
    for (input, found) in
        [("1e", None), ("1e+x", Some(b'x')), (".e1", Some(b'e')), ("inf", Some(b'i'))]
    {
        let stop = Stop::Failed(Error::BadInput { kind: Kind::Float, found });
        assert_eq!(run("scanf f", input).stop, stop);
    }
    assert_eq!(run("scanf f", "1,5").warnings.len(), 1);
}

#[test]
fn each_error_is_detected() {
    for (code, error) in [
        ("mod $0, 1, 0.5", Error::DivisionByZero),
        ("mov $0, &v; mov $0, $0[3]", Error::BadAddress(6)),
        ("mema $0, 1; memf $0; mov *$0, 1", Error::BadAddress(0xAAAA_AAAA_u32 as i32)),
        ("brz 99, 1; jump 9", Error::BadCodeAddress(9)),
        ("push 1; pop #0", Error::MissingParameter(0)),
        ("pop $0", Error::EmptyStack),
        ("g: call g, 1", Error::MissingArguments(1)),
    ] {
        assert_eq!(run(code, "").stop, Stop::Failed(error), "{code}");
    }
}

#[test]
fn endless_growth_meets_a_limit() {
    for (code, error) in [
        ("g: call g", Error::TooManyCalls),
        ("g: push 1; jump g", Error::StackFull),
        ("g: mema $0, 100000; jump g", Error::HeapFull),
    ] {
        assert_eq!(run_sliced(code, "", u64::MAX, u64::MAX).stop, Stop::Failed(error), "{code}");
    }
}

#[test]
fn an_instruction_warns_once() {
    let run = run(
        "g: add i, i, 1.0; mov $0, &v; add $0, $0, 1; slt $0, i, 3; brnz g, $0; memf $0; return",
        "",
    );
    assert_eq!((run.warnings.len(), run.stop, run.steps), (3, Stop::Finished, 17));
}

/// One instruction, from parts that mix every type and kind of cell.
fn instruction() -> impl Strategy<Value = String> {
    let shapes = "add P, X, X|sub P, X, X|mul P, X, X|div P, X, X|and P, X, X|or P, X, X|seq P, X, X|\
        slt $0, X, X; brz L, $0|sleq P, X, X; brnz L, P|band P, X, X; brz L, P|shr P, X, X|bxor P, X, X|\
        minus P, X|not P, X|inttofl P, X|fltoint P, X|mov P, X|mov P, &v|mov P, $2[1]|mov $2[1], X|\
        mul P, X, X; add P, X, 1; mov $0, $2[1]|add P, X, 1; sleq $0, X, 2; brz L, $0|push X; call L, 1|\
        mov P, X; jump L|mov $2[0], X; mov $2[1], X|mema $2, 2|memf P|push X|pop P|call L, 1|return X|brz L, X|println X|println P";
    let place = select(&["$0", "$1", "$2", "#0", "#1", "i", "f", "c"][..]);
    let operand =
        || select(&["$0", "$1", "$2", "#0", "i", "f", "1", "2", "-3", "-0.0", "1.5", "'a'"][..]);
    let parts = (select(shapes.split('|').collect::<Vec<_>>()), place, operand(), operand(), 0..4);
    parts.prop_map(|(shape, place, first, second, label)| {
        let text = shape.replace('P', place).replacen('X', first, 1).replace('X', second);
        text.replace('L', &format!("l{label}"))
    })
}

proptest! {
    #![proptest_config(Config {
        cases: 1500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn the_fast_path_agrees_with_single_steps(lines in prop::collection::vec(instruction(), 20)) {
        let blocks = lines.chunks(5).enumerate().map(|(label, lines)| format!("l{label}: {};", lines.join(";")));
        let body: String = blocks.collect();
        run(&format!("push 1; push 2.0; push 3; mema $2, 2; {body} println $0; println i; jump l0"), "");
    }
}
