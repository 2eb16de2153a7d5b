//! The commands in the README and in the quick start work as written.

use std::fs;
use std::path::Path;

use crate::support::{Folder, ROOT};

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
