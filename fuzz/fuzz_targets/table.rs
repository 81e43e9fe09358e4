#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let read = |table: askey::Table| table.names().take(20).try_for_each(|name| table.columns(&[name]).map(drop));
    _ = askey::Table::from_bytes("table", bytes).and_then(read).map_err(|error| error.to_string());
});
