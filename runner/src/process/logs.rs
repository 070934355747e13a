//! What a program printed besides its messages, in bounded memory.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

/// How many of the first lines are kept. They often name a cause.
const FIRST_LOG_LINES: usize = 40;
/// How many of the last lines are kept, which show the effect. Those before them are only counted.
const LAST_LOG_LINES: usize = 80;
/// The most bytes that are kept of one line, so that the memory is bounded.
const LOG_LINE_BYTES: usize = 1000;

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
        let line = if line.len() > LOG_LINE_BYTES {
            [&line[..LOG_LINE_BYTES], "…".as_bytes()].concat()
        } else {
            line.to_vec()
        };
        if kept.first.len() < FIRST_LOG_LINES {
            return kept.first.push(line);
        }
        if kept.last.len() == LAST_LOG_LINES {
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

    #[test]
    fn lines_are_omitted_only_once_both_ends_are_full() {
        let text = |lines: usize| {
            let logs = Logs::default();
            (1..=lines).for_each(|number| logs.push(number.to_string().as_bytes()));
            logs.text()
        };
        assert!(!text(FIRST_LOG_LINES + LAST_LOG_LINES).contains("omitted"));
        let gap = format!("\n{FIRST_LOG_LINES}\n[1 lines omitted]\n{}\n", FIRST_LOG_LINES + 2);
        assert!(text(FIRST_LOG_LINES + LAST_LOG_LINES + 1).contains(&gap));
    }

    #[test]
    fn a_long_line_loses_its_end() {
        let (logs, longest) = (Logs::default(), "x".repeat(LOG_LINE_BYTES));
        logs.push(longest.as_bytes());
        logs.push(format!("{longest}y").as_bytes());
        assert_eq!(logs.text(), format!("{longest}\n{longest}…\n"));
    }
}
