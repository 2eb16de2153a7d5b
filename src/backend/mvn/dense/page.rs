//! The page: the first 256 words of data, any of which one byte can name.

use cranelift_entity::SecondaryMap;

use crate::backend::mvn::chunk::Chunk;
use crate::backend::mvn::code::{Op, Section};
use crate::backend::mvn::symbols::{Place, Symbol};
use crate::machine::mvn::Opcode;

pub struct Page {
    /// In bytes from the start of the data.
    offsets: SecondaryMap<Symbol, Option<u32>>,
    /// The first word of the page. The interpreter's own variables see that there is one.
    pub start: Symbol,
}

impl Page {
    /// Puts first the data that the code names most often for its size.
    pub fn arrange(data: &mut [Chunk], uses: &SecondaryMap<Symbol, u32>) -> Page {
        data.sort_by_cached_key(|chunk| {
            let count: u64 = chunk.labels.iter().map(|&(_, symbol)| u64::from(uses[symbol])).sum();
            std::cmp::Reverse((count << 16) / u64::from(chunk.bytes()))
        });
        let (mut offsets, mut next) = (SecondaryMap::new(), 0u32);
        for chunk in data.iter() {
            for &(offset, symbol) in &chunk.labels {
                offsets[symbol] = next.checked_add(offset);
            }
            next = next.saturating_add(chunk.bytes());
        }
        Page { offsets, start: data[0].labels[0].1 }
    }

    pub fn byte(&self, place: Place) -> Option<u8> {
        let offset = self.offsets[place.symbol]?.checked_add_signed(place.offset)?;
        u8::try_from(offset / 2).ok()
    }

    /// An address outside the page takes an instruction of its own to load.
    pub fn split_distant_applications(&self, section: &mut Section) {
        for item in std::mem::take(&mut section.code) {
            match item.op {
                Op::Apply(routine, place) if self.byte(place).is_none() => {
                    let halves = [Op::at(Opcode::LoadValue, place), Op::routine(routine)];
                    section.code.extend(halves.map(|op| item.with(op)));
                }
                _ => section.code.push(item),
            }
        }
    }
}
