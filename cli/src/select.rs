//! The arguments of `check` that choose contracts.

use std::path::PathBuf;

use plcverify_driver::{Selection, Shard};

#[derive(clap::Args)]
pub(crate) struct Choice {
    /// Contract files, or folders to search for them. A source file stands for the contracts that depend on it
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
    /// The paths are changed files: run the contracts that depend on them, and pass if there are none
    #[arg(long)]
    changed: bool,
    /// Run the contracts that depend on what has changed since this git revision, and pass if there are none
    #[arg(long, value_name = "REV")]
    against: Option<String>,
    /// Where to look for the contracts that depend on a file
    #[arg(long, default_value = ".", value_name = "FOLDER")]
    contracts: PathBuf,
    /// Run only the i-th of n equal shares of the contracts, counted from 1
    #[arg(long, value_parser = parse_shard, value_name = "i/n")]
    shard: Option<Shard>,
}

fn parse_shard(text: &str) -> Result<Shard, String> {
    let numbers = text.split_once('/').and_then(|(own, all)| own.parse().ok().zip(all.parse().ok()));
    numbers
        .and_then(|(own, all)| Shard::new(own, all))
        .ok_or_else(|| "expected a share such as 1/4, up to 4/4".to_owned())
}

impl Choice {
    pub(crate) fn selection(&self) -> Selection {
        Selection {
            paths: self.paths.clone(),
            changed: self.changed || self.against.is_some(),
            against: self.against.clone(),
            contracts: self.contracts.clone(),
            shard: self.shard,
        }
    }
}
