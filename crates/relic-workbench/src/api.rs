//! The requests that are the same on every host: opening, loading and debugging a program.

use std::sync::Arc;

use relic_core::{Diagnostic, Diagnostics};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::clock::Clock;
use crate::debugger::console::InitialInput;
use crate::debugger::devices::{DebugDevices, DroppedFrames};
use crate::debugger::{Action, Loaded, Session};
use crate::documents::{Catalogue, Document, check_length};
use crate::loader::{Loader, Origin, Program, format_of};
use crate::response::{
    Response, RouteResult, Status, internal_error, not_found, parse, unprocessable,
};
use crate::view::{self, Windows, media};

/// The most errors that are sent for one program. The rest are only counted.
const MAX_PROBLEMS: usize = 100;

/// The debugger behind one page.
///
/// The host passes each request to [`answer`](Self::answer). Between requests it calls
/// [`work`](Self::work) for as long as [`is_busy`](Self::is_busy) is true.
pub struct Api {
    loader: Arc<dyn Loader>,
    clock: Arc<dyn Clock>,
    catalogue: Catalogue,
    session: Option<Session>,
    /// How many programs have been loaded, which is also the id of the current one.
    program: u64,
    /// The version and bytes of the last opened file that is not shown in the editor, such as a
    /// binary.
    binary: (String, Vec<u8>),
    frames: DroppedFrames,
}

/// The body of `api/open`.
#[derive(Deserialize)]
pub(crate) struct OpenRequest {
    /// `None` asks for the file on the command line.
    pub example: Option<String>,
}

/// The body of `api/load`.
#[derive(Deserialize)]
struct LoadRequest {
    name: String,
    machine: String,
    origin: Origin,
    text: Option<String>,
    #[serde(default)]
    version: String,
    symbols: Option<String>,
    /// The register machine's R0.
    #[serde(default)]
    input: String,
    /// Console input that came with a shared link.
    console: Option<InitialInput>,
}

/// The body of `api/act`.
#[derive(Deserialize)]
struct ActRequest {
    /// The id that `api/load` returned. It detects that another tab has since loaded a program.
    program: u64,
    action: Action,
    #[serde(default)]
    windows: Windows,
}

/// The body of `api/meaning`: where the editor's caret is.
#[derive(Deserialize)]
struct MeaningRequest {
    line: u32,
    /// In assembly, the instruction's name.
    word: Option<String>,
}

impl Api {
    /// A debugger with no program loaded.
    pub fn new(loader: Arc<dyn Loader>, clock: Arc<dyn Clock>, catalogue: Catalogue) -> Self {
        let (session, program, binary, frames) = Default::default();
        Self { loader, clock, catalogue, session, program, binary, frames }
    }

    /// Answers a `GET` or `POST` of `target`, a path relative to the page with any query.
    pub fn answer(&mut self, method: &str, target: &str, body: &[u8]) -> Response {
        let (Ok(response) | Err(response)) = self.route(method, target, body);
        response
    }

    /// Whether an action is still in progress, so that [`work`](Self::work) must be called.
    pub fn is_busy(&self) -> bool {
        self.session.as_ref().is_some_and(|session| session.job().is_some())
    }

    /// Works on the action in progress for one time slice, a few hundredths of a second.
    pub fn work(&mut self) {
        self.session.iter_mut().for_each(Session::work);
    }

    /// Drops the machine. The page loads its program again with its next action.
    pub fn unload(&mut self) {
        self.session = None;
    }

    fn route(&mut self, method: &str, target: &str, body: &[u8]) -> RouteResult {
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        match (method, path.split_once('/').ok_or_else(not_found)?) {
            ("GET", ("api", "shelf")) => Ok(self.catalogue()),
            ("POST", ("api", "open")) => self.open_example(parse(body)?),
            // The query is the file's extension, which is the only part of its name that matters.
            ("POST", ("api", "upload")) => {
                self.open(&format!("program.{query}"), Origin::Browser, body)
            }
            ("POST", ("api", "frame")) => self.add_frame(query, body),
            ("POST", ("api", "load")) => Ok(self.load(&parse(body)?)),
            ("POST", ("api", "act")) => self.act(parse(body)?),
            ("POST", ("api", "meaning")) => Ok(self.meaning(parse(body)?)),
            ("GET", ("api", "input")) => {
                let input = self.session.as_ref().map(|it| it.timeline.console.whole_input());
                Ok(Response::json(json!(input)))
            }
            ("GET", ("media", name)) => self.media(name),
            _ => Err(not_found()),
        }
    }

    fn catalogue(&self) -> Response {
        let Catalogue { file, examples, input } = &self.catalogue;
        let examples = examples.iter().filter_map(|example| {
            let format = format_of(&*self.loader, &example.name, Origin::Example).ok()?;
            Some(json!({"name": example.name, "machine": format.machine}))
        });
        Response::json(json!({
            "file": file.as_ref().map(|file| file.display().to_string()),
            "examples": examples.collect::<Value>(),
            "machine": self.loader.chosen_machine(),
            "input": input,
        }))
    }

    fn open_example(&mut self, request: OpenRequest) -> RouteResult {
        let name = request.example.ok_or_else(not_found)?;
        let example = self.catalogue.examples.iter().find(|example| example.name == name);
        let bytes = example.ok_or_else(not_found)?.bytes.clone();
        self.open(&name, Origin::Example, &bytes)
    }

    fn open(&mut self, name: &str, origin: Origin, bytes: &[u8]) -> RouteResult {
        let document =
            Document::new(&*self.loader, name, origin, Some(bytes)).map_err(unprocessable)?;
        if document.text.is_none() {
            self.binary = (document.version.clone(), bytes.to_vec());
        }
        Ok(Response::json(json!(document)))
    }

    /// Adds an input frame, whose index is `query`. Frames arrive in order, so index 0 starts a new
    /// set.
    fn add_frame(&mut self, query: &str, file: &[u8]) -> RouteResult {
        let index = query.parse().map_err(|_| Status::BadRequest.with_reason("give an index"))?;
        self.frames.set(index, file).map_err(unprocessable)?;
        Ok(Response::json(Value::Null))
    }

    fn load(&mut self, request: &LoadRequest) -> Response {
        // Drop the old machine first, so that the two need not fit in memory together.
        self.session = None;
        self.program += 1;
        let mut problems = Vec::new();
        match self.start_session(request) {
            Ok(session) => self.session = Some(session),
            Err(Diagnostics(errors)) => problems = errors,
        }
        let shown = problems.iter().take(MAX_PROBLEMS).map(|p| view::problem(p, &request.name));
        Response::json(json!({
            "program": self.session.as_ref().map(|_| self.program),
            "problems": shown.collect::<Value>(),
            "moreProblems": problems.len().saturating_sub(MAX_PROBLEMS),
        }))
    }

    fn start_session(&self, request: &LoadRequest) -> Result<Session, Diagnostics> {
        let LoadRequest { name, machine, origin, text, version, symbols, input, console } = request;
        let refuse = |reason: String| Diagnostic::in_file(name, reason);
        let (loader, program) =
            (&*self.loader, Program { machine, name, origin: *origin, r0: input });
        let devices = DebugDevices::new(&self.frames);
        let output = devices.output();
        let machine = match text {
            Some(text) => {
                check_length(text).map_err(refuse)?;
                program.load_source(loader, text.as_bytes(), devices)?
            }
            None if *origin == Origin::Disk => loader.named_file(devices)?,
            None if *version == self.binary.0 => {
                program.load_file(loader, &self.binary.1, symbols.as_deref(), devices)?
            }
            None => Err(refuse("the debugger no longer has this file: open it again".to_owned()))?,
        };
        let input = loader.console_input().map(|text| InitialInput { text, closed: true });
        let input = input.or_else(|| console.clone()).unwrap_or_default();
        Ok(Session::new(Loaded { machine, output, input }, name, Arc::clone(&self.clock)))
    }

    fn act(&mut self, ActRequest { program, action, windows }: ActRequest) -> RouteResult {
        let stale = || Status::Conflict.with_reason("another program has been loaded");
        let session =
            self.session.as_mut().filter(|_| program == self.program).ok_or_else(stale)?;
        session.perform(action).map_err(unprocessable)?;
        view::of(session, &windows).map(Response::json).map_err(unprocessable)
    }

    fn meaning(&self, MeaningRequest { line, word }: MeaningRequest) -> Response {
        let meaning = match word {
            Some(word) => relic_asm::meaning(&word).map(|meaning| format!("`{word}`: {meaning}")),
            None => self.session.as_ref().and_then(|session| view::disassemble_line(session, line)),
        };
        Response::json(json!(meaning))
    }

    fn media(&self, name: &str) -> RouteResult {
        let media = self.session.as_ref().and_then(|session| media::named(session, name));
        let (media_type, bytes) =
            media.ok_or_else(not_found)?.encode().ok_or_else(internal_error)?;
        Ok(Response::ok(media_type, bytes))
    }
}
