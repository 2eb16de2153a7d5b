use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::mnemonic::plain_operations;
use super::{lines, module, parse};
use crate::ir::{Array, Constant, Extent, Function, Instruction, Module, Type, Value};
use crate::source::{Source, Span};

fn reparse(module: &Module) -> Module {
    parse(&Source::new("printed.ir", &module.to_string())).unwrap()
}

fn errors(text: &str) -> Vec<String> {
    let source = Source::new("bad.ir", text);
    let describe = |error: &crate::diagnostic::Diagnostic| {
        format!("{} at `{}`", error.message, &source.text()[error.labels[0].0.range()])
    };
    parse(&source).unwrap_err().iter().map(describe).collect()
}

const EVERYTHING: &str = r#"format 1

table text: char[3] at 0 = {'h', '\n', -3}
table "odd name": float[2] at 3 detached = {1.5}
array @count: int = {-7}
array @count~2: union[4] = {1, -0.0, nan(0xffc00001), -inf} parts {0: a, 2: "b c"}
array @tags: word[heap]

function @main() {
    x: int = copy 1
    x~2: word in -1..9 = copy 2
    %0 = load @count
    store @count~2[x~2 - 1], 1e-7
    store @tags[x~2 + 1], 3
    $0, #1 = call @"caf\xc3\xa9"(x, 0.1)
    goto .2
again(%1: union):
    "inf": int = copy later
    %2 = any.load addr(3), 1, 0, 2
    any.store %2, char(-1), 2.5
    print_text "\"a\";\\\n\xff"
    if lt.any %2, 'a' goto again(4) else again~2
.2:
    later = copy x
    goto again(later)
again~2:
    fault out_of_memory
.4:
    print.word never
    halt
    local never: word
}

function @"caf\xc3\xa9"(if: int, goto: real) -> float, word "Has a summary." {
.0:
    if eq.int if, 0 goto .0 else else
else:
    return nan, -32768
}
"#;

#[test]
fn printing_gives_back_the_text() {
    assert_eq!(module(&EVERYTHING["format 1".len()..]).to_string(), EVERYTHING);
}

#[test]
fn shorthand_is_spelled_out() {
    let text = "
        const LIMIT = 0x10   ; a comment
        function @main() {
            i: word = copy 0
        loop:
            i = add.word i, 1
            if lt.word i, LIMIT goto loop
            print.char '\\n'
            if eq.word i, 0 goto done
        done:
            halt
        }";
    let expected = "format 1

function @main() {
    i: word = copy 0
    goto loop
loop:
    i = add.word i, 1
    if lt.word i, 16 goto loop else .2
.2:
    print.char 10
    if eq.word i, 0 goto done else done
done:
    halt
}
";
    assert_eq!(module(text).to_string(), expected);
}

#[test]
fn the_example_in_the_manual_runs() {
    let example = include_str!("../../../docs/ir.md").split("```").nth(1).unwrap();
    let module = parse(&Source::new("ir.md", example)).unwrap();
    assert_eq!(crate::ir::interpret::run(&module, b"").0, "81");
}

#[test]
fn every_operation_reads_back() {
    let mut original = module("function @main() {\n halt\n }");
    for operation in plain_operations().filter(|each| each.signature(&Module::default()).is_some())
    {
        let signature = operation.signature(&original).unwrap();
        let main = &mut original.functions[Module::ENTRY];
        let results = signature.results.iter().map(|&ty| main.add_local(ty, None)).collect();
        let operands = signature.operands.iter().map(|ty| ty.zero().into()).collect();
        let instruction = Instruction { results, operation, operands, span: Span::NONE };
        main.blocks[Function::ENTRY].instructions.push(instruction);
    }
    let mut read = reparse(&original);
    read.functions[Module::ENTRY].instructions_mut().for_each(|each| each.span = Span::NONE);
    let instructions = |module: &Module| -> Vec<Instruction> {
        module.functions[Module::ENTRY].instructions().cloned().collect()
    };
    assert_eq!(instructions(&read), instructions(&original));
}

#[test]
fn lines_know_their_source() {
    let source = Source::new("a.ir", "format 1\nfunction @f() {\n  print.int 1 ; one\n  halt\n}");
    let lines = lines(&parse(&source).unwrap());
    let line = lines.iter().find(|line| line.text.contains("print")).unwrap();
    assert_eq!(&source.text()[line.span.range()], "print.int 1");
    assert_eq!((line.function, line.block), (Some(Module::ENTRY), Some(Function::ENTRY)));
}

#[test]
fn mistakes_are_located() {
    let within = |body: &str| errors(&format!("format 1\nfunction @f() {{\n{body}\n}}"));
    assert_eq!(
        within("x = and.float 1, 2\nfault nothing"),
        ["expected an operation at `a`", "expected a fault at `n`"]
    );
    assert_eq!(within("print.int y\nhalt"), ["there is no such local or constant at `y`"]);
    assert_eq!(within("goto away"), ["there is no such label at `away`"]);
    assert_eq!(within("a:\na:\nhalt"), ["this name is defined twice at `a`"]);
    assert_eq!(within("halt\nhalt"), ["this line needs a label to be reached at `halt`"]);
    assert_eq!(within("clear 1"), ["control runs off the end of the function at `clear 1`"]);
    assert_eq!(within("clear 40000\nhalt"), ["this number is not a value of type word at `40000`"]);
    assert_eq!(errors("format 2"), ["this is format 2, and only 1 is known at `format 2`"]);
    assert_eq!(errors("halt"), ["IR text starts with `format 1` at `halt`"]);
}

fn constant() -> impl Strategy<Value = Constant> {
    prop_oneof![
        any::<i16>().prop_map(Constant::Word),
        any::<i32>().prop_map(Constant::Int),
        any::<u32>().prop_map(|bits| Constant::Float(f32::from_bits(bits))),
        any::<u64>().prop_map(|bits| Constant::Real(f64::from_bits(bits))),
        any::<i8>().prop_map(|code| Constant::Any(Value::Char(code))),
        any::<i32>().prop_map(|number| Constant::Any(Value::Int(number))),
        any::<i32>().prop_map(|number| Constant::Any(Value::Addr(number))),
        any::<u32>().prop_map(|bits| Constant::Any(Value::Float(f32::from_bits(bits)))),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_name_and_constant_reads_back(
        name in any::<String>(),
        value in constant(),
        element in proptest::sample::select(<Type as strum::VariantArray>::VARIANTS),
    ) {
        let mut original = Module::default();
        let array = Array::new(name, element, Extent::Fixed(2));
        original.arrays.push(Array { initial: vec![value], ..array });
        prop_assert_eq!(reparse(&original), original);
    }

    #[test]
    fn damaged_text_never_panics(start in 0..EVERYTHING.len(), cut in 0..9usize, with in ".?") {
        let rest = &EVERYTHING[(start + cut).min(EVERYTHING.len())..];
        let source = Source::new("damaged.ir", &format!("{}{with}{rest}", &EVERYTHING[..start]));
        if let Ok(module) = parse(&source)
            && crate::ir::verify::verify(&module).is_ok()
        {
            prop_assert_eq!(reparse(&module).to_string(), module.to_string());
        }
    }
}
