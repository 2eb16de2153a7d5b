//! From the statements of a function to its locals and blocks.

use super::resolve::{Body, Names, Resolved, Scope};
use super::syntax::*;
use crate::diagnostic::Diagnostic;
use crate::ir::{
    BlockId, Condition, Edge, Function, Instruction, Local, LocalId, Operand, Operation,
    Terminator, Type,
};
use crate::source::Span;

/// A function with its parameters and results, but no blocks.
pub fn declare_function(scope: &Scope, header: &Header) -> Resolved<Function> {
    Ok(Builder::new(scope, header)?.function)
}

pub fn build_function(scope: &Scope, header: &Header, body: &Body) -> Resolved<Function> {
    let mut builder = Builder::new(scope, header)?;
    // Labels and the types of locals come first, since a use may stand above its definition.
    let places = builder.lay_out(header, body)?;
    for (statement, _) in body {
        if let Statement::Instruction(results, action, operands) = statement {
            builder.infer(results, action, operands)?;
        }
    }
    for ((statement, span), block) in body.iter().zip(places) {
        builder.add(block, statement, *span)?;
    }
    Ok(builder.function)
}

struct Builder<'a> {
    scope: &'a Scope,
    function: Function,
    locals: Names<LocalId>,
    labels: Names<BlockId>,
}

/// Where control is after a statement.
#[derive(Clone, Copy, PartialEq)]
enum Flow {
    Inside(BlockId),
    /// It goes on in a block that has not begun: at the start, and after an `if` with no `else`.
    Between,
    Ended,
}

impl<'a> Builder<'a> {
    fn new(scope: &'a Scope, header: &Header) -> Resolved<Builder<'a>> {
        let function = Function {
            summary: header.summary.clone(),
            results: header.results.clone(),
            ..Function::new(header.name.global_name())
        };
        let mut builder =
            Builder { scope, function, locals: Names::default(), labels: Names::default() };
        builder.function.parameters = builder.bind_all(&header.parameters)?;
        Ok(builder)
    }

    /// The local that `binding` names. It is made if new, with the type given or else `inferred`.
    fn bind(&mut self, binding: &Binding, inferred: Option<Type>) -> Resolved<LocalId> {
        let error = |message: &str| Diagnostic::error(message).at(binding.local.span);
        if let Some(&local) = self.locals.get(&binding.local) {
            let known = &mut self.function.locals[local];
            if binding.ty.is_some_and(|ty| ty != known.ty) {
                return Err(error(&format!("this local already has type {}", known.ty)));
            }
            known.bounds = binding.bounds.or(known.bounds);
            return Ok(local);
        }
        if self.scope.constants.get(&binding.local).is_some() {
            return Err(error("this is the name of a constant"));
        }
        let ty = binding.ty.or(inferred).ok_or_else(|| error("this local needs a type"))?;
        let name = binding.local.key.name.clone();
        let local = self.function.locals.push(Local { ty, name, bounds: binding.bounds });
        self.locals.define(&binding.local, local).map(|()| local)
    }

    fn bind_all<C: FromIterator<LocalId>>(&mut self, bindings: &[Binding]) -> Resolved<C> {
        bindings.iter().map(|binding| self.bind(binding, None)).collect()
    }

    /// Makes the blocks and the locals whose types are written. Returns each statement's block.
    fn lay_out(&mut self, header: &Header, body: &Body) -> Resolved<Vec<BlockId>> {
        let mut places = Vec::with_capacity(body.len());
        let mut flow = Flow::Between;
        for (statement, span) in body {
            let block = match (statement, flow) {
                (Statement::Local(binding), _) => {
                    self.bind(binding, None)?;
                    places.push(Function::ENTRY);
                    continue;
                }
                (Statement::Label(label, parameters), _) => self.open(label, parameters, flow)?,
                (_, Flow::Inside(block)) => block,
                (_, Flow::Between) => self.function.add_block(None),
                (_, Flow::Ended) => {
                    return Err(
                        Diagnostic::error("this line needs a label to be reached").at(*span)
                    );
                }
            };
            places.push(block);
            flow = match statement {
                Statement::Instruction(results, ..) => {
                    for binding in results.iter().filter(|binding| binding.ty.is_some()) {
                        self.bind(binding, None)?;
                    }
                    Flow::Inside(block)
                }
                Statement::Label(..) => Flow::Inside(block),
                Statement::If(branch) if branch.otherwise.is_none() => Flow::Between,
                _ => Flow::Ended,
            };
        }
        if flow != Flow::Ended {
            let last = body.last().map_or(header.name.span, |(_, span)| *span);
            return Err(Diagnostic::error("control runs off the end of the function").at(last));
        }
        Ok(places)
    }

    fn open(&mut self, label: &Reference, parameters: &[Binding], flow: Flow) -> Resolved<BlockId> {
        let block = self.function.add_block(label.key.name.clone());
        self.labels.define(label, block)?;
        self.function.blocks[block].parameters = self.bind_all(parameters)?;
        if let Flow::Inside(above) = flow {
            self.function.blocks[above].terminator = Terminator::Jump(block.into());
            self.function.blocks[above].terminator_span = label.span;
        }
        Ok(block)
    }

    /// Gives each result that has no type yet the type that the operation yields.
    fn infer(&mut self, results: &[Binding], action: &Action, operands: &[Term]) -> Resolved<()> {
        let types = match self.operation(action)?.signature(&self.scope.module) {
            Some(signature) => signature.results,
            None => operands
                .iter()
                .filter_map(|term| self.operand(term, None).ok())
                .map(|operand| self.function.type_of(operand))
                .collect(),
        };
        for (position, binding) in results.iter().enumerate() {
            self.bind(binding, types.get(position).copied())?;
        }
        Ok(())
    }

    fn add(&mut self, block: BlockId, statement: &Statement, span: Span) -> Resolved<()> {
        let terminator = match statement {
            Statement::Local(_) | Statement::Label(..) => return Ok(()),
            Statement::Instruction(results, action, terms) => {
                let instruction = self.instruction(results, action, terms, span)?;
                self.function.blocks[block].instructions.push(instruction);
                return Ok(());
            }
            Statement::Goto(target) => Terminator::Jump(self.edge(target)?),
            Statement::If(branch) => self.branch(block, branch)?,
            Statement::Return(terms) => {
                Terminator::Return(self.operands(terms, self.function.results.iter().copied())?)
            }
            Statement::Halt => Terminator::Halt,
            Statement::Fault(fault) => Terminator::Fault(*fault),
        };
        self.function.blocks[block].terminator = terminator;
        self.function.blocks[block].terminator_span = span;
        Ok(())
    }

    fn instruction(
        &mut self,
        results: &[Binding],
        action: &Action,
        terms: &[Term],
        span: Span,
    ) -> Resolved<Instruction> {
        let results = self.bind_all(results)?;
        let operation = self.operation(action)?;
        let mut instruction =
            Instruction { results, operation, operands: Default::default(), span };
        let expected = super::expected_types(&self.scope.module, &self.function, &instruction);
        instruction.operands = self.operands(terms, expected)?;
        Ok(instruction)
    }

    fn operation(&self, action: &Action) -> Resolved<Operation> {
        let array = |name| self.scope.arrays.find(name, "array").copied();
        Ok(match *action {
            Action::Plain(ref operation) => operation.clone(),
            Action::Load(ref name, offset) => Operation::Load { array: array(name)?, offset },
            Action::Store(ref name, offset) => Operation::Store { array: array(name)?, offset },
            Action::Call(ref name) => {
                Operation::Call(*self.scope.functions.find(name, "function")?)
            }
        })
    }

    fn branch(&self, block: BlockId, branch: &Branch) -> Resolved<Terminator> {
        let &Branch { comparison, ty, operands: [ref left, ref right], .. } = branch;
        let operands = [self.operand(left, Some(ty))?, self.operand(right, Some(ty))?];
        let otherwise = match &branch.otherwise {
            Some(target) => self.edge(target)?,
            None => BlockId::from_u32(block.as_u32() + 1).into(),
        };
        let edges = [self.edge(&branch.taken)?, otherwise];
        Ok(Terminator::Branch(Condition { comparison, ty, operands }, edges))
    }

    fn edge(&self, target: &Target) -> Resolved<Edge> {
        let block = *self.labels.find(&target.label, "label")?;
        let parameters = &self.function.blocks[block].parameters;
        let expected = parameters.iter().map(|&local| self.function.locals[local].ty);
        Ok(Edge { block, arguments: self.operands(&target.arguments, expected)? })
    }

    fn operands<C: FromIterator<Operand>>(
        &self,
        terms: &[Term],
        mut expected: impl Iterator<Item = Type>,
    ) -> Resolved<C> {
        terms.iter().map(|term| self.operand(term, expected.next())).collect()
    }

    fn operand(&self, term: &Term, expected: Option<Type>) -> Resolved<Operand> {
        if let Term::Name(name) = term
            && let Some(&local) = self.locals.get(name)
        {
            return Ok(local.into());
        }
        self.scope.literal(term)?.constant(expected).map(Operand::from)
    }
}
