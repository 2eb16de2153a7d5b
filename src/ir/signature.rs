//! The types that each operation takes and gives.

use smallvec::SmallVec;

use super::{Dynamic, Format, Function, Instruction, Kind, Module, Operation, Operator, Type};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// The window of `any.load` and `any.store` comes after these.
    pub operands: SmallVec<[Type; 4]>,
    pub results: SmallVec<[Type; 4]>,
}

impl Signature {
    fn new(operands: &[Type], results: &[Type]) -> Signature {
        Signature { operands: operands.into(), results: results.into() }
    }
}

impl Function {
    pub fn signature(&self) -> Signature {
        Signature {
            operands: self.parameters.iter().map(|&local| self.locals[local].ty).collect(),
            results: self.results.as_slice().into(),
        }
    }
}

impl Operation {
    /// `None` for `copy`, which takes any type and gives the same.
    pub fn signature(&self, module: &Module) -> Option<Signature> {
        use Type::{Any, Int, Union, Word};
        let of = Signature::new;
        Some(match *self {
            Operation::Copy => return None,
            Operation::Negate(ty) => of(&[ty], &[ty]),
            Operation::Binary(_, ty) => of(&[ty, ty], &[ty]),
            Operation::Checked(_) => of(&[Word, Word], &[Word]),
            Operation::Compare(_, ty) => of(&[ty, ty], &[Word]),
            Operation::Convert { from, to } | Operation::Resize { from, to } => of(&[from], &[to]),
            Operation::ToChar(ty) => of(&[ty], &[Word]),
            Operation::View(ty) => of(&[Union], &[ty]),
            Operation::High | Operation::Low => of(&[Int], &[Word]),
            Operation::Join => of(&[Word, Word], &[Int]),
            Operation::Load { array, .. } => of(&[Word], &[module.arrays[array].element]),
            Operation::Store { array, .. } => of(&[Word, module.arrays[array].element], &[]),
            Operation::Grow | Operation::Allocate => of(&[Word], &[Word]),
            Operation::Free | Operation::Clear => of(&[Word], &[]),
            Operation::Call(callee) => module.functions[callee].signature(),
            Operation::Print(format) => of(&[format.ty()], &[]),
            Operation::PrintText(_) => of(&[], &[]),
            Operation::Scan(format) => of(&[], &[format.ty()]),
            Operation::ReadByte => of(&[], &[Word]),
            Operation::Random => of(&[], &[Int]),
            Operation::Dynamic(dynamic) => {
                let (operands, results) = dynamic.arity();
                of(&[Any; 3][..operands], &[Any][..results])
            }
        })
    }

    /// For `any.load` and `any.store`, how many operands come before the window.
    pub fn window_start(&self) -> Option<usize> {
        match self {
            Operation::Dynamic(access @ (Dynamic::Load | Dynamic::Store)) => Some(access.arity().0),
            _ => None,
        }
    }

    /// Whether the operation is defined for its types: `and.int` is, and `and.float` is not.
    pub fn exists(&self) -> bool {
        use Operator::{Add, Divide, Multiply, Remainder, Subtract};
        let is_number = |ty| !matches!(ty, Type::Union | Type::Any);
        match *self {
            Operation::Negate(ty) | Operation::Compare(_, ty) => is_number(ty),
            Operation::Binary(Add | Subtract | Multiply | Divide, ty) => is_number(ty),
            Operation::Binary(Remainder, ty) | Operation::ToChar(ty) => ty.is_integer(),
            Operation::Binary(_, ty) => ty == Type::Int,
            Operation::Checked(operator) => matches!(operator, Add | Subtract | Multiply),
            Operation::Convert { from, to } => {
                from != to && [from, to].iter().all(|&ty| is_number(ty) && ty != Type::Word)
            }
            Operation::Resize { from, to } => from != to && is_number(from) && is_number(to),
            Operation::View(ty) => matches!(ty, Type::Int | Type::Float),
            Operation::Scan(format) => format != Format::Address,
            Operation::Dynamic(Dynamic::Scan(kind)) => kind != Kind::Addr,
            _ => true,
        }
    }
}

impl Instruction {
    /// The first and last address of each run of table cells that an access is held to. An access
    /// with no runs may reach any cell.
    pub fn window(&self) -> impl Iterator<Item = (i32, i32)> + '_ {
        let ends = self.operation.window_start().and_then(|start| self.operands.get(start..));
        let runs = ends.unwrap_or_default().chunks_exact(2);
        runs.filter_map(|run| run[0].integer().zip(run[1].integer()))
    }

    pub fn has_window(&self) -> bool {
        self.window().next().is_some()
    }
}

impl Dynamic {
    /// The numbers of operands and of results.
    fn arity(self) -> (usize, usize) {
        use Dynamic::*;
        match self {
            Binary(_) | Compare(_) | Both | Either | Like | Load => (2, 1),
            Negate | To(_) | Allocate => (1, 1),
            Store => (3, 0),
            Free | Push | Cut | Print => (1, 0),
            Pop | Top | Scan(_) | Random => (0, 1),
        }
    }
}
