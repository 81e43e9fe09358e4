//! What the fuzz targets share.

use sha2::{Digest, Sha256};

/// The digest that guards a stored text. Without it no changed file would get past the first check.
pub fn digest(text: &[u8]) -> String {
    let hash = Sha256::new().chain_update((text.len() as u64).to_le_bytes()).chain_update(text).finalize();
    hash.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Whether a study could name a file outside its own folder.
pub fn may_leave_its_folder(text: &str) -> bool {
    let escapes = ["\"/", "'/", "..", "\\u", "\\U", "\\x", "\\/", "\n/", "\\n/", "}/"];
    escapes.iter().any(|part| text.contains(part)) || text.lines().any(|line| line.trim_start().starts_with('/'))
}
