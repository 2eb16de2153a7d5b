//! The limits of `docs/limits.md`: past each comes a short, clear error.

use crate::support::Folder;

#[test]
fn a_file_past_a_limit_is_refused_by_name() {
    let too_long = format!(".code\n{}", "nop\n".repeat((1 << 20) + 1));
    let wide_array = "format 1\narray @a: int[4000000000]\nfunction @main() {\nhalt\n}";
    for (name, contents, message) in [
        ("p.tac", &b".table\nint v[2000000000]\n.code"[..], "limit of 16777216 cells"),
        ("p.tac", too_long.as_bytes(), "limit of 1048576 instructions"),
        ("p.tac", b".code\nmov $99999999999, 1", "too large"),
        ("p.ir", wide_array.as_bytes(), "more than 65536 cells"),
        ("p.tam", &vec![0; (32 << 20) + 16], "larger than the limit, 32 MiB"),
        ("p.hipo", b"\x7fELF\x02\x01\x01\0\0\0\0\0", "binary file"),
    ] {
        let ran = Folder::new().with(name, contents).tacx(&format!("run {name}"));
        assert!(ran.code == 1 && ran.stderr.contains(message), "{message}: {ran:?}");
    }
    let ran = Folder::new().with("t.toml", "\n".repeat(65537)).tacx("--target t.toml p.tac");
    assert!(ran.code == 2 && ran.stderr.contains("64 KiB"), "{ran:?}");
}

#[test]
fn messages_stay_short_whatever_the_file_holds() {
    for contents in ["a".repeat(1 << 20), "what ? is this\n".repeat(5000)] {
        for name in ["p.tac", "p.ir", "p.tam", "p.asm", "p.hipo"] {
            let ran = Folder::new().with(name, &contents).tacx(&format!("run {name}"));
            assert!(ran.code == 1 && ran.stderr.len() < 8000, "{name}: {}", ran.stderr.len());
            assert_eq!(ran.stderr.contains("only the first 20"), contents.contains('\n'), "{name}");
        }
    }
}

#[test]
fn a_machine_that_runs_out_of_memory_names_the_line() {
    let folder = Folder::new()
        .with("calls.tac", ".code\nf: call f, 0\nreturn\nmain: call f, 0\n")
        .with("heap.tac", ".code\nmov $1, 0\nmore: mema $0, 50\nmov *$0, $1\nmov $1, $0\nmov $2, *$0\nprintln $2\njump more\n");
    for target in ["tam", "mvn", "hipo"] {
        for (name, line) in [("calls.tac", 2), ("heap.tac", 3)] {
            let ran = folder.tacx(&format!("run {name} --target {target} -O0 --int 16"));
            assert!(ran.code == 3 && ran.stderr.contains("out of memory"), "{target}: {ran:?}");
            assert!(ran.stderr.contains(&format!("{name}:{line}:")), "{target}: {}", ran.stderr);
        }
    }
}

#[test]
fn huge_numbers_in_a_program_cost_nothing() {
    let folder = Folder::new()
        .with("temporary.tac", ".code\nmov $2000000000, 7\nprintln $2000000000\n")
        .with("parameter.tac", ".code\nf: println #2000000000\nmain: param 1\ncall f, 1\n");
    for flags in ["", "--target tam -O0", "--target mvn", "--target hipo"] {
        assert_eq!(folder.tacx(&format!("run temporary.tac {flags}")).stdout, "7\n", "{flags}");
        assert_eq!(folder.tacx(&format!("run parameter.tac {flags}")).code, 3, "{flags}");
    }
}
