//! Small improvements to the code of one function.

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Item, Label, Op};

/// Each round can leave more labels unused, and so more instructions side by side.
const ROUNDS: usize = 3;

/// Plain code only loses the jumps and the copies that do nothing.
pub fn improve(code: &mut Vec<Item>, is_plain: bool) {
    for _ in 0..ROUNDS {
        if !is_plain {
            thread_jumps(code);
        }
        let used: FxHashSet<_> = code.iter().filter_map(|item| item.op.target()).collect();
        let mut is_reached = true;
        for item in std::mem::take(code) {
            match item.op {
                Op::Label(label) if !used.contains(&label) => continue,
                Op::Label(label) => {
                    drop_jump_to(label, code);
                    is_reached = true;
                }
                _ if !is_reached => continue,
                op => is_reached = !matches!(op, Op::Jump(_) | Op::RETURN | Op::HALT),
            }
            code.push(item);
            while combine(code, is_plain) {}
        }
    }
}

/// A jump to a jump, a return or a halt does that at once.
fn thread_jumps(code: &mut [Item]) {
    let mut first_at = FxHashMap::default();
    let mut following = None;
    for item in code.iter().rev() {
        match item.op {
            Op::Label(label) => first_at.extend(following.map(|op| (label, op))),
            op => following = Some(op),
        }
    }
    for Item { op, .. } in code {
        *op = match (*op, op.target().and_then(|label| first_at.get(&label).copied())) {
            (Op::Jump(_), Some(there @ (Op::Jump(_) | Op::RETURN | Op::HALT))) => there,
            (Op::JumpIfFalse(_), Some(Op::Jump(further))) => Op::JumpIfFalse(further),
            (same, _) => same,
        };
    }
}

/// `label` is about to be placed. A few other labels may stand between it and the jump.
fn drop_jump_to(label: Label, code: &mut Vec<Item>) {
    let labels = code.iter().rev().take(8).take_while(|item| matches!(item.op, Op::Label(_)));
    if let Some(last) = code.len().checked_sub(labels.count() + 1)
        && code[last].op == Op::Jump(label)
    {
        code.remove(last);
    }
}

/// Rewrites the end of the code, if a rule fits it.
fn combine(code: &mut Vec<Item>, is_plain: bool) -> bool {
    use Op::*;
    let back = |distance| Some(code.get(code.len().checked_sub(distance)?)?.op);
    let ends = [4, 3, 2, 1].map(|distance| back(distance).unwrap_or(Op::HALT));
    let (length, replacement) = match ends {
        [.., Load(from) | Take(from), Store(to)] if from == to => (2, vec![]),
        _ if is_plain => return false,
        [.., Store(to), Take(from)] if from == to => (2, vec![]),
        [.., Whole(0), Op::ADD | Op::SUBTRACT] | [.., Whole(1), Op::MULTIPLY] => (2, vec![]),
        [
            Whole(a),
            first @ (Op::ADD | Op::SUBTRACT),
            Whole(b),
            second @ (Op::ADD | Op::SUBTRACT),
        ] => (4, vec![Whole(signed(a, first) + signed(b, second)), Op::ADD]),
        [.., Whole(a), sign @ (Op::ADD | Op::SUBTRACT), LoadIndexed(array, offset)]
            if fits(a, offset) =>
        {
            (3, vec![LoadIndexed(array, offset + signed(a, sign))])
        }
        [.., Whole(a), sign @ (Op::ADD | Op::SUBTRACT), StoreIndexed(array, offset)]
            if fits(a, offset) =>
        {
            (3, vec![StoreIndexed(array, offset + signed(a, sign))])
        }
        _ => return false,
    };
    let span = code[code.len() - 1].span;
    code.truncate(code.len() - length);
    code.extend(replacement.into_iter().map(|op| Item { op, span }));
    true
}

fn signed(number: i64, operation: Op) -> i64 {
    if operation == Op::ADD { number } else { -number }
}

/// Whether the sum is sure to fit the operand of an indexed instruction.
fn fits(addend: i64, offset: i64) -> bool {
    addend.abs() + offset.abs() < 1 << 30
}
