#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if !askey_fuzz::may_leave_its_folder(text) {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(
            folder.path().join("runs.csv"),
            (0..24).fold("a,b,y\n".to_owned(), |text, k| text + &format!("{},{},{k}.5\n", k * 7 % 24, k * k)),
        )
        .unwrap();
        match askey::Study::parse(folder.path().join("s.toml"), text).and_then(|study| study.cost()) {
            Ok(cost) => _ = cost.to_string(),
            Err(error) => _ = error.to_string(),
        }
    }
});
