//! The output as a BagIt bag (RFC 8493): the files under `data/`, and tag files that describe them.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::Path;
use std::time::SystemTime;

use relic_core::files::{PartialFile, final_name};

use super::lock::LOCK_NAME;
use crate::digest::Digest;
use crate::error::FileError;

/// The subfolder that holds the output files.
pub(super) const PAYLOAD: &str = "data";
/// Relic's own tag file, with the record of the run. The other names are those of the RFC.
const RECORD: &str = "relic-record.json";
const MANIFEST: &str = "manifest-sha256.txt";
const INFO: &str = "bag-info.txt";
const DECLARATION: &str = "bagit.txt";
const TAG_MANIFEST: &str = "tagmanifest-sha256.txt";
const TAG_FILES: [&str; 5] = [RECORD, MANIFEST, INFO, TAG_MANIFEST, DECLARATION];

pub(super) fn is_tag_file(name: &str) -> bool {
    TAG_FILES.contains(&name)
}

/// Refuses a bag that something else made, since its tag files would be lost.
pub(super) fn check_is_ours(bag: &Path) -> Result<(), FileError> {
    match TAG_FILES.into_iter().find(|name| bag.join(name).exists()) {
        None | Some(RECORD) => Ok(()),
        Some(name) => {
            let cause = format!("its {name} is not from Relic, and --bag would overwrite it");
            Err(FileError::new(bag, cause))
        }
    }
}

/// Writes the tag files. `digests` has the files of the payload that the run wrote.
///
/// The record is written first, since it shows that the bag is Relic's. The declaration is written
/// last, so that a new folder is not a bag until it is complete.
pub(super) fn write_tag_files(
    bag: &Path,
    mut digests: BTreeMap<String, Digest>,
    record: &str,
) -> Result<(), FileError> {
    add_other_files(&bag.join(PAYLOAD), "", &mut digests)?;
    let line = |digest: &Digest, path: &str| format!("{}  {}\n", digest.sha256, escape(path));
    let manifest: String =
        digests.iter().map(|(name, digest)| line(digest, &format!("{PAYLOAD}/{name}"))).collect();
    let now = humantime::format_rfc3339(SystemTime::now()).to_string();
    let info = format!(
        "Bag-Software-Agent: relic {}\nBagging-Date: {}\nPayload-Oxum: {}.{}\n",
        env!("CARGO_PKG_VERSION"),
        now.split('T').next().unwrap_or_default(),
        digests.values().map(|digest| digest.size).sum::<u64>(),
        digests.len()
    );
    let declaration = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n";
    let mut files =
        vec![(RECORD, record), (MANIFEST, &manifest), (INFO, &info), (DECLARATION, declaration)];
    let tag_manifest: String =
        files.iter().map(|(name, text)| line(&Digest::of(text.as_bytes()), name)).collect();
    files.insert(files.len() - 1, (TAG_MANIFEST, &tag_manifest));
    for (name, text) in files {
        let path = bag.join(name);
        let write = |file: PartialFile| {
            file.file().write_all(text.as_bytes()).and_then(|()| file.commit_synced())
        };
        PartialFile::create(&path).and_then(write).map_err(FileError::writing(&path))?;
    }
    Ok(())
}

/// Adds the files in `folder` that the run did not write. A manifest must list the whole payload.
fn add_other_files(
    folder: &Path,
    prefix: &str,
    digests: &mut BTreeMap<String, Digest>,
) -> Result<(), FileError> {
    for entry in fs::read_dir(folder).map_err(FileError::reading(folder))? {
        let entry = entry.map_err(FileError::reading(folder))?;
        let (name, path) = (entry.file_name(), entry.path());
        let not_text = || FileError::new(&path, "a bag cannot list a name that is not UTF-8");
        let name = format!("{prefix}{}", name.to_str().ok_or_else(not_text)?);
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            add_other_files(&path, &format!("{name}/"), digests)?;
        } else if name != LOCK_NAME && final_name(&name).is_none() && !digests.contains_key(&name) {
            digests.insert(name, Digest::of_file(&path).map_err(FileError::reading(&path))?);
        }
    }
    Ok(())
}

/// Escapes a path for a manifest, as section 2.1.3 of the RFC requires.
fn escape(path: &str) -> String {
    path.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}
