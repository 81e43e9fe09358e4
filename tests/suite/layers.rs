//! The imports follow docs/architecture.md.

use std::collections::{BTreeMap, BTreeSet};

use crate::sources::Sources;

const LAYERS: &str = "text error key named progress files math program probability formula basis engine statistics \
                      surrogate model sensitivity reliability calibration table benchmark study report cli lib";

type Imports<'a> = BTreeMap<&'a str, BTreeSet<&'a str>>;

fn layer(file: &str) -> usize {
    let folder = file.split(['/', '.']).next().unwrap();
    LAYERS.split(' ').position(|layer| layer == folder).unwrap_or_else(|| panic!("`{folder}` is no layer"))
}

/// The files that a chain of imports leads to.
fn reached<'a>(imports: &Imports<'a>, file: &str) -> BTreeSet<&'a str> {
    let mut found = BTreeSet::new();
    let mut open = Vec::from_iter(imports[file].iter().copied());
    while let Some(next) = open.pop() {
        if found.insert(next) {
            open.extend(&imports[next]);
        }
    }
    found
}

/// Each import that lies on a circle.
fn circular(imports: &Imports) -> Vec<String> {
    let all = imports.iter().flat_map(|(file, used)| used.iter().map(move |other| (file, other)));
    let returning = all.filter(|(file, other)| reached(imports, other).contains(*file));
    returning.map(|(file, other)| format!("{file} uses {other}")).collect()
}

#[test]
fn a_circle_is_found_through_re_exports_and_inline_paths() {
    let files = [
        ("lib.rs", "mod a; pub use a::One;"),
        ("a/mod.rs", "mod one; mod two; mod three; pub use one::One; pub(crate) use two::*;"),
        ("a/one.rs", "use super::{two, three::Three}; pub struct One; fn f() { two::g() }"),
        ("a/two.rs", "pub fn g() { let _ = crate::One; }"),
        ("a/three.rs", "/// crate::One\npub struct Three; #[cfg(test)] mod tests { use crate::One; }"),
    ];
    let sources = Sources::parse(files.map(|(file, text)| (file.to_owned(), text.to_owned())));
    assert_eq!(circular(&sources.imports()), ["a/one.rs uses a/two.rs", "a/two.rs uses a/one.rs"]);
}

#[test]
fn imports_follow_the_layers() {
    let sources = Sources::of_library();
    let imports = sources.imports();
    let all = imports.iter().flat_map(|(file, used)| used.iter().map(move |other| (*file, *other)));
    assert_eq!(all.filter(|(file, other)| layer(other) > layer(file)).collect::<Vec<_>>(), []);
    assert!(imports["sensitivity/ancova.rs"].contains("statistics/sampling.rs"));
}

#[test]
fn no_files_import_one_another_in_a_circle() {
    let circular = circular(&Sources::of_library().imports());
    assert!(circular.is_empty(), "{circular:#?}");
}

#[test]
fn nothing_outside_the_engine_names_a_back_end() {
    let sources = Sources::of_library();
    // The command line only chooses one for the user.
    let may_name = |file: &str| file.starts_with("engine/") || ["lib.rs", "cli/arguments.rs"].contains(&file);
    let outside = sources.0.values().filter(|module| !may_name(&module.file));
    let is_back_end = |name: &String| ["cpu", "gpu"].contains(&name.as_str());
    let naming = outside.filter(|module| module.paths.iter().flatten().any(is_back_end));
    assert_eq!(naming.map(|module| module.file.as_str()).collect::<Vec<_>>(), [""; 0]);
}
