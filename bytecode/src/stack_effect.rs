//! What each instruction does to the operand stack.

use crate::descriptor::{Signature, slots};
use crate::op::*;
use crate::{Instruction, Operand, Pool, Result};

/// Counted in slots: a long or a double is two.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct StackEffect {
    pub pops: u16,
    pub pushes: u16,
}

impl Instruction {
    pub fn stack_effect(&self, pool: &Pool) -> Result<StackEffect> {
        let (pops, pushes) = match (self.opcode, &self.operand) {
            (GETSTATIC..=INVOKEDYNAMIC, Operand::Pool(index)) => member_effect(self.opcode, pool.signature(*index)?.1)?,
            (_, Operand::MultiArray { dimensions, .. }) => ((*dimensions).into(), 1),
            (opcode, _) => fixed_effect(opcode),
        };
        Ok(StackEffect { pops, pushes })
    }

    /// For the `dup` family and `swap`: the slots pushed, bottom first, as indices into the slots popped, bottom
    /// first.
    pub fn shuffle(&self) -> Option<&'static [usize]> {
        Some(match self.opcode {
            DUP => &[0, 0],
            DUP_X1 => &[1, 0, 1],
            DUP_X2 => &[2, 0, 1, 2],
            DUP2 => &[0, 1, 0, 1],
            DUP2_X1 => &[1, 2, 0, 1, 2],
            DUP2_X2 => &[2, 3, 0, 1, 2, 3],
            SWAP => &[1, 0],
            _ => return None,
        })
    }
}

pub(crate) fn member_effect(opcode: u8, descriptor: &str) -> Result<(u16, u16)> {
    Ok(match opcode {
        GETSTATIC => (0, slots(descriptor)),
        PUTSTATIC => (slots(descriptor), 0),
        GETFIELD => (1, slots(descriptor)),
        PUTFIELD => (1 + slots(descriptor), 0),
        _ => {
            let signature = Signature::parse(descriptor)?;
            let receiver = u16::from(!matches!(opcode, INVOKESTATIC | INVOKEDYNAMIC));
            (signature.parameter_slots().saturating_add(receiver), slots(signature.returns))
        }
    })
}

pub(crate) fn fixed_effect(opcode: u8) -> (u16, u16) {
    // Arithmetic alternates between one-slot and two-slot types.
    let width = 1 + u16::from(opcode % 2);
    match opcode {
        LCONST_0 | LCONST_1 | DCONST_0 | DCONST_1 | LDC2_W | LLOAD | DLOAD => (0, 2),
        ACONST_NULL..=ALOAD | JSR | NEW => (0, 1),
        LALOAD | DALOAD | SWAP | L2D | D2L => (2, 2),
        IALOAD..=SALOAD | L2I | L2F | D2I | D2F | FCMPL | FCMPG => (2, 1),
        LSTORE | DSTORE | POP2 | IF_ICMPEQ..=IF_ACMPNE | LRETURN | DRETURN => (2, 0),
        ISTORE..=ASTORE | POP | IFEQ..=IFLE | TABLESWITCH..=ARETURN => (1, 0),
        ATHROW | MONITORENTER | MONITOREXIT | IFNULL | IFNONNULL => (1, 0),
        LASTORE | DASTORE => (4, 0),
        IASTORE..=SASTORE => (3, 0),
        DUP | I2L | I2D | F2L | F2D => (1, 2),
        DUP_X1 => (2, 3),
        DUP_X2 => (3, 4),
        DUP2 => (2, 4),
        DUP2_X1 => (3, 5),
        DUP2_X2 => (4, 6),
        IADD..=DREM | IAND..=LXOR => (2 * width, width),
        INEG..=DNEG => (width, width),
        ISHL..=LUSHR => (width + 1, width),
        I2F | F2I | I2B..=I2S | NEWARRAY..=ARRAYLENGTH | CHECKCAST | INSTANCEOF => (1, 1),
        LCMP | DCMPL | DCMPG => (4, 1),
        _ => (0, 0),
    }
}
