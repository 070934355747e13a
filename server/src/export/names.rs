//! Names of files and folders, whatever the names in a choreography hold.

use std::path::{Component, Path, PathBuf};

/// One component of a path that is safe on every system.
pub(super) fn safe_name(name: &str) -> String {
    const LONGEST: usize = 120;
    const DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "com", "lpt"];
    let keep = |character: char| !character.is_control() && !r#"./\:*?"<>| "#.contains(character);
    let name: String =
        name[..name.floor_char_boundary(LONGEST)].chars().map(|c| if keep(c) { c } else { '_' }).collect();
    let is_device = DEVICES.contains(&name.to_lowercase().trim_end_matches(|c: char| c.is_ascii_digit()));
    if name.is_empty() || is_device { format!("_{name}") } else { name }
}

/// `name` with only the characters that Go allows in an import path. One that Go allows already stays as it is.
pub(super) fn importable(name: &str) -> String {
    let keep = |character: char| character.is_ascii_alphanumeric() || "_-+".contains(character);
    let ascii = deunicode::deunicode(name).replace(|c| !keep(c), "_");
    // `go test ./...` passes over such folders, or refuses them.
    let is_special =
        !ascii.starts_with(|c: char| c.is_ascii_alphanumeric()) || matches!(&*ascii, "testdata" | "vendor");
    if is_special { format!("x{ascii}") } else { ascii }
}

/// The way from `folder` to `path`, with `/` between its parts. Both are absolute and hold no `..`.
pub(super) fn way(folder: &Path, path: &Path) -> String {
    let common = folder.components().zip(path.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(common).map(|_| Component::ParentDir);
    let way: PathBuf = up.chain(path.components().skip(common)).collect();
    way.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_leaves_its_folder() {
        let names = ["..", "../up", r"C:\x", "", "NUL", "銀行'$"].map(safe_name);
        assert_eq!(names, ["__", "___up", "C__x", "_", "_NUL", "銀行'$"]);
        assert_eq!(safe_name(&"é".repeat(500)).len(), 120);
    }

    #[test]
    fn go_gets_folders_that_it_can_import() {
        assert_eq!(["Bänk", "A+B", "a'", "_p", "vendor"].map(importable), ["Bank", "A+B", "a_", "x_p", "xvendor"]);
    }
}
