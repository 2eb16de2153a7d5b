//! The call graph.

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::graph::{DiGraph, NodeIndex};

use super::{FunctionId, Instruction, Module, Operation};

pub struct CallGraph {
    /// One edge for each call instruction.
    graph: DiGraph<(), ()>,
    bottom_up: Vec<FunctionId>,
    components: SecondaryMap<FunctionId, usize>,
}

fn node(function: FunctionId) -> NodeIndex {
    NodeIndex::new(function.index())
}

fn function(node: NodeIndex) -> FunctionId {
    FunctionId::new(node.index())
}

impl CallGraph {
    pub fn new(module: &Module) -> CallGraph {
        let mut graph = DiGraph::new();
        for _ in module.functions.keys() {
            graph.add_node(());
        }
        for (caller, body) in module.functions.iter() {
            for instruction in body.instructions() {
                if let Operation::Call(callee) = instruction.operation {
                    graph.add_edge(node(caller), node(callee), ());
                }
            }
        }
        let mut bottom_up = Vec::new();
        let mut components = SecondaryMap::new();
        for (number, component) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            for member in component.into_iter().map(function) {
                components[member] = number;
                bottom_up.push(member);
            }
        }
        CallGraph { graph, bottom_up, components }
    }

    /// Every function, each after those it calls, but for calls within a cycle. The members of a
    /// cycle are adjacent.
    pub fn bottom_up(&self) -> &[FunctionId] {
        &self.bottom_up
    }

    /// One item for each call in `caller`.
    pub fn callees(&self, caller: FunctionId) -> impl Iterator<Item = FunctionId> + '_ {
        self.graph.neighbors(node(caller)).map(function)
    }

    /// One item for each call to `callee`.
    pub fn callers(&self, callee: FunctionId) -> impl Iterator<Item = FunctionId> + '_ {
        self.graph.neighbors_directed(node(callee), petgraph::Incoming).map(function)
    }

    /// Whether a call from `caller` to `callee` can come back into `caller`.
    pub fn reenters(&self, caller: FunctionId, callee: FunctionId) -> bool {
        self.components[caller] == self.components[callee]
    }

    /// Whether `instruction`, in `caller`, is a call that can come back into it.
    pub fn is_reentering_call(&self, caller: FunctionId, instruction: &Instruction) -> bool {
        match instruction.operation {
            Operation::Call(callee) => self.reenters(caller, callee),
            _ => false,
        }
    }

    pub fn is_recursive(&self, of: FunctionId) -> bool {
        self.callees(of).any(|callee| self.reenters(of, callee))
    }
}
