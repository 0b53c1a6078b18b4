//! Helpers for file names and for paths in archives.

/// Longer than any path that an operating system would unpack.
const MAX_PATH_BYTES: usize = 4096;

/// The upper half of code page 437, the encoding of names in a zip that are not UTF-8.
const CODE_PAGE_437: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
                             └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}";

/// The part of `path` after its last `/`.
pub fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// The extension of `path` in lower case, or nothing.
pub fn extension(path: &str) -> String {
    file_name(path).rsplit_once('.').map(|(_, end)| end.to_ascii_lowercase()).unwrap_or_default()
}

/// A file's name without its extension, where `.tar.gz` counts as one.
pub fn stem(name: &str) -> &str {
    let without = |name| str::rsplit_once(name, '.').map(|it| it.0).filter(|it| !it.is_empty());
    let stem = without(name).unwrap_or(name);
    if extension(stem) == "tar" { without(stem).unwrap_or(stem) } else { stem }
}

pub fn is_zip(path: &str) -> bool {
    extension(path) == "zip"
}

/// Whether it is a zip or a tar archive. Any `.gz` counts, as Canvas may rename one `a.tar-1.gz`.
pub fn is_archive(path: &str) -> bool {
    matches!(&*extension(path), "zip" | "tar" | "tgz" | "gz")
}

/// Whether `name` is a file that archivers, editors or version control leave beside a student's
/// work.
pub fn is_clutter(name: &str) -> bool {
    name.eq_ignore_ascii_case("__MACOSX") || (name.starts_with('.') && !matches!(name, "." | ".."))
}

/// Decodes a name as UTF-8, or else as code page 437, which unpacking a zip may also leave on disk.
///
/// The zip's UTF-8 flag is ignored, because many archivers write UTF-8 without setting it.
pub fn decode(raw: &[u8]) -> String {
    String::from_utf8(raw.to_vec()).unwrap_or_else(|_| {
        let upper_half = |byte: u8| CODE_PAGE_437.chars().nth(byte.checked_sub(0x80)?.into());
        raw.iter().map(|&byte| upper_half(byte).unwrap_or(byte.into())).collect()
    })
}

/// Decodes a path from an archive, with `/` between its parts. `None` if it is empty or
/// [clutter](is_clutter).
pub fn from_archive(raw: &[u8]) -> Option<String> {
    let text = decode(raw);
    // Some Windows tools write backslashes.
    let parts: Vec<_> = text.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
    if parts.is_empty() || parts.iter().copied().any(is_clutter) {
        return None;
    }
    // An overlong path loses its start, because programs are found by the end of their paths.
    let path = parts.join("/");
    Some(path[path.ceil_char_boundary(path.len().saturating_sub(MAX_PATH_BYTES))..].to_owned())
}

#[cfg(test)]
mod tests {
    #[test]
    fn code_page_437_is_read_to_its_last_byte() {
        let path = super::from_archive(b".\\\x80\x94\xa5/\xb0\xc0\xe1\xf8\xff");
        assert_eq!(path.as_deref(), Some("ÇöÑ/░└ß°\u{a0}"));
    }
}
