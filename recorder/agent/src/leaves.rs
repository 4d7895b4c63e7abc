//! Writes a region's leaves as the Java class `Path` reads them. No name in a class file has a `;` or a `/`.

use protocol::meta::{Leaf, Read, Root};

pub fn write(leaves: &[Leaf]) -> String {
    leaves.iter().map(line).collect::<Vec<_>>().join("/")
}

fn line(leaf: &Leaf) -> String {
    let read = match leaf.read {
        Read::Variable => 'V',
        Read::Size => 'S',
        Read::Atomic => 'A',
        Read::Cell => 'E',
        Read::Constant => 'C',
        Read::Length => 'L',
        Read::Primitive => 'P',
    };
    let root = match &leaf.root {
        Root::Object(index) => char::from(b'a' + index).to_string(),
        Root::Number(index) => char::from(b'x' + index).to_string(),
        Root::Static => "s".into(),
        Root::Class(name) => format!("k{name}"),
        Root::CurrentThread => "t".into(),
    };
    leaf.fields.iter().fold(format!("{read};{root}"), |line, field| format!("{line};{};{}", field.class, field.name))
}
