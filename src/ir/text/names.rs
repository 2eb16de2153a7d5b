//! Spelling names so that each is unique and reads back.

use std::fmt::Write;

use rustc_hash::FxHashMap;

/// Words that a name could be mistaken for.
const RESERVED: [&str; 2] = ["inf", "nan"];

pub fn starts_name(character: char) -> bool {
    character.is_ascii_alphabetic() || matches!(character, '_' | '$' | '#')
}

pub fn continues_name(character: char) -> bool {
    starts_name(character) || character.is_ascii_digit() || character == '.'
}

/// A name as it is, or in quotes if it is odd.
pub fn spell(name: &str) -> String {
    let is_plain = name.starts_with(starts_name) && name.chars().all(continues_name);
    if is_plain && !RESERVED.contains(&name) { name.into() } else { quote(name.as_bytes()) }
}

/// A string literal of printable ASCII.
pub fn quote(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    for &byte in bytes {
        match byte {
            b'"' | b'\\' => text.extend(['\\', byte.into()]),
            b'\n' => text.push_str("\\n"),
            b'\t' => text.push_str("\\t"),
            b' '..=b'~' => text.push(byte.into()),
            _ => drop(write!(text, "\\x{byte:02x}")),
        }
    }
    text + "\""
}

/// Hands out `x`, `x~2`, `x~3` for a name that is asked for again.
#[derive(Default)]
pub struct Namer<'a> {
    uses: FxHashMap<&'a str, u32>,
}

impl<'a> Namer<'a> {
    pub fn unique(&mut self, name: &'a str) -> String {
        let uses = self.uses.entry(name).or_default();
        *uses += 1;
        if *uses == 1 { spell(name) } else { format!("{}~{uses}", spell(name)) }
    }
}
