use proptest::prelude::*;

use super::samples::draw;
use super::{linked, program};
use crate::ir::Fault;
use crate::ir::interpret::{Ending, run};

const CELLS: &str = "array @cells: int[heap]";

/// Obeys `a N` (allocate), `g N` (grow) and `f N` (free). Prints and then dirties each new cell.
const OBEY: &str = "next:|order = scan.char|n = scan.word\
    |if eq.word order, 'a' goto allocate|if eq.word order, 'g' goto grow|free n|goto next\
    |grow:|at = grow n|goto show|allocate:|at = allocate n\
    |show:|print.char ' '|print.word at|print.char ':'\
    |cell:|x = load @cells[at]|print.int x|store @cells[at], 7|at = add.word at, 1\
    |n = sub.word n, 1|if ne.word n, 0 goto cell|goto next|end:";

#[test]
fn freed_blocks_merge_split_and_are_zeroed() {
    let orders = "a2 a2 a1 f0 f2 a3 a1 f4 a2 f1 f-1 f32767 a1 f6 f6 a1 a1";
    let (output, _) = run(&linked(program(CELLS, OBEY)), orders.as_bytes());
    assert_eq!(output, " 0:00 2:00 4:0 0:000 3:0 4:00 6:0 6:0 7:0");
}

#[test]
fn any_orders_give_first_fit() {
    let model = program(CELLS, OBEY);
    let module = linked(model.clone());
    let order = prop_oneof![6 => "a[1-6]", 1 => "g[1-3]", 20 => "f-?[12]?[0-9]"];
    for orders in draw(60, proptest::collection::vec(order, 150)) {
        let orders = orders.concat();
        assert_eq!(run(&module, orders.as_bytes()), run(&model, orders.as_bytes()), "on {orders}");
    }
}

#[test]
fn a_full_heap_is_out_of_memory() {
    let module = linked(program(CELLS, "again:|at = allocate 1|goto again|end:"));
    assert_eq!(run(&module, b"").1, Ending::Faulted(Fault::OutOfMemory));
}
