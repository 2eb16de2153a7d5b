//! `tacx check`: where it finds programs, input and output, and how it reports.

use serde_json::{Value, json};

use crate::support::Folder;

const DOUBLE: &str = ".code\nscani $0\nprintln $0\nadd $0, $0, $0\nprintln $0\n";

fn check(folder: &Folder, arguments: &str) -> (i32, Value) {
    let ran = folder.tacx(&format!("check --json --target tam {arguments}"));
    (ran.code, serde_json::from_str(&ran.stdout).unwrap())
}

#[test]
fn folders_are_searched_in_order() {
    let folder = Folder::new()
        .with("all/b.tac", ".code")
        .with("all/a/z.tac", "?")
        .with("all/notes.txt", "?");
    let (code, report) = check(&folder, "all");
    assert_eq!((code, &report["version"], &report["passed"]), (1, &json!(1), &json!(false)));
    let programs = report["programs"].as_array().unwrap();
    assert_eq!(
        programs.iter().map(|each| &each["path"]).collect::<Vec<_>>(),
        ["all/a/z.tac", "all/b.tac"]
    );
    assert_eq!(programs[0]["results"][0]["verdict"], "rejected");
}

#[test]
fn a_wrong_out_file_is_a_difference_at_its_line() {
    let folder = Folder::new().with("p.tac", DOUBLE).with("p.in", "4").with("p.out", "4\n9\n");
    let (code, report) = check(&folder, "p.tac");
    let row = &report["programs"][0]["results"][0];
    assert_eq!((code, &row["verdict"], &row["line"]), (1, &json!("differs"), &json!(5)));
    let text = folder.tacx("check p.tac").stdout;
    assert!(text.contains(r#"expected "9\n""#) && text.contains(r#"got "8\n""#), "{text}");
}

#[test]
fn another_input_sets_the_out_file_aside() {
    let folder = Folder::new()
        .with("p.tac", DOUBLE)
        .with("p.in", "4")
        .with("p.out", "4\r\n8\r\n")
        .with("other", "5");
    for (arguments, first_row) in [("p.tac", "reference"), ("p.tac --input other", "tam")] {
        let (code, report) = check(&folder, arguments);
        assert_eq!((code, &report["programs"][0]["results"][0]["target"]), (0, &json!(first_row)));
    }
}

#[test]
fn against_tells_the_variant_from_the_file() {
    let folder = Folder::new()
        .with("p.tac", ".code\nprint 'a'\nscani $0\nsub $0, $0, 1\nprint $0")
        .with("p.in", "4");
    for (target, flags) in [("hipo-ext", ""), ("mvn-pcs3616", ""), ("tam-watt", "--emit image")] {
        folder.tacx(&format!("--target {target} {flags} p.tac -o code"));
        let ran = folder.tacx("check p.tac --against code");
        assert!(ran.stdout.ends_with(&format!("\n{target}: 1 agrees\n")), "{ran:?}");
    }
}

#[test]
fn code_that_cannot_be_loaded_has_its_line_quoted() {
    let folder = Folder::new().with("p.tac", DOUBLE).with("p.tam", "3 0 0 1\nLOADL 2\n");
    let ran = folder.tacx("check p.tac --against p.tam");
    assert!(ran.code == 1 && ran.stdout.contains("line 2 of the code: LOADL 2"), "{ran:?}");
}

#[test]
fn no_two_targets_share_a_name() {
    let folder =
        Folder::new().with("p.tac", DOUBLE).with("t.toml", include_str!("../../targets/tam.toml"));
    for command in ["check p.tac", "fuzz --count 1"] {
        let ran = folder.tacx(&format!("{command} --target tam,t.toml"));
        assert!(ran.code == 2 && ran.stderr.contains("two targets are named `tam`"), "{ran:?}");
    }
}
