//! The sixteen instructions, and the size of the memory that they address.

use strum::VariantArray;

use super::Dialect;

/// The size of the memory. A word takes two bytes, the high one first.
pub const MEMORY_BYTES: u16 = 0x1000;

/// The largest operand, and the mask that takes it from a word.
pub const OPERAND_MASK: u16 = 0xFFF;

/// The operand of `GD` that names the keyboard.
pub const KEYBOARD: u16 = 0x000;

/// The operand of `PD` that names the monitor.
pub const MONITOR: u16 = 0x100;

/// The high four bits of an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, VariantArray)]
pub enum Opcode {
    Jump,
    JumpIfZero,
    JumpIfNegative,
    /// Loads the operand itself, without extending its sign.
    LoadValue,
    Add,
    Subtract,
    Multiply,
    Divide,
    Load,
    Store,
    /// Stores the return address at the operand, and goes to the word after it.
    Call,
    /// Jumps to the address stored at the operand.
    Return,
    Halt,
    GetData,
    PutData,
    Supervisor,
}

impl Opcode {
    /// The opcode and the operand of a word. Every word is an instruction.
    pub fn decode(word: u16) -> (Opcode, u16) {
        (Opcode::VARIANTS[usize::from(word >> 12)], word & OPERAND_MASK)
    }

    /// The instruction with this opcode and the low twelve bits of `operand`.
    pub const fn encode(self, operand: u16) -> u16 {
        (self as u16) << 12 | operand & OPERAND_MASK
    }

    pub fn mnemonic(self, dialect: Dialect) -> &'static str {
        let either = |java, pcs3616| if dialect == Dialect::Java { java } else { pcs3616 };
        match self {
            Opcode::Jump => "JP",
            Opcode::JumpIfZero => "JZ",
            Opcode::JumpIfNegative => "JN",
            Opcode::LoadValue => "LV",
            Opcode::Add => either("+", "AD"),
            Opcode::Subtract => either("-", "SB"),
            Opcode::Multiply => either("*", "ML"),
            Opcode::Divide => either("/", "DV"),
            Opcode::Load => "LD",
            Opcode::Store => "MM",
            Opcode::Call => "SC",
            Opcode::Return => "RS",
            Opcode::Halt => "HM",
            Opcode::GetData => "GD",
            Opcode::PutData => "PD",
            Opcode::Supervisor => "OS",
        }
    }

    /// The opcode that `text` names in `dialect`, in either case.
    pub fn named(text: &str, dialect: Dialect) -> Option<Opcode> {
        let is_named = |opcode: &Opcode| opcode.mnemonic(dialect).eq_ignore_ascii_case(text);
        Opcode::VARIANTS.iter().copied().find(is_named)
    }
}
