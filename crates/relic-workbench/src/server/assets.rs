//! The page's files, carried inside the executable.

use super::http::Response;

/// Each file by name, so that the compiler knows to build again when one changes.
macro_rules! files {
    ($($path:literal)*) => { &[$(($path, include_bytes!(concat!("../../page/", $path)))),*] };
}

const FILES: &[(&str, &[u8])] = files! {
    "api.js"
    "bench.js"
    "dom.js"
    "draft.js"
    "editor/editor.js"
    "editor/languages.js"
    "icon.svg"
    "index.html"
    "keys.js"
    "machines/bdim.js"
    "machines/cards.js"
    "machines/devices.js"
    "machines/dump.js"
    "machines/finder.js"
    "machines/index.js"
    "machines/ivm.js"
    "machines/listing.js"
    "machines/parts.js"
    "machines/rm.js"
    "machines/scroller.js"
    "machines/the.js"
    "main.js"
    "panels/console.js"
    "panels/controls.js"
    "panels/dialogs.js"
    "panels/editing.js"
    "panels/files.js"
    "panels/marks.js"
    "panels/problems.js"
    "remote.js"
    "styles/classroom.css"
    "styles/dialogs.css"
    "styles/drawing.css"
    "styles/editor.css"
    "styles/ivm.css"
    "styles/layout.css"
    "styles/panels.css"
    "styles/theme.css"
    "values.js"
};

pub fn find(path: &str) -> Option<Response> {
    let path = if path.is_empty() { "index.html" } else { path };
    let (_, bytes) = FILES.iter().find(|(name, _)| *name == path)?;
    let media_type = match path.rsplit_once('.')?.1 {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "js" => "text/javascript; charset=utf-8",
        _ => "image/svg+xml",
    };
    Some(Response::ok(media_type, *bytes))
}
