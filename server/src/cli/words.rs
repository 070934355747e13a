//! The words of this process's command line, for a command that gchor prints or writes down.

/// What was typed after the subcommand, whose arguments are `A`.
pub(super) struct Words {
    /// Each flag by its long name, with the words that give it.
    flags: Vec<(String, Vec<String>)>,
    /// `--` and all that follows it.
    pub(super) trailing: Vec<String>,
}

impl Words {
    pub(super) fn typed<A: clap::Args>() -> Self {
        Self::parse::<A>(std::env::args_os().skip(2).map(|word| word.to_string_lossy().into_owned()))
    }

    /// clap has already accepted `words`.
    fn parse<A: clap::Args>(mut words: impl Iterator<Item = String>) -> Self {
        let command = A::augment_args(clap::Command::new("gchor"));
        let mut flags = Vec::new();
        while let Some(word) = words.next() {
            if word == "--" {
                return Self { flags, trailing: [word].into_iter().chain(words).collect() };
            }
            let is_named = |flag: &&clap::Arg| match (word.strip_prefix("--"), word.strip_prefix('-')) {
                (Some(long), _) => flag.get_long() == long.split('=').next(),
                (None, Some(short)) => flag.get_short().is_some_and(|letter| short.starts_with(letter)),
                (None, None) => false,
            };
            let Some(flag) = command.get_arguments().find(is_named) else { continue };
            let holds_its_value = if word.starts_with("--") { word.contains('=') } else { word.len() > 2 };
            let value = if flag.get_action().takes_values() && !holds_its_value { words.next() } else { None };
            flags.push((flag.get_long().unwrap_or_default().to_owned(), [word].into_iter().chain(value).collect()));
        }
        Self { flags, trailing: Vec::new() }
    }

    /// The words of the flags whose long name is `wanted`.
    pub(super) fn flags(&self, wanted: impl Fn(&str) -> bool) -> Vec<String> {
        self.flags.iter().filter(|(name, _)| wanted(name)).flat_map(|(_, words)| words.clone()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_are_told_from_their_values_in_every_spelling() {
        let typed = "-j 2 a.gc --fail-fast --cut P -j4 --hold-ms=5 --exact --cut -- run --cut".split(' ');
        let words = Words::parse::<crate::cli::test::Args>(typed.map(str::to_owned));
        assert_eq!(words.flags(|name| name != "jobs" && name != "exact"), ["--fail-fast", "--cut", "P", "--hold-ms=5"]);
        assert_eq!(words.trailing, ["--", "run", "--cut"]);
    }
}
