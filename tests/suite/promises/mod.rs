//! What a later release must keep: the public API, the flags, the result's fields and the stored formats.

mod api;
#[cfg(feature = "cli")]
mod commands;
mod formats;

use std::collections::BTreeSet;

/// Compares lines with a list in `tests/fixtures`. `ASKEY_EXTEND=1` adds the new ones to it, but never takes one out.
#[track_caller]
fn assert_listed(file: &str, found: &BTreeSet<String>) {
    let path = format!("tests/fixtures/{file}");
    let mut listed: BTreeSet<String> = std::fs::read_to_string(&path).unwrap().lines().map(String::from).collect();
    let lost: Vec<_> = listed.difference(found).collect();
    assert!(lost.is_empty(), "programs that use these would break: {lost:#?}");
    if std::env::var_os("ASKEY_EXTEND").is_some() {
        listed.extend(found.iter().cloned());
        std::fs::write(&path, listed.iter().map(|line| format!("{line}\n")).collect::<String>()).unwrap();
    }
    let new: Vec<_> = found.difference(&listed).collect();
    assert!(new.is_empty(), "these are new; to promise them, run this test with ASKEY_EXTEND=1: {new:#?}");
}
