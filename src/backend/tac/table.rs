//! The IR's arrays as symbols of the table.
//!
//! A table cell converts what is stored in it, so an array of unions is a heap block instead, and
//! its symbol holds the address.

use super::Writer;
use crate::ir::{Array, Constant, Extent, Type};

pub fn type_name(ty: Type) -> &'static str {
    if ty == Type::Float { "float" } else { "int" }
}

pub fn literal(constant: Constant) -> String {
    match constant {
        Constant::Float(number) => format!("{number:?}"),
        _ => constant.integer().unwrap_or_default().to_string(),
    }
}

/// Whether the array's name stands for its only cell.
pub fn is_variable(array: &Array) -> bool {
    array.extent == Extent::Fixed(1) && array.element != Type::Union
}

fn length(writer: &Writer, array: &Array) -> usize {
    match array.extent {
        Extent::Fixed(length) => length.max(1) as usize,
        Extent::Heap => writer.heap_cells.max(1).into(),
    }
}

pub fn declare_arrays(writer: &mut Writer) {
    for (id, array) in writer.module.arrays.iter() {
        let (ty, name) = (type_name(array.element), &writer.arrays[id]);
        let values = (0..length(writer, array)).map(|index| literal(array.initial_at(index)));
        writer.table.push(match array.element {
            Type::Union => format!("int {name}"),
            _ if is_variable(array) => format!("{ty} {name} = {}", literal(array.initial_at(0))),
            _ => format!("{ty} {name}[] = {{{}}}", values.collect::<Vec<_>>().join(", ")),
        });
    }
}

/// The code that makes the arrays of unions. Fresh heap cells are chars, so each is set to an int.
pub fn allocate_unions(writer: &mut Writer) {
    for (id, array) in writer.module.arrays.iter().filter(|(_, array)| array.element == Type::Union)
    {
        let (name, length) = (writer.arrays[id].clone(), length(writer, array));
        let again = writer.names.fresh(&format!("clear_{name}"));
        writer.emit(format!("mema $0, {length}\nmov {name}, $0\nmov $1, {length}"));
        writer.label(&again);
        writer.emit(format!("sub $1, $1, 1\nmov $0[$1], 0\nbrnz {again}, $1"));
    }
}
