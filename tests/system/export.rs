//! Exported sources, compiled and run. Each prints its names as bytes, and then the outputs at each point that it reads.

use std::path::Path;
use std::process::Command;

use askey::Engine;
use askey::surrogate::Language;

use crate::zoo;

const C_MAIN: &str = r#"#include <stdio.h>
#include "surrogate.c"
static void spell(const char *name) { for (; *name; name++) printf("%d ", (unsigned char)*name); puts(""); }
int main(void) {
    double inputs[ASKEY_INPUTS], outputs[ASKEY_OUTPUTS];
    for (int k = 0; k < ASKEY_INPUTS; k++) spell(askey_input_names[k]);
    for (int k = 0; k < ASKEY_OUTPUTS; k++) spell(askey_output_names[k]);
    for (;;) {
        for (int k = 0; k < ASKEY_INPUTS; k++) if (scanf("%lf", &inputs[k]) != 1) return 0;
        askey_evaluate(inputs, outputs);
        for (int k = 0; k < ASKEY_OUTPUTS; k++) printf("%.17g ", outputs[k]);
        puts("");
    }
}
"#;

const RUST_MAIN: &str = r#"mod surrogate;
fn main() {
    for name in surrogate::INPUT_NAMES.iter().chain(&surrogate::OUTPUT_NAMES) {
        println!("{}", name.bytes().map(|byte| format!("{byte} ")).collect::<String>());
    }
    for line in std::io::stdin().lines() {
        let point: Vec<f64> = line.unwrap().split_whitespace().map(|x| x.parse().unwrap()).collect();
        println!("{}", surrogate::askey_evaluate(&point.try_into().unwrap()).map(|y| format!("{y:e} ")).concat());
    }
}
"#;

const PYTHON_MAIN: &str = "import sys, surrogate
for name in surrogate.INPUT_NAMES + surrogate.OUTPUT_NAMES:
    print(*name.encode())
for line in sys.stdin:
    print(*surrogate.askey_evaluate(map(float, line.split())))
";

fn run(folder: &Path, command: &str) -> String {
    let words: Vec<&str> = command.split(' ').collect();
    let program = words[0].strip_prefix("./").map_or_else(|| words[0].into(), |own| folder.join(own));
    let points = std::fs::File::open(folder.join("points")).unwrap();
    let ended = Command::new(program).args(&words[1..]).current_dir(folder).stdin(points).output().unwrap();
    assert!(ended.status.success(), "{command}: {}", String::from_utf8_lossy(&ended.stderr));
    String::from_utf8(ended.stdout).unwrap()
}

fn check(language: Language, ending: &str, main: &str, commands: &[&str]) {
    for (surrogates, points) in zoo::exportable() {
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
        let source = surrogates.export(language).unwrap().source;
        assert!(source.is_ascii());
        write(&format!("surrogate.{ending}"), &source);
        write(&format!("main.{ending}"), main);
        // The last point has a number that is none.
        let mut rows: Vec<Vec<f64>> = points.rows().into_iter().map(|row| row.to_vec()).collect();
        rows.push([&rows[0][..rows[0].len() - 1], &[f64::NAN]].concat());
        let line = |row: &Vec<f64>| row.iter().map(|x| format!("{x:e} ")).collect::<String>() + "\n";
        write("points", &rows.iter().map(line).collect::<String>());

        let printed = commands.iter().map(|command| run(folder.path(), command)).collect::<Vec<_>>().concat();
        let numbers = |line: &str| line.split_whitespace().map(|x| x.parse().unwrap()).collect::<Vec<f64>>();
        let mut lines = printed.lines().map(numbers);
        for name in surrogates.inputs().names().chain(surrogates.names()) {
            assert_eq!(lines.next().unwrap(), name.bytes().map(f64::from).collect::<Vec<_>>());
        }
        let expected = surrogates.evaluate(&Engine::cpu(), points.view()).unwrap();
        for row in expected.rows() {
            let found = lines.next().unwrap();
            let is_near = |(found, expected): (&f64, &f64)| (found - expected).abs() <= 1e-10 * (1.0 + expected.abs());
            assert!(found.len() == row.len() && found.iter().zip(row).all(is_near), "{found:?} for {row}");
        }
        assert!(lines.next().unwrap().iter().all(|value| value.is_nan()));
    }
}

pub fn c_gives_the_surrogates_values() {
    let build = "cc -std=c99 -O1 -Wall -Wextra -pedantic -Werror main.c -o main -lm";
    check(Language::C, "c", C_MAIN, &[build, "./main"]);
}

pub fn the_c_is_also_cpp() {
    check(Language::C, "c", C_MAIN, &["c++ -x c++ -Wall -Werror main.c -o main", "./main"]);
}

pub fn rust_gives_the_surrogates_values() {
    check(Language::Rust, "rs", RUST_MAIN, &["rustc --edition 2021 -D warnings main.rs -o main", "./main"]);
}

pub fn python_gives_the_surrogates_values() {
    check(Language::Python, "py", PYTHON_MAIN, &["python3 -B -W error main.py"]);
}
