//! The options of `run`, which `trace` shares whole and `resume` in part.

use std::path::PathBuf;

use clap::Args;

use crate::console::TextStream;
use crate::load::MachineOptions;

#[derive(Args, Clone, Debug)]
pub struct RunOptions {
    /// The program: .b, .bin, .s, .hex, a folder of pages, .the, .bdim or .rm
    pub program: PathBuf,

    #[command(flatten)]
    pub machine: MachineOptions,

    /// The iVM's input frames: the PNG, TIFF, JPEG and PGM files of this folder
    #[arg(short = 'i', value_name = "DIR")]
    pub frames: Option<PathBuf>,

    /// The folder for the iVM's pictures, sound, text and bytes
    #[arg(short, value_name = "DIR")]
    pub output: Option<PathBuf>,

    /// Where the program's text goes
    #[arg(long, value_enum, default_value_t)]
    pub text: TextStream,

    /// Stop after exactly N steps; 0 is no limit [default: 0 on the iVM, else 100 million]
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,

    #[command(flatten)]
    pub records: Records,
}

/// The files that say how a run ended.
#[derive(Args, Clone, Debug)]
pub struct Records {
    /// Write the stop, the steps and the final state as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,

    /// Write the iVM's whole memory, raw, when the run ends
    #[arg(long, value_name = "FILE")]
    pub dump_memory: Option<PathBuf>,
}

impl RunOptions {
    /// The first flag given that means nothing to a classroom machine.
    pub(super) fn ivm_flag(&self) -> Option<&'static str> {
        let flags = [
            ("-i", &self.frames),
            ("-o", &self.output),
            ("--dump-memory", &self.records.dump_memory),
        ];
        flags.into_iter().find_map(|(flag, path)| path.as_ref().map(|_| flag))
    }
}
