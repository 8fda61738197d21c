//! Certificates as JSON, to be changed and handed to `verify`.

use serde_json::Value;

use super::cli::{Scratch, piped, text};

pub fn certificate(file: &str, line: &str) -> Value {
    let scratch = Scratch::new();
    piped(file, &format!("{line} - --certificate {}", scratch.word("c.json")));
    serde_json::from_str(&scratch.read("c.json")).unwrap()
}

/// The verdict and its reason.
pub fn verdict(file: &str, certificate: &Value) -> String {
    let scratch = Scratch::new();
    let output = piped(
        file,
        &format!("verify - {} --json", scratch.write("c.json", certificate.to_string())),
    );
    let found = output.json();
    assert_eq!(output.status, i32::from(found["verdict"] != "valid"));
    format!("{}: {}", text(&found["verdict"]), text(&found["reason"]))
}

#[track_caller]
pub fn assert_rejected(file: &str, line: &str, reason: &str, forge: impl Fn(&mut Value)) {
    let mut forged = certificate(file, line);
    assert!(verdict(file, &forged).starts_with("valid"));
    forge(&mut forged);
    let found = verdict(file, &forged);
    assert!(found.starts_with("invalid") && found.contains(reason), "{found}");
}

pub fn items(list: &mut Value) -> &mut Vec<Value> {
    list.as_array_mut().unwrap()
}
