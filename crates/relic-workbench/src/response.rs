//! The response to a request from the page, whether it travels over HTTP or from a web worker.

use std::borrow::Cow;

use serde::de::DeserializeOwned;

/// How a request ended, as an HTTP status code.
#[derive(Clone, Copy, Debug)]
pub enum Status {
    /// It was carried out.
    Ok = 200,
    /// It cannot be parsed.
    BadRequest = 400,
    /// It does not come from the page at the printed address.
    Forbidden = 403,
    /// It names nothing that exists.
    NotFound = 404,
    /// The file or the loaded program is no longer the one that the page knows.
    Conflict = 409,
    /// It does not say how long it is.
    LengthRequired = 411,
    /// It is too long.
    ContentTooLarge = 413,
    /// The text cannot be saved in the encoding of its file.
    UnsupportedMediaType = 415,
    /// It cannot be carried out, for a reason that the page shows to the user.
    UnprocessableContent = 422,
    /// Relic has a bug.
    InternalError = 500,
}

/// A status, and a body that is JSON, a file, or the reason for a refusal.
pub struct Response {
    /// How the request ended.
    pub status: Status,
    /// The body's type, as in `Content-Type`.
    pub media_type: &'static str,
    /// The body.
    pub body: Cow<'static, [u8]>,
}

/// A response, where `Err` is an error response that `?` can return early.
pub(crate) type RouteResult = Result<Response, Response>;

impl Response {
    pub(crate) fn ok(media_type: &'static str, body: impl Into<Cow<'static, [u8]>>) -> Self {
        Self { status: Status::Ok, media_type, body: body.into() }
    }

    pub(crate) fn json(value: serde_json::Value) -> Self {
        Self::ok("application/json", value.to_string().into_bytes())
    }
}

impl Status {
    /// An error response with this status, and `reason` as its text.
    pub(crate) fn with_reason(self, reason: impl Into<String>) -> Response {
        let body = reason.into().into_bytes().into();
        Response { status: self, media_type: "text/plain; charset=utf-8", body }
    }
}

/// Reads a request's body as JSON.
pub(crate) fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T, Response> {
    serde_json::from_slice(body).map_err(|error| Status::BadRequest.with_reason(error.to_string()))
}

pub(crate) fn unprocessable(reason: String) -> Response {
    Status::UnprocessableContent.with_reason(reason)
}

pub(crate) fn not_found() -> Response {
    Status::NotFound.with_reason("there is no such thing here")
}

pub(crate) fn internal_error() -> Response {
    Status::InternalError.with_reason("Relic failed inside; its terminal has the details")
}
