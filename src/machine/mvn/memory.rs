//! The 4096 bytes, kept so that the usual access costs one load and one test.

use super::{MEMORY_BYTES, UnloadedMemory};

/// Marks the high byte of a cell as never written.
const HIGH_UNWRITTEN: u32 = 1 << 17;
const LOW_UNWRITTEN: u32 = 1 << 16;

/// Marks an address that is odd or outside the memory.
const NO_CELL: u32 = 1 << 18;

/// A power of two past every address that an instruction or its successor can have.
const CELLS: usize = 2 * MEMORY_BYTES as usize;

/// One cell for each address. That of an even address holds its word, and marks above it.
pub struct Memory {
    cells: Box<[u32; CELLS]>,
}

impl Memory {
    pub fn new(unloaded: UnloadedMemory) -> Memory {
        let mut cells = Box::new([NO_CELL; CELLS]);
        for address in (0..MEMORY_BYTES).step_by(2) {
            let word = match unloaded {
                UnloadedMemory::Garbage => (u32::from(address) + 1).wrapping_mul(0x9E37_79B9) >> 16,
                UnloadedMemory::Zero => 0,
            };
            cells[usize::from(address)] = word | HIGH_UNWRITTEN | LOW_UNWRITTEN;
        }
        Memory { cells }
    }

    /// The word at `address`, if that is even, inside and written. `address` is below 2000h.
    #[inline(always)]
    pub fn plain(&self, address: u16) -> Option<u16> {
        self.cells[usize::from(address) % CELLS].try_into().ok()
    }

    /// The word at any address inside the memory, and whether both its bytes were written.
    pub fn read(&self, address: u16) -> Option<(u16, bool)> {
        let byte = |address: u16| {
            let (shift, mark) = half(address);
            let cell = self.cells[usize::from(address & !1)];
            ((cell >> shift) as u8, cell & mark == 0)
        };
        (address < MEMORY_BYTES - 1).then(|| {
            let (high, low) = (byte(address), byte(address + 1));
            (u16::from_be_bytes([high.0, low.0]), high.1 && low.1)
        })
    }

    /// Tells whether the word fits. `address` has twelve bits.
    #[inline(always)]
    pub fn write(&mut self, address: u16, word: u16) -> bool {
        if address.is_multiple_of(2) {
            self.cells[usize::from(address) % CELLS] = word.into();
            return true;
        }
        self.write_across(address, word)
    }

    #[cold]
    fn write_across(&mut self, address: u16, word: u16) -> bool {
        if address >= MEMORY_BYTES - 1 {
            return false;
        }
        for (address, byte) in (address..).zip(word.to_be_bytes()) {
            let (shift, mark) = half(address);
            let cell = &mut self.cells[usize::from(address & !1)];
            *cell = *cell & !(0xFF << shift | mark) | u32::from(byte) << shift;
        }
        true
    }

    /// Takes every byte for written from now on.
    pub fn forget_unwritten(&mut self) {
        self.cells.iter_mut().for_each(|cell| *cell &= !(HIGH_UNWRITTEN | LOW_UNWRITTEN));
    }
}

/// Where in its cell the byte at `address` lies, and its mark.
fn half(address: u16) -> (u32, u32) {
    if address.is_multiple_of(2) { (8, HIGH_UNWRITTEN) } else { (0, LOW_UNWRITTEN) }
}
