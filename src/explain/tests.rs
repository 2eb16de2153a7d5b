//! The page's data. `tests/browser/` tests what the page does with it.

use serde_json::Value;

use super::code::Code;
use super::names::{Names, word_step};
use super::passes::without_numbering;
use super::record::Recorder;
use super::*;
use crate::source::Source;

const FACTORIAL: &str = include_str!("../../examples/factorial.tac");

fn with_case<T>(name: &str, text: &str, input: &str, run: impl FnOnce(Case) -> T) -> T {
    let source = &Source::new(name, text);
    let program = &crate::tac::parse(source).unwrap().program;
    let options = &Options::default();
    run(Case {
        source,
        program,
        analyses: &Default::default(),
        input: input.as_bytes(),
        options,
        max_steps: 100_000,
    })
}

fn page(name: &str, text: &str, input: &str, steps: u64) -> (String, Value) {
    let targets = ["tam", "mvn", "hipo"].map(|name| Target::named(name).unwrap());
    let html = with_case(name, text, input, |case| explain(case, &targets, steps));
    let data = data_of(&html);
    (html, data)
}

fn data_of(html: &str) -> Value {
    let (_, rest) = html.split_once("id=\"data\">").unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn check_tape(case: Case, target: &Target, level: Level) {
    // A small heap keeps the comparison of every cell quick.
    let options =
        Options { level: Some(level), heap_cells: Some(40), annotate: true, ..Options::default() };
    let compiled = &compile(case.program, case.source, target, &options).unwrap();
    let (listing, machine) = (&compiled.listing, &target.machine);
    let emulator = target.load_emitted(listing.text().as_bytes()).unwrap();
    let (_, places) = Code::of_listing(compiled, machine, &*emulator, case.source);
    let (names, probe) = (Names::new(compiled, machine), probe::new(machine, listing));
    let mut recorder =
        Recorder::new(emulator, probe.unwrap(), compiled, case.source, &places, &names);
    let (_, fixed) = listing.layout.regions.split_last().unwrap();
    let (mut input, mut compared) = (case.input, 0);
    while recorder.step(&mut input) == crate::machine::Stop::Paused {
        let ranges = fixed.iter().map(|region| region.addresses.clone());
        let ranges = ranges.chain(recorder.stack_and_heap());
        for address in ranges.flat_map(|range| range.step_by(word_step(machine) as usize)) {
            if let (recorded, Some(actual)) = recorder.both_values(address) {
                assert_eq!(recorded, actual, "{} {level:?}, cell {address}", target.name());
                compared += usize::from(actual != 0.0);
            }
        }
    }
    assert!(compared > 100, "{} {level:?}", target.name());
}

#[test]
fn the_tape_holds_what_the_memory_does_after_each_step() {
    let list = include_str!("../../examples/linked-list.tac");
    let numbers = include_str!("../../examples/linked-list.in");
    for (text, input) in [(FACTORIAL, "4"), (list, numbers)] {
        for target in &["tam", "mvn", "hipo", "hipo-ext"].map(|name| Target::named(name).unwrap()) {
            for level in [Level::O0, Level::O2, Level::Os] {
                with_case("test", text, input, |case| check_tape(case, target, level));
            }
        }
    }
}

#[test]
fn lines_are_counted_and_a_long_run_is_cut() {
    let (_, whole) = page("f.tac", FACTORIAL, "3", RECORDED_STEPS);
    assert_eq!([&whole["counts"][5], &whole["counts"][6], &whole["counts"][7]], [9, 3, 0]);
    let (_, cut) = page("f.tac", FACTORIAL, "3", 20);
    for machine in 0..3 {
        let program = |page: &Value| page["builds"][1]["machines"][machine]["program"].clone();
        assert_eq!(program(&whole)["recording"]["ending"], "the program ended");
        assert_eq!(program(&cut)["recording"]["ending"], Value::Null);
        assert_eq!(program(&cut)["steps"], program(&whole)["steps"]);
        assert_eq!(program(&cut)["verdict"], "agrees");
    }
}

#[test]
fn a_variable_named_like_a_register_of_mvn_is_not_taken_for_it() {
    let text = ".table\nchar topo\nchar limite\n.code\nscanc topo\nscanc limite\n\
        print topo\nprint limite\n";
    let (_, data) = page("pilha.tac", text, "ab", RECORDED_STEPS);
    let program = &data["builds"][0]["machines"][1]["program"];
    assert_eq!(program["recording"]["registers"], serde_json::json!(["AC"]));
    assert!(program["code"].to_string().contains("LIMITE_2:"));
}

#[test]
fn the_ir_is_shown_even_if_no_machine_fits() {
    let products = (1..1200).map(|at| format!("mul $0, $0, {}\nprintln $0\n", at * 100_003));
    let text = format!(".code\nmain:\nscani $0\n{}", products.collect::<String>());
    let target = Target::named("mvn").unwrap();
    let html = with_case("big.tac", &text, "", |case| explain(case, &[target], 10));
    let plain = &data_of(&html)["builds"][0];
    assert_eq!(plain["machines"][0]["program"], Value::Null);
    assert!(plain["machines"][0]["notes"][0][0].as_str().unwrap().contains("words"));
    assert!(plain["ir"]["code"].to_string().contains("any.mul"));
}

#[test]
fn a_users_text_cannot_leave_the_data() {
    let hostile = "</script><!--<b> /* script */ \"data goes here\"";
    let text = format!("// {hostile}\n.code\nmain:\nprint '<'\n");
    let (html, data) = page(hostile, &text, hostile, 100);
    assert!(!html.contains("<b>") && !html.contains("<!--"));
    assert_eq!(html.matches("</script>").count(), 2);
    assert_eq!([&data["name"], &data["input"]], [hostile; 2]);
    assert_eq!(data["source"][0], format!("// {hostile}"));
}

#[test]
fn diffs_ignore_only_the_printers_numbering() {
    assert_eq!(without_numbering("%12 = add.int $1~3, 15"), "% = add.int $1, 15");
    assert_eq!(without_numbering("if lt.float x, 1.5 goto .7"), "if lt.float x, 1.5 goto .");
    assert_eq!(without_numbering("print_text \"%1 .2\""), "print_text \"%1 .2\"");
}
