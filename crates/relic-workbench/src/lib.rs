//! Relic's debugger: a local server and its page.
