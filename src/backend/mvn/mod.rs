//! The MVN back end. `docs/mvn.md` describes the code that it emits.

mod accumulators;
mod arrays;
mod chunk;
mod code;
mod context;
mod dense;
mod direct;
mod expand;
mod frame;
mod gather;
mod image;
mod jumps;
mod labels;
mod layout;
mod library;
mod liveness;
mod overlap;
mod refusal;
mod render;
mod room;
mod select;
mod symbols;
#[cfg(test)]
mod tests;

use self::context::{Context, Form};
use self::image::Image;
use self::library::{LIBRARY, Name};
use self::select::Selection;
use self::symbols::Symbols;
use super::{Backend, Job, Library, Listing, Owner, Plan, Refusal};
use crate::diagnostic::Diagnostic;
use crate::ir::Format;
use crate::machine::mvn::Variant;
use crate::options::{Integers, Level, Options};
use crate::runtime;

/// The stack grows down from here. One simulator keeps the last word for itself.
const STACK_TOP: u32 = 0xFFE;

/// The cells of the run-time value stack at the first try.
const STACK_CELLS: u16 = 256;

/// Ever tighter tries: the length to which arrays are cut, and the cells of the value stack.
const ECONOMIES: [(Option<u32>, u16); 3] = [(None, 128), (Some(100), 64), (Some(24), 24)];

pub struct MvnBackend(pub Variant);

impl Backend for MvnBackend {
    fn libraries(&self, _: Plan) -> Vec<Library> {
        runtime::shared().into()
    }

    fn prints_as_text(&self, _: Format) -> bool {
        true
    }

    fn plans(&self, options: &Options) -> Vec<Plan> {
        let asked = Plan::asked(options, STACK_CELLS);
        let tighter = ECONOMIES.map(|(confine, cells)| Plan {
            level: options.level.unwrap_or(Level::Os),
            confine,
            stack_cells: options.stack_cells.unwrap_or(cells),
            ..asked
        });
        let mut plans: Vec<_> = [asked].into_iter().chain(tighter).collect();
        if options.level.is_none() && options.integers.is_none() {
            let [whole, _, tightest] = tighter;
            plans.extend([whole, tightest].map(|plan| Plan { integers: Integers::Word, ..plan }));
        }
        plans.dedup();
        plans
    }

    fn emit(&self, job: Job) -> Result<Listing, Refusal> {
        let mut symbols = LIBRARY.symbols.clone();
        let context = Context::new(job, &mut symbols);
        let mut selection = select::select(&context, &mut symbols).map_err(|instruction| {
            let message = format!("MVN has no `{}`", instruction.operation.mnemonic());
            Refusal(Box::new(Diagnostic::error(message).at(instruction.span)))
        })?;
        let mut image = build(&context, &mut selection, &mut symbols);
        let Some(free) = (STACK_TOP / 2).checked_sub(image.end / 2 + image.call_depth) else {
            return Err(refusal::too_large(&context, &image));
        };
        image.addresses[context.arrays.heap] = Some(image.end);
        image.set(Name::HeapStart, image.end as u16);
        image.set(Name::Limite, image.end as u16);
        image.set(Name::CellBytes, context.arrays.cell_bytes as u16);
        Ok(Listing {
            lines: render::lines(&context, &image, &symbols, self.0.dialect),
            size: image.end / 2,
            shortfall: room::working_words(&context, &selection.frames).saturating_sub(free),
            layout: layout::describe(&context, &image, &selection.frames),
            bytecode: image.into_bytecode(),
            warnings: Vec::new(),
        })
    }
}

fn build(context: &Context, selection: &mut Selection, symbols: &mut Symbols) -> Image {
    for section in &mut selection.sections {
        jumps::tidy(&mut section.code);
        if context.form != Form::Plain {
            // A 32-bit store spoils AC, so dropping one can spare another load.
            for _ in 0..2 {
                accumulators::reuse(&mut section.code);
                liveness::drop_dead_stores(&mut section.code, symbols);
            }
            jumps::tidy(&mut section.code);
        }
    }
    let mut data = overlap::allocate(context, selection, symbols);
    data.extend(context.arrays.chunks(context.job.module, symbols));
    for section in &mut selection.sections {
        if let Owner::Function(id) = section.owner {
            expand::expand(section, &selection.frames[id], context.form, symbols);
        }
    }
    match context.form {
        Form::Dense => {
            dense::build(context, std::mem::take(&mut selection.sections), data, symbols)
        }
        _ => direct::build(context, selection, data, symbols),
    }
}
