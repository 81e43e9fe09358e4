//! The section `[surrogate]`.

use super::node::Section;
use crate::error::{Result, lookup};
use crate::surrogate::PceOptions;

pub(super) fn read(root: &Section) -> Result<PceOptions> {
    let mut options = PceOptions::default();
    for node in root.section("surrogate", &["type", "solver", "degree", "max_degree"])?.entries {
        options = match node.key {
            "solver" => options.solver(node.choice()?),
            "degree" => options.degree(node.count()?),
            "max_degree" => options.max_degree(node.count()?),
            _ => node.check(lookup("surrogate type", node.text()?, &[("pce", ())])).map(|()| options)?,
        };
        node.check(options.check_values())?;
    }
    Ok(options)
}
