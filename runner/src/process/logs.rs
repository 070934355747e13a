//! What a program printed besides its messages, in bounded memory.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

/// The first lines often name a cause, and the last ones the effect.
const FIRST_LINES: usize = 40;
const LAST_LINES: usize = 80;
const LINE_BYTES: usize = 1000;

/// Clones add to the same logs.
#[derive(Clone, Default)]
pub(crate) struct Logs(Arc<Mutex<Kept>>);

#[derive(Default)]
struct Kept {
    first: Vec<Vec<u8>>,
    omitted: u64,
    last: VecDeque<Vec<u8>>,
}

impl Logs {
    pub(crate) fn push(&self, line: &[u8]) {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let line =
            if line.len() > LINE_BYTES { [&line[..LINE_BYTES], "…".as_bytes()].concat() } else { line.to_vec() };
        if kept.first.len() < FIRST_LINES {
            return kept.first.push(line);
        }
        if kept.last.len() == LAST_LINES {
            kept.last.pop_front();
            kept.omitted += 1;
        }
        kept.last.push_back(line);
    }

    /// The [text](Self::text) so far. What follows starts afresh.
    pub(crate) fn take(&self) -> String {
        let kept = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        Logs(Arc::new(Mutex::new(kept))).text()
    }

    /// Plain text: a program's escape sequences must not reach the terminal.
    pub(crate) fn text(&self) -> String {
        let kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let plain =
            |line: &Vec<u8>| strip_ansi_escapes::strip_str(String::from_utf8_lossy(line).replace('\t', "    ")) + "\n";
        let gap = (kept.omitted > 0).then(|| format!("[{} lines omitted]\n", kept.omitted));
        kept.first.iter().map(plain).chain(gap).chain(kept.last.iter().map(plain)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_keeps_both_ends() {
        let logs = Logs::default();
        (1..=1000).for_each(|number| logs.push(format!("\x1b[31m{number}").as_bytes()));
        let text = logs.text();
        assert!(text.starts_with("1\n2\n") && text.ends_with("\n1000\n"));
        assert!(text.contains("\n40\n[880 lines omitted]\n921\n"));
    }
}
