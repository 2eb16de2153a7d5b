//! Runtime libraries, each parsed at most once in a process, and only if a routine of it is used.

use std::sync::{Mutex, OnceLock, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::backend::Library;
use crate::ir::{Function, FunctionId, Module, Name, Operation, text};
use crate::source::{Source, Span};

/// A library with an index of its routines.
pub struct Indexed {
    library: Library,
    names: FxHashSet<Name>,
    /// The operations for which it has a routine.
    pub operations: FxHashSet<Operation>,
    parsed: OnceLock<Parsed>,
}

pub struct Parsed {
    pub module: Module,
    pub routines: FxHashMap<Name, FunctionId>,
}

impl Indexed {
    pub fn of(library: Library) -> &'static Indexed {
        static CACHE: Mutex<Vec<&Indexed>> = Mutex::new(Vec::new());
        let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
        let known = cache.iter().find(|known| std::ptr::eq(known.library.text, library.text));
        known.copied().unwrap_or_else(|| {
            let indexed = Box::leak(Box::new(Indexed::new(library)));
            cache.push(indexed);
            indexed
        })
    }

    fn new(library: Library) -> Indexed {
        let names: FxHashSet<_> = library.text.lines().filter_map(text::opened_function).collect();
        let operations = names.iter().filter_map(|name| Operation::from_mnemonic(name)).collect();
        Indexed { library, names, operations, parsed: OnceLock::new() }
    }

    pub fn defines(&self, name: &str) -> bool {
        self.names.contains(name)
    }

    pub fn parsed(&self) -> &Parsed {
        self.parsed.get_or_init(|| parse(self.library))
    }
}

/// Libraries are built in, so a mistake in one is a bug of the compiler, and panics.
fn parse(library: Library) -> Parsed {
    let source = Source::new(library.name, library.text);
    let mut module = text::parse(&source).unwrap_or_else(|errors| {
        let line = errors[0].labels.first().map_or(1, |(span, _)| source.line_number(*span));
        panic!("{}:{line}: {}", library.name, errors[0].message)
    });
    let mut routines = FxHashMap::default();
    // A function with no blocks is an `extern`.
    for (id, routine) in module.functions.iter_mut().filter(|(_, each)| !each.blocks.is_empty()) {
        assert!(routine.summary.is_some(), "{}: @{} has no summary", library.name, routine.name);
        prepare(routine);
        routines.insert(routine.name.clone(), id);
    }
    Parsed { module, routines }
}

/// The work that is done on each routine once, before it is cached.
fn prepare(routine: &mut Function) {
    for block in routine.blocks.values_mut() {
        block.terminator_span = Span::NONE;
        block.instructions.iter_mut().for_each(|instruction| instruction.span = Span::NONE);
    }
    routine.separate_entry();
}
