//! Which words run, which are overwritten, and with what.
//!
//! AC is followed from instruction to instruction. A word of memory has one set of values for the
//! whole run, but its first value counts only where no store must have replaced it. So the
//! `K /0000` that holds the place of a computed load is not taken for a jump.

use std::collections::{BTreeMap, BTreeSet};

use super::Routine;
use super::subject::{Service, Subject, is_inside, overlapped};
use super::values::{Opcodes, Values};
use crate::machine::mvn::{KEYBOARD, MEMORY_BYTES, MONITOR, Opcode, Role, UnloadedMemory};

/// Every address here is even.
#[derive(Default)]
pub struct Flow {
    /// What each word that runs may be then.
    pub instructions: BTreeMap<u16, Forms>,
    /// What is stored in each word by an instruction that names it.
    pub stored: BTreeMap<u16, Values>,
    /// Where each `RS` with a known operand may go, by its own address and that operand.
    pub returns: BTreeMap<(u16, u16), Returns>,
    /// Where a jump whose target is not known may go.
    pub landings: BTreeSet<u16>,
    pub has_computed_loads: bool,
    pub has_computed_stores: bool,
}

/// The instructions that a word may be.
#[derive(Clone, Default)]
pub struct Forms {
    /// In ascending order.
    pub known: Vec<u16>,
    /// These may come with any operand.
    pub computed: Opcodes,
}

pub struct Returns {
    /// In ascending order.
    pub known: Vec<u16>,
    /// Whether it may also go to any of the landings.
    pub is_open: bool,
}

#[derive(Clone)]
struct State {
    accumulator: Values,
    /// A bit for each word that may still have its first value.
    fresh: [u128; MEMORY_BYTES as usize / 256],
}

struct Explorer<'a> {
    subject: &'a Subject<'a>,
    flow: Flow,
    named: BTreeSet<u16>,
    /// The addresses that follow a call.
    return_points: BTreeSet<u16>,
    states: BTreeMap<u16, State>,
    /// The instructions to visit again when a word gets a new value.
    readers: BTreeMap<u16, BTreeSet<u16>>,
    pending: BTreeSet<u16>,
    /// The instruction being visited.
    at: u16,
}

pub fn explore(subject: &Subject) -> Flow {
    let (flow, return_points, states, readers, pending) = Default::default();
    let named = subject.named_addresses();
    let mut explorer =
        Explorer { subject, flow, named, return_points, states, readers, pending, at: 0 };
    explorer.go(subject.entry, &State { accumulator: Values::single(0), fresh: [u128::MAX; _] });
    loop {
        let before = explorer.shared_findings();
        while let Some(address) = explorer.pending.pop_first() {
            explorer.visit(address);
        }
        if explorer.shared_findings() == before {
            return explorer.flow;
        }
        explorer.pending.extend(explorer.states.keys());
    }
}

/// Whether `GD` or `PD` names the one device that it may.
pub fn is_console(opcode: Opcode, device: u16) -> bool {
    device == if opcode == Opcode::GetData { KEYBOARD } else { MONITOR }
}

fn bit(address: u16) -> (usize, u128) {
    (usize::from(address / 256), 1 << (address % 256 / 2))
}

impl Explorer<'_> {
    /// What any instruction may depend on.
    fn shared_findings(&self) -> (bool, usize, usize) {
        (self.flow.has_computed_stores, self.return_points.len(), self.flow.stored.len())
    }

    fn visit(&mut self, address: u16) {
        self.at = address;
        let state = self.states[&address].clone();
        let forms = self.forms(address, &state);
        for (opcode, operand) in forms.known.iter().map(|&word| Opcode::decode(word)) {
            self.run(opcode, Some(operand), state.clone());
        }
        forms.computed.iter().for_each(|opcode| self.run(opcode, None, state.clone()));
        self.flow.instructions.insert(address, forms);
    }

    fn forms(&mut self, address: u16, state: &State) -> Forms {
        let is_overwritten = self.flow.stored.contains_key(&address);
        let Values { mut known, others: mut computed } = self.read(Some(address), state);
        let is_random = self.subject.variant.unloaded_memory == UnloadedMemory::Garbage;
        if is_random && !is_overwritten && self.subject.role(address).is_none() {
            known.clear();
        }
        // A computed store may have changed any pointer, and decoding an address costs little.
        let is_doubtful = is_overwritten && self.flow.has_computed_stores;
        known.retain(|&word| {
            let (opcode, _) = Opcode::decode(word);
            let is_plain = (Opcode::LoadValue..=Opcode::Store).contains(&opcode);
            if is_plain && is_doubtful {
                computed.insert(opcode);
            }
            !(is_plain && computed.contains(opcode))
        });
        Forms { known, computed }
    }

    /// `operand` is `None` if it is computed.
    fn run(&mut self, opcode: Opcode, operand: Option<u16>, mut state: State) {
        match opcode {
            Opcode::Jump => return self.jump(operand, &state),
            Opcode::JumpIfZero | Opcode::JumpIfNegative => self.jump(operand, &state),
            Opcode::LoadValue => state.accumulator = operand.map_or(Values::ANY, Values::single),
            Opcode::Add | Opcode::Subtract | Opcode::Multiply | Opcode::Divide => {
                state.accumulator = state.accumulator.apply(opcode, &self.read(operand, &state));
            }
            Opcode::Load => state.accumulator = self.read(operand, &state),
            Opcode::Store => self.write(operand, &state.accumulator.clone(), &mut state),
            Opcode::Call => return self.call(operand, &state),
            Opcode::Return => return self.come_back(operand, &state),
            Opcode::Halt => return,
            Opcode::GetData | Opcode::PutData
                if operand.is_some_and(|device| !is_console(opcode, device)) =>
            {
                return;
            }
            Opcode::GetData => state.accumulator = Values::ANY,
            Opcode::PutData => {}
            Opcode::Supervisor => match operand.map(|operand| self.subject.service(operand)) {
                None | Some(Service::Untranslated) => return,
                Some(Service::Nothing) => {}
                Some(Service::Routine(routine, _)) => {
                    self.flow.has_computed_loads |= routine == Routine::StackRead;
                    self.flow.has_computed_stores |= routine == Routine::StackWrite;
                    state.accumulator = Values::ANY;
                }
            },
        }
        self.go(self.at + 2, &state);
    }

    fn read(&mut self, address: Option<u16>, state: &State) -> Values {
        self.flow.has_computed_loads |= address.is_none();
        let Some(address) = address.filter(|address| address.is_multiple_of(2)) else {
            return Values::ANY;
        };
        self.readers.entry(address).or_default().insert(self.at);
        let mut values = self.flow.stored.get(&address).cloned().unwrap_or_default();
        let (group, mask) = bit(address);
        if state.fresh[group] & mask != 0 {
            values.join(&Values::single(self.subject.initial(address)));
        }
        values
    }

    fn write(&mut self, address: Option<u16>, values: &Values, state: &mut State) {
        self.flow.has_computed_stores |= address.is_none();
        let Some(address) = address.filter(|&address| is_inside(address)) else { return };
        let values = if address.is_multiple_of(2) { values } else { &Values::ANY };
        for word in overlapped(address) {
            if self.flow.stored.entry(word).or_default().join(values) {
                self.pending.extend(self.readers.get(&word).into_iter().flatten());
            }
            let (group, mask) = bit(word);
            state.fresh[group] &= !mask;
        }
    }

    fn go(&mut self, address: u16, state: &State) {
        if !is_inside(address) || !address.is_multiple_of(2) {
            return;
        }
        let mut is_new = !self.states.contains_key(&address);
        let known = self.states.entry(address).or_insert_with(|| state.clone());
        is_new |= known.accumulator.join(&state.accumulator);
        for (fresh, more) in known.fresh.iter_mut().zip(state.fresh) {
            is_new |= more & !*fresh != 0;
            *fresh |= more;
        }
        if is_new {
            self.pending.insert(address);
        }
    }

    fn land(&mut self, address: u16, state: &State) {
        self.flow.landings.insert(address);
        self.go(address, state);
    }

    fn jump(&mut self, target: Option<u16>, state: &State) {
        let Some(target) = target else {
            let is_code = |&address: &u16| {
                self.subject.may_be_code(address) && self.subject.initial(address) != 0
            };
            let named = self.named.iter().copied().filter(is_code);
            let targets = Vec::from_iter(named.chain(self.return_points.iter().copied()));
            return targets.into_iter().for_each(|target| self.land(target, state));
        };
        self.go(target, state);
    }

    /// A computed call may enter any named code that has room for a return address before it.
    fn call(&mut self, operand: Option<u16>, state: &State) {
        let subject = self.subject;
        let is_routine = |&slot: &u16| {
            (subject.initial(slot) == 0 || subject.role(slot) == Some(Role::Data))
                && subject.may_be_code(slot + 2)
                && subject.initial(slot + 2) != 0
        };
        let slots = match operand {
            Some(slot) => vec![slot],
            None => self.named.iter().copied().filter(is_routine).collect(),
        };
        self.return_points.insert(self.at + 2);
        for slot in slots {
            let mut state = state.clone();
            self.write(Some(slot), &Values::single(self.at + 2), &mut state);
            match operand {
                Some(_) => self.go(slot + 2, &state),
                None => self.land(slot + 2, &state),
            }
        }
        self.flow.has_computed_stores |= operand.is_none();
    }

    fn come_back(&mut self, operand: Option<u16>, state: &State) {
        let Values { mut known, others } = self.read(operand, state);
        known.retain(|&target| {
            self.return_points.contains(&target) || self.subject.may_be_code(target)
        });
        known.iter().for_each(|&target| self.go(target, state));
        let is_named = operand.is_some_and(|slot| self.flow.stored.contains_key(&slot));
        let is_open = !others.is_empty() || (self.flow.has_computed_stores && !is_named);
        if is_open {
            self.jump(None, state);
        }
        if let Some(slot) = operand {
            self.flow.returns.insert((self.at, slot), Returns { known, is_open });
        }
    }
}
