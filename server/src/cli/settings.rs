//! The flags that every subcommand with a choreography shares.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use gchor_analysis::{CHANNELS, EFFORTS, STRATEGIES, Settings, look_up, parse_unfold};
use gchor_semantics::{Channels, Effort, Strategy};

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct Flags {
    /// Whether a channel may reorder its messages (bag) or not (fifo) [default: bag, but fifo in diagrams and Scribble]
    #[arg(long, value_name = "KIND", value_parser = one_of(&CHANNELS), help_heading = "Settings")]
    channels: Option<Channels>,
    /// The most rounds of a loop that a test runs [default: 2, and one test with 5]
    #[arg(long, value_name = "N", value_parser = parse_unfold, help_heading = "Settings")]
    unfold: Option<u32>,
    /// Few tests that cover the component (cover), or every combination of choices (paper) [default: cover]
    #[arg(long, value_name = "NAME", value_parser = one_of(&STRATEGIES), help_heading = "Settings")]
    strategy: Option<Strategy>,
    /// How large a cover suite may grow where it cannot try everything [default: normal]
    #[arg(long, value_name = "LEVEL", value_parser = one_of(&EFFORTS), help_heading = "Settings")]
    effort: Option<Effort>,
}

impl From<Flags> for Settings {
    fn from(Flags { channels, unfold, strategy, effort }: Flags) -> Self {
        Settings { channels, unfold, strategy, effort }
    }
}

fn one_of<T: Copy + Send + Sync>(known: &'static [(&str, T)]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(known.iter().map(|&(name, _)| name)).try_map(|found| look_up("value", &found, known))
}
