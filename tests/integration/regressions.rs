//! Programs that were once compiled wrongly, each with the right output.

use tacx::{Ending, Integers, Level, Options, Program, Target, Verdict};

use crate::support::{Folder, Ran};

/// The lines are separated by `;`.
fn parse(code: &str) -> Program {
    Program::parse("test.tac", code.replace(';', "\n").as_bytes()).unwrap()
}

/// Every target and level must print `expected`, or name a limit.
fn check(code: &str, input: &str, expected: &str) {
    let program = parse(code);
    let trial = program.with_input(input.as_bytes());
    let run = trial.run();
    assert_eq!((run.output, run.ending), (expected.into(), Ending::Finished));
    for level in [Level::O0, Level::O1, Level::O2, Level::Os] {
        for integers in [Integers::Exact, Integers::Word] {
            let mut options = Options::default();
            (options.level, options.integers) = (Some(level), Some(integers));
            for target in ["tam", "mvn", "hipo-ext"] {
                let verdict =
                    trial.clone().options(options.clone()).check(&Target::named(target).unwrap());
                let is_excused =
                    integers == Integers::Word && matches!(verdict, Verdict::StopsAtLimit(_));
                assert!(
                    verdict == Verdict::Agrees || is_excused,
                    "{target} {level:?} {integers:?}: {verdict:?}"
                );
            }
        }
    }
}

#[test]
fn a_constant_beyond_a_word_is_not_cut_short_by_a_move() {
    check(".code; mov $0, 65535; println $0", "", "65535\n");
}

#[test]
fn an_overflow_check_stays_when_only_its_range_was_used() {
    let code =
        ".code; mov $0, 32765; again: println 0; add $0, $0, 1; sleq $1, $0, 32767; brnz again, $1";
    check(code, "", "0\n0\n0\n");
    check(".code; scani $0; add $0, $0, 1; sleq $1, $0, 32767; println $1", "32767\n", "0\n");
}

#[test]
fn the_distance_from_a_block_to_the_table_leads_back_into_the_table() {
    let code = ".table; int v[2]; .code; mema $0, 1; mov $1, &v; sub $1, $1, $0; \
                mov $0[$1], 2.5; mov $2, $0[$1]; println $2; println v";
    check(code, "", "2\n2\n");
}

#[test]
fn the_first_heap_and_stack_addresses_are_not_zero_as_chars() {
    check(".code; mema $0, 1; mov $1, *$0; seq $2, $1, $0; chtoint $2, $2; println $2", "", "0\n");
    check(".code; push 1; and $0, 'x', $f; chtoint $0, $0; println $0", "", "1\n");
}

#[test]
fn a_printing_loop_stops_where_it_leaves_a_confined_array() {
    let code = ".table; char a[] = {'a', 'a'}; char b[] = {'b', 'b'}; int big[20000]; .code; \
                mov $0, &b; mov $0, &a; \
                next: mov $2, $0[$1]; print $2; add $1, $1, 1; slt $3, $1, 4; brnz next, $3; \
                mov $0, &big; scani $1; mov $0[$1], 7; scani $1; mov $2, $0[$1]; println $2";
    let program = parse(code);
    let trial = program.with_input(b"1 1");
    assert_eq!(trial.run().output, b"aabb7\n");
    let verdict = trial.check(&Target::named("tam").unwrap());
    assert!(matches!(verdict, Verdict::StopsAtLimit(_)), "{verdict:?}");
}

/// Compiles IR for TAM and runs it. The table has one symbol; the lines are separated by `|`.
fn run_ir(symbol: &str, body: &str, input: &str) -> Ran {
    let module = format!("format 1|table {symbol}|function @main() {{|{body}|halt|}}");
    let folder = Folder::new().with("p.ir", module.replace('|', "\n")).with("p.in", input);
    folder.tacx("run p.ir --target tam --input p.in")
}

#[test]
fn table_cells_past_the_initial_values_are_zero() {
    let body = "i = any.scan.int|x = any.load addr(0), i|any.print x";
    assert_eq!(run_ir("v: int[3] at 0 = {1}", body, "2").stdout, "0");
}

#[test]
fn a_window_is_checked_even_if_the_cell_was_just_loaded() {
    let body = "i = any.scan.int|x = any.load addr(0), i|any.print x|\
                y = any.load addr(0), i, 0, 0|any.print y";
    let ran = run_ir("v: int[2] at 0 = {4, 5}", body, "1");
    assert!(ran.stdout == "5" && ran.stderr.contains("out of memory"), "{ran:?}");
}
