//! Starts a workbench, and sends it requests as its page does.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

use crate::common::Folder;

pub struct Workbench {
    server: Child,
    /// As `127.0.0.1:PORT`.
    pub host: String,
    pub token: String,
    program: Value,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub head: String,
    pub body: Vec<u8>,
}

impl Workbench {
    pub fn start(folder: &Folder, args: &[&str]) -> Self {
        let args = [&["debug", "--port", "0", "--no-open"], args].concat();
        Self::spawn(&mut folder.command(&args), folder)
    }

    /// Starts `command`. Its drafts go to `folder`, and not to the user's own state folder.
    pub fn spawn(command: &mut Command, folder: &Folder) -> Self {
        command.env("XDG_STATE_HOME", folder.path("state"));
        let mut server = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut address = String::new();
        BufReader::new(server.stdout.as_mut().unwrap()).read_line(&mut address).unwrap();
        let ["http:", "", host, token, "\n"] = address.split('/').collect::<Vec<_>>()[..] else {
            panic!("{address:?} is no address: {:?}", server.wait_with_output());
        };
        Self { server, host: host.to_owned(), token: token.to_owned(), program: Value::Null }
    }

    pub fn connect(&self) -> TcpStream {
        TcpStream::connect(&self.host).unwrap()
    }

    pub fn send(&self, request: &[u8]) -> Reply {
        let mut stream = self.connect();
        stream.write_all(request).unwrap();
        Reply::read(stream)
    }

    pub fn request(&self, method: &str, path: &str, body: &[u8]) -> Reply {
        let Self { host, token, .. } = self;
        let head = format!(
            "{method} /{token}/{path} HTTP/1.1\r\nHost: {host}\r\nOrigin: http://{host}\r\n\
             Content-Length: {}\r\n\r\n",
            body.len()
        );
        self.send(&[head.as_bytes(), body].concat())
    }

    pub fn get(&self, path: &str) -> Reply {
        self.request("GET", path, b"")
    }

    pub fn post(&self, route: &str, body: &Value) -> Reply {
        self.request("POST", &format!("api/{route}"), body.to_string().as_bytes())
    }

    /// Opens the file named on the command line.
    pub fn open(&self) -> Value {
        self.post("open", &json!({})).json()
    }

    /// Loads `document`, and returns its errors.
    pub fn load(&mut self, document: &Value) -> Vec<Value> {
        let loaded = self.post("load", document).json();
        self.program = loaded["program"].clone();
        loaded["problems"].as_array().unwrap().clone()
    }

    pub fn load_file(&mut self) {
        assert_eq!(self.load(&self.open()), [] as [Value; 0]);
    }

    pub fn ask(&self, action: Value, windows: Value) -> Reply {
        self.post("act", &json!({"program": self.program, "action": action, "windows": windows}))
    }

    /// Performs `action`, and returns the view once it has finished.
    pub fn act(&self, action: Value) -> Value {
        let windows = json!({"code": {"count": 20, "follow": true}, "cells": {"count": 20}});
        let mut view = self.ask(action, windows.clone()).json();
        while view["activity"] != "idle" {
            view = self.ask(json!({"do": "look"}), windows.clone()).json();
        }
        view
    }
}

impl Drop for Workbench {
    fn drop(&mut self) {
        self.server.kill().and_then(|()| self.server.wait()).unwrap();
    }
}

impl Reply {
    pub fn read(mut stream: TcpStream) -> Self {
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes).unwrap();
        let end = bytes.windows(4).position(|four| four == b"\r\n\r\n").unwrap();
        let head = String::from_utf8(bytes[..end].to_vec()).unwrap();
        Self { status: head[9..12].parse().unwrap(), head, body: bytes[end + 4..].to_vec() }
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    pub fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.text());
        serde_json::from_slice(&self.body).unwrap()
    }
}

/// What the program has printed.
pub fn output(view: &Value) -> String {
    let passages = view["console"]["passages"].as_array().unwrap().iter();
    passages.filter(|p| p["voice"] == "output").map(|p| p["text"].as_str().unwrap()).collect()
}
