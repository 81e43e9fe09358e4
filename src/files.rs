//! Reading text as people save it, and writing files whole.

use std::io::Write;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// A file's text, from UTF-8, UTF-16 or Windows-1252, without a byte-order mark.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let fail = |reason: String| Error::Read { path: path.to_owned(), reason };
    let text = decode(std::fs::read(path).map_err(|error| fail(error.to_string()))?);
    // DOS programs end a file with Ctrl-Z.
    let mut text = text.filter(|text| !text.contains('\0')).ok_or_else(|| fail("it is not a text file".to_owned()))?;
    text.truncate(text.trim_end_matches('\x1a').len());
    Ok(text)
}

fn decode(bytes: Vec<u8>) -> Option<String> {
    // UTF-16 without a mark shows by the zero in every other byte of Latin text.
    let start = &bytes[..bytes.len().min(256)];
    let zeros = |first: usize| 4 * start.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count() > start.len();
    let unmarked = [(UTF_16BE, 0), (UTF_16LE, 1)].into_iter().find(|(_, first)| zeros(*first));
    match Encoding::for_bom(&bytes).or(unmarked.map(|(encoding, _)| (encoding, 0))) {
        Some((encoding, mark)) => {
            encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).map(Into::into)
        }
        None => Some(String::from_utf8(bytes).unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into())),
    }
}

/// Replaces a file whole, or leaves it as it was.
pub(crate) fn write(path: &Path, text: &str) -> Result<()> {
    let write = || {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Made by `File::create_new`, so that it gets the user's usual permissions.
        let mut draft =
            tempfile::Builder::new().prefix(".askey-").make_in(folder, |path| std::fs::File::create_new(path))?;
        draft.write_all(text.as_bytes())?;
        draft.as_file().sync_all()?;
        draft.persist(path).map(drop).map_err(|error| error.error)
    };
    write().map_err(|error| Error::Write { path: path.to_owned(), reason: error.to_string() })
}

/// Makes a folder, and checks that files can be written in it.
pub(crate) fn prepare_folder(path: &Path) -> Result<()> {
    let probe = std::fs::create_dir_all(path).and_then(|()| tempfile::tempfile_in(path));
    probe.map(drop).map_err(|error| Error::Write { path: path.to_owned(), reason: error.to_string() })
}

/// Strict JSON, in which a number that is not finite is `null`.
pub(crate) fn json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("the crate's records have only text for keys") + "\n"
}

/// Reads a stored format, after checking its name and version.
pub(crate) fn parse_versioned<T: DeserializeOwned>(text: &str, format: &str, supported: u64) -> Result<T> {
    #[derive(Deserialize)]
    struct Header {
        format: String,
        version: u64,
    }
    let not_ours = |reason: String| Error::syntax(format!("this is no `{format}` file: {reason}"));
    let header: Header = serde_json::from_str(text).map_err(|error| not_ours(error.to_string()))?;
    if header.format != format {
        return Err(not_ours(format!("its format is `{}`", header.format)));
    }
    if header.version > supported {
        return Err(Error::LaterVersion { found: header.version, supported });
    }
    serde_json::from_str(text).map_err(|error| Error::syntax(format!("the file is damaged: {error}")))
}
