//! `relic listing` and `relic run` on pictures of pages. The reader itself is tested in its crate.

use crate::common::{Folder, checkout};
use crate::support::*;

/// A folder with `p.b`, and its pictures in `pages`: 20 lines of 16 octets to a page.
fn printed(size: usize) -> (Folder, Vec<u8>) {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(size as u64));
    let program: Vec<u8> = (0..size).map(|_| random.u8(..)).collect();
    folder.write("p.b", &program);
    let ran =
        relic(&folder, "listing encode p.b -o pages --pictures --line-octets 16 --page-lines 20");
    assert_eq!(ran.status, 0, "{ran:?}");
    (folder, program)
}

/// Replaces the first page by a PGM file in which columns 13 to 16 of line 003 are wiped out.
fn damage(folder: &Folder) {
    let (width, _, mut pixels) = picture(&folder.read("pages/00000.png"));
    for row in pixels.chunks_mut(width as usize).skip(16 + 3 * 20).take(20) {
        row[4 + 12 * 12..4 + 16 * 12].fill(255);
    }
    std::fs::remove_file(folder.path("pages/00000.png")).unwrap();
    folder.write("pages/first.PGM", pgm(width as usize, &pixels));
}

#[test]
fn printed_pictures_round_trip_whatever_the_last_page_holds() {
    for size in [1, 2, 16, 17, 16 * 5 + 3, 16 * 20, 16 * 20 + 1, 16 * 42 + 9] {
        let (folder, program) = printed(size);
        assert_eq!(names(&folder, "pages").len(), size.div_ceil(16 * 20));
        assert_says(&relic(&folder, "listing decode pages -o out.b"), 0, "octet");
        assert!(folder.read("out.b") == program, "{size}");
    }
}

#[test]
fn a_picture_fills_a_frame_of_film_and_runs() {
    let folder = Code::new().print("from film").in_folder();
    relic(&folder, "listing encode p.b -o pages --pictures --checksum tool");
    assert!(matches!(picture(&folder.read("pages/00000.png")), (4028, 2092, _)));
    assert_eq!(relic(&folder, "run pages/00000.png").stdout, "from film");
    let too_wide = relic(&folder, "listing encode p.b -o wide --pictures --line-octets 257");
    assert_says(&too_wide, 2, "at most 256 lines of 256 octets");
}

#[test]
fn a_doubtful_line_is_written_out_for_mending() {
    let (folder, program) = printed(16 * 30 + 5);
    damage(&folder);
    let ran = relic(&folder, "listing decode pages -o out.b");
    assert_says(
        &ran,
        2,
        "first.PGM: line 003 fails its checksum as read: columns 13-16 are doubtful",
    );
    assert_says(&ran, 2, "The lines as read are in out.b.mend");
    assert!(!folder.path("out.b").exists());
    assert_eq!(names(&folder, "out.b.mend/crops"), ["first-line-003.png"]);
    assert_says(&relic(&folder, "listing decode out.b.mend -o out.b"), 2, "line 003 has `?`");

    let digits = format!("{:02x}{:02x}", program[3 * 16 + 2], program[3 * 16 + 3]);
    let mended =
        String::from_utf8(folder.read("out.b.mend/first.txt")).unwrap().replace("????", &digits);
    folder.write("out.b.mend/first.txt", &mended);
    assert_says(&relic(&folder, "listing decode pages -o out.b"), 2, "out.b.mend-2");
    assert_eq!(folder.read("out.b.mend/first.txt"), mended.as_bytes());
    assert_eq!(relic(&folder, "listing decode out.b.mend -o out.b").status, 0);
    assert_eq!(folder.read("out.b"), program);

    assert_says(&relic(&folder, "run pages"), 2, "pages.mend");
    folder.write("pages/typed.txt", mended.lines().find(|line| line.starts_with("003")).unwrap());
    assert_says(
        &relic(&folder, "listing decode pages -o again.b"),
        0,
        "line 003 is not sure; taken from",
    );
    assert_eq!(folder.read("again.b"), program);
}

#[test]
fn a_picture_without_a_listing_is_refused_by_name() {
    let (folder, _) = printed(16 * 20 + 3);
    folder.write(
        "pages/lake.png",
        std::fs::read(checkout("examples/reel/originals/lake.png")).unwrap(),
    );
    folder.write("pages/torn.png", &folder.read("pages/00000.png")[..200]);
    let ran = relic(&folder, "listing decode pages -o out.b");
    assert_says(&ran, 2, "lake.png: no listing was found");
    assert_says(&ran, 2, "torn.png: cannot decode it");
    assert!(!folder.path("out.b").exists());

    relic(&folder, "listing encode p.b -o typed");
    folder.write("typed/cover.png", folder.read("pages/lake.png"));
    assert_says(
        &relic(&folder, "listing decode typed -o out.b"),
        0,
        "cover.png: no listing was found",
    );
    assert_says(&relic(&folder, "listing decode typed pages/lake.png -o out.b"), 2, "lake.png");
}

#[test]
fn no_page_or_program_is_overwritten() {
    let (folder, program) = printed(40);
    let page = folder.read("pages/00000.png");
    assert_says(&relic(&folder, "listing decode pages -o pages/00000.png"), 2, "a page");
    assert_eq!(folder.read("pages/00000.png"), page);
    folder.write("typed/00000.txt", &program);
    assert_says(&relic(&folder, "listing encode typed/00000.txt -o typed"), 2, "the program");
    assert_eq!(folder.read("typed/00000.txt"), program);
}
