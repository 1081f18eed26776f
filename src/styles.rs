//! The flags that choose a style of scan, or compare them all.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use faultsmith_dft::Style;

#[derive(Args)]
#[command(next_help_heading = "Styles")]
pub struct StyleFlags {
    /// Multiplexed flip-flops, one of three kinds of level-sensitive latches, or addressed flip-flops
    #[arg(long, default_value = "multiplexed", value_parser = style())]
    pub style: Style,
    /// Write no netlist, but a table of every style's area, pins, coverage and tester cycles
    #[arg(long, conflicts_with_all = ["style", "partial"])]
    pub compare: bool,
}

fn style() -> impl TypedValueParser<Value = Style> {
    let named = |name: String| Style::ALL.into_iter().find(|style| style.name() == name).unwrap_or_default();
    PossibleValuesParser::new(Style::ALL.map(Style::name)).map(named)
}
