//! Follows every path from an instruction with symbolic values, taking both ways at each test that is open.

use super::Watch;
use super::logic::{Subject, Test, holds};
use super::state::{Deed, Ending, State, Step, Visit};
use super::value::{Path, Root, Sum, Term, Value};
use crate::anchor::Purpose;
use crate::classes::{Body, FieldInfo, Scope};
use crate::hooks::OBJECT;
use bytecode::op::*;
use bytecode::{Constant, Operand};
use protocol::meta::Read;
use protocol::meta::Relation::{self, *};
use std::cell::Cell;

/// Instructions for all paths of one exploration together.
const FUEL: u32 = 1500;
const MOST_PATHS: usize = 32;
/// In the order of the opcodes.
const RELATIONS: [Relation; 6] = [Equal, NotEqual, Less, GreaterOrEqual, Greater, LessOrEqual];

#[derive(Clone, Copy)]
pub(super) struct Machine<'m, 's> {
    pub scope: &'m Scope<'s>,
    pub watch: &'m Watch,
    pub body: &'s Body<'s>,
    /// A wait throws when the thread is interrupted, so a test for that adds nothing to its guard.
    pub ignores_interrupts: bool,
    /// Whether a write makes the tests after it late, even those of other variables.
    pub writes_end_tests: bool,
}

/// A machine at work in one method, which is `depth` calls below the one where it began.
#[derive(Clone, Copy)]
pub(super) struct Run<'m, 's> {
    pub machine: Machine<'m, 's>,
    pub body: &'s Body<'s>,
    pub depth: usize,
    pub fuel: &'m Cell<u32>,
}

impl<'m, 's> Machine<'m, 's> {
    pub fn new(scope: &'m Scope<'s>, watch: &'m Watch, body: &'s Body<'s>) -> Self {
        Self { scope, watch, body, ignores_interrupts: false, writes_end_tests: true }
    }

    /// Each path runs at least one instruction, and pauses where `stop` first holds.
    pub fn explore(self, start: State<'s>, stop: impl Fn(&State<'s>) -> bool) -> Vec<State<'s>> {
        Run { machine: self, body: self.body, depth: 0, fuel: &Cell::new(FUEL) }.explore(start, &stop)
    }
}

impl<'s> Run<'_, 's> {
    pub fn explore(self, start: State<'s>, stop: &dyn Fn(&State<'s>) -> bool) -> Vec<State<'s>> {
        let (mut pending, mut finished) = (vec![start], Vec::new());
        while let Some(mut state) = pending.pop() {
            let index = state.index;
            let is_hopeless = self.fuel.get() == 0 || pending.len() + finished.len() > MOST_PATHS;
            if is_hopeless || index >= self.body.instructions.len() || state.visits.iter().any(|it| it.index == index) {
                finished.push(state.ended(Ending::Lost));
                continue;
            }
            self.fuel.set(self.fuel.get() - 1);
            state.visits.push(Visit { index, steps: state.trail.steps.len(), tests: state.trail.tests.len() });
            for next in self.execute(state) {
                if next.ending != Ending::Paused || stop(&next) { finished.push(next) } else { pending.push(next) }
            }
        }
        finished
    }

    fn execute(self, mut state: State<'s>) -> Vec<State<'s>> {
        let (index, instruction) = (state.index, &self.body.instructions[state.index]);
        let effect = instruction.stack_effect(&self.body.class.pool).ok();
        let Some((effect, kept)) = effect.and_then(|it| Some((it, state.stack.len().checked_sub(it.pops.into())?)))
        else {
            return vec![state.ended(Ending::Lost)];
        };
        let operands = state.stack.split_off(kept);
        let first = operands.first().cloned().unwrap_or_default();
        state.index += 1;
        if let Some(order) = instruction.shuffle() {
            state.stack.extend(order.iter().map(|&slot| operands[slot].clone()));
            return vec![state];
        }
        let slot = instruction.local().unwrap_or(0);
        match (instruction.opcode, &instruction.operand) {
            (IFEQ..=IF_ACMPNE | IFNULL | IFNONNULL, _) => return self.branch(state, index, &operands),
            (TABLESWITCH | LOOKUPSWITCH, _) => return self.switch(state, index, &first),
            (INVOKEVIRTUAL..=INVOKEINTERFACE, _) => return self.invoke(state, index, &operands, effect.pushes),
            (IAND | IOR | IXOR, _) if operands.iter().all(Value::is_boolean) => {
                return self.combine(state, index, &operands);
            }
            (GOTO, &Operand::Target(target)) => state.index = self.body.at(target),
            (JSR | RET, _) => state.ending = Ending::Lost,
            (IRETURN..=RETURN, _) => state.ending = Ending::Returned(first),
            (ATHROW, _) => state.ending = Ending::Threw,
            (ISTORE..=ASTORE, _) => state.store(slot, first),
            (IINC, &Operand::Increment { by, .. }) => {
                let sum = self.load(&state, ILOAD, slot).sum().and_then(|sum| sum.plus(by.into(), &Sum::constant(1)));
                state.store(slot, sum.map_or(Value::Opaque, Value::Number));
            }
            (MONITORENTER, _) => self.perform(&mut state, index, Deed::Acquire, monitor(&first)),
            (MONITOREXIT, _) => self.perform(&mut state, index, Deed::Release, monitor(&first)),
            (PUTFIELD | PUTSTATIC, _) => self.write(&mut state, index, &operands),
            (IASTORE..=SASTORE, _) if self.body.cell_type(index).is_some() => {
                self.write_cell(&mut state, index, &operands)
            }
            _ => {
                let value = self.compute(&mut state, index, &operands).unwrap_or_default();
                state = state.giving(value, effect.pushes);
            }
        }
        vec![state]
    }

    fn load(self, state: &State<'s>, opcode: u8, slot: u16) -> Value<'s> {
        let of_type = ["I", "J", "F", "D", OBJECT][usize::from(opcode - ILOAD)];
        match state.local(slot) {
            Some(value) => value.clone(),
            None if self.depth == 0 => Value::at(Path::of(Root::Local(slot, of_type)), of_type),
            None => Value::Opaque,
        }
    }

    fn compute(self, state: &mut State<'s>, index: usize, operands: &[Value<'s>]) -> Option<Value<'s>> {
        let (instruction, pool) = (&self.body.instructions[index], &self.body.class.pool);
        let (left, right) = (|| operands.first()?.sum(), || operands.get(operands.len() / 2)?.sum());
        Some(match (instruction.opcode, &instruction.operand) {
            (ACONST_NULL, _) => Value::int(0),
            (ICONST_M1..=SIPUSH, &Operand::Int(value)) => Value::int(value.into()),
            (LDC | LDC2_W, &Operand::Pool(constant)) => match *pool.get(constant) {
                Constant::Integer(value) => Value::int(value.into()),
                Constant::Long(value) => Value::int(value),
                Constant::Class(_) => Value::Object(Path::of(Root::Class(pool.class(constant).ok()?))),
                Constant::String(_) => Value::Something,
                _ => return None,
            },
            (opcode @ ILOAD..=ALOAD, &Operand::Local(slot)) => self.load(state, opcode, slot),
            (IADD | LADD, _) => Value::Number(left()?.plus(1, &right()?)?),
            (ISUB | LSUB, _) => Value::Number(left()?.plus(-1, &right()?)?),
            (LCMP, _) => Value::Sign(left()?.plus(-1, &right()?)?),
            (INEG | LNEG, _) => Value::Number(Sum::default().plus(-1, &left()?)?),
            (IMUL | LMUL, _) => Value::Number(match right()?.as_constant() {
                Some(factor) => Sum::default().plus(factor, &left()?)?,
                None => Sum::default().plus(left()?.as_constant()?, &right()?)?,
            }),
            (I2L | L2I | CHECKCAST, _) => operands.first()?.clone(),
            (ARRAYLENGTH, _) => Value::Number(operands.first()?.path()?.read(Read::Length).into()),
            (NEW..=ANEWARRAY | INVOKEDYNAMIC, _) => Value::Something,
            (IALOAD..=SALOAD, _) if self.body.cell_type(index).is_some() => {
                let cell = operands.first()?.path()?.read(Read::Cell);
                state.trail.note_read(&cell);
                Value::Number(cell.into())
            }
            (IALOAD, _) => match operands {
                [Value::Object(table), Value::Ordinal(of)] => Value::CaseOf(of.clone(), *table.fields.last()?),
                _ => return None,
            },
            (GETFIELD | GETSTATIC, _) if self.body.member(index)?.name == "$assertionsDisabled" => Value::int(1),
            (GETFIELD | GETSTATIC, _) => {
                let (field, path) = self.place(index, operands).filter(|(field, _)| !field.may_have_handle())?;
                state.trail.note_read(&path.clone().content());
                Value::at(path, &field.member.descriptor)
            }
            _ => return None,
        })
    }

    fn place(self, index: usize, operands: &[Value<'s>]) -> Option<(FieldInfo<'s>, Path<'s>)> {
        const LONGEST_PATH: usize = 6;
        let field = self.machine.scope.field_at(self.body, index)?;
        let holder = if field.member.is_static() { Path::of(Root::Static) } else { operands.first()?.path()? };
        (holder.fields.len() < LONGEST_PATH).then(|| (field, holder.then(field)))
    }

    fn write(self, state: &mut State<'s>, index: usize, operands: &[Value<'s>]) {
        let Some(field) = self.machine.scope.field_at(self.body, index) else { return };
        let path = self.place(index, operands).map(|(_, path)| path);
        state.trail.written.push(path.clone().unwrap_or_else(|| Path::of(Root::Static).then(field)));
        if !self.machine.watch.reads_field(field) {
            return;
        }
        self.change(state, index, path.map(Path::content), operands.get(usize::from(!field.member.is_static())));
    }

    fn write_cell(self, state: &mut State<'s>, index: usize, operands: &[Value<'s>]) {
        // Filling a new array, as for a logger's arguments, changes nothing that is shared.
        if self.machine.watch.reads_cells(self.body) && operands.first() != Some(&Value::Something) {
            let array = operands.first().and_then(Value::path);
            state.trail.written.extend(array.clone());
            self.change(state, index, array.map(|array| array.read(Read::Cell)), operands.get(2));
        }
    }

    fn change(self, state: &mut State<'s>, index: usize, variable: Option<Term<'s>>, value: Option<&Value<'s>>) {
        let deed = value.and_then(Value::sum).zip(variable.clone()).and_then(|(value, old)| {
            let added = || value.clone().plus(-1, &old.into())?.as_constant();
            value.as_constant().map(Deed::Set).or_else(|| added().map(Deed::Add))
        });
        match deed {
            Some(deed) => self.perform(state, index, deed, variable),
            None => state.trail.lose_track(),
        }
    }

    pub fn perform(self, state: &mut State<'s>, index: usize, deed: Deed, on: Option<Term<'s>>) {
        let step = Step { deed, on, anchor: self.body.anchor(index, Purpose::Own), stack: vec![(self.body, index)] };
        self.record(state, step);
    }

    pub fn record(self, state: &mut State<'s>, step: Step<'s>) {
        let trail = &mut state.trail;
        let last = trail.steps.last();
        // A getter that locks and unlocks is only a read.
        if step.deed == Deed::Release
            && self.depth > 0
            && last.is_some_and(|it| {
                it.deed == Deed::Acquire
                    && it.on == step.on
                    && it.stack.len() == 1
                    && std::ptr::eq(it.stack[0].0, self.body)
            })
        {
            trail.steps.pop();
            return;
        }
        trail.is_late |= match step.deed {
            Deed::Acquire | Deed::Release => self.depth == 0,
            Deed::Set(_) | Deed::Add(_) => self.machine.writes_end_tests,
            Deed::Wait { .. } | Deed::Notify { .. } | Deed::Sleep => true,
        };
        trail.steps.push(step);
    }

    /// The paths on which `sum` has the relation to 0, and on which it has not.
    pub fn decide(
        self,
        state: State<'s>,
        index: usize,
        sum: Option<Sum<'s>>,
        relation: Relation,
    ) -> Vec<(State<'s>, bool)> {
        // The cases of one switch are tests of their own.
        let place = index
            + (state.trail.tests.len() << 16)
                * usize::from(matches!(self.body.opcode(index), TABLESWITCH | LOOKUPSWITCH));
        let subject = match sum {
            Some(sum) if sum.terms.is_empty() => return vec![(state, holds(sum.constant, relation))],
            Some(sum) if state.trail.is_late && sum.terms.iter().any(|(_, term)| term.is_shared()) => {
                Subject::Late(self.body.id(), place)
            }
            Some(sum) => Subject::Sum(sum),
            None => Subject::Opaque(self.body.id(), place),
        };
        let test = Test { subject, relation };
        let outcomes = [(test.negated(), false), (test, true)];
        if let Some(&(_, known)) =
            outcomes.iter().find(|(test, _)| test.sum().is_some() && state.trail.tests.contains(test))
        {
            return vec![(state, known)];
        }
        let assume = |(test, outcome)| {
            let mut state = state.clone();
            state.trail.tests.push(test);
            (state, outcome)
        };
        outcomes.into_iter().map(assume).collect()
    }

    fn branch(self, state: State<'s>, index: usize, operands: &[Value<'s>]) -> Vec<State<'s>> {
        let instruction = &self.body.instructions[index];
        let relation = match instruction.opcode {
            IFNULL => Equal,
            IFNONNULL => NotEqual,
            opcode => RELATIONS[usize::from(opcode - IFEQ) % RELATIONS.len()],
        };
        let sum = match operands {
            [Value::Something] => Some(Sum::constant(1)),
            [Value::Sign(sum)] => Some(sum.clone()),
            [only] => only.sum(),
            _ => difference(&operands[0], &operands[1]),
        };
        let target = self.body.at(instruction.targets()[0]);
        let go = |(state, jumps): (State<'s>, bool)| if jumps { State { index: target, ..state } } else { state };
        self.decide(state, index, sum, relation).into_iter().map(go).collect()
    }

    fn switch(self, state: State<'s>, index: usize, value: &Value<'s>) -> Vec<State<'s>> {
        let instruction = &self.body.instructions[index];
        let targets: Vec<_> = instruction.targets().iter().map(|&offset| self.body.at(offset)).collect();
        if targets.len() > MOST_PATHS / 2 {
            return vec![state.ended(Ending::Lost)];
        }
        let (mut paths, mut rest) = (Vec::new(), Some(state));
        for (key, &target) in self.body.code.switch_keys(instruction).into_iter().zip(&targets[1..]) {
            let Some(state) = rest.take_if(|_| target != targets[0]) else { continue };
            let sum = match value {
                Value::CaseOf(of, table) => {
                    self.enum_case(*table, key).and_then(|case| difference(&Value::Object(of.clone()), &case))
                }
                _ => difference(value, &Value::int(key.into())),
            };
            for (state, is_equal) in self.decide(state, index, sum, Equal) {
                if is_equal { paths.push(State { index: target, ..state }) } else { rest = Some(state) }
            }
        }
        paths.extend(rest.map(|state| State { index: targets[0], ..state }));
        paths
    }

    /// The table is filled by `table[CONSTANT.ordinal()] = key`.
    fn enum_case(self, table: FieldInfo<'s>, key: i32) -> Option<Value<'s>> {
        let scope = self.machine.scope;
        let filler = scope.bodies(table.class).find(|body| body.is_initialiser())?;
        let fills = |&at: &usize| {
            filler.opcode(at + 4) == IASTORE
                && filler.instructions[at + 3].operand == Operand::Int(key)
                && scope.field_at(filler, at) == Some(table)
        };
        let constant = scope.field_at(filler, filler.indices().find(fills)? + 1)?;
        Some(Value::Object(Path::of(Root::Static).then(constant)))
    }

    /// `&`, `|` and `^` of booleans.
    fn combine(self, state: State<'s>, index: usize, operands: &[Value<'s>]) -> Vec<State<'s>> {
        let mut paths = Vec::new();
        for (state, left) in self.decide(state, index, operands[0].sum(), NotEqual) {
            for (state, right) in self.decide(state, index, operands[1].sum(), NotEqual) {
                let result = match self.body.opcode(index) {
                    IAND => left & right,
                    IOR => left | right,
                    _ => left ^ right,
                };
                paths.push(state.giving(Value::int(result.into()), 1));
            }
        }
        paths
    }
}

pub(super) fn difference<'s>(left: &Value<'s>, right: &Value<'s>) -> Option<Sum<'s>> {
    left.sum()?.plus(-1, &right.sum()?)
}

pub(super) fn monitor<'s>(object: &Value<'s>) -> Option<Term<'s>> {
    Some(object.path()?.read(Read::Constant))
}
