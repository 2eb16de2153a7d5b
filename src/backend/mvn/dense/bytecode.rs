//! Writing the table of codes and the bytecode, with comments that say what each byte does.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::codes::{Codes, FAR_CODES, Spelling, Stem, branch, handler};
use crate::backend::mvn::Context;
use crate::backend::mvn::chunk::{Chunk, Content, Kind, Word};
use crate::backend::mvn::code::{Argument, Item, Op, Section, Test};
use crate::backend::mvn::image::{Image, Origins, Share};
use crate::backend::mvn::labels::{Labels, spelling};
use crate::backend::mvn::library::Name;
use crate::backend::mvn::symbols::{Place, Symbol, Symbols};
use crate::machine::mvn::{Dialect, MEMORY_BYTES, Opcode};

/// What a branch adds to its distance, so that the byte has no sign.
const BRANCH_BIAS: i64 = 128;

/// The code of FAR_JUMP and a word.
const FAR_JUMP_BYTES: u32 = 3;

/// Adds the table and the bytecode to the image. Returns where the bytecode starts.
pub fn append(
    context: &Context,
    sections: &[Section],
    codes: &Codes,
    image: &mut Image,
    symbols: &Symbols,
) -> u32 {
    let table = image.end;
    let start = table.saturating_add(2 * codes.len() as u32);
    let placed = Placed::new(sections, codes, start);
    let ends = sections.iter().skip(1).map(|next| placed.addresses[next.entry]).chain([placed.end]);
    for (section, end) in sections.iter().zip(ends) {
        let (kind, name) = context.describe(section.owner);
        image.shares.push(Share {
            kind,
            name: name.into(),
            bytes: end - placed.addresses[section.entry],
        });
    }
    // Fetching the last byte also reads the one after it.
    let words = (placed.end - start) / 2 + 1;
    let [mut entries, mut bytecode] =
        [Kind::Table, Kind::Bytecode].map(|kind| Chunk::new(kind, ""));
    if placed.end < MEMORY_BYTES.into() {
        image.addresses[context.arrays.heap] = Some(start + 2 * words);
        let labels = Labels::new(image, symbols);
        let writer = Writer { image, symbols, labels, codes, placed };
        entries.words = writer.table();
        (bytecode.words, image.origins) = writer.bytecode(sections, words);
    } else {
        (entries.zeros, bytecode.zeros) = (codes.len() as u32, words);
    }
    image.push(entries);
    image.push(bytecode);
    let count = |test: fn(&Op) -> bool| codes.short.iter().filter(|op| test(op)).count();
    let plain = codes.handlers.len() + count(|op| matches!(op, Op::Machine(..)));
    image.set(Name::Table, Opcode::Load.encode((table - 2 * FAR_CODES as u32) as u16));
    image.set(Name::LongCodes, codes.stems.len() as u16);
    image.set(Name::PlainCodes, plain as u16);
    image.set(Name::PairCodes, count(|op| matches!(op, Op::Apply(..))) as u16);
    start
}

/// The addresses of the labels, and the jumps that one byte cannot span.
#[derive(Default)]
struct Placed {
    addresses: SecondaryMap<Symbol, u32>,
    /// By their positions among all the ops.
    far: FxHashSet<usize>,
    end: u32,
}

impl Placed {
    /// Every jump starts short, and is made far for good once it is seen not to reach.
    fn new(sections: &[Section], codes: &Codes, start: u32) -> Placed {
        let mut placed = Placed::default();
        loop {
            let branches = placed.measure(sections, codes, start);
            let before = placed.far.len();
            for (position, from, label) in branches {
                if placed.distance(from, label).is_none() {
                    placed.far.insert(position);
                }
            }
            if placed.far.len() == before || placed.end > 2 * u32::from(MEMORY_BYTES) {
                return placed;
            }
        }
    }

    /// Gives the labels their addresses. Returns each short jump's position, end and target.
    fn measure(
        &mut self,
        sections: &[Section],
        codes: &Codes,
        start: u32,
    ) -> Vec<(usize, u32, Symbol)> {
        let (mut position, mut branches) = (0, Vec::new());
        self.end = start;
        for section in sections {
            self.addresses[section.entry] = self.end;
            for item in &section.code {
                self.end = self.end.saturating_add(match item.op {
                    Op::Jump(Test::Always, _) if self.far.contains(&position) => FAR_JUMP_BYTES,
                    Op::Jump(..) if self.far.contains(&position) => 2 + FAR_JUMP_BYTES,
                    Op::Jump(..) => 2,
                    _ => codes.bytes(&item.op),
                });
                match item.op {
                    Op::Label(label) => self.addresses[label] = self.end,
                    Op::Jump(_, label) => branches.push((position, self.end, label)),
                    _ => {}
                }
                position += 1;
            }
        }
        branches
    }

    fn distance(&self, from: u32, label: Symbol) -> Option<u8> {
        u8::try_from(i64::from(self.addresses[label]) - i64::from(from) + BRANCH_BIAS).ok()
    }
}

struct Writer<'a> {
    image: &'a Image,
    symbols: &'a Symbols,
    labels: Labels,
    codes: &'a Codes<'a>,
    placed: Placed,
}

impl Writer<'_> {
    fn table(&self) -> Vec<Word> {
        let instruction = |(opcode, argument): Stem| Content::Instruction(opcode, argument);
        let long = self.codes.stems.iter().map(|&stem| (instruction(stem), "takes a byte".into()));
        let handlers =
            self.codes.handlers.iter().map(|&name| (instruction(handler(name)), String::new()));
        let short =
            self.codes.short.iter().map(|op| match (op, Spelling::of(op, self.codes.page)) {
                (&Op::Machine(opcode, argument), _) => {
                    (instruction((opcode, argument)), String::new())
                }
                (&Op::Call(entry), _) => {
                    (Content::number(self.counter(entry)), self.describe(op, None))
                }
                (_, Spelling::Long(stem, byte)) => {
                    let pair = u16::from_be_bytes([self.codes.of_stem(stem), byte]);
                    (Content::number(pair), self.describe(op, None))
                }
                _ => unreachable!("{op:?} cannot have a code"),
            });
        let entries = long.chain(handlers).chain(short).zip(FAR_CODES..);
        let word = |((content, note), code)| {
            Word::new(content).noted(format!("{code:02X} {note}").trim_end())
        };
        entries.map(word).collect()
    }

    /// The value of the interpreter's COUNTER at a label.
    fn counter(&self, label: Symbol) -> u16 {
        Opcode::Load.encode(self.placed.addresses[label] as u16)
    }

    /// Each word is described by the ops that start in it.
    fn bytecode(&self, sections: &[Section], length: u32) -> (Vec<Word>, Origins) {
        let start = self.placed.addresses[sections[0].entry];
        let mut words = vec![Word::number(0); length as usize];
        let (mut bytes, mut position) = (Vec::new(), 0);
        let (mut owner, mut origins) = (None, Origins::default());
        for section in sections {
            let first = &mut words[bytes.len() / 2];
            if owner.replace(section.owner) != Some(section.owner) {
                first.owner = Some(section.owner);
            }
            let mut labels = format!("{}: ", self.code_label(section.entry));
            for item in &section.code {
                if let Op::Label(label) = item.op {
                    if !labels.ends_with(&format!("{:03X}: ", self.placed.addresses[label])) {
                        labels += &format!("{}: ", self.code_label(label));
                    }
                } else {
                    let word = &mut words[bytes.len() / 2];
                    let separator = if word.note.is_empty() { "" } else { " | " };
                    let (labels, text) =
                        (std::mem::take(&mut labels), self.describe(&item.op, item.variable));
                    word.note += &format!("{separator}{labels}{text}");
                    word.span = if word.span.is_none() { item.span } else { word.span };
                    let address = start + bytes.len() as u32;
                    origins.insert(address, (section.owner, item.span));
                    self.encode(item, address, self.placed.far.contains(&position), &mut bytes);
                }
                position += 1;
            }
        }
        for (word, pair) in words.iter_mut().zip(bytes.chunks(2)) {
            let second = pair.get(1).copied().unwrap_or(0);
            word.content = Content::number(u16::from_be_bytes([pair[0], second]));
        }
        (words, origins)
    }

    fn encode(&self, item: &Item, address: u32, is_far: bool, bytes: &mut Vec<u8>) {
        let codes = self.codes;
        if let Some(code) = codes.own(&item.op) {
            return bytes.push(code);
        }
        match (&item.op, Spelling::of(&item.op, codes.page)) {
            (_, Spelling::Long(stem, byte)) => bytes.extend([codes.of_stem(stem), byte]),
            (_, Spelling::Verbatim((opcode, argument))) => {
                bytes.push(codes.of_handler(Name::Verbatim));
                bytes.extend(opcode.encode(self.image.value(argument)).to_be_bytes());
            }
            (&Op::Call(entry), _) => {
                bytes.extend((self.placed.addresses[entry] as u16).to_be_bytes())
            }
            (&Op::Jump(test, label), _) if is_far => {
                if let Some(opposite) = test.opposite() {
                    bytes.extend([
                        codes.of_stem(branch(opposite)),
                        (BRANCH_BIAS as u32 + FAR_JUMP_BYTES) as u8,
                    ]);
                }
                bytes.push(codes.of_handler(Name::FarJump));
                bytes.extend(self.counter(label).to_be_bytes());
            }
            (&Op::Jump(test, label), _) => {
                let distance =
                    self.placed.distance(address + 2, label).expect("a short jump reaches");
                bytes.extend([codes.of_stem(branch(test)), distance]);
            }
            (Op::Text(text), _) => {
                bytes.push(codes.of_handler(Name::Text));
                bytes.extend(text.iter().chain([&0]));
            }
            _ => bytes.push(codes.of_handler(Name::Return)),
        }
    }

    /// Bytecode has no labels of the assembler's, so its comments give the address with the name.
    fn code_label(&self, label: Symbol) -> String {
        format!("{}/{:03X}", spelling(self.symbols.name(label)), self.placed.addresses[label])
    }

    fn describe(&self, op: &Op, variable: Option<Symbol>) -> String {
        let operand = |place: Place| {
            let name = spelling(self.symbols.name(variable.unwrap_or(place.symbol)));
            let label = self.labels.get(self.image.address(place).into());
            match label.filter(|_| variable.is_none()) {
                Some(label) => label.into(),
                None if place.offset == 0 => name,
                None => format!("{name}{:+}", place.offset),
            }
        };
        match *op {
            Op::Machine(Opcode::LoadValue, Argument::Number(number)) => format!("LV ={number}"),
            Op::Machine(opcode, argument) => {
                let mnemonic = opcode.mnemonic(Dialect::Java);
                match argument {
                    Argument::At(place) => format!("{mnemonic} {}", operand(place)),
                    Argument::Number(number) => format!("{mnemonic} /{number:03X}"),
                }
            }
            Op::Apply(routine, place) => format!("{} {}", <&str>::from(routine), operand(place)),
            Op::Call(entry) => format!("call {}", self.code_label(entry)),
            Op::Jump(test, label) => {
                let jump = match test {
                    Test::Always => "jump",
                    Test::Zero => "if 0",
                    Test::Negative => "if < 0",
                    Test::NotZero => "if not 0",
                    Test::NotNegative => "if >= 0",
                };
                format!("{jump} to {}", self.code_label(label))
            }
            Op::Text(ref text) => format!("print \"{}\"", text.escape_ascii()),
            _ => "return".into(),
        }
    }
}
