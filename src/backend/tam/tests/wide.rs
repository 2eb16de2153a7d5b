//! The 32-bit routines and their short cuts, on the emulator, against Rust's `i32`.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::run;
use crate::options::Level;

/// An instruction that computes `r` from `a` and `B`, and the right result where there is one.
type Case = (&'static str, fn(i32, i32) -> Option<i32>);

const CASES: [Case; 16] = [
    ("r = add.int a, B", |a, b| Some(a.wrapping_add(b))),
    ("r = sub.int a, B", |a, b| Some(a.wrapping_sub(b))),
    ("r = mul.int a, B", |a, b| Some(a.wrapping_mul(b))),
    ("r = div.int a, B", |a, b| (b != 0).then(|| a.wrapping_div(b))),
    ("r = rem.int a, B", |a, b| (b != 0).then(|| a.wrapping_rem(b))),
    ("r = and.int a, B", |a, b| Some(a & b)),
    ("r = or.int a, B", |a, b| Some(a | b)),
    ("r = xor.int a, B", |a, b| Some(a ^ b)),
    ("r = shl.int a, B", |a, b| Some(a.wrapping_shl(b as u32))),
    ("r = shr.int a, B", |a, b| Some(a.wrapping_shr(b as u32))),
    ("r = neg.int a", |a, _| Some(a.wrapping_neg())),
    ("w = to_char.int a\nr = resize.word.int w", |a, _| Some((a as i8).into())),
    ("w = lt.int a, B\nr = resize.word.int w", |a, b| Some((a < b).into())),
    ("w = le.int a, B\nr = resize.word.int w", |a, b| Some((a <= b).into())),
    ("w = ne.int a, B\nr = resize.word.int w", |a, b| Some((a != b).into())),
    ("r: int = copy 1\nif eq.int a, B goto end\nr = copy 0\nend:", |a, b| Some((a == b).into())),
];

/// Ints whose halves are at the edges of a word, or of the ranges that the routines test for.
fn edges() -> Vec<i32> {
    let highs = [0, 1, -1, 32767, -32767, -32768i32];
    let lows = [0, 1, -1, 2, 255, -256, 16383, 16384, -16384, 32640, 32767, -32767, -32768];
    highs.iter().flat_map(|high| lows.map(|low| (high << 16).wrapping_add(low))).collect()
}

/// Runs the case on each pair. `B` is a variable, or else the one constant that all pairs have.
fn check(target: &str, level: Level, (code, model): Case, right: &str, pairs: &[(i32, i32)]) {
    let pairs: Vec<_> = pairs.iter().filter(|&&(a, b)| model(a, b).is_some()).collect();
    let code = code.replace('B', right);
    let program = format!(
        "function @main() {{
        next:
            more = read_byte
            if lt.word more, 0 goto done
            a = call @read()
            b = call @read()
            r = call @apply(a, b)
            h = high r
            print.word h
            print.char ' '
            l = low r
            print.word l
            print.char 10
            goto next
        done:
            halt
        }}
        function @apply(a: int, b: int) -> int {{\n{code}\nreturn r\n}}
        {READ}"
    );
    let input: String = pairs.iter().map(|&&(a, b)| format!("+{}{}", spell(a), spell(b))).collect();
    let output = run(target, level, &program, &input);
    let mut lines = output.lines();
    for &&(a, b) in &pairs {
        let [high, low] = halves(model(a, b).unwrap());
        assert_eq!(lines.next(), Some(&*format!("{high} {low}")), "{code} with {a} and {b}");
    }
}

/// Reads what `spell` writes, using none of the routines under test.
const READ: &str = "function @read() -> int {
        h = call @half()
        l = call @half()
        whole = join h, l
        return whole
    }
    function @half() -> word {
        top = read_byte
        middle = read_byte
        bottom = read_byte
        if eq.word top, 2 goto least
        scaled = mul.word middle, 128
        w = add.word scaled, bottom
        if ne.word top, 1 goto sign
        w = add.word w, 16384
    sign:
        is_negative = read_byte
        if eq.word is_negative, 0 goto done
        w = neg.word w
    done:
        return w
    least:
        unused = read_byte
        return -32768
    }";

fn halves(value: i32) -> [i16; 2] {
    [(value.wrapping_sub((value as i16).into()) >> 16) as i16, value as i16]
}

/// Each half as three digits in base 128 and a sign.
fn spell(value: i32) -> String {
    let digits = halves(value).into_iter().flat_map(|half| {
        let size = half.unsigned_abs();
        [size >> 14, size >> 7 & 127, size & 127, (half < 0).into()]
    });
    digits.map(|digit| char::from(digit as u8)).collect()
}

#[test]
fn routines_agree_with_i32() {
    let any_size = || (any::<i32>(), 0..32).prop_map(|(bits, shift)| bits >> shift);
    let powers =
        (0..32, -1..=1).prop_map(|(shift, near): (i32, i32)| (1i32 << shift).wrapping_add(near));
    let pair = (any_size(), prop_oneof![3 => any_size(), 1 => powers]);
    let random = prop::collection::vec(pair, 4000).new_tree(&mut TestRunner::deterministic());
    let mut pairs = random.unwrap().current();
    for a in edges() {
        pairs.extend(edges().into_iter().chain(3..32).chain([16385]).map(|b| (a, b)));
    }
    for case in CASES {
        check("tam", Level::O2, case, "b", &pairs);
    }
    for case in CASES.into_iter().filter(|(code, _)| code.contains("div") || code.contains("rem")) {
        check("tam", Level::Os, case, "b", &pairs);
    }
}

/// Watt's words are wider, so there a half that left 16 bits would stay out of range.
#[test]
fn routines_need_no_truncation() {
    let pairs: Vec<_> = edges()
        .into_iter()
        .flat_map(|a| edges().into_iter().step_by(3).map(move |b| (a, b)))
        .collect();
    for case in CASES {
        check("tam-watt", Level::O2, case, "b", &pairs);
    }
}

#[test]
fn short_cuts_for_constants_agree_with_i32() {
    for b in [0, 1, -1, 2, 255, 32767, -32767, -32768, 32768] {
        let pairs: Vec<_> = edges().into_iter().chain([32766, -32766]).map(|a| (a, b)).collect();
        for case in CASES {
            check("tam", Level::O2, case, &b.to_string(), &pairs);
        }
    }
}

#[test]
fn ints_print_in_decimal() {
    let values: Vec<_> = edges().into_iter().chain([100000, -1000001, 2000000005]).collect();
    let prints: String = values.iter().map(|a| format!("print.int {a}\nprint.char 10\n")).collect();
    let output = run("tam-ufmg", Level::O2, &format!("function @main() {{\n{prints}halt\n}}"), "");
    assert_eq!(output, values.iter().map(|a| format!("{a}\n")).collect::<String>());
}
