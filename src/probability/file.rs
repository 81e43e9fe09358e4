//! The file that hands the inputs' law from one study to the next.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Inputs;
use super::stored::{StoredCopula, StoredInput, StoredInputs};
use crate::error::Result;
use crate::files;

const FORMAT: &str = "askey-inputs";
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format: String,
    version: u64,
    inputs: Vec<StoredInput>,
    copulas: Vec<StoredCopula>,
}

impl Inputs {
    /// Writes the file that a study's `inputs_from` reads, whole or not at all. A law with functions of its own cannot be stored.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        files::write(path.as_ref(), &self.to_json()?)
    }

    /// Reads and checks a file that [`save`](Self::save) wrote.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_json(&files::read_text(path.as_ref())?).map_err(|error| error.in_file(path.as_ref(), None))
    }

    /// The text of that file.
    pub fn to_json(&self) -> Result<String> {
        self.check_storable()?;
        let StoredInputs { inputs, copulas } = StoredInputs::new(self);
        Ok(files::compact_json(&Stored { format: FORMAT.to_owned(), version: VERSION, inputs, copulas }))
    }

    /// Reads and checks that text.
    pub fn from_json(text: &str) -> Result<Self> {
        let Stored { inputs, copulas, .. } = files::parse_versioned(text, FORMAT, VERSION)?;
        StoredInputs { inputs, copulas }.read()
    }
}
