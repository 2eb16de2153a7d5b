//! What is live, and what follows from that.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

use crate::ir::{ArrayId, Function, FunctionId, LocalId, Module};

/// Something that can be live.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Node {
    Local(FunctionId, LocalId),
    Result(FunctionId, usize),
    /// Running the function makes a difference.
    Function(FunctionId),
    Array(ArrayId),
    /// Instructions are numbered through the whole module, in order.
    Instruction(usize),
}

/// Liveness spreads along implications, each waiting for one or two nodes.
pub struct Marks {
    first_local: SecondaryMap<FunctionId, usize>,
    first_result: SecondaryMap<FunctionId, usize>,
    first_function: usize,
    first_array: usize,
    first_instruction: usize,
    is_live: Vec<bool>,
    /// For each node, what follows once it is live: a node, provided that another is live too.
    implications: Vec<SmallVec<[(u32, u32); 2]>>,
    pending: Vec<u32>,
}

impl Marks {
    pub fn new(module: &Module) -> Marks {
        let (mut first_local, mut first_result, mut count) =
            (SecondaryMap::new(), SecondaryMap::new(), 0);
        for (id, function) in module.functions.iter() {
            (first_local[id], first_result[id]) = (count, count + function.locals.len());
            count += function.locals.len() + function.results.len();
        }
        let (first_function, first_array) = (count, count + module.functions.len());
        let first_instruction = first_array + module.arrays.len();
        let count =
            first_instruction + module.functions.values().flat_map(Function::instructions).count();
        let (is_live, implications) = (vec![false; count], vec![SmallVec::new(); count]);
        Marks {
            first_local,
            first_result,
            first_function,
            first_array,
            first_instruction,
            is_live,
            implications,
            pending: Vec::new(),
        }
    }

    fn index(&self, node: Node) -> u32 {
        (match node {
            Node::Local(function, local) => self.first_local[function] + local.as_u32() as usize,
            Node::Result(function, position) => self.first_result[function] + position,
            Node::Function(function) => self.first_function + function.as_u32() as usize,
            Node::Array(array) => self.first_array + array.as_u32() as usize,
            Node::Instruction(number) => self.first_instruction + number,
        }) as u32
    }

    pub fn contains(&self, node: Node) -> bool {
        self.is_live[self.index(node) as usize]
    }

    pub fn mark(&mut self, node: Node) {
        self.pending.push(self.index(node));
    }

    pub fn implies(&mut self, cause: Node, effect: Node) {
        let (cause, effect) = (self.index(cause), self.index(effect));
        self.implications[cause as usize].push((effect, cause));
    }

    pub fn together_imply(&mut self, first: Node, second: Node, effect: Node) {
        let (first, second, effect) = (self.index(first), self.index(second), self.index(effect));
        self.implications[first as usize].push((effect, second));
        self.implications[second as usize].push((effect, first));
    }

    pub fn spread(&mut self) {
        while let Some(node) = self.pending.pop() {
            if !std::mem::replace(&mut self.is_live[node as usize], true) {
                let ready = self.implications[node as usize]
                    .iter()
                    .filter(|&&(_, other)| self.is_live[other as usize]);
                self.pending.extend(ready.map(|&(effect, _)| effect));
            }
        }
    }
}
