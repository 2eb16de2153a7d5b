//! A whole program: its functions and its memory.
//!
//! The IR has no pointers. Memory is a set of typed arrays that never overlap, so each machine can
//! lay them out as it must, and an array that nothing reads can simply go.

use cranelift_entity::{PrimaryMap, entity_impl};

use super::{Constant, Function, Kind, Name, Type, Value};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(u32);
entity_impl!(FunctionId, "function");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ArrayId(u32);
entity_impl!(ArrayId, "array");

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Module {
    /// The first is [`Module::ENTRY`], which takes nothing, is never called and never returns.
    pub functions: PrimaryMap<FunctionId, Function>,
    pub arrays: PrimaryMap<ArrayId, Array>,
    /// TAC's table, in order from address 0. It is empty once the dynamic operations are gone.
    pub table: Vec<Symbol>,
}

impl Module {
    pub const ENTRY: FunctionId = FunctionId(0);
}

/// A run of cells. A global variable is an array of one.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    pub name: Name,
    pub element: Type,
    pub extent: Extent,
    /// The first elements. The rest start as zero.
    pub initial: Vec<Constant>,
    /// Where an array holds several of the source's symbols, the index at which each starts.
    pub parts: Vec<(u32, Name)>,
}

impl Array {
    /// An array of zeros.
    pub fn new(name: impl Into<Name>, element: Type, extent: Extent) -> Array {
        Array { name: name.into(), element, extent, initial: Vec::new(), parts: Vec::new() }
    }

    pub fn initial_at(&self, index: usize) -> Constant {
        self.initial.get(index).copied().unwrap_or(self.element.zero())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Fixed(u32),
    /// Starts empty. `grow` lengthens all heap arrays together, so a machine can interleave them.
    Heap,
}

/// A symbol of TAC's table, which `any.load` and `any.store` reach by address.
#[derive(Clone, Debug, PartialEq)]
pub struct Symbol {
    pub name: Name,
    pub kind: Kind,
    pub address: u32,
    pub length: u32,
    /// The first cells. The rest start as zero.
    pub initial: Vec<Value>,
    /// Lowering bet that no address reaches this symbol, and made it a variable of its own.
    pub is_detached: bool,
}

/// The address of the first heap cell. Like the reference's, it is negative as an int, and its low
/// byte is 0xAA: a comparison with a char, such as a new cell's zero, sees only that byte.
pub const HEAP_BASE: i32 = -16384 + 0xAA;

/// The address of the first cell of the run-time value stack, clear of the table and the heap. Its
/// low byte is the reference's too.
pub const STACK_BASE: i32 = -32000 + 0x55;

/// No run-time value stack has more cells than this.
pub const STACK_LIMIT: i32 = 15000;
