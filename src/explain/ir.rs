//! The IR as the page shows it: its text, each function's graph, and the inferred types.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::SecondaryMap;
use serde::Serialize;

use super::code::{Code, Row, line_of, shown};
use crate::ir::cfg::Cfg;
use crate::ir::{Array, BlockId, Extent, Function, FunctionId, Module, text};
use crate::source::Source;

#[derive(Serialize)]
pub struct IrView {
    code: Code,
    functions: Vec<FunctionView>,
    globals: Vec<Typed>,
}

#[derive(Serialize)]
struct FunctionView {
    name: String,
    /// The reachable ones in reverse postorder, so only the edges that close a loop lead back.
    blocks: Vec<BlockView>,
    locals: Vec<Typed>,
}

#[derive(Serialize)]
struct BlockView {
    rows: Vec<usize>,
    successors: Vec<u32>,
}

/// A name of the source, and each type that it has somewhere.
#[derive(Serialize)]
struct Typed {
    name: String,
    types: BTreeSet<String>,
}

type BlockRows = SecondaryMap<BlockId, Vec<usize>>;

impl IrView {
    pub fn new(module: &Module, source: &Source) -> IrView {
        let mut code = Code::default();
        let mut rows = SecondaryMap::<FunctionId, BlockRows>::new();
        let mut lines = text::lines(module);
        lines.retain(|line| !line.text.is_empty());
        // The first line is the format's version.
        for run in lines[1..].chunk_by(|a, b| a.function == b.function) {
            match run[0].function {
                Some(id) => code.open_function(&module.functions[id]),
                None => code.open("memory", None),
            }
            for line in run {
                if let (Some(function), Some(block)) = (line.function, line.block) {
                    rows[function][block].push(code.rows.len());
                }
                let text = shown(&line.text.replacen("    ", "  ", 1));
                code.rows.push(Row { text, line: line_of(line.span, source), ..Row::default() });
            }
        }
        let own = module.functions.iter().filter(|(_, function)| function.summary.is_none());
        IrView {
            code,
            functions: own.map(|(id, function)| FunctionView::new(function, &rows[id])).collect(),
            globals: module.arrays.values().map(global).collect(),
        }
    }
}

impl FunctionView {
    fn new(function: &Function, rows: &BlockRows) -> FunctionView {
        let cfg = Cfg::new(function);
        let block = |&id: &BlockId| {
            let successors = function.blocks[id].terminator.successors();
            let successors = successors.filter_map(|next| cfg.rank(next)).collect();
            BlockView { rows: rows[id].clone(), successors }
        };
        let blocks = cfg.order().iter().map(block).collect();
        FunctionView { name: shown(&function.name), blocks, locals: locals(function) }
    }
}

fn locals(function: &Function) -> Vec<Typed> {
    let written = function.instructions().flat_map(|instruction| &instruction.results);
    let mut types = BTreeMap::<&str, BTreeSet<String>>::new();
    for &id in function.parameters.iter().chain(written) {
        let local = &function.locals[id];
        let Some(name) = &local.name else { continue };
        types.entry(name).or_default().insert(match local.bounds {
            Some((least, greatest)) => format!("{} in {least}..{greatest}", local.ty),
            None => local.ty.to_string(),
        });
    }
    let named = types.into_iter().map(|(name, types)| Typed { name: shown(name), types });
    let results = function
        .results
        .iter()
        .map(|ty| Typed { name: "result".into(), types: [ty.to_string()].into() });
    named.chain(results).collect()
}

fn global(array: &Array) -> Typed {
    let ty = match array.extent {
        Extent::Fixed(1) => array.element.to_string(),
        Extent::Fixed(length) => format!("{}[{length}]", array.element),
        Extent::Heap => format!("{}[heap]", array.element),
    };
    let parts: Vec<&str> = array.parts.iter().map(|(_, name)| &**name).collect();
    let name = if parts.len() > 1 { parts.join(", ") } else { array.name.to_string() };
    Typed { name: shown(&name), types: [ty].into() }
}
