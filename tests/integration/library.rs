//! The public Rust interface. Everything that these tests name must keep working.

use tacx::{Ending, Integers, Level, Options, Program, Target, Verdict};

fn program(code: &str) -> Program {
    Program::parse("test.tac", format!(".code\n{}", code.replace(';', "\n")).as_bytes()).unwrap()
}

#[test]
fn a_rejected_program_shows_its_line() {
    let error = Program::parse("bad.tac", b".code\njump nowhere\n").unwrap_err();
    assert!(error.to_string().contains("bad.tac:2:6"), "{error}");
}

#[test]
fn a_run_tells_how_it_ended() {
    let divide = program("scani $0; div $0, 6, $0; print $0");
    let run = divide.with_input(b"2").run();
    assert_eq!((run.output, run.ending, run.steps), (b"3".to_vec(), Ending::Finished, 3));
    assert!(
        matches!(divide.with_input(b"0").run().ending, Ending::Failed(text) if text.contains("test.tac:3"))
    );
    assert_eq!(
        program("again: jump again").with_input(b"").max_steps(100).run().ending,
        Ending::Unfinished
    );
}

#[test]
fn options_reach_the_compiler_and_the_verdict() {
    let (square, mut options) =
        (program("scani $0; mul $0, $0, $0; println $0"), Options::default());
    (options.level, options.integers) = (Some(Level::O0), Some(Integers::Word));
    for target in Target::built_in() {
        assert_eq!(
            square.with_input(b"1000\n").check(target),
            Verdict::Agrees,
            "{}",
            target.name()
        );
        let verdict = square.with_input(b"1000\n").options(options.clone()).check(target);
        assert!(matches!(verdict, Verdict::StopsAtLimit(_)), "{}: {verdict:?}", target.name());
    }
}

#[test]
fn a_target_file_sets_the_size_of_the_machine() {
    let text =
        include_str!("../../targets/tam.toml").replace("instructions = 10000", "instructions = 20");
    let tiny = Target::from_toml("tiny.toml", text.as_bytes()).unwrap();
    let code = program("println 7").compile(&tiny, &Options::default()).unwrap();
    assert!(code.size <= 20 && code.messages.is_empty());
    let floats = program("scanf $0; println $0");
    assert!(
        floats.compile(&tiny, &Options::default()).unwrap_err().to_string().contains("holds 20")
    );
    assert!(matches!(floats.with_input(b"1").check(&tiny), Verdict::DoesNotFit(_)));
    assert!(matches!(floats.with_input(b"1").judge(&tiny, b"not TAM"), Verdict::Broken(_)));
}

#[test]
fn code_that_hangs_is_a_failure() {
    let (count, tam) = (
        program("again: add $0, $0, 1; slt $1, $0, 9; brnz again, $1"),
        Target::named("tam").unwrap(),
    );
    let trial = count.with_input(b"").max_steps(1_000_000);
    let verdict = trial.judge(&tam, b"12 0 0 0");
    assert!(matches!(verdict, Verdict::Broken(_)) && verdict.is_failure(), "{verdict:?}");
    assert!(!trial.check(&tam).is_failure());
}

#[test]
fn slow_code_that_is_still_printing_is_unfinished() {
    let tiny =
        program("scanf $2; again: println $2; add $0, $0, 1; slt $1, $0, 400; brnz again, $1");
    let verdict =
        tiny.with_input(b"1e-38").max_steps(20_000_000).check(&Target::named("mvn").unwrap());
    assert!(matches!(verdict, Verdict::Unfinished), "{verdict:?}");
}
