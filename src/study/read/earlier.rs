//! Inputs whose law was found earlier: those of the key `inputs_from`, or the attached ones.

use super::node::Section;
use crate::error::{Error, Result};
use crate::model::ConditionalLaw;
use crate::probability::{Inputs, PBox};
use crate::study::inputs::Inference;
use crate::text::list;

/// Puts those inputs before the ones that are `declared`, which may replace any that is in no copula.
pub(super) fn read(
    root: &Section,
    declared: &mut Vec<(String, PBox)>,
    conditional: &mut Vec<ConditionalLaw>,
    inference: &mut Inference,
) -> Result<Option<Inputs>> {
    let node = root.get("inputs_from");
    let earlier = match (node, &root.attachments().inputs) {
        (None, None) => return Ok(None),
        (None, Some(attached)) => attached.clone(),
        (Some(node), None) => node.check(Inputs::load(node.path()?))?,
        (Some(node), Some(_)) => return Err(node.locate(Error::conflict("inputs are attached too; keep one"))),
    };
    let is_joined = |name: &str| earlier.copulas().any(|(members, _)| members.contains(&name));
    if let Some((name, _)) = declared.iter().find(|(name, _)| is_joined(name)) {
        let reason = "`inputs_from` joins it to other inputs, so its law cannot be replaced";
        return Err(root
            .require("inputs")?
            .section()?
            .require(name)?
            .locate(Error::conflict(reason).about("input", name)));
    }
    let has_intervals = declared.iter().any(|(_, own)| own.intervals().next().is_some());
    if has_intervals && !earlier.is_independent() {
        let error = Error::conflict("the earlier inputs are dependent, and a p-box cannot be beside a copula");
        return Err(node.map_or_else(|| root.require("inputs"), Ok)?.locate(error));
    }

    let laws = earlier.names().zip(earlier.marginals());
    let kept: Vec<_> = laws.filter(|(name, _)| declared.iter().all(|(own, _)| own != name)).collect();
    let is_sample = |family: &str| ["empirical", "kde", "smoothed"].contains(&family);
    let samples: Vec<&str> =
        kept.iter().filter(|(_, law)| is_sample(law.distribution())).map(|(name, _)| *name).collect();
    if !samples.is_empty() && root.get("events").is_some() {
        inference.warnings.push(format!(
            "the law of {} ends where its sample does, so an event that needs a value rarer than about 1e-4 there gets a wrong probability",
            list(&samples)
        ));
    }
    let attached = root.attachments().laws.iter().map(|own| own.law.clone());
    conditional.splice(..0, attached.filter(|law| kept.iter().any(|(name, _)| *name == law.input)));
    declared.splice(..0, kept.into_iter().map(|(name, law)| (name.to_owned(), law.clone().into())));
    Ok(Some(earlier))
}
