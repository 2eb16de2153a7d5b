//! The verdicts, on TAM code written to be right or wrong in one way.

use super::*;
use crate::ir::Fault;

const HALT: &str = "15 0 0 0\n";
const PUT_EOL: &str = "6 2 0 24\n";
const DIVIDE_BY_ZERO: &str = "3 0 0 1\n3 0 0 0\n6 2 0 11\n";
const OVERFLOW: &str = "3 0 0 32767\n6 2 0 5\n";
const FILL_MEMORY: &str = "10 0 0 20000\n";
const LOOP: &str = "12 0 0 0\n";

fn put_int(number: i32) -> String {
    format!("3 0 0 {number}\n6 2 0 26\n")
}

fn put(text: &str) -> String {
    text.bytes().map(|byte| format!("3 0 0 {byte}\n6 2 0 22\n")).collect()
}

fn verdict_on(target: &str, integers: Integers, tac: &str, code: &[&str]) -> Verdict {
    let source = Source::new("test.tac", &format!(".code\n{tac}"));
    let program = crate::tac::parse(&source).unwrap().program;
    let options = &Options::default();
    let case = Case {
        source: &source,
        program: &program,
        analyses: &Default::default(),
        input: b"",
        options,
        max_steps: 5_000_000,
    };
    let target = Target::named(target).unwrap();
    case.try_code(&target, code.concat().as_bytes(), integers, &case.run_reference()).verdict
}

fn verdict(tac: &str, code: &[&str]) -> Verdict {
    verdict_on("tam", Integers::Exact, tac, code)
}

macro_rules! assert_is {
    ($verdict:expr, $pattern:pat) => {
        let verdict = $verdict;
        assert!(matches!(verdict, $pattern), "{verdict:?}");
    };
}

#[test]
fn a_finished_run_is_owed_whole() {
    assert_is!(verdict("print 1", &[&put_int(1), HALT]), Verdict::Agrees);
    assert_is!(verdict("print 12", &[&put_int(1), HALT]), Verdict::Differs(_));
    assert_is!(verdict("print 1", &[&put_int(12), HALT]), Verdict::Differs(_));
    assert_is!(verdict("print 1", &[&put_int(1), DIVIDE_BY_ZERO]), Verdict::Differs(_));
    assert_is!(verdict("print 1", &[LOOP]), Verdict::Differs(_));
    assert_is!(verdict("print 1", &["nonsense"]), Verdict::Broken(_));
}

#[test]
fn a_difference_names_its_line() {
    let code = [&put_int(1), PUT_EOL, &put_int(24), HALT];
    let Verdict::Differs(found) = verdict("println 1\nprint 23", &code) else { panic!() };
    assert_eq!((found.offset, found.span.range()), (3, 16..24));
    assert_eq!((found.reference.as_str(), found.other.as_str()), ("\"23\"", "\"24\""));
}

#[test]
fn a_limit_excuses_only_missing_output() {
    assert_is!(
        verdict("print 12", &[&put_int(1), FILL_MEMORY]),
        Verdict::Limit(Fault::OutOfMemory)
    );
    assert_is!(verdict("print 12", &[&put("1!mem"), DIVIDE_BY_ZERO]), Verdict::Limit(_));
    assert_is!(verdict("print 12", &[&put_int(2), FILL_MEMORY]), Verdict::Differs(_));
    assert_is!(verdict("print 1", &[OVERFLOW]), Verdict::Differs(_));
    assert_is!(verdict_on("tam", Integers::Word, "print 1", &[OVERFLOW]), Verdict::Limit(_));
}

#[test]
fn division_by_zero_and_bad_input_must_stop_the_code() {
    let tac = "print 1\ndiv $0, 1, 0";
    assert_is!(verdict(tac, &[&put("1!div"), DIVIDE_BY_ZERO]), Verdict::Agrees);
    assert_is!(verdict(tac, &[&put("1!inp"), DIVIDE_BY_ZERO]), Verdict::Differs(_));
    assert_is!(verdict(tac, &[&put("1"), HALT]), Verdict::Differs(_));
    assert_is!(verdict("scani $0", &[&put("!inp"), DIVIDE_BY_ZERO]), Verdict::Agrees);
}

#[test]
fn after_other_errors_only_the_output_so_far_is_owed() {
    assert_is!(verdict("print 1\npop $0", &[&put("19"), HALT]), Verdict::Agrees);
    assert_is!(verdict("print 1\npop $0", &[HALT]), Verdict::Differs(_));
    assert_is!(verdict("again: jump again", &[LOOP]), Verdict::Unfinished);
}

#[test]
fn an_address_excuses_only_what_follows_it() {
    let tac = "print 1\nmema $0, 1\nprint $0";
    assert_is!(verdict(tac, &[&put("10x000100"), HALT]), Verdict::DependsOnAddresses(_));
    assert_is!(verdict(tac, &[&put("20x000100"), HALT]), Verdict::Differs(_));
}

#[test]
fn ufmg_may_add_one_newline_to_each_character() {
    let on_ufmg =
        |code: &[&str]| verdict_on("tam-ufmg", Integers::Exact, "println 'a'\nprint 7", code);
    assert_is!(on_ufmg(&[&put("a"), PUT_EOL, &put_int(7), HALT]), Verdict::Agrees);
    assert_is!(on_ufmg(&[&put("a\n7"), HALT]), Verdict::Agrees);
    assert_is!(on_ufmg(&[&put("a\n\n7"), HALT]), Verdict::Differs(_));
    assert_is!(on_ufmg(&[&put("a!mem"), DIVIDE_BY_ZERO]), Verdict::Limit(_));
}

#[test]
fn nul_does_not_count_on_mvn() {
    let channel = super::Channel::of(&crate::target::Target::named("mvn").unwrap());
    let align = |expected: &str, actual: &str| {
        let aligned = channel.align(expected.as_bytes(), actual.as_bytes());
        (aligned.expected, aligned.actual)
    };
    assert_eq!(align("a\0b\0", "\0ab"), (4, 3));
    assert_eq!(align("a\0b", "a\0\0c"), (2, 3));
}

#[test]
fn on_maqhipo_only_the_numbers_count_by_value() {
    let on_hipo = |code: &str| {
        let tac = "print 'a'\nprint 12\nprintln 0.1";
        verdict_on("hipo", Integers::Exact, tac, &[&code.replace('|', "\n")])
    };
    assert_is!(on_hipo("CRCT 12|IMPR|CRCT 0.10000000149011612|IMPR"), Verdict::Agrees);
    assert_is!(on_hipo("CRCT 12|IMPR|CRCT 0.1|IMPR"), Verdict::Differs(_));
    assert_is!(on_hipo("CRCT 1|IMPR|CRCT 2|IMPR"), Verdict::Differs(_));
    assert_is!(on_hipo("CRCT 12|IMPR"), Verdict::Differs(_));
    assert_is!(on_hipo("CRCT 12|IMPR|CRCT -9999999904|IMPR|RTPR"), Verdict::Limit(_));
    assert_eq!(Channel::Numbers.normalise(b"5.0\r\n-Infinity\nx\n".into()), b"5\n-inf\nx\n");
}
