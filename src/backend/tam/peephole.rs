//! Local improvements to the code of one section.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Goal;
use super::code::{Address, Item, Label, Op};
use crate::ir::Name;
use crate::machine::tam::{MAX_N, Primitive, Register};

/// How many jumps in a row are followed. An empty endless loop is such a chain without an end.
const LONGEST_CHAIN: usize = 16;

pub fn improve(code: &mut Vec<Item>, goal: Goal) {
    if goal == Goal::Plainness {
        return rewrite(code, simplify);
    }
    // Code that the first round empties can leave new jumps to jumps.
    for _ in 0..2 {
        thread_jumps(code);
        drop_unreachable(code);
        rewrite(code, simplify);
    }
    drop_unreachable(code);
    reuse_pointer(code);
    rewrite(code, merge);
}

/// How many items at the end of the code to replace, and with what.
type Rule = fn(&[Op]) -> Option<(usize, Option<Op>)>;

/// Applies `rule` after each item, as often as it matches.
fn rewrite(code: &mut Vec<Item>, rule: Rule) {
    let mut ops: Vec<Op> = Vec::with_capacity(code.len());
    for item in std::mem::take(code) {
        if let Op::Label(label) = item.op {
            drop_jump_to(label, code, &mut ops);
        }
        ops.push(item.op);
        code.push(item);
        while let Some((count, replacement)) = rule(&ops) {
            let old = code.split_off(code.len() - count);
            ops.truncate(code.len());
            ops.extend(replacement);
            code.extend(replacement.map(|op| Item {
                op,
                span: old[count - 1].span,
                note: notes(&old, op),
            }));
        }
    }
}

fn notes(old: &[Item], new: Op) -> Option<Name> {
    let mut names: Vec<_> = old.iter().filter_map(|item| item.note.as_deref()).collect();
    names.dedup();
    let is_wanted = matches!(new, Op::Load(..) | Op::Store(..)) && !names.is_empty();
    is_wanted.then(|| names.join(", ").into())
}

/// Drops a jump that only labels part from its target, which comes next.
fn drop_jump_to(label: Label, code: &mut Vec<Item>, ops: &mut Vec<Op>) {
    let is_code = |op: &Op| !matches!(op, Op::Label(_));
    if let Some(labels) = ops.iter().rev().take(LONGEST_CHAIN).position(is_code) {
        let index = ops.len() - 1 - labels;
        if ops[index] == Op::Jump(label) {
            ops.remove(index);
            code.remove(index);
        }
    }
}

fn simplify(ops: &[Op]) -> Option<(usize, Option<Op>)> {
    use Op::{Literal, Load, Pop, Push, Return, Store};
    use Primitive::{Add, Pred, Sub, Succ};
    let primitive = |primitive| Some(Op::Primitive(primitive));
    Some(match *ops {
        [.., Push(0)] => (1, None),
        [.., Push(first), Push(second)] => (2, Some(Push(first + second))),
        [.., Pop(0, first), Pop(0, second)] => (2, Some(Pop(0, first + second))),
        [.., Literal(1), Op::Primitive(Add)] | [.., Literal(-1), Op::Primitive(Sub)] => {
            (2, primitive(Succ))
        }
        [.., Literal(1), Op::Primitive(Sub)] | [.., Literal(-1), Op::Primitive(Add)] => {
            (2, primitive(Pred))
        }
        [.., Literal(_) | Load(1, _), Pop(0, 1)] => (2, None),
        [.., Load(loaded, from), Store(stored, to)]
            if (loaded, from) == (stored, to) && from.register != Register::St =>
        {
            (2, None)
        }
        // A result that is already on top of the stack need not go through the frame.
        [.., Store(stored, to), Load(loaded, from), last @ Return(results, _)]
            if (stored, to) == (loaded, from)
                && results == loaded
                && to.register == Register::Lb =>
        {
            (3, Some(last))
        }
        _ => return None,
    })
}

/// Joins moves of adjacent words.
fn merge(ops: &[Op]) -> Option<(usize, Option<Op>)> {
    let adjoin = |lower: Address, size: i32, upper: Address, more: i32| {
        lower.plus(size) == upper && lower.register != Register::St && size + more <= MAX_N
    };
    let merged = match *ops {
        [.., Op::Load(size, lower), Op::Load(more, upper)] if adjoin(lower, size, upper, more) => {
            Op::Load(size + more, lower)
        }
        [.., Op::Store(more, upper), Op::Store(size, lower)]
            if adjoin(lower, size, upper, more) =>
        {
            Op::Store(size + more, lower)
        }
        _ => return None,
    };
    Some((2, Some(merged)))
}

/// Sends each jump to the end of its chain. A jump to a `RETURN` or a `HALT` becomes one.
fn thread_jumps(code: &mut [Item]) {
    let mut first_at = FxHashMap::default();
    let mut next = None;
    for item in code.iter().rev() {
        match item.op {
            Op::Label(label) => first_at.extend(next.map(|op| (label, op))),
            op => next = Some(op),
        }
    }
    for item in code {
        for _ in 0..LONGEST_CHAIN {
            item.op = match (item.op, item.op.target().and_then(|label| first_at.get(&label))) {
                (Op::Jump(_), Some(&op @ (Op::Jump(_) | Op::Return(..) | Op::Halt))) => op,
                (Op::JumpIf(n, _), Some(&Op::Jump(label))) => Op::JumpIf(n, label),
                _ => break,
            };
        }
    }
}

/// Drops the labels that nothing names, and the code that then has no way in.
fn drop_unreachable(code: &mut Vec<Item>) {
    let named: FxHashSet<_> = code.iter().filter_map(|item| item.op.target()).collect();
    let mut is_reached = true;
    code.retain(|item| {
        if let Op::Label(label) = item.op {
            is_reached |= named.contains(&label);
            return named.contains(&label);
        }
        let keeps = is_reached;
        is_reached &= item.op.falls_through();
        keeps
    });
}

/// Drops `LOAD i; STORE 0[LB]`, with any scaling between, where 0[LB] holds that value already.
/// Only this function writes its locals, so calls and stores through L1 change nothing.
fn reuse_pointer(code: &mut Vec<Item>) {
    let mut held: Option<(Address, i32)> = None;
    for item in std::mem::take(code) {
        match item.op {
            Op::Label(_) => held = None,
            Op::Store(1, Address::POINTER) => {
                let found = scaled_local(code);
                let old = std::mem::replace(&mut held, found.map(|(pointer, _)| pointer));
                if let Some((_, length)) = found.filter(|_| old == held) {
                    code.truncate(code.len() - length);
                    continue;
                }
            }
            Op::Store(size, to) => {
                held = held.filter(|&(local, _)| (0..size).all(|word| to.plus(word) != local));
            }
            _ => {}
        }
        code.push(item);
    }
}

/// The local and the factor whose product the code has just pushed, and in how many instructions.
fn scaled_local(code: &[Item]) -> Option<((Address, i32), usize)> {
    let back = |distance: usize| code.len().checked_sub(distance).map(|index| code[index].op);
    let (local, factor, length) = match (back(3), back(2), back(1)?) {
        (_, _, Op::Load(1, local)) => (local, 1, 1),
        (Some(Op::Load(1, local)), Some(Op::Literal(factor)), Op::Primitive(Primitive::Mult)) => {
            (local, factor, 3)
        }
        _ => return None,
    };
    (local.register == Register::Lb).then_some(((local, factor), length))
}
