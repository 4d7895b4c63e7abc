use stalemate_tracelang::{Comparison, Location, Op, Relation, parse};

use crate::{EVERYTHING, print};

fn comparison(guard: &str) -> Comparison {
    let program = parse(&format!("tracelang 1\nvar a = 0\nvar true = 0\nthread t {{\nawait {guard}\n}}")).unwrap();
    program.guards[0].alternatives[0][0].clone()
}

#[test]
fn printing_gives_back_the_text() {
    assert_eq!(print(&parse(EVERYTHING).unwrap()), EVERYTHING);
}

#[test]
fn a_site_joins_the_location_with_its_block() {
    let program = parse(EVERYTHING).unwrap();
    let acquire = program.threads[0].body[1];
    let site = &program.sites[acquire.site.unwrap() as usize];
    assert_eq!((acquire.op, acquire.visit), (Op::Acquire(0), 2));
    assert_eq!(site.location, Some(Location { file: "Buffer.java".into(), line: 10 }));
    assert_eq!((site.stack.len(), site.anchor, site.call.as_deref()), (2, 77, Some("Vector.add")));
    assert_eq!(program.recording.unwrap().hung[0].site, acquire.site.unwrap());
}

#[test]
fn tabs_line_endings_and_comments_change_nothing() {
    let loose = format!("\u{feff}# first\n\n{EVERYTHING}").replace("  ", "\t").replace('\n', " # remark {\r\n");
    assert_eq!(parse(&loose).unwrap(), parse(EVERYTHING).unwrap());
}

#[test]
fn names_may_be_used_before_they_are_declared_and_may_be_keywords() {
    let text = "tracelang 1\nthread thread {\nstart 线程-1\nacquire site\n}\nthread 线程-1 {}\nvar v = 0\nlock site";
    let ops: Vec<Op> = parse(text).unwrap().threads[0].body.iter().map(|statement| statement.op).collect();
    assert_eq!(ops, [Op::Start(1), Op::Acquire(1)]);
}

#[test]
fn comparisons_are_normalised() {
    let expect = |terms: &[(i64, u32)], relation, constant| Comparison { terms: terms.to_vec(), relation, constant };
    assert_eq!(comparison("a<-1"), expect(&[(1, 0)], Relation::Less, -1));
    assert_eq!(comparison("3 <= a"), expect(&[(1, 0)], Relation::GreaterOrEqual, 3));
    assert_eq!(comparison("true != a"), expect(&[(1, 1), (-1, 0)], Relation::NotEqual, 0));
    assert_eq!(comparison("a + 2 > 2 * true - 1"), expect(&[(1, 0), (-2, 1)], Relation::Greater, -3));
    assert_eq!(comparison("a == -9223372036854775808"), expect(&[(1, 0)], Relation::Equal, i64::MIN));
}

#[test]
fn repeated_sites_and_guards_are_stored_once() {
    let body = "await v > 0 @ A.java:1\nif v > 0 @ A.java:1 {\n}\n".repeat(50);
    let program = parse(&format!("tracelang 1\nvar v = 0\nthread t {{\n{body}}}")).unwrap();
    assert_eq!((program.sites.len(), program.guards.len()), (1, 1));
}

#[test]
fn any_string_survives_and_is_printed_inert() {
    let alphabet: Vec<char> = "a é𝄞\"\\#{}@:\n\r\t\0\u{1b}\u{9b}\u{202e}\u{2028}'".chars().collect();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let string: String = (0..random.usize(..6)).map(|_| alphabet[random.usize(..alphabet.len())]).collect();
        let mut program = parse(EVERYTHING).unwrap();
        program.objects[0].label = Some(string.clone());
        program.sites[0].location = Some(Location { file: string.clone(), line: 1 });
        program.sites[1].stack[0].file = string;
        let text = print(&program);
        assert!(!text.contains(['\r', '\0', '\u{1b}', '\u{9b}', '\u{202e}', '\u{2028}']));
        assert_eq!(parse(&text).unwrap(), program);
    }
}
