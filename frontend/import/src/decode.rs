//! The one place where a file's bytes become text.

use std::io::ErrorKind;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1251, WINDOWS_1252};
use plcverify_syntax::{Code, Diagnostic, Result};

use crate::Disk;

/// A hundred times the largest real export that is known.
const MAX_FILE_BYTES: u64 = 256 << 20;

/// How much of a file's start is searched for an XML declaration and for the zero bytes of UTF-16.
const HEAD_BYTES: usize = 512;

pub(super) fn file_error(path: &Path, what: impl std::fmt::Display, help: &str) -> Diagnostic {
    Diagnostic {
        code: Code::File,
        message: format!("{}: {what}", path.display()),
        span: None,
        help: Some(help.to_owned()),
    }
}

pub(super) fn file(disk: &Disk, path: &Path) -> Result<String> {
    let bytes = disk.read(path, MAX_FILE_BYTES).map_err(|error| match error.kind() {
        ErrorKind::NotFound => file_error(path, "no such file or folder", "Check the path."),
        ErrorKind::FileTooLarge => {
            let what = format!("is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
            file_error(path, what, "Export the project in several parts.")
        }
        _ => file_error(path, format!("cannot be read: {error}"), "Check that it is a file that you may read."),
    })?;
    decode(bytes).map_err(|why| file_error(path, why, "Save or export it as text, in UTF-8."))
}

fn decode(bytes: Vec<u8>) -> std::result::Result<String, String> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("is in UTF-32, which is not supported".to_owned());
    }
    let text = match Encoding::for_bom(&bytes).or_else(|| Some((unmarked_utf16(&bytes)?, 0))) {
        Some((encoding, mark)) if encoding == UTF_8 => unmarked(bytes[mark..].to_vec()),
        Some((encoding, mark)) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .ok_or("is not valid UTF-16; it may be cut short")?
            .into_owned(),
        None => unmarked(bytes),
    };
    tidy(text)
}

/// Source code is mostly ASCII, so in UTF-16 every other byte is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(HEAD_BYTES)].chunks_exact(2);
    let mostly = |zero: usize| 2 * pairs.clone().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(zero, _)| mostly(zero) > pairs.len()).map(|(_, found)| found)
}

/// Valid UTF-8 is taken as such whatever the file declares: editors that convert a file leave its declaration alone.
fn unmarked(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let bytes = error.into_bytes();
        let encoding = declared(&bytes).unwrap_or_else(|| code_page(&bytes));
        encoding.decode_without_bom_handling(&bytes).0.into_owned()
    })
}

fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(HEAD_BYTES)]);
    let declaration = head.trim_start().strip_prefix("<?xml")?.split("?>").next()?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|&found| found != UTF_8 && found.is_ascii_compatible())
}

/// Cyrillic words are runs of high bytes; western accents stand alone. Either page keeps different names different.
fn code_page(bytes: &[u8]) -> &'static Encoding {
    let letters = bytes.iter().filter(|&&byte| byte >= 0xC0).count();
    let in_runs = bytes.windows(3).filter(|run| run.iter().all(|&byte| byte >= 0xC0)).count();
    if 3 * in_runs > letters { WINDOWS_1251 } else { WINDOWS_1252 }
}

fn tidy(mut text: String) -> std::result::Result<String, String> {
    // DOS tools end a file with Ctrl-Z, and some pad it with zeros.
    text.truncate(text.trim_end_matches(['\x1A', '\0']).len());
    text.drain(..text.len() - text.trim_start_matches('\u{FEFF}').len());
    if text.starts_with("TcEncryptedFile") {
        return Err("is encrypted by TwinCAT's source protection".to_owned());
    }
    if text.contains('\0') {
        return Err("is a binary file, not text".to_owned());
    }
    // A carriage return alone ends a line too. Left as it is, a `//` comment would swallow the code after it.
    if text.match_indices('\r').any(|(at, _)| text.as_bytes().get(at + 1) != Some(&b'\n')) {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let text = "x := 1; (* Größe *)\n";
        let units = || text.encode_utf16();
        let saved = [
            [b"\xEF\xBB\xBF", text.as_bytes()].concat(),
            [0xFEFF].into_iter().chain(units()).flat_map(u16::to_le_bytes).collect(),
            [0xFEFF].into_iter().chain(units()).flat_map(u16::to_be_bytes).collect(),
            units().flat_map(u16::to_le_bytes).collect(),
            b"x := 1; (* Gr\xF6\xDFe *)\r\x1A".to_vec(),
        ];
        for bytes in saved {
            assert_eq!(decode(bytes).unwrap(), text);
        }
    }

    #[test]
    fn code_pages_are_declared_or_recognised() {
        assert_eq!(decode(b"(* \xCF\xF3\xF1\xEA *)".to_vec()).unwrap(), "(* Пуск *)");
        let declared = decode(b"<?xml version='1.0' encoding='windows-1250'?>\xE8".to_vec()).unwrap();
        assert!(declared.ends_with('č'));
    }

    #[test]
    fn binary_and_encrypted_files_are_named_as_such() {
        assert!(decode(b"PK\x03\x04\0\0abcdefgh".to_vec()).unwrap_err().contains("binary"));
        assert!(decode(b"TcEncryptedFile~\0\x01a".to_vec()).unwrap_err().contains("encrypted"));
    }
}
