//! A compact record of how an array of numbers changes. `page/replay.js` reads it.
//!
//! An entry is the signed distance to the row of the next instruction, a count of changes, and a
//! place and its new number for each. A number takes five bits to a character, the low ones first;
//! a sixth bit says that more follow.

/// The first of the 64 characters. None of them needs an escape in JSON but the backslash.
const FIRST_DIGIT: u8 = b'?';

#[derive(Default)]
pub struct Tape {
    text: String,
    state: Vec<u32>,
    changes: Vec<[u32; 2]>,
    row: u32,
}

impl Tape {
    /// Every place starts as 0.
    pub fn set(&mut self, place: u32, number: u32) {
        let index = place as usize;
        if index >= self.state.len() {
            self.state.resize(index + 1, 0);
        }
        if std::mem::replace(&mut self.state[index], number) != number {
            self.changes.push([place, number]);
        }
    }

    pub fn end_entry(&mut self, row: u32) {
        let distance = row as i32 - std::mem::replace(&mut self.row, row) as i32;
        let header = [((distance << 1) ^ (distance >> 31)) as u32, self.changes.len() as u32];
        for mut number in header.into_iter().chain(self.changes.drain(..).flatten()) {
            while number >= 32 {
                self.text.push((FIRST_DIGIT + 32 + (number % 32) as u8).into());
                number /= 32;
            }
            self.text.push((FIRST_DIGIT + number as u8).into());
        }
    }

    #[cfg(test)]
    pub fn get(&self, place: u32) -> u32 {
        self.state.get(place as usize).copied().unwrap_or(0)
    }

    pub fn into_text(self) -> String {
        self.text
    }
}
