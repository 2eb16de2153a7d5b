//! The assembler, the linker and the relocator.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use Dialect::{Java, Pcs3616};

const MAIN: &str = "TWICE <|LIMIT >|@ /0|JP MAIN|LIMIT K =7|& /0|MAIN SC TWICE|HM MAIN|# MAIN";
const LIBRARY: &str = "> TWICE|< LIMIT|& /0|twice $ =1|AD limit|RS TWICE";

fn flat(text: String) -> String {
    text.trim_end().replace('\n', "|")
}

fn object(text: &str, dialect: Dialect) -> String {
    let mut report = Report::default();
    let objects = read(&sources(&[text]), dialect, &mut report);
    assert!(!report.has_errors(), "{report:?}");
    flat(objects[0].text(dialect))
}

/// Each message, with the text that it points at.
fn messages(texts: &[&str], dialect: Dialect) -> Vec<(String, String)> {
    let (sources, mut report) = (sources(texts), Report::default());
    build(&sources, &variant(dialect), &mut report);
    let mut found = Vec::new();
    for (file, source) in sources.iter().enumerate() {
        for diagnostic in report.about(file) {
            let place = diagnostic.labels.first().map_or("", |it| &source.text()[it.0.range()]);
            found.push((place.to_owned(), diagnostic.message));
        }
    }
    found
}

#[test]
fn every_kind_of_operand_has_its_value() {
    let text = "K /fF|k =65535|K @17|K #101|K 'a|K 'ab|K \"ab|K ';;note|K \" a|lv 'é|L K L";
    let values: Vec<u16> = image(&[text], Java).words.iter().map(|word| word.value).collect();
    assert_eq!(values, [0xFF, 0xFFFF, 15, 5, 0x61, 0x6162, 0x4142, 0x3B, 0x2041, 0x30E9, 20]);
}

#[test]
fn each_dialect_has_its_object_format() {
    assert_eq!(
        object(MAIN, Java),
        "4000 0000 ; \"TWICE<\"|0002 0000 ; \"LIMIT>\"|2000 0000|0002 0007|d000 a000|a002 c000"
    );
    assert_eq!(
        object(LIBRARY, Pcs3616),
        "2000 0000 ; > TWICE|1000 0000 ; < LIMIT|5002 4000|6004 B000"
    );
}

#[test]
fn only_the_java_format_numbers_imports_in_decimal() {
    let text = (0..17).map(|index| format!("N{index} <|")).collect::<String>() + "LD N16";
    assert!(object(&text, Java).ends_with("4016 0000 ; \"N16<\"|5000 8016"));
    assert!(object(&text, Pcs3616).ends_with("1010 0010 ; < N16|1000 8010"));
    assert!(object("A <|A <|LD A", Java).ends_with("5000 8001"));
}

#[test]
fn objects_and_listings_read_back_in_both_formats() {
    let imports: String = (0..17).map(|index| format!("N{index} <|")).collect();
    let many = imports + "LD N16|LD N10";
    for text in [MAIN, LIBRARY, &many] {
        for dialect in [Java, Pcs3616] {
            let (sources, written) = (sources(&[text]), object(text, dialect));
            assert_eq!(object(&written, dialect), written);
            let objects = read(&sources, dialect, &mut Report::default());
            assert_eq!(object(&listing(&objects[0], &sources[0], dialect), dialect), written);
        }
    }
}

#[test]
fn each_linker_lays_modules_out_in_its_own_way() {
    let linked = |texts: &[&str], dialect, base| {
        let mut report = Report::default();
        let object = link(read(&sources(texts), dialect, &mut report), dialect, &mut report);
        let text = flat(relocate(object, base, &mut report).text(dialect));
        assert!(!report.has_errors(), "{report:?}");
        text
    };
    assert_eq!(
        linked(&[MAIN, LIBRARY], Java, 0x100),
        "0000 0100|0002 0007|0100 a104|0102 c100|0104 0000|0106 4002|0108 b104"
    );
    let main = "< TWICE|> LIMIT|SC TWICE|@ /10|LIMIT K =7";
    assert_eq!(linked(&[main, LIBRARY], Pcs3616, 0), "0000 A012|0010 0007|0014 4010|0016 B012");
}

#[test]
fn relocatable_code_is_placed_clear_of_the_absolute() {
    let addresses = |texts: &[&str]| -> Vec<u16> {
        image(texts, Java).words.iter().map(|word| word.address.offset).collect()
    };
    assert_eq!(addresses(&["K =1|@ /100|K =2", "& /0|K =3"]), [0, 0x100, 0x102]);
    assert_eq!(addresses(&["& /0|K =1", "@ /4|K =2", "& /0|$ =2"]), [0, 4, 6, 8]);
    assert_eq!(addresses(&["K =1|@ /FFE|K =2", "& /0|K =3"]), [0, 0xFFE, 2]);
    assert_eq!(image(&[MAIN, LIBRARY], Java).label(8), Some("TWICE"));
}

#[test]
fn each_mistake_is_reported_once_and_in_its_place() {
    for (text, place, message) in [
        ("LD /1000", "/1000", "12 bits"),
        ("K =99999999999", "=99999999999", "16 bits"),
        ("LV =-1", "=-1", "not a number"),
        ("LV 12", "12", "not defined"),
        ("X LD X+2", "X+2", "not a label"),
        ("X: LD X", "X:", "cannot be a label"),
        ("X|JP X", "X", "alone"),
        ("X HM|JP X", "HM", "no operand"),
        ("X ADD X", "ADD", "not an operation"),
        ("X LD X twice", "twice", "follows"),
        ("K 'abc", "'abc", "two characters"),
        ("X K =1|X K =2", "X", "defined twice"),
        ("X >|X >|X K =1", "X", "exported twice"),
        ("x + X", "X", "not defined"),
        ("X $ X", "X", "must be a number"),
        ("$ =3|@ /1|K =1|K =2", "K =1", "overlap"),
        ("@ /FFE|K =1|K =2|X JP X", "K =2", "end of memory"),
        ("X <|LD X", "X", "no file exports"),
        ("K =0|& /0|$ =2048", "$ =2048", "no room"),
        ("X + X", "+ X", "needs a last line"),
        ("X @ /10|JP X", "X", "address before"),
        ("& /0|X K X", "X", "does not relocate"),
        ("0000 3001|0002 zz", "0002 zz", "hexadecimal"),
        ("5000 8000", "5000 8000", "no import 0"),
        ("; nothing", "", "no MVN code"),
    ] {
        let found = messages(&[text], Java);
        let is_right = found.len() == 1 && found[0].0 == place && found[0].1.contains(message);
        assert!(is_right, "{text}: {found:?}");
    }
    assert_eq!(messages(&["LD A|LD /FFFF|B"], Java).len(), 3);
    assert_eq!(messages(&["K =1", "K =2"], Java).len(), 2);
    assert!(messages(&["@ /FFE|K =1"], Pcs3616)[0].1.contains("stack pointer"));
}

#[test]
fn the_text_tells_its_dialect() {
    for (text, dialect) in [
        ("X + X", Some(Java)),
        ("AD + AD", Some(Java)),
        ("X ad X", Some(Pcs3616)),
        ("X LD X", None),
        ("6000 0000", Some(Pcs3616)),
        ("a000 0000", Some(Java)),
        ("0000 3001 ; > one", None),
    ] {
        assert_eq!(detect_dialect(&sources(&[text])[0]), dialect, "{text}");
    }
}

#[test]
fn both_forms_of_the_device_list_are_read() {
    let source = Source::new("", "3 1 f.dat l\n\n3 16 mvn.dispositivo.Disco f.dat b\n2 0");
    let list = device_list(&source).unwrap();
    let disk = |writes| Connection::Disk { path: "f.dat", reads: true, writes };
    assert_eq!(
        list.iter().map(|line| (line.number, line.connection)).collect::<Vec<_>>(),
        [(0x301, disk(false)), (0x310, disk(true)), (0x200, Connection::Printer { name: None })]
    );
    assert_eq!(device_list(&Source::new("", "3 0 f.dat\n9 0")).unwrap_err().len(), 2);
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), cases: 1000, ..Config::default() })]

    #[test]
    fn any_text_gives_errors_or_an_image_that_reads_back(
        texts in prop::collection::vec(
            "(([AB] )?(JP|K|[$@&#<>]) (A|B|/[0F]{1,3}|=2|'é|\"€?)\\|){1,4}\
             |([0-9ad][0f]{3} [08][0f]{3}( ; \"A[<>]\"| ; [<>] A)?\\|){1,3}|\\PC{0,9}",
            1..3,
        ),
        dialect in prop::sample::select(&[Java, Pcs3616][..]),
    ) {
        let sources = sources(&texts.iter().map(String::as_str).collect::<Vec<_>>());
        let mut report = Report::default();
        let text = build(&sources, &variant(dialect), &mut report).text(dialect);
        if !report.has_errors() {
            prop_assert_eq!(image(&[&text], dialect).text(dialect), text);
        }
        let mut report = Report::default();
        let linked = link(read(&sources, dialect, &mut report), dialect, &mut report);
        let image = relocate(linked, 0xFF0, &mut report);
        prop_assert!(report.has_errors() || image.loaded().all(|word| word.address.offset < 0xFFF));
    }
}
