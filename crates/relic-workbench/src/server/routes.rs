//! What the page may ask for.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use relic_core::{Diagnostic, Diagnostics, Source};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::assets;
use super::http::{Response, Status};
use crate::debugger::{Action, Session, Worker};
use crate::documents::{self, Document, MAX_EDITED_BYTES, SaveError};
use crate::view::{self, Windows, media};
use crate::{Content, Loader, Origin, Program, Shelf};

/// Errors sent for one text; the rest are counted.
const MAX_PROBLEMS: usize = 100;

type Answer = Result<Response, Response>;

pub struct Routes {
    loader: Box<dyn Loader>,
    shelf: Shelf,
    worker: Worker,
    /// The version and bytes of the last file opened that the editor does not show.
    held: Mutex<(String, Arc<[u8]>)>,
}

#[derive(Deserialize)]
struct Open {
    /// The file on the command line, if none.
    example: Option<String>,
}

#[derive(Deserialize)]
struct Save {
    text: String,
    /// What the page believes to be on disk. None overwrites whatever is there.
    version: Option<String>,
}

#[derive(Deserialize)]
struct Load {
    name: String,
    machine: String,
    origin: Origin,
    text: Option<String>,
    #[serde(default)]
    version: String,
    symbols: Option<String>,
    #[serde(default)]
    input: String,
}

#[derive(Deserialize)]
struct Act {
    /// The number that loading gave. Another tab may have loaded something since.
    program: u64,
    action: Action,
    #[serde(default)]
    windows: Windows,
}

impl Routes {
    pub fn new(loader: Box<dyn Loader>, shelf: Shelf) -> Self {
        Self { loader, shelf, worker: Worker::start(), held: Mutex::default() }
    }

    pub fn answer(&self, method: &str, target: &str, body: Vec<u8>) -> Answer {
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        match (method, path.split_once('/').unwrap_or(("", path))) {
            ("GET", ("api", "shelf")) => Ok(self.shelf()),
            ("POST", ("api", "open")) => self.open(parse(&body)?),
            ("POST", ("api", "upload")) => self.upload(query, &body),
            ("POST", ("api", "save")) => self.save(parse(&body)?),
            ("POST", ("api", "load")) => self.load(parse(&body)?),
            ("POST", ("api", "act")) => self.act(parse(&body)?),
            ("GET", ("media", name)) => self.media(name),
            ("GET", _) => assets::find(path).ok_or_else(not_found),
            _ => Err(not_found()),
        }
    }

    fn shelf(&self) -> Response {
        let Shelf { file, examples, machine, input } = &self.shelf;
        let examples = examples.iter().filter_map(|example| {
            let format = self.loader.format_of(&example.name, Origin::Example).ok()?;
            Some(json!({"name": example.name, "machine": format.machine}))
        });
        Response::json(json!({
            "file": file.as_ref().map(|file| file.display().to_string()),
            "examples": examples.collect::<Value>(),
            "machine": machine,
            "input": input,
        }))
    }

    fn file(&self) -> Result<&Path, Response> {
        let unnamed = || Status::NotFound.because("relic debug was started without a file");
        self.shelf.file.as_deref().ok_or_else(unnamed)
    }

    fn open(&self, request: Open) -> Answer {
        let Some(name) = request.example else {
            let document = Document::read(&*self.loader, self.file()?).map_err(unusable)?;
            return Ok(Response::json(json!(document)));
        };
        let example = self.shelf.examples.iter().find(|example| example.name == name);
        self.open_bytes(&name, Origin::Example, example.ok_or_else(not_found)?.bytes)
    }

    /// The query is the file's extension, which is all that matters of its name.
    fn upload(&self, extension: &str, bytes: &[u8]) -> Answer {
        self.open_bytes(&format!("program.{extension}"), Origin::Browser, bytes)
    }

    fn open_bytes(&self, name: &str, origin: Origin, bytes: &[u8]) -> Answer {
        let document = Document::new(&*self.loader, name, origin, Some(bytes)).map_err(unusable)?;
        if document.text.is_none() {
            let mut held = self.held.lock().unwrap_or_else(PoisonError::into_inner);
            *held = (document.version.clone(), bytes.into());
        }
        Ok(Response::json(json!(document)))
    }

    fn save(&self, request: Save) -> Answer {
        let file = self.file()?;
        if Document::read(&*self.loader, file).is_ok_and(|document| document.text.is_none()) {
            return Err(unusable(format!("{} is not a text for the editor", file.display())));
        }
        check_length(&request.text).map_err(unusable)?;
        match documents::save(file, &request.text, request.version.as_deref()) {
            Ok(version) => Ok(Response::json(json!({"version": version}))),
            Err(SaveError::ChangedOnDisk) => {
                Err(Status::Conflict.because(format!("{} has changed on disk", file.display())))
            }
            Err(SaveError::Failed(reason)) => Err(unusable(reason)),
        }
    }

    fn load(&self, request: Load) -> Answer {
        let (session, problems) = match self.start_session(&request) {
            Ok(session) => (Some(session), Vec::new()),
            Err(Diagnostics(problems)) => (None, problems),
        };
        let program = self.worker.ask(|bench| bench.replace(session)).ok_or_else(broken)?;
        let shown = problems.iter().take(MAX_PROBLEMS).map(|p| view::problem(p, &request.name));
        Ok(Response::json(json!({
            "program": program,
            "problems": shown.collect::<Value>(),
            "moreProblems": problems.len().saturating_sub(MAX_PROBLEMS),
        })))
    }

    fn start_session(&self, request: &Load) -> Result<Session, Diagnostics> {
        let Load { name, machine, origin, text, version, symbols, input } = request;
        let refuse = |reason: String| Diagnostic::in_file(name, reason);
        let (held_version, held) = self.held.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let source;
        let content = match text {
            Some(text) => {
                check_length(text).map_err(refuse)?;
                source = Source::new(name, text);
                Content::Text(&source)
            }
            None if *origin == Origin::Disk => Content::OnDisk,
            None if *version == held_version => Content::Bytes(&held, symbols.as_deref()),
            None => Err(refuse("another file has taken its place: open it again".to_owned()))?,
        };
        let loaded =
            self.loader.load(&Program { machine, name, origin: *origin, content, input })?;
        Ok(Session::new(loaded, name))
    }

    fn act(&self, Act { program, action, windows }: Act) -> Answer {
        let answer = self.worker.ask(move |bench| {
            let stale = || Status::Conflict.because("another program has been loaded");
            let session = bench.session(program).ok_or_else(stale)?;
            session.perform(action).map_err(unusable)?;
            view::of(session, &windows).map_err(unusable)
        });
        answer.ok_or_else(broken)?.map(Response::json)
    }

    /// The debugger's thread only copies; the encoding is done here.
    fn media(&self, name: &str) -> Answer {
        let name = name.to_owned();
        let copy = self.worker.ask(move |bench| media::copy(bench.current()?, &name));
        let (media_type, bytes) =
            copy.flatten().ok_or_else(not_found)?.encode().ok_or_else(broken)?;
        Ok(Response::ok(media_type, bytes))
    }
}

fn check_length(text: &str) -> Result<(), String> {
    match text.len() <= MAX_EDITED_BYTES {
        true => Ok(()),
        false => Err(format!("the editor holds at most {} MiB", MAX_EDITED_BYTES >> 20)),
    }
}

fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T, Response> {
    serde_json::from_slice(body).map_err(|error| Status::BadRequest.because(error.to_string()))
}

fn unusable(reason: String) -> Response {
    Status::UnprocessableContent.because(reason)
}

fn not_found() -> Response {
    Status::NotFound.because("there is no such thing here")
}

fn broken() -> Response {
    Status::InternalError.because("Relic failed inside; its terminal has the details")
}
