//! Peepholes on control flow.

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Item, Op, Test};
use super::symbols::Symbol;
use crate::machine::mvn::Opcode;

/// How many jumps in a row are followed. A program may hold an endless ring of them.
const HOPS: usize = 8;

pub fn tidy(code: &mut Vec<Item>) {
    for _ in 0..2 {
        thread(code);
        drop_unreachable(code);
        shorten(code);
    }
    drop_unreachable(code);
}

/// Sends each jump to where it would end up, or has it do there and then what it would find.
fn thread(code: &mut [Item]) {
    let mut found = FxHashMap::default();
    let mut next: Option<&Op> = None;
    for item in code.iter().rev() {
        match item.op {
            Op::Label(label) => found.extend(next.cloned().map(|op| (label, op))),
            _ => next = Some(&item.op),
        }
    }
    for item in code {
        for _ in 0..HOPS {
            let Op::Jump(test, label) = item.op else { break };
            item.op = match (found.get(&label), test.opcode()) {
                (Some(&Op::Jump(Test::Always, further)), _) => Op::Jump(test, further),
                (Some(&Op::Machine(Opcode::Jump, fault)), Some(jump)) => Op::Machine(jump, fault),
                (Some(end), _) if test == Test::Always && !end.falls_through() => end.clone(),
                _ => break,
            };
        }
    }
}

fn drop_unreachable(code: &mut Vec<Item>) {
    let target = |item: &Item| if let Op::Jump(_, label) = item.op { Some(label) } else { None };
    let targets: FxHashSet<Symbol> = code.iter().filter_map(target).collect();
    let mut is_reached = true;
    code.retain(|item| {
        let is_kept = match item.op {
            Op::Label(label) => targets.contains(&label),
            _ => is_reached,
        };
        if is_kept {
            is_reached = item.op.falls_through();
        }
        is_kept
    });
}

/// Drops jumps to the next op and returns before a return, and turns a jump over a jump into one.
fn shorten(code: &mut Vec<Item>) {
    let mut kept: Vec<Item> = Vec::with_capacity(code.len());
    for item in code.drain(..) {
        if item.op == Op::Return
            && let [.., Item { op: Op::Return, .. }, Item { op: Op::Label(_), .. }] = kept[..]
        {
            kept.remove(kept.len() - 2);
        }
        if let Op::Label(label) = item.op {
            let labels =
                kept.iter().rev().take(HOPS).take_while(|it| matches!(it.op, Op::Label(_)));
            let end = kept.len() - labels.count();
            match &mut kept[..end] {
                [.., Item { op: Op::Jump(_, to), .. }] if *to == label => {
                    drop(kept.remove(end - 1))
                }
                [.., Item { op: Op::Jump(test, to), .. }, last] if *to == label => {
                    if let Some(opposite) = test.opposite()
                        && let Some(op) = under(opposite, &last.op)
                    {
                        last.op = op;
                        kept.remove(end - 2);
                    }
                }
                _ => {}
            }
        }
        kept.push(item);
    }
    *code = kept;
}

/// An unconditional jump, made conditional.
fn under(test: Test, jump: &Op) -> Option<Op> {
    match *jump {
        Op::Jump(Test::Always, label) => Some(Op::Jump(test, label)),
        Op::Machine(Opcode::Jump, fault) => Some(Op::Machine(test.opcode()?, fault)),
        _ => None,
    }
}
