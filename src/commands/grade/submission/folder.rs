//! A submission that is a folder.

use std::fs;
use std::path::Path;

use super::{
    Entry, MAX_ENTRIES, Reason, Store, Submission, is_litter, too_many_entries, unreadable,
};

impl Submission {
    /// Lists the ordinary files below `top`. A link could lead anywhere, and a pipe might never end.
    pub(super) fn add_folder(&mut self, top: &Path) -> Result<(), Reason> {
        let (mut folders, mut seen) = (vec![(top.to_owned(), String::new())], 0);
        while let Some((folder, prefix)) = folders.pop() {
            let listing = fs::read_dir(&folder);
            let listing =
                listing.and_then(|all| all.take(MAX_ENTRIES + 1).collect::<Result<Vec<_>, _>>());
            let mut listing = listing.unwrap_or_else(|error| {
                self.trouble.get_or_insert(unreadable(&folder.display(), &error));
                Vec::new()
            });
            seen += listing.len();
            if seen > MAX_ENTRIES {
                return Err(too_many_entries());
            }
            listing.sort_by_key(fs::DirEntry::file_name);
            for item in
                listing.iter().filter(|item| !is_litter(&item.file_name().to_string_lossy()))
            {
                let path = format!("{prefix}{}", item.file_name().to_string_lossy());
                match item.file_type() {
                    Ok(kind) if kind.is_dir() => folders.push((item.path(), path + "/")),
                    Ok(kind) if kind.is_file() => {
                        self.add(Entry::new(path, Store::Disk(item.path()), 0))?
                    }
                    _ => {
                        let why = format!("{path} is not read, as it is no ordinary file");
                        self.trouble.get_or_insert(why);
                    }
                }
            }
        }
        Ok(())
    }
}
