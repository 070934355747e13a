//! Finding and reading `gchor.toml`.

pub(crate) mod tables;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use gchor_analysis::Config;

use crate::files;

pub(crate) fn is_config(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name == Config::FILE_NAME)
}

/// Where the `gchor.toml` of `file`, an absolute path, may be: nearest first.
pub(crate) fn candidates(file: &Path) -> impl Iterator<Item = PathBuf> {
    file.ancestors().skip(1).map(|folder| folder.join(Config::FILE_NAME))
}

/// `None` if there is no file at `path`.
pub(crate) fn load(path: &Path) -> Option<Arc<Config>> {
    if path.is_file() { Some(Arc::new(read(path.to_owned()))) } else { None }
}

/// A file that cannot be read sets nothing, and has a diagnostic that says why.
pub(crate) fn read(path: PathBuf) -> Config {
    match files::read(&path) {
        Ok(file) => {
            let warning = file.warning();
            let mut config = Config::parse(path, file.text);
            config.diagnostics.extend(warning);
            config
        }
        Err(error) => Config { path, diagnostics: vec![error.diagnostic()], ..Config::default() },
    }
}

/// Whether `config` is the nearest one of `file`, an absolute path.
pub(crate) fn governs(config: &Config, file: &Path) -> bool {
    candidates(file).find(|it| *it == config.path || it.is_file()).is_some_and(|it| it == config.path)
}
