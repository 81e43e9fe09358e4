//! A module uses only those before it in docs/architecture.md.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

const LAYERS: &str = "text error named progress files math probability basis engine statistics surrogate model sensitivity table benchmark study report";

pub fn files_under(folder: impl AsRef<Path>, ending: &str) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let all = paths.into_iter().flat_map(|path| if path.is_dir() { files_under(path, ending) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|own| own == ending)).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The module of each name that the crate exports.
pub fn exports() -> HashMap<String, String> {
    let root = std::fs::read_to_string("src/lib.rs").unwrap();
    let lists = root.split("pub use ").skip(1).filter_map(|rest| rest.split(';').next()?.split_once("::"));
    lists.flat_map(|(module, names)| words(names).map(move |name| (name.to_owned(), module.to_owned()))).collect()
}

/// The modules that code reaches through `crate::`, outside its comments and its tests.
fn imports(code: &str, exports: &HashMap<String, String>) -> Vec<String> {
    let lines = code.lines().take_while(|line| !line.starts_with("#[cfg(test)]"));
    let code: String = lines.filter(|line| !line.trim().starts_with("//")).collect();
    let heads = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap().split(',').filter_map(|path| words(path).next()).collect(),
        None => Vec::from_iter(words(rest).next()),
    });
    heads.map(|head| exports.get(head).map_or(head, String::as_str).to_owned()).collect()
}

#[test]
fn imports_follow_the_layers() {
    let (exports, mut faults) = (exports(), Vec::new());
    assert_eq!(
        imports("use crate::{Pce, math::sums};\n// crate::report\ncrate::study::f()", &exports),
        ["surrogate", "math", "study"]
    );
    let level = |module: &str| {
        LAYERS.split(' ').position(|layer| layer == module).unwrap_or_else(|| panic!("`{module}` is no layer"))
    };
    for path in files_under("src", "rs") {
        let module = path.iter().nth(1).unwrap().to_str().unwrap().trim_end_matches(".rs");
        if !["lib", "bin"].contains(&module) && !path.ends_with("tests.rs") {
            let used = imports(&std::fs::read_to_string(&path).unwrap(), &exports);
            faults.extend(
                used.into_iter().filter(|other| level(other) > level(module)).map(|other| (path.clone(), other)),
            );
        }
    }
    assert_eq!(faults, []);
}
