//! The server's checks on requests: the token, the host and origin, and the limits on size and
//! time.

use std::io::Write;

use serde_json::json;

use crate::client::{Reply, Workbench};
use crate::common::Folder;

fn status(workbench: &Workbench, target: &str, headers: &str) -> u16 {
    workbench.send(format!("GET {target} HTTP/1.1\r\n{headers}\r\n").as_bytes()).status
}

#[test]
fn each_workbench_has_a_token_of_its_own_on_loopback() {
    let folder = Folder::new();
    let (one, other) = (Workbench::start(&folder, &[]), Workbench::start(&folder, &[]));
    assert!(one.host.starts_with("127.0.0.1:"));
    assert_eq!(one.token.len(), 32);

    let (host, token) = (format!("Host: {}\r\n", one.host), &one.token);
    assert_eq!(status(&one, &format!("/{token}/"), &host), 200);
    for wrong in ["", "/", "api/shelf", "main.js", &format!("{}/", other.token)] {
        assert_eq!(status(&one, &format!("/{wrong}"), &host), 403, "{wrong}");
    }
    for near in [&token[..31], &format!("{token}0")] {
        assert_eq!(status(&one, &format!("/{near}/"), &host), 403);
    }
}

#[test]
fn any_other_host_or_origin_is_refused() {
    let workbench = Workbench::start(&Folder::new(), &[]);
    let (page, host) = (format!("/{}/", workbench.token), &workbench.host);
    for headers in [
        String::new(),
        "Host: other.invalid\r\n".to_owned(),
        format!("Host: {}\r\n", host.replace("127.0.0.1", "localhost")),
        format!("Host: {host}\r\nHost: other.invalid\r\n"),
        format!("Host: {host}\r\nOrigin: null\r\n"),
        format!("Host: {host}\r\nOrigin: http://127.0.0.1:1\r\n"),
        format!("Host: {host}\r\norigin: http://{host}.other.invalid\r\n"),
    ] {
        assert_eq!(status(&workbench, &page, &headers), 403, "{headers}");
    }
    let head = workbench.get("").head;
    assert!(head.contains("default-src 'none'") && head.contains("frame-ancestors 'none'"));
}

#[test]
fn head_gets_the_headers_of_get_and_no_body() {
    let workbench = Workbench::start(&Folder::new(), &[]);
    for (path, status) in [("", 200), ("main.js", 200), ("api/shelf", 200), ("gone.js", 404)] {
        let (head, get) = (workbench.request("HEAD", path, b""), workbench.get(path));
        assert_eq!((head.status, head.body.len()), (status, 0));
        assert!(head.head.contains(&format!("Content-Length: {}", get.body.len())), "{head:?}");
    }
}

#[test]
fn requests_are_limited_in_size() {
    let workbench = Workbench::start(&Folder::new(), &[]);
    let (page, host) = (format!("/{}/", workbench.token), format!("Host: {}\r\n", workbench.host));
    let with = |headers: &str| status(&workbench, &page, &format!("{host}{headers}"));
    assert_eq!(with(&format!("Cookie: {}\r\n", "a".repeat(65_000))), 200);
    assert_eq!(with(&format!("Cookie: {}\r\n", "a".repeat(1 << 20))), 431);
    assert_eq!(with(&"A: b\r\n".repeat(99)), 200);
    assert_eq!(with(&"A: b\r\n".repeat(100)), 431);
    assert_eq!(with("Content-Length: 16777217\r\n"), 413);
    assert_eq!(with("Content-Length: 99999999999\r\n"), 413);
    assert_eq!(with("Content-Length: -1\r\n"), 400);
    assert_eq!(with("Transfer-Encoding: chunked\r\n"), 411);
    assert_eq!(workbench.request("POST", "api/upload?b", &vec![0; 16 << 20]).status, 200);
}

#[test]
fn a_silent_client_blocks_nobody_and_times_out() {
    let workbench = Workbench::start(&Folder::new(), &[]);
    let mut silent: Vec<_> = (0..20).map(|_| workbench.connect()).collect();
    silent[0].write_all(b"GET / HT").unwrap();
    assert_eq!(workbench.get("api/shelf").status, 200);
    assert!(silent.into_iter().all(|stream| Reply::read(stream).status == 408));
}

#[test]
fn malformed_requests_and_extreme_values_do_not_crash_the_server() {
    let folder = Folder::new();
    folder.write("a.s", "push! 1\nexit");
    let mut workbench = Workbench::start(&folder, &["a.s", "-m", "100"]);
    workbench.load_file();
    assert_eq!(workbench.send(b"\0\x01 what\r\n\r\n").status, 400);
    assert_eq!(workbench.request("POST", "api/act", &[b'['; 100_000]).status, 400);
    assert_eq!(workbench.ask(json!({"do": "goTo", "step": -1}), json!({})).status, 400);

    let max = u64::MAX;
    for register in ["pc", "sp"] {
        for value in [0, 7, 99, 100, max] {
            let edit =
                json!({"do": "edit", "spot": {"register": register}, "value": value.to_string()});
            for (from, count) in [(0, 0), (97, 1), (max, max)] {
                let window = json!({"from": from, "count": count, "follow": true});
                let windows = json!({"code": window, "cells": window, "bytes": window});
                workbench.ask(edit.clone(), windows).json();
            }
        }
    }
    let far = [format!("{max}"), format!("{max}+{max}"), "9..3".to_owned(), "..".to_owned()];
    let view = workbench.act(json!({"do": "mark", "breakpoints": far, "watchpoints": far}));
    assert!(view["watchpoints"].as_array().unwrap().iter().all(|m| m["problem"].is_string()));
    workbench.act(json!({"do": "reset"}));
    assert_eq!(workbench.act(json!({"do": "goTo", "step": max}))["stop"]["kind"], "halt");
}

#[test]
fn unusable_flags_and_files_are_refused_before_anything_is_served() {
    let folder = Folder::new();
    folder.write("notes.txt", "");
    let busy = Workbench::start(&folder, &[]);
    for (args, cause) in [
        (&["gone.b"][..], "gone.b"),
        (&["gone/a.the"], "gone/a.the"),
        (&["notes.txt"], "--machine"),
        (&["-i", "gone"], "gone"),
        (&["-r", "gone"], "gone"),
        (&["-m", "0"], "memory"),
        (&["--port", &busy.host[10..]], "cannot listen"),
    ] {
        let ran = folder.relic(&[&["debug", "--no-open"], args].concat());
        assert_eq!((ran.status, ran.stdout.as_str()), (2, ""), "{args:?}");
        assert!(ran.stderr.contains(cause), "{ran:?}");
    }
}
