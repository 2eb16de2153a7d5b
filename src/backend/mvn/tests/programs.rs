//! Frames, memory, text, labels, the dense form's codes, and programs that do not fit.

use super::{LEVELS, check, emit, run};
use crate::options::Level;

fn main(body: &str) -> String {
    format!("function @main() {{|{body}|halt|}}|")
}

/// The instructions of the entry function.
fn instructions(level: Level, program: &str) -> String {
    let listing = emit("mvn", level, program).unwrap();
    let code = listing.lines.iter().filter(|line| line.address.is_some());
    let fields = code.map(|line| line.text[18..].split(';').next().unwrap().split_whitespace());
    let code = fields.map(|fields| fields.collect::<Vec<_>>().join(" "));
    code.take_while(|text| !text.starts_with("HM")).collect::<Vec<_>>().join("; ")
}

#[test]
fn values_stay_in_the_accumulator() {
    let program = main("a = read_byte|a = mul.word a, a|a = add.word 3, a|print.word a");
    let expected = "SC READ_BYTE; MM MAIN_A; * MAIN_A; + K_3; SC PRINT_NUMBER";
    assert_eq!(instructions(Level::O2, &program), expected);
}

#[test]
fn plain_code_reaches_arrays_as_the_manual_does() {
    let body = "i = scan.word|x = load @v[i]|store @v[i], x|print.word x";
    let expected = "LV MAIN_I; MM END_ALVO; SC SCAN_INT; \
        LD MAIN_I; * K_2; + AT_V; MM END_ORIGEM; SC ACESSA; MM MAIN_X; \
        LD MAIN_I; * K_2; + AT_V; MM END_ALVO; LD MAIN_X; MM VALOR; SC GRAVA; \
        LD MAIN_X; MM VAR; SC PRINT_INT";
    assert_eq!(instructions(Level::O0, &format!("array @v: word[9]|{}", main(body))), expected);
}

#[test]
fn frames_overlap_unless_a_value_outlives_a_call() {
    let square =
        |name| format!("function @{name}(n: word) -> word {{|r = mul.word n, n|return r|}}|");
    let body = "a = call @f(3)|b = call @g(4)|c = add.word a, b|print.word c";
    let program = main(body) + &square("f") + &square("g");
    check(&program, "", "25");
    let frames = emit("mvn", Level::O2, &program).unwrap().layout.frames;
    assert_eq!(frames[1].base, frames[2].base);
    assert_ne!(frames[0].base, frames[1].base);
}

#[test]
fn recursion_keeps_locals_and_may_permute_its_arguments() {
    let body = "x, y, z, w = call @turn(4, 1, 2, 100000, 200000, 3)\
        |print.word x|print.int y|print.int z|print.word w";
    let program = main(body)
        + "function @turn(n: word, a: word, b: word, p: int, q: int, c: word) \
            -> word, int, int, word {
            if eq.word n, 0 goto end
            m = sub.word n, 1
            x, y, z, w = call @turn(m, c, a, q, p, b)
            print.word a
            y = add.int y, p
            return w, z, y, x
        end:
            return a, p, q, c
        }";
    check(&program, "", "123135000004000002");
}

#[test]
fn functions_may_call_each_other() {
    let function = |name, other, answer| {
        format!(
            "function @{name}(n: word, step: word) -> word {{|if eq.word n, 0 goto end\
             |m = sub.word n, step|r = call @{other}(m, step)|print.word n|return r\
             |end:|return {answer}|}}|"
        )
    };
    let program = main("r = call @even(5, 1)|print.word r")
        + &function("even", "odd", 7)
        + &function("odd", "even", 8);
    check(&program, "", "123458");
}

#[test]
fn the_run_starts_at_the_entry_even_if_that_has_a_summary() {
    let entry = "function @main() \"Greets.\" {|call @greet()|print.char '!'|halt|}|";
    check(&format!("{entry}function @greet() {{|print_text \"oi\"|return|}}"), "", "oi!");
}

#[test]
fn hundreds_of_live_values_survive_a_call() {
    let each = |line: fn(u32) -> String| (0..280).map(line).collect::<String>();
    let body = each(|i| format!("v{i} = call @next()|"))
        + "s: word = copy 0|"
        + &each(|i| format!("s = sub.word v{i}, s|"));
    let program = format!("array @n: word|{}", main(&(body + "print.word s")))
        + "function @next() -> word {|n = load @n|n = add.word n, 1|store @n, n|return n|}";
    for level in [Level::O2, Level::Os] {
        assert_eq!(run("mvn", &emit("mvn", level, &program).unwrap(), ""), "140");
    }
}

#[test]
fn arrays_start_with_their_values_packed_or_not() {
    for (ty, values, packed_words) in [
        ("word", [7, 0, 127], 14),
        ("word", [-128, -1, 127], 14),
        ("word", [7, 128, -300], 26),
        ("int", [7, -70000, 65536], 52),
    ] {
        let [a, b, c] = values;
        let body = format!(
            "i: word = copy 1|next:|x = load @v[i - 1]|print.{ty} x\
             |i = add.word i, 1|if le.word i, 26 goto next"
        );
        let program = format!("array @v: {ty}[26] = {{{a}, {b}, {c}}}|{}", main(&body));
        check(&program, "", &format!("{a}{b}{c}{}", "0".repeat(23)));
        let regions = emit("mvn", Level::O2, &program).unwrap().layout.regions;
        assert_eq!(regions[0].addresses.len() / 2, packed_words);
    }
}

#[test]
fn the_heap_is_zeroed_and_runs_out_with_its_marker() {
    let body = "next:|first = grow 7|address = sub.word first, 16384\
        |old = load @value[address + 16390]|if ne.int old, 0 goto dirty\
        |store @value[first + 6], 100000|store @tag[first + 6], 5\
        |new = load @value[first + 6]|if eq.int new, 100000 goto next|dirty:";
    check(
        &format!("array @tag: word[heap]|array @value: int[heap]|{}", main(body)),
        "",
        "!mem stopped",
    );
}

#[test]
fn the_stack_stops_before_it_spoils_the_heap() {
    let program = format!("array @cell: word[heap]|{}", main("call @down(1)"))
        + "function @down(n: word) {
            at = grow 1
            store @cell[at], n
            if eq.word at, 0 goto deeper
            before = load @cell[at - 1]
            before = add.word before, 1
            if eq.word before, n goto deeper
            halt
        deeper:
            next = add.word n, 1
            call @down(next)
            print.word n
            return
        }";
    check(&program, "", "!mem stopped");
    check(&(main("call @f()") + "function @f() {|call @f()|return|}"), "", "!mem stopped");
}

#[test]
fn text_and_faults() {
    let body = r#"print_text "a"|print_text "bc"|print_text "ação; '\n"|print_text "d\x00e"
        c = scan.char|d = scan.char|print.char c|print.char d"#;
    check(&main(body), "ç", "abcação; '\ndeç");
    for fault in <crate::ir::Fault as strum::VariantArray>::VARIANTS {
        let program = format!("function @main() {{|fault {}|}}", <&str>::from(fault));
        check(&program, "", &format!("{} stopped", fault.marker().escape_ascii()));
    }
}

#[test]
fn any_name_becomes_a_label_that_both_assemblers_take() {
    let names = ["ld", "K", "AD", "9 lives", "ação", "peek", "PEEK", "a;b", ""];
    let arrays = names.map(|name| format!("array @\"{name}\": word|")).concat();
    let stores = names.iter().zip(1..).map(|(name, n)| format!("store @\"{name}\", {n}|"));
    let prints = names.iter().map(|name| format!("x = load @\"{name}\"|print.word x|"));
    let program = arrays + &main(&stores.chain(prints).collect::<String>());
    check(&program, "", "123456789");
    let text = emit("mvn-pcs3616", Level::O2, &program).unwrap().text();
    assert!(text.is_ascii() && text.contains("\nLD_2 ") && text.contains("\nX9_LIVES "), "{text}");
}

#[test]
fn the_dense_form_jumps_far_and_outruns_its_codes() {
    let constants = || (0..260).map(|i| 300 + 7 * i);
    let step =
        |n| format!("s = add.word s, {n}|print.char c|s = sub.word s, {n}|s = add.word s, 1|");
    let steps: String = constants().map(step).collect();
    let body = format!(
        "s: word = copy 0|next:|c = scan.char|if eq.word c, '.' goto done|{steps}\
         |if ne.word c, 'y' goto next|print.char '!'|goto next|done:|print.word s"
    );
    let listing = emit("mvn", Level::Os, &main(&body)).unwrap();
    assert_eq!(run("mvn", &listing, "xy."), format!("{}{}!520", "x".repeat(260), "y".repeat(260)));
}

#[test]
fn the_dense_form_keeps_one_copy_of_what_repeats() {
    let step = "a = scan.word|b = mul.word a, a|b = add.word b, a|print.word b\
        |print_text \" and so on\\n\"|";
    let size = |copies| emit("mvn", Level::Os, &main(&step.repeat(copies))).unwrap().size;
    assert!(size(64) - size(4) <= 30, "{} against {}", size(64), size(4));
    check(&main(&step.repeat(40)), &"3 ".repeat(40), &"12 and so on\n".repeat(40));
}

#[test]
fn a_heap_that_cannot_fit_is_a_shortfall() {
    let growing = |cells| {
        format!("array @h: int[heap]|{}", main(&format!("at = grow {cells}|store @h[at], 1")))
    };
    for level in LEVELS {
        let listing = emit("mvn", level, &growing(1200)).unwrap();
        assert_eq!(listing.shortfall, listing.size + 2400 - 2047);
        assert_eq!(emit("mvn", level, &growing(800)).unwrap().shortfall, 0);
    }
}

#[test]
fn a_refusal_accounts_for_the_words() {
    let program = format!("array @v: int[1100]|{}", main("x = load @v[2]|store @v[1], x"));
    let error = emit("mvn", Level::O2, &program).unwrap_err().0;
    assert_eq!(error.message, "the program needs 2238 words, and the machine holds 2047");
    let expected = [
        "functions: 5 words (main 5)",
        "data: 2207 words (v 2200)",
        "runtime routines: 26 words (INT_FETCH 10, INT_STORE 10, INT_LOAD 6)",
        "try -Os, --int 16, shorter arrays, a smaller program, or another target",
    ];
    assert_eq!(error.notes, expected);
}
