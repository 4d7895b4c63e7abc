use stalemate_tracelang::{Op, Statement, parse, validate};

use crate::EVERYTHING;

/// The body begins on line 3.
fn with_body(body: &str) -> String {
    let declarations = "lock l\nrwlock rw\ncondition c of l\nvar v = 0\nsemaphore s = 0\nthread u {\n}";
    format!("tracelang 1\nthread t {{\n{}\n}}\n{declarations}", body.replace("; ", "\n"))
}

#[track_caller]
fn assert_refused(text: &str, line: usize, cause: &str) {
    let error = parse(text).expect_err(text);
    assert!(error.line == Some(line) && error.cause.contains(cause), "{error} for\n{text}");
}

#[test]
fn faults_in_a_body_name_their_line() {
    for (body, line, cause) in [
        ("up s; acquire nothing", 4, "undeclared name `nothing`"),
        ("up s; await nothing > 0", 4, "undeclared name `nothing`"),
        ("acquire l site 4", 3, "undeclared site 4"),
        ("acquire v", 3, "`v` is not a lock"),
        ("readacquire l", 3, "not a read-write lock"),
        ("await l > 0", 3, "`l` is not a variable"),
        ("join l", 3, "`l` is not a thread"),
        ("acquire u", 3, "`u` is a thread"),
        ("lok l", 3, "unknown statement `lok`"),
        ("acquire l l", 3, "expected the end of the line"),
        ("acquire l @ Main.java", 3, "FILE:LINE"),
        ("set v 9223372036854775808", 3, "out of range"),
        ("repeat -1 {; }", 3, "not negative"),
        ("await v", 3, "expected one of"),
        ("release l", 3, "`release` without the lock"),
        ("wait c", 3, "`wait` without the lock: `l`"),
        ("acquire rw; readrelease rw", 4, "without the lock"),
        ("if v > 0 {; acquire l; }; release l", 6, "without the lock"),
        ("acquire l; if v > 0 {; } else {; release l; }; wait l", 8, "without the lock"),
        ("acquire l; repeat 2 {; release l; }", 5, "without the lock"),
        ("start u; start u", 4, "started twice"),
        ("repeat 2 {; start u; }", 4, "in a loop"),
        ("start t", 3, "starts itself"),
        ("while v > 0 {; add v 1; }", 3, "must wait"),
        ("while v > 0 {; acquire l; wait l; }", 3, "must leave `l`"),
        ("repeat 2 {; } else {; }", 4, "`else` without an `if`"),
        ("repeat 5000 {; repeat 5000 {; up s; }; }", 3, "limit of 16000000 statements"),
        ("repeat 18446744073709551615 {; }", 3, "limit of 16000000 statements"),
    ] {
        assert_refused(&with_body(body), line, cause);
    }
}

#[test]
fn faults_outside_a_body_name_their_line() {
    for (text, line, cause) in [
        ("", 1, "not a trace program"),
        ("# note\ntracelang 2", 2, "newer"),
        ("tracelang 1\nlock a\nthread a {\n}", 3, "declared twice"),
        ("tracelang 1\nlock 12", 2, "not a valid name"),
        ("tracelang 1\nlock a\u{1b}[2J", 2, "`a\\u{1b}[2J` is not a valid name"),
        ("tracelang 1\nlock a \"open", 2, "no closing quote"),
        ("tracelang 1\npool p = 0", 2, "at least one worker"),
        ("tracelang 1\nvar v = 0\ncondition c of v", 3, "not a lock"),
        ("tracelang 1\nthread t {\nrepeat 2 {\n\n", 3, "no closing `}`"),
        ("tracelang 1\nthread t {\n}\n}", 4, "expected a declaration"),
    ] {
        assert_refused(text, line, cause);
    }
}

#[test]
fn nesting_is_limited() {
    let nested = |depth| with_body(&("if v > 0 {\n".repeat(depth) + &"}\n".repeat(depth)));
    assert!(parse(&nested(200)).is_ok());
    assert_refused(&nested(201), 203, "nested deeper");
}

#[test]
fn unusual_holds_are_accepted() {
    for body in [
        "notify l",
        "acquire l",
        "if v > 0 {; acquire l; }",
        "if v > 0 {; acquire l; } else {; acquire l; acquire l; }; release l",
        "repeat 3 {; acquire l; }; repeat 3 {; release l; }",
        "repeat 0 {; release l; }",
        "acquire l; while v > 0 {; release l; down s; acquire l; }",
        "repeat 1 {; start u; }",
    ] {
        assert_eq!(parse(&with_body(body)).err(), None, "{body}");
    }
}

#[test]
fn a_program_built_in_memory_is_validated_too() {
    for (op, cause) in [(Op::Acquire(99), "no object"), (Op::End, "never opened"), (Op::If(0), "no end")] {
        let mut program = parse(EVERYTHING).unwrap();
        program.threads[0].body.insert(0, Statement::new(op, None));
        let message = validate(&program).unwrap_err().to_string();
        assert!(message.starts_with("statement 1 of thread `main`") && message.contains(cause), "{message}");
    }
}
