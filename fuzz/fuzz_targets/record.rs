#![no_main]

use askey::{Command, Graph, Inputs, Marginal, ndarray::array};

// A line that begins with `+` gets its right checksum. The program does not exist, so no run is ever made.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (folder, inputs) =
        (tempfile::tempdir().unwrap(), Inputs::independent([("a", Marginal::normal(0.0, 1.0).unwrap())]).unwrap());
    let command = Command::new(["./absent", "{a}"], ["y"]).folder(folder.path()).drop_failures(bytes.len() % 2 == 0);
    let run = || Graph::new(&inputs, [command.clone()])?.with_record(folder.path()).run(array![[1.0], [2.0]].view());
    _ = run();
    let signed = |line: &[u8]| match line.strip_prefix(b"+") {
        Some(json) => [&askey_fuzz::digest(json).as_bytes()[..8], b" ", json].concat(),
        None => line.to_vec(),
    };
    let record = std::fs::read_dir(folder.path()).unwrap().next().unwrap().unwrap().path();
    std::fs::write(
        record.join("runs.log"),
        bytes.split(|byte| *byte == b'\n').map(signed).collect::<Vec<_>>().join(&b'\n'),
    )
    .unwrap();
    _ = run().map_err(|error| error.to_string());
});
