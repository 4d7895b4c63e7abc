//! The reader and the patcher on classes made here. Real classes and real JVMs are in the end-to-end tests.

use stalemate_bytecode::op::*;
use stalemate_bytecode::patch::{ClassPatch, MethodPatch, NewMethod, Place, StubLocals, empty_class};
use stalemate_bytecode::{Access, Class, Error, Flow, Operand, Result, Source};

/// A class with the one method `static int run(int)`, whose code is `code`.
fn class_with(code: &[u8]) -> Vec<u8> {
    let empty = empty_class("Sample").unwrap();
    let class = Class::parse(&empty).unwrap();
    let mut patch = ClassPatch::new(&class);
    // Each of these takes one byte and one more slot, which makes room for the real code.
    let body = code.iter().fold(patch.emit(), |body, _| body.op(ACONST_NULL)).finish();
    let access = Access(Access::STATIC);
    patch
        .add_method(&NewMethod { access, name: "run", descriptor: "(I)I", body, line: Some(7), annotation: None })
        .unwrap();
    let mut bytes = patch.finish().unwrap();
    let start = bytes.windows(code.len()).rposition(|window| window.iter().all(|&byte| byte == ACONST_NULL)).unwrap();
    bytes[start..start + code.len()].copy_from_slice(code);
    bytes
}

/// `do { switch (n) { case 5: return 1; } } while (n != 0); return n;`
#[rustfmt::skip]
const SWITCH_IN_LOOP: &[u8] = &[
    ILOAD_0,
    TABLESWITCH, 0, 0, /* default */ 0, 0, 0, 21, /* low */ 0, 0, 0, 5, /* high */ 0, 0, 0, 5, /* case */ 0, 0, 0, 19,
    ICONST_1, IRETURN,
    ILOAD_0, IFNE, 0xff, 0xe9,
    ILOAD_0, IRETURN,
];

/// Puts `padding` no-ops before every instruction, and a handler round them all.
fn padded(bytes: &[u8], padding: usize) -> Result<Vec<u8>> {
    let class = Class::parse(bytes)?;
    let mut patch = ClassPatch::new(&class);
    for (index, member) in class.methods.iter().enumerate() {
        let Some(code) = class.code(member)? else { continue };
        let instructions = code.instructions()?;
        let mut method = MethodPatch::new(&class, index, &code, &instructions);
        let filler = (0..padding).fold(patch.emit(), |filler, _| filler.op(NOP)).finish();
        (0..instructions.len()).for_each(|at| method.before(at, &filler));
        let stub = method.add_stub(patch.emit().op(ATHROW).finish(), StubLocals::Parameters);
        method.catch_any(Place::Before(0), Place::Before(instructions.len()), Place::StubStart(stub));
        patch.apply(&method)?;
        Flow::of(&code, &instructions, &class.pool)?;
    }
    patch.finish()
}

#[test]
fn jumps_and_switches_land_on_what_was_inserted_at_every_alignment() {
    for padding in 1..=4 {
        let bytes = padded(&class_with(SWITCH_IN_LOOP), padding).unwrap();
        let class = Class::parse(&bytes).unwrap();
        let code = class.code(&class.methods[0]).unwrap().unwrap();
        let all = code.instructions().unwrap();
        let originals: Vec<_> = all.iter().filter(|instruction| instruction.opcode != NOP).collect();
        let landing = |index: usize| originals[index].offset - padding as u32;
        assert_eq!(originals[1].targets(), [landing(4), landing(2)]);
        assert_eq!(code.switch_keys(originals[1]), [5]);
        assert_eq!(originals[5].operand, Operand::Target(0));
        assert_eq!((code.handlers[0].start, code.handlers[0].target), (0, originals[8].offset));
        assert_eq!(code.line_at(originals[7].offset), Some(7));
    }
}

#[test]
fn what_no_longer_fits_is_an_error() {
    let sample = class_with(SWITCH_IN_LOOP);
    assert_eq!(padded(&sample, 6000).unwrap_err(), Error::TooLarge("a jump"));
    assert_eq!(padded(&sample, 9000).unwrap_err(), Error::TooLarge("the method"));
}

#[test]
fn values_are_traced_through_locals_until_paths_disagree() {
    const ISTORE_0: u8 = 59;
    let bytes = class_with(&[ILOAD_0, DUP, IADD, ISTORE_0, ILOAD_0, IFEQ, 0, 5, ICONST_1, ISTORE_0, ILOAD_0, IRETURN]);
    let class = Class::parse(&bytes).unwrap();
    let code = class.code(&class.methods[0]).unwrap().unwrap();
    let flow = Flow::of(&code, &code.instructions().unwrap(), &class.pool).unwrap();
    assert_eq!(flow.operands(2), [Source::Parameter(0); 2]);
    assert_eq!(flow.operands(5), [Source::Instruction(2)]);
    assert_eq!(flow.operands(9), [Source::Unknown]);
    assert_eq!(flow.users(2).collect::<Vec<_>>(), [3, 5]);
}

#[test]
fn every_truncation_is_refused() {
    let bytes = padded(&class_with(SWITCH_IN_LOOP), 1).unwrap();
    assert!((0..bytes.len()).all(|length| Class::parse(&bytes[..length]).is_err()));
}

#[test]
fn mutations_never_panic() {
    let original = padded(&class_with(SWITCH_IN_LOOP), 1).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..20_000 {
        let mut bytes = original.clone();
        for _ in 0..random.usize(1..4) {
            bytes[random.usize(..original.len())] = if random.bool() { random.u8(..) } else { random.u8(..4) };
        }
        accepted += usize::from(padded(&bytes, 3).is_ok());
    }
    assert!(accepted > 500, "only {accepted}");
}
