//! Files in the released formats, which every later version must open. They are never rewritten.

use crate::support::cli::{swsts, word};
use crate::support::{files, root};

const VERSION_1: &str = "tests/cases/version-1";

#[test]
fn certificates_of_version_1_stay_valid() {
    let certificates = files(&root().join(VERSION_1).join("certificates"), "json");
    assert_eq!(certificates.len(), 7);
    for certificate in certificates {
        let target = certificate.file_stem().unwrap().to_str().unwrap();
        let found =
            swsts(&format!("verify {VERSION_1}/model.ron {} --json", word(&certificate))).json();
        assert_eq!(found["verdict"], "valid", "{target}: {found}");
    }
}

#[test]
fn shards_of_version_1_still_merge() {
    let merged = |kind: &str| {
        swsts(&format!("merge {VERSION_1}/{kind}-1.json {VERSION_1}/{kind}-2.json --json"))
            .exits(0)
            .json()
    };
    assert_eq!(merged("simulate")["runs"], 6);
    assert_eq!(merged("check")["verdict"], "consistent");
}

#[test]
fn models_and_machines_of_version_1_still_run() {
    for file in ["model", "machine"] {
        let found =
            swsts(&format!("run {VERSION_1}/{file}.ron --input 1 --seed 1 --json")).exits(0).json();
        assert_eq!(found["verdict"], "accept");
    }
}
