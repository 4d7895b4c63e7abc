mod binary;
mod errors;
mod files;
mod mutation;
mod text;

/// Uses every part of the language, written just as the printer would.
const EVERYTHING: &str = include_str!("data/everything.tl");

fn print(program: &stalemate_tracelang::Program) -> String {
    let mut text = Vec::new();
    stalemate_tracelang::write_text(program, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}
