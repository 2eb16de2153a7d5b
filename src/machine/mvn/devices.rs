//! The keyboard, the monitor, printers and disks. Each moves two bytes at a time.

use std::collections::BTreeMap;
use std::io::{self, BufRead, Write};

use super::emulator::Trap;
use super::{EndOfInput, KEYBOARD, MONITOR};
use crate::console::Console;
use crate::machine::FaultKind;

/// What an operand of `GD` or `PD` stands for.
pub enum Device {
    Keyboard,
    Monitor,
    /// A disk, or a printer, which has no reader.
    File {
        reader: Option<Box<dyn BufRead>>,
        writer: Option<Box<dyn Write>>,
    },
}

pub(super) struct Devices {
    pub attached: BTreeMap<u16, Device>,
    end_of_input: EndOfInput,
    lines: Lines,
}

/// A keyboard that takes a line at a time, as the Python simulator's does.
#[derive(Default)]
struct Lines {
    is_inside_line: bool,
    /// An empty line has been taken, and its newline not yet given.
    holds_newline: bool,
}

impl Devices {
    pub fn new(end_of_input: EndOfInput) -> Devices {
        let attached = BTreeMap::from([(KEYBOARD, Device::Keyboard), (MONITOR, Device::Monitor)]);
        Devices { attached, end_of_input, lines: Lines::default() }
    }

    pub fn get(&mut self, number: u16, console: &mut Console) -> Result<u16, Trap> {
        let bytes = match (device(&mut self.attached, number)?, self.end_of_input) {
            (Device::Keyboard, EndOfInput::Fault) => return self.lines.get(console),
            (Device::Keyboard, EndOfInput::Fill) => [console.read()?, console.read()?],
            (Device::File { reader: Some(reader), writer }, _) => {
                writer.as_mut().map_or(Ok(()), |writer| writer.flush())?;
                let mut sink = io::sink();
                let mut file = Console::new(reader, &mut sink);
                [file.read()?, file.read()?]
            }
            _ => return Err(Trap::other(format!("device /{number:03X} cannot be read"))),
        };
        Ok(match self.end_of_input {
            EndOfInput::Fault if bytes.contains(&None) => 0,
            _ => u16::from_be_bytes(bytes.map(|byte| byte.unwrap_or(0xFF))),
        })
    }

    pub fn put(&mut self, number: u16, word: u16, console: &mut Console) -> Result<(), Trap> {
        match (device(&mut self.attached, number)?, word.to_be_bytes()) {
            // A terminal does not show NUL.
            (Device::Monitor, [0, 0]) => {}
            (Device::Monitor, [0, byte] | [byte, 0]) => console.write(&[byte])?,
            (Device::Monitor, bytes) => console.write(&bytes)?,
            (Device::File { writer: Some(writer), .. }, bytes) => writer.write_all(&bytes)?,
            _ => return Err(Trap::other(format!("device /{number:03X} cannot be written"))),
        }
        Ok(())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.attached.values_mut().try_for_each(|device| match device {
            Device::File { writer: Some(writer), .. } => writer.flush(),
            _ => Ok(()),
        })
    }
}

fn device(attached: &mut BTreeMap<u16, Device>, number: u16) -> Result<&mut Device, Trap> {
    attached.get_mut(&number).ok_or_else(|| {
        Trap::other(format!(
            "there is no device /{number:03X}; disp.lst lists the disks and printers"
        ))
    })
}

impl Lines {
    fn get(&mut self, console: &mut Console) -> Result<u16, Trap> {
        let starts_line = !self.is_inside_line;
        let first = match std::mem::take(&mut self.holds_newline) {
            true => b'\n',
            false => match self.byte(console)? {
                // One byte is not enough for a word, and only one line is taken at a time.
                b'\n' if starts_line => {
                    self.holds_newline = true;
                    return Ok(0);
                }
                byte => byte,
            },
        };
        Ok(u16::from_be_bytes([first, self.byte(console)?]))
    }

    /// The last line gets a newline if it has none.
    fn byte(&mut self, console: &mut Console) -> Result<u8, Trap> {
        let byte = console.read()?.or(self.is_inside_line.then_some(b'\n')).ok_or_else(|| {
            let message = "the input has ended, and `GD` needs two bytes; if nothing is missing, \
                           end the input with two empty lines";
            Trap::fault(FaultKind::BadInput, message.into())
        })?;
        self.is_inside_line = byte != b'\n';
        Ok(byte)
    }
}
