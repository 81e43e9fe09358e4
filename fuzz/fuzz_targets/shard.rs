#![no_main]

use askey::{Engine, Shard};

// The text is a whole file, or a part's contents, which get their right digest.
libfuzzer_sys::fuzz_target!(|text: &str| {
    let file = format!(
        r#"{{"format":"askey-shard","version":1,"digest":"{}","shard":{text}}}"#,
        askey_fuzz::digest(text.as_bytes())
    );
    let Ok(shard) = Shard::from_json(text).or_else(|_| Shard::from_json(&file)) else { return };
    // A merge follows its study, which must then neither start a program nor read a file.
    if !["command", "file", "\\u"].iter().any(|word| text.contains(word)) {
        _ = Shard::merge(&Engine::cpu(), &[shard]).map(|result| (result.to_string(), result.to_json()));
    }
});
