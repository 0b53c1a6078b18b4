//! Checks pseudo-instructions, constant folding and peephole rewrites against Rust's own
//! arithmetic.

use fastrand::Rng;

use crate::support::{bare, stack};

type Binary = (&'static str, &'static str, fn(i64, i64) -> i64);
type Unary = (&'static str, fn(i64) -> i64);

/// Each operator's instruction, its symbol in expressions if it has one, and what it computes.
const BINARY: [Binary; 22] = [
    ("add", "+", i64::wrapping_add),
    ("sub", "", i64::wrapping_sub),
    ("mult", "*", i64::wrapping_mul),
    ("and", "&", |x, y| x & y),
    ("or", "|", |x, y| x | y),
    ("xor", "^", |x, y| x ^ y),
    ("shift_l", "<<", |x, y| if y as u64 >= 64 { 0 } else { x << y }),
    ("shift_ru", ">>u", |x, y| if y as u64 >= 64 { 0 } else { (x as u64 >> y) as i64 }),
    ("shift_rs", ">>s", |x, y| x >> (y as u64).min(63)),
    ("div_u", "/u", |x, y| (x as u64).checked_div(y as u64).unwrap_or(0) as i64),
    ("rem_u", "%u", |x, y| (x as u64).checked_rem(y as u64).unwrap_or(0) as i64),
    ("div_s", "/s", |x, y| if y == 0 { 0 } else { x.wrapping_div(y) }),
    ("rem_s", "%s", |x, y| if y == 0 { 0 } else { x.wrapping_rem(y) }),
    ("eq", "=", |x, y| -i64::from(x == y)),
    ("lt_u", "<u", |x, y| -i64::from((x as u64) < y as u64)),
    ("lte_u", "<=u", |x, y| -i64::from(x as u64 <= y as u64)),
    ("gt_u", ">u", |x, y| -i64::from(x as u64 > y as u64)),
    ("gte_u", ">=u", |x, y| -i64::from(x as u64 >= y as u64)),
    ("lt_s", "<s", |x, y| -i64::from(x < y)),
    ("lte_s", "<=s", |x, y| -i64::from(x <= y)),
    ("gt_s", ">s", |x, y| -i64::from(x > y)),
    ("gte_s", ">=s", |x, y| -i64::from(x >= y)),
];

const UNARY: [Unary; 7] = [
    ("neg", i64::wrapping_neg),
    ("not", |x| !x),
    ("pow2", |x| if x as u64 >= 64 { 0 } else { 1 << x }),
    ("sigx1", |x| (x as i8).into()),
    ("sigx2", |x| (x as i16).into()),
    ("sigx4", |x| (x as i32).into()),
    ("sigx8", |x| x),
];

const EDGES: [i64; 13] = [0, 1, -1, 2, -2, 7, -7, 62, 63, 64, i64::MIN, i64::MIN + 1, i64::MAX];

fn number(rng: &mut Rng) -> i64 {
    match rng.u8(..4) {
        0 => EDGES[rng.usize(..EDGES.len())],
        1 => (1i64 << rng.u32(..64)).wrapping_sub(rng.i64(0..2)) ^ rng.i64(-1..1),
        _ => rng.i64(..) >> rng.u32(..64),
    }
}

#[test]
fn every_binary_operation_is_right_however_its_operands_arrive() {
    let mut rng = Rng::with_seed(1);
    let mut pairs: Vec<_> = EDGES.iter().flat_map(|&x| EDGES.map(|y| (x, y))).collect();
    pairs.extend((0..60).map(|_| (number(&mut rng), number(&mut rng))));
    for (name, symbol, meaning) in BINARY {
        let (mut text, mut expected) = (String::new(), Vec::new());
        for (n, &(x, y)) in pairs.iter().enumerate() {
            // Nothing is folded across a label.
            let mut forms = vec![
                format!("{name}!! {x} {y}"),
                format!("push! {x} a{n}: {name}! {y}"),
                format!("push!! {x} {y} b{n}: {name}"),
            ];
            if !symbol.is_empty() {
                forms.extend([
                    format!("push! ({symbol} {x} {y})"),
                    format!("push! {x} store8!! ({symbol} $0 {y}) &0"),
                    format!("push! {y} store8!! ({symbol} {x} $0) &0"),
                    format!("push!! {x} {y} store8!! ({symbol} $1 $0) &1 set_sp! &1"),
                ]);
            }
            expected.extend(forms.iter().map(|_| meaning(x, y)));
            text += &(forms.join("\n") + "\n");
        }
        let found = stack(&text);
        assert_eq!(found.len(), expected.len(), "{name}");
        for ((line, found), expected) in text.lines().zip(found).zip(expected) {
            assert_eq!(found, expected, "{line}");
        }
    }
}

#[test]
fn every_unary_operation_is_right_folded_and_at_run_time() {
    let mut rng = Rng::with_seed(2);
    for (name, meaning) in UNARY {
        for x in EDGES.into_iter().chain((0..40).map(|_| number(&mut rng))) {
            let text = format!("{name}! {x} push! {x} here: {name}");
            assert_eq!(stack(&text), [meaning(x); 2], "{text}");
        }
    }
}

#[test]
fn sign_extension_after_a_load_sees_only_its_own_bytes() {
    let text = "push* [(sigx1 (load1 x)) (sigx1 (load2 x)) (sigx2 (load1 x)) (sigx4 (load4 x))]
        exit
        x: data1 [0xfe 0x01 0x00 0x80]";
    assert_eq!(stack(text), [-2, -2, 0xfe, -0x7fff_fe02]);
}

/// A random expression and its value. It uses numbers, the words of `stack`, and the labels `low`
/// and `high`, which are 5 bytes apart.
fn expression(rng: &mut Rng, stack: &[i64], depth: u32) -> (String, i64) {
    match rng.u8(..if depth == 0 { 3 } else { 8 }) {
        0 => {
            let value = number(rng);
            (value.to_string(), value)
        }
        1 => {
            let index = rng.usize(..stack.len());
            let forms = [format!("${index}"), format!("$(+ high -low -5 {index})")];
            (forms[rng.usize(..2)].clone(), stack[stack.len() - 1 - index])
        }
        2 => ("(+ high -low)".to_owned(), 5),
        3 => {
            let (text, x) = expression(rng, stack, depth - 1);
            match UNARY[rng.usize(..UNARY.len())] {
                ("neg", meaning) => (format!("-{text}"), meaning(x)),
                ("not", meaning) => (format!("~{text}"), meaning(x)),
                ("pow2", meaning) => (format!("(<< 1 {text})"), meaning(x)),
                (name, meaning) => (format!("({name} {text})"), meaning(x)),
            }
        }
        _ => {
            let with_symbols = BINARY.iter().filter(|(_, symbol, _)| !symbol.is_empty());
            let &(_, symbol, meaning) = rng.choice(with_symbols.collect::<Vec<_>>()).unwrap();
            let count = if "+*&|^".contains(symbol) { rng.usize(1..5) } else { 2 };
            let (texts, values): (Vec<_>, Vec<_>) =
                (0..count).map(|_| expression(rng, stack, depth - 1)).unzip();
            (format!("({symbol} {})", texts.join(" ")), values.into_iter().reduce(meaning).unwrap())
        }
    }
}

#[test]
fn random_expressions_evaluate_correctly() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..400 {
        let words = [(); 3].map(|()| number(&mut rng));
        let [(first, x), (second, y)] = [(); 2].map(|()| expression(&mut rng, &words, 4));
        let [a, b, c] = words;
        let text = format!(
            "push* [{a} {b} {c}] push!! {first} named exit
            named = {second}
            low: data1 [0] * 5 high:"
        );
        assert_eq!(stack(&text), [a, b, c, x, y], "{text}");
    }
}

/// A random statement of a kind that the emitter rewrites. Its effect is applied to `stack`.
fn statement(rng: &mut Rng, stack: &mut Vec<i64>, label: usize) -> String {
    let top = stack.len() - 1;
    let (index, value) = (rng.usize(..stack.len().min(5)), number(rng));
    let value = if rng.bool() { value } else { rng.i64(-1..3) };
    let (name, _, meaning) = BINARY[if rng.bool() { rng.usize(..6) } else { rng.usize(..22) }];
    match rng.u8(..if stack.len() < 6 { 3 } else { 11 }) {
        0 => {
            stack.push(value);
            format!("push! {value}")
        }
        1 => {
            stack.push(stack[top - index]);
            format!("load8! &{index}")
        }
        2 => {
            stack.push(stack[top - index] & 0xffff);
            format!("push! &0 add! {} load2", 8 * index)
        }
        3 | 4 => {
            stack[top] = meaning(stack[top], value);
            format!("{name}! {value}")
        }
        5 => {
            let y = stack.pop().unwrap();
            stack[top - 1] = meaning(stack[top - 1], y);
            name.to_owned()
        }
        6 => {
            let (name, meaning) = UNARY[rng.usize(..UNARY.len())];
            stack[top] = meaning(stack[top]);
            name.to_owned()
        }
        7 | 8 => {
            stack[top - index] = stack[top];
            stack.pop();
            format!("store8! &{index}")
        }
        9 => {
            stack.truncate(stack.len() - index);
            format!("set_sp! &{index}")
        }
        _ => {
            let (word, if_zero, skips_a_jump) = (stack.pop().unwrap(), rng.bool(), rng.bool());
            stack[top - 1] ^= i64::from(((word == 0) == if_zero) == skips_a_jump);
            let jump = if if_zero { "jump_zero" } else { "jump_not_zero" };
            match skips_a_jump {
                true => format!("{jump}! a{label} jump! b{label} a{label}: xor! 1 b{label}:"),
                false => format!("{jump}! a{label} xor! 1 a{label}:"),
            }
        }
    }
}

#[test]
fn peephole_rewrites_preserve_the_stack_of_random_statements() {
    let mut rng = Rng::with_seed(4);
    for length in [3000].into_iter().chain([60; 500]) {
        let mut expected = vec![9];
        let lines: Vec<_> = (0..length).map(|n| statement(&mut rng, &mut expected, n)).collect();
        let text = format!("push! 9\n{}", lines.join("\n"));
        assert_eq!(stack(&text), expected, "{text}");
    }
}

#[test]
fn numbers_take_their_shortest_push() {
    for (text, bytes) in [
        ("0", &[0x08][..]),
        ("-1", &[0x08, 0x2a]),
        ("255", &[0x09, 255]),
        ("256", &[0x0a, 0, 1]),
        ("-256", &[0x09, 255, 0x2a]),
        ("0x10000", &[0x09, 16, 0x2c]),
        ("0x10001", &[0x0b, 1, 0, 1, 0]),
        ("-0x100000000", &[0x0b, 255, 255, 255, 255, 0x2a]),
        ("0x100000001", &[0x0c, 1, 0, 0, 0, 1, 0, 0, 0]),
        ("(+ 1 (* 2 3) (>>s -16 2))", &[0x09, 3]),
        ("2 push! 3 shift_l sub! 1", &[0x09, 15]),
        ("(+ 1 &1 2) add! 3", &[0x07, 0x09, 14, 0x20]),
        ("(+ b $0 -a 1) a: b:", &[0x07, 0x13, 0x09, 1, 0x20]),
    ] {
        assert_eq!(bare(&format!("push! {text}")), bytes, "{text}");
    }
}
