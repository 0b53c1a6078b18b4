//! Logs one engine's requests to the devices and the console, and replays the replies to another.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hasher};

use relic_core::{Console, Stop};

use crate::{Devices, Frame, Picture};

#[derive(Debug, PartialEq)]
enum Request {
    Frame(u64),
    NewFrame { picture_hash: u64, rate: u32 },
    Sample(u16, u16),
    Char(char),
    Byte(u8),
    Text(String),
    Input,
}

#[derive(Clone, Default)]
struct Reply {
    frame: Option<Frame>,
    input: Option<char>,
}

#[derive(Default)]
pub(super) struct IoLog(VecDeque<(Request, Result<Reply, Stop>)>);

/// Wraps the devices or the console, and logs each request with its reply.
pub(super) struct Recording<'a, T: ?Sized> {
    pub inner: &'a mut T,
    pub log: IoLog,
}

fn new_frame(finished: &Picture, rate: u32) -> Request {
    let mut hasher = DefaultHasher::new();
    hasher.write(finished.rgb());
    Request::NewFrame { picture_hash: hasher.finish(), rate }
}

impl IoLog {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn record(&mut self, request: Request, reply: Result<Reply, Stop>) -> Result<Reply, Stop> {
        // After any other stop the instruction is simply tried again later.
        if matches!(reply, Ok(_) | Err(Stop::Fault(_))) {
            self.0.push_back((request, reply.clone()));
        }
        reply
    }

    fn record_output(&mut self, request: Request, outcome: Result<(), Stop>) -> Result<(), Stop> {
        self.record(request, outcome.map(|()| Reply::default())).map(drop)
    }

    fn play(&mut self, request: Request) -> Result<Reply, Stop> {
        match self.0.pop_front() {
            Some((logged, reply)) if logged == request => reply,
            logged => {
                Err(Stop::Fault(format!("{request:?} in place of {:?}", logged.map(|it| it.0))))
            }
        }
    }
}

impl Devices for Recording<'_, dyn Devices + '_> {
    fn read_frame(&mut self, index: u64) -> Result<Frame, Stop> {
        let reply =
            self.inner.read_frame(index).map(|frame| Reply { frame: Some(frame), input: None });
        Ok(self.log.record(Request::Frame(index), reply)?.frame.unwrap_or_default())
    }

    fn new_frame(&mut self, finished: &mut Picture, rate: u32) -> Result<(), Stop> {
        self.log.record_output(new_frame(finished, rate), self.inner.new_frame(finished, rate))
    }

    fn add_sample(&mut self, left: u16, right: u16) -> Result<(), Stop> {
        self.log.record_output(Request::Sample(left, right), self.inner.add_sample(left, right))
    }

    fn put_char(&mut self, character: char) -> Result<(), Stop> {
        self.log.record_output(Request::Char(character), self.inner.put_char(character))
    }

    fn put_byte(&mut self, byte: u8) -> Result<(), Stop> {
        self.log.record_output(Request::Byte(byte), self.inner.put_byte(byte))
    }
}

impl Console for Recording<'_, dyn Console + '_> {
    fn write(&mut self, text: &str) -> Result<(), Stop> {
        self.log.record_output(Request::Text(text.to_owned()), self.inner.write(text))
    }

    fn read(&mut self) -> Result<Option<char>, Stop> {
        let reply = self.inner.read().map(|input| Reply { frame: None, input });
        Ok(self.log.record(Request::Input, reply)?.input)
    }

    fn warn(&mut self, warning: &str) {
        self.inner.warn(warning);
    }
}

impl Devices for IoLog {
    fn read_frame(&mut self, index: u64) -> Result<Frame, Stop> {
        Ok(self.play(Request::Frame(index))?.frame.unwrap_or_default())
    }

    fn new_frame(&mut self, finished: &mut Picture, rate: u32) -> Result<(), Stop> {
        self.play(new_frame(finished, rate)).map(drop)
    }

    fn add_sample(&mut self, left: u16, right: u16) -> Result<(), Stop> {
        self.play(Request::Sample(left, right)).map(drop)
    }

    fn put_char(&mut self, character: char) -> Result<(), Stop> {
        self.play(Request::Char(character)).map(drop)
    }

    fn put_byte(&mut self, byte: u8) -> Result<(), Stop> {
        self.play(Request::Byte(byte)).map(drop)
    }
}

impl Console for IoLog {
    fn write(&mut self, text: &str) -> Result<(), Stop> {
        self.play(Request::Text(text.to_owned())).map(drop)
    }

    fn read(&mut self) -> Result<Option<char>, Stop> {
        Ok(self.play(Request::Input)?.input)
    }
}
