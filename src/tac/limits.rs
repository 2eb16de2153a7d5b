//! The sizes past which a TAC program is refused or stopped.

/// Heap cells live at once. A single `mema` of more gives address 0.
pub const HEAP_CELLS: i32 = 1 << 24;
