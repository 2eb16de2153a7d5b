//! `tacx mvn`, and `tacx run` on MVN files.

use crate::support::{Folder, snapshot};

const MAIN: &str =
    "SHOW <\n@ /0\nMAIN LD TEXT ; saudação\n\tSC SHOW\n\tHM MAIN\nTEXT K 'oi\n# MAIN\n";
const LIBRARY: &str = "SHOW >\n& /0\nSHOW K /0\n\tPD /100\n\tRS SHOW\n# SHOW\n";
const COPY: &str = "GD /300\nPD /301\nPD /200\nGD /300\nPD /301\nHM /0\n";

fn project() -> Folder {
    Folder::new().with("main.asm", MAIN).with("lib.asm", LIBRARY)
}

#[test]
fn the_steps_one_by_one_give_what_run_does_at_once() {
    for target in ["mvn", "mvn-pcs3616"] {
        let folder = project();
        for step in [
            "asm main.asm -o main.mvn --listing main.lst",
            "asm lib.asm -o lib.mvn",
            "link main.mvn lib.mvn -o linked.mvn",
            "relocate linked.mvn --base /200 -o image.mvn",
        ] {
            let ran = folder.tacx(&format!("mvn {step} --target {target}"));
            assert_eq!((ran.code, &*ran.stderr), (0, ""), "{step}");
        }
        for files in ["image.mvn", "linked.mvn", "main.asm lib.asm", "main.lst lib.mvn"] {
            let ran = folder.tacx(&format!("run {files}"));
            assert_eq!((ran.code, &*ran.stdout, &*ran.stderr), (0, "oi", ""), "{files}");
        }
        snapshot(&format!("listing-{target}"), &folder.read("main.lst"));
    }
}

#[test]
fn files_run_however_they_were_saved() {
    let windows = MAIN.replace('\n', "\r\n");
    let wide = format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let narrow = windows.chars().map(|character| character as u8).collect();
    let marked = format!("\u{feff}{}", MAIN.trim_end()).into_bytes();
    for bytes in [wide, narrow, marked] {
        assert_eq!(project().with("main.asm", bytes).tacx("run main.asm lib.asm").stdout, "oi");
    }
}

#[test]
fn the_dialect_picks_the_variant_unless_one_is_named() {
    let divide = "LD X\nDV Y\nJN MINUS\nHM /0\nMINUS LV /2D\nPD /100\nHM /0\nX K /FFFA\nY K =2";
    let folder = Folder::new().with("a.asm", divide);
    assert_eq!(folder.tacx("run a.asm").stdout, "-");
    assert_eq!(folder.tacx("run a.asm --target mvn").stdout, "");
    assert_eq!(folder.tacx("run a.asm --target mvn --start minus").stdout, "-");
    assert_eq!(folder.tacx("mvn asm a.asm --target tam").code, 2);
}

#[test]
fn messages_point_into_the_right_module() {
    let folder = project()
        .with("fault.asm", "SHOW >\n& /0\nSHOW K /0\n LD /800\n / ZERO\nZERO K =0\n# SHOW\n")
        .with("wrong.asm", "START LV /1000\n JP STRAT\nSTART HM /0\nEND:\n");
    let runs = ["main.asm fault.asm", "wrong.asm", "main.asm", "main.asm lib.asm fault.asm"];
    let show = |files| {
        let ran = folder.tacx(&format!("run {files}"));
        format!("$ tacx run {files}\n{}exit {}\n\n", ran.stderr, ran.code)
    };
    snapshot("mvn-messages", &runs.map(show).concat());
}

#[test]
fn disks_and_printers_are_the_files_of_the_device_list() {
    let list = "3 0 in.dat l\n3 1 mvn.dispositivo.Disco out.dat e\n3 2 kept.dat e\n2 0 paper\n";
    let folder = Folder::new().with("a/copy.asm", COPY).with("a/disp.lst", list);
    let folder = folder.with("a/in.dat", "a\0\r\n").with("a/kept.dat", "kept");
    assert_eq!(folder.tacx("run a/copy.asm").code, 0);
    let written = ["a/out.dat", "a/paper", "a/kept.dat"].map(|name| folder.read(name));
    assert_eq!(written, ["a\0\r\n", "a\0", "kept"]);
}

#[test]
fn nothing_is_written_where_it_was_not_asked_for() {
    let folder = project().with("a/put.asm", "PD /300\nHM /0").with("a/disp.lst", "3 0 ../out e");
    assert_eq!(folder.tacx("run a/put.asm").code, 1);
    assert!(!folder.path("out").exists());
    assert_eq!(folder.tacx("run a/put.asm --devices a/disp.lst").code, 0);
    assert!(folder.path("out").exists());
    assert_eq!(folder.tacx("mvn asm main.asm --listing main.asm").code, 2);
    assert_eq!(folder.with("a/disp.lst", "3 0 put.asm e").tacx("run a/put.asm").code, 2);
}
