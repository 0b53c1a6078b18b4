//! What the tests of grading share: two programs, a case, and ways to pack and grade them.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use crate::common::{Folder, Ran};

/// A `six.bdim` that passes the case of [`classroom`], and one that fails it.
pub const RIGHT: &[u8] = b"(16,6,0,0)\r\n(15,0,0,0)";
pub const WRONG: &[u8] = b"(15,0,0,0)";

pub type Files<'a> = &'a [(&'a str, &'a [u8])];

pub fn zip_of(files: Files) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        zip.start_file(*name, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub fn tar_gz_of(files: Files) -> Vec<u8> {
    let mut tar =
        tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast()));
    for (name, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        tar.append_data(&mut header, name, *content).unwrap();
    }
    tar.into_inner().unwrap().finish().unwrap()
}

/// A folder with a `cases.toml` that asks `six.bdim` to print 6.
pub fn classroom() -> Folder {
    let folder = Folder::new();
    folder.write("cases.toml", "[[case]]\nprogram = 'six.bdim'\noutput = 6");
    folder
}

/// A [`classroom`] with `files` both in `class.zip` and in the folder `class`.
pub fn classroom_with(files: Files) -> Folder {
    let folder = classroom();
    folder.write("class.zip", zip_of(files));
    files.iter().for_each(|(name, content)| folder.write(&format!("class/{name}"), content));
    folder
}

/// Grades with `args`, and gives `name = points` for each row of `--csv`.
pub fn scores(folder: &Folder, args: &[&str]) -> (Vec<String>, Ran) {
    let ran = folder.relic(&[&["grade", "cases.toml", "--csv", "scores.csv"], args].concat());
    assert!(ran.status < 2, "{ran:?}");
    let sheet = folder.read("scores.csv");
    let rows = csv::Reader::from_reader(&*sheet).into_records().map(Result::unwrap);
    (rows.map(|row| format!("{} = {}", &row[0], &row[1])).collect(), ran)
}

#[track_caller]
pub fn assert_contains(text: &str, pieces: &[&str]) {
    for piece in pieces {
        assert!(text.contains(piece), "no `{piece}` in:\n{text}");
    }
}
