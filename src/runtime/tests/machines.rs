//! The same routines, compiled for every built-in target and run on its emulator.
//!
//! Floats cannot travel as bits here, since not every machine can view them so. They are constants
//! in arrays, a few to a program so that it fits the smallest machine.

use std::ops::{Add, Div, Mul, Sub};

use strum::VariantArray;

use super::arithmetic::truncate;
use super::program;
use super::samples::*;
use super::text::{FLOAT_FORM, near_ties};
use crate::backend::Job;
use crate::console::Console;
use crate::difftest::Channel;
use crate::ir::{Comparison, Constant, Module, interpret};
use crate::link::link_for;
use crate::machine::Stop;
use crate::machine::hipo::Printed;
use crate::options::Options;
use crate::source::Source;
use crate::target::Target;

const CASES_PER_PROGRAM: usize = 32;

/// The floats `a`, `b` and `c` that a case starts with, what it reads, and what it must print.
#[derive(Default)]
struct Case {
    floats: [f32; 3],
    input: String,
    output: String,
    /// What it prints on a machine that has only numbers, where that differs.
    numbers: Option<String>,
}

/// Stands for a `;` on such a machine. No case prints it.
const SEPARATOR: i32 = 1_928_374_651;

fn has_text(target: &Target) -> bool {
    Channel::of(target) != Channel::Numbers
}

fn separator(target: &Target) -> String {
    if has_text(target) { "print.char ';'".into() } else { format!("print.int {SEPARATOR}") }
}

/// Watt's machine holds 1023 instructions, too few for some of these programs.
const MAY_REFUSE: [&str; 1] = ["tam-watt"];

/// The output, unless the program does not fit.
fn run(target: &Target, module: &Module, input: &str) -> Option<String> {
    let (backend, options) = (target.backend(), Options::default());
    let source = Source::new("", "");
    let listing = backend.plans(&options).into_iter().find_map(|plan| {
        let mut module = module.clone();
        link_for(&mut module, &*backend, plan, options.seed);
        module.prune();
        backend.emit(Job { module: &module, plan, options: &options, source: &source }).ok()
    });
    assert!(listing.is_some() || MAY_REFUSE.contains(&target.name()), "{} refuses", target.name());
    let text = listing?.text();
    let mut machine = target.load_emitted(text.as_bytes()).unwrap();
    let mut output = Vec::new();
    let stop = machine.run(&mut Console::new(&mut input.as_bytes(), &mut output), 1 << 30);
    assert_eq!(stop.unwrap(), Stop::Halted, "on {}", target.name());
    // Some machines end a line after everything they print.
    let output = String::from_utf8(output).unwrap().replace(&format!("{SEPARATOR}\n"), ";");
    Some(output.replace('\n', ""))
}

fn check(body: &str, cases: impl IntoIterator<Item = Case>) {
    check_where(|_| true, body, cases);
}

fn check_where(suits: fn(&Target) -> bool, body: &str, cases: impl IntoIterator<Item = Case>) {
    let cases: Vec<_> = cases.into_iter().collect();
    for target in Target::built_in().iter().filter(|target| suits(target)) {
        cases.chunks(CASES_PER_PROGRAM).for_each(|cases| check_program(target, body, cases));
    }
}

fn check_program(target: &Target, body: &str, cases: &[Case]) {
    let (count, separator) = (cases.len(), separator(target));
    let body = format!(
        "i: word = copy 0|case:|a = load @a[i]|b = load @b[i]|c = load @c[i]|{body}\
         |{separator}|i = add.word i, 1|if lt.word i, {count} goto case"
    );
    let arrays = ["a", "b", "c"].map(|name| format!("array @{name}: float[{count}]"));
    let mut module = program(&arrays.join("|"), &body);
    for (column, array) in module.arrays.values_mut().enumerate() {
        array.initial = cases.iter().map(|case| Constant::Float(case.floats[column])).collect();
    }
    let input: String = cases.iter().flat_map(|case| [&case.input, "\n"]).collect();
    // MVN reads two bytes at a time.
    let input = input + "\n";
    let Some(output) = run(target, &module, &input) else { return };
    assert_eq!(output.matches(';').count(), count, "on {}", target.name());
    for (Case { floats, input, output, numbers }, found) in cases.iter().zip(output.split(';')) {
        let expected = numbers.as_ref().filter(|_| !has_text(target)).unwrap_or(output);
        assert_eq!(found, expected, "on {}, with {floats:?} {input}", target.name());
    }
}

fn float_pairs() -> Vec<(f32, f32)> {
    let edges = [0.0, -0.0, f32::from_bits(1), -1.0, 3.0, f32::MAX, f32::INFINITY, f32::NAN];
    pairs(&edges, draw(128, float_pair()))
}

/// Tells `x` from every float but `c`: a NaN is not equal to it, and a zero is printed for its
/// sign.
const IS_EXPECTED: &str = "t = eq.float x, c|print.word t|t = eq.float x, x|print.word t\
                           |if ne.float x, 0.0 goto checked|print.float x|checked:";

fn expecting(a: f32, b: f32, c: f32) -> Case {
    let output = match c {
        0.0 => format!("11{c}"),
        _ if c.is_nan() => "00".into(),
        _ => "11".into(),
    };
    Case { floats: [a, b, c], output, numbers: (c == 0.0).then(|| "110".into()), ..Case::default() }
}

#[test]
fn floats_compute() {
    let operators = [f32::add, f32::sub, f32::mul, f32::div];
    for (name, operator) in ["add", "sub", "mul", "div"].into_iter().zip(operators) {
        let cases = float_pairs().into_iter().map(|(a, b)| expecting(a, b, operator(a, b)));
        check(&format!("x = {name}.float a, b|{IS_EXPECTED}"), cases);
    }
}

#[test]
fn floats_compare() {
    let print = |comparison| format!("t = {comparison}.float a, b|print.word t|");
    let cases = float_pairs().into_iter().map(|(a, b)| {
        let answers =
            Comparison::VARIANTS.iter().map(|each| u8::from(each.holds(a, b)).to_string());
        Case { floats: [a, b, 0.0], output: answers.collect(), ..Case::default() }
    });
    check(&Comparison::VARIANTS.iter().map(print).collect::<String>(), cases);
}

#[test]
fn floats_convert() {
    let ints = edge_ints().into_iter().chain(draw(39, int()));
    let cases = ints.map(|n| Case { input: n.to_string(), ..expecting(0.0, 0.0, n as f32) });
    check(&format!("n = scan.int|x = convert.int.float n|{IS_EXPECTED}"), cases);
    check("n = convert.float.int a|print.int n", each_float(|x| truncate(x).to_string()));
}

fn each_float(output: impl Fn(f32) -> String) -> impl Iterator<Item = Case> {
    let floats = edge_floats().into_iter().chain(draw(64, float()));
    floats.map(move |x| Case { floats: [x; 3], output: output(x), ..Case::default() })
}

#[test]
fn floats_print() {
    let by_value =
        |case: Case| Case { numbers: Some(Printed(case.floats[0].into()).to_string()), ..case };
    check("print.float a", each_float(crate::tac::format::general).map(by_value));
}

#[test]
fn floats_scan() {
    let texts =
        draw(58, FLOAT_FORM).into_iter().chain([1.0, 1e-38].into_iter().flat_map(near_ties));
    let case = |input: String| {
        let expected = input.parse().unwrap();
        Case { input, ..expecting(0.0, 0.0, expected) }
    };
    // A machine that reads a double stops at a tie.
    check_where(has_text, &format!("x = scan.float|{IS_EXPECTED}"), texts.map(case));
}

#[test]
fn integers_compute() {
    type Rule = fn(i32, i32) -> i32;
    let rules: [(_, Rule); 10] = [
        ("add", i32::wrapping_add),
        ("sub", i32::wrapping_sub),
        ("mul", i32::wrapping_mul),
        ("div", i32::wrapping_div),
        ("rem", i32::wrapping_rem),
        ("and", |m, n| m & n),
        ("or", |m, n| m | n),
        ("xor", |m, n| m ^ n),
        ("shl", |m, n| m.wrapping_shl(n.cast_unsigned())),
        ("shr", |m, n| m.wrapping_shr(n.cast_unsigned())),
    ];
    let operands =
        pairs(&[0, 1, -1, 31, 65536, -65537, i32::MAX, i32::MIN], draw(128, (int(), int())));
    for (name, rule) in rules {
        let is_defined = |(_, n): &&(i32, i32)| *n != 0 || !["div", "rem"].contains(&name);
        let cases = operands.iter().filter(is_defined).map(|&(m, n)| Case {
            input: format!("{m} {n}"),
            output: rule(m, n).to_string(),
            ..Case::default()
        });
        check(&format!("m = scan.int|n = scan.int|n = {name}.int m, n|print.int n"), cases);
    }
}

#[test]
fn integers_scan_and_print() {
    let case = |input: String| {
        let n = input.parse::<i128>().unwrap() as i32;
        Case {
            input,
            output: format!("{n}=0x{n:06x}"),
            numbers: Some(format!("{n}{n}")),
            ..Case::default()
        }
    };
    let edges = edge_ints().into_iter().map(|n| n.to_string());
    let cases = edges.chain(draw(39, "[+-]?[0-9]{1,12}")).map(case);
    check("n = scan.int|print.int n|print.char '='|print.address n", cases);
}

#[test]
fn the_heap_and_random_do_as_on_the_interpreter() {
    let body = "i: word = copy 200|again:|n = random|n = rem.int n, 9|size = resize.int.word n\
                |size = add.word size, 1|at = allocate size|print.word at|print.char ';'\
                |n = random|n = rem.int n, 50|at = resize.int.word n|free at\
                |i = sub.word i, 1|if ne.word i, 0 goto again";
    let (expected, _) = interpret::run(&program("", body), b"");
    for target in Target::built_in() {
        let Some(output) = run(target, &program("", body), "") else { continue };
        let expected = if has_text(target) { expected.clone() } else { expected.replace(';', "") };
        assert_eq!(output, expected, "on {}", target.name());
    }
}
