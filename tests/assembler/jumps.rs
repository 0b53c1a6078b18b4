//! Jumps, calls and addresses at every distance.

use std::fmt::Write;

use fastrand::Rng;

use crate::support::{bare, stack};

/// Distances around the limits of each form of a jump.
fn gaps() -> impl Iterator<Item = usize> {
    (0..4).chain(112..132).chain(238..260).chain((65_516..65_540).step_by(3))
}

#[test]
fn every_jump_reaches_its_target_forwards_and_backwards() {
    // Each jump comes with whether it is taken. `zero` and `five` are read from the stack, so that
    // the assembler cannot fold them.
    let jumps = [
        ("jump! there", true),
        ("jump! (+ there zero)", true),
        ("jump! (+ there here -here)", true),
        ("call! there", true),
        ("push! (+ there zero) call", true),
        ("jump_zero!! zero there", true),
        ("jump_zero!! five there", false),
        ("jump_not_zero!! zero there", false),
        ("jump_not_zero!! five there", true),
        ("jump_not_zero!! (<u zero five) there", true),
        ("jump_not_zero!! (<u five zero) there", false),
        ("jump_zero!! zero (+ there zero)", true),
        ("jump_zero!! five (+ there zero)", false),
        ("jump_not_zero!! zero (+ there zero)", false),
        ("jump_not_zero!! five (+ there zero)", true),
    ];
    for (jump, is_taken) in jumps {
        let drop = if jump.contains("call") { "set_sp! &1" } else { "" };
        let (from, to) = (format!("here: {jump} exit! 0"), format!("there: {drop} exit! 1"));
        for gap in gaps() {
            for (first, second) in [(&from, &to), (&to, &from)] {
                let text = format!(
                    "zero = $0 five = $1 push!! 5 0 jump! here
                    {first} data1 [0xee] * {gap} {second}"
                );
                assert_eq!(stack(&text), [5, 0, is_taken.into()], "{text}");
            }
        }
    }
}

#[test]
fn an_address_is_right_at_every_distance() {
    for offset in (-270..270).chain([-65_545, -65_540, 65_540, 1 << 32, -1 << 33, i64::MIN]) {
        let text = format!("push! here here: push! (+ here {offset}) there: sub");
        assert_eq!(stack(&text), [offset.wrapping_neg()], "{text}");
    }
}

#[test]
fn a_jump_is_short_exactly_as_far_as_the_machine_allows() {
    let length = |text: &str, gap: usize| {
        bare(&text.replace('_', &format!(" data1 [0] * {gap} "))).len() - gap
    };
    for (text, gap, short, long) in [
        ("jump! a _ a:", 255, 3, 6),
        ("a: _ jump! a", 253, 3, 6),
        ("push! a _ a:", 254, 4, 5),
        ("jump! a _ a:", 65_533, 6, 8),
    ] {
        assert_eq!([length(text, gap), length(text, gap + 1)], [short, long], "{text}");
    }
    assert_eq!(bare("jump_zero! a data1 [0] * 255 a:")[..2], [0x03, 255]);
    assert_eq!(bare("a: data1 [0] * 254 jump_zero! a")[254..], [0x04, 255]);
    assert_eq!(bare("a: jump! a"), [0x08, 0x04, 2]);
    assert_eq!(bare("jump! a a:"), [0u8; 0]);
}

#[test]
fn a_call_leaves_the_address_after_its_jump() {
    let bytes = bare("call! far data1 [0] * 300 far:");
    assert_eq!(bytes[..10], [0x09, 7, 0x06, 0x20, 0x0a, 0x2e, 0x01, 0x06, 0x20, 0x02]);
    let text = "push! twice push! 3 load8! &1 call push! twice call store8! &1 exit
        twice: store8!! (* $1 2) &1 return";
    assert_eq!(stack(text), [12]);
}

/// A chain of `count` jumps, each of which jumps over the next.
///
/// Each just fits in a form of `length` bytes, which reaches `reach` bytes. `extra` bytes put the
/// last one out of reach, and when that one grows, so must all the others. The program counts the
/// labels that it passes.
fn chain(count: usize, reach: usize, length: usize, extra: usize) -> String {
    let mut text = String::from("push! 0\n");
    // From a jump's end come `filler`, the label with its 3 bytes, the next jump, and `filler`
    // again.
    let filler = (reach - 3 - length) / 2;
    let odd = "nop ".repeat((reach - 3 - length) % 2);
    for n in 0..count {
        writeln!(text, "a{n}: add! 1 {odd}jump! a{} data1 [0] * {filler}", n + 2).unwrap();
    }
    let last = 3 + odd.len() / 4 + length + filler + extra;
    text + &format!("a{count}: exit data1 [0] * {} a{}:", last - 1, count + 1)
}

#[test]
fn one_extra_byte_lengthens_each_jump_of_a_chain_exactly_once() {
    let count = 20_000;
    let length = |extra| bare(&format!("{} self: jump! self", chain(count, 255, 3, extra))).len();
    assert_eq!(length(1), length(0) + 1 + 3 * count);
    assert_eq!(stack(&chain(count, 255, 3, 1)), [count as i64 / 2]);
}

#[test]
fn the_layout_converges_on_a_chain_of_far_jumps() {
    let length = |extra| bare(&chain(40, 65_533, 6, extra)).len();
    assert!(length(1) >= length(0) + 1 + 2 * 40);
    assert_eq!(stack(&chain(40, 65_533, 6, 1)), [20]);
}

#[test]
fn the_layout_converges_on_a_value_that_depends_on_its_own_length() {
    // The value needs a long push while the code is short, and a short one once the code is long.
    let text = "a: push! (& (<u (+ b -a) 4) 0x123456) b: push! (+ b -a)";
    assert_eq!(stack(text), [0, 5]);
}

#[test]
fn random_paths_visit_their_blocks_in_order() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..30 {
        let mut order: Vec<usize> = (0..60).collect();
        order.chunks_mut(8).for_each(|neighbours| rng.shuffle(neighbours));
        let mut text = String::from("jump! b0\n");
        for n in order {
            let jump =
                rng.choice(["jump!", "jump_not_zero!! ~$0", "jump_zero!! (<u 99 $0)"]).unwrap();
            let gap = rng.usize(..90);
            writeln!(text, "b{n}: push! {n} {jump} b{} data1 [0xee] * {gap}", n + 1).unwrap();
        }
        assert_eq!(stack(&(text + "b60:")), Vec::from_iter(0..60));
    }
}
