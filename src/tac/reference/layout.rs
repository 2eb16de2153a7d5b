//! Where the code, the stack and the heap are. The table always starts at 0.

use super::word::Word;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// `None` puts the code right after the table.
    pub(super) code: Option<u32>,
    pub(super) stack: u32,
    pub(super) heap: u32,
    /// Unusable cells after each heap block.
    pub(super) gap: u32,
}

impl Layout {
    /// The original interpreter's addresses.
    pub const STANDARD: Layout =
        Layout { code: None, stack: 0x5555_5555, heap: 0xAAAA_AAAA, gap: 0 };

    /// Layouts with other signs, orders and low bits. A run that changes under one of them depends
    /// on the numeric value of an address, which each machine chooses for itself.
    pub const ALTERNATIVES: [Layout; 2] = [
        Layout { code: Some(0x9000_0013), stack: 0xC123_4586, heap: 0x1000_0031, gap: 3 },
        Layout { code: Some(0x7000_00C0), stack: 0x2000_0100, heap: 0x4765_43F7, gap: 2 },
    ];

    /// The address of the statement at `position`.
    pub(super) fn code_address(self, table_cells: u32, position: usize) -> Word {
        Word::address((self.code.unwrap_or(table_cells) + position as u32) as i32)
    }
}
