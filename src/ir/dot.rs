//! The control-flow graphs of a module, in Graphviz's DOT language.

use cranelift_entity::SecondaryMap;

use super::{BlockId, Function, FunctionId, Module, text};

/// One cluster for each function, with one box of IR text for each block.
pub fn dot(module: &Module) -> String {
    let mut labels = SecondaryMap::<FunctionId, SecondaryMap<BlockId, String>>::new();
    for line in text::lines(module) {
        if let (Some(function), Some(block)) = (line.function, line.block) {
            // `\l` ends a line that is flush left.
            labels[function][block] += &(escape(&line.text) + "\\l");
        }
    }
    let clusters = module.functions.iter().map(|(id, function)| cluster(id, function, &labels[id]));
    let clusters: String = clusters.collect();
    format!("digraph cfg {{\n  node [shape=box, fontname=monospace];\n{clusters}}}\n")
}

fn cluster(id: FunctionId, function: &Function, labels: &SecondaryMap<BlockId, String>) -> String {
    let mut text = format!("  subgraph cluster_{id} {{\n");
    text += &format!("    label=\"@{}\";\n", escape(&function.name));
    for (block, body) in function.blocks.iter() {
        text += &format!("    {id}_{block} [label=\"{}\"];\n", labels[block]);
        let edges = body.terminator.edges();
        let attributes = if edges.len() == 2 { [" [label=yes]", " [label=no]"] } else { [""; 2] };
        for (edge, attributes) in edges.iter().zip(attributes) {
            text += &format!("    {id}_{block} -> {id}_{}{attributes};\n", edge.block);
        }
    }
    text + "  }\n"
}

/// Text for a quoted label, in which Graphviz would read escapes and HTML entities.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '"' | '\\' => escaped.extend(['\\', character]),
            '&' => escaped.push_str("&amp;"),
            _ if character.is_control() => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use crate::ir::text::module;

    #[test]
    fn draws_edges_and_keeps_text_as_text() {
        let module = module(
            r#"function @"a\"\n"() {
            again:
                print_text "\"];&lt;\n"
                if eq.word 1, 2 goto again
                halt
            }"#,
        );
        let expected = r#"digraph cfg {
  node [shape=box, fontname=monospace];
  subgraph cluster_function0 {
    label="@a\"�";
    function0_block0 [label="again:\l    print_text \"\\\"];&amp;lt;\\n\"\l    if eq.word 1, 2 goto again else .1\l"];
    function0_block0 -> function0_block0 [label=yes];
    function0_block0 -> function0_block1 [label=no];
    function0_block1 [label=".1:\l    halt\l"];
  }
}
"#;
        assert_eq!(super::dot(&module), expected);
    }
}
