//! Executes one instruction.

use bytecode::{Operand, op};

use super::arithmetic;
use super::control::State;
use super::heap::{Context, Kind, STATICS, Slot};
use super::locks::{Mode, Sync};
use super::machine::Machine;
use super::routine::{Detail, Field, Routine, Step};
use super::timeline::Signal;
use super::value::{ObjectId, Value, identity};
use crate::symbol::Symbol;

/// How far the fields of an object of unknown origin are made up.
const OLDEST_GENERATION: u8 = 3;
const MOST_ROWS: i64 = 16;

impl Machine<'_> {
    /// Returns the operands, which a branch or a return goes on to use; `None` if execution cannot go on.
    pub fn step(&mut self, routine: &Routine, index: usize, state: &mut State, at: Context) -> Option<Vec<Value>> {
        let step = &routine.steps[index];
        let slots = &mut state.slots;
        let base = slots.len().checked_sub(step.effect.pops.into())?;
        let mut operands = Vec::new();
        let result = match (step.instruction.opcode, &step.instruction.operand) {
            (op::DUP..=op::SWAP, _) => {
                step.instruction.shuffle()?.iter().for_each(|&slot| slots.push(slots[base + slot].clone()));
                slots.drain(base..base + usize::from(step.effect.pops));
                return Some(operands);
            }
            (op::ILOAD..=op::ALOAD, &Operand::Local(local)) => match slots.get(usize::from(local))? {
                Value::Padding => Value::Nothing,
                value => value.clone(),
            },
            (op::ISTORE..=op::ASTORE, &Operand::Local(local)) => {
                *slots.get_mut(usize::from(local))? = slots.get(base)?.clone();
                Value::Nothing
            }
            (_, &Operand::Increment { local, by }) => {
                let counter = slots.get_mut(usize::from(local))?;
                let sum = arithmetic::compute(op::IADD, &[counter.clone(), Value::Exact(by.into())]);
                *counter = sum.unwrap_or(Value::Unknown(at.then(index).id));
                Value::Nothing
            }
            (..=op::SIPUSH, &Operand::Int(number)) => Value::Exact(number.into()),
            _ => {
                operands.extend(slots.drain(base..).filter(|slot| *slot != Value::Padding));
                self.prepare(step, index, &mut operands)?;
                self.operate(step, &operands, at.then(index), &mut state.sync)?
            }
        };
        state.slots.truncate(base);
        state.slots.extend([result, Value::Padding].into_iter().take(step.effect.pushes.into()));
        Some(operands)
    }

    fn prepare(&mut self, step: &Step, index: usize, operands: &mut [Value]) -> Option<()> {
        let top = self.stack.last_mut()?;
        (top.line, top.step) = (step.line, index);
        // Where the objects and the branches are known, the order shows by itself.
        for (operand, &rank) in operands.iter_mut().zip(&step.ranks) {
            if top.has_guessed || operand.only().is_none() {
                *operand = std::mem::take(operand).with_rank(rank);
            }
        }
        for operand in operands.iter_mut().filter(|_| step.compares_ids) {
            if let Value::Sample(id) = *operand {
                *operand = Value::Exact(id);
            }
        }
        Some(())
    }

    fn operate(&mut self, step: &Step, operands: &[Value], at: Context, sync: &mut Sync) -> Option<Value> {
        let mut result = Value::Nothing;
        match (step.instruction.opcode, &step.detail, operands) {
            (op::ACONST_NULL, ..) => {}
            (_, Detail::Number(number), _) => result = Value::Exact(*number),
            (_, Detail::Text(text), _) => {
                result = Value::object(self.allocate(Context::root(text), Symbol::STRING, Kind::Literal(text.clone())));
            }
            (op::LDC, Detail::Class(class), _) => result = self.class_object(*class),
            (op::NEW, Detail::Class(class), _) => {
                self.initialise(*class, sync);
                result = Value::object(self.allocate(at, *class, Kind::Plain));
            }
            (op::CHECKCAST, Detail::Class(class), [value]) => result = self.cast(value, *class),
            (op::NEWARRAY | op::ANEWARRAY | op::MULTIANEWARRAY, _, lengths) => result = self.new_array(lengths, at),
            (op::ARRAYLENGTH, _, [array]) => result = self.heap.load_all(array, Slot::Length),
            (op::AALOAD, _, [array, index]) => result = self.heap.load_elements(array, index).or_null(),
            (op::AASTORE, _, [array, index, value]) => {
                self.pass.progress += u64::from(value.objects().is_some());
                array.ids().iter().for_each(|&array| self.heap.store_element(array, index, value));
            }
            (op::IASTORE, _, [array, index, number]) => self.store_number(array, index, number),
            (op::IALOAD, _, [array, index]) => {
                result = Some(self.heap.load_elements(array, index))
                    .filter(|known| *known != Value::Nothing)
                    .unwrap_or(Value::UNKNOWN);
            }
            (op::INSTANCEOF, Detail::Class(class), [value]) => result = self.instance_of(value, *class),
            (op::GETSTATIC, Detail::Field(field), _) => {
                self.initialise(field.owner, sync);
                result = self.read(STATICS, field, at).with_identity(identity(field.id));
            }
            (op::GETFIELD, Detail::Field(field), [holder]) => {
                self.spend(holder.ids().len())?;
                let all = holder.ids().iter().fold(Value::Nothing, |all, &id| all.union(&self.read(id, field, at)));
                let holder = if holder.identity() == 0 { at.id } else { holder.identity() };
                result = all
                    .with_identity(identity((holder, field.id)))
                    .with_rank(operands[0].objects().map_or_else(Default::default, |o| o.rank));
            }
            (op::PUTSTATIC, Detail::Field(field), [value]) => {
                self.initialise(field.owner, sync);
                self.write(STATICS, field, value, at, sync);
            }
            (op::PUTFIELD, Detail::Field(field), [holder, value]) => {
                self.spend(holder.ids().len() * (1 + value.ids().len() / 8))?;
                holder.ids().iter().for_each(|&id| self.write(id, field, value, at, sync));
            }
            (op::MONITORENTER, _, [lock]) => self.acquire(lock, Mode::Monitor, sync),
            (op::MONITOREXIT, ..) => sync.leave_monitor(),
            (_, Detail::Call(call), _) => result = self.invoke(call, operands, at, sync)?,
            (_, Detail::Lambda(lambda), captured) => {
                let id = self.allocate(at, lambda.interface, Kind::Lambda(lambda.clone()));
                (0..).zip(captured).for_each(|(index, value)| self.heap.store(id, Slot::Index(index), value));
                result = Value::object(id);
            }
            (opcode, ..) => result = arithmetic::compute(opcode, operands).unwrap_or(Value::UNKNOWN),
        }
        Some(if result.identity() == 0 { result.with_identity(at.id) } else { result })
    }

    /// The rows of a small table are told apart.
    fn new_array(&mut self, lengths: &[Value], at: Context) -> Value {
        let Some((length, inner)) = lengths.split_first() else { return Value::Nothing };
        let array = self.allocate(at, Symbol::OBJECT, Kind::Plain);
        self.heap.store(array, Slot::Length, length);
        let rows = match length.exact() {
            _ if inner.is_empty() => Vec::new(),
            Some(rows @ ..=MOST_ROWS) if inner.len() == 1 => (0..rows).map(Value::Exact).collect(),
            _ => vec![Value::UNKNOWN],
        };
        for position in rows {
            let row = self.new_array(inner, at.then(&position));
            self.heap.store_element(array, &position, &row);
        }
        Value::object(array)
    }

    /// A number in an array may be read before it is stored, so it decides branches only if it was stored by a static
    /// initialiser, like the table behind a `switch` on an enum.
    fn store_number(&mut self, arrays: &Value, index: &Value, number: &Value) {
        let is_initialiser = self.stack.last().is_some_and(|top| self.program.method(top.method).name == "<clinit>");
        let number = number.exact().map_or(Value::UNKNOWN, if is_initialiser { Value::Exact } else { Value::Sample });
        arrays.ids().iter().for_each(|&array| self.heap.store_element(array, index, &number));
    }

    fn read(&mut self, holder: ObjectId, field: &Field, at: Context) -> Value {
        let facts = self.program.field_facts(field.id);
        let is_stable = facts.is_some_and(|facts| facts.is_stable);
        let generation = match holder {
            STATICS => (!self.is_own(field.owner)).then_some(0),
            _ => {
                if let Kind::Opaque { generation } = self.heap[holder].kind {
                    Some(generation + 1)
                } else {
                    None
                }
            }
        };
        let stored =
            if field.is_object || is_stable { self.heap.load(holder, Slot::Field(field.id)) } else { Value::UNKNOWN };
        match (stored, generation) {
            (Value::Nothing, Some(generation @ ..=OLDEST_GENERATION)) if field.is_object => {
                let id = self.allocate(Context::root((holder, field.id)), field.class, Kind::Opaque { generation });
                self.heap[id].home = Some(field.id);
                Value::object(id)
            }
            (Value::Nothing, _) if field.is_object => Value::Nothing,
            (known @ (Value::Exact(_) | Value::Sample(_) | Value::Objects(_)), _) if is_stable => known,
            (objects @ Value::Objects(_), _) => objects.or_null(),
            _ if field.is_boolean && !is_stable && !at.is_shared => Value::Flag(Signal::Sent(holder, field.id)),
            _ if field.is_boolean || holder == STATICS || self.heap[holder].is_shared => Value::UNKNOWN,
            _ if facts.is_none_or(|facts| facts.is_recomputed) => Value::UNKNOWN,
            _ => Value::Key(holder, field.id),
        }
    }

    fn write(&mut self, holder: ObjectId, field: &Field, value: &Value, at: Context, sync: &Sync) {
        let slot = Slot::Field(field.id);
        if field.is_lazy && self.holds_twin(holder, slot, value) {
            return;
        }
        if field.is_boolean && *value != Value::Exact(0) {
            self.send(Signal::Sent(holder, field.id), at, sync);
        }
        value.ids().iter().for_each(|&id| _ = self.heap[id].home.get_or_insert(field.id));
        // On the other paths the field keeps its default.
        let is_conditional = self.stack.last().is_some_and(|top| top.open_paths > 0);
        let value = match value {
            Value::Nothing if field.is_object => self.heap.load(holder, slot).or_null(),
            _ if is_conditional => value.join(if field.is_object { &Value::Nothing } else { &Value::UNKNOWN }),
            _ => value.clone(),
        };
        self.heap.store(holder, slot, &value);
    }

    /// `if (instance == null) instance = new ...` makes one object, however many contexts reach it.
    fn holds_twin(&mut self, holder: ObjectId, slot: Slot, value: &Value) -> bool {
        let Some(new) = value.only() else { return false };
        self.heap.load(holder, slot).ids().iter().any(|&old| self.heap[old].site == self.heap[new].site)
    }
}
