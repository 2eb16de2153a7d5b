//! Flags, exit codes, streams and files.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::support::{Folder, snapshot, tacx};

const ECHO: &str = ".code\nprint '?'\nscani $0\nprintln $0\n";

/// Prints 7, then divides by zero on line 5.
const FAULTY_TAM: &str = "3 0 0 7\n6 2 0 26\n3 0 0 1\n3 0 0 0\n6 2 0 11\n";

#[test]
fn each_ending_has_its_exit_code() {
    let folder = Folder::new()
        .with("echo.tac", ECHO)
        .with("bad.tac", "?")
        .with("loop.tac", ".code\na: jump a");
    for (arguments, code) in [
        ("run bad.tac", 1),
        ("run missing.tac", 2),
        ("run .", 2),
        ("echo.tac", 2),
        ("--target vax echo.tac", 2),
        ("--target tam --unchecked echo.tac", 2),
        ("run echo.tac", 3),
        ("run echo.tac --max-steps 1", 4),
        ("run loop.tac --max-steps 100000", 4),
    ] {
        let ran = folder.tacx(arguments);
        assert_eq!(ran.code, code, "{arguments}: {ran:?}");
        assert!(ran.stderr.starts_with("error: "), "{arguments}: {ran:?}");
    }
}

#[test]
fn a_prompt_appears_before_the_read_blocks() {
    let folder = Folder::new().with("echo.tac", ECHO);
    let mut command = folder.command("run echo.tac");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let mut text = [0; 3];
    output.read_exact(&mut text[..1]).unwrap();
    input.write_all(b"5\n").unwrap();
    output.read_exact(&mut text[1..]).unwrap();
    assert_eq!((&text, child.wait().unwrap().code()), (b"?5\n", Some(0)));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new().with("yes.tac", ".code\na: println 'y'\njump a");
    let mut child = folder
        .command("run yes.tac")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn input_may_be_utf16() {
    let wide: Vec<u8> = "42\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let folder = Folder::new().with("echo.tac", ECHO).with("input", wide);
    assert_eq!(folder.tacx("run echo.tac --input input").stdout, "?42\n");
    assert_eq!(folder.tacx_reading("input", "run echo.tac").stdout, "?42\n");
}

#[test]
fn the_contents_tell_the_kind_of_a_file() {
    let folder = Folder::new().with("one", ".code\nprint 1").with("seven", FAULTY_TAM);
    assert_eq!(folder.tacx_reading("one", "run -").stdout, "1");
    assert_eq!(folder.tacx("run seven").stdout, "7");
    assert_eq!(folder.tacx("run seven --from tac").code, 1);
}

#[test]
fn the_flags_of_the_original_write_to_standard_error() {
    let program = ".table\nint n = 2\nchar s[] = \"a\"\n.code\nmain: println n\nend: nop";
    let folder = Folder::new().with("prog.tac", program);
    let ran = folder.tacx("run -vdls --stats prog.tac");
    assert_eq!((ran.code, ran.stdout.as_str()), (0, "2\n"));
    snapshot("run-flags", &ran.stderr);
    assert_eq!(folder.tacx("run -v -b prog.tac").stderr, "");
}

#[test]
fn a_fault_of_a_machine_is_named_with_its_line() {
    let ran = Folder::new().with("prog.tam", FAULTY_TAM).tacx("run prog.tam --trace --stats");
    assert_eq!((ran.code, ran.stdout.as_str()), (3, "7"));
    snapshot("run-tam-fault", &ran.stderr);
}

#[test]
fn the_output_never_replaces_the_input() {
    let folder = Folder::new().with("echo.tac", ECHO).with("bad.tac", "?").with("old.tam", "old");
    assert_eq!(folder.tacx("--target tam echo.tac -o ./echo.tac").code, 2);
    assert_eq!(folder.tacx("--target tam bad.tac -o old.tam").code, 1);
    assert_eq!((folder.read("echo.tac").as_str(), folder.read("old.tam").as_str()), (ECHO, "old"));
}

#[test]
fn the_listings_name_what_they_should() {
    assert!(tacx("targets").stdout.contains("\ntam-ufmg "));
    assert!(tacx("completions bash").stdout.contains("--max-steps"));
    assert!(tacx("completions --man").stdout.contains(".TH tacx"));
}
