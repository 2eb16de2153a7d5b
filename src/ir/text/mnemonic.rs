//! How each operation is spelled.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use strum::VariantArray;

use crate::ir::{Comparison, Dynamic, Format, Kind, Operation, Operator, Type};

impl Operation {
    /// Such as `add.int`. A runtime routine of this name stands in for the operation.
    pub fn mnemonic(&self) -> String {
        match self {
            Operation::Copy => "copy".into(),
            Operation::Negate(ty) => format!("neg.{ty}"),
            Operation::Binary(operator, ty) => format!("{operator}.{ty}"),
            Operation::Checked(operator) => format!("checked_{operator}"),
            Operation::Compare(comparison, ty) => format!("{comparison}.{ty}"),
            Operation::Convert { from, to } => format!("convert.{from}.{to}"),
            Operation::Resize { from, to } => format!("resize.{from}.{to}"),
            Operation::ToChar(ty) => format!("to_char.{ty}"),
            Operation::View(ty) => format!("view.{ty}"),
            Operation::High => "high".into(),
            Operation::Low => "low".into(),
            Operation::Join => "join".into(),
            Operation::Load { .. } => "load".into(),
            Operation::Store { .. } => "store".into(),
            Operation::Grow => "grow".into(),
            Operation::Allocate => "allocate".into(),
            Operation::Free => "free".into(),
            Operation::Clear => "clear".into(),
            Operation::Call(_) => "call".into(),
            Operation::Print(format) => format!("print.{format}"),
            Operation::PrintText(_) => "print_text".into(),
            Operation::Scan(format) => format!("scan.{format}"),
            Operation::ReadByte => "read_byte".into(),
            Operation::Random => "random".into(),
            Operation::Dynamic(dynamic) => format!("any.{}", dynamic_name(*dynamic)),
        }
    }

    /// The operation with this mnemonic, among those that a mnemonic describes in full.
    pub fn from_mnemonic(mnemonic: &str) -> Option<Operation> {
        static OPERATIONS: LazyLock<FxHashMap<String, Operation>> = LazyLock::new(|| {
            plain_operations().map(|operation| (operation.mnemonic(), operation)).collect()
        });
        OPERATIONS.get(mnemonic).cloned()
    }
}

fn dynamic_name(dynamic: Dynamic) -> String {
    match dynamic {
        Dynamic::Binary(operator) => operator.to_string(),
        Dynamic::Compare(comparison) => comparison.to_string(),
        Dynamic::Negate => "neg".into(),
        Dynamic::Both => "both".into(),
        Dynamic::Either => "either".into(),
        Dynamic::To(kind) => format!("to.{kind}"),
        Dynamic::Like => "like".into(),
        Dynamic::Load => "load".into(),
        Dynamic::Store => "store".into(),
        Dynamic::Allocate => "allocate".into(),
        Dynamic::Free => "free".into(),
        Dynamic::Push => "push".into(),
        Dynamic::Pop => "pop".into(),
        Dynamic::Top => "top".into(),
        Dynamic::Cut => "cut".into(),
        Dynamic::Print => "print".into(),
        Dynamic::Scan(kind) => format!("scan.{kind}"),
        Dynamic::Random => "random".into(),
    }
}

/// Every operation that names no function, array or text.
pub(super) fn plain_operations() -> impl Iterator<Item = Operation> {
    use Operation::*;
    let mut all = vec![Copy, High, Low, Join, Grow, Allocate, Free, Clear, ReadByte, Random];
    for &ty in Type::VARIANTS {
        all.extend([Negate(ty), ToChar(ty), View(ty)]);
        all.extend(Operator::VARIANTS.iter().map(|&operator| Binary(operator, ty)));
        all.extend(Comparison::VARIANTS.iter().map(|&comparison| Compare(comparison, ty)));
        for &to in Type::VARIANTS {
            all.extend([Convert { from: ty, to }, Resize { from: ty, to }]);
        }
    }
    all.extend(Operator::VARIANTS.iter().map(|&operator| Checked(operator)));
    all.extend(Format::VARIANTS.iter().flat_map(|&format| [Print(format), Scan(format)]));
    all.into_iter().chain(dynamic_operations().map(Dynamic)).filter(Operation::exists)
}

fn dynamic_operations() -> impl Iterator<Item = Dynamic> {
    use Dynamic::*;
    [Negate, Both, Either, Like, Load, Store, Allocate, Free, Push, Pop, Top, Cut, Print, Random]
        .into_iter()
        .chain(Operator::VARIANTS.iter().map(|&operator| Binary(operator)))
        .chain(Comparison::VARIANTS.iter().map(|&comparison| Compare(comparison)))
        .chain(Kind::VARIANTS.iter().flat_map(|&kind| [To(kind), Scan(kind)]))
}
