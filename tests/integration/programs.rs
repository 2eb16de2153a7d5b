//! The examples and the cases, on every engine.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{Folder, ROOT, snapshot, tacx};

/// Each row of `tacx check`, with its program's path.
fn rows(arguments: &str) -> Vec<(String, Value)> {
    let ran = tacx(&format!("check --json {arguments}"));
    let report: Value = serde_json::from_str(&ran.stdout).expect(&ran.stderr);
    let programs = report["programs"].as_array().unwrap().iter();
    let rows = programs.flat_map(|program| {
        let results = program["results"].as_array().unwrap().iter();
        results.map(|row| (program["path"].as_str().unwrap().into(), row.clone()))
    });
    rows.collect()
}

fn examples() -> Vec<String> {
    let entries = fs::read_dir(Path::new(ROOT).join("examples")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.filter_map(|name| name.strip_suffix(".tac").map(String::from)).collect()
}

#[test]
fn every_program_gives_its_out_file_on_the_reference_and_on_tam() {
    for level in ["-O0", "-O2"] {
        let rows = rows(&format!("examples tests/cases --target tam,tam-ufmg {level}"));
        for (path, row) in &rows {
            assert_eq!(row["verdict"], "agrees", "{path} at {level}: {row}");
        }
        let answered = rows.iter().filter(|(_, row)| row["target"] == "reference");
        assert_eq!(answered.count() * 3, rows.len(), "a program has no .out file");
    }
}

#[test]
fn sizes_and_steps() {
    for (name, flags) in [("exact", ""), ("words", "--int 16")] {
        snapshot(&format!("examples-{name}"), &tacx(&format!("check examples {flags}")).stdout);
    }
}

#[test]
fn emitted_code() {
    for (name, flags) in [
        ("fibonacci", "-O0 --int 16"),
        ("quicksort", "--int 16"),
        ("linked-list", "--int 16"),
        ("sieve", ""),
    ] {
        let ran = tacx(&format!("--target tam --annotate {flags} examples/{name}.tac"));
        snapshot(&format!("tam-{name}"), &ran.stdout);
    }
}

#[test]
fn what_is_emitted_runs_from_its_file() {
    let folder = Folder::new().with_example("fibonacci");
    for (emit, file, target) in
        [("code", "out.tam", "tam"), ("image", "out.obj", "tam-watt"), ("ir", "out.ir", "tam")]
    {
        let ran = folder.tacx(&format!("--target {target} --emit {emit} fibonacci.tac -o {file}"));
        assert_eq!((ran.code, ran.stdout.as_str()), (0, ""), "{ran:?}");
        let ran = folder.tacx(&format!("run {file} --target {target} --input fibonacci.in"));
        assert_eq!(ran.stdout, folder.read("fibonacci.out"), "{emit}: {ran:?}");
    }
    assert!(folder.tacx("--emit cfg fibonacci.tac").stdout.starts_with("digraph"));
}

#[test]
fn the_ir_of_each_example_runs() {
    for name in examples() {
        let folder = Folder::new().with(&format!("{name}.in"), "").with_example(&name);
        folder.tacx(&format!("--emit ir {name}.tac -o out.ir"));
        let ran = folder.tacx(&format!("run out.ir --input {name}.in"));
        assert_eq!(ran.stdout, folder.read(&format!("{name}.out")), "{name}: {ran:?}");
    }
}

#[test]
fn compiled_code_names_its_errors() {
    let program = ".code\nscani $0\nprintln $0\ndiv $1, 30000, $0\nmul $1, $1, $1\nprintln $1";
    let folder = Folder::new().with("p.tac", program).with("zero", "0").with("one", "1");
    for (flags, output, error) in [
        ("--input zero", "0\n", "error: division by zero"),
        ("--input one --int 16", "1\n", "error: overflow: an integer left the 16-bit range"),
        ("", "", "error: the input does not hold"),
    ] {
        let ran = folder.tacx(&format!("run --target tam p.tac {flags}"));
        assert_eq!((ran.code, ran.stdout.as_str()), (3, output), "{ran:?}");
        assert!(ran.stderr.starts_with(error), "{ran:?}");
    }
}

#[test]
fn a_trace_of_compiled_code_names_the_tac_lines() {
    let folder = Folder::new().with("p.tac", ".code\nprint 'a'\nprintln 'b'");
    let ran = folder.tacx("run --target tam -O0 --trace p.tac");
    assert!(ran.stderr.contains("line 3: println 'b'\n"), "{ran:?}");
}

#[test]
fn a_program_too_large_for_the_machine_exits_5() {
    let program = format!(".code\n{}", "scani $0\nprintln $0\n".repeat(1000));
    assert_eq!(Folder::new().with("p.tac", program).tacx("--target tam-watt p.tac").code, 5);
}
