use super::{lower, unaddressed_symbols};
use crate::ir::{Dynamic, Function, Module, Operation, interpret, verify::verify};
use crate::source::Source;

/// The lines are separated by `;`.
fn lowered(code: &str) -> Option<Module> {
    let source = Source::new("test.tac", &format!(".code\n{}", code.replace(';', "\n")));
    let program = crate::tac::parse(&source).unwrap().program;
    lower(&program, &unaddressed_symbols(&program)).ok()
}

/// Checks the output, and where the stack went.
fn check(code: &str, expected: &str, needs_run_time_stack: bool) {
    let module = lowered(code).unwrap();
    verify(&module).unwrap();
    assert_eq!(interpret::run(&module, b"").0, expected, "{code}");
    let mut instructions = module.functions.values().flat_map(Function::instructions);
    let pushes =
        instructions.any(|instruction| instruction.operation == Operation::Dynamic(Dynamic::Push));
    assert_eq!(pushes, needs_run_time_stack, "{code}");
}

#[test]
fn results_left_on_the_stack_need_no_memory() {
    let code = "one: return 1; f: mov $0, 3; again: call one; sub $0, $0, 1; brnz again, $0; \
                push 7; pop $1; add $1, $1, #0; return $1; \
                main: param 2; call f, 1; pop $0; print $0";
    check(code, "9", false);
}

#[test]
fn cells_popped_from_below_the_frame_are_parameters() {
    check(
        "f: pop $0; pop $1; sub $0, $1, $0; return $0; \
         main: push 9; push 5; push 3; call f; pop $0; print $0; pop $0; print $0",
        "29",
        false,
    );
    check(
        "swap: pop $0; pop $1; push $0; push $1; return; \
         main: push 1; push 2; call swap; pop $0; print $0; pop $0; print $0",
        "12",
        false,
    );
}

#[test]
fn a_value_that_is_only_sometimes_returned_may_be_popped() {
    let code = "f: brz none, #0; return 5; none: return; \
                main: push 8; param 0; call f, 1; pop $0; print $0; \
                param 1; call f, 1; pop $0; print $0";
    check(code, "85", false);
}

#[test]
fn a_stack_that_a_loop_fills_and_empties_is_kept_in_memory() {
    check(
        "mov $0, 3; up: push $0; sub $0, $0, 1; brnz up, $0; \
         down: pop $0; print $0; seq $0, $0, 3; brz down, $0",
        "123",
        true,
    );
}

#[test]
fn an_address_may_wander_into_the_callers_frame() {
    check(
        "f: mov $0, &#0; mov $1, $0[-1]; print $1; return; main: push 4; param 5; call f, 1",
        "4",
        true,
    );
}

#[test]
fn arithmetic_on_a_label_reaches_any_instruction() {
    check("mov $0, here; add $0, $0, 1; jump $0; here: print 1; print 2", "2", false);
}

#[test]
fn a_jump_to_the_return_address_stays_in_the_callee() {
    check("f: mov $0, 7; jump $ra; main: mov $0, 1; call f; print $0", "7", false);
}

#[test]
fn functions_that_all_fall_into_one_another_are_refused_before_they_are_copied() {
    let chain = |length: usize| {
        let calls: String = (0..length).map(|number| format!("call f{number};")).collect();
        let bodies: String = (0..length).map(|number| format!("f{number}: nop;")).collect();
        lowered(&format!("{calls} return; {bodies} return"))
    };
    assert!(chain(20).is_some());
    assert!(chain(1000).is_none());
}
