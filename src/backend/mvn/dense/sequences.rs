//! Sharing repeated sequences of ops: each becomes a section that its old places call.
//!
//! A round lists the sequences that repeat, and takes them greedily by the bytes that they save.
//! Taking one changes what the others would save, so each is weighed again when its turn comes.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::codes::{ENTRY_BYTES, Spelling};
use super::page::Page;
use crate::backend::Owner;
use crate::backend::mvn::code::{Item, Op, Section};
use crate::backend::mvn::library::Name;
use crate::backend::mvn::symbols::Symbols;
use crate::source::Span;

/// Later rounds find the sequences that hold calls of earlier ones.
const ROUNDS: usize = 4;

/// The most ops in a sequence that one round takes.
const LONGEST: usize = 32;

/// There are few codes, so one is taken to cost this many bytes besides its word in the table.
const CODE_PRICE: i64 = 1;

const SHARED: Owner =
    Owner::Routine { name: "shared", summary: "Bytecode that several places use." };

/// The number of a distinct op.
type Token = usize;

struct Usage {
    /// The size of the op if it has no code of its own.
    bytes: i64,
    can_have_code: bool,
    count: i64,
    /// Where it stands, or once stood.
    positions: Vec<usize>,
}

impl Usage {
    /// The bytes that this many uses take, written in the better way.
    fn cost(&self, count: i64) -> i64 {
        let with_code =
            if self.can_have_code { count + ENTRY_BYTES + CODE_PRICE } else { i64::MAX };
        with_code.min(count * self.bytes)
    }
}

struct Node {
    item: Item,
    /// `None` for what cannot be shared, and for a node that has been.
    token: Option<Token>,
    next: Option<usize>,
}

/// All the code, as one linked list for each section.
struct Lists<'a> {
    page: &'a Page,
    nodes: Vec<Node>,
    heads: Vec<usize>,
    tokens: FxHashMap<Op, Token>,
    usages: Vec<Usage>,
}

pub fn share(sections: &mut Vec<Section>, page: &Page, symbols: &mut Symbols) {
    let (nodes, heads, usages) = (Vec::new(), Vec::new(), Vec::new());
    let mut lists = Lists { page, nodes, heads, tokens: FxHashMap::default(), usages };
    sections.iter_mut().for_each(|section| lists.add_section(std::mem::take(&mut section.code)));
    let first = sections.len();
    for _ in 0..ROUNDS {
        let before = sections.len();
        let candidates = lists.repeats();
        let weigh = |(index, each): (usize, &Vec<Token>)| (lists.weigh(each).0, index);
        let mut queue: BinaryHeap<_> = candidates.iter().enumerate().map(weigh).collect();
        while let Some((expected, index)) = queue.pop().filter(|&(gain, _)| gain > 0) {
            let (gain, starts) = lists.weigh(&candidates[index]);
            if gain < expected {
                queue.push((gain, index));
                continue;
            }
            let entry = symbols.label(format!("S{}", sections.len() - first + 1));
            lists.extract(&starts, candidates[index].len(), &Op::Call(entry));
            sections.push(Section { owner: SHARED, entry, code: Vec::new() });
        }
        if sections.len() == before {
            break;
        }
    }
    for (section, &head) in sections.iter_mut().zip(&lists.heads) {
        section.code = lists.from(head).map(|at| lists.nodes[at].item.clone()).collect();
    }
}

impl Lists<'_> {
    fn from(&self, start: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(start), |&at| self.nodes[at].next)
    }

    fn add_section(&mut self, code: Vec<Item>) {
        self.heads.push(self.nodes.len());
        let end = self.nodes.len() + code.len();
        for item in code {
            let at = self.nodes.len();
            let token = self.note(&item.op, at);
            self.nodes.push(Node { item, token, next: Some(at + 1).filter(|&next| next < end) });
        }
    }

    /// Counts a use of an op. A sequence's return address lies on the stack while it runs, so it
    /// may neither jump nor move a record.
    fn note(&mut self, op: &Op, position: usize) -> Option<Token> {
        let moves_record = |name| {
            matches!(op, Op::Apply(routine, _) if *routine == name) || *op == Op::routine(name)
        };
        let (bytes, can_have_code) = match op {
            _ if moves_record(Name::Save) || moves_record(Name::Restore) || !op.falls_through() => {
                return None;
            }
            Op::Text(text) => (text.len() as i64 + 2, false),
            _ => (Spelling::of(op, self.page).bytes()?, true),
        };
        let token = *self.tokens.entry(op.clone()).or_insert_with(|| {
            self.usages.push(Usage { bytes, can_have_code, count: 0, positions: Vec::new() });
            self.usages.len() - 1
        });
        self.usages[token].count += 1;
        self.usages[token].positions.push(position);
        Some(token)
    }

    /// The sequences that stand in several places, and that cannot be made longer in all of them.
    fn repeats(&self) -> Vec<Vec<Token>> {
        let mut before = vec![None; self.nodes.len()];
        for at in self.heads.iter().flat_map(|&head| self.from(head)) {
            if let Some(next) = self.nodes[at].next {
                before[next] = self.nodes[at].token;
            }
        }
        // A sequence, with the first and last node of each of its places.
        let singles = self.usages.iter().enumerate().map(|(token, usage)| {
            let standing =
                usage.positions.iter().filter(|&&at| self.nodes[at].token == Some(token));
            (vec![token], standing.map(|&at| (at, at)).collect::<Vec<_>>())
        });
        let mut pending: Vec<_> = singles.collect();
        let mut found = Vec::new();
        while let Some((sequence, places)) = pending.pop() {
            let precedes = |&(first, _): &(usize, usize)| before[first];
            let Some(common) = places.first().map(precedes).filter(|_| places.len() > 1) else {
                continue;
            };
            if common.is_some() && places.iter().all(|place| precedes(place) == common) {
                continue;
            }
            let longer =
                places.iter().filter(|_| sequence.len() < LONGEST).filter_map(|&(first, last)| {
                    let next = self.nodes[last].next?;
                    Some((self.nodes[next].token?, (first, next)))
                });
            let mut longer: Vec<_> = longer.collect();
            longer.sort_unstable();
            let mut is_maximal = true;
            for group in longer.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1) {
                is_maximal &= group.len() < places.len();
                let sequence = sequence.iter().copied().chain([group[0].0]).collect();
                pending.push((sequence, group.iter().map(|&(_, place)| place).collect()));
            }
            found.extend(is_maximal.then_some(sequence));
        }
        found
    }

    /// The bytes that sharing a sequence would save now, and the places where it starts.
    fn weigh(&self, sequence: &[Token]) -> (i64, Vec<usize>) {
        let mut starts = Vec::new();
        let mut taken = 0..0;
        for &start in &self.usages[sequence[0]].positions {
            let nodes = self.from(start).zip(sequence);
            let mut matching =
                nodes.take_while(|&(at, &token)| self.nodes[at].token == Some(token));
            // A list runs forwards through `nodes`, so a place is a range of them.
            if let Some((last, _)) = matching.nth(sequence.len() - 1)
                && !(start < taken.end && taken.start <= last)
            {
                starts.push(start);
                taken = start..last + 1;
            }
        }
        let copies = starts.len() as i64;
        let mut sorted = sequence.to_vec();
        sorted.sort_unstable();
        let saved = sorted.chunk_by(|a, b| a == b).map(|same| {
            let usage = &self.usages[same[0]];
            usage.cost(usage.count) - usage.cost(usage.count - (copies - 1) * same.len() as i64)
        });
        let calls = Usage { bytes: 2, can_have_code: true, count: copies, positions: Vec::new() };
        (saved.sum::<i64>() - calls.cost(copies) - 1, starts)
    }

    /// Replaces `length` nodes from each start with `call`, and makes a section of them.
    fn extract(&mut self, starts: &[usize], length: usize, call: &Op) {
        let ops = self.from(starts[0]).take(length).map(|at| self.nodes[at].item.op.clone());
        let body = ops.chain([Op::Return]).map(|op| Item::new(op, Span::NONE)).collect();
        for &start in starts {
            let nodes: Vec<_> = self.from(start).take(length).collect();
            for &at in &nodes {
                if let Some(token) = self.nodes[at].token.take() {
                    self.usages[token].count -= 1;
                }
            }
            let item = Item::new(call.clone(), self.nodes[start].item.span);
            let (token, next) = (self.note(call, start), self.nodes[nodes[length - 1]].next);
            self.nodes[start] = Node { item, token, next };
        }
        self.add_section(body);
    }
}
