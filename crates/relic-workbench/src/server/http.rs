//! One HTTP request and its answer on each connection, bounded in size and in time.

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

const MAX_HEAD_BYTES: usize = 64 << 10;
const MAX_HEADERS: usize = 100;
const MAX_BODY_BYTES: usize = 16 << 20;
/// The time that a client has to send its request, and again to take the answer.
const PATIENCE: Duration = Duration::from_secs(10);
/// How long a refused request is read on, since closing on unread bytes would lose the answer.
const LINGER: Duration = Duration::from_secs(1);

/// The page may load nothing from elsewhere, stand in no frame, and tell nobody its address.
const SAFETY_HEADERS: &str = "\
    Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self'; media-src blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; \
    frame-ancestors 'none'\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n\
    Referrer-Policy: same-origin\r\n\
    X-Content-Type-Options: nosniff\r\n\
    Cache-Control: no-store\r\n";

/// A request, up to its body.
pub struct Head {
    pub method: String,
    pub target: String,
    headers: Vec<(String, String)>,
}

impl Head {
    pub fn values(&self, name: &str) -> Vec<&str> {
        let named = self.headers.iter().filter(|(key, _)| key.eq_ignore_ascii_case(name));
        named.map(|(_, value)| value.as_str()).collect()
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Status {
    Ok = 200,
    BadRequest = 400,
    Forbidden = 403,
    NotFound = 404,
    RequestTimeout = 408,
    Conflict = 409,
    LengthRequired = 411,
    ContentTooLarge = 413,
    UnprocessableContent = 422,
    HeadersTooLarge = 431,
    InternalError = 500,
}

pub struct Response {
    status: Status,
    media_type: &'static str,
    body: Cow<'static, [u8]>,
}

impl Response {
    pub fn ok(media_type: &'static str, body: impl Into<Cow<'static, [u8]>>) -> Self {
        Self { status: Status::Ok, media_type, body: body.into() }
    }

    pub fn json(value: serde_json::Value) -> Self {
        Self::ok("application/json", value.to_string().into_bytes())
    }
}

impl Status {
    /// A refusal that says why.
    pub fn because(self, reason: impl Into<String>) -> Response {
        let body = reason.into().into_bytes().into();
        Response { status: self, media_type: "text/plain; charset=utf-8", body }
    }
}

pub struct Connection {
    stream: Timed,
    /// What has been read of the body.
    received: Vec<u8>,
}

impl Connection {
    pub fn new(stream: TcpStream) -> Self {
        Self { stream: Timed { stream, deadline: Instant::now() + PATIENCE }, received: Vec::new() }
    }

    pub fn read_head(&mut self) -> Result<Head, Response> {
        let too_large = || {
            let limits = format!("{MAX_HEADERS} headers of {} KiB in all", MAX_HEAD_BYTES >> 10);
            Status::HeadersTooLarge.because(format!("a request may have {limits}"))
        };
        loop {
            let mut chunk = [0; 8 << 10];
            let room = chunk.len().min(MAX_HEAD_BYTES - self.received.len());
            match self.stream.read(&mut chunk[..room]).map_err(cut_short)? {
                0 => return Err(cut_short(io::ErrorKind::UnexpectedEof.into())),
                count => self.received.extend(&chunk[..count]),
            }
            let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
            let mut request = httparse::Request::new(&mut headers);
            match request.parse(&self.received) {
                Ok(httparse::Status::Complete(length)) => {
                    let head = owned(&request);
                    self.received.drain(..length);
                    return Ok(head);
                }
                Ok(httparse::Status::Partial) if self.received.len() < MAX_HEAD_BYTES => {}
                Ok(_) | Err(httparse::Error::TooManyHeaders) => return Err(too_large()),
                Err(error) => return Err(Status::BadRequest.because(error.to_string())),
            }
        }
    }

    pub fn read_body(&mut self, head: &Head) -> Result<Vec<u8>, Response> {
        let length = match head.values("content-length")[..] {
            _ if !head.values("transfer-encoding").is_empty() => None,
            [] => Some(0),
            [length] => length.parse::<usize>().ok(),
            _ => None,
        };
        let length =
            length.ok_or_else(|| Status::LengthRequired.because("give one Content-Length"))?;
        if length > MAX_BODY_BYTES {
            let reason = format!("the page can send at most {} MiB", MAX_BODY_BYTES >> 20);
            return Err(Status::ContentTooLarge.because(reason));
        }
        let mut body = vec![0; length];
        let mut source = self.received.as_slice().chain(&mut self.stream);
        source.read_exact(&mut body).map_err(cut_short)?;
        Ok(body)
    }

    pub fn answer(mut self, response: &Response) -> io::Result<()> {
        let Response { status, media_type, body } = response;
        let (code, length) = (*status as u16, body.len());
        let head = format!(
            "HTTP/1.1 {code} {status:?}\r\nContent-Type: {media_type}\r\n\
             Content-Length: {length}\r\n{SAFETY_HEADERS}Connection: close\r\n\r\n"
        );
        self.stream.deadline = Instant::now() + PATIENCE;
        self.stream.stream.set_nodelay(true)?;
        self.stream.write_all(head.as_bytes())?;
        self.stream.write_all(body)?;

        self.stream.stream.shutdown(Shutdown::Write)?;
        self.stream.deadline = Instant::now() + LINGER;
        io::copy(&mut self.stream, &mut io::sink()).map(drop)
    }
}

fn owned(request: &httparse::Request) -> Head {
    let header = |header: &httparse::Header| {
        (header.name.to_owned(), String::from_utf8_lossy(header.value).into_owned())
    };
    Head {
        method: request.method.unwrap_or_default().to_owned(),
        target: request.path.unwrap_or_default().to_owned(),
        headers: request.headers.iter().map(header).collect(),
    }
}

fn cut_short(_: io::Error) -> Response {
    Status::RequestTimeout.because("the request did not arrive whole")
}

/// A stream with one deadline for all its calls, which a trickle of bytes cannot put off.
struct Timed {
    stream: TcpStream,
    deadline: Instant,
}

impl Timed {
    fn time_left(&self) -> io::Result<Duration> {
        let left = self.deadline.saturating_duration_since(Instant::now());
        if left.is_zero() { Err(io::ErrorKind::TimedOut.into()) } else { Ok(left) }
    }
}

impl Read for Timed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.set_read_timeout(Some(self.time_left()?))?;
        self.stream.read(buffer)
    }
}

impl Write for Timed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.set_write_timeout(Some(self.time_left()?))?;
        self.stream.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}
