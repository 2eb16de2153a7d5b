//! What each instruction does, with the variant's quirks and its constant registers settled.

use crate::ir::Fault;
use crate::machine::tam::{
    Getint, Indirect, Instruction, Opcode, Primitive, Program, Register, Variant,
};
use crate::source::Span;

/// The value of `d[r]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Address {
    Fixed(i32),
    /// From ST.
    Top(i32),
    /// From HT.
    Heap(i32),
    /// From the frame that so many static links lead to.
    Frame {
        links: i32,
        offset: i32,
    },
}

/// No size is negative, and every number fits a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Load(Address, i32),
    LoadAddress(Address),
    LoadIndirect { words: i32, keeps_address: bool },
    Literal(i32),
    Store(Address, i32),
    StoreIndirect(i32),
    Call { target: Address, static_link: Address },
    CallIndirect,
    Primitive(Primitive),
    Return { results: i32, arguments: i32 },
    Push(i32),
    Pop { kept: i32, dropped: i32 },
    Jump(Address),
    JumpIndirect,
    JumpIf(i32, Address),
    Halt,
    Stop(Fault),
}

impl Action {
    /// Whether the next instruction may run after this one, at once or on return.
    pub fn goes_on(self) -> bool {
        use Action::*;
        !matches!(self, Return { .. } | Jump(_) | JumpIndirect | Halt | Stop(_))
    }
}

pub struct Code<'a> {
    pub program: &'a Program,
    pub variant: &'a Variant,
    actions: Vec<Action>,
    /// Whether an instruction jumps to each address, or calls it.
    is_target: Vec<bool>,
    pub has_heap: bool,
    /// Whether a word may be -32768, which only a literal can bring in.
    pub has_least_word: bool,
    /// Whether all input is numbers, which the target reads in its own way.
    pub scans_numbers: bool,
}

impl<'a> Code<'a> {
    pub fn new(program: &'a Program, variant: &'a Variant, reads_bytes: bool) -> Code<'a> {
        let decode = |(address, &instruction)| {
            let decoder = Decoder { variant, end: program.instructions.len() as i32, address };
            decoder.action(instruction).unwrap_or_else(Action::Stop)
        };
        let actions: Vec<_> = (0..).zip(&program.instructions).map(decode).collect();
        let mut is_target = vec![false; actions.len()];
        for action in &actions {
            if let Action::Jump(to) | Action::JumpIf(_, to) | Action::Call { target: to, .. } =
                action
                && let Address::Fixed(to) = *to
                && let Some(is_target) = is_target.get_mut(to as usize)
            {
                *is_target = true;
            }
        }
        let mut code = Code {
            program,
            variant,
            has_least_word: actions.contains(&Action::Literal(i16::MIN.into())),
            actions,
            is_target,
            has_heap: false,
            scans_numbers: false,
        };
        let used = code.primitives();
        let names_heap = |instruction: &Instruction| match instruction.register() {
            Some(Register::Hb) => true,
            Some(Register::Ht) => instruction.opcode() != Some(Opcode::LoadA),
            _ => false,
        };
        code.has_heap =
            used.contains(&Primitive::New) || program.instructions.iter().any(names_heap);
        let bytewise = [Primitive::Eol, Primitive::Eof, Primitive::Get, Primitive::GetEol];
        code.scans_numbers = used.contains(&Primitive::GetInt)
            && !bytewise.iter().any(|primitive| used.contains(primitive))
            && (variant.getint == Getint::Number || !reads_bytes);
        code
    }

    pub fn end(&self) -> i32 {
        self.actions.len() as i32
    }

    pub fn at(&self, address: i32) -> Action {
        self.actions.get(address as usize).copied().unwrap_or(Action::Stop(Fault::BadAddress))
    }

    pub fn span(&self, address: i32) -> Span {
        self.program.spans.get(address as usize).copied().unwrap_or(Span::NONE)
    }

    pub fn counts_from_hb(&self, address: i32) -> bool {
        self.program.instructions[address as usize].register() == Some(Register::Hb)
    }

    pub fn is_target(&self, address: i32) -> bool {
        self.is_target.get(address as usize) == Some(&true)
    }

    /// What has just run, if only the instruction before leads to `address` by name.
    pub fn before(&self, address: i32) -> Option<Action> {
        (address > 0 && !self.is_target(address)).then(|| self.at(address - 1))
    }

    /// The primitives that the program calls, or whose address it loads, in order.
    pub fn primitives(&self) -> Vec<Primitive> {
        let calls_closures = self.actions.contains(&Action::CallIndirect);
        let named = |action: &Action| match *action {
            Action::Primitive(primitive) => Some(primitive),
            _ => self.loaded_primitive(*action).filter(|_| calls_closures),
        };
        let mut used: Vec<_> = self.actions.iter().filter_map(named).collect();
        used.sort_by_key(|&primitive| primitive as i32);
        used.dedup();
        used
    }

    pub fn loaded_primitive(&self, action: Action) -> Option<Primitive> {
        let (Action::LoadAddress(Address::Fixed(number)) | Action::Literal(number)) = action else {
            return None;
        };
        Primitive::from_repr(number - self.variant.primitive_base.get())
    }
}

struct Decoder<'a> {
    variant: &'a Variant,
    end: i32,
    address: i32,
}

impl Decoder<'_> {
    fn action(&self, instruction: Instruction) -> Result<Action, Fault> {
        let opcode = instruction.opcode().ok_or(Fault::BadAddress)?;
        let (n, d) = (word(instruction.n)?, word(instruction.d)?);
        let size = |words: i32| if words < 0 { Err(Fault::BadAddress) } else { word(words) };
        let is_extended = self.variant.indirect == Indirect::Extended;
        let indirect = size(if is_extended { n + d } else { n });
        let address = self.address(instruction.r, d);
        Ok(match opcode {
            Opcode::Load => Action::Load(address?, size(n)?),
            Opcode::LoadA => Action::LoadAddress(address?),
            Opcode::LoadI => Action::LoadIndirect { words: indirect?, keeps_address: is_extended },
            Opcode::LoadL => Action::Literal(d),
            Opcode::Store => Action::Store(address?, size(n)?),
            Opcode::StoreI => Action::StoreIndirect(indirect?),
            Opcode::Call => self.call(address?, n)?,
            Opcode::CallI => Action::CallIndirect,
            Opcode::Return => Action::Return { results: size(n)?, arguments: d },
            Opcode::Push => Action::Push(d),
            Opcode::Pop => Action::Pop { kept: size(n)?, dropped: d },
            Opcode::Jump => Action::Jump(address?),
            Opcode::JumpI => Action::JumpIndirect,
            // A bad address does harm only if the jump is taken.
            Opcode::JumpIf => Action::JumpIf(n, address.unwrap_or(Address::Fixed(-1))),
            Opcode::Halt => Action::Halt,
        })
    }

    fn call(&self, target: Address, link_register: i32) -> Result<Action, Fault> {
        let base = self.variant.primitive_base.get();
        match target {
            Address::Fixed(number) if number >= base => {
                Primitive::from_repr(number - base).map(Action::Primitive).ok_or(Fault::BadAddress)
            }
            _ => Ok(Action::Call { target, static_link: self.address(link_register, 0)? }),
        }
    }

    fn address(&self, register: i32, offset: i32) -> Result<Address, Fault> {
        let base = match Register::from_repr(register).ok_or(Fault::BadAddress)? {
            Register::Cb | Register::Sb => 0,
            Register::Ct => self.end,
            Register::Pb => self.variant.primitive_base.get(),
            Register::Pt => self.variant.primitive_top(),
            Register::Hb => self.variant.data_words.get(),
            Register::Cp => self.address,
            Register::St => return Ok(Address::Top(offset)),
            Register::Ht => return Ok(Address::Heap(offset)),
            _ => return Ok(Address::Frame { links: register - Register::Lb as i32, offset }),
        };
        word(base + offset).map(Address::Fixed)
    }
}

/// Watt's cells hold more than 16 bits, which is not kept.
fn word(number: i32) -> Result<i32, Fault> {
    i16::try_from(number).map(i32::from).map_err(|_| Fault::Overflow)
}
