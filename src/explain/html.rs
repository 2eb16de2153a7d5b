//! Puts the page's files and its data into one HTML file.

use super::Page;

const TEMPLATE: &str = include_str!("page/page.html");
const STYLES: [&str; 3] =
    [include_str!("page/theme.css"), include_str!("page/code.css"), include_str!("page/views.css")];

/// Each comes after those that it imports.
const SCRIPTS: [&str; 18] = [
    include_str!("page/data.js"),
    include_str!("page/dom.js"),
    include_str!("page/glossary.js"),
    include_str!("page/syntax.js"),
    include_str!("page/link.js"),
    include_str!("page/list.js"),
    include_str!("page/pane.js"),
    include_str!("page/panes.js"),
    include_str!("page/replay.js"),
    include_str!("page/state.js"),
    include_str!("page/layers.js"),
    include_str!("page/graph.js"),
    include_str!("page/view-code.js"),
    include_str!("page/view-run.js"),
    include_str!("page/view-graph.js"),
    include_str!("page/view-passes.js"),
    include_str!("page/view-machines.js"),
    include_str!("page/main.js"),
];

/// All of the user's text travels in the JSON, and the script only ever makes text nodes of it.
pub fn page(page: &Page) -> String {
    let data = serde_json::to_string(page).expect("the page has only strings for keys");
    // The modules become one, which needs no imports.
    let lines = SCRIPTS.iter().flat_map(|script| script.split_inclusive('\n'));
    let script: String = lines.filter(|line| !line.starts_with("import ")).collect();
    // The data goes in last, so nothing in it is taken for a placeholder.
    TEMPLATE
        .replacen("/* styles */", &STYLES.concat(), 1)
        .replacen("/* script */", &script, 1)
        .replacen("\"data goes here\"", &data.replace('<', "\\u003c"), 1)
}
