//! Reads files however they were saved: compressed or not, in any of the usual encodings.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use crate::gzip::Gunzip;
use crate::{Diagnostic, Result, limits};

/// A file as a stream of any length, decompressed if it is gzip. [`unreadable`] explains its errors.
pub fn read_stream(path: &Path) -> Result<Box<dyn BufRead>> {
    open(path).map(|(stream, _)| stream)
}

/// A file's bytes, decompressed if they are gzip.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    read_all(path).map_err(|error| error.in_file(path))
}

/// A file's text, with no byte order mark and every line ending in a line feed alone.
pub fn read_text(path: &Path) -> Result<String> {
    decode(read_bytes(path)?).map_err(|error| error.in_file(path))
}

/// With the size of the file itself.
fn open(path: &Path) -> Result<(Box<dyn BufRead>, u64)> {
    if path.is_dir() {
        return Err(Diagnostic::new("cannot-read", "this is a directory, not a file", "name a file inside it"));
    }
    let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
    let size = file.get_ref().metadata().map_err(unreadable)?.len();
    let is_gzip = file.fill_buf().map_err(unreadable)?.starts_with(&[0x1f, 0x8b]);
    Ok((if is_gzip { Box::new(BufReader::new(Gunzip::new(file))) } else { Box::new(file) }, size))
}

fn read_all(path: &Path) -> Result<Vec<u8>> {
    let (stream, size) = open(path)?;
    if size > limits::FILE_BYTES {
        return Err(too_large());
    }
    let mut bytes = vec![];
    bytes.try_reserve_exact(size as usize).map_err(|error| unreadable(error.into()))?;
    stream.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limits::FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

pub fn unreadable(error: io::Error) -> Diagnostic {
    let error = match error.downcast::<Diagnostic>() {
        Ok(diagnostic) => return diagnostic,
        Err(error) => error,
    };
    match error.kind() {
        io::ErrorKind::NotFound => Diagnostic::new("cannot-read", "there is no such file", "check the path"),
        io::ErrorKind::OutOfMemory => Diagnostic::out_of_memory("the file"),
        _ => Diagnostic::new(
            "cannot-read",
            format!("cannot read the file: {error}"),
            "check the path and its permissions",
        ),
    }
}

fn too_large() -> Diagnostic {
    let cause = format!("the file holds more than the limit of {} MiB", limits::FILE_BYTES >> 20);
    Diagnostic::new("too-large", cause, "split it into smaller files")
}

/// Decodes UTF-8 or marked UTF-16. A byte that is not UTF-8 is taken as Latin-1.
pub(crate) fn decode(bytes: Vec<u8>) -> Result<String> {
    let mut text = match bytes.as_slice() {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes).unwrap_or_else(|error| with_latin1(error.as_bytes())),
    };
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    match text.find('\0') {
        Some(offset) => {
            Err(Diagnostic::new("not-text", "the file is not text: it holds a zero byte", "save it as UTF-8")
                .at_line(line_at(text.as_bytes(), offset)))
        }
        None => Ok(text),
    }
}

/// The line, counted from 1, that holds a byte.
pub(crate) fn line_at(bytes: &[u8], offset: usize) -> u32 {
    bytes.iter().take(offset).filter(|&&byte| byte == b'\n').count() as u32 + 1
}

/// The start of some input, short enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown: String = text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(LONGEST).is_some() {
        shown.push_str("...");
    }
    shown
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, rest) = bytes.as_chunks::<2>();
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<std::result::Result<String, _>>()
        .ok()
        .filter(|_| rest.is_empty())
        .ok_or_else(|| Diagnostic::new("not-text", "the UTF-16 text is truncated or damaged", "save it as UTF-8"))
}

fn with_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    fn gunzip(packed: &[u8]) -> Result<Vec<u8>> {
        let mut bytes = vec![];
        Gunzip::new(packed).read_to_end(&mut bytes).map(|_| bytes).map_err(unreadable)
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "a # \u{e9}\nb\n";
        let marked = || std::iter::once(0xfeff).chain(text.encode_utf16());
        for bytes in [
            "\u{feff}a # \u{e9}\r\nb\r\n".as_bytes().to_vec(),
            b"a # \xe9\rb\r".to_vec(),
            marked().flat_map(u16::to_le_bytes).collect(),
            marked().flat_map(u16::to_be_bytes).collect(),
        ] {
            assert_eq!(decode(bytes).unwrap(), text);
        }
        assert_eq!(decode(b"a\n\0".to_vec()).unwrap_err().line, Some(2));
    }

    #[test]
    fn truncated_gzip_is_refused() {
        let packed = gzip(b"INPUT(a)\n");
        assert_eq!(gunzip(&packed).unwrap(), b"INPUT(a)\n");
        for length in 2..packed.len() {
            assert_eq!(gunzip(&packed[..length]).unwrap_err().code, "bad-gzip");
        }
    }

    #[test]
    fn a_gzip_bomb_is_refused() {
        assert_eq!(gunzip(&gzip(&[b' '; 1 << 20]).repeat(100)).unwrap_err().code, "too-large");
    }

    #[test]
    fn missing_files_and_directories_are_named() {
        let directory = tempfile::tempdir().unwrap();
        assert!(read_text(directory.path()).unwrap_err().cause.contains("directory"));
        assert!(read_text(&directory.path().join("x")).unwrap_err().cause.contains("no such file"));
    }
}
