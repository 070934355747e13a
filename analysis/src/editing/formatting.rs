//! Formatting as an edit.

use gchor_syntax::Parse;
use rowan::{TextRange, TextSize};

use crate::diagnostic::Edit;

/// The edits that format `text`, whose tree is `parse`. `None` if it has syntax errors.
pub(crate) fn format(text: &str, parse: &Parse) -> Option<Vec<Edit>> {
    let formatted = gchor_syntax::format(parse)?;
    Some(if formatted == text { Vec::new() } else { vec![difference(text, &formatted)] })
}

/// Leaves out the whole lines at both ends that stay, so that the cursor and the marks in them stay too.
fn difference(old: &str, new: &str) -> Edit {
    fn common<'a>(old: impl Iterator<Item = &'a str>, new: impl Iterator<Item = &'a str>) -> usize {
        old.zip(new).take_while(|(old, new)| old == new).map(|(line, _)| line.len()).sum()
    }
    let start = common(old.split_inclusive('\n'), new.split_inclusive('\n'));
    let tail = common(old[start..].split_inclusive('\n').rev(), new[start..].split_inclusive('\n').rev());
    let range = TextRange::new(TextSize::new(start as u32), TextSize::new((old.len() - tail) as u32));
    Edit { range, text: new[start..new.len() - tail].to_owned() }
}
