use proptest::prelude::*;

use super::arithmetic::{PRINT_BITS, bits};
use super::samples::*;
use super::{Case, check, linked, program};
use crate::ir::Fault;
use crate::ir::interpret::{Ending, run};
use crate::tac::format::general;

fn check_printing(floats: impl IntoIterator<Item = f32>) {
    let cases: Vec<_> = floats.into_iter().map(|x| Case::new(x.to_bits(), general(x))).collect();
    check("i = scan.int|x = view.float i|print.float x", &cases);
}

#[test]
fn floats_print_as_in_c() {
    let longest = (2.0 * f32::MIN_POSITIVE).next_down();
    check_printing(edge_floats().into_iter().chain([longest]).chain(draw(300, float())));
}

#[test]
fn printing_rounds_ties_to_even_and_carries() {
    let ties = [100000.5, 100001.5, 999999.5, 1000005.0, 1000015.0, 9999995.0, 0.5, 1.015625];
    let near =
        |digits: &'static str| (-45..39).map(move |e| format!("{digits}e{e}").parse().unwrap());
    let floats = ties.into_iter().chain(near("1")).chain(near("9.999995"));
    check_printing(floats.flat_map(|x: f32| [x.next_down(), x, x.next_up()]));
}

#[test]
fn addresses_print_in_hexadecimal() {
    let ints = edge_ints().into_iter().chain(draw(200, int()));
    let cases: Vec<_> = ints.map(|n| Case::new(n, format!("0x{n:06x}"))).collect();
    check("n = scan.int|print.address n", &cases);
}

fn check_scanning(texts: impl IntoIterator<Item = String>) {
    let case = |text: String| Case::new(&text, bits(text.parse().unwrap()));
    let cases: Vec<_> = texts.into_iter().map(case).collect();
    check(&format!("x = scan.float|{PRINT_BITS}"), &cases);
}

pub const FLOAT_FORM: &str =
    r"[+-]?([0-9]{1,12}\.?|0{0,9}[0-9]{0,3}\.0{0,9}[0-9]{1,12})([eE][+-]?[0-5]?[0-9])?";

#[test]
fn floats_scan_in_every_form() {
    let edges = ["-0", "0e99", "1e39", "7e-46", "7.1e-46", "1e99999999999", "-1e-99999999999"];
    check_scanning(edges.map(String::from).into_iter().chain(draw(300, FLOAT_FORM)));
}

/// The number halfway from `x` to the next float, and one a hair to each side of it.
pub fn near_ties(x: f32) -> [String; 3] {
    let above = f64::from(x.next_up()).min(2f64.powi(128));
    let tie = format!("{:.160}", (f64::from(x) + above) / 2.0);
    let last = tie.rfind(|digit| !"0.".contains(digit)).unwrap();
    let lowered = char::from(tie.as_bytes()[last] - 1);
    let below = format!("{}{lowered}{}", &tie[..last], tie[last + 1..].replace('0', "9"));
    [format!("{tie}1"), tie, below]
}

#[test]
fn the_last_of_many_digits_breaks_a_tie() {
    let edges = edge_floats().into_iter().chain([(2.0 * f32::MIN_POSITIVE).next_down()]);
    let floats = edges.chain(draw(30, float())).filter(|x| x.is_finite() && x.is_sign_positive());
    check_scanning(floats.flat_map(near_ties));
}

#[test]
fn the_largest_numbers_fit_the_buffer() {
    let shapes = (114..120).flat_map(|length| (39..44).map(move |power| (length, power)));
    check_scanning(shapes.map(|(length, power)| format!("0.{}e{power}", "9".repeat(length))));
}

#[test]
fn a_float_may_have_more_digits_than_a_word_can_count() {
    let zeros = "0".repeat(33000);
    check_scanning([format!("0.{zeros}15e33001"), format!("15{zeros}e-33001")]);
}

#[test]
fn integers_scan_and_wrap() {
    let case = |text: String| Case::new(&text, text.parse::<i128>().unwrap() as i32);
    let cases: Vec<_> = draw(300, "[+-]?[0-9]{1,25}").into_iter().map(case).collect();
    check("n = scan.int|print.int n", &cases);
    let words = [32767, -32767].into_iter().chain(draw(100, -32767..=32767));
    check("n = scan.word|print.word n", &words.map(|n| Case::new(n, n)).collect::<Vec<_>>());
}

#[test]
fn scans_share_their_look_ahead() {
    let body = "n = scan.int|c = scan.char|x = scan.float|d = scan.char|e = scan.char\
                |print.int n|print.char c|print.float x|print.char d|print.word e|e = scan.char";
    check(body, &[Case::new(" \t\x0b\x0c\r\n12x1.5. é", "12x1.5.-61")]);
}

#[test]
fn bad_input_faults() {
    let floats = ["", "-", ".", "+.e1", "e1", "1e", "1e+", "1e 1", "- 1", "inf"];
    let inputs = (floats.map(|input| ("float", input, Fault::BadInput)).into_iter()).chain([
        ("char", " \n", Fault::BadInput),
        ("int", "+-1", Fault::BadInput),
        ("word", "x", Fault::BadInput),
        ("word", "32768", Fault::Overflow),
        ("word", "-32768", Fault::Overflow),
    ]);
    for (format, input, fault) in inputs {
        let module = linked(program("", &format!("x = scan.{format}")));
        assert_eq!(run(&module, input.as_bytes()).1, Ending::Faulted(fault), "on {input:?}");
    }
}

#[test]
fn any_input_scans_as_it_does_unlinked() {
    let body = "again:|x = scan.float|print.float x|c = scan.char|print.char c|n = scan.int\
                |print.int n|n2 = scan.word|print.word n2|goto again|end:";
    let unlinked = program("", body);
    let module = linked(unlinked.clone());
    let piece = prop_oneof![3 => "[0-9]{1,3} ?", 1 => "[-+.eE x\n]"];
    for input in draw(300, proptest::collection::vec(piece, 0..16)) {
        let input = input.concat();
        assert_eq!(
            run(&module, input.as_bytes()),
            run(&unlinked, input.as_bytes()),
            "on {input:?}"
        );
    }
}
