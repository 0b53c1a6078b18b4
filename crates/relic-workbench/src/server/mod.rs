//! The host for `relic debug`: an HTTP server on the loopback address, which also reads and saves
//! the file named on the command line.

mod assets;
mod clock;
mod connection;
mod drafts;
mod encoding;
mod named_file;
mod site;
mod worker;

use std::io;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::runtime::{self, Runtime};
use tokio::sync::Semaphore;

use self::site::Site;
use crate::documents::Catalogue;
use crate::loader::Loader;

/// Connections served at once. Further ones wait their turn.
const MAX_CONNECTIONS: usize = 128;
/// How long to wait after failing to accept a connection, as when the process is out of files.
const RETRY_DELAY: Duration = Duration::from_millis(10);

/// A workbench server that is bound to its port. It answers requests once [`serve`](Self::serve) is
/// called.
pub struct Server {
    listener: TcpListener,
    runtime: Runtime,
    site: Arc<Site>,
}

impl Server {
    /// Listens on `port`, or on any free one if that is 0.
    ///
    /// # Errors
    /// If the port is taken, or the system cannot provide a thread or random numbers.
    pub fn bind(port: u16, loader: Arc<dyn Loader>, catalogue: Catalogue) -> io::Result<Self> {
        let runtime = runtime::Builder::new_current_thread().enable_all().build()?;
        let listener = runtime.block_on(TcpListener::bind((Ipv4Addr::LOCALHOST, port)))?;
        let site = Arc::new(Site::new(listener.local_addr()?, loader, catalogue)?);
        Ok(Self { listener, runtime, site })
    }

    /// The page's URL, including its secret token.
    pub fn address(&self) -> String {
        self.site.address()
    }

    /// Opens the page in the user's browser.
    ///
    /// # Errors
    /// If no browser can be started.
    pub fn open_in_browser(&self) -> io::Result<()> {
        open::that_detached(self.address())
    }

    /// Answers requests until the process ends.
    pub fn serve(self) -> ! {
        let permits = Arc::new(Semaphore::new(MAX_CONNECTIONS));
        loop {
            self.runtime.block_on(async {
                let permit = Arc::clone(&permits).acquire_owned().await;
                let Ok((stream, _)) = self.listener.accept().await else {
                    return tokio::time::sleep(RETRY_DELAY).await;
                };
                let site = Arc::clone(&self.site);
                tokio::spawn(async move {
                    // A connection that breaks concerns only its client.
                    let _ = connection::serve(stream, site).await;
                    drop(permit);
                });
            });
        }
    }
}
