//! What the compiler emits for MVN, and the library in a student's hands.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::support::{Folder, ROOT, snapshot, tacx};

#[test]
fn every_program_agrees_at_default_settings_and_in_the_dense_form() {
    for flags in ["--target mvn --int 32", "--target mvn -Os"] {
        let ran = tacx(&format!("check examples tests/cases {flags}"));
        let rows: Vec<_> = ran.stdout.lines().filter(|line| line.contains(".tac ")).collect();
        assert!(!rows.is_empty() && rows.iter().all(|row| row.contains(" agrees ")), "{ran:?}");
    }
}

#[test]
fn emitted_code() {
    for (name, flags) in
        [("plain", "-O0 --int 16 --unchecked --annotate"), ("dense", "-Os --int 16")]
    {
        let ran = tacx(&format!("--target mvn {flags} examples/fibonacci.tac"));
        snapshot(&format!("mvn-fibonacci-{name}"), &ran.stdout);
    }
}

#[test]
fn a_program_too_large_for_direct_code_is_made_dense_or_refused() {
    let step = |n| format!("scani $0\nmul $0, $0, $0\nadd $0, $0, {n}\nprintln $0\n");
    let program = |steps: u32| {
        format!(".code\n{}", (0..steps).map(|n| step(100_000 + n)).collect::<String>())
    };
    let folder = Folder::new().with("long.tac", program(200)).with("huge.tac", program(1500));
    let ran = folder.tacx("--target mvn long.tac");
    assert_eq!((ran.code, ran.stderr.trim()), (0, "note: compiled with -Os to make room"));
    assert_eq!(folder.tacx("--target mvn -O2 long.tac").code, 5);
    let ran = folder.tacx("--target mvn --int 32 huge.tac");
    assert!(ran.code == 5 && ran.stderr.contains("the machine holds 2047"), "{ran:?}");
}

#[test]
fn short_room_does_not_cost_a_program_the_wide_ints_that_it_names() {
    let notes = |step: i32| {
        let cells: Vec<_> = (0..700).map(|cell| (cell * step).to_string()).collect();
        let program = format!(
            ".table\nint v[] = {{{}}}\n.code\nmore: scani $0\nmema $1, $0\nscani $2\nmov $1[$2], $2\n\
             mov $3, &v\nmov $3[$2], $2\nmov $4, $3[$0]\nmov $5, $1[$4]\nprintln $4\nprintln $5\nbrnz more, $5",
            cells.join(", ")
        );
        let ran = Folder::new().with("full.tac", program).tacx("--target mvn full.tac");
        assert_eq!(ran.code, 0, "{ran:?}");
        ran.stderr
    };
    assert!(notes(10).contains("--int 16"), "{}", notes(10));
    assert!(!notes(1000).contains("--int 16"), "{}", notes(1000));
}

#[test]
fn a_hand_written_program_links_with_the_library() {
    let read = |path| fs::read(Path::new(ROOT).join(path)).unwrap();
    let folder = Folder::new()
        .with("main.asm", read("examples/mvn/factorial.asm"))
        .with("library.asm", read("runtime/mvn/library.asm"))
        .with("input", "7\n");
    let ran = folder.tacx("run main.asm library.asm --input input");
    assert_eq!((ran.code, ran.stdout.as_str(), ran.stderr.as_str()), (0, "n? 5040\n", ""));
}

/// Between them, with and without `--int 16`, these link nearly every routine.
const USERS: [&str; 4] = [
    "scanf $0|add $1, $0, $0|sub $1, $1, $0|mul $1, $1, $0|div $1, $1, $0|fltoint $2, $1|print $2",
    "scani $0|inttofl $1, $0|slt $2, $1, 1.5|print $2|print $1",
    "scani $0|scani $1|scanc $3|mul $2, $0, $1|div $2, $2, $1|mod $2, $2, $0|sub $2, $2, $3\
     |band $2, $2, $0|bor $2, $2, $1|bxor $2, $2, $0|shl $2, $2, $1|shr $2, $2, $0|print $2",
    "f:|rand $0|mod $0, $0, 4|brz end, $0|mema $1, 4|mov $1[1], $0|print $1|call f, 0\
     |mov $0, $1[$0]|print $0|memf $1|end:|return|main:|call f, 0|print 'e'|print 'n'|print 'd'",
];

/// The words under each routine's heading.
fn routine_sizes(listing: &str) -> Vec<(&str, usize)> {
    let sizes = listing.split("\n\n").filter_map(|part| {
        let name = part.strip_prefix("; routine ")?.split(':').next()?;
        let is_word = |line: &&str| !line.starts_with(';') && !line.trim_start().starts_with('#');
        Some((name, part.lines().filter(is_word).count()))
    });
    sizes.filter(|&(name, _)| name != "shared").collect()
}

#[test]
fn sizes_of_the_routines() {
    let mut sizes = BTreeMap::<String, [usize; 2]>::new();
    for program in USERS {
        let folder = Folder::new().with("p.tac", format!(".code\n{}", program.replace('|', "\n")));
        for (column, flags) in [(0, "-O2"), (0, "-O2 --int 16"), (1, "-Os"), (1, "-Os --int 16")] {
            let ran = folder.tacx(&format!("--target mvn {flags} p.tac"));
            assert_eq!(ran.code, 0, "{ran:?}");
            for (name, words) in routine_sizes(&ran.stdout) {
                let size = &mut sizes.entry(name.into()).or_default()[column];
                *size = words.max(*size);
            }
        }
    }
    let cell = |words: usize| if words == 0 { "-".into() } else { words.to_string() };
    let row = |(name, sizes): (&String, &[usize; 2])| {
        format!("{name:<20} {:>6} {:>6}\n", cell(sizes[0]), cell(sizes[1]))
    };
    let rows: String = sizes.iter().map(row).collect();
    snapshot("mvn-routines", &format!("words of             direct  dense\n{rows}"));
}
