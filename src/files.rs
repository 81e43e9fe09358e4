//! Reading text as people save it, and writing files whole.

use std::io::{Read, Write};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::error::{Error, Result};

/// The most bytes in a stored format.
const MOST_BYTES: u64 = 1 << 30;

/// A file's text, from UTF-8, UTF-16 or Windows-1252, without a byte-order mark.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    text_of(path, read_at_most(path, MOST_BYTES)?)
}

/// A file's bytes, unless it has more than these.
pub(crate) fn read_at_most(path: &Path, most: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| match file.metadata()?.len() {
        length if length > most => Ok(length),
        length => {
            bytes.try_reserve_exact(length as usize)?;
            file.take(most + 1).read_to_end(&mut bytes).map(|count| count as u64)
        }
    });
    if read.map_err(|error| Error::reading(path, error))? > most { Err(too_long(path, most)) } else { Ok(bytes) }
}

pub(crate) fn too_long(path: &Path, most: u64) -> Error {
    Error::TooLarge { what: "the file".to_owned(), reason: format!("the limit is {} MiB", most >> 20) }
        .in_file(path, None)
}

/// The same for bytes that have been read from that file.
pub(crate) fn text_of(path: &Path, bytes: Vec<u8>) -> Result<String> {
    let text = decode(bytes);
    // DOS programs end a file with Ctrl-Z.
    let mut text = text
        .filter(|text| memchr::memchr(0, text.as_bytes()).is_none())
        .ok_or_else(|| Error::reading(path, "it is not a text file"))?;
    text.truncate(text.trim_end_matches('\x1a').len());
    Ok(text)
}

pub(crate) fn decode(bytes: Vec<u8>) -> Option<String> {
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
    write_whole(path, |file| file.write_all(text.as_bytes()), true)
}

/// The same without waiting for the disk, for the many small files that are cheap to make again.
pub(crate) fn replace(path: &Path, text: &str) -> Result<()> {
    write_whole(path, |file| file.write_all(text.as_bytes()), false)
}

/// The same for the text of [`json`], which is never held whole.
pub(crate) fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    let fill = |file: &mut dyn Write| {
        let mut buffer = std::io::BufWriter::new(file);
        serde_json::to_writer_pretty(&mut buffer, value)?;
        buffer.write_all(b"\n").and_then(|()| buffer.flush())
    };
    write_whole(path, fill, true)
}

fn write_whole(path: &Path, fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()>, is_durable: bool) -> Result<()> {
    let write = || {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Made by `File::create_new`, so that it gets the user's usual permissions.
        let mut draft =
            tempfile::Builder::new().prefix(".askey-").make_in(folder, |path| std::fs::File::create_new(path))?;
        fill(&mut draft)?;
        if is_durable {
            draft.as_file().sync_all()?;
        }
        draft.persist(path).map(drop).map_err(|error| error.error)
    };
    write().map_err(|error| Error::writing(path, error))
}

/// Makes a folder, and checks that files can be written in it.
pub(crate) fn prepare_folder(path: &Path) -> Result<()> {
    let probe = std::fs::create_dir_all(path).and_then(|()| tempfile::tempfile_in(path));
    probe.map(drop).map_err(|error| Error::writing(path, error))
}

/// Strict JSON, in which a number that is not finite is `null`.
pub(crate) fn json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("the crate's records have only text for keys") + "\n"
}

/// The same on one line.
pub(crate) fn compact_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("the crate's records have only text for keys")
}

/// Puts a folder's entries, and its own, on the disk where the system allows that.
pub(crate) fn sync_folders(folder: &Path) {
    folder.ancestors().take(3).for_each(|folder| _ = std::fs::File::open(folder).and_then(|folder| folder.sync_all()));
}

/// The SHA-256 of some parts, each after its length, in hexadecimal digits.
pub(crate) fn digest<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    hexadecimal(
        parts
            .into_iter()
            .fold(Sha256::new(), |hash, part| hash.chain_update((part.len() as u64).to_le_bytes()).chain_update(part)),
    )
}

/// The SHA-256 of a file of any size.
pub(crate) fn digest_of_file(path: &Path) -> Result<String> {
    let read = || -> std::io::Result<String> {
        let mut file = std::fs::File::open(path)?;
        let mut hash = Sha256::new();
        let mut buffer = vec![0; 1 << 16];
        while let count @ 1.. = file.read(&mut buffer)? {
            hash.update(&buffer[..count]);
        }
        Ok(hexadecimal(hash))
    };
    read().map_err(|error| Error::reading(path, error))
}

fn hexadecimal(hash: Sha256) -> String {
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Reads a stored format, after checking its name and version.
pub(crate) fn parse_versioned<T: DeserializeOwned>(text: &str, format: &str, supported: u64) -> Result<T> {
    #[derive(Deserialize)]
    struct Header {
        format: String,
        version: u64,
    }
    let header: Header = serde_json::from_str(text).map_err(|error| not_of(format, &error.to_string()))?;
    check_version(&header.format, header.version, format, supported)?;
    serde_json::from_str(text).map_err(|error| Error::syntax(format!("the file is damaged: {error}")))
}

/// Checks the name and the version that stored data give themselves.
pub(crate) fn check_version(name: &str, version: u64, format: &str, supported: u64) -> Result<()> {
    if name != format {
        return Err(not_of(format, &format!("its format is `{name}`")));
    }
    if version > supported { Err(Error::LaterVersion { found: version, supported }) } else { Ok(()) }
}

fn not_of(format: &str, reason: &str) -> Error {
    Error::syntax(format!("this is no `{format}` file: {reason}"))
}
