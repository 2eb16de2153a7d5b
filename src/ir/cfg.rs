//! The control-flow graph of a function, and its dominator tree.

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::Direction;
use petgraph::algo::dominators;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

use super::{BlockId, Function};

/// A snapshot of the edges among the blocks that the entry reaches.
pub struct Cfg {
    graph: DiGraph<(), ()>,
    order: Vec<BlockId>,
    ranks: SecondaryMap<BlockId, Option<u32>>,
}

fn node(block: BlockId) -> NodeIndex {
    NodeIndex::new(block.index())
}

fn block(node: NodeIndex) -> BlockId {
    BlockId::new(node.index())
}

impl Cfg {
    pub fn new(function: &Function) -> Cfg {
        let count = function.blocks.len();
        let mut graph = DiGraph::with_capacity(count, 2 * count);
        for _ in 0..count {
            graph.add_node(());
        }
        let mut seen = vec![false; count];
        seen[Function::ENTRY.index()] = true;
        let mut pending = vec![Function::ENTRY];
        while let Some(from) = pending.pop() {
            for to in function.blocks[from].terminator.successors() {
                graph.add_edge(node(from), node(to), ());
                if !std::mem::replace(&mut seen[to.index()], true) {
                    pending.push(to);
                }
            }
        }
        let mut walk = DfsPostOrder::new(&graph, node(Function::ENTRY));
        let mut order: Vec<_> = std::iter::from_fn(|| walk.next(&graph)).map(block).collect();
        order.reverse();
        let mut ranks = SecondaryMap::with_capacity(count);
        for (rank, &block) in order.iter().enumerate() {
            ranks[block] = Some(rank as u32);
        }
        Cfg { graph, order, ranks }
    }

    /// The reachable blocks in reverse postorder: each comes before its successors, loops aside.
    pub fn order(&self) -> &[BlockId] {
        &self.order
    }

    /// The position of a block in [`Cfg::order`]; `None` if it is unreachable.
    pub fn rank(&self, block: BlockId) -> Option<u32> {
        self.ranks[block]
    }

    /// One item for each edge into `of`, so a block may come twice.
    pub fn predecessors(&self, of: BlockId) -> impl Iterator<Item = BlockId> + '_ {
        self.graph.neighbors_directed(node(of), Direction::Incoming).map(block)
    }

    /// Whether an edge comes back to this block. Every cycle holds such a block.
    pub fn is_loop_header(&self, of: BlockId) -> bool {
        self.predecessors(of).any(|from| self.rank(from) >= self.rank(of))
    }

    /// Whether each block lies on a cycle.
    pub fn blocks_in_loops(&self) -> SecondaryMap<BlockId, bool> {
        let mut in_loop = SecondaryMap::new();
        for component in petgraph::algo::kosaraju_scc(&self.graph) {
            let cyclic =
                component.len() > 1 || self.graph.contains_edge(component[0], component[0]);
            for member in component {
                in_loop[block(member)] = cyclic;
            }
        }
        in_loop
    }

    pub fn dominators(&self) -> Dominators {
        let found = dominators::simple_fast(&self.graph, node(Function::ENTRY));
        let mut parents = SecondaryMap::with_capacity(self.graph.node_count());
        let mut sizes = SecondaryMap::with_default(1);
        for &member in self.order.iter().rev() {
            parents[member] = found.immediate_dominator(node(member)).map(block);
            if let Some(parent) = parents[member] {
                sizes[parent] += sizes[member];
            }
        }
        // Number the tree in preorder: each subtree takes the next free range of its parent.
        let mut numbers = SecondaryMap::new();
        let mut next_free = SecondaryMap::<BlockId, u32>::new();
        let mut preorder = self.order.clone();
        for &member in &self.order {
            if let Some(parent) = parents[member] {
                numbers[member] = next_free[parent];
                next_free[parent] += sizes[member];
            }
            next_free[member] = numbers[member] + 1;
            preorder[numbers[member] as usize] = member;
        }
        Dominators { parents, numbers, sizes, preorder }
    }
}

/// The dominator tree of the reachable blocks.
pub struct Dominators {
    parents: SecondaryMap<BlockId, Option<BlockId>>,
    numbers: SecondaryMap<BlockId, u32>,
    sizes: SecondaryMap<BlockId, u32>,
    preorder: Vec<BlockId>,
}

impl Dominators {
    pub fn parent(&self, of: BlockId) -> Option<BlockId> {
        self.parents[of]
    }

    /// Whether every path to `below` passes through `above`. A block dominates itself.
    pub fn dominates(&self, above: BlockId, below: BlockId) -> bool {
        self.numbers[below].wrapping_sub(self.numbers[above]) < self.sizes[above]
    }

    /// The blocks in an order in which each is followed at once by those it dominates.
    pub fn preorder(&self) -> &[BlockId] {
        &self.preorder
    }
}
