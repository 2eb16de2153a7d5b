//! The linker and the relocator.

use rustc_hash::FxHashMap;

use super::object::check_overlap;
use super::{Address, Dialect, Image, Import, MEMORY_BYTES, OPERAND_MASK, Object, Operand};
use super::{Report, Role, Symbol, Variant, Word};
use crate::diagnostic::{Diagnostic, excerpt};
use crate::machine::Origin;
use crate::source::{Source, Span};

/// Reads, links and places `sources`. The image means nothing if `report` has errors.
pub fn build(sources: &[Source], variant: &Variant, report: &mut Report) -> Image {
    let mut objects = super::read(sources, variant.dialect, report);
    if !report.has_errors() {
        place(&mut objects, variant, report);
    }
    if report.has_errors() {
        return Image::default();
    }
    let image = relocate(merge(objects, report), 0, report);
    if image.loaded().next().is_none() && !report.has_errors() {
        let error = Diagnostic::error("the program holds no MVN code");
        report.add(Origin { file: 0, span: Span::NONE }, error);
    }
    if let Some(word) = image.loaded().find(|word| word.address.offset + 2 > variant.usable_bytes())
    {
        let warning = Diagnostic::warning("the simulator keeps its stack pointer at /FFE");
        report.add(word.origin, warning);
    }
    image
}

/// Joins `objects`, with their relocatable parts laid out as the linker of `dialect` does it.
///
/// An import that no object exports stays an import.
pub fn link(mut objects: Vec<Object>, dialect: Dialect, report: &mut Report) -> Object {
    let mut base: u16 = 0;
    for object in &mut objects {
        object.shift(base, report);
        base = match dialect {
            Dialect::Java => object.offsets(true).fold(base, |base, _| base.saturating_add(2)),
            Dialect::Pcs3616 => {
                let saved = object.words.iter().filter(|word| word.role != Role::Skipped);
                saved.map(|word| word.address.offset.saturating_add(2)).max().unwrap_or(base)
            }
        };
    }
    let linked = merge(objects, report);
    if !report.has_errors() {
        check_overlap(&linked.words, report);
    }
    linked
}

/// Fixes the relocatable part of `object` at `base`.
pub fn relocate(mut object: Object, base: u16, report: &mut Report) -> Image {
    object.shift(base, report);
    let mut is_used = vec![false; object.imports.len()];
    for word in &mut object.words {
        if word.operand == Operand::Imported {
            is_used[usize::from(word.value & OPERAND_MASK)] = true;
        }
        (word.address.relocatable, word.operand) = (false, Operand::Absolute);
    }
    for (Import { name, origin }, _) in object.imports.iter().zip(is_used).filter(|each| each.1) {
        let error =
            Diagnostic::error(format!("`{}` is imported, but no file exports it", excerpt(name)));
        report.add(*origin, error.note("name the file that has it too"));
    }
    object.labels.append(&mut object.exports);
    object.labels.iter_mut().for_each(|label| label.address.relocatable = false);
    if !report.has_errors() {
        check_overlap(&object.words, report);
    }
    Image { words: object.words, labels: object.labels }
}

/// Moves the relocatable part of each object, in order, to room that no other word takes.
///
/// They go after the absolute code, or from 0 if that address is free; failing that, in any gap.
fn place(objects: &mut [Object], variant: &Variant, report: &mut Report) {
    let mut is_taken = vec![false; variant.usable_bytes().into()];
    let take = |is_taken: &mut [bool], offset: u16| {
        is_taken.iter_mut().skip(offset.into()).take(2).for_each(|byte| *byte = true);
    };
    let absolute = || objects.iter().flat_map(|object| object.offsets(false));
    absolute().for_each(|offset| take(&mut is_taken, offset));
    let end = absolute().max().map_or(0, |last| (last + 2).next_multiple_of(2));
    let mut next = if is_taken[0] { end } else { 0 };
    for object in objects {
        let is_free = |byte: u16| is_taken.get(usize::from(byte)) == Some(&false);
        let fits = |base: &u16| {
            object.offsets(true).all(|offset| is_free(base + offset) && is_free(base + offset + 1))
        };
        let base = (next..MEMORY_BYTES).chain(0..next).step_by(2).find(fits);
        let base = base.unwrap_or(MEMORY_BYTES);
        object.shift(base, report);
        for offset in object.offsets(true) {
            take(&mut is_taken, offset);
            next = offset.min(MEMORY_BYTES - 2).next_multiple_of(2) + 2;
        }
    }
}

/// One object with the words of all, in which each import that can be is resolved.
fn merge(objects: Vec<Object>, report: &mut Report) -> Object {
    let exports: Vec<Symbol> = objects.iter().flat_map(|object| object.exports.clone()).collect();
    let exported = exported(&exports, report);
    let mut merged = Object::default();
    let mut unresolved = FxHashMap::default();
    for Object { words, imports, labels, .. } in objects {
        let resolve = |import: Import| match exported.get(&*import.name).map(|it| it.address) {
            Some(Address { offset, relocatable: true }) => (offset, Operand::Relocatable),
            Some(Address { offset, relocatable: false }) => (offset, Operand::Absolute),
            None => {
                let index = unresolved.entry(import.name.clone()).or_insert_with(|| {
                    merged.imports.push(import);
                    merged.imports.len() - 1
                });
                (*index as u16, Operand::Imported)
            }
        };
        let resolved: Vec<_> = imports.into_iter().map(resolve).collect();
        merged.words.extend(words.into_iter().map(|word| match word.operand {
            Operand::Imported => {
                let (bits, operand) = resolved[usize::from(word.value & OPERAND_MASK)];
                Word { value: word.value & !OPERAND_MASK | bits & OPERAND_MASK, operand, ..word }
            }
            _ => word,
        }));
        merged.labels.extend(labels);
    }
    merged.check_imports(report);
    Object { exports, ..merged }
}

/// The exports by name. Reports each name that comes twice.
pub(super) fn exported<'a>(
    exports: &'a [Symbol],
    report: &mut Report,
) -> FxHashMap<&'a str, &'a Symbol> {
    let mut table = FxHashMap::default();
    for symbol in exports {
        if let Some(first) = table.insert(&*symbol.name, symbol) {
            let error = Diagnostic::error(format!("`{}` is exported twice", excerpt(&symbol.name)));
            report.add_clash(symbol.origin, first.origin, error);
        }
    }
    table
}

impl Object {
    /// The addresses of the relocatable words, or of the absolute ones.
    fn offsets(&self, relocatable: bool) -> impl Iterator<Item = u16> {
        let addresses = self.words.iter().map(|word| word.address);
        addresses.filter(move |address| address.relocatable == relocatable).map(|it| it.offset)
    }

    /// Adds `base` to each relocatable address and operand.
    fn shift(&mut self, base: u16, report: &mut Report) {
        let shift = |address: &mut Address| {
            address.offset = address.offset.saturating_add(base * u16::from(address.relocatable));
        };
        let mut outside = None;
        for word in &mut self.words {
            shift(&mut word.address);
            let relocatable = word.operand == Operand::Relocatable;
            let mut operand = Address { offset: word.value & OPERAND_MASK, relocatable };
            shift(&mut operand);
            word.value = word.value & !OPERAND_MASK | operand.offset & OPERAND_MASK;
            if word.address.offset >= OPERAND_MASK || operand.offset > OPERAND_MASK {
                outside.get_or_insert(word.origin);
            }
        }
        self.exports.iter_mut().chain(&mut self.labels).for_each(|it| shift(&mut it.address));
        let lost_export = self.exports.iter().find(|it| it.address.offset > OPERAND_MASK);
        if let Some(origin) = outside.or(lost_export.map(|export| export.origin)) {
            let words = self.offsets(true).count();
            let message = format!("no room is left in memory for these {words} relocatable words");
            report.add(origin, Diagnostic::error(message));
        }
    }
}
