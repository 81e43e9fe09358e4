//! Runs the studies and commands in the manual, and follows its links.
//!
//! A `toml` block is a study, and becomes `study.toml` for the commands after it. `toml,ignore` marks a fragment.

use std::path::{Path, PathBuf};

use crate::command_line::askey;
use crate::layers::files_under;

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths = files_under("docs", "md").into_iter().chain(["README.md".into()]);
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap().replace('\r', "")))
}

/// Gives the number of commands run.
fn run_block(folder: &Path, kind: &str, body: &str) -> usize {
    let commands: Vec<String> = match kind {
        "toml" => {
            std::fs::write(folder.join("study.toml"), body).unwrap();
            vec!["run study.toml --samples 20000".to_owned()]
        }
        "sh" => {
            let lines = body.lines().map(|line| line.replace("cargo run --release --", "askey"));
            lines.filter_map(|line| line.strip_prefix("askey ").map(String::from)).collect()
        }
        _ => Vec::new(),
    };
    for command in &commands {
        let (arguments, target) = command.split_once(" > ").unwrap_or((command, "printed"));
        let (status, output, errors) = askey(folder, arguments);
        assert_eq!(status, 0, "askey {command}\n{body}\n{errors}");
        std::fs::write(folder.join(target), output).unwrap();
    }
    commands.len()
}

#[test]
fn every_study_and_command_runs() {
    let mut count = 0;
    for (_, text) in pages() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("examples")).unwrap();
        for file in [files_under("examples", "toml"), files_under("examples", "csv")].concat() {
            std::fs::copy(&file, folder.path().join(&file)).unwrap();
        }
        let blocks = text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
        count += blocks.map(|(kind, body)| run_block(folder.path(), kind, body)).sum::<usize>();
    }
    assert!(count > 15, "{count}");
}

#[test]
fn every_link_leads_somewhere() {
    for (path, text) in pages() {
        for link in
            text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()).filter(|link| !link.contains("://"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.parent().unwrap().join(file) };
            let names = |line: &str| {
                line.starts_with('#') && line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-") == anchor
            };
            assert!(target.exists(), "{path:?}: {link}");
            assert!(
                anchor.is_empty() || std::fs::read_to_string(target).unwrap().lines().any(names),
                "{path:?}: {link}"
            );
        }
    }
}
