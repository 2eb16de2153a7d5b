use strum::VariantArray;

use super::{link, link_except};
use crate::backend::Library;
use crate::ir::interpret::{Ending, run};
use crate::ir::text::module;
use crate::ir::verify::verify;
use crate::ir::{Comparison, Module, Operand, Operation};
use crate::runtime;

fn program(body: &str, rest: &str) -> Module {
    module(&format!("function @main() {{|{body}|halt|}}|{rest}").replace('|', "\n"))
}

fn library(text: &str) -> Library {
    Library { name: "test.ir", text: format!("format 1|{text}").replace('|', "\n").leak() }
}

fn linked(mut module: Module, libraries: &[Library]) -> Module {
    link(&mut module, libraries, 1);
    verify(&module).unwrap();
    module
}

fn output(module: &Module) -> String {
    let (output, ending) = run(module, b"");
    assert_eq!(ending, Ending::Halted);
    output
}

fn function_names(module: &Module) -> Vec<&str> {
    module.functions.values().map(|function| &*function.name).collect()
}

#[test]
fn only_what_is_used_is_copied() {
    let module = linked(program("n = scan.word|n = scan.word", ""), &runtime::shared());
    let expected = ["main", "scan.word", "scan.spaces", "scan.sign", "scan.accept"];
    assert_eq!(function_names(&module), expected);
    assert_eq!(module.arrays.len(), 1);
    for routine in module.functions.values().skip(1) {
        assert!(
            routine.summary.is_some() && routine.instructions().all(|each| each.span.is_none())
        );
    }
}

#[test]
fn the_first_library_wins_even_for_a_later_one() {
    let first = library(r#"function @mark() "" {|print.char 'A'|return|}"#);
    let second = library(
        r#"function @mark() "" {|print.char 'B'|return|}
           function @print.int(n: int) "" {|call @mark()|print.int n|return|}"#,
    );
    assert_eq!(output(&linked(program("print.int 1", ""), &[first, second])), "A1");
    assert_eq!(output(&linked(program("print.int 1", ""), &[second, first])), "B1");
}

#[test]
fn the_names_of_the_program_are_its_own() {
    let own = "array @random.state: int = {5}|function @random() -> int {|n = load @random.state\
               |return n|}";
    let module = program("a = random|b = call @random()|print.int a|print.int b", own);
    assert_eq!(output(&linked(module, &runtime::shared())), "168075");
}

#[test]
fn the_seed_is_reduced_and_never_zero() {
    for (seed, expected) in [(2, "33614"), (0, "16807"), (0x7fff_ffff, "16807"), (!0, "16807")] {
        let mut module = program("n = random|print.int n", "");
        link(&mut module, &runtime::shared(), seed);
        assert_eq!(output(&module), expected);
    }
}

#[test]
fn a_shared_array_is_as_long_as_its_users_need() {
    let length = |body| {
        let module = linked(program(body, ""), &runtime::shared());
        module.arrays.values().find(|array| &*array.name == "decimal.limbs").unwrap().extent
    };
    assert_eq!(length("print.float 1.0|x = scan.float"), length("x = scan.float"));
    assert_ne!(length("print.float 1.0"), length("x = scan.float"));
}

#[test]
fn a_back_end_can_keep_an_instruction() {
    let mut module = program("a = neg.float 1.0|b = neg.float a", "");
    link_except(&mut module, &runtime::shared(), 1, &|_, operands| {
        matches!(operands, [Operand::Constant(_)])
    });
    let instructions = module.functions[Module::ENTRY].instructions();
    let calls: Vec<_> =
        instructions.map(|each| matches!(each.operation, Operation::Call(_))).collect();
    assert_eq!(calls, [false, true]);
}

#[test]
fn comparisons_keep_their_meaning_with_any_set_of_routines() {
    let floats = ["1.0, 2.0", "2.0, 1.0", "1.0, 1.0", "nan, 1.0"];
    for (ty, predicates, pairs) in [
        ("int", &["eq", "lt"][..], &["1, 2", "2, 1", "1, 1"][..]),
        ("int", &["eq", "le"], &["1, 2", "2, 1", "1, 1"]),
        ("float", &["eq", "lt", "le"], &floats),
        ("float", &["lt"], &floats),
        ("float", &[], &floats),
    ] {
        let routine = |name| {
            format!(
                r#"function @{name}.{ty}(a: {ty}, b: {ty}) -> word "" {{|t = {name}.{ty} a, b|return t|}}|"#
            )
        };
        let libraries =
            [library(&predicates.iter().map(routine).collect::<String>()), runtime::FLOAT];
        for (comparison, pair) in
            Comparison::VARIANTS.iter().flat_map(|c| pairs.iter().map(move |p| (c, p)))
        {
            let test = format!("{comparison}.{ty} {pair}");
            let plain = program(
                &format!("t = {test}|print.word t|if {test} goto end|print.word t|end:"),
                "",
            );
            let module = linked(plain.clone(), &libraries);
            assert!(module.functions.len() > 1, "{test} is not linked");
            assert_eq!(output(&module), output(&plain), "{test} with {predicates:?}");
        }
    }
}
