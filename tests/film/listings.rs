//! `relic listing` and `relic run` on typed pages.

use crate::common::{Folder, Ran};
use crate::support::*;

fn random_program(size: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(size as u64);
    (0..size).map(|_| random.u8(..)).collect()
}

/// A program of `size` octets, and its lines of 16.
fn printed(size: usize, checksum: &str) -> (Vec<u8>, Vec<String>) {
    let (folder, program) = (Folder::new(), random_program(size));
    folder.write("p.b", &program);
    let line = format!("listing encode p.b -o pages --line-octets 16 --checksum {checksum}");
    assert_eq!(relic(&folder, &line).status, 0);
    let text = String::from_utf8(files(&folder, "pages").into_values().flatten().collect());
    (program, text.unwrap().lines().map(str::to_owned).collect())
}

/// Decodes the files `a.txt`, `b.txt`, ... and returns the program, if one was written.
fn decoded(typings: &[&[String]]) -> (Ran, Option<Vec<u8>>) {
    let folder = Folder::new();
    for (name, lines) in ('a'..).zip(typings) {
        folder.write(&format!("typed/{name}.txt"), lines.join("\n"));
    }
    let ran = relic(&folder, "listing decode typed -o out.b");
    let program = std::fs::read(folder.path("out.b")).ok();
    assert_eq!(ran.status, if program.is_some() { 0 } else { 2 }, "{ran:?}");
    (ran, program)
}

/// `lines` with the character at `column` of line `index` made another digit.
fn mistyped(lines: &[String], index: usize, column: usize) -> Vec<String> {
    let mut lines = lines.to_vec();
    let other = if lines[index].as_bytes()[column] == b'7' { "3" } else { "7" };
    lines[index].replace_range(column..=column, other);
    lines
}

#[test]
fn pages_have_the_layout_of_the_film() {
    let folder = Folder::new();
    folder.write("p.b", [vec![0; 122 * 131], vec![0xff]].concat());
    for (checksum, last) in [("guide", "083 77a ff\n"), ("tool", "083 5e7 ff\n")] {
        relic(&folder, &format!("listing encode p.b -o pages --checksum {checksum}"));
        assert_eq!(names(&folder, "pages"), ["00000.txt", "00001.txt"]);
        let first = format!("000 07a {}\n001 07a ", "00".repeat(122));
        assert!(folder.read("pages/00000.txt").starts_with(first.as_bytes()));
        assert_eq!(String::from_utf8(folder.read("pages/00001.txt")).unwrap(), last);
    }
    folder.write("p.b", "abc");
    let ran = relic(&folder, "listing encode p.b -o pages");
    assert_says(&ran, 0, "left among the new ones: pages");
    let digest = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
    assert_eq!(ran.stdout, format!("SHA-256 {digest}\n"));
    assert_eq!(relic(&folder, "listing decode pages/00000.txt -o out.b").stdout, ran.stdout);
}

#[test]
fn programs_of_any_length_round_trip_with_either_checksum() {
    for checksum in ["guide", "tool"] {
        for size in [1, 15, 16, 17, 16 * 0x1003 + 5] {
            let (program, lines) = printed(size, checksum);
            let (ran, result) = decoded(&[&lines]);
            assert!(result == Some(program), "{checksum} {size}");
            assert!(size < 15 || ran.stderr.contains(&format!("the {checksum}'s")), "{ran:?}");
        }
    }
}

#[test]
fn letter_case_spacing_lookalike_letters_and_headings_are_tolerated() {
    let (program, lines) = printed(500, "tool");
    let spaced = |line: &str| {
        let pairs = line.as_bytes()[8..].chunks(2).map(|pair| str::from_utf8(pair).unwrap());
        format!("{}{}", &line[..8], pairs.collect::<Vec<_>>().join(" "))
    };
    let ways: [&dyn Fn(&str) -> String; 7] = [
        &|line| line.to_uppercase(),
        &spaced,
        &|line| line.replace('0', "O").replace('1', "l"),
        &|line| line.replace('0', "o").replace('1', "I"),
        &|line| format!("  {}\t \r", line.replace(' ', "\u{a0}\t")),
        &|line| line.replace(' ', ""),
        &|line| format!("\x0cBoot program, page 1 of 12\n\n{line}\n- 12 -"),
    ];
    for (index, way) in ways.into_iter().enumerate() {
        let lines: Vec<_> = lines.iter().map(|line| way(line)).collect();
        let (ran, result) = decoded(&[&lines[20..], &lines[..7], &lines[7..20]]);
        assert!(result.as_ref() == Some(&program), "{index}: {ran:?}");
        assert!(!ran.stderr.contains("warning"), "{index}: {ran:?}");
    }
}

#[test]
fn one_run_reports_every_problem() {
    let (_, lines) = printed(16 * 0x40, "guide");
    let mut typed = mistyped(&mistyped(&lines, 0x02, 20), 0x3f, 5);
    typed[0x04].pop();
    typed[0x05].replace_range(9..10, "g");
    typed[0x07].replace_range(0..1, "8");
    typed.drain(0x20..0x38);
    typed.drain(0x10..0x12);
    typed.remove(0x0a);
    let (ran, _) = decoded(&[&typed]);
    for phrase in [
        "line 002 fails its checksum\n --> typed/a.txt:3:",
        "line 004 has an odd number",
        "line 005 has `g`",
        "line 807, in the place of line 007, fails",
        "line 00a is missing",
        "lines 010, 011 are missing",
        "lines 020 to 037 are missing",
        "line 03f fails",
        "has 8 errors",
    ] {
        assert_says(&ran, 2, &phrase.replace('/', std::path::MAIN_SEPARATOR_STR));
    }
    assert_says(&decoded(&[&lines[1..]]).0, 2, "line 000 is missing");
    assert_says(&decoded(&[&["Page 1".to_owned()]]).0, 2, "no line of a listing");
}

#[test]
fn the_fix_for_a_single_typo_is_suggested_but_not_applied() {
    for checksum in ["guide", "tool"] {
        let (_, lines) = printed(16 * 0x13 + 3, checksum);
        for index in [0x12, 0x13] {
            let right = &lines[index];
            for column in (0..right.len()).filter(|column| ![3, 7].contains(column)) {
                let mut typos = vec![mistyped(&lines, index, column), lines.clone()];
                typos[1][index].replace_range(column..=column, "?");
                let mut swapped = right.clone().into_bytes();
                swapped.swap(column, (column + 1).min(right.len() - 1));
                if swapped != right.as_bytes() && ![2, 6].contains(&column) {
                    typos.push_mut(lines.clone())[index] = String::from_utf8(swapped).unwrap();
                }
                for typed in typos {
                    assert_says(&decoded(&[&typed]).0, 2, &format!("   {right}\n"));
                }
            }
        }
    }
}

#[test]
fn a_good_copy_in_another_typing_replaces_a_bad_line() {
    let (program, lines) = printed(100, "guide");
    let first = mistyped(&mistyped(&lines, 1, 12), 6, 0);
    let mut second = mistyped(&mistyped(&lines, 0, 2), 2, 5);
    second.remove(4);
    let (ran, result) = decoded(&[&first, &second]);
    assert_eq!(result, Some(program.clone()));
    assert_eq!(ran.stderr.matches("is bad; taken from").count(), 4, "{ran:?}");
    assert_says(&decoded(&[&first, &mistyped(&lines, 1, 13)]).0, 2, "has 2 errors");

    let other_printing = mistyped(&printed(100, "tool").1, 3, 9);
    assert_eq!(decoded(&[&first, &other_printing]).1, Some(program));
}

#[test]
fn a_last_line_with_a_mistyped_number_is_not_taken_for_a_copy_of_another() {
    let (_, lines) = printed(16 * 8, "guide");
    let typed = mistyped(&lines, 7, 2);
    assert_says(&decoded(&[&typed]).0, 2, "line 003, in the place of line 007");
    assert_says(&decoded(&[&typed[..7], &typed[7..]]).0, 2, "line 003 fails");
    assert_says(&decoded(&[&lines[..7]]).0, 0, "line 006 is full");
}

#[test]
fn octets_that_the_checksum_cannot_see_are_named_and_can_conflict() {
    let (program, lines) = printed(16 * 0x550, "guide");
    let unseen = |line: usize| (0..16).find(|octet| (256 * line + octet + 2).is_multiple_of(4093));
    let all: Vec<_> = (0..0x550).filter_map(|line| Some((line, unseen(line)?))).collect();
    let (ran, _) = decoded(&[&lines]);
    assert_says(&ran, 0, &format!("cannot see {} octets", all.len()));
    let (line, octet) = all[0];
    let address = 16 * line + octet;
    let named =
        format!("line {line:03x}, octet {octet} (address {address:#x}): {:02x}", program[address]);
    assert_says(&ran, 0, &named);

    let (ran, _) = decoded(&[&lines, &mistyped(&lines, line, 8 + 2 * octet)]);
    assert_says(&ran, 2, &format!("line {line:03x} conflicts"));
    assert_says(&ran, 2, &format!("differ at octet {octet}"));
}

#[test]
fn a_program_that_could_not_be_read_back_is_not_printed() {
    let folder = Folder::new();
    for (size, cause) in [(0, "it is empty"), ((1 << 21) + 1, "at most 2097152 lines")] {
        folder.write("p.b", vec![0; size]);
        assert_says(&relic(&folder, "listing encode p.b -o pages --line-octets 1"), 2, cause);
    }
    assert_eq!(names(&folder, ""), ["p.b"]);
}

#[test]
fn run_takes_pages_directly() {
    let folder = Code::new().print("from paper").in_folder();
    relic(&folder, "listing encode p.b -o pages --line-octets 8 --page-lines 5");
    let pages = files(&folder, "pages").into_values().flatten();
    folder.write("all.HEX", pages.flat_map(|byte| [byte, 0]).collect::<Vec<_>>());
    folder.write("pages/._00000.txt", [0, 5, 22, 7]);
    assert_eq!(relic(&folder, "run pages").stdout, "from paper");
    assert_eq!(relic(&folder, "run all.HEX").stdout, "from paper");

    folder.write("pages/00001.txt", "");
    assert_says(&relic(&folder, "run pages"), 2, "lines 005, 006, 007, 008, 009 are missing");
}
