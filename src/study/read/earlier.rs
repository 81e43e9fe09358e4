//! The key `inputs_from`: inputs whose law an earlier study has found.

use super::node::Section;
use crate::error::{Error, Result};
use crate::probability::{Inputs, PBox};
use crate::study::inputs::Inference;
use crate::text::list;

/// Puts the file's inputs before those that are `declared`, which may replace any that is in no copula.
pub(super) fn read(
    root: &Section,
    declared: &mut Vec<(String, PBox)>,
    inference: &mut Inference,
) -> Result<Option<Inputs>> {
    let Some(node) = root.get("inputs_from") else { return Ok(None) };
    let earlier = node.check(Inputs::load(node.path()?))?;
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
        return Err(node.locate(Error::conflict("its inputs are dependent, and a p-box cannot be beside a copula")));
    }

    let laws = earlier.names().zip(earlier.marginals());
    let kept: Vec<_> = laws.filter(|(name, _)| declared.iter().all(|(own, _)| own != name)).collect();
    let is_sample = |family: &str| ["empirical", "kde"].contains(&family);
    let samples: Vec<&str> =
        kept.iter().filter(|(_, law)| is_sample(law.distribution())).map(|(name, _)| *name).collect();
    if !samples.is_empty() && root.get("events").is_some() {
        inference.warnings.push(format!(
            "the law of {} ends where its sample does, so an event that needs a value rarer than about 1e-4 there gets too low a probability",
            list(&samples)
        ));
    }
    declared.splice(..0, kept.into_iter().map(|(name, law)| (name.to_owned(), law.clone().into())));
    Ok(Some(earlier))
}
