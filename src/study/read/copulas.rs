//! The sections `[[copula]]`.

use super::node::{Node, Section};
use crate::error::{Error, Result, lookup};
use crate::probability::{self, Copula, CopulaFamily, ImpreciseInputs, Inputs, Pairwise, Strength};
use crate::statistics::CopulaFit;
use crate::study::{Data, Inference};
use crate::table::Table;
use crate::text::list;

#[derive(Debug, Clone, Copy)]
enum Kind {
    Independent,
    Family(CopulaFamily),
    Student,
    Fitted,
}

const KINDS: &[(&str, Kind)] = &[
    ("gaussian", Kind::Family(CopulaFamily::Gaussian)),
    ("student", Kind::Student),
    ("clayton", Kind::Family(CopulaFamily::Clayton)),
    ("gumbel", Kind::Family(CopulaFamily::Gumbel)),
    ("frank", Kind::Family(CopulaFamily::Frank)),
    ("independent", Kind::Independent),
    ("fitted", Kind::Fitted),
];

const STRENGTHS: [&str; 4] = ["spearman", "kendall", "correlation", "theta"];

pub(super) fn read(
    root: &Section,
    all: &ImpreciseInputs,
    data: Option<&Data>,
    inference: &mut Inference,
) -> Result<Inputs> {
    let mut inputs = all.centre().clone();
    for section in root.read("copula", |node| node.list(Node::section))?.unwrap_or_default() {
        let section =
            section.allow(&[&["type", "inputs", "dof", "file", "family", "method"], &STRENGTHS[..]].concat())?;
        let listed = section.require("inputs")?;
        let names = listed.names_among(inputs.names())?;
        let members = listed.check(inputs.positions(&names))?;
        if let Some(boxed) = members
            .into_iter()
            .chain(0..inputs.dimension())
            .find(|input| all.boxes()[*input].intervals().next().is_some())
        {
            let reason = "a p-box cannot be in or beside a copula, since the bounds are on Sobol' indices, which need independent inputs";
            return Err(listed.locate(Error::conflict(reason).about("input", inputs.name(boxed))));
        }
        let about = |error: Error| section.locate(error.about("copula of", &names.join("`, `")));
        let copula = copula(root, &section, &names, data, inference).map_err(about)?;
        inputs = listed.check(inputs.with_copula(&names, copula))?;
    }
    Ok(inputs)
}

fn copula(
    root: &Section,
    section: &Section,
    names: &[String],
    data: Option<&Data>,
    inference: &mut Inference,
) -> Result<Copula> {
    let (node, only) =
        (section.require("type")?, |keys: &[&str]| section.clone().allow(&[&["type", "inputs"], keys].concat()));
    let family = match node.check(lookup("copula type", node.text()?, KINDS))? {
        Kind::Independent => return only(&[]).and_then(|_| Copula::independent(names.len())),
        Kind::Fitted => return fitted(root, &only(&["file", "family", "method"])?, names, data, inference),
        Kind::Student => {
            CopulaFamily::Student { dof: only(&[&["dof"], &STRENGTHS[..]].concat())?.require("dof")?.number()? }
        }
        Kind::Family(family) => only(&STRENGTHS).map(|_| family)?,
    };
    let node = match STRENGTHS.iter().filter_map(|key| section.get(key)).collect::<Vec<_>>()[..] {
        [node] => node,
        [] => return Err(Error::missing(format!("a strength, one of {},", list(&STRENGTHS)))),
        [first, second, ..] => {
            return Err(second.locate(Error::conflict(format!(
                "`{}` and `{}` both set the strength; give one",
                first.key, second.key
            ))));
        }
    };
    let strength = match node.key {
        "spearman" => Strength::Spearman(pairwise(node)?),
        "kendall" => Strength::Kendall(pairwise(node)?),
        "correlation" => Strength::Correlation(pairwise(node)?),
        _ => Strength::Theta(node.number()?),
    };
    node.check(Copula::new(family, names.len(), strength))
}

fn pairwise(node: Node) -> Result<Pairwise> {
    if node.is_list() {
        node.check(probability::matrix(&node.list(|row| row.list(Node::number))?)).map(Pairwise::Matrix)
    } else {
        node.number().map(Pairwise::All)
    }
}

/// From its own file, or from that of `[data]`. An input that was fitted to a column of that file takes the same column.
fn fitted(
    root: &Section,
    section: &Section,
    names: &[String],
    data: Option<&Data>,
    inference: &mut Inference,
) -> Result<Copula> {
    let data = data.filter(|_| section.get("file").is_none());
    let file = match data {
        Some(_) => root.require("data")?.section()?.require("file")?,
        None => section.require("file")?,
    };
    let column = |name: &String| {
        let own = root.get("inputs")?.section().ok()?.get(name)?.section().ok()?;
        (own.get("file")?.path().ok()? == file.path().ok()?).then_some(own.get("column")?.text().ok()?)
    };
    let columns: Vec<&str> = names.iter().map(|name| column(name).unwrap_or(name)).collect();
    let mut table = file.check(Table::read_joined(&file.list(Node::path)?))?;
    match data {
        Some(data) if data.options.drops_missing => table.drop_incomplete(&columns)?,
        Some(_) => {}
        None => inference.note_table(&table),
    }
    let options = section
        .read("family", Node::choice)?
        .into_iter()
        .fold(CopulaFit::options(), |options, family| options.family(family));
    let data = table.columns(&columns)?;
    let fit = options.method(section.read("method", Node::choice)?.unwrap_or_default()).fit(data.view())?;
    Ok(inference.note_copula(names, fit, data.view()))
}
