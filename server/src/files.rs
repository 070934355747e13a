//! The one place where gchor finds, reads and replaces files.

mod encoding;
mod git;
mod imports;
mod search;

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use gchor_analysis::{Code, Diagnostic, Files, Inputs, Modules, Notation};
use rowan::{TextRange, TextSize};

use encoding::{Encoding, Undecodable};
pub(crate) use git::Commit;
pub(crate) use imports::{Disk, import_path, normalized};
pub(crate) use search::{all_in, is_gc, readable_in, repository_of, visible_in};

pub(crate) const MAX_BYTES: usize = 16 << 20;

/// The text of a file, without its byte order mark.
#[derive(Debug)]
pub(crate) struct TextFile {
    pub(crate) text: String,
    encoding: Encoding,
    /// The character that ruled out UTF-8, if the encoding had to be guessed.
    guessed_at: Option<TextRange>,
}

/// Why a file has no text. The message does not name the file.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ReadError {
    #[error("{}", describe(.0))]
    Io(io::Error),
    #[error("the file is larger than the limit of {} MiB", .0 >> 20)]
    TooLarge(usize),
    #[error(transparent)]
    Undecodable(#[from] Undecodable),
}

impl ReadError {
    pub(crate) fn diagnostic(&self) -> Diagnostic {
        let code = match self {
            ReadError::Io(_) => Code::UnreadableFile,
            ReadError::TooLarge(_) => Code::FileTooLarge,
            ReadError::Undecodable(_) => Code::NotText,
        };
        Diagnostic::new(code, self.to_string(), TextRange::empty(TextSize::new(0)))
    }
}

fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "no such file or folder".to_owned(),
        io::ErrorKind::IsADirectory => "this is a folder, not a file".to_owned(),
        _ => error.to_string(),
    }
}

/// Reads UTF-8, UTF-16 or Windows-1252. Callers pass on [`TextFile::warning`].
pub(crate) fn read(path: &Path) -> Result<TextFile, ReadError> {
    read_up_to(path, MAX_BYTES)
}

/// Like [`read`], with another limit in bytes.
pub(crate) fn read_up_to(path: &Path, limit: usize) -> Result<TextFile, ReadError> {
    // Pipes and devices have no length, so the limit applies to what is read.
    let mut bytes = Vec::new();
    fs::File::open(path).and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes)).map_err(ReadError::Io)?;
    if bytes.len() > limit {
        return Err(ReadError::TooLarge(limit));
    }
    Ok(encoding::decode(bytes)?)
}

/// The inputs for the file at `path`, which was `read`, with the modules that it imports. Any other extension is `.gc`.
pub(crate) fn inputs(path: &Path, read: Result<TextFile, ReadError>) -> Inputs {
    inputs_among(&mut Disk::default(), path, read)
}

/// Like [`inputs`], with the imported texts taken from `files`.
pub(crate) fn inputs_among(files: &mut dyn Files, path: &Path, read: Result<TextFile, ReadError>) -> Inputs {
    let notation = Notation::of_path(path).unwrap_or_default();
    let inputs = match read {
        Ok(file) => Inputs { read_problem: file.warning(), text: file.text.into(), notation, ..Inputs::default() },
        Err(error) => Inputs { read_problem: Some(error.diagnostic()), notation, ..Inputs::default() },
    };
    Inputs { modules: Modules::follow(path, notation, &inputs.text, files), ..inputs }
}

impl TextFile {
    /// Says so if the encoding is a guess.
    pub(crate) fn warning(&self) -> Option<Diagnostic> {
        let range = self.guessed_at?;
        Some(
            Diagnostic::new(Code::LegacyEncoding, "the file is not UTF-8, so it was read as Windows-1252", range)
                .with_label(format!("read as `{}`", &self.text[range]))
                .with_note("save the file as UTF-8"),
        )
    }

    /// Replaces the file at `path` by `text`, in the encoding in which this one was read.
    pub(crate) fn rewrite(&self, path: &Path, text: &str) -> io::Result<()> {
        let bytes = self.encoding.encode(text).ok_or_else(|| io::Error::other("Windows-1252 cannot hold the text"))?;
        if bytes.len() > MAX_BYTES {
            return Err(io::Error::other(format!("the file would grow past the limit of {} MiB", MAX_BYTES >> 20)));
        }
        replace(path, &bytes)
    }
}

/// Creates or replaces a file, so that at any moment it holds either all the old bytes or all the new ones.
///
/// A symbolic link stays and its target is replaced. Permissions stay too, and a read-only file is refused.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let (target, old) = match fs::canonicalize(path) {
        Ok(target) => (target, Some(fs::metadata(path)?)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => (std::path::absolute(path)?, None),
        Err(error) => return Err(error),
    };
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Err(io::Error::other("this is not a regular file"));
    }
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    // Unlike tempfile's own way of opening, this gives a new file the permissions that the umask asks for.
    let mut staged = tempfile::Builder::new()
        .prefix(".gchor-")
        .make_in(target.parent().unwrap_or(&target), |path| fs::File::create_new(path))?;
    if let Some(old) = old {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away, and for others the new owner is the right outcome.
            fchown(staged.as_file(), Some(old.uid()), Some(old.gid())).ok();
        }
        staged.as_file().set_permissions(old.permissions())?;
    }
    staged.as_file_mut().write_all(bytes)?;
    staged.as_file().sync_all()?;
    staged.persist(&target).map_err(|error| error.error)?;
    Ok(())
}

/// An absolute path without `..` or links to folders, whether or not its last parts exist.
///
/// A link to a file is not followed: a file belongs where its link is.
pub(crate) fn resolve(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let below = |folder: &Path| Some(dunce::canonicalize(folder).ok()?.join(absolute.strip_prefix(folder).ok()?));
    absolute.ancestors().skip(1).find_map(below).unwrap_or(absolute.clone())
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn replacing_keeps_links_and_permissions_and_leaves_nothing_behind() {
        let folder = tempfile::tempdir().unwrap();
        let (file, link) = (folder.path().join("a.gc"), folder.path().join("link.gc"));
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        symlink("a.gc", &link).unwrap();

        replace(&link, b"new").unwrap();

        assert_eq!(fs::read_to_string(&file).unwrap(), "new");
        assert!(link.is_symlink());
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }

    #[test]
    fn a_read_only_file_is_not_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("a.gc");
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o444)).unwrap();

        assert_eq!(replace(&file, b"new").unwrap_err().to_string(), "the file is read-only");
        assert_eq!(fs::read_to_string(&file).unwrap(), "old");
    }

    #[test]
    fn the_size_limit_is_exact() {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, vec![b' '; MAX_BYTES]).unwrap();
        assert_eq!(read(file.path()).unwrap().text.len(), MAX_BYTES);
        fs::write(&file, vec![b' '; MAX_BYTES + 1]).unwrap();
        assert_eq!(read(file.path()).unwrap_err().to_string(), "the file is larger than the limit of 16 MiB");
    }
}
