//! What TAC's memory may hold: each table symbol, the leading fields of each allocation site, and
//! the value stack.

use smallvec::SmallVec;

use super::fact::Fact;
use super::interval::Interval;
use super::sets::{Kinds, Object, Objects};
use super::transfer::arithmetic;
use crate::ir::{Constant, Instruction, Kind, Operator, Symbol, Type, Value};

/// How many cells of a heap block are told apart. The last stands for all the rest.
pub const FIELDS: usize = 9;

/// Runs of table addresses.
pub type Runs = SmallVec<[Interval; 1]>;

/// The cells that a load or store may touch.
#[derive(Clone, Debug)]
pub struct Reach {
    pub table: Runs,
    pub objects: Objects,
    /// Which fields of the heap blocks, a bit each.
    pub fields: u16,
    /// The address may be a table cell outside the access's window.
    pub leaves_window: bool,
}

impl Reach {
    pub fn is_empty(&self) -> bool {
        self.table.is_empty() && !self.has_heap() && !self.objects.has_stack()
    }

    pub fn has_heap(&self) -> bool {
        self.objects.has_heap() && self.fields != 0
    }

    pub fn sites(&self) -> impl Iterator<Item = Object> + use<> {
        self.objects.iter().filter(|&object| object != Object::STACK)
    }
}

/// The window of an `any.load` or `any.store`.
pub fn window(access: &Instruction) -> Runs {
    access.window().map(|(first, last)| Interval::new(first, last)).collect()
}

/// What is known of one table symbol.
struct Contents {
    kind: Kind,
    cells: Interval,
    /// The cells that a confined access keeps.
    kept: Interval,
    /// Its bit in [`Fact::anchors`], if accesses may be confined to it.
    anchor: u128,
    /// The values that its first cells start with. The rest start as zero.
    leading: Vec<Value>,
    /// What any of its cells may start with.
    initial: Fact,
    /// What may be stored in the `written` cells.
    stored: Fact,
    written: Interval,
}

impl Contents {
    /// A confined access keeps the first `confine` cells, and a whole string with its final zero.
    fn new(symbol: &Symbol, confine: u32, anchor: u128) -> Contents {
        let (cells, zero) = (Interval::cells_of(symbol), Constant::Any(symbol.kind.zero()));
        let leading = symbol.initial.iter().map(|&value| Constant::Any(value));
        let filled = leading.clone().rposition(|value| value != zero).map_or(0, |last| last + 2);
        let kept = (filled as i64).max(confine.into());
        let rest = (symbol.initial.len() < symbol.length as usize).then_some(zero);
        // Lowering has moved a detached symbol's value elsewhere, so its cells could hold anything.
        let (stored, written) = match symbol.is_detached {
            true => (Fact::of_kind(symbol.kind), cells),
            false => (Fact::NOTHING, Interval::EMPTY),
        };
        Contents {
            kind: symbol.kind,
            cells,
            kept: cells.meet(Interval::new(cells.low, cells.low + kept - 1)),
            anchor,
            leading: symbol.initial.clone(),
            initial: Fact::of_all(leading.chain(rest)),
            stored,
            written,
        }
    }

    fn initial_at(&self, address: i64) -> Value {
        let value = self.leading.get((address - self.cells.low) as usize);
        value.copied().unwrap_or(self.kind.zero())
    }

    /// What the cells of `run`, which lie within this symbol, may hold.
    fn load(&self, run: Interval) -> Fact {
        let of_cell = |address| Fact::of(Constant::Any(self.initial_at(address)));
        let initial = run.as_single().map_or(self.initial, of_cell);
        if self.written.overlaps(run) { initial.join(&self.stored) } else { initial }
    }
}

pub struct Memory {
    symbols: Vec<Contents>,
    sites: Vec<[Fact; FIELDS]>,
    pub stack: Fact,
    pub has_changed: bool,
}

impl Memory {
    pub fn new(table: &[Symbol], confine: Option<u32>) -> Memory {
        let mut anchors = (0..u128::BITS).cycle().map(|bit| 1 << bit);
        let contents = |symbol: &Symbol| {
            let is_anchor = confine.is_some() && !symbol.is_detached;
            let anchor = if is_anchor { anchors.next() } else { None };
            Contents::new(symbol, confine.unwrap_or(0), anchor.unwrap_or(0))
        };
        Memory {
            symbols: table.iter().map(contents).collect(),
            sites: Vec::new(),
            stack: Fact::NOTHING,
            has_changed: false,
        }
    }

    /// The positions in the table of the symbols that overlap a run.
    pub fn symbols_in(&self, run: Interval) -> std::ops::Range<usize> {
        let first = self.symbols.partition_point(|symbol| symbol.cells.high < run.low);
        first..self.symbols.partition_point(|symbol| symbol.cells.low <= run.high).max(first)
    }

    /// What is known of a constant, with the symbol that it points into.
    pub fn constant(&self, constant: Constant) -> Fact {
        let fact = Fact::of(constant);
        let Constant::Any(Value::Addr(_)) = constant else { return fact };
        Fact {
            anchors: self
                .symbols_in(fact.numbers)
                .map(|position| self.symbols[position].anchor)
                .sum(),
            ..fact
        }
    }

    pub fn reach(&self, base: &Fact, index: &Fact, window: &[Interval]) -> Reach {
        let (base, index) = (base.converted(Kind::Int), index.converted(Kind::Int));
        let address = arithmetic(Operator::Add, &base, &index);
        // A sum that overflows upwards wraps to a negative number, which is not in the table. One
        // that overflows far downwards can land anywhere, and so can `p + (table - p)`.
        let sum = base.numbers.apply(Operator::Add, index.numbers);
        let may_cancel = !base.objects.is_empty() && !index.objects.is_empty();
        let sum = if may_cancel || sum.low < -(3 << 30) { Interval::INT } else { sum };
        let cells =
            sum.meet(Interval::new(0, self.symbols.last().map_or(-1, |symbol| symbol.cells.high)));
        let runs = window.iter().copied().chain(window.is_empty().then_some(cells));
        let table: Runs = runs.map(|run| run.meet(cells)).filter(|run| !run.is_empty()).collect();
        let last = FIELDS as i64 - 1;
        let field = |field| {
            if field == last { Interval::new(last, i32::MAX) } else { Interval::single(field) }
        };
        let fields = (0..=last)
            .filter(|&number| address.offsets.overlaps(field(number)))
            .map(|number| 1 << number)
            .sum();
        Reach {
            leaves_window: !cells.is_empty() && table[..] != [cells],
            table,
            objects: address.objects,
            fields,
        }
    }

    /// The window that keeps an access within the symbols that its address was computed from.
    /// An access to one known cell needs none.
    pub fn confining_window(&self, base: &Fact, index: &Fact) -> Runs {
        let is_fixed = |fact: &Fact| fact.converted(Kind::Int).constant(Type::Any).is_some();
        if is_fixed(base) && is_fixed(index) {
            return Runs::new();
        }
        let mut runs = Runs::new();
        for symbol in
            self.symbols.iter().filter(|symbol| symbol.anchor & (base.anchors | index.anchors) != 0)
        {
            match runs.last_mut() {
                Some(last) if last.high + 1 == symbol.kept.low => *last = last.join(symbol.kept),
                _ => runs.push(symbol.kept),
            }
        }
        if runs.is_empty() { Runs::from([Interval::EMPTY]) } else { runs }
    }

    pub fn load(&self, reach: &Reach) -> Fact {
        let mut loaded = if reach.objects.has_stack() { self.stack } else { Fact::NOTHING };
        for &run in &reach.table {
            for symbol in &self.symbols[self.symbols_in(run)] {
                loaded = loaded.join(&symbol.load(run.meet(symbol.cells)));
            }
        }
        for site in reach.sites().filter_map(|site| self.sites.get(usize::from(site.0))) {
            loaded = fields(reach.fields).fold(loaded, |all, field| all.join(&site[field]));
        }
        loaded
    }

    /// The value of a table cell that nothing stores to.
    pub fn constant_cell(&self, address: i64) -> Option<Value> {
        let symbol = self.symbols[self.symbols_in(Interval::single(address))].first()?;
        (!symbol.written.contains(address)).then(|| symbol.initial_at(address))
    }

    /// Adds `value` to every cell in reach. Returns whether that taught anything new.
    pub fn store(&mut self, reach: &Reach, value: &Fact, widen: bool) -> bool {
        let mut grew = false;
        for &run in &reach.table {
            for position in self.symbols_in(run) {
                let symbol = &mut self.symbols[position];
                let written = symbol.written.join(run.meet(symbol.cells));
                grew |= absorb(&mut symbol.stored, &value.converted(symbol.kind), widen, &[]);
                grew |= std::mem::replace(&mut symbol.written, written) != written;
            }
        }
        for site in reach.sites().map(|site| usize::from(site.0)) {
            self.sites.resize(self.sites.len().max(site + 1), [Fact::NOTHING; FIELDS]);
            fields(reach.fields)
                .for_each(|field| grew |= absorb(&mut self.sites[site][field], value, widen, &[]));
        }
        if reach.objects.has_stack() {
            let converted = value.converted_to_each(self.stack.kinds);
            grew |= absorb(&mut self.stack, &converted, widen, &[]);
        }
        self.has_changed |= grew;
        grew
    }

    pub fn push(&mut self, value: &Fact, widen: bool) -> bool {
        let grew = absorb(&mut self.stack, value, widen, &[]);
        self.has_changed |= grew;
        grew
    }

    /// Notes a new block of up to `cells` cells. The fields in `filled` are stored to before
    /// anything can read them; the others start as char 0.
    pub fn allocate(&mut self, site: Object, cells: i64, filled: u16) {
        let fields = ((1 << cells.clamp(0, FIELDS as i64)) - 1) & !filled;
        let reach =
            Reach { table: Runs::new(), objects: Objects::of(site), fields, leaves_window: false };
        self.store(
            &reach,
            &Fact::integers(Interval::single(0)).tagged(Kinds::of(Kind::Char)),
            false,
        );
    }
}

fn fields(mask: u16) -> impl Iterator<Item = usize> {
    (0..FIELDS).filter(move |field| mask & (1 << field) != 0)
}

/// Joins `incoming` into `known`. Returns whether it grew.
pub fn absorb(known: &mut Fact, incoming: &Fact, widen: bool, limits: &[Interval]) -> bool {
    let joined = known.join(incoming);
    let grew = joined != *known;
    if grew {
        *known = if widen { joined.widened(known, limits) } else { joined };
    }
    grew
}
