//! The sections `[[copula]]`.

use super::node::{Node, Section};
use crate::error::{Error, Result, lookup};
use crate::model::ConditionalLaw;
use crate::probability::{self, COPULAS, Copula, ImpreciseInputs, Inputs, Pairwise, Parameters, Spelling, Strength};
use crate::statistics::CopulaFit;
use crate::study::definition::Data;
use crate::study::inputs::Inference;
use crate::text::list;

const FITTED_KEYS: [&str; 4] = ["file", "family", "method", "test"];

const MAXENT: &str = "maxent";
const MAXENT_KEYS: &[&str] = &["distribution", "lower", "upper", "mean", "std", "cv"];

const STRENGTHS: [&str; 5] = ["spearman", "kendall", "correlation", "theta", "pearson"];

pub(super) fn read(
    root: &Section,
    all: &ImpreciseInputs,
    conditional: &[ConditionalLaw],
    data: Option<&Data>,
    inference: &mut Inference,
) -> Result<Inputs> {
    let mut inputs = all.centre().clone();
    let own_keys: Vec<&str> = COPULAS.iter().flat_map(|kind| kind.keys()).copied().collect();
    let keys = [&["type", "inputs"], &own_keys[..], &FITTED_KEYS, &STRENGTHS].concat();
    for section in root.read("copula", |node| node.list(Node::section))?.unwrap_or_default() {
        let section = section.allow(&keys)?;
        let listed = section.require("inputs")?;
        let names = listed.names_among(inputs.names())?;
        let members = listed.check(inputs.positions(&names))?;
        if let Some(boxed) = members
            .iter()
            .copied()
            .chain(0..inputs.dimension())
            .find(|input| all.boxes()[*input].intervals().next().is_some())
        {
            let reason = "a p-box cannot be in or beside a copula, since the bounds are on Sobol' indices, which need independent inputs";
            return Err(listed.locate(Error::conflict(reason).about("input", inputs.name(boxed))));
        }
        if let Some(law) = conditional.iter().find(|law| names.contains(&law.input)) {
            let reason = "its parameters already say how it depends on other inputs, so it cannot be in a copula";
            return Err(listed.locate(Error::conflict(reason).about("input", &law.input)));
        }
        let about = |error: Error| section.locate(error.about("copula of", &names.join("`, `")));
        let joined =
            Inputs::independent(names.iter().zip(members.iter().map(|input| inputs.marginal(*input).clone())))?;
        if section.require("type")?.text()? == MAXENT {
            let law = greatest_entropy(root, &section, &joined).map_err(about)?;
            inputs = listed.check(inputs.with_laws_of(&law))?;
            continue;
        }
        let copula = copula(root, &section, &joined, data, inference).map_err(about)?;
        inputs = listed.check(inputs.with_copula(&names, copula))?;
    }
    Ok(inputs)
}

fn copula(
    root: &Section,
    section: &Section,
    members: &Inputs,
    data: Option<&Data>,
    inference: &mut Inference,
) -> Result<Copula> {
    let node = section.require("type")?;
    let only = |keys: &[&str]| section.clone().allow(&[&["type", "inputs"], keys].concat());
    let declared = COPULAS.iter().filter(|kind| !matches!(kind.spelling, Spelling::None));
    let types: Vec<_> =
        declared.map(|kind| (kind.name, Some(*kind))).chain([(MAXENT, None), ("fitted", None)]).collect();
    let Some(kind) = node.check(lookup("copula type", node.text()?, &types))? else {
        return fitted(root, &only(&FITTED_KEYS)?, members, data, inference);
    };
    let has_strength = matches!(kind.spelling, Spelling::Strength(..));
    only(&[kind.keys(), if has_strength { &STRENGTHS } else { &[] }].concat())?;
    let mut given = Parameters::default();
    for key in kind.keys() {
        given = given.with(key, section.require(key)?.number()?);
    }
    if !has_strength {
        return kind.member(members.dimension(), &given, None);
    }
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
        "pearson" if kind.name == "gaussian" => {
            return node.check(Copula::gaussian_with_pearson(members, pairwise(node)?));
        }
        "pearson" => {
            return Err(node.locate(Error::conflict("only a `gaussian` copula takes `pearson`; give `spearman`")));
        }
        "spearman" => Strength::Spearman(pairwise(node)?),
        "kendall" => Strength::Kendall(pairwise(node)?),
        "correlation" => Strength::Correlation(pairwise(node)?),
        _ => Strength::Theta(node.number()?),
    };
    node.check(kind.member(members.dimension(), &given, Some(strength)))
}

/// The members' joint law, which replaces their marginals too.
fn greatest_entropy(root: &Section, section: &Section, members: &Inputs) -> Result<Inputs> {
    let pearson = section.clone().allow(&["type", "inputs", "pearson"])?.require("pearson")?;
    let has_facts = |name: &str| {
        let own = root.get("inputs")?.section().ok()?.get(name)?.section().ok()?.allow(MAXENT_KEYS).ok()?;
        own.get("std").or(own.get("cv")).and(own.get("distribution")).filter(|node| node.text() == Ok(MAXENT))
    };
    if let Some(name) = members.names().find(|name| has_facts(name).is_none()) {
        let reason = "it must be a `maxent` law with a `mean`, a `std` and any bounds, and no other fact";
        return Err(Error::conflict(reason).about("input", name));
    }
    pearson.check(members.with_greatest_entropy(pairwise(pearson)?))
}

fn pairwise(node: Node) -> Result<Pairwise> {
    if node.is_list() {
        node.check(probability::matrix(&node.list(|row| row.list(Node::number))?)).map(Pairwise::Matrix)
    } else {
        node.number().map(Pairwise::All)
    }
}

/// From its own file, or from the runs of `[data]` that are kept. An input that was fitted to a column of that file takes the same column.
fn fitted(
    root: &Section,
    section: &Section,
    members: &Inputs,
    data: Option<&Data>,
    inference: &mut Inference,
) -> Result<Copula> {
    let names: Vec<String> = members.names().map(String::from).collect();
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
    let table = file.table()?;
    let rows = match data {
        Some(data) => {
            let runs = data.options.clone().inputs(columns.iter().copied()).runs(&table)?;
            runs.x(&Inputs::independent(columns.iter().copied().zip(members.marginals().cloned()))?)?
        }
        None => {
            inference.note_table(&table);
            table.columns(&columns)?
        }
    };
    let options = section
        .read("family", Node::choice)?
        .into_iter()
        .fold(CopulaFit::options(), |options, family| options.family(family));
    let options = options.method(section.read("method", Node::choice)?.unwrap_or_default());
    let fit = options.test(section.read("test", Node::choice)?.unwrap_or_default()).fit(rows.view())?;
    Ok(inference.note_copula(&names, fit, rows.view()))
}
