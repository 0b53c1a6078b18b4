//! Checks that each request comes from the page at the printed address, and routes it.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use hyper::body::Bytes;
use hyper::header::{HOST, ORIGIN};
use hyper::http::request::Parts;

use super::assets;
use super::clock::SystemClock;
use super::drafts::Drafts;
use super::named_file::NamedFile;
use super::worker::Worker;
use crate::api::{Api, OpenRequest};
use crate::documents::Catalogue;
use crate::loader::Loader;
use crate::response::{Response, RouteResult, Status, internal_error, not_found, parse};

/// The length of the token: too many bits to guess.
const TOKEN_BYTES: usize = 16;

/// The server's state, shared by all connections.
pub struct Site {
    /// The address as a `Host` header gives it.
    host: String,
    /// The secret that every path must start with.
    token: String,
    file: Option<NamedFile>,
    drafts: Drafts,
    worker: Worker,
}

impl Site {
    pub fn new(
        address: SocketAddr,
        loader: Arc<dyn Loader>,
        catalogue: Catalogue,
    ) -> io::Result<Self> {
        let address = address.to_string();
        // Browsers leave the default port out.
        let host = address.strip_suffix(":80").unwrap_or(&address).to_owned();
        let mut random = [0; TOKEN_BYTES];
        getrandom::fill(&mut random)?;
        let token = random.iter().map(|byte| format!("{byte:02x}")).collect();
        let drafts = Drafts::new(catalogue.file.as_deref(), getrandom::u64()?);
        let file = catalogue.file.clone().map(|path| NamedFile::new(path, Arc::clone(&loader)));
        let worker = Worker::start(Api::new(loader, Arc::new(SystemClock::start()?), catalogue))?;
        Ok(Self { host, token, file, drafts, worker })
    }

    pub fn address(&self) -> String {
        format!("http://{}/{}/", self.host, self.token)
    }

    /// Checks a request's token, `Host` and `Origin`, and returns its target without the token.
    pub fn authorise<'a>(&self, head: &'a Parts) -> Result<&'a str, Response> {
        let own_origin = format!("http://{}", self.host);
        let is_ours = head.uri.authority().is_none()
            && head.headers.get_all(HOST).iter().eq([&self.host])
            && head.headers.get_all(ORIGIN).iter().all(|origin| *origin == own_origin);
        let target = head.uri.path_and_query().map_or("", |target| target.as_str());
        match target.strip_prefix('/').and_then(|path| path.split_once('/')) {
            Some((token, target)) if is_ours && same_secret(token, &self.token) => Ok(target),
            _ => {
                Err(Status::Forbidden
                    .with_reason("Use the whole address that relic debug printed."))
            }
        }
    }

    /// Routes a request. Files are handled here and not on the debugger's thread, so that saving
    /// works whatever the debugger is doing.
    pub fn answer(&self, method: String, target: String, body: Bytes) -> RouteResult {
        let path = target.split_once('?').map_or(&*target, |(path, _)| path);
        match (&*method, path) {
            ("POST", "api/open") if parse::<OpenRequest>(&body)?.example.is_none() => {
                self.file()?.open()
            }
            ("POST", "api/save") => self.file()?.save(parse(&body)?),
            ("GET", "api/draft") => Ok(self.drafts.offer()),
            ("POST", "api/draft") => self.drafts.keep(parse(&body)?),
            ("POST", "api/discard") => self.drafts.discard_offered(),
            _ if path.starts_with("api/") || path.starts_with("media/") => {
                let answer = self.worker.run(move |api| api.answer(&method, &target, &body));
                answer.ok_or_else(internal_error)
            }
            ("GET", _) => assets::find(path).ok_or_else(not_found),
            _ => Err(not_found()),
        }
    }

    fn file(&self) -> Result<&NamedFile, Response> {
        let unnamed = || Status::NotFound.with_reason("relic debug was started without a file");
        self.file.as_ref().ok_or_else(unnamed)
    }
}

/// Compares in constant time, so that timing does not reveal where the two differ.
fn same_secret(given: &str, secret: &str) -> bool {
    let differences = given.bytes().zip(secret.bytes()).fold(0, |bits, (a, b)| bits | (a ^ b));
    given.len() == secret.len() && differences == 0
}
