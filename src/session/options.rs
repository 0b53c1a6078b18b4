//! The options of `run`, which `trace` shares, and of `resume`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::FrameArgs;
use super::checkpoints::parse_interval;
use crate::console::TextStream;
use crate::engine::EngineOptions;
use crate::load::MachineOptions;

#[derive(Args, Clone, Debug)]
pub struct RunOptions {
    /// The program: .b, .bin, .s, .hex, a folder of pages, .the, .bdim or .rm
    pub program: PathBuf,

    #[command(flatten)]
    pub machine: MachineOptions,

    /// The iVM's input frames: the scans in this folder or bag
    #[arg(short = 'i', value_name = "DIR")]
    pub frames: Option<PathBuf>,

    #[command(flatten)]
    pub frame_args: FrameArgs,

    /// The folder for the iVM's pictures, sound, text and bytes
    #[arg(short, value_name = "DIR")]
    pub output: Option<PathBuf>,

    /// Make the -o folder a BagIt bag: the output under data/, and the record as a tag file
    #[arg(long, requires = "output")]
    pub bag: bool,

    /// Let the iVM continue after a load outside memory, or a pixel outside its frame
    #[arg(long)]
    pub lenient: bool,

    /// Do the iVM program's software floating point in hardware: the same output, in fewer steps
    #[arg(long)]
    pub fast_float: bool,

    /// Where the program's text goes
    #[arg(long, value_enum, default_value_t)]
    pub text: TextStream,

    /// Stop after exactly N steps; 0 is no limit [default: 0 on the iVM, else 100 million]
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,

    #[command(flatten)]
    pub reports: Reports,

    /// Save the iVM's run to FILE at intervals, on SIGINT, SIGTERM or SIGHUP, and at the step limit
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,

    /// The time between checkpoints [default: 10, or more to keep their cost at 1%]
    #[arg(long, value_name = "SECONDS", value_parser = parse_interval, requires = "checkpoint")]
    pub checkpoint_every: Option<Duration>,
}

#[derive(Args, Clone, Debug)]
pub struct ResumeOptions {
    /// The file that --checkpoint named; the run keeps saving to it
    pub checkpoint: PathBuf,

    /// Where the run's frames are now, if they have moved
    #[arg(short = 'i', value_name = "DIR")]
    pub frames: Option<PathBuf>,

    /// Where the run's output is now, if it has moved
    #[arg(short, value_name = "DIR")]
    pub output: Option<PathBuf>,

    #[command(flatten)]
    pub frame_args: FrameArgs,

    /// Not needed: a run that began with --bag keeps it
    #[arg(long)]
    pub bag: bool,

    /// Accept new scans of frames that the run has not read yet
    #[arg(long)]
    pub rescanned: bool,

    /// Standard input holds only the unread input, instead of starting from the beginning again
    #[arg(long)]
    pub new_input: bool,

    /// From now on, continue after out-of-bounds loads and pixels; a run that began with this keeps
    /// it
    #[arg(long)]
    pub lenient: bool,

    /// From now on, do floating point in hardware; a run that began with this keeps it
    #[arg(long)]
    pub fast_float: bool,

    #[command(flatten)]
    pub engine: EngineOptions,

    /// Where the program's text goes [default: as before]
    #[arg(long, value_enum)]
    pub text: Option<TextStream>,

    /// Stop after exactly N steps, counted from the start of the original run; 0 is no limit
    #[arg(long, value_name = "N", default_value_t)]
    pub max_steps: u64,

    #[command(flatten)]
    pub reports: Reports,

    /// The time between checkpoints [default: as before]
    #[arg(long, value_name = "SECONDS", value_parser = parse_interval)]
    pub checkpoint_every: Option<Duration>,
}

/// The files that say how a run ended.
#[derive(Args, Clone, Debug)]
pub struct Reports {
    /// Write the stop, the steps and the final state as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,

    /// Write the iVM's whole memory, raw, when the run ends
    #[arg(long, value_name = "FILE")]
    pub dump_memory: Option<PathBuf>,

    /// Write a record for an archive: the options, the ending, and the SHA-256 of each file
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
}
