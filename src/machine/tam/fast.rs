//! The hot loop, which runs fused sequences.
//!
//! A sequence either has exactly the effect of its instructions, down to the words that they leave
//! above ST, or gives `None` before it has changed anything.

use super::emulator::{Cells, Tam};
use super::fuse::{Action, DEEPEST, Fused, LONGEST, Place, Shape};
use super::{LINK_WORDS, MAX_INT};

/// The registers, copied out so that the compiler keeps them in the processor's own.
struct Core<'a> {
    cells: &'a mut Cells,
    cp: usize,
    st: i32,
    lb: i32,
    ht: i32,
    hb: i32,
    ct: usize,
    budget: u64,
}

impl Tam {
    /// Runs until a sequence declines or the budget is nearly spent. Gives the steps taken.
    pub(super) fn run_fused(&mut self, budget: u64) -> u64 {
        let mut core = Core {
            cells: &mut self.cells,
            cp: self.cp as usize,
            st: self.st,
            lb: self.lb,
            ht: self.ht,
            hb: self.variant.data_words.get(),
            ct: self.fused.len(),
            budget,
        };
        while core.budget >= LONGEST && core.execute(&self.fused[core.cp]).is_some() {}
        (self.cp, self.st, self.lb) = (core.cp as i32, core.st, core.lb);
        budget - core.budget
    }
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

fn word(result: i64) -> Option<i32> {
    (result.unsigned_abs() <= MAX_INT as u64).then_some(result as i32)
}

impl Core<'_> {
    #[inline(always)]
    fn execute(&mut self, fused: &Fused) -> Option<()> {
        let Fused { n, d, .. } = *fused;
        match fused.action {
            Action::Step => return None,
            Action::Load => self.push(self.fetch(fused.sources[0])?)?,
            Action::Store => {
                let top = self.top(1)?;
                self.finish(fused, true, top, self.get(top))?;
            }
            Action::Move => {
                self.finish(fused, true, self.top(0)?, self.fetch(fused.sources[0])?)?
            }
            Action::LoadWords => self.load(self.address(fused.destination), self.st, n)?,
            Action::StoreWords => self.store(self.address(fused.destination), self.st, n)?,
            Action::LoadOuter => self.load(self.outer(d)?, self.st, n)?,
            Action::StoreOuter => self.store(self.outer(d)?, self.st, n)?,
            Action::LoadIndirect => self.load(self.get(self.top(1)?), self.st - 1, n)?,
            Action::StoreIndirect => self.store(self.get(self.top(1)?), self.st - 1, n)?,
            Action::LoadFrameAddress => self.push(word(i64::from(self.lb) + i64::from(d))?)?,
            Action::LoadTopAddress => self.push(word((self.st + d).into())?)?,
            Action::Increment(shape) => {
                let top = self.top(1 - i32::from(shape.loads))?;
                let old =
                    if shape.loads == 1 { self.fetch(fused.sources[0])? } else { self.get(top) };
                self.finish(fused, shape.consumes, top, word(i64::from(old) + i64::from(d))?)?;
            }
            Action::Add(shape) => {
                self.arithmetic(fused, shape, |a, b| word(i64::from(a) + i64::from(b)))?
            }
            Action::Subtract(shape) => {
                self.arithmetic(fused, shape, |a, b| word(i64::from(a) - i64::from(b)))?
            }
            Action::Multiply(shape) => {
                self.arithmetic(fused, shape, |a, b| word(i64::from(a) * i64::from(b)))?
            }
            Action::Divide(shape) => {
                self.arithmetic(fused, shape, |a, b| word(a.checked_div(b)?.into()))?
            }
            Action::Modulo(shape) => self.arithmetic(fused, shape, i32::checked_rem)?,
            Action::Order(shape) => return self.compare(fused, shape, false),
            Action::Equality(shape) => return self.compare(fused, shape, true),
            Action::JumpIf => {
                self.st = self.top(1)?;
                return self.branch(fused, self.get(self.st) == n);
            }
            Action::LoadJumpIf => {
                let value = self.fetch(fused.sources[0])?;
                self.set(self.top(0)?, value);
                return self.branch(fused, value == n);
            }
            Action::Push => self.st = self.top(-d)?,
            Action::Call => return self.call(fused),
            Action::Return => return self.leave(n, d),
        }
        self.branch(fused, false)
    }

    #[inline(always)]
    fn branch(&mut self, fused: &Fused, is_taken: bool) -> Option<()> {
        if is_taken {
            // Keeps this a branch, which the processor can predict, rather than a conditional move.
            std::hint::black_box(());
            self.cp = fused.target.into();
            self.budget -= u64::from(fused.length_taken);
        } else {
            self.cp = fused.next.into();
            self.budget -= u64::from(fused.length);
        }
        Some(())
    }

    fn get(&self, address: i32) -> i32 {
        self.cells[usize::from(address as u16)]
    }

    fn set(&mut self, address: i32, value: i32) {
        self.cells[usize::from(address as u16)] = value;
    }

    /// ST after `popped` words are gone, if that leaves room for any sequence.
    fn top(&self, popped: i32) -> Option<i32> {
        let top = self.st - popped;
        (top >= 0 && top + DEEPEST <= self.ht).then_some(top)
    }

    fn address(&self, place: Place) -> i32 {
        (self.lb & place.frame_mask).wrapping_add(place.offset)
    }

    /// The address of a one-word place. Fixed ones were checked when they were decoded.
    fn locate(&self, place: Place) -> Option<i32> {
        let address = self.address(place);
        (((address & place.frame_mask) as u32) < self.hb as u32).then_some(address)
    }

    fn fetch(&self, place: Place) -> Option<i32> {
        Some(self.get(self.locate(place)?))
    }

    fn holds(&self, address: i32, words: i32) -> Option<()> {
        require(address >= 0 && address <= self.hb - words)
    }

    /// The value of `d[L1]`.
    fn outer(&self, d: i32) -> Option<i32> {
        self.holds(self.lb, 1)?;
        Some(self.get(self.lb).wrapping_add(d))
    }

    fn push(&mut self, value: i32) -> Option<()> {
        require(self.st < self.ht)?;
        self.set(self.st, value);
        self.st += 1;
        Some(())
    }

    #[inline(always)]
    fn copy(&mut self, from: i32, to: i32, words: i32) {
        match words {
            1 => self.set(to, self.get(from)),
            2 => (0..2).for_each(|word| self.set(to + word, self.get(from + word))),
            _ => (0..words).for_each(|word| self.set(to + word, self.get(from + word))),
        }
    }

    #[inline(always)]
    fn load(&mut self, address: i32, top: i32, words: i32) -> Option<()> {
        self.holds(address, words)?;
        require(top + words <= self.ht)?;
        self.copy(address, top, words);
        self.st = top + words;
        Some(())
    }

    #[inline(always)]
    fn store(&mut self, address: i32, top: i32, words: i32) -> Option<()> {
        self.holds(address, words)?;
        require(top >= words)?;
        self.st = top - words;
        self.copy(self.st, address, words);
        Some(())
    }

    /// Leaves `result` at `top`, and pops it into the destination if the sequence `stores`.
    #[inline(always)]
    fn finish(&mut self, fused: &Fused, stores: bool, top: i32, result: i32) -> Option<()> {
        if stores {
            self.set(self.locate(fused.destination)?, result);
        }
        self.set(top, result);
        self.st = top + i32::from(!stores);
        Some(())
    }

    /// The address at which a binary primitive finds its operands, and their values.
    #[inline(always)]
    fn operands(&self, fused: &Fused, shape: Shape) -> Option<(i32, i32, i32)> {
        let [first, second] = fused.sources;
        Some(match shape.loads {
            0 => self.top(2).map(|top| (top, self.get(top), self.get(top + 1)))?,
            1 => (self.top(1)?, self.get(self.st - 1), self.fetch(first)?),
            _ => {
                // The second load could read the very word that the first one pushes.
                let address = self.locate(second).filter(|&address| address != self.st)?;
                (self.top(0)?, self.fetch(first)?, self.get(address))
            }
        })
    }

    #[inline(always)]
    fn arithmetic(
        &mut self,
        fused: &Fused,
        shape: Shape,
        apply: impl FnOnce(i32, i32) -> Option<i32>,
    ) -> Option<()> {
        let (top, left, right) = self.operands(fused, shape)?;
        let result = apply(left, right)?;
        let destination = if shape.consumes { self.locate(fused.destination)? } else { top };
        self.set(top, result);
        self.set(top + 1, right);
        self.set(destination, result);
        self.st = top + i32::from(!shape.consumes);
        Some(())
    }

    #[inline(always)]
    fn compare(&mut self, fused: &Fused, shape: Shape, is_sized: bool) -> Option<()> {
        let (top, left, right) = self.operands(fused, shape)?;
        let outcome = u8::from(left >= right) + u8::from(left > right);
        let truth = i32::from(fused.outcomes >> outcome & 1);
        self.set(top, truth);
        self.set(top + 1, right);
        if is_sized {
            self.set(top + 2, 1);
        }
        self.st = top + i32::from(!shape.consumes);
        self.branch(fused, shape.consumes && truth == fused.n)
    }

    #[inline(always)]
    fn call(&mut self, fused: &Fused) -> Option<()> {
        let frame = self.top(0)?;
        self.set(frame, self.address(fused.destination));
        self.set(frame + 1, self.lb);
        self.set(frame + 2, fused.next.into());
        (self.lb, self.st) = (frame, frame + LINK_WORDS);
        self.branch(fused, true)
    }

    #[inline(always)]
    fn leave(&mut self, results: i32, arguments: i32) -> Option<()> {
        self.holds(self.lb, LINK_WORDS)?;
        let (caller, address) = (self.get(self.lb + 1), self.get(self.lb + 2) as usize);
        let bottom = self.lb - arguments;
        require(address < self.ct && bottom >= 0 && bottom + results <= self.ht)?;
        require(self.st >= results)?;
        self.copy(self.st - results, bottom, results);
        (self.cp, self.lb, self.st) = (address, caller, bottom + results);
        self.budget -= 1;
        Some(())
    }
}
