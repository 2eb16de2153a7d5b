//! Arithmetic on words and on 32-bit integers, against Rust's.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use strum::VariantArray;

use super::{LEVELS, TARGETS, emit, run};
use crate::ir::Comparison;
use crate::options::Level;

/// Code that prints something of `a` and `b`, and the right number where there is one.
type Case = (&'static str, fn(i32, i32) -> Option<i32>);

const WIDE: [Case; 17] = [
    ("r = add.int a, b|print.int r", |a, b| Some(a.wrapping_add(b))),
    ("r = add.int a, a|print.int r", |a, _| Some(a.wrapping_add(a))),
    ("r = sub.int a, b|print.int r", |a, b| Some(a.wrapping_sub(b))),
    ("r = mul.int a, b|print.int r", |a, b| Some(a.wrapping_mul(b))),
    ("r = div.int a, b|print.int r", |a, b| (b != 0).then(|| a.wrapping_div(b))),
    ("r = rem.int a, b|print.int r", |a, b| (b != 0).then(|| a.wrapping_rem(b))),
    ("r = and.int a, b|print.int r", |a, b| Some(a & b)),
    ("r = or.int a, b|print.int r", |a, b| Some(a | b)),
    ("r = xor.int a, b|print.int r", |a, b| Some(a ^ b)),
    ("r = shl.int a, b|print.int r", |a, b| Some(a.wrapping_shl(b as u32))),
    ("r = shr.int a, b|print.int r", |a, b| Some(a.wrapping_shr(b as u32))),
    ("r = neg.int a|print.int r", |a, _| Some(a.wrapping_neg())),
    ("r = mul.int a, b|w = to_char.int r|print.word w", |a, b| {
        Some((a.wrapping_mul(b) as i8).into())
    }),
    ("r = xor.int a, b|w = low r|print.word w", |a, b| Some(((a ^ b) as i16).into())),
    ("h = high a|l = low a|r = join h, l|print.int r", |a, _| Some(a)),
    ("x = and.int b, 7|r = shl.int a, x|print.int r", |a, b| Some(a << (b & 7))),
    ("x = neg.int b|w = lt.int a, x|print.word w", |a, b| Some((a < b.wrapping_neg()).into())),
];

const SHORT: [Case; 5] = [
    ("r = div.word a, b|print.word r", |a, b| a.checked_div(b)),
    ("r = rem.word a, b|print.word r", |a, b| a.checked_rem(b)),
    ("r = checked_add a, b|print.word r", |a, b| Some(a + b)),
    ("r = checked_sub a, b|print.word r", |a, b| Some(a - b)),
    ("r = checked_mul a, b|print.word r", |a, b| Some(a * b)),
];

const WORDS: [i32; 13] = [0, 1, -1, 2, -2, 7, 181, -182, 16384, -16384, 32766, 32767, -32767];

const INTS: [i32; 14] =
    [0, 1, -1, 31, 32, 32767, 32768, -32768, 65535, 65536, -65536, 1000000000, i32::MAX, i32::MIN];

fn pairs(edges: &[i32]) -> Vec<(i32, i32)> {
    edges.iter().flat_map(|&a| edges.iter().map(move |&b| (a, b))).collect()
}

fn wide_pairs() -> Vec<(i32, i32)> {
    let mut runner = TestRunner::deterministic();
    let int = (any::<i32>(), 0..32).prop_map(|(bits, shift)| bits >> shift);
    let mut draw = || int.new_tree(&mut runner).unwrap().current();
    pairs(&INTS).into_iter().chain((0..150).map(|_| (draw(), draw()))).collect()
}

/// A program that runs `code` on each pair of its input. `ty` may carry bounds.
fn looping(ty: &str, code: &str) -> String {
    let format = ty.split(' ').next().unwrap();
    format!(
        "function @main() {{|next:|more = scan.char|if eq.word more, '.' goto done\
         |a: {ty} = scan.{format}|b: {ty} = scan.{format}|{code}|print.char ' '|goto next\
         |done:|halt|}}"
    )
}

#[track_caller]
fn check(target: &str, level: Level, program: &str, cases: &[(i32, i32, String)]) {
    let input: String = cases.iter().map(|(a, b, _)| format!("> {a} {b}\n")).collect();
    let output = run(target, &emit(target, level, program).unwrap(), &(input + "."));
    assert_eq!(output.matches(' ').count(), cases.len(), "{output}\n{program}");
    for ((a, b, expected), found) in cases.iter().zip(output.split(' ')) {
        assert_eq!(found, expected, "{a} and {b} on {target} at {level:?}: {program}");
    }
}

#[test]
fn wide_integers_compute() {
    for (code, model) in WIDE {
        let case = |(a, b)| Some((a, b, model(a, b)?.to_string()));
        let cases: Vec<_> = wide_pairs().into_iter().filter_map(case).collect();
        check("mvn", Level::O2, &looping("int", code), &cases);
        check("mvn-pcs3616", Level::Os, &looping("int", code), &cases);
    }
}

#[test]
fn words_compute_or_stop_on_overflow() {
    for (ty, least) in [("word", -32767), ("word in 0..32767", 0)] {
        for ((code, model), target) in
            SHORT.into_iter().flat_map(|case| TARGETS.map(|it| (case, it)))
        {
            let listing = emit(target, Level::O2, &looping(ty, code)).unwrap();
            for (a, b) in pairs(&WORDS).into_iter().filter(|&(a, b)| a.min(b) >= least) {
                let Some(result) = model(a, b) else { continue };
                let expected =
                    if result.abs() > 32767 { "!ovf stopped".into() } else { format!("{result} ") };
                assert_eq!(
                    run(target, &listing, &format!("> {a} {b} .")),
                    expected,
                    "{code}: {a}, {b}"
                );
            }
        }
    }
}

/// Prints each comparison of `a` with `right`, once as a value and once by a branch.
fn comparing(ty: &str, right: &str) -> String {
    let base = ty.split(' ').next().unwrap();
    let both = |comparison| {
        format!(
            "v{comparison} = {comparison}.{base} a, {right}|print.word v{comparison}\
             |if {comparison}.{base} a, {right} goto y{comparison} else n{comparison}\
             |y{comparison}:|print.char '1'|goto e{comparison}\
             |n{comparison}:|print.char '0'|e{comparison}:|"
        )
    };
    looping(ty, &Comparison::VARIANTS.iter().map(both).collect::<String>())
}

fn answers((a, b): (i32, i32)) -> (i32, i32, String) {
    let twice = |comparison: &Comparison| if comparison.holds(a, b) { "11" } else { "00" };
    (a, b, Comparison::VARIANTS.iter().map(twice).collect())
}

#[test]
fn comparisons_are_right_where_a_subtraction_would_overflow() {
    let types: [(_, &[i32]); 5] = [
        ("int", &INTS),
        ("word", &WORDS),
        ("int in -32767..32767", &WORDS),
        ("word in 0..32767", &[0, 1, 7, 32767]),
        ("word in -16384..16384", &[-16384, -1, 0, 16384]),
    ];
    for ((ty, values), level) in types.into_iter().flat_map(|ty| LEVELS.map(|level| (ty, level))) {
        let cases: Vec<_> = pairs(values).into_iter().map(answers).collect();
        check("mvn", level, &comparing(ty, "b"), &cases);
        for same in cases.chunk_by(|x, y| x.0 == y.0) {
            let constant = same[0].0;
            let cases: Vec<_> = values.iter().map(|&a| answers((a, constant))).collect();
            check("mvn", level, &comparing(ty, &constant.to_string()), &cases);
        }
    }
}
