//! `relic trace`.

use std::io::{BufRead, BufReader};

use serde_json::{Value, json};

use crate::common::{Folder, checkout};

/// R1, R2 and I after each of the exam's cycles.
const CYCLES: [[i64; 3]; 12] = [
    [0, 0, 6],
    [12, 0, 8],
    [12, 27, 10],
    [39, 27, 11],
    [39, 39, 13],
    [0, 39, 14],
    [0, 39, 16],
    [0, 1, 18],
    [0, 1, 22],
    [5, 1, 24],
    [5, 1, 25],
    [5, 1, 25],
];

fn json_rows(folder: &Folder, args: &[&str]) -> (i32, Vec<Value>) {
    let ran = folder.relic(&[&["trace", "--format", "json"], args].concat());
    (ran.status, ran.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect())
}

#[test]
fn every_format_agrees_with_the_twelve_cycles_of_the_exam() {
    let (folder, exam) = (Folder::new(), checkout("examples/the/exam.the"));
    let table = folder.relic(&["trace", &exam]).stdout;
    let csv = folder.relic(&["trace", &exam, "--format", "csv"]).stdout;
    let records: Vec<_> =
        csv::Reader::from_reader(csv.as_bytes()).into_records().map(Result::unwrap).collect();
    let (lines, (_, objects)) = (table.lines().collect::<Vec<_>>(), json_rows(&folder, &[&exam]));
    assert_eq!((lines.len(), records.len(), objects.len()), (13, 12, 12));

    for (index, [r1, r2, i]) in CYCLES.into_iter().enumerate() {
        assert!(lines[index + 1].contains(&format!("{r1:>4}  {r2:>4}  {i:>4}")), "{table}");
        let cells: Vec<i64> =
            (6..9).map(|column| records[index][column].parse().unwrap()).collect();
        assert_eq!(cells, [r1, r2, i]);
        assert_eq!(objects[index]["registers"], json!({"R1": r1, "R2": r2, "I": i}));
    }
    assert!(lines[2].contains("R1 <- [2]") && lines[11].ends_with("[5] = 1"), "{table}");
}

#[test]
fn rows_include_the_output_and_a_faulting_step_has_no_row() {
    let folder = Folder::new();
    folder.write("a.bdim", "(1,0,0,3)\n\n(15,3,0,0)\n(9,3,0,0)");
    let (status, rows) = json_rows(&folder, &["a.bdim", "--input", "-5"]);
    assert_eq!((status, rows.len(), &rows[0]["changes"]), (125, 2, &json!({"[3]": -5})));
    assert_eq!((&rows[1]["line"], &rows[1]["output"]), (&json!(3), &json!("-5\n")));
    let ran =
        folder.relic(&["trace", "a.bdim", "--input", "-5", "--format", "csv", "--text", "stderr"]);
    assert!(ran.stdout.ends_with("2,1,,a.bdim,3,print [3],2,,-5\n"), "{ran:?}");
    assert!(ran.stderr.starts_with("-5\nerror: step 3"), "{ran:?}");
}

#[test]
fn the_ivm_is_traced_with_its_labels_and_devices() {
    let folder = Folder::new();
    folder.write("a.s", "start:\n  put_char! 27\n  put_byte! 7\n  exit! 3\n");
    let (status, rows) = json_rows(&folder, &["a.s"]);
    let printing = rows.iter().find(|row| row["output"] == "\u{1b}").unwrap();
    assert_eq!(
        (status, &printing["line"], &printing["instruction"]),
        (3, &json!(2), &json!("put_char"))
    );
    assert!(rows.iter().any(|row| row["device"] == "byte 0x07"));
    let table = folder.relic(&["trace", "a.s"]).stdout;
    assert!(table.contains("start") && table.contains("prints \"\\u{1b}\""), "{table}");
}

#[test]
fn csv_never_turns_a_string_register_into_a_formula() {
    let folder = Folder::new();
    folder.write("a.rm", "ALPHABET '=', '1'\nR0 += '1'; PRINT; HALT");
    let ran = folder.relic(&["trace", "a.rm", "--input", "=", "--format", "csv"]);
    assert!(ran.stdout.contains("\"R0 = \"\"=1\"\"\"") && ran.stdout.contains(",'=1\n"), "{ran:?}");
}

#[test]
fn trace_and_run_end_alike() {
    let (folder, collatz) = (Folder::new(), checkout("examples/bdim/collatz.bdim"));
    for (input, steps) in [("-17", "0"), ("27", "0"), ("27", "40")] {
        let statuses = ["run", "trace"].map(|command| {
            folder
                .relic(&[
                    command,
                    &collatz,
                    "--input",
                    input,
                    "--max-steps",
                    steps,
                    "--report",
                    command,
                ])
                .status
        });
        assert_eq!((statuses[0], folder.json("run")), (statuses[1], folder.json("trace")));
    }
}

#[test]
fn rows_are_streamed_and_a_closed_pipe_ends_the_trace() {
    let folder = Folder::new();
    folder.write("a.rm", "R3 += 'a'; IFEMPTY R3 THEN 0 ELSE 0 OR 0; HALT");
    let mut child = folder.command(&["trace", "a.rm", "--max-steps", "0"]).spawn().unwrap();
    let row = BufReader::new(child.stdout.take().unwrap()).lines().nth(1001).unwrap().unwrap();
    assert!(row.ends_with(&format!("R3 = \"...{}\"", "a".repeat(200))), "{row}");
    assert!(!child.wait().unwrap().success());
}

#[test]
fn step_does_not_wait_without_a_terminal() {
    let ran = Folder::new().relic(&["trace", &checkout("examples/the/exam.the"), "--step"]);
    assert!(ran.stdout.lines().count() == 13 && ran.stderr.contains("not a terminal"), "{ran:?}");
}
