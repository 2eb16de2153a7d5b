//! Jumps, calls and returns.
//!
//! A procedure takes the variables that it uses as parameters and returns those that it changes, so
//! no variable is tied to one type.

use cranelift_entity::EntityRef;

use super::emit::Emitter;
use super::flow::{Node, NodeId, ProcedureId};
use super::numbers::{Number, int};
use crate::ir::builder::Builder;
use crate::ir::{BlockId, Comparison, Fault, FunctionId, Operation, Terminator, Type};

impl Emitter<'_> {
    /// Makes real each variable that is so on another way into the node.
    pub fn go_to(&mut self, node: NodeId) {
        for cell in Vec::from_iter(self.kinds.before[node].difference(&self.reals).copied()) {
            let number = self.read(cell);
            self.assign(cell, number, true);
        }
        self.builder.jump(self.blocks[&node]);
    }

    /// `choose` ends the block, given a block that leads to each of the node's successors.
    fn fork(&mut self, node: &Node, choose: impl FnOnce(&mut Builder, &[BlockId])) {
        let ways = Vec::from_iter(node.next.iter().map(|_| self.builder.block()));
        choose(&mut self.builder, &ways);
        let reals = self.reals.clone();
        for (way, &next) in ways.into_iter().zip(&node.next) {
            self.builder.enter(way);
            self.reals.clone_from(&reals);
            self.go_to(next);
        }
    }

    pub fn branch(&mut self, at: u32, node: &Node) {
        let operands = match self.read(at) {
            Number::Float(float) => [float, Type::Float.zero().into()],
            number => [self.fraction(number)[0], int(0)],
        };
        self.fork(node, |builder, ways| {
            builder.branch(Comparison::NotEqual, operands, [ways[0], ways[1]])
        });
    }

    pub fn switch(&mut self, at: u32, node: &Node) {
        let (address, nodes) = (self.read_whole(at), &self.flow.nodes);
        self.fork(node, |builder, ways| {
            let addresses = node.next.iter().map(|&next| int(nodes[next].address));
            let otherwise = builder.block();
            builder.switch(
                address,
                &Vec::from_iter(addresses.zip(ways.iter().copied())),
                otherwise,
            );
            builder.enter(otherwise);
            builder.terminate(Terminator::Fault(Fault::UntranslatedCode));
        });
    }

    pub fn call_procedure(&mut self, id: ProcedureId, first: u32) {
        let (callee, kinds) = (&self.flow.procedures[id], self.kinds);
        let shared = callee.used.iter().map(|&cell| (cell, cell));
        let mut arguments = Vec::new();
        for (theirs, ours) in shared.chain(callee.frame.clone().zip(first..)) {
            arguments.extend(self.read_as(ours, kinds.before[callee.entry].contains(&theirs)));
        }
        let mut results = Vec::new();
        for &cell in &callee.changed {
            results.extend(self.locals(cell, kinds.returned[id].contains(&cell)));
            self.reals.remove(&cell);
        }
        self.reals.extend(&kinds.returned[id]);
        // The procedures follow the routines, but for the main program.
        let function = FunctionId::new(self.module.functions.len() + id.index() - 1);
        self.builder.emit(&results, Operation::Call(function), &arguments);
    }

    pub fn give_results(&mut self, id: ProcedureId) {
        let (changed, reals) = (&self.flow.procedures[id].changed, &self.kinds.returned[id]);
        let results = changed.iter().flat_map(|cell| self.read_as(*cell, reals.contains(cell)));
        let results = results.collect();
        self.builder.terminate(Terminator::Return(results));
    }
}
