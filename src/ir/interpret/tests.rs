use super::{Ending, interpret, run};
use crate::console::Console;
use crate::ir::Fault;
use crate::ir::text::module;

/// Runs a body whose lines are separated by `|`.
fn run_body(declarations: &str, body: &str, input: &str) -> (String, Ending) {
    let text = format!("function @main() {{|{body}|halt|}}|{declarations}");
    run(&module(&text.replace('|', "\n")), input.as_bytes())
}

#[track_caller]
fn prints(declarations: &str, body: &str, expected: &str) {
    assert_eq!(run_body(declarations, body, ""), (expected.into(), Ending::Halted));
}

#[test]
fn an_edge_reads_all_its_arguments_before_it_writes() {
    let body = "goto swap(1, 2)|swap(a: int, b: int):|print.int a|if eq.int a, 1 goto swap(b, a)\
                |print.int b";
    prints("", body, "121");
}

#[test]
fn recursion_is_deep_but_bounded() {
    let sum = "function @sum(n: int) -> int {|if eq.int n, 0 goto base|m = sub.int n, 1\
               |s = call @sum(m)|s = add.int s, n|return s|base:|return 0|}";
    prints(sum, "s = call @sum(50000)|print.int s", "1250025000");
    assert_eq!(run_body(sum, "s = call @sum(-1)", "").1, Ending::Faulted(Fault::OutOfMemory));
}

#[test]
fn the_budget_ends_a_loop() {
    let module = module("function @main() {\nagain:\ngoto again\n}");
    let run = interpret(&module, &mut Console::new(&mut &b""[..], &mut Vec::new()), 1, 9).unwrap();
    assert_eq!((run.ending, run.steps), (Ending::OutOfSteps, 9));
}

#[test]
fn arithmetic_on_any_works_in_the_first_kind() {
    for (operation, expected) in [
        ("any.add 1, 2.5", "3"),
        ("any.add 0.5, 'A'", "65.5"),
        ("any.add 'A', 257", "B"),
        ("any.sub addr(32), 1", "0x00001f"),
        ("any.div -2147483648, -1", "-2147483648"),
        ("any.div 1.0, 0", "inf"),
        ("any.rem 7.9, 'd'", "7"),
        ("any.shl 1, 33", "2"),
        ("any.lt 1, 1.5", "0"),
        ("any.ne nan, nan", "1"),
        ("any.both 256, 1", "1"),
        ("any.either 0, 0.5", "0"),
        ("any.neg 0.0", "-0"),
        ("any.to.int 2147483648.0", "-2147483648"),
        ("any.to.int nan", "-2147483648"),
        ("any.like 'x', 321.9", "A"),
        ("any.random", "16807"),
    ] {
        prints("", &format!("x = {operation}|any.print x"), expected);
    }
}

#[test]
fn halves_of_an_int_join_again() {
    let body = "h = high 98304|l = low 98304|n = join h, l|print.word h|print.word l|print.int n";
    prints("", body, "2-3276898304");
}

#[test]
fn only_heap_cells_change_kind() {
    let store = "any.store p, 1, 2.5|x = any.load p, 1|any.print x";
    prints("table v: int[2] at 0", &format!("p: any = copy addr(0)|{store}"), "2");
    prints("", &format!("p = any.top|any.push 1|any.push 1|{store}"), "2");
    prints("", &format!("p = any.allocate 2|{store}"), "2.5");
    prints("", "any.push 1|p = any.top|any.push 2|any.cut p|x = any.pop|any.print x", "1");
    prints("", "p = any.allocate 0|any.print p", "0x000000");
}

#[test]
fn faults_stop_the_run() {
    for (body, input, fault) in [
        ("x = any.div 1, 0.5", "", Fault::DivisionByZero),
        ("x = checked_sub -32767, 1", "", Fault::Overflow),
        ("x = any.pop", "", Fault::BadAddress),
        ("x = any.load 2, 0", "", Fault::BadAddress),
        ("x = any.load 0, 1, 0, 0", "", Fault::OutOfMemory),
        ("x = any.allocate 16001", "", Fault::OutOfMemory),
        ("again:|any.push 1|goto again|end:", "", Fault::OutOfMemory),
        ("x = any.scan.int", " x", Fault::BadInput),
    ] {
        assert_eq!(
            run_body("table v: int[2] at 0", body, input).1,
            Ending::Faulted(fault),
            "{body}"
        );
    }
}

#[test]
fn broken_preconditions_are_errors_of_the_ir() {
    let declarations = "array @a: int[2]|array @h: int[heap]|table v: int[1] at 0 detached";
    for body in [
        "x = add.word 32767, 1",
        "x = div.int 1, 0",
        "x = resize.int.word 32768",
        "x = resize.int.float 16777217",
        "x = load @a[1 + 1]",
        "store @h[0], 1",
        "x: int in 0..5 = copy 6",
        "print.char 256",
        "x = allocate 0",
        "x = any.load 0, 0",
    ] {
        assert!(matches!(run_body(declarations, body, "").1, Ending::Broken(_)), "{body}");
    }
}
