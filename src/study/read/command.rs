//! The sections `[[command]]`.

use std::path::Path;
use std::time::Duration;

use super::node::{Node, Section};
use crate::error::{Error, Result, lookup};
use crate::model::{Command, Launcher};

const KEYS: &[&str] = &[
    "run",
    "outputs",
    "template",
    "output_file",
    "depends",
    "timeout",
    "jobs",
    "launcher",
    "slurm_options",
    "missing",
];

pub(super) fn read(section: Section, folder: &Path) -> Result<Command> {
    let section = section.allow(KEYS)?;
    let run = section.require("run")?;
    if run.text().is_ok_and(|text| text.contains(' ')) {
        return Err(
            run.locate(Error::syntax("`run` goes to no shell, so give it as a list: [\"program\", \"argument\"]"))
        );
    }
    let outputs = section.require("outputs")?;
    let names = outputs.check(
        super::series::names_with_ranges(outputs)
            .and_then(|names| if names.is_empty() { Err(Error::missing("an output")) } else { Ok(names) }),
    )?;
    let mut command = Command::new(run.names()?, names).folder(folder);
    let options = section.read("slurm_options", Node::names)?;
    let is_slurm = section
        .read("launcher", |node| node.check(lookup("launcher", node.text()?, &[("local", false), ("slurm", true)])))?;
    for node in &section.entries {
        command = match node.key {
            "template" => {
                templates(*node)?.into_iter().fold(command, |command, (source, name)| command.template(source, name))
            }
            "depends" => node.names()?.into_iter().fold(command, Command::depends_on),
            "output_file" => command.output_file(node.text()?),
            "timeout" => command.timeout(node.check(seconds(node.number()?))?),
            "jobs" => command.jobs(node.count()?),
            "missing" => command.drop_failures(super::data::drops_missing(*node)?),
            "launcher" if is_slurm == Some(true) => {
                command.launcher(Launcher::Slurm(options.clone().unwrap_or_default()))
            }
            "slurm_options" if is_slurm.is_none() => return Err(node.locate(Error::missing("`launcher = \"slurm\"`"))),
            _ => continue,
        };
    }
    Ok(command)
}

fn seconds(value: f64) -> Result<Duration> {
    Duration::try_from_secs_f64(value)
        .ok()
        .filter(|_| value > 0.0 && value <= 1e9)
        .ok_or_else(|| Error::out_of_range("timeout", value, "a positive number of seconds, up to 1e9"))
}

/// A table of name and source; or sources, each of which keeps its file name but for an ending such as `.template`.
fn templates(node: Node) -> Result<Vec<(String, String)>> {
    if node.is_section() {
        return node
            .section()?
            .entries
            .into_iter()
            .map(|entry| Ok((entry.text()?.to_owned(), entry.key.to_owned())))
            .collect();
    }
    let named = |source: String| {
        let name = source.rsplit(['/', '\\']).next().unwrap_or_default();
        let name = [".template", ".tmpl", ".tpl"]
            .iter()
            .find_map(|ending| name.strip_suffix(ending))
            .unwrap_or(name)
            .to_owned();
        (source, name)
    };
    Ok(node.names()?.into_iter().map(named).collect())
}
