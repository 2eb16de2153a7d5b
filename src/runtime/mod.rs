//! The shared runtime libraries under `runtime/`, which `docs/runtime.md` describes.

#[cfg(test)]
mod tests;

use crate::backend::Library;

macro_rules! library {
    ($file:literal) => {
        Library {
            name: concat!("runtime/", $file),
            text: include_str!(concat!("../../runtime/", $file)),
        }
    };
}

/// Binary32 arithmetic, comparison and conversion.
pub static FLOAT: Library = library!("float.ir");
/// `print.float`, which needs `@float.unpack`.
pub static DECIMAL: Library = library!("decimal.ir");
/// `scan.float`, which needs [`DECIMAL`], [`SCAN`] and `@float.pack`.
pub static SCAN_FLOAT: Library = library!("scan_float.ir");
/// `print.address`.
pub static ADDRESS: Library = library!("address.ir");
/// `scan.char`, `scan.word` and `scan.int`.
pub static SCAN: Library = library!("scan.ir");
/// `allocate` and `free`.
pub static HEAP: Library = library!("heap.ir");
/// `random`.
pub static RANDOM: Library = library!("random.ir");

/// 32-bit integers on words that never wrap.
pub static WIDE: [Library; 3] =
    [library!("wide.ir"), library!("wide-bits.ir"), library!("wide-divide.ir")];

/// Smaller and slower routines that override some of [`WIDE`].
pub static WIDE_SMALL: Library = library!("wide-small.ir");

/// Integers, bits and floats on MaqHipo's doubles.
pub static HIPO_ARITHMETIC: [Library; 3] =
    [library!("hipo/integer.ir"), library!("hipo/bits.ir"), library!("hipo/float.ir")];
/// Input, output and `grow` on a MaqHipo without extensions.
pub static HIPO_PORTABLE: Library = library!("hipo/portable.ir");
/// Printing numbers as characters on a MaqHipo with them, and `@float.pack`.
pub static HIPO_TEXT: Library = library!("hipo/text.ir");

/// All that a 16-bit machine takes from the shared runtime.
pub fn shared() -> [Library; 7] {
    [FLOAT, DECIMAL, SCAN_FLOAT, ADDRESS, SCAN, HEAP, RANDOM]
}
