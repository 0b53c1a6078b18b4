//! Listens on loopback, and lets in only the page at the printed address.

mod assets;
mod http;
mod routes;

use std::io;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use self::http::{Connection, Head, Response, Status};
use self::routes::Routes;
use crate::{Loader, Shelf};

/// Connections served at once. Further ones wait their turn.
const MAX_CONNECTIONS: usize = 128;
const TOKEN_BYTES: usize = 16;

/// A workbench that has its address, and answers once it is told to [`serve`](Self::serve).
pub struct Server {
    listener: TcpListener,
    site: Arc<Site>,
}

struct Site {
    /// The address as a `Host` header gives it.
    host: String,
    /// The first part of every path.
    token: String,
    routes: Routes,
}

impl Server {
    /// Port 0 is any free one.
    pub fn bind(port: u16, loader: Box<dyn Loader>, shelf: Shelf) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        let address = listener.local_addr()?.to_string();
        // Browsers leave the default port out.
        let host = address.strip_suffix(":80").unwrap_or(&address).to_owned();
        let mut random = [0; TOKEN_BYTES];
        getrandom::fill(&mut random)?;
        let token = random.iter().map(|byte| format!("{byte:02x}")).collect();
        let site = Arc::new(Site { host, token, routes: Routes::new(loader, shelf) });
        Ok(Self { listener, site })
    }

    /// The page's address, token and all.
    pub fn address(&self) -> String {
        format!("http://{}/{}/", self.site.host, self.site.token)
    }

    pub fn open_in_browser(&self) -> io::Result<()> {
        open::that_detached(self.address())
    }

    /// Answers requests until the process ends.
    pub fn serve(self) -> ! {
        loop {
            let has_room = Arc::strong_count(&self.site) <= MAX_CONNECTIONS;
            if !has_room || self.accept().is_err() {
                // Out of places, files or threads: each comes back as connections end.
                thread::sleep(Duration::from_millis(10));
            }
        }
    }

    fn accept(&self) -> io::Result<()> {
        let (stream, _) = self.listener.accept()?;
        let site = Arc::clone(&self.site);
        // Programs are loaded on these threads, so they get the stack of a main thread.
        thread::Builder::new().stack_size(8 << 20).spawn(move || site.converse(stream)).map(drop)
    }
}

impl Site {
    fn converse(&self, stream: TcpStream) -> io::Result<()> {
        let mut connection = Connection::new(stream);
        let (Ok(response) | Err(response)) = self.respond(&mut connection);
        connection.answer(&response)
    }

    fn respond(&self, connection: &mut Connection) -> Result<Response, Response> {
        let head = connection.read_head()?;
        let target = self.admit(&head)?;
        let body = connection.read_body(&head)?;
        self.routes.answer(&head.method, target, body)
    }

    /// The target of a request that may come in, without the token.
    fn admit<'a>(&self, head: &'a Head) -> Result<&'a str, Response> {
        let own_origin = format!("http://{}", self.host);
        let is_ours = head.values("host") == [self.host.as_str()]
            && head.values("origin").iter().all(|origin| *origin == own_origin);
        let parts = head.target.strip_prefix('/').and_then(|path| path.split_once('/'));
        match parts {
            Some((token, target)) if is_ours && same_secret(token, &self.token) => Ok(target),
            _ => Err(Status::Forbidden.because("Use the whole address that relic debug printed.")),
        }
    }
}

/// Takes the same time wherever the two differ.
fn same_secret(given: &str, secret: &str) -> bool {
    let differences = given.bytes().zip(secret.bytes()).fold(0, |bits, (a, b)| bits | (a ^ b));
    given.len() == secret.len() && differences == 0
}
