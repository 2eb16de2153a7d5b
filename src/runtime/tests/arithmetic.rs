use strum::VariantArray;

use super::samples::*;
use super::{Case, check};
use crate::ir::Comparison;

/// Floats go in and out as their bits, so that arithmetic is tested apart from decimal conversion.
const READ_TWO: &str = "i = scan.int|a = view.float i|i = scan.int|b = view.float i";
pub const PRINT_BITS: &str = "if eq.float x, x goto number|x = copy nan|number:\
                              |i = view.int x|print.int i";

pub fn bits(x: f32) -> i32 {
    if x.is_nan() { f32::NAN } else { x }.to_bits().cast_signed()
}

fn check_floats<T: ToString>(body: &str, expected: impl Fn(f32, f32) -> T) {
    let case =
        |(a, b): (f32, f32)| Case::new(format!("{} {}", a.to_bits(), b.to_bits()), expected(a, b));
    let cases = pairs(&edge_floats(), draw(1000, float_pair()));
    check(&format!("{READ_TWO}|{body}"), &cases.into_iter().map(case).collect::<Vec<_>>());
}

#[test]
fn floats_add() {
    check_floats(&format!("x = add.float a, b|{PRINT_BITS}"), |a, b| bits(a + b));
}

#[test]
fn floats_subtract() {
    check_floats(&format!("x = sub.float a, b|{PRINT_BITS}"), |a, b| bits(a - b));
}

#[test]
fn floats_multiply() {
    check_floats(&format!("x = mul.float a, b|{PRINT_BITS}"), |a, b| bits(a * b));
}

#[test]
fn floats_divide() {
    check_floats(&format!("x = div.float a, b|{PRINT_BITS}"), |a, b| bits(a / b));
}

#[test]
fn floats_negate() {
    check_floats(&format!("x = neg.float b|{PRINT_BITS}"), |_, b| bits(-b));
}

#[test]
fn floats_compare() {
    let print = |comparison| format!("t = {comparison}.float a, b|print.word t|");
    let body: String = Comparison::VARIANTS.iter().map(print).collect();
    check_floats(&body, |a, b| -> String {
        Comparison::VARIANTS.iter().map(|each| if each.holds(a, b) { '1' } else { '0' }).collect()
    });
}

pub fn truncate(x: f32) -> i32 {
    if x.abs() < 2147483648.0 { x as i32 } else { i32::MIN }
}

#[test]
fn floats_truncate_to_ints() {
    check_floats("n = convert.float.int b|print.int n", |_, b| truncate(b));
}

#[test]
fn ints_round_to_floats() {
    let ints = edge_ints().into_iter().chain(draw(1000, int()));
    let cases: Vec<_> = ints.map(|n| Case::new(n, bits(n as f32))).collect();
    check(&format!("n = scan.int|x = convert.int.float n|{PRINT_BITS}"), &cases);
}

#[test]
fn random_is_the_minimal_standard() {
    let next = |&state: &i64| Some(state * 16807 % i64::from(i32::MAX));
    let states = std::iter::successors(Some(16807), next).take(500);
    check("n = random|print.int n", &states.map(|n| Case::new("", n)).collect::<Vec<_>>());
}
