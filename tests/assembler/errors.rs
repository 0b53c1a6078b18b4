//! What the assembler says about faulty sources.

use fastrand::Rng;
use relic_asm::Options;
use relic_ivm::Isa;

use crate::support::{errors, link};

#[test]
fn each_mistake_gives_one_error_that_underlines_it() {
    for (text, underlined, phrase) in [
        ("pussh! 1", "pussh", "did you mean `push`?"),
        ("PUSH! 1", "PUSH", "did you mean `push`?"),
        ("loop: jump! lopo", "lopo", "did you mean `loop`?"),
        ("push! (laod8 0)", "laod8", "did you mean `load8`?"),
        ("push! 1 2", "2", "one `!` for each operand"),
        ("push!! 1 exit! 0", "push!!", "an operand is missing"),
        ("push!! 1 add", "add", "one `!` too many"),
        ("push!", "push!", "an operand is missing"),
        ("add!!! 1 2 3", "add", "at most 2 operands, not 3"),
        ("return* [1]", "return", "no operand, not 1"),
        ("push! (<u 1)", "<u", "takes 2 operands, not 1"),
        ("push! (- 2 1)", "-", "(+ a -b)"),
        ("push! (< 2 1)", "<", "u for unsigned"),
        ("push! (1 + 2)", "1", "operator comes first"),
        ("push! (+ 1 2", "(", "never closed"),
        ("data1 [1 2 a: exit", "[", "never closed"),
        ("data1 [1, 2]", ",", "only spaces"),
        ("data1 5", "data1", "list in [ ]"),
        ("data1 [$0]", "$0", "cannot depend on the stack"),
        ("a: data1 [0] * a", "a", "must be a constant"),
        ("space -1", "-1", "from 0 bytes to"),
        ("push! 18446744073709551616", "18446744073709551616", "64 bits"),
        ("push! 0x", "0x", "neither a number nor a name"),
        ("exit ; done", ";", "begins with #"),
        ("a: a = 1", "a", "defined twice"),
        ("a = (+ b 1) b = -a", "b", "b -> a -> b"),
        ("EXPORT nothing", "nothing", "not defined"),
        ("IMPORT name", "IMPORT name", "a file and a name"),
        ("IMPORT lib/name push! name", "lib", "no file lib.s"),
        ("IMPORT ../lib/name", "../lib", "cannot lead upwards"),
        ("push1 256", "256", "does not fit"),
        ("push1! 2", "push1", "takes no `!`"),
        ("a: push8 a", "a", "not known before the run"),
        ("a: jz_fwd a", "a", "cannot reach"),
        ("extend1", "extend1", "edition 2 of the iVM has no"),
        ("exit VERBATIM 2", "VERBATIM", "first statement"),
        ("VERBATIM 2 a: data8 [a]", "a", "needs start-up code"),
    ] {
        let found = errors(text);
        assert_eq!(found.len(), 1, "{text}: {found:?}");
        let columns = found[0].columns().unwrap();
        assert_eq!(&text[columns.start - 1..columns.end - 1], underlined, "{}", found[0]);
        assert!(found[0].to_string().contains(phrase), "{}", found[0]);
    }
}

#[test]
fn one_run_finds_errors_of_every_stage_in_order() {
    let text =
        "jump! nowhere\nbad = (+ 1\nok: push! bad\ndata1 [\n  1 ?\n  2\n]\nc = c\nadd\nmul\nsubb\n";
    let lines: Vec<_> = errors(text).iter().map(|error| error.line().unwrap()).collect();
    assert_eq!(lines, [1, 2, 5, 8, 10, 11]);
}

#[test]
fn linking_errors_name_the_other_file() {
    let library = ("lib.s", "EXPORT print print: hidden: EXPORT count count = 3");
    for (main, entry, phrase) in [
        ("call! hidden", None, "lib.s defines it, but lacks EXPORT hidden"),
        ("IMPORT lib/hidden", None, "add EXPORT hidden"),
        ("IMPORT lib/prnit", None, "did you mean `print`?"),
        ("call! prnit", None, "did you mean `print`?"),
        ("IMPORT main/x EXPORT x", None, "in terms of itself"),
        ("main:", Some("mian"), "did you mean `main`?"),
        ("main:", Some("count"), "must be a label"),
        ("main:", Some("gone/main"), "no file gone.s"),
    ] {
        let errors = link(&[("main.s", main), library], 2, entry).unwrap_err();
        assert!(errors.0.len() == 1 && errors.to_string().contains(phrase), "{errors}");
    }
}

#[test]
fn the_2020_edition_cannot_read_characters() {
    for text in ["read_char", "push! (+ 1 (read_char))"] {
        let options = Options { isa: Isa::V2020, ..Options::default() };
        let errors = relic_asm::assemble_text(text, &options).unwrap_err();
        assert!(errors.to_string().contains("2020 of the iVM has no `read_char`"), "{errors}");
    }
}

#[test]
fn random_words_either_assemble_or_give_errors_with_a_line() {
    let words = "a b é a: b: a= b= push push! add!! jump! jump_zero call! data1[ data8[ ] ]*
        space (+ (* (<s (load1 (sigx2 ) ) - ~ $ & 0 1 300 0x ! * / #
        IMPORT EXPORT VERBATIM 2020 jz_fwd push1";
    let words: Vec<_> = words.split_whitespace().collect();
    let mut rng = Rng::with_seed(6);
    let mut assembled = 0;
    for _ in 0..30_000 {
        let pick =
            |_| words[rng.usize(..words.len())].to_owned() + [" ", " ", "\n", ""][rng.usize(..4)];
        let text: String = (0..2 + assembled % 9).map(pick).collect();
        match relic_asm::assemble_text(&text, &Options::default()) {
            Ok(_) => assembled += 1,
            Err(errors) => assert!(errors.0.iter().all(|error| error.line().is_some()), "{text}"),
        }
    }
    assert!(assembled > 100, "{assembled}");
}
