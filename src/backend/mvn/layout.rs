//! Where each value ended up, for people to read.

use cranelift_entity::PrimaryMap;

use super::chunk::Kind;
use super::frame::Frame;
use super::image::Image;
use super::{Context, Form, STACK_TOP};
use crate::backend::{self, Layout, Region, Slot};
use crate::ir::FunctionId;

/// Offsets count bytes, as addresses do, and sizes count words.
pub fn describe(
    context: &Context,
    image: &Image,
    frames: &PrimaryMap<FunctionId, Frame>,
) -> Layout {
    let arrays = image.chunks.iter().filter_map(|(start, chunk)| {
        let Kind::Array(id) = chunk.kind else { return None };
        Some(Region {
            name: chunk.name.clone(),
            array: Some(id),
            addresses: *start..start + chunk.bytes(),
        })
    });
    let free =
        Region { name: "heap and stack".into(), array: None, addresses: image.end..STACK_TOP };
    let emitted = frames.iter().filter(|&(id, _)| context.is_emitted[id]);
    Layout {
        regions: arrays.chain([free]).collect(),
        frames: emitted.map(|(id, each)| frame(context, image, id, each)).collect(),
    }
}

fn frame(context: &Context, image: &Image, function: FunctionId, frame: &Frame) -> backend::Frame {
    let slot =
        |name: &str, address: u32, size| Slot { name: name.into(), offset: address as i32, size };
    let mut slots = Vec::new();
    if let Some(record) = frame.record.and_then(|record| image.addresses[record]) {
        let names: &[_] =
            if context.form == Form::Dense { &["size"] } else { &["return address", "link"] };
        slots.extend(names.iter().zip(0..).map(|(name, at)| slot(name, record + 2 * at, 1)));
    }
    slots.extend(frame.slots.iter().filter_map(|each| {
        let address = image.addresses[each.symbol]?;
        Some(slot(&each.description, address, each.width.words()))
    }));
    slots.sort_by_key(|slot| slot.offset);
    let base = slots.first().map_or(0, |slot| slot.offset);
    slots.iter_mut().for_each(|slot| slot.offset -= base);
    backend::Frame { function, base: Some(base as u32), slots }
}
