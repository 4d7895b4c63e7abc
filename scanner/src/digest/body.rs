//! Keeps of a method body its monitors, its calls and the objects that they use.

use bytecode::descriptor::{Signature, is_reference};
use bytecode::{Code, Constant, MemberRef, Result, op};
use tracelang::Map;

use super::flow::{Flow, Producer};
use super::{Action, Block, Body, Event, Origin, Ranks, Reference, Source, Store, Value, ValueId};
use crate::symbol::Symbol;

/// Bounds the recursion along `a.b.c`.
const LONGEST_CHAIN: u8 = 24;

pub fn extract(flow: &Flow, code: &Code, stores: &mut Vec<Store>) -> Result<Body> {
    let mut lines: Vec<_> = code.lines().collect();
    lines.sort_by_key(|&(offset, _)| offset);
    let mut extractor = Extractor {
        flow,
        ranks: Ranks::of(flow),
        lines,
        body: Body::default(),
        ids: Map::default(),
        calls: Map::default(),
    };
    let mut returned = Vec::new();
    for block in 0..flow.blocks.len() {
        extractor.add_block(block, stores, &mut returned)?;
    }
    for block in 0..flow.blocks.len() {
        extractor.add_try_branch(block);
    }
    returned.retain(|&value| value != Producer::Null);
    returned.dedup();
    if let [only] = returned[..] {
        extractor.body.returned = extractor.value(only, 0);
    }
    if extractor.body.events.is_empty() {
        extractor.body.blocks = Vec::new();
    }
    Ok(extractor.body)
}

struct Extractor<'a> {
    flow: &'a Flow<'a>,
    ranks: Ranks<'a>,
    lines: Vec<(u32, u16)>,
    body: Body,
    ids: Map<Producer, Option<ValueId>>,
    /// The event of each call instruction so far.
    calls: Map<usize, u32>,
}

impl Extractor<'_> {
    fn add_block(&mut self, number: usize, stores: &mut Vec<Store>, returned: &mut Vec<Producer>) -> Result<()> {
        let flow = self.flow;
        let block = &flow.blocks[number];
        let first = self.body.events.len() as u32;
        for index in block.instructions.clone() {
            let instruction = &flow.instructions[index];
            let member = || flow.class.pool.member(instruction.pool_index().unwrap_or(0));
            match instruction.opcode {
                op::MONITORENTER => self.add_event(Action::Enter, index, number),
                op::MONITOREXIT => self.add_event(Action::Exit, index, number),
                op::INVOKEVIRTUAL..=op::INVOKEINTERFACE => {
                    let is_virtual = matches!(instruction.opcode, op::INVOKEVIRTUAL | op::INVOKEINTERFACE);
                    self.add_event(Action::Call { method: method(member()?), is_virtual }, index, number);
                    self.calls.insert(index, self.body.events.len() as u32 - 1);
                }
                op::PUTFIELD | op::PUTSTATIC => stores.push(self.store(member()?, index)),
                // A lambda matters even if it is only stored or returned.
                op::INVOKEDYNAMIC => drop(self.value(Producer::Instruction(index as u32), 0)),
                op::ARETURN => returned.extend(flow.operands(index)),
                _ => {}
            }
        }
        let numbers = |blocks: &[usize]| blocks.iter().map(|&block| block as u32).collect();
        self.body.blocks.push(Block {
            events: first..self.body.events.len() as u32,
            successors: numbers(&block.successors),
            catchers: numbers(&block.catchers),
            returns: flow.instructions[block.instructions.end - 1].is_return(),
        });
        Ok(())
    }

    /// Puts a block that takes the lock on the edge where a `tryLock` has returned true.
    fn add_try_branch(&mut self, block: usize) {
        let last = self.flow.blocks[block].instructions.end - 1;
        let opcode = self.flow.instructions[last].opcode;
        let (op::IFEQ | op::IFNE, &[Producer::Instruction(call)]) = (opcode, self.flow.operands(last)) else { return };
        let is_try = self.flow.member(call as usize).is_some_and(|member| member.name == "tryLock");
        if is_try && self.body.blocks[block].successors.len() == 2 {
            let (added, event) = (self.body.blocks.len() as u32, self.body.events.len() as u32);
            self.add_event(Action::Tried, call as usize, block);
            let success = &mut self.body.blocks[block].successors[usize::from(opcode == op::IFNE)];
            let successors = vec![std::mem::replace(success, added)];
            self.body.blocks.push(Block { events: event..event + 1, successors, ..Block::default() });
        }
    }

    fn add_event(&mut self, action: Action, index: usize, block: usize) {
        let operands = self.flow.operands(index).iter();
        let operands = operands.map(|&value| Some((self.value(value, 0)?, self.ranks.rank(value, block)))).collect();
        let after = self.lines.partition_point(|&(offset, _)| offset <= self.flow.instructions[index].offset);
        let line = self.lines[..after].last().map_or(0, |&(_, line)| line);
        self.body.events.push(Event { line, action, operands });
    }

    fn store(&self, member: MemberRef, index: usize) -> Store {
        let source = match self.flow.operands(index).last() {
            Some(Producer::Null) => Source::Null,
            Some(&Producer::Instruction(maker)) => match self.flow.instructions[maker as usize].opcode {
                op::NEW | op::NEWARRAY | op::ANEWARRAY => Source::Fresh,
                op::IADD..=op::IINC => Source::Arithmetic,
                _ => Source::Other,
            },
            _ => Source::Other,
        };
        let in_initialiser = self.flow.method.name.starts_with('<') && member.class == self.flow.class.name;
        Store { field: field(member), in_initialiser, source }
    }

    /// `None` for what is not an object.
    fn value(&mut self, producer: Producer, depth: u8) -> Option<ValueId> {
        if let Some(&known) = self.ids.get(&producer) {
            return known;
        }
        let value = match producer {
            Producer::Null | Producer::Padding => None,
            _ if depth > LONGEST_CHAIN => Some(Value { origin: Origin::Unknown, class: Symbol::OBJECT }),
            Producer::Parameter(number) => self.parameter(number),
            Producer::Instruction(index) => self.made_by(index as usize, depth + 1),
            Producer::Merge(merge) => self.merged(merge as usize, depth + 1),
        };
        let id = value.map(|value| {
            self.body.values.push(value);
            self.body.values.len() as ValueId - 1
        });
        self.ids.insert(producer, id);
        id
    }

    fn parameter(&self, number: u8) -> Option<Value> {
        let origin = Origin::Parameter(number);
        let Some(declared) = number.checked_sub(u8::from(!self.flow.method.is_static())) else {
            return Some(Value { origin, class: Symbol::of(&self.flow.class.name) });
        };
        typed(origin, Signature::parse(&self.flow.method.descriptor).ok()?.parameters().nth(declared.into())?)
    }

    fn merged(&mut self, merge: usize, depth: u8) -> Option<Value> {
        // The first input was made before the merge, so following it ends.
        let inputs = &self.flow.merges[merge];
        let first = self.value(inputs[0], depth)?;
        Some(Value { origin: Origin::Unknown, class: self.body.values[first as usize].class })
    }

    fn made_by(&mut self, index: usize, depth: u8) -> Option<Value> {
        let flow = self.flow;
        let (instruction, pool) = (&flow.instructions[index], &flow.class.pool);
        let mut first = || self.value(*flow.operands(index).first()?, depth);
        let named_class = || Some(Symbol::of(pool.class(instruction.pool_index()?).ok()?));
        match instruction.opcode {
            op::NEW => Some(Value { origin: Origin::New, class: named_class()? }),
            op::NEWARRAY | op::ANEWARRAY | op::MULTIANEWARRAY => {
                Some(Value { origin: Origin::New, class: Symbol::OBJECT })
            }
            op::CHECKCAST => Some(Value { origin: Origin::Cast(first()?), class: named_class()? }),
            op::AALOAD => Some(Value { origin: Origin::Element(first()?), class: self.element_class(index) }),
            op::LDC => match pool.get(instruction.pool_index()?) {
                Constant::Class(_) => {
                    Some(Value { origin: Origin::ClassLiteral(named_class()?), class: Symbol::CLASS })
                }
                _ => None,
            },
            op::GETSTATIC => {
                flow.member(index).and_then(|member| typed(Origin::Static(field(member)), member.descriptor))
            }
            op::GETFIELD => {
                let member = flow.member(index).filter(|member| is_reference(member.descriptor))?;
                typed(Origin::Field(first()?, field(member)), member.descriptor)
            }
            op::INVOKEVIRTUAL..=op::INVOKEINTERFACE => self.result(index, depth),
            op::INVOKEDYNAMIC => self.lambda(index, depth),
            _ => None,
        }
    }

    fn element_class(&self, load: usize) -> Symbol {
        let array = match self.flow.operands(load).first() {
            Some(&Producer::Instruction(maker)) => self.flow.member(maker as usize).map(|member| member.descriptor),
            Some(&Producer::Parameter(number)) => {
                let declared = usize::from(number).checked_sub(usize::from(!self.flow.method.is_static()));
                let signature = Signature::parse(&self.flow.method.descriptor).ok();
                signature.zip(declared).and_then(|(signature, declared)| signature.parameters().nth(declared))
            }
            _ => None,
        };
        let element = array.and_then(|descriptor| descriptor.rsplit(')').next()?.strip_prefix('['));
        element.map_or(Symbol::OBJECT, Symbol::of_type)
    }

    fn result(&mut self, index: usize, depth: u8) -> Option<Value> {
        let member = self.flow.member(index)?;
        let returns = Signature::parse(member.descriptor).ok()?.returns;
        let first = self.flow.operands(index).first().and_then(|&first| self.value(first, depth));
        let from_utilities = member.class.starts_with("java/util/");
        let origin = match (member.name, first) {
            ("readLock" | "writeLock", Some(of)) if returns.starts_with("Ljava/util/concurrent/locks/") => {
                Origin::Half { of, shared: member.name == "readLock" }
            }
            ("requireNonNull" | "checkNotNull", Some(same)) => Origin::Cast(same),
            (_, Some(container)) if from_utilities && self.flow.instructions[index].opcode != op::INVOKESTATIC => {
                Origin::Element(container)
            }
            _ => self.calls.get(&index).map_or(Origin::Unknown, |&event| Origin::Result(event)),
        };
        typed(origin, returns)
    }

    fn lambda(&mut self, index: usize, depth: u8) -> Option<Value> {
        let flow = self.flow;
        let lambda = flow.class.lambda(flow.instructions[index].pool_index()?)?;
        let origin = Origin::Lambda {
            target: method(lambda.target.member),
            selector: Symbol::selector(lambda.method_name, lambda.method_descriptor),
            captured: flow.operands(index).iter().map(|&value| self.value(value, depth)).collect(),
        };
        typed(origin, Signature::parse(lambda.factory_descriptor).ok()?.returns)
    }
}

fn typed(origin: Origin, descriptor: &str) -> Option<Value> {
    is_reference(descriptor).then(|| Value { origin, class: Symbol::of_type(descriptor) })
}

fn field(member: MemberRef) -> Reference {
    Reference { owner: Symbol::of(member.class), member: Symbol::of(member.name) }
}

fn method(member: MemberRef) -> Reference {
    Reference { owner: Symbol::of(member.class), member: Symbol::selector(member.name, member.descriptor) }
}
