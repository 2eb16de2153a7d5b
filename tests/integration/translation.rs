//! Translating between the machines, and to TAC.

use std::fs;
use std::path::Path;

use crate::support::{Folder, ROOT, snapshot, tacx};

/// Each machine's target, and the extension of its files.
const MACHINES: [(&str, &str); 3] = [("tam", "tam"), ("mvn", "asm"), ("hipo-ext", "hipo")];

/// Reads a number, and prints its factorial by a recursive routine.
const FACTORIAL: &str = "\
10 0 0 1\n1 4 0 0\n6 2 4 25\n0 4 1 0\n6 0 4 8\n6 2 4 26\n6 2 4 24\n15 0 0 0
0 8 1 -1\n14 0 0 16\n0 8 1 -1\n0 8 1 -1\n6 2 4 6\n6 0 4 8\n6 2 4 10 ; mult\n8 0 1 1\n3 0 0 1\n8 0 1 1\n";

#[test]
fn fibonacci_agrees_in_all_six_directions() {
    let folder = Folder::new().with_example("fibonacci");
    for (from, extension) in MACHINES {
        let file = format!("code.{extension}");
        assert_eq!(
            folder.tacx(&format!("--target {from} --int 16 fibonacci.tac -o {file}")).code,
            0
        );
        for (to, _) in MACHINES.into_iter().filter(|&(to, _)| to != from) {
            let ran = folder.tacx(&format!("run --target {to} {file} --input fibonacci.in"));
            assert_eq!((ran.code, ran.stdout), (0, folder.read("fibonacci.out")), "{from} to {to}");
        }
    }
}

#[test]
fn no_example_differs_in_any_direction() {
    for (from, _) in MACHINES {
        let others = MACHINES.map(|(to, _)| to).into_iter().filter(|&to| to != from);
        let others = others.collect::<Vec<_>>().join(",");
        let ran = tacx(&format!("check examples --via {from} --target {others} -O1 --int 16"));
        assert!(ran.code == 0 && !ran.stdout.contains("unfinished"), "{}", ran.stdout);
    }
}

#[test]
fn tac_written_from_tac_prints_the_same_with_no_warning() {
    for folder in ["examples", "tests/cases"] {
        let paths =
            fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(|it| it.unwrap().path());
        for path in paths.filter(|path| path.extension().is_some_and(|it| it == "tac")) {
            let read = |extension| fs::read(path.with_extension(extension)).unwrap_or_default();
            let folder = Folder::new().with("old.tac", read("tac")).with("in", read("in"));
            assert_eq!(folder.tacx("--target tac old.tac -o new.tac").code, 0);
            let ran = folder.tacx("run new.tac --input in");
            assert_eq!(ran.stdout, String::from_utf8_lossy(&read("out")), "{path:?}");
            let has_unions = folder.read("new.tac").contains("mema");
            assert!(ran.stderr.is_empty() || has_unions, "{path:?}: {}", ran.stderr);
        }
    }
}

#[test]
fn tam_becomes_tac_that_a_person_can_follow() {
    let ran = Folder::new()
        .with("factorial.tam", FACTORIAL)
        .tacx("--target tac --annotate factorial.tam");
    snapshot("factorial_from_tam", &ran.stdout);
}

#[test]
fn check_compares_translations_and_searches_folders_only_when_asked() {
    let folder = Folder::new().with("all/factorial.tam", FACTORIAL).with("all/factorial.in", "7");
    assert!(folder.tacx("check all").stderr.contains("no .tac file"));
    let ran = folder.tacx("check all --from tam");
    assert!(ran.stdout.ends_with("\nhipo: 1 agrees\nmvn: 1 agrees\n"), "{}", ran.stdout);

    let ran = folder.with("eight", "8").tacx("check all/factorial.tam --target tac --input eight");
    assert!(
        ran.stdout.contains("overflow") && ran.stdout.ends_with("tac: 1 agrees\n"),
        "{}",
        ran.stdout
    );
}

#[test]
fn tac_that_reads_bytes_takes_only_their_codes() {
    let echo = "10 0 0 1\n1 4 0 0\n6 2 4 21\n6 2 4 26\n15 0 0 0\n";
    let folder = Folder::new().with("echo.tam", echo).with("codes", "@ 32 -1").with("text", "32");
    assert!(folder.tacx("--target tac echo.tam -o echo.tac").stderr.contains("byte codes"));
    assert_eq!(folder.tacx("run echo.tac --input codes").stdout, "32");
    let ran = folder.tacx("run echo.tac --input text");
    assert_eq!((ran.code, &*ran.stdout), (3, "!num"));
}

#[test]
fn arithmetic_on_the_least_word_is_that_of_tam() {
    let mut folder = Folder::new().with("one", "1");
    let pairs = [(-32768, 5), (-32768, -5), (0, -32768), (-5, -32768), (-32768, -32768)];
    for (primitive, (left, right)) in (8..=10).flat_map(|it| pairs.map(|pair| (it, pair))) {
        // The operands are set only if the input says so, which keeps them from being folded.
        let program = format!(
            "10 0 0 3\n1 4 0 0\n6 2 4 25\n0 4 1 0\n14 0 0 8\n3 0 0 {left}\n3 0 0 {right}\n4 4 2 1
             0 4 2 1\n6 2 4 {primitive}\n6 2 4 26\n15 0 0 0"
        );
        folder = folder.with(&format!("all/{primitive}_{left}_{right}.tam"), program);
    }
    let ran = folder.tacx("check all --from tam --input one");
    assert!(ran.stdout.ends_with("\nhipo: 15 agree\nmvn: 15 agree\n"), "{}", ran.stdout);
}

#[test]
fn fuzz_makes_round_trips() {
    let ran = Folder::new().tacx("fuzz --count 6 --only --int 16 --via tam --target hipo-ext");
    assert!(ran.code == 0 && ran.stdout.contains("agree"), "{}", ran.stdout);
}

#[test]
fn an_overflow_is_called_so_on_every_machine() {
    let folder = Folder::new().with("factorial.tam", FACTORIAL).with("eight", "8");
    for target in ["mvn", "hipo", "tac"] {
        let ran = folder.tacx(&format!("run factorial.tam --target {target} --input eight"));
        assert!(
            ran.stderr.starts_with("error: overflow") && !ran.stderr.contains("--int"),
            "{ran:?}"
        );
    }
}

#[test]
fn a_round_trip_may_end_in_tac() {
    let ran = tacx("check examples/gcd.tac --int 16 --via tam --target tac");
    assert!(ran.stdout.ends_with("\ntac: 1 agrees\n"), "{ran:?}");
}

#[test]
fn checks_of_the_stack_against_the_heap_do_not_keep_it_in_memory() {
    for name in ["factorial", "linked-list"] {
        let folder = Folder::new().with_example(name);
        assert_eq!(folder.tacx(&format!("--target tam {name}.tac -o code.tam")).code, 0);
        let ran = folder.tacx("--target hipo-ext code.tam");
        assert!(ran.code == 0 && !ran.stderr.contains("stack in memory"), "{}", ran.stderr);
    }
}

#[test]
fn the_data_store_gets_all_the_room_that_is_left() {
    // `JUMPI` keeps the whole stack in memory. 4000 words are too many, and 1000 too few.
    let program = "10 0 0 1200\n1 0 0 3\n13 0 0 0\n1 4 0 0\n6 2 4 25\n3 0 0 7\n0 4 1 0\n5 0 1 0
        0 4 1 1199\n6 2 4 26\n15 0 0 0";
    let folder = Folder::new().with("wide.tam", program).with("last", "1199");
    let ran = folder.tacx("run wide.tam --target mvn --input last");
    assert_eq!((ran.code, &*ran.stdout), (0, "7"), "{ran:?}");
}
