//! Writes files whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::{Diagnostic, Result};

/// Replaces `path` with what `write` writes, compressed if the name ends in `.gz`. A failure leaves it as it was.
/// A device or a pipe is written directly.
pub fn write_whole(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    replace(path, write).map_err(|error| unwritable("write the file", path, &error))
}

/// `what` could not be done to `path`.
pub fn unwritable(what: &str, path: &Path, error: &io::Error) -> Diagnostic {
    let usual = "check the path, its permissions and the free space";
    // The error's own text may name a temporary file.
    let (reason, remedy) = match error.kind() {
        io::ErrorKind::NotFound => ("its directory does not exist".into(), "create the directory first"),
        kind @ (io::ErrorKind::PermissionDenied | io::ErrorKind::NotADirectory) => (kind.to_string(), usual),
        _ => (error.to_string(), usual),
    };
    Diagnostic::new("cannot-write", format!("cannot {what}: {reason}"), remedy).in_file(path)
}

/// The extension in lower case, ignoring a final `.gz`. Empty if there is none.
pub fn extension(path: &Path) -> String {
    let name = if is_gzip(path) { Path::new(path.file_stem().unwrap_or_default()) } else { path };
    name.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn is_gzip(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // These lead to a regular file when the stream is redirected, and that file must not be swapped.
    let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|s| path.starts_with(s));
    if is_stream || existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return fill(&File::options().append(true).open(path)?, is_gzip(path), write);
    }
    // A symbolic link stays one.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let directory = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if existing.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    let complete = |file: &File| {
        existing.iter().try_for_each(|metadata| file.set_permissions(metadata.permissions()))?;
        fill(file, is_gzip(path), write)
    };
    let mut names = tempfile::Builder::new();
    names.prefix(".faultsmith");
    #[cfg(target_os = "linux")]
    if let Some(file) = Nameless::new(directory) {
        complete(&file.0)?;
        return match file.link(&target) {
            // A link cannot replace a file.
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                Ok(names.make_in(directory, |name| file.link(name))?.into_temp_path().persist(&target)?)
            }
            result => result,
        };
    }
    let temporary = names.make_in(directory, |name| File::create_new(name))?;
    complete(temporary.as_file())?;
    // NFS tells of a full disk only now.
    temporary.as_file().sync_data()?;
    Ok(temporary.into_temp_path().persist(&target)?)
}

/// A file that is in no directory until it is whole, so that not even a kill leaves it behind.
#[cfg(target_os = "linux")]
struct Nameless(File);

#[cfg(target_os = "linux")]
impl Nameless {
    /// `None` where the file system has no such files, or `/proc` is not mounted.
    fn new(directory: &Path) -> Option<Self> {
        use rustix::fs::{Mode, OFlags, open};
        let file = open(directory, OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC, Mode::from(0o666)).ok()?;
        Some(Self(file.into())).filter(|file| Path::new(&file.handle()).exists())
    }

    fn handle(&self) -> String {
        format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&self.0))
    }

    fn link(&self, name: &Path) -> io::Result<()> {
        use rustix::fs::{AtFlags, CWD, linkat};
        Ok(linkat(CWD, self.handle(), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

fn fill(file: &File, gzip: bool, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    const BUFFER_BYTES: usize = 1 << 16;
    if gzip {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, GzEncoder::new(file, Compression::default()));
        write(&mut out)?;
        out.into_inner().map_err(io::IntoInnerError::into_error)?.finish().map(drop)
    } else {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, file);
        write(&mut out)?;
        out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("a.txt.gz");
        write_whole(&path, |out| out.write_all(b"old")).unwrap();
        assert_eq!(fs::read(&path).unwrap()[..2], [0x1f, 0x8b]);
        let failure = write_whole(&path, |out| out.write_all(b"new").and(Err(io::Error::other("full"))));
        assert_eq!(failure.unwrap_err().code, "cannot-write");
        assert_eq!(crate::read_text(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 1);
    }

    #[test]
    fn permissions_are_those_of_any_new_file() {
        let directory = tempfile::tempdir().unwrap();
        let (ours, plain) = (directory.path().join("a"), directory.path().join("b"));
        write_whole(&ours, |_| Ok(())).unwrap();
        fs::write(&plain, "").unwrap();
        assert_eq!(fs::metadata(ours).unwrap().permissions(), fs::metadata(plain).unwrap().permissions());
    }

    #[test]
    fn extensions_ignore_case_and_compression() {
        for (name, expected) in [("d/a.V.GZ", "v"), ("a.bench", "bench"), ("a.gz", ""), ("d.x/a", "")] {
            assert_eq!(extension(Path::new(name)), expected);
        }
    }
}
