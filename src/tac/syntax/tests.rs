//! What the parser accepts. Its messages are in the integration tests' snapshots.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::parse;
use crate::diagnostic::render;
use crate::source::Source;
use crate::tac::ast::{Instruction, Operand};
use crate::tac::value::Value::{self, Char, Float, Int};

fn instructions(bytes: &[u8]) -> Vec<Instruction> {
    let source = Source::decode("test.tac", bytes).unwrap();
    let parsed =
        parse(&source).unwrap_or_else(|errors| panic!("{}", render(&errors, Some(&source), false)));
    parsed.program.statements.iter().map(|statement| statement.instruction).collect()
}

fn literal(text: &[u8]) -> Value {
    match instructions(&[b".code\npush ", text].concat())[..] {
        [Instruction::Push(Operand::Constant(value))] => value,
        ref other => panic!("{other:?}"),
    }
}

#[test]
fn literals_have_their_values() {
    for (text, value) in [
        ("-0", Int(0)),
        ("+12", Int(12)),
        ("0x1F", Int(31)),
        ("017", Int(15)),
        ("7ul", Int(7)),
        ("4294967297", Int(1)),
        ("-2147483648", Int(i32::MIN)),
        ("99999999999999999999", Int(-1)),
        ("1f", Float(1.0)),
        ("5.F", Float(5.0)),
        ("-.5e1", Float(-5.0)),
        ("09.5", Float(9.5)),
        ("1e99", Float(f32::INFINITY)),
        ("0x1.8p1", Float(3.0)),
        ("0x10000000000000000001p-76f", Float(1.0)),
        ("2,5", Float(2.5)),
        // Rounded straight to 32 bits, this would be the next float up.
        ("16777217.0000000001", Float(16_777_216.0)),
        ("''", Char(0)),
        ("'ab'", Char(97)),
        ("'ç'", Char(-61)),
        ("‘a’", Char(97)),
        ("'\"'", Char(34)),
        (r"'\''", Char(39)),
        (r"'\v'", Char(11)),
        (r"'\10'", Char(10)),
        (r"'\010'", Char(8)),
        (r"'\018'", Char(18)),
        (r"'\xff'", Char(-1)),
    ] {
        assert_eq!(literal(text.as_bytes()), value, "{text}");
    }
}

#[test]
fn a_stray_byte_is_itself_as_a_character_and_utf8_in_a_string() {
    assert_eq!(literal(b"'\xc3' // \xc3\xa7"), Char(-61));
    assert_eq!(literal(b"'\x80'"), Char(-128));
    let source = Source::decode("test.tac", b".table\r\nchar s[] = \"\xe7\"\r\n.code").unwrap();
    let symbols = parse(&source).unwrap().program.symbols;
    assert_eq!(symbols.values().next().unwrap().initial, [Char(-61), Char(-89), Char(0)]);
}

#[test]
fn the_way_a_file_was_saved_does_not_matter() {
    let text = "// ação\n.table\nfloat x = 1.5\n.code\na: b:\nadd x, 2.5, x\nprint 'a'\nend:\n";
    let wide =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    let variants: [Vec<u8>; 12] = [
        marked.clone().into(),
        wide(&marked, u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
        wide(text, u16::to_le_bytes),
        wide(text, u16::to_be_bytes),
        text.chars().map(|character| character as u8).collect(),
        text.replace('\n', " \t\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        text.replace(' ', "\u{a0}").into(),
        text.replace("add", "ADD").replace(".code", ".CODE").replace("float", "Float").into(),
        text.replace(".5", ",5").into(),
    ];
    for bytes in variants {
        assert_eq!(instructions(&bytes), instructions(text.as_bytes()), "{}", bytes.escape_ascii());
    }
}

#[test]
fn a_comma_between_operands_is_not_a_decimal_comma() {
    assert_eq!(instructions(b".code\nadd $0,1,5"), instructions(b".code\nadd $0, 1, 5"));
}

#[test]
fn only_lower_case_mnemonics_are_reserved() {
    assert_eq!(instructions(b".table\nint Add\n.code\nPRINT: PRINT Add\njump PRINT").len(), 2);
}

#[test]
fn a_huge_line_gives_a_short_message() {
    let source =
        Source::new("test.tac", &format!(".code\n{0}print {0}?{0}", "\u{a0}".repeat(1 << 18)));
    let message = render(&parse(&source).unwrap_err(), Some(&source), false);
    assert!(
        message.len() < 1000 && message.contains(&format!(":2:{}", (1 << 19) + 7)),
        "{message}"
    );
}

const PIECES: &str = ".table|.code|\n|\n|\n|\r| | |,|:|*|&|[|]|{|}|=|'|\"|‘|\\|//|$|#|-|.|0x|e|p|0|1|9|\
    99999999999|a|int |char |mov |add |call |print |return|é|\u{1b}|\0|\u{202e}";

proptest! {
    #![proptest_config(Config {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn any_text_is_parsed_or_gets_harmless_messages(
        start in prop::sample::select(&["", ".table\nint a", ".code\na: mov "][..]),
        pieces in prop::collection::vec(prop::sample::select(PIECES.split('|').collect::<Vec<_>>()), 0..30),
        tail in prop::collection::vec(any::<u8>(), 0..4),
    ) {
        let bytes = [start.as_bytes(), pieces.concat().as_bytes(), &tail].concat();
        if let Ok(source) = Source::decode("test.tac", &bytes) {
            let diagnostics = parse(&source).map_or_else(|errors| errors, |parsed| parsed.warnings);
            let shown = render(&diagnostics, Some(&source), false);
            let is_harmful = |c: char| c.is_control() && !matches!(c, '\n' | '\t');
            prop_assert!(!shown.contains(is_harmful), "{:?}", shown);
        }
    }
}
