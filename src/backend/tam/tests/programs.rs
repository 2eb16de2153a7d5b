//! Frames, memory, text and faults.

use super::{emit, run, run_on};
use crate::options::Level;
use crate::source::Source;
use crate::target::Target;

#[track_caller]
fn check(program: &str, input: &str, expected: &str) {
    for target in ["tam", "tam-watt"] {
        for level in [Level::O0, Level::O2, Level::Os] {
            assert_eq!(run(target, level, program, input), expected, "{target} at {level:?}");
        }
    }
}

/// The largest machine that a target file can describe.
fn largest() -> Target {
    let text = include_str!("../../../../targets/tam.toml").replace("10000", "32000");
    Target::parse(&Source::new("", &text)).unwrap()
}

/// `count` int parameters, of which `n` is the first, and `n` as each of as many arguments.
fn long_lists(count: usize) -> (String, String) {
    let others: String = (1..count).map(|index| format!(", p{index}: int")).collect();
    (format!("n: int{others}"), vec!["n"; count].join(", "))
}

/// The mnemonics of a function's code, without their notes.
fn mnemonics(level: Level, program: &str) -> String {
    let listing = emit(&Target::named("tam").unwrap(), level, program).unwrap();
    let code = listing.lines.iter().filter(|line| line.address.is_some());
    let mnemonics = code.map(|line| line.text[24..line.text.len().min(44)].trim());
    mnemonics.collect::<Vec<_>>().join("; ")
}

#[test]
fn values_stay_on_the_stack_and_loops_test_at_the_bottom() {
    let program = "function @main() {
        a = read_byte
        b = read_byte
    test:
        if le.word b, 0 goto done
        r = rem.word a, b
        a = copy b
        b = copy r
        goto test
    done:
        next = add.word 1, a
        print.word next
        halt
    }";
    check(program, "<T", "13");
    let expected = "LOAD(2) 1[LB]; CALL mod; LOAD(1) 2[LB]; STORE(1) 1[LB]; STORE(1) 2[LB]; \
        LOAD(1) 2[LB]; LOADL 0; CALL le; JUMPIF(0) 12[CB]; \
        LOAD(1) 1[LB]; CALL succ; CALL putint; HALT";
    let found = mnemonics(Level::O2, program);
    assert!(found.ends_with(expected), "{found}");
}

#[test]
fn folding_keeps_the_order_of_effects_and_reads() {
    let program = "array @g: word = {1}
    function @main() {
        before = load @g
        first = call @bump(10)
        second = call @bump(20)
        difference = sub.word second, first
        sum = add.word difference, before
        print.word sum
        x = read_byte
        doubled = add.word x, x
        x = read_byte
        y = sub.word x, doubled
        print.word y
        halt
    }
    function @bump(by: word) -> word {
        print.word by
        old = load @g
        new = add.word old, by
        store @g, new
        return old
    }";
    check(program, "\x02\x09", "1020115");
}

#[test]
fn a_long_chain_makes_shallow_trees_and_few_slots() {
    let steps = (0..3000).map(|i| format!("%{} = add.word %{i}, 1\n", i + 1)).collect::<String>();
    let program = format!("function @main() {{\n%0 = read_byte\n{steps}print.word %3000\nhalt\n}}");
    assert_eq!(run("tam", Level::O2, &program, "A"), "3065");
}

#[test]
fn locals_share_slots_unless_they_are_named_at_o0() {
    let program = "function @main() {
        a = read_byte
        b = mul.word a, a
        c = copy b
        print.word b
        print.word c
        print.word c
        halt
    }";
    let slots = |level| {
        let listing = emit(&Target::named("tam").unwrap(), level, program).unwrap();
        listing.layout.frames[0].slots[1..].iter().map(|slot| slot.name.clone()).collect::<Vec<_>>()
    };
    assert_eq!(slots(Level::O0), ["a", "b", "c"]);
    assert_eq!(slots(Level::O2), ["a, b", "c"]);
}

#[test]
fn arrays_start_with_their_values() {
    let program = "array @v: int[9] = {7, 7, 7, 7, 0, 0, -70000, 7}
    function @main() {
        i: word = copy 1
    next:
        x = load @v[i - 1]
        print.int x
        print.char ' '
        i = add.word i, 1
        if le.word i, 9 goto next
        halt
    }";
    check(program, "", "7 7 7 7 0 0 -70000 7 0 ");
}

#[test]
fn the_heap_is_zeroed_and_runs_out_with_its_marker() {
    let program = "array @tag: word[heap]
    array @value: int[heap]
    function @main() {
    next:
        first = grow 7
        address = sub.word first, 16384
        old = load @value[address + 16390]
        if ne.int old, 0 goto dirty
        store @value[first + 6], 100000
        store @tag[first + 6], 5
        new = load @value[first + 6]
        if eq.int new, 100000 goto next
    dirty:
        halt
    }";
    check(program, "", "!mem MemoryFull");
}

#[test]
fn endless_recursion_stops_with_its_marker() {
    let program = "function @main() {
        call @down(1)
        halt
    }
    function @down(n: int) {
        next = mul.int n, 77777
        call @down(next)
        return
    }";
    check(program, "", "!mem MemoryFull");
}

#[test]
fn the_stack_is_checked_where_its_margin_would_pass_the_largest_word() {
    for (count, first_step) in [(1000, ""), (1500, ""), (1000, "c = grow 1"), (1500, "c = grow 1")]
    {
        let (parameters, arguments) = long_lists(count);
        let program = format!(
            "array @heap: word[heap]
            function @main() {{
                n: int = copy 1
                call @down({arguments})
                halt
            }}
            function @down({parameters}) {{
                {first_step}
                call @down({arguments})
                return
            }}"
        );
        assert_eq!(run_on(&largest(), Level::O0, &program, ""), "!mem MemoryFull");
    }
}

#[test]
fn a_call_that_is_larger_than_the_store_is_refused() {
    let (parameters, arguments) = long_lists(17_000);
    let program = format!(
        "function @main() {{
            call @pass(1)
            halt
        }}
        function @pass(n: int) {{
            call @take({arguments})
            return
        }}
        function @take({parameters}) {{
            return
        }}"
    );
    let message = emit(&largest(), Level::O0, &program).err().unwrap().0.message;
    assert!(message.ends_with("words of data, and the machine holds 32000"), "{message}");
}

#[test]
fn text_and_faults() {
    let program = r#"function @main() {
        print_text "long enough to be packed\nação\n"
        c = read_byte
        print.char c
        fault division_by_zero
    }"#;
    check(program, "\n", "long enough to be packed\nação\n\n!div DivisionByZero");
    let numbers = "function @main() {\nprint.int -2000000005\nc = read_byte\nprint.char c\nhalt\n}";
    assert_eq!(run("tam-ufmg", Level::O2, numbers, "\n"), "-2000000005\n");
}

#[test]
fn the_instruction_that_fails_is_never_the_last() {
    let found = mnemonics(Level::O2, "function @main() {\nfault overflow\n}");
    assert!(found.ends_with("LOADL 32767; CALL succ; HALT"), "{found}");
}

#[test]
fn a_refusal_gives_both_sizes() {
    let refusal = |program: &str| {
        emit(&Target::named("tam-watt").unwrap(), Level::O2, program).unwrap_err().0.message
    };
    let data = "array @v: int[600]\nfunction @main() {\nstore @v[1], 2\nhalt\n}";
    assert_eq!(refusal(data), "the program needs 1201 words of data, and the machine holds 1024");
    let code = format!("function @main() {{\n{}halt\n}}", "print.word 1\n".repeat(600));
    assert_eq!(refusal(&code), "the program needs 1202 instructions, and the machine holds 1023");
}

#[test]
fn a_refusal_suggests_only_what_was_not_tried() {
    let code = format!("function @main() {{\n{}halt\n}}", "print.word 1\n".repeat(2000));
    let suggests_small_code = |level| {
        let refusal = emit(&Target::named("tam-watt").unwrap(), level, &code).unwrap_err();
        refusal.0.notes.iter().any(|note| note.contains("-Os"))
    };
    assert_eq!([Level::O2, Level::Os].map(suggests_small_code), [true, false]);
}
