//! Files as people save them, and Java that is not FJ.

use insta::assert_snapshot;

use crate::{
    check::refusals,
    command::{fault, pfj, pfj_on},
};

const CLEAN: &str = "// Größe\nclass Größe {\n  Größe first\n  Größe m() { this.first }\n}\nnew Größe(null).m().m()\n";

fn as_saved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE without a mark", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE without a mark", utf16(text, u16::to_be_bytes)),
        ("Windows-1252", text.replace(' ', "\u{a0}").chars().map(|c| c as u8).collect()),
        ("UTF-8 with a stray byte", [text.as_bytes(), b"// \xe9\n"].concat()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("a final Ctrl-Z", format!("{text}\x1a").into()),
        ("non-breaking spaces", text.replace(' ', "\u{a0}").into()),
        ("zero-width spaces", text.replace('.', "\u{200b}.").replace("ö", "ö\u{200b}").into()),
        ("ligatures", text.replace("fi", "\u{fb01}").into()),
    ]
}

#[test]
fn every_way_of_saving_gives_the_same_result_and_the_same_carets() {
    for text in [CLEAN, &CLEAN.replace("this.first", "this.first.nope")] {
        let expected = pfj_on(text, &["run"]).shown();
        assert!(expected.contains('^'));
        for (name, bytes) in as_saved(text) {
            assert_eq!(pfj_on(bytes, &["run"]).shown(), expected, "{name}");
        }
    }
}

#[test]
fn a_caret_stands_under_its_word_after_tabs_and_wide_letters() {
    let message = pfj_on("class 名前 {\n\t名前\tm() {\tnope }\n}", &["check"]).err;
    let [shown, caret] = [3, 4].map(|line| message.lines().nth(line).unwrap());
    let columns = |line: &str, word| unicode_width::UnicodeWidthStr::width(&line[..line.find(word).unwrap()]);
    assert!(message.contains("<stdin>:2:11") && columns(shown, "nope") == columns(caret, "^^^^"), "{message}");
}

#[test]
fn java_beyond_fj_is_refused_by_name() {
    assert_snapshot!(refusals(&[
        "class Box<T> { T item; }",
        "class A { List<A> items; <T> A m() { return this; } }",
        "class A { int n; boolean b; void m() { return null; } }",
        "class A { A f; } new A(1); new A(\"s\"); new A(true);",
        "class A { A m(A x) { if (x == null) { return this; } return x; } }",
        "class A { A m(A x) { return x + x; }  A n(A x) { return x ? x : this; } }",
        "class A { A m() { A y = this; return y; } }",
        "class A { A f; A m(A x) { this.f = x; return this; }  A n(A x) { f = x; } }",
        "interface I { I m(); } class A implements I { }",
        "public abstract class A { }",
        "class A { abstract A m(); }",
        "class A { public static void main(String[] args) { System.out.println(1); } }",
        "package p;\nimport java.util.*;\nclass A { }",
        "class A { A f; A m() { return f; }  A n() { return m(); } }",
        "class A extends java.lang.Object { } class B extends A, A { } class C { C m(C... x) { this } }",
        "class A { class B { } A m() { this }; }",
        "class A { A[] all; A f = null; A m() { return super.m(); } }",
        "class A { A m(A x) { while (x instanceof A) { } }  A n(A x) { return x instanceof A; } }",
    ]));
}

#[test]
fn what_is_not_a_program_gets_one_clear_message() {
    let shown = [
        pfj(&["run", "no-such-file.pfj"]),
        pfj(&["run", "examples"]),
        pfj_on("", &["run"]),
        pfj_on(" // nothing\n", &["check"]),
        pfj_on(b"\x7fELF\x02\x01\x01\0\0\0\xff\xfe", &["run"]),
        pfj_on(b"\xff\xfea", &["run"]),
        pfj_on("class A { }", &["run"]),
        pfj_on("class A { } new A() }", &["run"]),
        pfj(&["run"]),
    ];
    assert_snapshot!(shown.map(|output| output.shown()).join("\n\n"));
}

#[test]
fn files_make_one_program_in_any_order() {
    let subclass = "class Three extends Succ { } new Three(new Zero()).add(new Zero())";
    for files in [["-", "examples/peano.pfj"], ["examples/peano.pfj", "-"]] {
        let output = crate::command::finish(crate::command::command(&["run"]).args(files), subclass);
        assert!(output.code == 0 && output.out.lines().any(|line| line == "new Succ(new Zero())"), "{output:?}");
    }
}

#[test]
fn far_into_a_long_line_the_column_and_the_caret_are_right() {
    let message = pfj_on(format!("class Größe {{ }} {} nope", "new Größe();".repeat(1000)), &["check"]).err;
    let lines: Vec<_> = message.lines().map(|line| line.chars().collect::<Vec<_>>()).collect();
    let caret = lines.iter().position(|line| line.contains(&'^')).unwrap();
    let column = lines[caret].iter().position(|&c| c == '^').unwrap();
    assert!(message.contains("<stdin>:1:12018") && lines[caret - 1][column..] == ['n', 'o', 'p', 'e'], "{message}");
}

#[test]
fn an_encoding_is_told_by_more_than_its_share_of_the_bytes() {
    assert_eq!(pfj(&["run", &fault("stray-byte")]).shown(), "new A(Ω)\nexit 0");
    let strays = ["class Ж { Ж f } new Ж(⊥) // ".as_bytes(), &[0xe9, b' '].repeat(50)].concat();
    assert_eq!(pfj_on(strays, &["run"]).out, "new Ж(Ω)\n");
    // `ß` and a non-breaking space are also a letter in UTF-8.
    assert_eq!(pfj_on(b"class Ma\xdf\xa0{ } new Ma\xdf\xa0(\xa0)", &["run"]).out, "new Maß()\n");

    let little = std::fs::read(fault("utf16-no-mark")).unwrap();
    let big: Vec<_> = little.chunks(2).flat_map(|unit| [unit[1], unit[0]]).collect();
    assert_eq!([little, big].map(|bytes| pfj_on(bytes, &["run"]).out), ["new 零()\n"; 2]);
    assert!(pfj_on("class A { }\0 new A()", &["run"]).err.contains("line 1 has the control character 0x00"));
}

#[test]
fn habits_from_other_languages_are_named() {
    let faults = ["unknown-types", "dash-comment", "named-argument"].map(|name| crate::command::read(fault(name)));
    assert_snapshot!(refusals(&Vec::from_iter(faults.iter().map(String::as_str).chain([
        "class A { int n; A m(String s) { this } } new A(); new A(null).m()",
        "# it's Python; or a shell\nclass A { (* ML, {\n on two lines *) A f {- Haskell -} }\n% TeX\nnew A(null) -- Lua",
        "class A { A m(A x) { this  # mine\n } }\n<!-- HTML -->\n\"\"\" Python \"\"\"",
        "class A { A m(A x) { x--; }  A n(A x) { x % x } }",
        "class A { A m(A x) { this.m(x: null) }  A n(A x) { this.m(x = x) } }",
    ]))));
}
