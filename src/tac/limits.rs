//! The sizes past which a TAC program is refused or stopped.

/// Heap cells live at once. A single `mema` of more gives address 0.
pub const HEAP_CELLS: i32 = 1 << 24;

/// Instructions in the code.
pub const INSTRUCTIONS: usize = 1 << 20;

/// Cells declared in the table.
pub const TABLE_CELLS: u32 = 1 << 24;

/// Cells on the stack.
pub const STACK_CELLS: usize = 1 << 24;

/// Calls that have not returned.
pub const CALL_DEPTH: usize = 1 << 22;

/// Temporaries of all the calls that have not returned.
pub const TEMPORARY_CELLS: usize = 1 << 25;
