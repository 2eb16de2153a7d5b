//! Each routine of `library.asm`, linked with a hand-written program as a student would.

use strum::VariantArray;

use super::finish;
use crate::backend::mvn::library::{LIBRARY, Name};
use crate::machine::mvn::{Mvn, Report, build};
use crate::source::Source;
use crate::target::{Machine, Target};

const TEXT: &str = include_str!("../../../../runtime/mvn/library.asm");

/// Runs `code`, which may use every export and the labels of `data`. `SHOW` prints AC and a space.
fn run(code: &str, data: &str, input: &[u8]) -> String {
    let imports: String = (TEXT.lines().filter(|line| line.ends_with(" >")))
        .map(|line| line.replace('>', "<|"))
        .collect();
    let show = "SHOW K =0|SC PRINT_NUMBER|LV =32|PD /100|RS SHOW";
    let program = format!("{imports}& /0|MAIN LV =0|{code}|HM MAIN|{show}|{data}|# MAIN|");
    let sources = [Source::new("main", &program.replace('|', "\n")), Source::new("library", TEXT)];
    let Machine::Mvn(variant) = Target::named("mvn").unwrap().machine else { unreachable!() };
    let mut report = Report::default();
    let image = build(&sources, &variant, &mut report);
    assert!(!report.has_errors(), "{report:?}");
    finish(&mut Mvn::new(image, &variant), input)
}

#[test]
fn every_name_that_the_compiler_uses_is_defined() {
    let labels = || LIBRARY.parts.iter().flat_map(|part| &part.labels);
    for &name in Name::VARIANTS {
        assert_eq!(labels().filter(|(_, symbol)| *symbol == name.into()).count(), 1, "{name:?}");
    }
}

#[test]
fn acessa() {
    assert_eq!(run("LV X|MM END_ORIGEM|SC ACESSA|SC SHOW", "X K =1234", b""), "1234 ");
}

#[test]
fn grava() {
    let code = "LV X|MM END_ALVO|LV =77|MM VALOR|SC GRAVA|LD X|SC SHOW|LD Y|SC SHOW";
    assert_eq!(run(code, "X K =1|Y K =2", b""), "77 2 ");
}

#[test]
fn copia_bloco() {
    for (bytes, expected) in [(0, "7 8 9 "), (2, "1 8 9 "), (4, "1 2 9 ")] {
        let code = format!(
            "LV A|MM END_BLOCO_ORIGEM|LV X|MM END_BLOCO_ALVO|LV ={bytes}|MM TAMANHO_BLOCO\
             |SC COPIA_BLOCO|LD X|SC SHOW|LD Y|SC SHOW|LD Z|SC SHOW"
        );
        assert_eq!(run(&code, "A K =1|K =2|K =3|X K =7|Y K =8|Z K =9", b""), expected);
    }
}

const RECORD: &str = "R K =11|LINK K =0|P K =22|L K =33|TWO K =2";
const PUSH: &str = "LV R|MM END_INICIAL|LV =8|MM TAMANHO|SC EMPILHA";

#[test]
fn empilha_lays_out_return_address_link_parameters_and_locals() {
    let word = "SC ACESSA|SC SHOW|LD END_ORIGEM|+ TWO|MM END_ORIGEM|";
    let code = format!("{PUSH}|{PUSH}|LD TOPO|MM END_ORIGEM|{}LD TOPO|SC SHOW", word.repeat(6));
    assert_eq!(run(&code, RECORD, b""), "11 4086 22 33 11 4094 4078 ");
}

#[test]
fn empilha_stops_at_the_limit() {
    let code = format!("LV /FEE|MM LIMITE|AGAIN {PUSH}|LD TOPO|SC SHOW|JP AGAIN");
    assert_eq!(run(&code, RECORD, b""), "4086 4078 !mem stopped");
}

#[test]
fn desempilha_knows_the_size_of_each_record() {
    let code = format!(
        "{PUSH}|LV =5|MM P|LV =6|MM TAMANHO|SC EMPILHA|LV =9|MM P|MM L\
         |SC DESEMPILHA|LD P|SC SHOW|LD L|SC SHOW|SC DESEMPILHA|LD P|SC SHOW|LD L|SC SHOW\
         |LD TOPO|SC SHOW"
    );
    assert_eq!(run(&code, RECORD, b""), "5 9 22 33 4094 ");
}

#[test]
fn get_char() {
    let input = b"a \t\r\n\0b\xe7\x08\x0e\x1f!";
    let expected = "97 98 -25 8 14 31 33 !inp stopped";
    assert_eq!(run("AGAIN SC GET_CHAR|SC SHOW|JP AGAIN", "", input), expected);
}

#[test]
fn get_number() {
    for (input, expected) in [
        ("0 -7\n+12\t32767 -32767 00042", "0 -7 12 32767 -32767 42 !inp stopped"),
        ("1-2x", "1 -2 !inp stopped"),
        ("- 1", "!inp stopped"),
        ("32768", "!ovf stopped"),
        ("70000", "!ovf stopped"),
    ] {
        assert_eq!(run("AGAIN SC GET_NUMBER|SC SHOW|JP AGAIN", "", input.as_bytes()), expected);
    }
}

#[test]
fn get_string_keeps_within_its_buffer() {
    let code = "LV S|MM END_ALVO|LV =6|MM TAMANHO\
                |AGAIN SC GET_STRING|LV S|SC PRINT_STRING|LD GUARD|SC SHOW|JP AGAIN";
    let expected = "abc7 d7 efgh7 ij7 !inp stopped";
    assert_eq!(run(code, "S $ =3|GUARD K =7", b" abc\nd efghij"), expected);
}

#[test]
fn scan_int_and_scan_char() {
    let code =
        "LV X|MM END_ALVO|SC SCAN_INT|LV Y|MM END_ALVO|SC SCAN_CHAR|LD X|SC SHOW|LD Y|SC SHOW";
    assert_eq!(run(code, "X K =0|Y K =0", b"-15A"), "-15 65 ");
}

#[test]
fn print_string() {
    let code = "LV ODD|SC PRINT_STRING|LV EMPTY|SC PRINT_STRING|LV EVEN|SC PRINT_STRING";
    assert_eq!(run(code, "ODD K /6162|K /6300|EVEN K /C3A7|EMPTY K =0|K /7878", b""), "abcç");
}

#[test]
fn print_number() {
    for number in [0, 1, -1, 9, 10, 99, 100, 1000, 1001, 9999, 10000, 20304, i16::MAX, i16::MIN] {
        assert_eq!(
            run("LD X|SC PRINT_NUMBER", &format!("X K /{number:04X}"), b""),
            number.to_string()
        );
    }
}

#[test]
fn print_int_and_print_char() {
    assert_eq!(run("LD X|MM VAR|SC PRINT_INT|SC PRINT_CHAR", "X K /FF41", b""), "-191A");
}
