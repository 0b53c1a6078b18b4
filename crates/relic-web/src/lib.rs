//! Relic's debugger compiled to WebAssembly, so that the workbench can be a static page with no
//! server.
//!
//! `web/build` compiles this crate. The page's `worker.js` makes one [`Debugger`] in a web worker
//! and passes it the page's requests, just as the server of `relic debug` would. [`BrowserLoader`]
//! builds the machines. The debugger itself is in `relic-workbench`.
#![doc(hidden)]

mod loader;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use relic_workbench::{Api, Catalogue, Clock, Example, Response};
use wasm_bindgen::prelude::{JsError, wasm_bindgen};

pub use self::loader::BrowserLoader;

#[wasm_bindgen]
extern "C" {
    /// Milliseconds since the worker started.
    #[wasm_bindgen(js_namespace = performance)]
    fn now() -> f64;
}

struct BrowserClock;

impl Clock for BrowserClock {
    fn now(&self) -> Duration {
        Duration::from_secs_f64(now() / 1000.0)
    }
}

/// The workbench's [`Api`], for JavaScript.
#[wasm_bindgen]
pub struct Debugger(Api);

/// A [`Response`], for JavaScript.
#[wasm_bindgen]
pub struct Answer(Response);

#[wasm_bindgen]
impl Debugger {
    /// Makes a debugger. `examples` is a JSON object that maps each example's name to its text.
    ///
    /// # Errors
    ///
    /// If `examples` is not such an object.
    #[wasm_bindgen(constructor)]
    pub fn new(examples: &str) -> Result<Self, JsError> {
        let examples: BTreeMap<String, String> = serde_json::from_str(examples)?;
        let example = |(name, text): (_, String)| Example { name, bytes: text.into_bytes().into() };
        let examples = examples.into_iter().map(example).collect();
        let catalogue = Catalogue { examples, ..Catalogue::default() };
        Ok(Self(Api::new(Arc::new(BrowserLoader), Arc::new(BrowserClock), catalogue)))
    }

    /// See [`Api::answer`].
    pub fn answer(&mut self, method: &str, target: &str, body: &[u8]) -> Answer {
        Answer(self.0.answer(method, target, body))
    }

    /// See [`Api::is_busy`].
    #[wasm_bindgen(js_name = isBusy)]
    pub fn is_busy(&self) -> bool {
        self.0.is_busy()
    }

    /// See [`Api::work`].
    pub fn work(&mut self) {
        self.0.work();
    }
}

#[wasm_bindgen]
impl Answer {
    /// The HTTP status code.
    pub fn status(&self) -> u16 {
        self.0.status as u16
    }

    /// The body's type, as in `Content-Type`.
    #[wasm_bindgen(js_name = mediaType)]
    pub fn media_type(&self) -> String {
        self.0.media_type.to_owned()
    }

    /// Consumes the answer, and returns its body.
    #[wasm_bindgen(js_name = intoBody)]
    pub fn into_body(self) -> Vec<u8> {
        self.0.body.into_owned()
    }
}
