//! The documentation is true: its commands work, its listings are current and its links lead
//! somewhere.

use std::fs;
use std::path::Path;

use crate::support::{Folder, ROOT, tacx};

/// Runs a page's commands in order, beside a copy of the examples. Returns how many there were.
///
/// A command is a `$ tacx` line, which the lines after it show the output of, or is quoted in a
/// table.
fn run_commands(page: &str) -> usize {
    let scratch = Folder::new();
    fs::create_dir(scratch.path("examples")).unwrap();
    for entry in fs::read_dir(Path::new(ROOT).join("examples"))
        .unwrap()
        .flatten()
        .filter(|entry| entry.path().is_file())
    {
        fs::copy(entry.path(), scratch.path("examples").join(entry.file_name())).unwrap();
    }
    let run = |arguments: &str| {
        let ran = scratch.tacx(arguments);
        assert_eq!(ran.code, 0, "tacx {arguments}\n{}", ran.stderr);
        ran.stdout
    };
    let text = fs::read_to_string(Path::new(ROOT).join(page)).unwrap();
    let (mut lines, mut count) = (text.lines().peekable(), 0);
    while let Some(line) = lines.next() {
        if let Some(arguments) = line.strip_prefix("$ tacx ") {
            let shown = std::iter::from_fn(|| lines.next_if(|line| !line.starts_with(['$', '`'])));
            assert_eq!(run(arguments), shown.flat_map(|line| [line, "\n"]).collect::<String>());
            count += 1;
        } else if line.starts_with('|') {
            count +=
                line.split('`').filter_map(|quoted| quoted.strip_prefix("tacx ")).map(run).count();
        }
    }
    count
}

#[test]
fn the_readme_works() {
    assert!(run_commands("README.md") >= 10);
}

#[test]
fn the_quick_start_works() {
    assert!(run_commands("docs/inicio-rapido.md") >= 8);
}

/// The lines of the first code block after `heading`.
fn listing(page: &str, heading: &str) -> Vec<String> {
    let text = fs::read_to_string(Path::new(ROOT).join(page)).unwrap();
    let block = text.split_once(heading).unwrap().1.split("```\n").nth(1).unwrap();
    block.lines().map(String::from).collect()
}

#[test]
fn the_walk_through_shows_the_code_that_is_emitted() {
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    // The page's own remarks start at this column. TAM's mnemonics are in its comments.
    for (heading, target, column) in
        [("## TAM", "tam", 19), ("## MVN", "mvn", 38), ("## Maq", "hipo", 13)]
    {
        let flags = "-O0 --int 16 --unchecked examples/factorial.tac";
        let code = tacx(&format!("--target {target} {flags}")).stdout;
        let code = Vec::from_iter(code.lines().filter(|it| !it.starts_with(';')).map(words));
        let shown = listing("docs/walk-through.md", heading);
        let shown = Vec::from_iter(shown.iter().map(|it| words(it.get(..column).unwrap_or(it))));
        let matches = |run: &[String]| run.iter().zip(&shown).all(|(line, it)| line.contains(it));
        assert!(shown.len() > 10 && code.windows(shown.len()).any(matches), "{target}");
    }
}

#[test]
fn the_tam_page_shows_the_code_that_is_emitted() {
    let code = tacx("--target tam -O0 --int 16 --annotate examples/fibonacci.tac").stdout;
    let shown = listing("docs/tam.md", "## Emitted code");
    assert!(shown.len() > 3 && code.contains(&shown.join("\n")), "{code}");
}

#[test]
fn every_flag_is_in_the_manual() {
    let pages = ["command-line", "testing", "explain", "mvn-tools"];
    let read = |page| fs::read_to_string(Path::new(ROOT).join(format!("docs/{page}.md"))).unwrap();
    let manual = pages.map(read).concat();
    for command in ["", "run", "check", "fuzz", "reduce", "explain", "mvn asm", "mvn relocate"] {
        let help = tacx(&format!("{command} -h")).stdout;
        let flags = help.split([' ', ',', ']', '\n']).filter(|word| word.starts_with("--"));
        for flag in flags.map(|flag| flag.trim_end_matches(|it: char| !it.is_alphabetic())) {
            assert!(manual.contains(flag), "{flag} of `tacx {command}`");
        }
    }
}

#[test]
fn every_link_between_pages_leads_somewhere() {
    let docs =
        fs::read_dir(Path::new(ROOT).join("docs")).unwrap().flatten().map(|entry| entry.path());
    let pages = docs.chain(["README.md", "ARCHITECTURE.md"].map(|name| Path::new(ROOT).join(name)));
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "md")) {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for link in links.filter(|link| !link.starts_with("http") && !link.is_empty()) {
            assert!(page.with_file_name(link).exists(), "{} links to {link}", page.display());
        }
    }
}
