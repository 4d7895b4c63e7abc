//! A method's bytecode, decoded once, with its names resolved and its loops found.

use std::rc::Rc;

use bytecode::descriptor::{Signature, is_reference, slots};
use bytecode::{
    Block, Class, Code, Constant, Instruction, MemberRef, MethodHandle, Operand, StackEffect, index_of, op,
};

use crate::digest::{Flow, Producer, Rank, Ranks, Reference, are_alike};
use crate::program::{MethodId, Program};
use crate::symbol::Symbol;

pub struct Routine {
    pub steps: Vec<Step>,
    pub blocks: Vec<Block>,
    /// For a block that begins a loop, the loop's last block. Loops nest properly.
    pub loop_ends: Vec<Option<usize>>,
    /// Whether the block begins a `finally`, or the clean-up of a `synchronized`.
    pub is_cleanup: Vec<bool>,
    pub locals: usize,
    /// The slots of each parameter, the receiver included.
    pub widths: Vec<u16>,
    /// The class of each declared parameter that is an object.
    pub parameters: Vec<Option<Symbol>>,
    /// It locks or compares its arguments, so it matters exactly which objects they are.
    pub is_sensitive: bool,
}

pub struct Step {
    pub instruction: Instruction,
    pub effect: StackEffect,
    pub line: u16,
    pub detail: Detail,
    /// One for each operand, or none.
    pub ranks: Vec<Rank>,
    /// It compares the ids of two objects, which sampled numbers do as well as exact ones.
    pub compares_ids: bool,
}

pub enum Detail {
    None,
    Number(i64),
    Text(Rc<str>),
    Class(Symbol),
    Field(Field),
    Call(Call),
    Lambda(Rc<Lambda>),
    /// The value of each case of a switch.
    Cases(Vec<i64>),
}

pub struct Field {
    pub id: Symbol,
    pub owner: Symbol,
    pub class: Symbol,
    pub is_object: bool,
    pub is_boolean: bool,
    /// The method tests it for null: a store to it is a lazy initialisation.
    pub is_lazy: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dispatch {
    Static,
    Direct,
    Virtual,
}

pub struct Call {
    pub dispatch: Dispatch,
    pub owner: Symbol,
    pub selector: Symbol,
    pub name: String,
    /// The class that declares the method, or else the one that the instruction names.
    pub declarer: String,
    pub parameters: Vec<String>,
    pub returns: String,
}

pub struct Lambda {
    pub method_name: String,
    pub interface: Symbol,
    pub captures: usize,
    pub target: Call,
}

impl Routine {
    /// `None` for a method without code.
    pub fn of(program: &Program, id: MethodId) -> Option<Self> {
        let class = Class::parse(&program.owner(id).bytes).ok()?;
        let member = class.methods.get(program.position_in_class(id))?;
        let code = class.code(member).ok()??;
        let flow = Flow::of(&class, member, &code).ok()?;
        let steps = steps(program, &flow, &code)?;
        let starts_cleanup = |block: &Block| {
            let mut cleanups = code.handlers.iter().filter(|handler| handler.catch_type == 0);
            cleanups.any(|handler| index_of(&flow.instructions, handler.target) == Some(block.instructions.start))
        };
        let signature = Signature::parse(&member.descriptor).ok()?;
        let receiver = (!member.is_static()).then_some(1);
        let is_sensitive = |step: &Step| {
            let locks = matches!(&step.detail, Detail::Call(call) if call.name.starts_with("lock"));
            locks || step.instruction.opcode == op::MONITORENTER || step.compares_ids
        };
        Some(Self {
            is_sensitive: steps.iter().any(is_sensitive),
            steps,
            loop_ends: loop_ends(&flow.blocks),
            is_cleanup: flow.blocks.iter().map(starts_cleanup).collect(),
            locals: code.max_locals.into(),
            widths: receiver.into_iter().chain(signature.parameters().map(slots)).collect(),
            parameters: signature
                .parameters()
                .map(|class| is_reference(class).then(|| Symbol::of_type(class)))
                .collect(),
            blocks: flow.blocks,
        })
    }
}

fn steps(program: &Program, flow: &Flow, code: &Code) -> Option<Vec<Step>> {
    let ranks = Ranks::of(flow);
    let null_tests = flow.instructions.windows(2).filter(|pair| matches!(pair[1].opcode, op::IFNULL | op::IFNONNULL));
    let lazy: Vec<u16> = null_tests.filter_map(|pair| pair[0].pool_index()).collect();
    let mut steps = Vec::with_capacity(flow.instructions.len());
    for (number, block) in flow.blocks.iter().enumerate() {
        for index in block.instructions.clone() {
            let instruction = flow.instructions[index].clone();
            let uses_objects = matches!(instruction.opcode, op::MONITORENTER | op::INVOKEVIRTUAL..=op::INVOKEDYNAMIC);
            let operands = if uses_objects { flow.operands(index) } else { &[] };
            let ranks: Vec<Rank> = operands.iter().map(|&operand| ranks.rank(operand, number)).collect();
            let detail =
                instruction.pool_index().and_then(|constant| detail(program, flow, index, lazy.contains(&constant)));
            let compares = matches!(instruction.opcode, op::IF_ICMPLT..=op::IF_ICMPLE | op::LCMP)
                || matches!(&detail, Some(Detail::Call(call)) if call.name.starts_with("compare"));
            let is_read = |operand| matches!(operand, Producer::Instruction(_));
            steps.push(Step { compares_ids: matches!(*flow.operands(index), [left, right] if compares && is_read(left) && are_alike(flow, left, right)),
                effect: instruction.stack_effect(&flow.class.pool).ok()?,
                line: code.line_at(instruction.offset).unwrap_or(0),
                detail: detail.or_else(|| cases(code, &instruction)).unwrap_or(Detail::None),
                ranks: if ranks.iter().all(|&rank| rank == Rank::None) { Vec::new() } else { ranks },
                instruction,
            });
        }
    }
    Some(steps)
}

fn detail(program: &Program, flow: &Flow, index: usize, is_lazy: bool) -> Option<Detail> {
    let (instruction, pool) = (&flow.instructions[index], &flow.class.pool);
    let constant = instruction.pool_index()?;
    Some(match (instruction.opcode, pool.get(constant)) {
        (_, Constant::Integer(number)) => Detail::Number((*number).into()),
        (_, Constant::Long(number)) => Detail::Number(*number),
        (_, Constant::String(text)) => Detail::Text(pool.utf8(*text).ok()?.into()),
        (_, Constant::Class(_)) => Detail::Class(Symbol::of(pool.class(constant).ok()?)),
        (op::GETSTATIC..=op::PUTFIELD, _) => {
            let MemberRef { class, name, descriptor } = flow.member(index)?;
            let owner = Symbol::of(class);
            let id = program.field(Reference { owner, member: Symbol::of(name) });
            let (is_object, is_boolean) = (is_reference(descriptor), descriptor == "Z");
            let owner = program.field_owner(id).unwrap_or(owner);
            Detail::Field(Field { id, owner, class: Symbol::of_type(descriptor), is_object, is_boolean, is_lazy })
        }
        (op::INVOKESTATIC, _) => Detail::Call(Call::of(program, flow.member(index)?, Dispatch::Static)?),
        (op::INVOKESPECIAL, _) => Detail::Call(Call::of(program, flow.member(index)?, Dispatch::Direct)?),
        (op::INVOKEDYNAMIC, _) => match flow.class.lambda(constant) {
            Some(lambda) => Detail::Lambda(Rc::new(Lambda::of(program, &lambda)?)),
            None => {
                let (name, descriptor) = pool.signature(constant).ok()?;
                Detail::Call(Call::of(
                    program,
                    MemberRef { class: "java/lang/String", name, descriptor },
                    Dispatch::Static,
                )?)
            }
        },
        _ => Detail::Call(Call::of(program, flow.member(index)?, Dispatch::Virtual)?),
    })
}

/// After the padding and the default target, a table has its lowest value, and a list its length and its pairs.
fn cases(code: &Code, switch: &Instruction) -> Option<Detail> {
    let Operand::Switch(targets) = &switch.operand else { return None };
    let start = (switch.offset as usize + 4) & !3;
    let word = |nth: usize| Some(i64::from(i32::from_be_bytes(*code.bytes.get(start + 4 * nth..)?.first_chunk()?)));
    let case =
        |nth: usize| if switch.opcode == op::TABLESWITCH { Some(word(1)? + nth as i64) } else { word(2 + 2 * nth) };
    (0..targets.len() - 1).map(case).collect::<Option<_>>().map(Detail::Cases)
}

impl Call {
    pub fn of(program: &Program, member: MemberRef, dispatch: Dispatch) -> Option<Self> {
        let signature = Signature::parse(member.descriptor).ok()?;
        let (owner, selector) = (Symbol::of(member.class), Symbol::selector(member.name, member.descriptor));
        let declared = program.declarations(owner, selector).next();
        let is_private = declared.is_some_and(|id| program.method(id).has(bytecode::Access::PRIVATE));
        Some(Self {
            dispatch: if is_private && dispatch == Dispatch::Virtual { Dispatch::Direct } else { dispatch },
            owner,
            selector,
            name: member.name.to_owned(),
            declarer: declared.map_or(member.class, |id| &program.owner(id).digest.name).to_owned(),
            parameters: signature.parameters().map(str::to_owned).collect(),
            returns: signature.returns.to_owned(),
        })
    }

    /// Such as `Thread` or `Thread$Builder`; empty outside the JDK.
    pub fn jdk_class(&self) -> &str {
        self.declarer.rsplit('/').next().filter(|_| self.declarer.starts_with("java")).unwrap_or_default()
    }

    /// The arguments after the receiver, each with its declared type.
    pub fn typed<'a, T>(&'a self, arguments: &'a [T]) -> impl Iterator<Item = (&'a str, &'a T)> {
        self.parameters
            .iter()
            .map(String::as_str)
            .zip(arguments.iter().skip(usize::from(self.dispatch != Dispatch::Static)))
    }
}

impl Lambda {
    fn of(program: &Program, lambda: &bytecode::Lambda) -> Option<Self> {
        let factory = Signature::parse(lambda.factory_descriptor).ok()?;
        let dispatch = match lambda.target.kind {
            MethodHandle::STATIC => Dispatch::Static,
            MethodHandle::SPECIAL | MethodHandle::CONSTRUCTOR => Dispatch::Direct,
            _ => Dispatch::Virtual,
        };
        Some(Self {
            method_name: lambda.method_name.to_owned(),
            interface: Symbol::of_type(factory.returns),
            captures: factory.parameters().count(),
            target: Call::of(program, lambda.target.member, dispatch)?,
        })
    }
}

fn loop_ends(blocks: &[Block]) -> Vec<Option<usize>> {
    let mut ends = vec![None; blocks.len()];
    for (number, block) in blocks.iter().enumerate() {
        block.successors.iter().filter(|&&next| next <= number).for_each(|&header| ends[header] = Some(number));
    }
    // A loop that begins inside another and ends beyond it stretches the outer one.
    for header in (0..blocks.len()).rev() {
        if let Some(end) = ends[header] {
            ends[header] = ends[header..=end].iter().flatten().copied().max();
        }
    }
    ends
}
