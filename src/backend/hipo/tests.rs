//! Programs written with `|` between their lines, compiled and run on the emulator.

use crate::backend::{Job, Listing, Refusal};
use crate::compile::compile;
use crate::console::Console;
use crate::difftest::{Channel, Ending};
use crate::ir::{Constant, Operation, Operator, Type, evaluate::evaluate, text, verify::verify};
use crate::link::link_for;
use crate::options::{Integers, Level, Options};
use crate::source::Source;
use crate::target::Target;

const PORTABLE: &str = include_str!("../../../targets/hipo.toml");

fn hipo() -> Target {
    Target::named("hipo").unwrap()
}

fn hipo_with(old: &str, new: &str) -> Target {
    Target::parse(&Source::new("", &PORTABLE.replace(old, new))).unwrap()
}

fn from_ir(target: &Target, body: &str, declarations: &str) -> Listing {
    let program = format!("function @main() {{|{body}|halt|}}|{declarations}");
    let mut module = text::module(&program.replace('|', "\n"));
    let (backend, options) = (target.backend(), &Options::default());
    let plan = backend.plans(options)[0];
    link_for(&mut module, &*backend, plan, options.seed);
    verify(&module).unwrap();
    backend.emit(Job { module: &module, plan, options, source: &Source::new("", "") }).unwrap()
}

fn from_tac(target: &Target, options: &Options, tac: &str) -> Result<Listing, Refusal> {
    let source = Source::new("", &tac.replace('|', "\n"));
    let program = crate::tac::parse(&source).unwrap().program;
    Ok(compile(&program, &source, target, options)?.listing)
}

/// The output with spaces for newlines, and then the name of any fault that the code marked.
fn run(target: &Target, listing: &Listing, input: &str) -> String {
    let mut machine = target.load("", listing.text().as_bytes()).unwrap();
    let mut output = Vec::new();
    let stop = machine.run(&mut Console::new(&mut input.as_bytes(), &mut output), 1 << 26).unwrap();
    let (ending, marker) = Ending::of(stop, &output, Channel::of(target));
    let text = String::from_utf8_lossy(&output[..output.len() - marker]).replace('\n', " ");
    match ending {
        Ending::Halted => text.trim_end().into(),
        Ending::Marked(fault) => format!("{text}{fault:?}"),
        other => panic!("{other}"),
    }
}

fn run_tac(target: &Target, options: &Options, tac: &str, input: &str) -> String {
    run(target, &from_tac(target, options, tac).unwrap(), input)
}

fn count(listing: &Listing, start: &str) -> usize {
    listing.lines.iter().filter(|line| line.text.starts_with(start)).count()
}

const SUM_TO: &str = ".code|sum:|brz base, #0|sub $0, #0, 1|param $0|call sum, 1|pop $1\
                      |add $1, $1, #0|return $1|base:|return 0\
                      |main:|scani $0|param $0|call sum, 1|pop $0|println $0";

const CELLS: &str = ".code|scani $0|mema $1, $0|more:|sub $0, $0, 1|mov $1[$0], $0\
                     |brnz more, $0|mov $0, $1[3]|println $0";

#[test]
fn an_increment_is_four_instructions() {
    let (level, integers) = (Some(Level::O0), Some(Integers::UncheckedWord));
    let options = Options { level, integers, ..Options::default() };
    let tac = ".table|int a|.code|scani a|add a, a, 1|println a";
    let listing = from_tac(&hipo(), &options, tac).unwrap();
    let is_of_add = |line: &&crate::backend::Line| tac[line.span.range()].starts_with("add");
    let code: Vec<_> = listing.lines.iter().filter(is_of_add).map(|line| &line.text).collect();
    assert_eq!(code, ["CRVL 0", "CRCT 1", "SOMA", "ARMZ 0"]);
}

#[test]
fn the_examples_keep_to_the_portable_subset() {
    let allowed = "CRCT CRVL ARMZ SOMA SUBT MULT DIVI INVE CPME CPMA CPIG CPMI CMAI DSVI DSVF LEIT \
                   IMPR PUSHER CHPR RTPR PARA";
    for tac in [
        include_str!("../../../examples/quicksort.tac"),
        include_str!("../../../examples/linked-list.tac"),
        include_str!("../../../examples/square-root.tac"),
        include_str!("../../../examples/bits.tac"),
    ] {
        let listing = from_tac(&hipo(), &Options::default(), tac).unwrap();
        let cells = count(&listing, "ALME 1");
        assert_eq!(listing.lines[0].text, "INPP");
        for line in &listing.lines[1 + cells..] {
            let (mnemonic, operand) = line.text.split_once(' ').unwrap_or((&line.text, "0"));
            let operand: f64 = operand.parse().unwrap();
            assert!(allowed.split(' ').any(|each| each == mnemonic), "{}", line.text);
            assert!(!["CRVL", "ARMZ"].contains(&mnemonic) || operand < cells as f64);
            assert!(operand.is_finite());
        }
    }
}

/// Each of these can take a shortcut past the runtime.
#[test]
fn bounds_and_constants_do_not_change_the_answer() {
    use strum::VariantArray;
    let target = hipo();
    for (low, high) in [(0, 100), (-128, 127), (0, i32::MAX), (i32::MIN, 5), (i32::MIN, i32::MAX)] {
        for &operator in Operator::VARIANTS {
            let constants = [1, 2, 3, 7, 10, 24, 31, 255, 65536, i32::MAX, -1, -8, i32::MIN];
            let step = |constant| format!("r = {operator}.int n, {constant}|print.int r|");
            let steps: String = constants.map(step).concat();
            let listing =
                from_ir(&target, &format!("n: int in {low}..{high} = scan.int|{steps}"), "");
            for n in [low, low + 1, low / 2, 0, 5, high / 3, high - 1, high] {
                let answers = constants.map(|constant| {
                    let operands = [n, constant].map(Constant::Int);
                    let answer = evaluate(&Operation::Binary(operator, Type::Int), &operands);
                    answer.unwrap().unwrap().integer().unwrap().to_string()
                });
                let found = run(&target, &listing, &n.to_string());
                assert_eq!(found, answers.join(" "), "{operator} of {n} in {low}..{high}");
            }
        }
    }
}

#[test]
fn a_division_shows_the_sign_of_zero() {
    let body = "a = scan.float|b = scan.float|z = mul.float a, b|q = div.float 1.0, z|print.float q\
                |z = neg.float z|q = div.float 1.0, z|print.float q|print.float z";
    let listing = from_ir(&hipo(), body, "");
    for (input, expected) in
        [("1e-99 -5", "-inf inf 0"), ("1e-99 5", "inf -inf 0"), ("-1e-30 1e-30", "-inf inf 0")]
    {
        assert_eq!(run(&hipo(), &listing, input), expected);
    }
}

#[test]
fn a_zero_that_leit_read_gives_no_infinity() {
    let tac = ".code|scanf $0|scanf $1|minus $1, $1|div $0, $0, $1|println $0";
    let extended = Target::named("hipo-ext").unwrap();
    for (input, portable, exact) in [
        ("1 -0", "InexactInput", "inf"),
        ("1 0", "InexactInput", "-inf"),
        ("0 0", "nan", "nan"),
        ("0 -4", "0", "0"),
    ] {
        assert_eq!(run_tac(&hipo(), &Options::default(), tac, input), portable);
        assert_eq!(run_tac(&extended, &Options::default(), tac, input), exact);
    }
}

/// Of all floats, these come nearest to a tie in the seventh digit without being one.
#[test]
fn floats_near_a_decimal_tie_print_exactly() {
    let target = Target::named("hipo-ext").unwrap();
    for x in [f32::from_bits(0x0269fa95), f32::from_bits(0x6ee5ca5b), 999999.5, 100000.5, 1234565.0]
    {
        let listing = from_ir(&target, &format!("print.float {x:?}"), "");
        assert_eq!(run(&target, &listing, ""), crate::tac::format::general(x));
    }
}

#[test]
fn leit_reads_as_tac_does_or_stops() {
    let ints = from_ir(&hipo(), "n = scan.int|print.int n", "");
    for (input, expected) in
        [("4294967297", "1"), ("2.5", "InexactInput"), ("1e20", "InexactInput")]
    {
        assert_eq!(run(&hipo(), &ints, input), expected);
    }
    let floats = from_ir(&hipo(), "x = scan.float|print.float x", "");
    for (input, expected) in [
        ("0.1", "0.10000000149011612"),
        ("16777217", "16777216"),
        ("1e39", "inf"),
        ("1e-45", "1.401298464324817e-45"),
        ("1.00000005960464477539062500001", "InexactInput"),
        ("7.038531e-26", "InexactInput"),
    ] {
        assert_eq!(run(&hipo(), &floats, input), expected);
    }
}

#[test]
fn only_cells_that_can_change_are_reserved() {
    let body = "n: int in 2..4 = scan.int|i: word in 2..4 = resize.int.word n|x = load @fixed[i]\
                |store @some[i], x|x = load @some[3]|print.int x";
    let listing =
        from_ir(&hipo(), body, "array @fixed: int[900] = {1, 2, 3, 4}|array @some: int[900]");
    assert_eq!([run(&hipo(), &listing, "3"), run(&hipo(), &listing, "2")], ["4", "0"]);
    let regions = listing.layout.regions.iter().filter(|region| region.array.is_some());
    let cells: Vec<_> = regions.map(|region| (&region.name[..], region.addresses.len())).collect();
    assert_eq!(cells, [("some[2]", 3)]);
}

/// The path that only an interpreter with integers of its own takes.
#[test]
fn an_address_can_be_rebuilt_from_comparisons() {
    let body = "n = scan.int|i = resize.int.word n|x = load @a[i]|print.int x";
    let mut listing = from_ir(&hipo(), body, "array @a: int[3] = {7, 8, 9}");
    let test = listing.lines.iter_mut().find(|line| line.text == "CPIG").unwrap();
    test.text = "CPME".into();
    assert_eq!(["0", "1", "2"].map(|input| run(&hipo(), &listing, input)), ["7", "8", "9"]);
}

#[test]
fn deep_recursion_is_out_of_memory_before_the_stack_is_full() {
    for cells in 100..104 {
        let target = hipo_with("10000", &cells.to_string());
        let listing = from_tac(&target, &Options::default(), SUM_TO).unwrap();
        let answers: Vec<_> = (0..60).map(|n| run(&target, &listing, &n.to_string())).collect();
        assert_eq!([&answers[30], &answers[59]], ["465", "OutOfMemory"]);
    }
}

#[test]
fn the_heap_obeys_its_flag() {
    for target in [hipo(), Target::named("hipo-ext").unwrap()] {
        let options = Options { heap_cells: Some(10), ..Options::default() };
        assert_eq!(run_tac(&target, &options, CELLS, "10"), "3");
        assert_eq!(run_tac(&target, &options, CELLS, "11"), "OutOfMemory");
    }
    let options = Options { heap_cells: Some(15000), ..Options::default() };
    let refusal = from_tac(&hipo(), &options, CELLS).unwrap_err();
    assert!(refusal.0.message.ends_with("cells, and the machine has 10000"), "{refusal:?}");
}

#[test]
fn a_known_need_sizes_the_heap() {
    let body =
        "a = call @make()|a = call @make()|store @h[a + 2], 5|x = load @h[a + 2]|print.int x";
    let rest = "array @h: int[heap]|function @make() -> word {|a = grow 3|return a|}";
    let listing = from_ir(&hipo(), body, rest);
    assert_eq!(run(&hipo(), &listing, ""), "5");
    let heap = listing.layout.regions.iter().find(|region| region.name == "h").unwrap();
    assert_eq!(heap.addresses.len(), 6);
}

#[test]
fn an_integer_divi_is_never_used() {
    let target = hipo_with("\"real\"", "\"integer\"");
    let tac = ".code|scani $0|div $1, $0, 2|println $1|inttofl $0, $0|div $0, $0, 2.0|println $0";
    let listing = from_tac(&target, &Options::default(), tac).unwrap();
    assert_eq!((run(&target, &listing, "-7").as_str(), count(&listing, "DIVI")), ("-3 -3.5", 0));
}

#[test]
fn text_is_left_out_with_one_warning_and_scanc_is_refused() {
    let compile = |tac| from_tac(&hipo(), &Options::default(), tac);
    assert!(compile(".code|print ' '|println 1").unwrap().warnings.is_empty());
    let listing = compile(".code|print 'a'|print 1|print 'b'").unwrap();
    assert_eq!((run(&hipo(), &listing, "").as_str(), listing.warnings.len()), ("1", 1));
    assert!(compile(".code|scanc $0|print $0").unwrap_err().0.notes[0].contains("hipo-ext"));
}
