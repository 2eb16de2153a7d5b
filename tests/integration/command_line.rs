//! Flags, exit codes, streams and files.

use std::io::{BufReader, Read, Write};
use std::process::Stdio;

use crate::support::{Folder, finish, snapshot, tacx};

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
    let folder = Folder::new().with("echo.tac", ".code\nprint 1\nscani $0\nprintln $0\n");
    folder.tacx("echo.tac --emit ir -o echo.ir");
    for arguments in ["tac", "ir", "tac --target tam", "tac --target mvn", "tac --target hipo"] {
        let mut command = folder.command(&format!("run echo.{arguments}"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let mut digits =
            BufReader::new(output).bytes().map(Result::unwrap).filter(u8::is_ascii_digit);
        assert_eq!(digits.next(), Some(b'1'), "{arguments}");
        input.write_all(b"5\n").unwrap();
        assert_eq!((digits.next(), child.wait().unwrap().code()), (Some(b'5'), Some(0)));
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new()
        .with("yes.tac", ".code\na: println 1\njump a")
        .with("p.asm", "@ /0\nHM /0\n# A");
    let device = cfg!(unix).then_some("--target tam yes.tac -o /dev/stdout");
    let commands = [
        "run yes.tac",
        "run yes.tac --target tam",
        "--target tam yes.tac",
        "check yes.tac --max-steps 9",
        "mvn asm p.asm",
        "targets",
        "completions bash",
        "--help",
    ];
    for arguments in commands.into_iter().chain(device) {
        let (_, closed) = std::io::pipe().unwrap();
        let ran = finish(folder.command(arguments).stdout(closed));
        assert_eq!((ran.code, ran.stderr.as_str()), (0, ""), "{arguments}");
    }
}

#[test]
fn a_closed_standard_error_keeps_the_exit_code() {
    let (folder, (_, closed)) = (Folder::new().with("echo.tac", ECHO), std::io::pipe().unwrap());
    assert_eq!(finish(folder.command("run echo.tac --stats").stderr(closed)).code, 3);
}

#[test]
fn an_error_in_compiled_code_names_its_line() {
    let program = ".code\nscani $0\nscani $1\ndiv $2, 9, $0\nprintln $2\ndiv $2, 9, $1\nprintln $2\nmul $2, $1, $1\nprintln $2\n";
    for (input, flags, line) in
        [("1", "", 3), ("0 1", "", 4), ("1 0", "", 6), ("1 999", "--int 16", 8)]
    {
        let folder = Folder::new().with("p.tac", program).with("input", input);
        for target in ["tam", "mvn", "mvn -Os", "hipo"] {
            let ran = folder.tacx_reading("input", &format!("run p.tac --target {target} {flags}"));
            assert!(ran.stderr.contains(&format!("p.tac:{line}:")), "{target}, {input}: {ran:?}");
        }
    }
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
fn no_file_that_is_read_is_written() {
    let target = include_str!("../../targets/tam.toml");
    let folder = Folder::new().with_example("gcd").with("t.toml", target);
    let folder = folder.with("p.asm", "@ /0\nPD /300\nHM /0").with("disp.lst", "3 0 disk e");
    std::fs::hard_link(folder.path("p.asm"), folder.path("disk")).unwrap();
    for (arguments, name) in [
        ("check gcd.tac --target tam --junit gcd.in", "gcd.in"),
        ("check gcd.tac --target tam --junit gcd.out", "gcd.out"),
        ("check gcd.tac --target t.toml --junit t.toml", "t.toml"),
        ("run p.asm", "p.asm"),
    ] {
        let (before, ran) = (folder.read(name), folder.tacx(arguments));
        assert!(ran.code == 2 && ran.stderr.contains("overwrite"), "{arguments}: {ran:?}");
        assert_eq!(folder.read(name), before);
    }
}

#[test]
fn a_misplaced_or_misspelt_command_is_explained() {
    for arguments in ["rn prog.tac", "--target tam run prog.tac"] {
        let ran = tacx(arguments);
        assert!(ran.code == 2 && ran.stderr.contains("The commands are run, "), "{ran:?}");
    }
}

#[test]
fn every_help_ends_with_examples() {
    let help = tacx("--help").stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.strip_prefix("  ")?.split(' ').next());
    for name in names.filter(|name| !["", "help"].contains(name)).chain(["mvn asm"]) {
        let help = tacx(&format!("{name} --help")).stdout;
        let examples = help.split_once("\nExamples:\n").map_or("", |(_, examples)| examples);
        assert!(examples.contains(&format!("tacx {name}")), "{help}");
    }
}

#[test]
fn the_listings_name_what_they_should() {
    assert!(tacx("targets").stdout.contains("\ntam-ufmg "));
    assert!(tacx("completions bash").stdout.contains("--max-steps"));
}

#[test]
fn the_man_page_has_the_flags_of_every_command() {
    let page = tacx("completions --man").stdout;
    for text in [".TH tacx", r"\-\-emit", ".SH \"TACX CHECK\"", r"\-\-against", r"\-\-listing"] {
        assert!(page.contains(text), "{text}");
    }
    assert!(!page.contains("(1)"), "it refers to a page that does not exist");
}

#[test]
fn no_flag_or_name_misleads_in_silence() {
    let folder = Folder::new().with("p.tac", ".code").with("p.tam", "15 0 0 0");
    for (arguments, warning) in [
        ("run p.tac --int 16", "nothing is compiled"),
        ("run p.tam -d", "only on the reference"),
        ("--target mvn p.tam --int 16", "--int does nothing"),
        ("--target tam p.tac -o p.asm", "p.asm holds TAM code, but its name says MVN code"),
    ] {
        let ran = folder.tacx(arguments);
        assert!(ran.code == 0 && ran.stderr.contains(warning), "{arguments}: {ran:?}");
    }
    for arguments in ["run p.tac --seed 2", "--target MVN p.tam -o q.mvn", "--target TAC p.tam"] {
        assert_eq!(folder.tacx(arguments).stderr, "", "{arguments}");
    }
}

#[test]
fn a_command_names_the_kind_of_file_that_it_cannot_take() {
    let folder = Folder::new().with("p.tam", FAULTY_TAM).with("p.ir", "format 1");
    for (arguments, message) in [
        ("explain p.tam", "p.tam holds TAM code; `explain` needs TAC"),
        ("reduce p.tam", "p.tam holds TAM code; `reduce` needs TAC"),
        ("check p.ir", "p.ir holds IR; `check` needs TAC or"),
    ] {
        let ran = folder.tacx(arguments);
        assert!(ran.code != 0 && ran.stderr.contains(message), "{ran:?}");
    }
}

#[test]
fn an_error_starts_a_line_where_the_streams_meet() {
    let folder = Folder::new().with("p.tac", ECHO);
    let both = std::fs::File::create(folder.path("both")).unwrap();
    finish(folder.command("run p.tac").stdout(both.try_clone().unwrap()).stderr(both));
    assert!(folder.read("both").starts_with("?\nerror: "), "{}", folder.read("both"));
}
