//! Jump tables that stand in for indirect addressing: a stub of two instructions for each cell.
//!
//! A store stub is `ARMZ cell; RTPR`. A load stub is `CRVL cell` or `CRCT k`, then a `DSVI` to
//! `ARMZ result; RTPR`.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::numbers::small_whole;
use crate::machine::hipo::Instruction::{self, Binary, Constant, Jump, Load, Return, Store};
use crate::machine::hipo::Operator::{Add, Multiply};

pub const STUB_LENGTH: u32 = 2;

#[derive(Default)]
pub struct Stubs {
    pub loads: Table,
    pub stores: Table,
}

/// All the stubs of one kind.
#[derive(Default)]
pub struct Table {
    pub runs: Vec<Run>,
    /// Code that does what each of them does after its access.
    pub sequel: Option<u32>,
}

/// Stubs that follow one another.
pub struct Run {
    pub address: u32,
    pub content: Content,
}

pub enum Content {
    Cells(Range<u32>),
    Constants(Vec<i32>),
}

impl Stubs {
    /// Only the first `height` cells count. A stub with no neighbour is taken for ordinary code,
    /// unless a product is added to its address.
    pub fn find(code: &[Instruction], height: u32) -> Stubs {
        let from = |address: u32| code.get(address as usize..).unwrap_or_default();
        let sequel_of_load = |address| match *from(address) {
            [Load(_) | Constant(_), Jump(sequel), ..] => {
                matches!(from(sequel), [Store(_), Return, ..]).then_some(sequel)
            }
            _ => None,
        };
        let stored = |address| match *from(address) {
            [Store(cell), Return, ..] if cell < height => Some(cell),
            _ => None,
        };
        let bases = FxHashSet::from_iter(code.windows(3).filter_map(|window| match *window {
            [Binary(Multiply), Constant(base), Binary(Add)] => small_whole(base),
            _ => None,
        }));
        let mut stubs = Stubs::default();
        for address in 0..code.len() as u32 {
            let [before, after] = [address.wrapping_sub(STUB_LENGTH), address + STUB_LENGTH];
            let is_base = bases.contains(&address.cast_signed());
            if let Some(cell) = stored(address)
                && (is_base
                    || stored(after) == Some(cell + 1)
                    || stored(before).is_some_and(|it| it + 1 == cell))
            {
                stubs.stores.sequel.get_or_insert(address + 1);
                stubs.stores.add(address, Content::Cells(cell..cell + 1));
            }
            if let Some(sequel) = sequel_of_load(address)
                && (is_base || [before, after].map(sequel_of_load).contains(&Some(sequel)))
                && from(*stubs.loads.sequel.get_or_insert(sequel))[0] == from(sequel)[0]
                && let Some(content) = loaded(from(address)[0], height)
            {
                stubs.loads.add(address, content);
            }
        }
        stubs
    }

    pub fn cells(&self) -> impl Iterator<Item = Range<u32>> {
        self.loads.runs.iter().chain(&self.stores.runs).filter_map(|run| match &run.content {
            Content::Cells(cells) => Some(cells.clone()),
            Content::Constants(_) => None,
        })
    }
}

fn loaded(instruction: Instruction, height: u32) -> Option<Content> {
    match instruction {
        Load(cell) if cell < height => Some(Content::Cells(cell..cell + 1)),
        Constant(number) => Some(Content::Constants(vec![small_whole(number)?])),
        _ => None,
    }
}

impl Table {
    fn add(&mut self, address: u32, content: Content) {
        let last = self.runs.last_mut().filter(|run| run.end() == address);
        match (last.map(|run| &mut run.content), content) {
            (Some(Content::Cells(cells)), Content::Cells(more)) if cells.end == more.start => {
                cells.end = more.end
            }
            (Some(Content::Constants(numbers)), Content::Constants(more)) => numbers.extend(more),
            (_, content) => self.runs.push(Run { address, content }),
        }
    }
}

impl Run {
    /// The address after its last stub.
    pub fn end(&self) -> u32 {
        let count = match &self.content {
            Content::Cells(cells) => cells.len(),
            Content::Constants(numbers) => numbers.len(),
        };
        self.address + STUB_LENGTH * count as u32
    }
}
