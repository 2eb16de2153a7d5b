//! The variables that procedures share with their callers.

use super::{Action, Flow, Node, Procedure};
use crate::backend::Refusal;
use crate::diagnostic::Diagnostic;
use crate::lift::hipo::Subject;

impl Flow {
    /// Fills in what each procedure uses and changes below its frame.
    pub(super) fn find_variables(&mut self, subject: &Subject) -> Result<(), Refusal> {
        let mut calls = Vec::new();
        for node in self.nodes.values() {
            let Procedure { frame, used, changed, .. } = &mut self.procedures[node.procedure];
            let is_outer = |cell: &u32| *cell < frame.start && !subject.indexed.contains(cell);
            match node.action {
                Action::Copy { from, to } | Action::Within { from, to, .. } => {
                    used.extend([from, to].into_iter().filter(is_outer));
                    changed.extend(Some(to).filter(is_outer));
                }
                Action::Call(callee, _) => calls.push((node, callee)),
                _ => {}
            }
        }
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for &(node, callee) in calls.iter().rev() {
                let base = self.procedures[node.procedure].frame.start;
                let Procedure { used, changed, .. } = &self.procedures[callee];
                let [used, changed] =
                    [used, changed].map(|set| Vec::from_iter(set.range(..base).copied()));
                let caller = &mut self.procedures[node.procedure];
                used.into_iter().for_each(|cell| has_grown |= caller.used.insert(cell));
                changed.into_iter().for_each(|cell| has_grown |= caller.changed.insert(cell));
            }
        }
        for (node, callee) in calls {
            let is_at_risk = |(cell, _): &(u32, _)| self.procedures[callee].changed.contains(cell);
            if node.shape.returns.iter().any(is_at_risk) {
                let error =
                    "a procedure that overwrites its caller's return address is not translated";
                return Err(subject.refuse(node.address, Diagnostic::error(error)));
            }
        }
        let is_indexed =
            |node: &&Node| node.shape.returns.iter().any(|&(cell, _)| cell < subject.indexed.end());
        self.nodes.values().find(is_indexed).map_or(Ok(()), |node| {
            let error =
                "a return address among the cells that an index can reach is not translated";
            Err(subject.refuse(node.address, Diagnostic::error(error)))
        })
    }
}
