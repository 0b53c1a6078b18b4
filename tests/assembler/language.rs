//! Statements, data, start-up conventions and linking.

use relic_ivm::Isa;

use crate::support::{assemble, bare, link, run, stack};

#[test]
fn numerals_come_in_four_bases_and_wrap() {
    let text = "push* [010 0x1F 0XfF 0o17 0b101 18446744073709551615 -0x10 ~0 - - 3 (+) (*) (&)]";
    assert_eq!(stack(text), [10, 31, 255, 15, 5, -1, -16, -1, 3, 0, 1, -1]);
}

#[test]
fn stack_operands_count_from_the_start_of_their_statement() {
    assert_eq!(stack("push!! 1 2 push!!! $1 $0 (+ $0 $1)"), [1, 2, 1, 2, 3]);
    assert_eq!(stack("push* [7 8 1] push!! 0 $$0 push! (+ &3 -&1)"), [7, 8, 1, 0, 8, 16]);
    assert_eq!(stack("n = 2 set_sp! &-n store8!! 5 &0 store8!! 6 &(+ n -1)"), [6, 5]);
}

#[test]
fn spaces_and_line_ends_only_separate_words() {
    let tight = "a:push!!1(+2 3)push*[4]data1[1]*2 b=~a#";
    let loose = "a\n:\npush ! !\n1 ( + # two\n2\n3 ) push * [\n4\n] data1\n[ 1 ] * 2 b\n=\n~ a";
    assert_eq!(bare(tight), bare(loose));
}

#[test]
fn a_name_may_equal_an_instruction() {
    let text = "exit = 3 call! add push! π.2 exit add: return π.2 = (+ exit IMPORT) IMPORT = 1";
    assert_eq!(stack(text), [4]);
}

#[test]
fn data_is_truncated_to_its_width_and_repeated() {
    assert_eq!(
        bare("data1 [1 -1 0x1234] data2 [0x12345] * 2"),
        [1, 255, 0x34, 0x45, 0x23, 0x45, 0x23]
    );
    assert_eq!(bare("data4 [-2] data8 [1 2] * 0 data1 [] * 99"), [254, 255, 255, 255]);
    assert_eq!(bare("n = 2 a: data1 [n (+ b -a)] * (+ n 1) b:"), [2, 6, 2, 6, 2, 6]);
}

#[test]
fn addresses_in_data_are_relocated() {
    let text = "
        push! (load1 (load8 (load8 (+ table 16))))
        push! (= (load8 (+ table 24)) (+ table -1))
        push! (= (load4 low) (& byte 0xffffffff))
        exit
        table: data8 [pointer (+ table -1)] * 2
        pointer: data8 [(+ byte 1)]
        low: data4 [byte]
        byte: data1 [0 77]";
    assert_eq!(stack(text), [77, -1, -1]);
}

#[test]
fn two_words_before_the_program_point_to_argument_and_heap() {
    let text = "
        first:
            argument = (load8 (+ first -16))
            push* [(load8 argument) (load1 (+ argument 8))]
            push! (+ (load8 small) -argument)
            push! (+ (load8 large) -(load8 small))
            push! (+ (load8 (+ first -8)) -(load8 large))
            exit
        small: space (+ &4 -&3 -3)
        large: space (* 100 (+ large -small))";
    assert_eq!(run(assemble(text, Isa::V2).bytes, Isa::V2, b"abc"), [3, 97, 11, 5, 800]);
}

#[test]
fn an_entry_point_gets_argument_length_and_heap_and_returns_the_status() {
    let text = "exit! 1 main: store8!! (+ (* 1000 (load1 $1)) (* 100 $2) $3 -$1) &3 return space 4";
    for entry in ["main", "p/main"] {
        let program = link(&[("p.s", text)], 1, Some(entry)).unwrap().bytes;
        assert_eq!(run(program, Isa::V2, b"ab"), [97_206]);
    }
}

#[test]
fn a_program_gets_no_start_up_code_that_it_cannot_use() {
    assert_eq!(assemble("a: jump_zero!! $0 a exit", Isa::V2).bytes, [0x07, 0x13, 0x04, 3, 0x00]);
    assert_eq!(assemble("", Isa::V2).bytes, [0x00]);
}

#[test]
fn running_off_the_end_halts_before_the_argument() {
    assert_eq!(run(assemble("push! 4", Isa::V2).bytes, Isa::V2, &[0; 8]), [4]);
}

#[test]
fn a_copy_of_some_code_runs_on_the_stack() {
    let text = "
            set_sp! &-8
            push! 0
        copy:
            store1!! (load1 (+ from $0)) (+ &1 $0)
            add! 1
            jump_not_zero!! (<u $0 (+ to -from)) copy
            store1!! 0 value
            call! &1
            store8! &8
            set_sp! &7
            exit
        from:
            call! inner
            return
        inner:
            store8!! (load1 value) &2
            return
        value: data1 [42]
        to:";
    assert_eq!(stack(text), [42]);
}

#[test]
fn imports_are_explicit_implicit_renamed_and_circular() {
    let files = [
        (
            "main.s",
            "IMPORT lib/a/f IMPORT lib/a/ten EXPORT cell
            call! f local: push!! ten g exit cell: data8 [1]",
        ),
        ("other.s", "EXPORT g g = 6"),
        (
            "lib/a.s",
            "IMPORT main/cell IMPORT lib/b/ten EXPORT ten EXPORT f f = local
            local: push! $0 store8!! (load8 cell) &1 return",
        ),
        ("lib/b.s", "EXPORT ten ten = 10"),
    ];
    let assembly = link(&files, 2, None).unwrap();
    assert_eq!(assembly.symbols.files, files.map(|(name, _)| name));
    assert_eq!(run(assembly.bytes, Isa::V2, b""), [1, 10, 6]);
}

#[test]
fn files_follow_each_other_with_nothing_between() {
    let files = [("a.s", "exit! (load8 (+ next -8)) data8 [5]"), ("b.s", "EXPORT next next:")];
    assert_eq!(run(link(&files, 2, None).unwrap().bytes, Isa::V2, b""), [5]);
}

#[test]
fn the_machines_own_instructions_are_never_rewritten() {
    let text = "a: push8 1 push1 2 add get_sp nop lt jz_back a jz_fwd 7";
    assert_eq!(
        bare(text),
        [0x0c, 1, 0, 0, 0, 0, 0, 0, 0, 0x09, 2, 0x20, 0x07, 0x01, 0x24, 0x04, 16, 0x03, 7]
    );
    let verbatim = assemble("VERBATIM 2020 a: not not read_frame jump_zero a", Isa::V2);
    assert_eq!((verbatim.isa, verbatim.bytes), (Isa::V2020, vec![0x2a, 0x2a, 0xff, 0x03, 0xfb]));
}

#[test]
fn the_version_is_checked_where_the_edition_can() {
    assert_eq!(assemble("check_version exit", Isa::V2).bytes, [0x09, 2, 0x30, 0x00]);
    assert_eq!(assemble("check_version exit", Isa::V2020).bytes, [0x00]);
}

#[test]
fn symbols_give_the_label_and_line_of_an_address() {
    let symbols =
        assemble("# one\nfirst:\n  push! text\n\n  exit\ntext: data1 [1 2]", Isa::V2).symbols;
    let first = symbols.labels[0].0;
    let place = |address| {
        let place = symbols.place(address);
        (place.label.unwrap_or_default(), place.line)
    };
    assert_eq!(place(first - 1), (String::new(), None));
    assert_eq!(place(first), ("first".to_owned(), Some(3)));
    assert_eq!(place(first + 4), ("first+4".to_owned(), Some(5)));
    assert_eq!(place(first + 6), ("text+1".to_owned(), Some(6)));
}
