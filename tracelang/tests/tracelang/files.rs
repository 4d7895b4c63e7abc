use std::fs::{self, File};

use stalemate_tracelang::{decode_source, decode_text, encode, limits, load, parse};

use crate::EVERYTHING;

#[test]
fn both_forms_load_whatever_the_file_is_called() {
    let folder = tempfile::tempdir().unwrap();
    let program = parse(EVERYTHING).unwrap();
    for name in ["a.tl", "a.tlb", "a"] {
        for content in [EVERYTHING.as_bytes(), &encode(&program)] {
            fs::write(folder.path().join(name), content).unwrap();
            assert_eq!(load(&folder.path().join(name)).unwrap().program, program);
        }
    }
}

#[test]
fn errors_name_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bad.tl");
    let message = || load(&path).unwrap_err().to_string();
    assert!(message().contains("bad.tl: cannot read"));
    fs::write(&path, "tracelang 1\nlock\n").unwrap();
    assert!(message().contains("bad.tl: line 2: expected a name"));
    File::create(&path).unwrap().set_len(limits::FILE_BYTES + 1).unwrap();
    assert!(message().contains("larger than the limit"));
}

#[test]
fn utf_16_and_byte_order_marks_are_decoded() {
    for text in ["lock größe", "\u{feff}lock größe"] {
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [&little, &big, text.as_bytes()] {
            assert_eq!(decode_text(bytes).unwrap(), "lock größe");
        }
    }
}

#[test]
fn invalid_utf_8_is_an_error_in_a_trace_but_not_in_a_source_file() {
    let bytes = [&b"line\n".repeat(2000)[..], b"gr\xf6\xdfe"].concat();
    assert_eq!(decode_text(&bytes).unwrap_err().line, Some(2001));
    assert!(decode_source(&bytes).ends_with("größe"));
}

#[test]
fn a_stray_byte_does_not_spoil_a_utf_8_source_file() {
    assert_eq!(decode_source(&["größe".as_bytes(), b"\xff"].concat()), "größe\u{fffd}");
}

#[test]
fn old_line_endings_and_no_break_spaces_change_nothing() {
    for text in [EVERYTHING.replace('\n', "\r"), EVERYTHING.replace("\n  ", "\r\n\u{a0} ")] {
        assert_eq!(parse(&decode_text(text.as_bytes()).unwrap()).unwrap(), parse(EVERYTHING).unwrap());
    }
}
