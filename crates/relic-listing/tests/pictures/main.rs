//! Reads simulated scans of pages.

mod scanner;

use relic_listing::{Checksum, Listing, PageFiles, transcribe};
use scanner::{Face, Print, Scanner, lines_of};

fn random_octets(count: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(count as u64);
    (0..count).map(|_| random.u8(..)).collect()
}

/// 24 lines of 20 octets from number `first` on. The last is short.
fn page(checksum: Checksum, first: usize) -> Vec<String> {
    lines_of(&random_octets(23 * 20 + 7), 20, checksum, first)
}

/// The text of the sure lines in a scan, and the numbers of the others.
fn read(print: &Print, scanner: Scanner) -> (Vec<String>, Vec<u32>) {
    let (width, pixels) = scanner.scan(print);
    let (sure, unsure): (Vec<_>, Vec<_>) =
        transcribe(width, &pixels).into_iter().partition(|it| it.is_sure());
    (sure.into_iter().map(|it| it.text).collect(), unsure.iter().map(|it| it.number).collect())
}

#[test]
fn every_typeface_is_read_with_both_checksums() {
    for (face, checksum) in Face::ALL.into_iter().zip([Checksum::Guide, Checksum::Tool].repeat(2)) {
        let lines = page(checksum, 0x0f7);
        assert_eq!(
            read(&Print::new(&lines, face, false), Scanner::FAIR),
            (lines, vec![]),
            "{face:?}"
        );
    }
}

#[test]
fn a_page_is_read_when_turned_mirrored_or_negative() {
    let lines = page(Checksum::Guide, 5);
    let print = Print::new(&lines, Face::Light, false);
    for (degrees, is_mirrored, is_negative, scale) in [
        (0.0, false, true, 1.0),
        (-2.0, true, false, 1.15),
        (181.0, false, true, 2.7),
        (179.2, true, false, 1.6),
        (90.5, false, false, 1.2),
    ] {
        let scanner = Scanner { degrees, is_mirrored, is_negative, scale, ..Scanner::FAIR };
        assert_eq!(read(&print, scanner), (lines.clone(), vec![]), "{scanner:?}");
    }
}

#[test]
fn a_page_is_read_despite_headings_longer_numbers_and_centred_lines() {
    for (first, is_centred) in
        [(0, true), (0xff4, false), (0xff4, true), (0xfea, true), (0x1234, false)]
    {
        let lines = page(Checksum::Tool, first);
        let [heading, footer] =
            ["Boot program, page 001 of 013", "End of page"].map(|it| [it.to_owned()]);
        let print = Print::new(&[&heading[..], &lines, &footer].concat(), Face::Bold, is_centred);
        assert_eq!(read(&print, Scanner::FAIR), (lines, vec![]), "{first:x} {is_centred}");
    }
}

/// The checksum of such a line is the same under any number.
#[test]
fn lines_of_zeros_get_their_own_numbers() {
    for face in Face::ALL {
        let lines = lines_of(&[0; 30 * 20], 20, Checksum::Guide, 0x12c);
        assert_eq!(
            read(&Print::new(&lines, face, false), Scanner::FAIR),
            (lines, vec![]),
            "{face:?}"
        );
    }
}

#[test]
fn a_page_with_too_few_line_numbers_is_still_read() {
    // Such a page is not read in every typeface: `Blocky` is refused.
    for face in [Face::Light, Face::Bold, Face::Slanted] {
        let lines = lines_of(&random_octets(7 * 32), 32, Checksum::Guide, 0);
        assert_eq!(
            read(&Print::new(&lines, face, false), Scanner::FAIR),
            (lines, vec![]),
            "{face:?}"
        );
    }
}

#[test]
fn no_wrong_line_is_accepted_from_a_bad_scan() {
    let (lines, mut refused) = (page(Checksum::Guide, 0x40), 0);
    for face in [Face::Light, Face::Blocky] {
        for (blur, grain) in [(1.0, 30.0), (1.5, 20.0), (1.5, 40.0), (2.2, 25.0)] {
            let (sure, unsure) =
                read(&Print::new(&lines, face, false), Scanner { blur, grain, ..Scanner::FAIR });
            assert!(sure.iter().all(|line| lines.contains(line)), "{face:?} {blur} {grain}");
            refused += unsure.len();
        }
    }
    assert!(refused > 0, "no scan was bad enough to test anything");
}

#[test]
fn a_blotted_or_misprinted_line_is_refused_even_at_either_end() {
    let mut lines = page(Checksum::Guide, 0x10);
    let other = if lines[9].ends_with('1') { "2" } else { "1" };
    lines[9].replace_range(47.., other);
    let mut print = Print::new(&lines, Face::Light, false);
    print.blot(0, 0..6);
    print.blot(5, 20..24);
    print.blot(23, 16..22);
    let (sure, unsure) = read(&print, Scanner::FAIR);
    assert_eq!((sure.len(), unsure), (20, vec![0x10, 0x15, 0x19, 0x27]));
}

#[test]
fn a_line_is_refused_if_two_readings_pass() {
    // The checksum is blind to an octet whose weight is 0.
    let weight = |line: usize, octet: usize| (256 * line + octet + 2) % 4093;
    let (line, octet) = (16..)
        .flat_map(|line| (0..20).map(move |at| (line, at)))
        .find(|&(l, at)| weight(l, at) == 0)
        .unwrap();
    let print = |value: u8| {
        let mut program = random_octets(24 * 20);
        program[10 * 20 + octet] = value;
        Print::new(&lines_of(&program, 20, Checksum::Guide, line - 10), Face::Bold, false)
    };
    let mut both = print(0x38);
    assert!(read(&both, Scanner::FAIR).1.is_empty());
    both.blend(&print(0x30));
    assert_eq!(read(&both, Scanner::FAIR).1, [line as u32]);
}

#[test]
fn a_last_page_of_one_short_line_borrows_the_glyphs_of_another() {
    let (program, folder) = (random_octets(20 * 20 + 6), tempfile::tempdir().unwrap());
    let mut lines = lines_of(&program, 20, Checksum::Tool, 0);
    lines.resize(40, " ".repeat(48));
    for (name, lines) in ["b.pgm", "a.pgm"].into_iter().zip(lines.chunks(20)) {
        let scanner = Scanner { is_negative: true, degrees: 180.6, ..Scanner::FAIR };
        let (width, pixels) = scanner.scan(&Print::new(lines, Face::Blocky, false));
        let header = format!("P5 {width} {} 255\n", pixels.len() / width);
        std::fs::write(folder.path().join(name), [header.as_bytes(), &pixels].concat()).unwrap();
    }
    let listing = Listing::read(&PageFiles::find(&[folder.path()]).unwrap(), &|_, _| {}).unwrap();
    assert_eq!(listing.decode().unwrap().program, program);
}

#[test]
fn other_pictures_give_no_line() {
    let prose = ["The box was red, and the lid was off, as all of us saw."; 20].map(str::to_owned);
    let (width, pixels) = Scanner::FAIR.scan(&Print::new(&prose, Face::Light, false));
    assert!(transcribe(width, &pixels).is_empty());
    for (width, height) in [(0, 0), (1, 1), (2, 900), (900, 2), (60, 7), (300, 200)] {
        assert!(transcribe(width, &random_octets(width * height)).is_empty());
        assert!(transcribe(width, &vec![255; width * height]).is_empty());
        let with_partial_row = vec![255; width * height + 1];
        assert!(transcribe(width, &with_partial_row).is_empty());
    }
}
