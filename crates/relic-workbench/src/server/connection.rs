//! Serves one HTTP request on each connection, with limits on its size and its time.

use std::io;
use std::pin::pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use http_body_util::{BodyExt, Full};
use hyper::Request;
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::CONTENT_TYPE;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::task::spawn_blocking;
use tokio::time::timeout;

use super::site::Site;
use crate::response::{Response, RouteResult, Status, internal_error};

const MAX_HEAD_BYTES: usize = 64 << 10;
const MAX_HEADERS: usize = 100;
const MAX_BODY_BYTES: u64 = 16 << 20;
/// The time that a client has to send its request, and again to receive the response.
const TIME_LIMIT: Duration = Duration::from_secs(10);
/// How often that time is checked.
const TIME_CHECK: Duration = Duration::from_millis(250);
/// How long the rest of a refused request is read and discarded. Closing a socket with unread bytes
/// would reset it, and the client would lose the response.
const LINGER: Duration = Duration::from_secs(1);
const TIMED_OUT: &[u8] =
    b"HTTP/1.1 408 Request Timeout\r\nContent-Length: 0\r\nConnection: close\r\n\r\n";

/// These forbid the page to load anything from elsewhere, to be shown in a frame, or to reveal its
/// secret address as a referrer.
const SECURITY_HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; \
         media-src blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; \
         frame-ancestors 'none'",
    ),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("cache-control", "no-store"),
];

/// The phase of an exchange, and when it began. The server's own work has no time limit.
#[derive(Clone, Copy)]
enum Phase {
    Receiving(Instant),
    Working,
    Sending(Instant),
}

/// Answers the request on `stream`, and closes it.
pub async fn serve(mut stream: TcpStream, site: Arc<Site>) -> io::Result<()> {
    stream.set_nodelay(true)?;
    if let Some(Phase::Receiving(_)) = exchange(&mut stream, site).await {
        timeout(LINGER, stream.write_all(TIMED_OUT)).await??;
    }
    // hyper has shut the stream down already, unless it was cut short.
    let _ = stream.shutdown().await;
    timeout(LINGER, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await?.map(drop)
}

/// Serves the request. Returns the phase in which the client ran out of time, if it did.
async fn exchange(stream: &mut TcpStream, site: Arc<Site>) -> Option<Phase> {
    let phase = Mutex::new(Phase::Receiving(Instant::now()));
    let lock = || phase.lock().unwrap_or_else(PoisonError::into_inner);
    let service = service_fn(|request| async {
        let answer = respond(request, Arc::clone(&site), || *lock() = Phase::Working).await;
        *lock() = Phase::Sending(Instant::now());
        let (Ok(response) | Err(response)) = answer;
        to_http(response)
    });
    let mut options = http1::Builder::new();
    options.keep_alive(false).half_close(true).title_case_headers(true);
    options.max_headers(MAX_HEADERS).max_header_size(MAX_HEAD_BYTES);
    let mut connection = pin!(options.serve_connection(TokioIo::new(stream), service));
    while timeout(TIME_CHECK, &mut connection).await.is_err() {
        let now = *lock();
        if matches!(now, Phase::Receiving(since) | Phase::Sending(since) if since.elapsed() > TIME_LIMIT)
        {
            return Some(now);
        }
    }
    None
}

async fn respond(
    request: Request<Incoming>,
    site: Arc<Site>,
    on_received: impl Fn(),
) -> RouteResult {
    let (head, body) = request.into_parts();
    let target = site.authorise(&head)?.to_owned();
    let length = body.size_hint().exact();
    let length =
        length.ok_or_else(|| Status::LengthRequired.with_reason("give a Content-Length"))?;
    if length > MAX_BODY_BYTES {
        let reason = format!("the page can send at most {} MiB", MAX_BODY_BYTES >> 20);
        return Err(Status::ContentTooLarge.with_reason(reason));
    }
    let cut_short = |_| Status::BadRequest.with_reason("the request did not arrive whole");
    let body = body.collect().await.map_err(cut_short)?.to_bytes();
    on_received();
    // hyper leaves the body out of the answer to a HEAD.
    let method = if head.method == "HEAD" { "GET".to_owned() } else { head.method.to_string() };
    spawn_blocking(move || site.answer(method, target, body)).await.map_err(|_| internal_error())?
}

fn to_http(response: Response) -> hyper::http::Result<hyper::Response<Full<Bytes>>> {
    let Response { status, media_type, body } = response;
    let head = hyper::Response::builder().status(status as u16).header(CONTENT_TYPE, media_type);
    let head = SECURITY_HEADERS.iter().fold(head, |head, (name, value)| head.header(*name, *value));
    head.body(Full::from(body))
}
