//! The options with which `analyze` and `diff` read sources, choose POUs and limit their work.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use plcverify_driver::Source;
use plcverify_frontend::{Disk, Order, Profile, Settings, Target};
use plcverify_ir::Cycle;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the program")]
pub(crate) struct Reading {
    /// Take the `requires`, `input` lists and settings from this contract file, whatever source it names
    #[arg(long, value_name = "FILE")]
    contract: Option<PathBuf>,
    /// Consider only inputs for which this is true, such as "NOT (top AND bottom)"; may repeat
    #[arg(long, value_name = "CONDITION", conflicts_with = "contract")]
    requires: Vec<String>,
    /// The scan time: 10ms, or a range such as 8ms..12ms [default: the task's interval, else any]
    #[arg(long, value_parser = parse_cycle, value_name = "T")]
    cycle: Option<Cycle>,
    /// iec, codesys or openplc [default: that of the tool that wrote the file]
    #[arg(long, value_name = "NAME")]
    profile: Option<Profile>,
    /// Where a diagram does not fix its order: document or position [default: the profile's]
    #[arg(long, value_name = "NAME")]
    order: Option<Order>,
    /// The controller's word size: 32 or 64 [default: what the project says, else 32]
    #[arg(long, value_name = "BITS")]
    target: Option<Target>,

    /// How many threads to use [default: one for each core]
    #[arg(short, long, value_name = "N", help_heading = None)]
    pub jobs: Option<NonZeroUsize>,
}

fn parse_cycle(text: &str) -> Result<Cycle, String> {
    let (low, high) = text.split_once("..").unwrap_or((text, text));
    match [low, high].map(|time| plcverify_frontend::parse_duration(time.trim()).ok()) {
        [Some(low), Some(high)] if 0 < low && low <= high => Ok(Cycle::Between(low, high)),
        _ => Err("expected a time above zero such as 10ms, or a range such as 8ms..12ms".to_owned()),
    }
}

impl Reading {
    pub(crate) fn settings(&self) -> Settings {
        Settings {
            profile: self.profile,
            cycle: self.cycle,
            order: self.order,
            target: self.target,
            ..Settings::default()
        }
    }

    pub(crate) fn load(&self, disk: &Disk, paths: &[PathBuf], pou: Option<&str>) -> miette::Result<Source> {
        Source::load_narrowed(disk, paths, pou, self.contract.as_deref(), &self.requires)
    }
}
