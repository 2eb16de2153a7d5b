//! Which words are fixed code, and which instructions cannot be translated.

use std::collections::{BTreeMap, BTreeSet};

use strum::VariantArray;

use super::flow::{Flow, is_console};
use super::subject::{Service, Subject, is_inside, overlapped};
use crate::backend::Refusal;
use crate::diagnostic::Diagnostic;
use crate::ir::Fault;
use crate::machine::mvn::{MONITOR, Opcode, Role};

pub struct Code {
    /// The words that are taken never to change. A computed store to one stops the program.
    pub fixed: BTreeSet<u16>,
    /// Where code starts that prints the marker of a fault and then divides by zero.
    pub stops: BTreeMap<u16, Fault>,
}

pub fn settle(subject: &Subject, flow: &Flow) -> Result<Code, Refusal> {
    let certain = certain_code(subject, flow);
    certain.iter().try_for_each(|&address| check(subject, address))?;
    // A word that only a guessed jump reaches may be data, so it is checked when it runs instead.
    let is_fixed = |address: &u16| {
        let is_code =
            subject.role(*address) == Some(Role::Instruction) || certain.contains(address);
        !flow.stored.contains_key(address) && (is_code || !flow.has_computed_stores)
    };
    let fixed = flow.instructions.keys().copied().filter(is_fixed).collect();
    let mut code = Code { fixed, stops: BTreeMap::new() };
    for &address in flow.instructions.keys() {
        if let Some((fault, constants)) = stop_at(subject, flow, &code.fixed, address) {
            code.stops.insert(address, fault);
            code.fixed.extend(constants.into_iter().flat_map(overlapped));
        }
    }
    Ok(code)
}

/// The instructions that are never overwritten and that no computed jump is needed to reach.
fn certain_code(subject: &Subject, flow: &Flow) -> BTreeSet<u16> {
    let mut seen = BTreeSet::new();
    let mut pending = vec![subject.entry];
    while let Some(address) = pending.pop() {
        if !flow.instructions.contains_key(&address) || !seen.insert(address) {
            continue;
        }
        match Opcode::decode(subject.initial(address)) {
            _ if flow.stored.contains_key(&address) => pending.push(address + 2),
            (Opcode::Jump, target) => pending.push(target),
            (Opcode::JumpIfZero | Opcode::JumpIfNegative, target) => {
                pending.extend([target, address + 2])
            }
            (Opcode::Call, slot) => pending.extend([slot + 2, address + 2]),
            (Opcode::Return | Opcode::Halt, _) => {}
            _ => pending.push(address + 2),
        }
    }
    seen.retain(|address| subject.may_be_code(*address) && !flow.stored.contains_key(address));
    seen
}

fn check(subject: &Subject, address: u16) -> Result<(), Refusal> {
    let (opcode, operand) = Opcode::decode(subject.initial(address));
    let instruction = format!("`{} /{operand:03X}`", opcode.mnemonic(subject.variant.dialect));
    let error = match opcode {
        Opcode::GetData | Opcode::PutData if !is_console(opcode, operand) => {
            let [kind, unit] = operand.to_be_bytes();
            let kind = ["keyboard", "monitor", "printer", "disk"].get(usize::from(kind));
            let kind = kind.unwrap_or(&"device");
            Diagnostic::error(format!("{instruction} is not translated: it uses {kind} {unit}"))
                .note("only `GD /000`, the keyboard, and `PD /100`, the monitor, are translated")
        }
        Opcode::Supervisor if matches!(subject.service(operand), Service::Untranslated) => {
            Diagnostic::error(format!("the supervisor call {instruction} is not translated"))
                .note("only the stack, the logical operations and the status messages are")
        }
        _ => return Ok(()),
    };
    Err(Refusal(Box::new(error.at(subject.span(address)))))
}

/// Recognises `LD a; PD; LD b; PD; / zero`, with perhaps a jump before the second `PD`. Translated
/// as it stands, it would print a second marker. Also gives the addresses of the three constants.
fn stop_at(
    subject: &Subject,
    flow: &Flow,
    fixed: &BTreeSet<u16>,
    address: u16,
) -> Option<(Fault, [u16; 3])> {
    let operand = |address: u16, wanted| {
        let (opcode, operand) = Opcode::decode(subject.initial(*fixed.get(&address)?));
        (opcode == wanted).then_some(operand)
    };
    let (first, second) = (operand(address, Opcode::Load)?, operand(address + 4, Opcode::Load)?);
    let end = operand(address + 6, Opcode::Jump).unwrap_or(address + 6);
    let constants = [first, second, operand(end + 2, Opcode::Divide)?];
    let prints = [address + 2, end].map(|at| operand(at, Opcode::PutData)) == [Some(MONITOR); 2];
    let is_constant = |&address: &u16| {
        is_inside(address) && overlapped(address).all(|word| !flow.stored.contains_key(&word))
    };
    if !prints || !constants.iter().all(is_constant) || subject.initial(constants[2]) != 0 {
        return None;
    }
    let marker = [first, second].map(|address| subject.initial(address).to_be_bytes());
    let fault = Fault::VARIANTS.iter().find(|fault| fault.marker() == marker.as_flattened())?;
    Some((*fault, constants))
}
