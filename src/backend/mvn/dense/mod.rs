//! The dense form: the same accumulator code as one-byte codes, which
//! `runtime/mvn/interpreter.asm` runs.

mod bytecode;
mod codes;
mod page;
mod sequences;

use cranelift_entity::SecondaryMap;

use self::codes::Codes;
use self::page::Page;
use super::Context;
use super::chunk::Chunk;
use super::code::{Op, Section};
use super::gather::{Gathered, count_uses, gather};
use super::image::Image;
use super::library::Name;
use super::symbols::{Symbol, Symbols};
use crate::machine::mvn::{MEMORY_BYTES, Opcode};

/// A program of this many ops would have to shrink over sixfold, so sharing is not tried.
const HOPELESS_OPS: usize = 6 * MEMORY_BYTES as usize;

pub fn build(
    context: &Context,
    mut sections: Vec<Section>,
    data: Vec<Chunk>,
    symbols: &mut Symbols,
) -> Image {
    let mut uses = count_uses(&sections);
    uses[Name::Counter.into()] += 1;
    if ops(&sections).any(|op| matches!(op, Op::Text(_))) {
        uses[Name::Text.into()] += 1;
    }
    let Gathered { routines, mut data } = gather(&uses, data, symbols);
    let page = Page::arrange(&mut data, &uses);
    let mut image = Image::default();
    routines.into_iter().for_each(|chunk| image.push(chunk));
    let page_address = image.end as u16;
    data.into_iter().for_each(|chunk| image.push(chunk));

    sections.iter_mut().for_each(|section| page.split_distant_applications(section));
    if image.end < MEMORY_BYTES.into() && ops(&sections).count() < HOPELESS_OPS {
        sequences::share(&mut sections, &page, symbols);
    }
    image.call_depth = call_depth(&sections);
    let codes = Codes::assign(&sections, &page);
    image.set(Name::Page, page_address);
    let start = bytecode::append(context, &sections, &codes, &mut image, symbols);
    image.set(Name::Counter, Opcode::Load.encode(start as u16));
    image
}

fn ops(sections: &[Section]) -> impl Iterator<Item = &Op> {
    sections.iter().flat_map(|section| &section.code).map(|item| &item.op)
}

/// The longest chain of calls that enters no section twice.
fn call_depth(sections: &[Section]) -> u32 {
    let mut graph = petgraph::graph::DiGraph::<u32, ()>::new();
    let mut nodes = SecondaryMap::<Symbol, _>::new();
    sections.iter().for_each(|section| nodes[section.entry] = graph.add_node(0));
    for section in sections {
        for item in &section.code {
            if let Op::Call(callee) = item.op {
                graph.add_edge(nodes[section.entry], nodes[callee], ());
            }
        }
    }
    let entry = nodes[sections[0].entry];
    let mut walk = petgraph::visit::DfsPostOrder::new(&graph, entry);
    while let Some(node) = walk.next(&graph) {
        graph[node] = graph.neighbors(node).map(|callee| graph[callee] + 1).max().unwrap_or(0);
    }
    graph[entry]
}
