//! `fmt` changes only white space, and has nothing more to change the second time.

use fastrand::Rng;
use pfj_machine::{Example, Input, Source};

use crate::{
    command::{fault, pfj, pfj_on, read},
    model::generate::samples,
};

fn formatted(text: &str) -> String {
    String::from_utf8(Source::new("text", text).formatted().unwrap_or_else(|error| panic!("{error}\n{text}")).bytes)
        .unwrap()
}

/// `text` with white space and comments of every kind between its tokens, and those comments.
fn scrambled(rng: &mut Rng, text: &str) -> (String, Vec<String>) {
    let (mut out, mut comments, density) = (String::new(), Vec::new(), rng.u8(12..250));
    let spaced: String =
        text.chars().map(|c| if "(){}.,;=".contains(c) { format!(" {c} ") } else { c.into() }).collect();
    for token in spaced.split_whitespace() {
        out += token;
        out += ["", " ", "\t "][rng.usize(usize::from(token.contains(char::is_alphanumeric))..3)];
        while let kind @ 0..6 = rng.u8(..density) {
            let comment = match kind {
                0 => format!("// {} }} /* (", comments.len()),
                1 => format!("/* {} // {{ */", comments.len()),
                2 => format!("/** {}\n * class */", comments.len()),
                _ => String::new(),
            };
            out += &comment;
            out += ["\n", "", " ", "\n", "\n\n\n", "\n   "][kind as usize];
            comments.extend(Some(comment).filter(|it| !it.is_empty()));
        }
    }
    (out, comments)
}

#[test]
fn random_programs_keep_their_meaning_and_their_comments() {
    let solid = |text: &str| text.split_whitespace().collect::<String>();
    for sample in samples(300) {
        let (text, comments) =
            scrambled(&mut Rng::with_seed(sample.seed), &format!("{}{}", sample.context, sample.main));
        let once = formatted(&text);
        assert_eq!(formatted(&once), once, "{text}");
        assert_eq!(solid(&once), solid(&text));
        assert!(comments.iter().all(|comment| once.contains(comment)), "{text}");
        let input = Input::new().file(Source::new("formatted", &once));
        let program = sample
            .variables
            .iter()
            .fold(input, |input, (name, class)| input.variable(&format!("{name}:{class}")))
            .check()
            .unwrap();
        assert_eq!(program.mains()[0].to_string(), sample.term().to_string());
        assert!(program.members().eq(sample.program.members()) && program.classes().eq(sample.program.classes()));
    }
}

#[test]
fn the_layout_is_the_one_that_the_manual_describes() {
    let messy = "\n\npublic class A extends Object\n{\n\n A f;A(A f){super();this.f=f;}\n\n\n\n@Override\nA m(A x,A y){return\n\
        new A(\nx\n.m(y,y)\n);} // last\n\n}class B{\n}( A )(null).f ;null";
    let tidy = "public class A extends Object {\n  A f;\n  A(A f) { super(); this.f = f; }\n\n  @Override\n  A m(A x, A y) {\n    return\n      \
        new A(\n        x\n          .m(y, y)\n      );\n  } // last\n}\nclass B { }\n(A) (null).f;\nnull\n";
    assert_eq!(formatted(messy), tidy);
    for example in Example::ALL {
        assert_eq!(formatted(example.source().text()), example.source().text(), "{}", example.name());
    }
}

#[test]
fn a_file_keeps_its_encoding_its_line_endings_and_its_invisible_characters() {
    let (messy, tidy) = ("\u{feff}class A{ // م\u{200c}ی\r\nA f}", "\u{feff}class A { // م\u{200c}ی\r\n  A f\r\n}\r\n");
    let utf_16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let legacy = (b"class A{/*\x93\xfa\x96\x7b\xa0*/}".to_vec(), b"class A { /*\x93\xfa\x96\x7b\xa0*/ }\n".to_vec());
    for (before, after) in [(messy.into(), tidy.into()), (utf_16(messy), utf_16(tidy)), legacy] {
        assert_eq!(Source::decode("file", &before).unwrap().formatted().unwrap().bytes, after);
    }
    assert!(pfj(&["fmt", "--check", &fault("joiners")]).err.is_empty());
}

#[test]
fn the_command_rewrites_what_parses_and_leaves_the_rest() {
    let folder = tempfile::tempdir().unwrap();
    let texts = ["class A{Nope f}", "class B { B m( }", "class C { }\n"];
    let paths = ["a", "b", "c"].map(|name| folder.path().join(name).to_str().unwrap().to_string());
    paths.iter().zip(texts).for_each(|(path, text)| std::fs::write(path, text).unwrap());
    let [messy, broken, tidy] = [&paths[0], &paths[1], &paths[2]];
    let checked = pfj(&["fmt", "--check", messy, tidy]);
    assert_eq!((checked.code, checked.out.trim(), read(messy).as_str()), (3, messy.as_str(), texts[0]));
    let output = pfj(&["fmt", broken, messy, tidy]);
    assert!(output.code == 1 && output.err.contains("b:1:16"), "{output:?}");
    assert_eq!(paths.each_ref().map(read), ["class A {\n  Nope f\n}\n", texts[1], texts[2]]);
    assert_eq!(pfj(&["fmt", "--check", messy, tidy]).code, 0);
    let deep = format!("{}null{}", "new A(\n".repeat(100_000), ")".repeat(100_000));
    assert!(pfj_on(&deep, &["fmt"]).out.len() < 10 * deep.len());
}

#[test]
fn new_lines_end_as_the_files_own_do() {
    for ending in ["\n", "\r\n", "\r"] {
        let formatted =
            pfj_machine::Source::new("a", &"class A {\nA f; A g; }".replace('\n', ending)).formatted().unwrap();
        assert_eq!(formatted.bytes, "class A {\n  A f;\n  A g;\n}\n".replace('\n', ending).into_bytes());
    }
}
