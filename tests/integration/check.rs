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
