//! Removing what nothing refers to, and renumbering what stays.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};

use super::{ArrayId, BlockId, Function, LocalId, Module, Operand, Operation};

impl Module {
    /// Drops the functions that the entry cannot reach and the arrays that nothing names.
    pub fn prune(&mut self) {
        let mut reached = SecondaryMap::<_, bool>::new();
        let mut named = SecondaryMap::<ArrayId, bool>::new();
        let mut pending = vec![Module::ENTRY];
        while let Some(function) = pending.pop() {
            if std::mem::replace(&mut reached[function], true) {
                continue;
            }
            for instruction in self.functions[function].instructions() {
                match instruction.operation {
                    Operation::Call(callee) => pending.push(callee),
                    Operation::Load { array, .. } | Operation::Store { array, .. } => {
                        named[array] = true
                    }
                    _ => {}
                }
            }
        }
        let functions = retain(&mut self.functions, &reached);
        let arrays = retain(&mut self.arrays, &named);
        for instruction in self.functions.values_mut().flat_map(Function::instructions_mut) {
            match &mut instruction.operation {
                Operation::Call(callee) => *callee = functions[callee.index()],
                Operation::Load { array, .. } | Operation::Store { array, .. } => {
                    *array = arrays[array.index()]
                }
                _ => {}
            }
        }
    }
}

impl Function {
    /// Keeps only the blocks in `order`, laid out that way. The first becomes the entry.
    pub fn reorder_blocks(&mut self, order: &[BlockId]) {
        let mut renamed = SecondaryMap::with_default(Function::ENTRY);
        let mut blocks = PrimaryMap::with_capacity(order.len());
        for &old in order {
            renamed[old] = blocks.push(std::mem::take(&mut self.blocks[old]));
        }
        self.blocks = blocks;
        for edge in self.blocks.values_mut().flat_map(|block| block.terminator.edges_mut()) {
            edge.block = renamed[edge.block];
        }
    }

    /// Drops the blocks that the entry cannot reach, and keeps the order of the rest.
    pub fn prune_blocks(&mut self) {
        let mut reached = SecondaryMap::<_, bool>::new();
        let mut pending = vec![Function::ENTRY];
        while let Some(block) = pending.pop() {
            if !std::mem::replace(&mut reached[block], true) {
                pending.extend(self.blocks[block].terminator.successors());
            }
        }
        let order: Vec<_> = self.blocks.keys().filter(|&block| reached[block]).collect();
        if order.len() < self.blocks.len() {
            self.reorder_blocks(&order);
        }
    }

    /// Drops the locals that nothing mentions.
    pub fn prune_locals(&mut self) {
        let mut mentioned = SecondaryMap::<_, bool>::with_capacity(self.locals.len());
        self.visit_locals(|local| mentioned[*local] = true);
        let renamed = retain(&mut self.locals, &mentioned);
        self.visit_locals(|local| *local = renamed[local.index()]);
    }

    /// Visits every mention of a local, whether it reads or writes it.
    pub fn visit_locals(&mut self, mut visit: impl FnMut(&mut LocalId)) {
        self.parameters.iter_mut().for_each(&mut visit);
        for block in self.blocks.values_mut() {
            block.parameters.iter_mut().for_each(&mut visit);
            block
                .instructions
                .iter_mut()
                .flat_map(|instruction| &mut instruction.results)
                .for_each(&mut visit);
        }
        self.visit_operands(|operand| {
            if let Operand::Local(local) = operand {
                visit(local);
            }
        });
    }

    /// Visits every value read, by instructions and by terminators.
    pub fn visit_operands(&mut self, mut visit: impl FnMut(&mut Operand)) {
        for block in self.blocks.values_mut() {
            for instruction in &mut block.instructions {
                instruction.operands.iter_mut().for_each(&mut visit);
            }
            block.terminator.operands_mut().for_each(&mut visit);
        }
    }
}

/// Keeps the marked entries. Returns the new key for each old index that was kept.
fn retain<K: EntityRef, V>(map: &mut PrimaryMap<K, V>, keep: &SecondaryMap<K, bool>) -> Vec<K> {
    let old = std::mem::take(map);
    old.into_iter().map(|(key, value)| if keep[key] { map.push(value) } else { key }).collect()
}
