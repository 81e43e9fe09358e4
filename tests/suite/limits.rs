//! The limits of docs/limits.md. Past one comes a quick refusal in little memory, and just below it the job works.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use crate::command_line::folder_with;

/// Runs askey under a cap on its data, in MiB, and on its processor time, in seconds. It gives the status and the errors.
fn capped(folder: &Path, arguments: &str, (memory, seconds): (u64, u64)) -> (Option<i32>, String) {
    let script = format!("ulimit -d {} && ulimit -t {seconds} && exec \"$0\" {arguments}", memory << 10);
    let mut shell = Command::new("sh");
    shell.current_dir(folder).env("RAYON_NUM_THREADS", "2").args(["-c", &script, env!("CARGO_BIN_EXE_askey")]);
    let output = shell.output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into_owned())
}

#[track_caller]
fn assert_refused(folder: &Path, arguments: &str, words: &str) {
    let (status, errors) = capped(folder, arguments, (200, 10));
    assert!(status == Some(2) && errors.contains(words), "{words}: {status:?} {errors:.400}");
}

#[track_caller]
fn assert_works(folder: &Path, arguments: &str) {
    let (status, errors) = capped(folder, arguments, (6000, 120));
    assert_eq!(status, Some(0), "{errors:.400}");
}

#[track_caller]
fn assert_limit(study: impl Fn(usize) -> String, [within, past]: [usize; 2], command: &str, words: &str) {
    let folder = folder_with(&[("within.toml", &study(within)), ("past.toml", &study(past))]);
    assert_refused(folder.path(), &format!("{command} past.toml"), words);
    assert_works(folder.path(), &format!("{command} within.toml"));
}

const RUN: &str = "run --backend cpu --samples 1000";

fn study(inputs: usize, formula: &str, rest: &str) -> String {
    let laws: String =
        (0..inputs).map(|k| format!("x{k} = {{ distribution = 'uniform', lower = 0, upper = 1 }}\n")).collect();
    format!("[inputs]\n{laws}[model]\ny = '{formula}'\n{rest}")
}

#[test]
fn inputs() {
    assert_limit(
        |count| study(count, "x7", "[design]\nsize = 40\n[surrogate]\nsolver = 'omp'\ndegree = 1"),
        [5000, 5001],
        RUN,
        "at most 5000",
    );
}

#[test]
fn degree_and_terms() {
    assert_limit(
        |degree| study(1, "x0", &format!("[surrogate]\nsolver = 'quadrature'\ndegree = {degree}")),
        [200, 201],
        RUN,
        "200",
    );
    // 3,819,816 and 4,187,106 terms.
    let sparse = "[design]\nsize = 20\n[surrogate]\nsolver = 'omp'\ndegree = 5\nfolds = 0";
    assert_limit(|count| study(count, "x0", sparse), [51, 52], RUN, "terms");
}

#[test]
fn runs_and_samples() {
    let sized = |size, surrogate: &str| {
        study(2, "x0", &format!("[design]\nmethod = 'random'\nsize = {size}\n[surrogate]\n{surrogate}"))
    };
    assert_limit(|size| sized(size, "solver = 'ols'\ndegree = 1"), [1 << 20, (1 << 27) + 1], RUN, "too large");
    assert_limit(|size| sized(size, "solver = 'ols'\ndegree = 1"), [1 << 27, (1 << 27) + 1], "check", "too large");
    assert_limit(|size| sized(size, "type = 'kriging'"), [10_000, 10_001], "check", "limit is 10000 runs");
    let sampled = |count| study(1, "x0", &format!("[analysis]\nsamples = {count}"));
    assert_limit(sampled, [1_000_000_000_000, 1_000_000_000_001], "check", "1e12");
}

#[test]
fn a_formula_and_a_study() {
    let long = |terms: usize| study(1, &("x0+".repeat(terms - 1) + "x0"), "[design]\nsize = 20");
    assert_limit(long, [333_333, 333_334], RUN, "at most 1000000");
    assert_limit(
        |depth| study(1, &format!("{}x0{}", "(".repeat(depth), ")".repeat(depth)), ""),
        [199, 201],
        RUN,
        "nested",
    );
    let padded = |bytes: usize| study(1, "x0", &"#".repeat(bytes - study(1, "x0", "").len()));
    assert_limit(padded, [1 << 24, (1 << 24) + 1], RUN, "16 MiB");
}

#[test]
fn a_table_a_stored_file_and_a_workbook() {
    let row = |count: usize, cell: &dyn Fn(usize) -> String| (0..count).map(cell).collect::<Vec<_>>().join(",") + "\n";
    let wide = |count| row(count, &|k| format!("c{k}")) + &row(count, &|_| "1".into()) + &row(count, &|_| "2".into());
    let folder = folder_with(&[("within.csv", &wide(150_000)), ("past.csv", &wide(150_001))]);
    assert_works(folder.path(), "density within.csv --column c149999");
    assert_refused(folder.path(), "density past.csv --column 1", "at most 150000");
    for (name, bytes) in [("huge.csv", 1 << 32), ("huge.json", 1 << 30)] {
        std::fs::File::create(folder.path().join(name)).unwrap().set_len(bytes + 1).unwrap();
    }
    assert_refused(folder.path(), "density huge.csv --column 1", "4096 MiB");
    assert_refused(folder.path(), "eval huge.json within.csv", "1024 MiB");

    let mut archive = zip::ZipWriter::new(std::fs::File::create(folder.path().join("bomb.xlsx")).unwrap());
    archive
        .start_file("xl/worksheets/sheet1.xml", zip::write::SimpleFileOptions::default().compression_level(Some(1)))
        .unwrap();
    (0..1025).for_each(|_| archive.write_all(&vec![b' '; 1 << 20]).unwrap());
    archive.finish().unwrap();
    assert_refused(folder.path(), "density bomb.xlsx --column 1", "more than 1 GiB");
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().write(0, 0, 1.0).unwrap().write(1 << 19, 128, 2.0).unwrap();
    book.save(folder.path().join("far.xlsx")).unwrap();
    assert_refused(folder.path(), "density far.xlsx --column 1", "2^26 cells");
}
