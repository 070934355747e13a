//! The files of a commit. git gets every path and revision as an argument or on its standard input, and no shell runs.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, bail};
use gchor_analysis::{Config, Files, Inputs, Source};

use super::{Disk, MAX_BYTES, ReadError, TextFile, encoding, normalized, repository_of};

/// One commit of a repository.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Commit {
    root: PathBuf,
    id: String,
}

fn git(root: &Path) -> Command {
    let mut command = Command::new("git");
    // In a partial clone, a missing object would otherwise start a fetch, and with it whatever the repository configures.
    command.arg("-C").arg(root).env("GIT_NO_LAZY_FETCH", "1").stdin(Stdio::null());
    command
}

impl Commit {
    /// The commit that `revision` names in the repository of the resolved path `file`.
    pub(crate) fn find(file: &Path, revision: &str) -> anyhow::Result<Self> {
        let Some(root) = file.ancestors().skip(1).find_map(repository_of) else {
            bail!("{} is not in a git repository", file.display());
        };
        let arguments = ["rev-parse", "--verify", "--quiet", "--end-of-options", &format!("{revision}^{{commit}}")];
        let output = git(&root).args(arguments).output().context("cannot run git")?;
        let (id, complaint) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
        // `^HEAD` is verified too, and comes back with its `^`.
        if output.status.success() && id.trim().bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Ok(Self { root, id: id.trim().to_owned() });
        }
        match complaint.trim() {
            "" => bail!("git knows no commit `{revision}`; a shallow clone may have to fetch it first"),
            complaint => bail!("git cannot find `{revision}`: {complaint}"),
        }
    }

    /// A file that git changes whenever `HEAD` moves, unless its logs are turned off.
    pub(crate) fn log_of_head(&self) -> Option<PathBuf> {
        let output = git(&self.root).args(["rev-parse", "--git-path", "logs/HEAD"]).output().ok()?;
        Some(self.root.join(String::from_utf8(output.stdout).ok()?.trim_end_matches(['\r', '\n'])))
    }

    /// The file at the resolved `path` with what it imports, and its nearest `gchor.toml`. `None` if the commit lacks it.
    pub(crate) fn inputs(&self, path: &Path) -> anyhow::Result<Option<(Inputs, Option<Config>)>> {
        let read = match self.read_file(path) {
            Err(error) if is_missing(&error) => return Ok(None),
            Err(error @ ReadError::Io(_)) => return Err(error.into()),
            read => read,
        };
        let inputs = super::inputs_among(&mut &*self, path, read);
        for candidate in path.ancestors().skip(1).map(|folder| folder.join(Config::FILE_NAME)) {
            match self.read_file(&candidate) {
                Ok(file) => return Ok(Some((inputs, Some(Config::parse(candidate, file.text))))),
                Err(error) if is_missing(&error) => {}
                Err(error) => return Err(error).with_context(|| format!("cannot read {}", candidate.display())),
            }
        }
        Ok(Some((inputs, None)))
    }

    /// A file outside the repository has no earlier version, and is read as it is.
    fn read_file(&self, path: &Path) -> Result<TextFile, ReadError> {
        let Ok(inside) = path.strip_prefix(&self.root) else { return super::read(path) };
        let parts: Option<Vec<_>> = inside.iter().map(|part| part.to_str()).collect();
        match parts.map(|parts| parts.join("/")) {
            Some(name) if !name.contains(['\n', '\r']) => {
                let bytes = self.blob(&name).map_err(ReadError::Io)?;
                if bytes.len() > MAX_BYTES { Err(ReadError::TooLarge(MAX_BYTES)) } else { Ok(encoding::decode(bytes)?) }
            }
            _ => Err(ReadError::Io(io::Error::other("git cannot be asked for a path that is not one line of UTF-8"))),
        }
    }

    /// At most one byte more than [`MAX_BYTES`] of the file `name`. Links inside the repository are followed.
    fn blob(&self, name: &str) -> io::Result<Vec<u8>> {
        let mut command = git(&self.root);
        command.args(["cat-file", "--batch", "--follow-symlinks"]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let asked = child.stdin.take().map_or(Ok(()), |mut stdin| writeln!(stdin, "{}:{name}", self.id));
        let answer = child.stdout.take().map_or(Ok(Vec::new()), |stdout| read_answer(BufReader::new(stdout)));
        // Both pipes are closed by now, which ends git.
        child.wait()?;
        asked.and(answer)
    }
}

fn is_missing(error: &ReadError) -> bool {
    matches!(error, ReadError::Io(error) if error.kind() == io::ErrorKind::NotFound)
}

/// Reads one answer of `git cat-file --batch`, which is `ID blob SIZE` and the bytes, or a line that says why not.
fn read_answer(mut answer: impl BufRead) -> io::Result<Vec<u8>> {
    let mut header = String::new();
    answer.read_line(&mut header)?;
    let size = match header.split_whitespace().collect::<Vec<_>>()[..] {
        [.., "missing"] | ["dangling" | "notdir", _] => return Err(io::ErrorKind::NotFound.into()),
        [_, "blob", size] => size.parse::<u64>().map_err(io::Error::other)?,
        [_, "tree", _] => return Err(io::ErrorKind::IsADirectory.into()),
        ["symlink", _] => return Err(io::Error::other("it is a link that leaves the repository")),
        _ => return Err(io::Error::other("git cannot read it")),
    };
    let mut bytes = Vec::new();
    answer.take(size.min(MAX_BYTES as u64 + 1)).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl Files for &Commit {
    /// The folders of the commit need not exist any more, so only the text of the path counts.
    fn resolve(&mut self, path: &Path) -> PathBuf {
        normalized(path)
    }

    fn read(&mut self, path: &Path) -> Result<Source, String> {
        if !path.starts_with(&self.root) {
            return Disk::default().read(path);
        }
        self.read_file(path).map(|file| Source::new(file.text.into())).map_err(|error| error.to_string())
    }
}
