//! Matches the POUs of two versions of a project.

use miette::miette;
use plcverify_frontend::PouInfo;

use crate::source::listing;

pub struct Pairing<'a> {
    /// Each old POU with its new version.
    pub pairs: Vec<(&'a PouInfo, &'a PouInfo)>,
    pub removed: Vec<&'a PouInfo>,
    pub added: Vec<&'a PouInfo>,
}

impl<'a> Pairing<'a> {
    /// By name, unless each side has just one POU. It is an error if no two match.
    pub fn new(olds: &'a [PouInfo], news: &'a [PouInfo]) -> miette::Result<Self> {
        let twin = |pou: &PouInfo| {
            news.iter().find(|other| (olds.len(), news.len()) == (1, 1) || other.name.eq_ignore_ascii_case(&pou.name))
        };
        let pairs: Vec<(&PouInfo, &PouInfo)> = olds.iter().filter_map(|pou| Some((pou, twin(pou)?))).collect();
        if pairs.is_empty() {
            let help = format!(
                "pair two with --pou and --new-pou; in the old version {}; in the new {}",
                listing(olds),
                listing(news)
            );
            return Err(miette!(help = help, "the two versions have no POU of the same name"));
        }
        let removed = olds.iter().filter(|pou| twin(pou).is_none()).collect();
        let added = news.iter().filter(|pou| !pairs.iter().any(|(_, is)| is.name == pou.name)).collect();
        Ok(Self { pairs, removed, added })
    }
}
