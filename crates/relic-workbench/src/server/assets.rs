//! The page's files, carried inside the executable.

use include_dir::{Dir, include_dir};

use crate::response::Response;

static PAGE: Dir = include_dir!("$CARGO_MANIFEST_DIR/page");

/// The file at `path`, relative to the page.
pub fn find(path: &str) -> Option<Response> {
    let path = if path.is_empty() { "index.html" } else { path };
    let media_type = match path.rsplit_once('.')?.1 {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "js" => "text/javascript; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => return None,
    };
    Some(Response::ok(media_type, PAGE.get_file(path)?.contents()))
}
