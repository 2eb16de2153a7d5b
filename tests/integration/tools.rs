//! `fuzz`, `reduce` and `check` on other people's tools, which small scripts stand in for.
#![cfg(unix)]

use std::fs::{self, File};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::{Folder, Ran, finish};

const TACX: &str = env!("CARGO_BIN_EXE_tacx");

/// Generates code for TAM, with `<` for `<=`.
const BUGGY: &str = r#""$TACX" --target tam -O0 --int 16 "$1" | sed '/CALL le/s/.*/6 2 4 13/'"#;

const COMPARE: &str =
    ".code\nscani $0\nscani $1\nprintln $0\nsleq $2, $1, 7\nmul $3, $0, 2\nprintln $2\n";

/// A folder with a program, its input, and `script` as `tool.sh`.
fn with_tool(script: &str) -> Folder {
    Folder::new().with("p.tac", COMPARE).with("p.in", "1 7").with("tool.sh", script)
}

fn command(folder: &Folder, line: &str) -> Command {
    let mut command = folder.command("");
    command.args(shell_words::split(line).unwrap()).env("TACX", TACX);
    command
}

fn run(folder: &Folder, line: &str) -> Ran {
    finish(&mut command(folder, line))
}

/// The row of `p.tac`, with the script as the compiler or the runner.
fn row(role: &str, script: &str, flags: &str) -> Value {
    let line = format!("check p.tac --json --target tam --{role} 'sh tool.sh {{}}' {flags}");
    let report: Value = serde_json::from_str(&run(&with_tool(script), &line).stdout).unwrap();
    report["programs"][0]["results"][0].clone()
}

#[test]
fn against_judges_a_file_of_code() {
    let folder = with_tool("").with("endless.tam", "12 0 0 0\n");
    folder.tacx("--target tam p.tac -o right.tam");
    assert_eq!(folder.tacx("check p.tac --against right.tam").code, 0);
    assert_eq!(folder.tacx("check p.tac --against endless.tam --max-steps 100000").code, 1);
    assert_eq!(folder.tacx("check p.tac --against p.in").code, 2);
    let ran = folder.with("wrong.tam", "15 0 0 0\n").tacx("check p.tac --against wrong.tam");
    assert!(ran.code == 1 && ran.stdout.contains("p.tac:4"), "{ran:?}");
}

#[test]
fn whatever_a_tool_does_is_a_verdict() {
    for (role, script, verdict, detail) in [
        ("compiler", r#""$TACX" --target tam - "#, "agrees", ""),
        ("compiler", BUGGY, "differs", ""),
        ("compiler", "echo nonsense", "broken", "cannot load"),
        ("compiler", "exit 3", "broken", "exited with code 3"),
        ("compiler", "exit 5", "does-not-fit", ""),
        ("compiler", "kill -KILL $$", "broken", "crashed"),
        ("compiler", "yes >&2", "broken", "wrote more than"),
        ("runner", r#""$TACX" run "$1""#, "agrees", ""),
        ("runner", "echo 1; echo 0", "differs", ""),
        ("runner", "echo 1; echo 1; exit 1", "differs", ""),
        ("runner", "echo 1; printf '!mem'", "limit", "out of memory"),
        ("runner", "yes", "broken", "wrote more than"),
    ] {
        let row = row(role, script, "");
        assert_eq!(row["verdict"], verdict, "{script}");
        assert!(row["detail"].as_str().unwrap_or("").contains(detail), "{script}: {row}");
    }
    assert_eq!(
        row("runner", "sleep 60", "--timeout 0.1")["detail"],
        "the runner still ran after 0.1 s"
    );
}

#[test]
fn a_compiler_may_write_a_file() {
    let compiler = shell_words::join([TACX, "--target", "tam", "{}", "-o", "{out}"]);
    let line = format!("check p.tac --target tam --compiler {}", shell_words::quote(&compiler));
    assert!(run(&with_tool(""), &line).stdout.contains("tam: 1 agrees"));
}

#[test]
fn a_command_that_cannot_run_is_a_usage_error() {
    for flags in
        ["--target tam --compiler ./absent", "--target tam --runner 'a < {}'", "--compiler sh"]
    {
        assert_eq!(run(&with_tool(""), &format!("check p.tac {flags}")).code, 2, "{flags}");
    }
}

#[test]
fn no_process_outlives_its_tool_or_tacx() {
    let script = |ending| format!("exec 3>alive\n(sleep 20; echo survived >&3) &\n{ending}");
    for (ending, flags, is_interrupted) in
        [("exit", "", false), ("wait", "--timeout 1", false), ("wait", "--timeout 60", true)]
    {
        let folder = with_tool(&script(ending)).with("scratch/kept", "");
        assert!(Command::new("mkfifo").arg(folder.path("alive")).status().unwrap().success());
        let line = format!("check p.tac --target tam --compiler 'sh tool.sh' {flags}");
        let mut command = command(&folder, &line);
        command.env("TMPDIR", folder.path("scratch")).stdout(Stdio::null());
        let mut tacx = command.spawn().unwrap();
        // The pipe opens once the tool runs, and ends when every process that holds it has.
        let alive = File::open(folder.path("alive")).unwrap();
        if is_interrupted {
            let pid = rustix::process::Pid::from_child(&tacx);
            rustix::process::kill_process(pid, rustix::process::Signal::INT).unwrap();
        }
        assert_eq!(std::io::read_to_string(alive).unwrap(), "");
        assert_eq!(tacx.wait().unwrap().code(), (!is_interrupted).then_some(1));
        assert_eq!(fs::read_dir(folder.path("scratch")).unwrap().count(), 1);
    }
}

#[test]
fn reduce_shrinks_a_failure_and_keeps_the_original() {
    let (folder, flags) = (with_tool(BUGGY), "--target tam --compiler 'sh tool.sh {}'");
    assert_eq!(run(&folder, &format!("reduce p.tac {flags}")).code, 0);
    let reduced = folder.read("p.reduced.tac");
    assert!(reduced.starts_with("// tacx failure, format 1\n"), "{reduced}");
    assert!(reduced.contains("sleq") && !reduced.contains("mul"), "{reduced}");
    assert_eq!(run(&folder, &format!("reduce p.tac {flags} -o p.txt")).code, 2);
    assert_eq!((folder.read("p.tac"), folder.read("p.in")), (COMPARE.into(), "1 7".into()));
    assert_eq!(folder.tacx("reduce p.tac --target tam").code, 1);
}

#[test]
fn fuzz_saves_a_failure_with_the_command_that_repeats_it() {
    let folder = with_tool(BUGGY);
    let flags = "--target tam --int 16 --only input --max-failures 1 --json --junit report.xml";
    let ran = run(&folder, &format!("fuzz --compiler 'sh tool.sh {{}}' {flags}"));
    let report: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!((ran.code, &report["version"], &report["passed"]), (1, &json!(1), &json!(false)));
    let failure = &report["failures"][0];
    assert!(folder.read(failure["path"].as_str().unwrap()).contains("sleq"));
    let repeat = failure["repeat"].as_str().unwrap().strip_prefix("tacx ").unwrap();
    assert_eq!(run(&folder, repeat).code, 1);
    assert_eq!(folder.read("report.xml").matches("<failure ").count(), 1);
}

#[test]
fn a_case_depends_on_neither_the_jobs_nor_the_range() {
    let folder = Folder::new();
    let [one, many] =
        [1, 3].map(|jobs| folder.tacx(&format!("fuzz --count 8 --target tam -j {jobs}")));
    assert_eq!((one.code, &one.stdout), (0, &many.stdout));
    folder.tacx("fuzz --seed 1 --count 5 --export all");
    folder.tacx("fuzz --seed 5 --count 1 --export one");
    assert_eq!(folder.read("all/5.tac"), folder.read("one/5.tac"));
}

#[test]
fn a_file_name_stays_text_in_junit() {
    let folder = Folder::new().with("<a&\"\u{1}.tac", "]]>");
    let xml = folder.tacx("check . --junit -").stdout;
    assert!(xml.contains("name=\"./&lt;a&amp;&quot;\u{2401}.tac\""), "{xml}");
    assert!(xml.contains("failures=\"1\"") && !xml.contains("]]>"), "{xml}");
}
