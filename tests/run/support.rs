//! Small iVM programs, and ways to watch a running `relic`.
#![allow(dead_code, reason = "each test file uses a part")]

use std::collections::BTreeMap;
use std::io::Cursor;
use std::process::{Child, Command};
use std::time::{Duration, Instant};
use std::{fs, thread};

use crate::common::{Folder, Ran};

pub const EXIT: u8 = 0x00;
pub const JUMP: u8 = 0x02;
pub const SET_SP: u8 = 0x05;
pub const GET_SP: u8 = 0x07;
pub const LOAD8: u8 = 0x13;
pub const STORE1: u8 = 0x14;
pub const ADD: u8 = 0x20;
pub const MULT: u8 = 0x21;
pub const REM: u8 = 0x23;
pub const READ_CHAR: u8 = 0xf8;
pub const PUT_BYTE: u8 = 0xf9;
pub const PUT_CHAR: u8 = 0xfa;
pub const ADD_SAMPLE: u8 = 0xfb;
pub const SET_PIXEL: u8 = 0xfc;
pub const NEW_FRAME: u8 = 0xfd;
pub const READ_PIXEL: u8 = 0xfe;
pub const READ_FRAME: u8 = 0xff;
const JZ_FORWARD: u8 = 0x03;
const PUSH8: u8 = 0x0c;

/// A builder for iVM machine code.
#[derive(Clone, Default)]
pub struct Code(pub Vec<u8>);

impl Code {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn push(mut self, word: u64) -> Self {
        self.0.push(PUSH8);
        self.0.extend(word.to_le_bytes());
        self
    }

    /// Pushes `operands`, then executes `opcode`.
    pub fn op(self, opcode: u8, operands: &[u64]) -> Self {
        let mut code = operands.iter().fold(self, |code, &word| code.push(word));
        code.0.push(opcode);
        code
    }

    pub fn print(self, text: &str) -> Self {
        text.chars().fold(self, |code, c| code.op(PUT_CHAR, &[c.into()]))
    }

    /// Pushes a copy of the word that is `depth` words below the top.
    pub fn copy(self, depth: u64) -> Self {
        self.op(GET_SP, &[]).op(ADD, &[8 * depth]).op(LOAD8, &[])
    }

    /// Pops `words` words.
    pub fn discard(self, words: u64) -> Self {
        self.op(GET_SP, &[]).op(ADD, &[8 * words]).op(SET_SP, &[])
    }

    /// Runs `body` with 0, 1, ... on top of the stack, `times` times.
    pub fn repeat(self, times: u64, body: impl FnOnce(Self) -> Self) -> Self {
        let code = self.push(0);
        let start = code.0.len() as u64;
        let mut code = body(code).op(ADD, &[1]).copy(0).op(ADD, &[times.wrapping_neg()]);
        // When the counter reaches `times`, skip the 10 bytes of the jump back.
        code.0.extend([JZ_FORWARD, 10]);
        code.op(JUMP, &[start]).discard(1)
    }

    pub fn forever(self, body: impl FnOnce(Self) -> Self) -> Self {
        let start = self.0.len() as u64;
        body(self).op(JUMP, &[start])
    }

    /// A new folder that holds this program as `p.b`.
    pub fn in_folder(self) -> Folder {
        let folder = Folder::new();
        folder.write("p.b", self.op(EXIT, &[]).0);
        folder
    }
}

/// The words of a command line.
pub fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

/// Runs `relic` with the words of `line`.
pub fn relic(folder: &Folder, line: &str) -> Ran {
    folder.relic(&words(line))
}

/// Checks the exit status, and that standard error contains `phrase`.
#[track_caller]
pub fn assert_says(ran: &Ran, status: i32, phrase: &str) {
    assert!(ran.status == status && ran.stderr.contains(phrase), "{status}, {phrase}: {ran:?}");
}

/// Every file of the folder `name`, hidden ones too.
pub fn files(folder: &Folder, name: &str) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(folder.path(name)).unwrap().map(Result::unwrap);
    entries.map(|e| (e.file_name().into_string().unwrap(), fs::read(e.path()).unwrap())).collect()
}

pub fn names(folder: &Folder, name: &str) -> Vec<String> {
    files(folder, name).into_keys().collect()
}

/// The size and the samples of a PNG file.
pub fn picture(file: &[u8]) -> (u32, u32, Vec<u8>) {
    let mut reader = png::Decoder::new(Cursor::new(file)).read_info().unwrap();
    let mut samples = vec![0; reader.output_buffer_size().unwrap()];
    let info = reader.next_frame(&mut samples).unwrap();
    (info.width, info.height, samples)
}

pub fn pgm(width: usize, pixels: &[u8]) -> Vec<u8> {
    [format!("P5 {width} {} 255\n", pixels.len() / width).as_bytes(), pixels].concat()
}

pub fn signal(child: &Child, name: &str) {
    let sent = Command::new("sh").arg("-c").arg(format!("kill -{name} {}", child.id())).status();
    assert!(sent.unwrap().success());
}

#[track_caller]
pub fn wait_until(mut ready: impl FnMut() -> bool) {
    let start = Instant::now();
    while !ready() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never happened");
        thread::sleep(Duration::from_millis(2));
    }
}

/// Waits for the child's exit status, without reading its output or closing its input.
pub fn status_of(child: &mut Child) -> Option<i32> {
    wait_until(|| child.try_wait().unwrap().is_some());
    child.wait().unwrap().code()
}

/// Runs `relic` where no file can grow past `blocks` of 512 bytes, as on a disk that fills up.
pub fn relic_on_small_disk(folder: &Folder, blocks: u32, line: &str) -> Ran {
    relic_under_ulimit(folder, &format!("-f {blocks}"), line)
}

pub fn relic_under_ulimit(folder: &Folder, limit: &str, line: &str) -> Ran {
    let script = format!("ulimit {limit}; exec \"$0\" {line}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_relic")]).current_dir(folder.path(""));
    let output = shell.output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let status = output.status.code().expect("relic was killed by a signal");
    Ran { status, stdout: text(&output.stdout), stderr: text(&output.stderr) }
}
