//! Files and input as people save, type and paste them.

use crate::support::Folder;

/// A program of each kind that prints the digit 7, with an accent in a comment.
const SEVENS: [(&str, &str); 6] = [
    ("p.tac", ".table\nint n = 7 // ação\n.code\nprint n\n"),
    ("p.ir", "format 1 ; ação\nfunction @main() {\nprint.int 7\nhalt\n}\n"),
    ("p.tam", "3 0 0 7 ; ação\n6 2 0 26\n15 0 0 0\n"),
    ("p.asm", "@ /0 ; ação\nLV /37\nPD /100\nHM /0\n"),
    ("p.mvn", "0000 3037 ; ação\n0002 e100\n0004 c000\n"),
    ("p.hipo", "INPP ; ação\nCRCT 7\nIMPR\nPARA\n"),
];

const READ_TWO: &str = ".code\nscani $0\nscani $1\nprintln $0\nprintln $1\n";
const READ_TWO_HIPO: &str = "INPP\nLEIT\nIMPR\nLEIT\nIMPR\nPARA\n";

fn saved_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    vec![
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE with no mark", text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("Windows-1252", text.chars().map(|letter| u8::try_from(letter).unwrap()).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("trailing spaces", text.replace('\n', "  \n").into()),
        ("no final newline", text.trim_end().into()),
    ]
}

#[test]
fn every_kind_of_file_runs_however_it_was_saved_or_pasted() {
    for (name, text) in SEVENS {
        let pasted = [
            ("non-breaking spaces", text.replace(' ', "\u{a0}").into()),
            ("zero-width spaces", text.replace('\n', "\u{200b}\n\u{200b}").into()),
            ("a final Ctrl-Z", format!("{text}\u{1a}").into()),
        ];
        for (form, bytes) in saved_forms(text).into_iter().chain(pasted) {
            let ran = Folder::new().with(name, bytes).tacx(&format!("run {name}"));
            let printed = ran.stdout.trim_matches(['\0', '\n']);
            assert_eq!((ran.code, printed), (0, "7"), "{name} with {form}: {ran:?}");
        }
    }
}

#[test]
fn mnemonics_and_target_names_have_either_case() {
    let folder = Folder::new()
        .with("p.tac", ".CODE\nPRINT ‘7’\n")
        .with("p.asm", "@ /0\nlv /37\npd /100\nhm /0\n")
        .with("p.hipo", "inpp\ncrct 7,0\nimpr\npara\n");
    for arguments in ["run p.tac --target TAM", "run p.asm", "run p.hipo"] {
        assert_eq!(folder.tacx(arguments).stdout.trim_matches(['\0', '\n']), "7", "{arguments}");
    }
}

#[test]
fn a_character_that_only_looks_right_is_named() {
    for (name, text, cause) in [
        ("p.tac", ".code\nprint –7", "typographic dash"),
        ("p.ir", "format 1\nconst A = –7", "typographic dash"),
        ("p.tam", "3 0 0 −7", "typographic dash"),
        ("p.tam", "\x1b[1m3 0 0 7 ; pasted from a terminal", "colour code"),
        ("p.asm", "@ /0\nK ‘A", "typographic quote"),
        ("p.hipo", "INPP\nCRCT –7", "typographic dash"),
    ] {
        let ran = Folder::new().with(name, text).tacx(&format!("run {name}"));
        assert!(ran.code == 1 && ran.stderr.contains(cause), "{name}: {ran:?}");
    }
    let ran = Folder::new().with("t.toml", "format\u{a0}= 1").tacx("--target t.toml p.tac");
    assert!(ran.code == 2 && ran.stderr.contains("non-breaking space"), "{ran:?}");
}

#[test]
fn input_reads_the_same_however_it_was_saved() {
    for (form, bytes) in saved_forms("1 \n2\nç\n") {
        let folder = Folder::new().with("p.tac", READ_TWO).with("p.hipo", READ_TWO_HIPO);
        let folder = folder.with("input", bytes);
        for arguments in ["run p.tac", "run p.hipo"] {
            assert_eq!(folder.tacx_reading("input", arguments).stdout, "1\n2\n", "{form}");
        }
    }
}

#[test]
fn every_engine_names_what_stopped_a_number() {
    let folder = Folder::new()
        .with("p.tac", READ_TWO)
        .with("p.hipo", READ_TWO_HIPO)
        .with("comma", "1,5 2")
        .with("last-comma", "1 2,525")
        .with("space", "1\u{a0}2")
        .with("dash", "−1 2");
    for program in ["p.tac", "p.hipo", "p.tac --target tam", "p.tac --target mvn"] {
        for (input, code, cause) in [
            ("comma", 3, "need a point"),
            ("last-comma", 0, "need a point"),
            ("space", 3, "non-breaking space"),
            ("dash", 3, "typographic dash"),
        ] {
            let ran = folder.tacx(&format!("run {program} --input {input}"));
            assert!(ran.code == code && ran.stderr.contains(cause), "{program}, {input}: {ran:?}");
        }
    }
}

#[cfg(unix)]
#[test]
fn a_file_and_its_name_cannot_command_the_terminal() {
    use std::os::unix::ffi::OsStrExt;

    let name = std::ffi::OsStr::from_bytes(b"\x1b[2J\n.tac");
    let folder = Folder::new();
    std::fs::write(folder.path("").join(name), ".code\ndiv $0, 1, 0 // \x1b[2J \u{9b}2J\n")
        .unwrap();
    for arguments in [
        "run -d --trace",
        "check",
        "--annotate --target tam",
        "--annotate --target mvn",
        "--annotate --target hipo",
    ] {
        let ran = crate::support::finish(folder.command(arguments).arg(name));
        let shown = ran.stdout + &ran.stderr;
        assert!(
            shown.contains("[2J") && !shown.contains(['\x1b', '\u{9b}']),
            "{arguments}: {shown}"
        );
    }
}
