//! Whether the machine is so busy that a program may have had to wait for a core.

use std::num::NonZeroUsize;

/// False where the system does not tell.
pub(super) fn is_high() -> bool {
    let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    std::fs::read_to_string("/proc/loadavg").is_ok_and(|line| exceeds(&line, cores))
}

/// A `line` such as `2.51 1.20 0.75 5/312 4242` starts with the average of the last minute. The 5 threads can run now,
/// and one of them is the reader.
fn exceeds(line: &str, cores: usize) -> bool {
    let number = |index: usize| line.split([' ', '/']).nth(index).and_then(|it| it.parse::<f64>().ok()).unwrap_or(0.0);
    number(0).max(number(3) - 1.0) >= cores as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_average_or_the_present_may_fill_the_cores() {
        let lines = ["1.99 9.00 9.00 2/312 4242", "2.00 0.00 0.00 1/312 4242", "0.10 0.00 0.00 3/312 4242", ""];
        assert_eq!(lines.map(|line| exceeds(line, 2)), [false, true, true, false]);
    }
}
