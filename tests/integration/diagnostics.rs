//! The wording and layout of messages.

use crate::support::{Folder, snapshot};

#[track_caller]
fn check(name: &str, code: i32, program: &str) {
    let ran = Folder::new().with("prog.tac", program).tacx("run prog.tac");
    assert_eq!(ran.code, code, "{}", ran.stderr);
    snapshot(&format!("diagnostics-{name}"), &ran.stderr);
}

#[test]
fn names() {
    let table = ".table\nint total\nint mod\nfloat total\n";
    check(
        "names",
        1,
        &format!("{table}.code\nloop: add totl, 1, 2\njump Loop\nmov loop, 1\nprnt 1\nend\n"),
    );
}

#[test]
fn operands() {
    let lines = [
        ".code",
        "print \"text\"",
        "add $0, $1",
        "add $0, $1[2], 3",
        "mov $0[1], $1[2]",
        "mov $0, &$1",
        "pop $s",
        "call 0, -1",
        "int late",
    ];
    check("operands", 1, &lines.join("\n"));
}

#[test]
fn habits_of_other_tools() {
    let lines = [
        ".code",
        "print 1;",
        "print –1",
        "print 'a’",
        "print '''",
        "add $0,1,5,2",
        "push 09",
        "ação:",
        "nop \u{1b}[2J",
    ];
    check("habits", 1, &lines.join("\n"));
}

#[test]
fn declarations() {
    let lines = [
        ".table",
        "float x = 1",
        "int a[2] = {1}",
        "char s = \"a\"",
        "int b[0]",
        "int c[]",
        "int v[2000000000]",
        "main:",
    ];
    check("declarations", 1, &lines.join("\n"));
}

#[test]
fn warnings() {
    let code = "print 'ab'\nmov $2000, 1,5\nadd $0, 1, 2.0\nmemf $0\nreturn";
    check("warnings", 0, &format!(".table\nfloat list[] = {{0}}\n.code\n{code}"));
}

#[test]
fn a_run_time_error_shows_the_chain_of_calls() {
    let down = "down:\ndiv $0, 1, #0\nsub $0, #0, 1\nparam $0\ncall down, 1";
    check("calls", 3, &format!(".code\n{down}\nmain:\nparam 3\ncall down, 1"));
}

#[test]
fn messages_are_capped() {
    let ran = Folder::new()
        .with("prog.tac", format!(".code\n{}", "?\n".repeat(9999)))
        .tacx("run prog.tac");
    assert_eq!((ran.code, ran.stderr.matches("error:").count()), (1, 20));
}

#[test]
fn a_binary_file_is_refused() {
    let ran = Folder::new().with("prog.tac", b"\x7fELF\x02\x01\x01\0\0\0\0\0").tacx("run prog.tac");
    assert_eq!(
        (ran.code, ran.stderr.trim_end()),
        (1, "error: prog.tac is a binary file, not text")
    );
}
